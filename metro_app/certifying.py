"""What a certificate needs from the records: the producer's details, and its signed copy."""

import datetime

from metro.certificate import CertificateJob, Producer
from metro_app import records, signing

__all__ = ["completed", "sign"]


def sign(number: int, key: signing.Key) -> records.Record:
    """Sign the issued certificate that is record ``number``, and keep the signed copy."""
    signed = signing.sign(records.certificate_pdf(number).data, key)
    return records.save_signed(number, signed, key.name)


def completed(job: CertificateJob) -> CertificateJob:
    """A draft with the producer's details that were set, and today's date, if it has none."""
    producer = records.producer() if job.producer.name == "" else job.producer
    return job.replace(
        producer=job.producer if producer == Producer() else producer,
        certified_on=job.certified_on or datetime.date.today(),
        issue=None,
    )
