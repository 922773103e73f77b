"""What a certificate needs from the records: the producer's details, and its signed copy."""

import datetime

from metro import Notice
from metro.certificate import CertificateJob, Producer
from metro.job import Job
from metro_app import records, signing
from metro_app.methods import job_from_dict

__all__ = ["completed", "sign", "signer_warnings"]


def sign(number: int, key: signing.Key, *, timestamp_url: str | None = None) -> records.Record:
    """Sign the issued certificate that is record ``number``, and keep the signed copy."""
    pdf = records.certificate_pdf(number).data
    warnings = signer_warnings(job_from_dict(records.contents(number).job), key)
    signed = signing.sign(pdf, key, timestamp_url=timestamp_url)
    return records.save_signed(number, signed, key.name, warnings)


def signer_warnings(job: Job, key: signing.Key) -> list[Notice]:
    """A warning if the ``key`` belongs to none of those who approve a certificate's ``job``."""
    return signing.signer_warnings(job, key.name)


def completed(job: CertificateJob) -> CertificateJob:
    """A draft with the producer's details that were set, and today's date, if it has none."""
    producer = records.producer() if job.producer.name == "" else job.producer
    return job.replace(
        producer=job.producer if producer == Producer() else producer,
        certified_on=job.certified_on or datetime.date.today(),
        issue=None,
    )
