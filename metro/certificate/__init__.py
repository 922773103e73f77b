"""A reference material's certificate: what it says, its values, and what it still lacks.

Issuing, revising and withdrawing need the laboratory's records: see ``metro_app.records``.

>>> from reference_data import EXAMPLES
>>> job = read(EXAMPLES / "specimen-certificate.toml")
>>> evaluate(job).issuable
True
>>> evaluate(job.replace(storage="")).missing
('Storage',)
"""

from metro.certificate._certification import (
    CertificationJob,
    CertificationResult,
    evaluate_certification,
)
from metro.certificate._evaluation import CertificateResult, evaluate
from metro.certificate._job import LABELS, CertificateJob, Issue, Version, read
from metro.certificate._monitoring import (
    Monitored,
    MonitoringJob,
    MonitoringPoint,
    MonitoringResult,
    evaluate_monitoring,
    extended,
    read_monitoring,
)
from metro.certificate._printed import PrintedValue
from metro.certificate._producer import Producer
from metro.certificate._stated import Signatory, StatedValue
from metro.certificate.receiving import receive

__all__ = [
    "LABELS",
    "CertificateJob",
    "CertificateResult",
    "CertificationJob",
    "CertificationResult",
    "Issue",
    "Monitored",
    "MonitoringJob",
    "MonitoringPoint",
    "MonitoringResult",
    "PrintedValue",
    "Producer",
    "Signatory",
    "StatedValue",
    "Version",
    "evaluate",
    "evaluate_certification",
    "evaluate_monitoring",
    "extended",
    "read",
    "read_monitoring",
    "receive",
]
