"""All that a certificate says."""

import datetime
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import StringConstraints, field_validator

from metro import files
from metro.certificate._producer import Producer
from metro.certificate._stated import Signatory, StatedValue
from metro.errors import InputError, Problem
from metro.job import Job, Model, Notices
from metro.materials import Property
from metro.settings import coverage_factor, setting, settings_of

_TITLE = "Reference Material Certificate"
_Text = Annotated[str, StringConstraints(strip_whitespace=True)]


def _line(label: str, description: str = "", default: str = "", max_length: int = 400) -> Any:
    return setting(label, description, default=default, max_length=max_length)


def _prose(label: str, description: str = "") -> Any:
    return setting(label, description, default="", max_length=20_000, lines=3)


class Version(Model):
    """One issued version of a certificate."""

    date: datetime.date = setting("Date of issue")
    reason: _Text = _prose("Reason", "Why it was issued, if it is a correction.")


class Issue(Model):
    """What the records add to a certificate when it is issued."""

    serial: _Text = setting("Serial number", max_length=400)
    version: int = setting("Version", ge=1)
    history: dict[int, Version] = setting("History", "Each version up to this one.", min_length=1)
    accepted_warnings: Notices = setting(
        "Accepted warnings", "Those that were accepted when this version was issued.", default=()
    )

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

    title: _Text = _line("Title", default=_TITLE)
    material: _Text = _line("Name of the material")
    code: _Text = _line("Code", max_length=60)
    batch: _Text = _line("Batch", max_length=60)
    producer: Producer = setting("Producer", default_factory=Producer)
    description: _Text = _prose("Description")
    intended_use: _Text = _prose("Intended use")
    values: tuple[Property, ...] = setting("Values", default=(), max_length=500)
    k: float | None = coverage_factor(
        2.0,
        description="If it is empty (in a file, “student”), Student's t for 95 % is used, at each "
        "value's degrees of freedom.",
        gt=None,
        ge=1,
        le=100,
    )
    round_up: bool = setting("Round U upward", "It is then never understated.", default=True)
    show_budget: bool = setting("Print the standard uncertainties", default=True)
    traceability: _Text = _prose("Metrological traceability")
    method: _Text = _prose("Method of certification")
    certified_on: datetime.date | None = setting(
        "Date of certification",
        "When the values were assigned. The shelf life runs from then.",
        default=None,
        placeholder="today",
    )
    valid_until: datetime.date | None = setting(
        "Valid until", default=None, placeholder="year-month-day"
    )
    validity: _Text = _prose("Conditions of validity")
    minimum_sample: _Text = _prose("Minimum sample size")
    storage: _Text = _prose("Storage")
    handling: _Text = _prose("Handling and use")
    commutability: _Text = _prose("Commutability")
    safety: _Text = _prose("Safety")
    further_information: _Text = _prose("Further information")
    approver_name: _Text = _line("Approver's name")
    approver_function: _Text = _line("Approver's function")
    specimen: bool = setting(
        "A specimen: the material is invented",
        "Every page says so, and its serial numbers are a series apart.",
        default=False,
    )
    issue: Issue | None = setting("Issue", "The records add it. A draft has none.", default=None)
    document_type: Literal["certificate", "information-sheet"] = setting(
        "Kind of document",
        "A product information sheet is for a reference material with no certified value.",
        default="certificate",
        choices={"certificate": "Certificate", "information-sheet": "Product information sheet"},
    )
    digits: Literal[2, 1, "auto"] = setting(
        "Digits of U",
        "The value is rounded to the same decimal place.",
        default=2,
        choices={2: "Two", 1: "One", "auto": "Two if the first is 1 or 2, else one"},
    )
    values_note: _Text = _prose("Note under the certified values")
    information: tuple[StatedValue, ...] = setting(
        "Values for information", "They are printed as they are given.", default=(), max_length=500
    )
    information_note: _Text = _prose("Note under the values for information")
    validity_kind: Literal["date", "dispatch", "revoked"] = setting(
        "Kind of validity",
        default="date",
        choices={
            "date": "Until a date",
            "dispatch": "For a time after dispatch",
            "revoked": "Until revoked",
        },
    )
    months_after_dispatch: int | None = setting(
        "Months after dispatch", default=None, ge=1, le=1200
    )
    monitored_on: datetime.date | None = setting(
        "Last confirmed by monitoring",
        "An extension of the validity sets it. The shelf life then runs from this date.",
        default=None,
    )
    subcontractors: _Text = _prose("Participating laboratories")
    report_reference: _Text = _prose("Certification report")
    legal_notice: _Text = _prose("Legal notice")
    further_signatories: tuple[Signatory, ...] = setting(
        "Further signatories", "Those who sign beside the approver.", default=(), max_length=5
    )
    label_text: _Text = _line("Text for the bottle label", "Such as the amount, storage, hazards.")

    @property
    def is_sheet(self) -> bool:
        """Whether it is a product information sheet, which certifies nothing."""
        return self.document_type == "information-sheet"

    @property
    def heading(self) -> str:
        """The title as it is printed. A sheet does not take the certificate's default."""
        return "Product Information Sheet" if self.is_sheet and self.title == _TITLE else self.title

    @property
    def signatories(self) -> tuple[Signatory, ...]:
        """All who sign, the approver first."""
        approver = Signatory(name=self.approver_name, function=self.approver_function)
        return (approver, *self.further_signatories)

    @field_validator("k", mode="before")
    @classmethod
    def _student(cls, k: object) -> object:
        return None if k == "student" else k  # TOML has no null


LABELS = {
    name: each.label
    for name, each in settings_of(CertificateJob).items()
    if each.kind in ("text", "date")
}
"""What the form, the list of what is missing and the certificate call each text and date."""


def read(file: files.SourceLike, uploaded: Iterable[files.Source] = ()) -> CertificateJob:
    """Read a certificate's job. That of an issued certificate is read as a new draft.

    Args:
        file: A TOML or JSON job. The producer's ``logo`` may name a picture beside it.
        uploaded: Files that came with it, among which the logo is looked for.

    Returns:
        The draft.

    Raises:
        InputError: With every key that is unknown or cannot be used.

    >>> read("specimen-certificate.toml").code
    'RM 101'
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
