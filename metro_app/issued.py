"""What is made of an issued certificate afterwards: its DRMD file and its labels."""

from typing import cast

from metro import InputError
from metro.certificate import CertificateResult
from metro_app import records
from reports import drmd, labels


def in_force(record: records.Record) -> CertificateResult:
    """The certificate of a ``record``. Refuses one that is withdrawn, replaced or differs today."""
    name = f"{record.serial}, version {record.version}"
    if record.status != "issued":
        raise InputError(f"{name} has been {record.status}.")
    result = cast(CertificateResult, records.reopen(record.number).result)
    if differing := [each for each in result.warnings if each.code == "records.differs"]:
        raise InputError([f"{name} does not recompute as it was issued.", *differing])
    return result


def drmd_file(record: records.Record) -> bytes:
    """The DRMD file of the certificate in a ``record``, which must be in force."""
    return drmd.render(in_force(record))


def labels_file(record: records.Record, bottles: str) -> bytes:
    """Labels for some ``bottles`` of the certificate in a ``record``, which must be in force."""
    return labels.render(in_force(record), bottles)
