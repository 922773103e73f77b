"""All that a certificate says."""

import datetime
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

from pydantic import Field, StringConstraints, field_validator

from metro import files
from metro.certificate._producer import Producer
from metro.errors import InputError, Problem
from metro.job import Job, Model
from metro.materials import Property

_Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=400)]
_Prose = Annotated[str, StringConstraints(strip_whitespace=True, max_length=20_000)]

LABELS = {
    "title": "Title",
    "material": "Name of the material",
    "code": "Code",
    "batch": "Batch",
    "description": "Description",
    "intended_use": "Intended use",
    "traceability": "Metrological traceability",
    "method": "Method of certification",
    "certified_on": "Date of certification",
    "valid_until": "Valid until",
    "validity": "Conditions of validity",
    "minimum_sample": "Minimum sample size",
    "storage": "Storage",
    "handling": "Handling and use",
    "commutability": "Commutability",
    "safety": "Safety",
    "further_information": "Further information",
    "approver_name": "Approver's name",
    "approver_function": "Approver's function",
}
"""What the form, the list of what is missing and the certificate call each field."""


class Version(Model):
    """One issued version of a certificate, with the ``reason`` for it if it is a correction."""

    date: datetime.date
    reason: _Prose = ""


class Issue(Model):
    """What the records add on issue: the serial number, and every version up to this one."""

    serial: _Line
    version: int = Field(ge=1)
    history: dict[int, Version] = Field(min_length=1)

    @property
    def date(self) -> datetime.date:
        """The date of this version."""
        return self.history[max(self.history)].date

    @property
    def replaces(self) -> int | None:
        """The version that this one replaces."""
        return max((number for number in self.history if number < self.version), default=None)


class CertificateJob(Job):
    """A certificate. Any field may be left empty: it is then a draft that lists what it lacks."""

    kind: ClassVar[str] = "certificate"

    title: _Line = "Reference Material Certificate"
    material: _Line = ""
    code: Annotated[_Line, Field(max_length=60)] = ""
    batch: Annotated[_Line, Field(max_length=60)] = ""
    producer: Producer = Field(default_factory=Producer)
    description: _Prose = ""
    intended_use: _Prose = ""
    values: tuple[Property, ...] = Field(default=(), max_length=500)
    k: float | None = Field(default=2.0, ge=1, le=100)
    """None or ``student`` takes Student's t for 95 %, at each value's degrees of freedom."""
    round_up: bool = True
    """Round each expanded uncertainty upward, so that it is never understated."""
    show_budget: bool = True
    traceability: _Prose = ""
    method: _Prose = ""
    certified_on: datetime.date | None = None
    """When the values were assigned. The shelf life runs from then."""
    valid_until: datetime.date | None = None
    validity: _Prose = ""
    minimum_sample: _Prose = ""
    storage: _Prose = ""
    handling: _Prose = ""
    commutability: _Prose = ""
    safety: _Prose = ""
    further_information: _Prose = ""
    approver_name: _Line = ""
    approver_function: _Line = ""
    specimen: bool = False
    """An invented material. Every page says so, and its serial numbers are a series apart."""
    issue: Issue | None = None

    @field_validator("k", mode="before")
    @classmethod
    def _student(cls, k: object) -> object:
        return None if k == "student" else k  # TOML has no null


def read(file: files.SourceLike, uploaded: Iterable[files.Source] = ()) -> CertificateJob:
    """Read a certificate's job. That of an issued certificate is read as a new draft.

    The producer's ``logo`` may name a picture beside the file, or among those ``uploaded`` with it.
    """
    source = files.load(file)
    if not files.is_job_file(source):
        text = "a certificate's job is needed: a .toml file, or a .json file saved by the app."
        raise InputError(Problem(text, source.name))
    data: dict[str, Any] = files.read_job_file(source)
    producer = data.get("producer")
    if isinstance(producer, dict) and isinstance(name := producer.get("logo"), str) and "." in name:
        producer["logo"] = Producer().with_logo(source.sibling(name, uploaded)).logo
    return CertificateJob.from_dict(data | {"issue": None}, source=source.name)
