"""A submission: the coordinator's request and the participant's answer, complete or not."""

import datetime
import re
from collections import Counter
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from metro import units
from metro.errors import InputError
from metro.job import Job, Model

MOST_RESULTS = 10_000
MOST_RAW_ROWS = 100_000

# A cell of a workbook holds no more text than this, and no sum or square of these can overflow.
Words = Annotated[str, StringConstraints(strip_whitespace=True, max_length=32_000)]
Real = Annotated[float, Field(ge=-1e100, le=1e100)]
Positive = Annotated[float, Field(gt=0, le=1e100)]
Spread = Annotated[float, Field(ge=0, le=1e100)]
Form = Literal["assay", "pH"]
Technique = Literal["coulometry", "titrimetry", "Harned cell", "differential cell", "other"]


class Bottle(Model):
    """A bottle of the sample, with its masses in g as sent and as received."""

    number: Words = ""
    dispatch_g: Positive | None = None
    receipt_g: Positive | None = None
    remark: Words = ""


class Determination(Model):
    """One result of an assay, in the submission's unit, with the air at its weighing."""

    name: Words = ""
    date: datetime.date | None = None
    sample_mass_g: Positive | None = None
    value: Real
    air_temperature_C: Real | None = None
    humidity_percent: Spread | None = None
    pressure_hPa: Positive | None = None
    air_density_kg_m3: Positive | None = None


class Temperature(Model):
    """The result of a pH comparison at one temperature. Without a value, it is only asked for."""

    temperature_C: float = Field(ge=-50, le=300)
    optional: bool = False
    value: Real | None = None
    u: Positive | None = None
    k: Positive | None = None
    U: Positive | None = None
    dof: Positive | None = None
    E0_V: Real | None = None
    u_E0_V: Spread | None = None
    slope: Real | None = None
    """Of pa against the molality of chloride, in kg/mol."""
    u_intercept: Spread | None = None

    @property
    def name(self) -> str:
        """The measurand's name in a comparison, such as ``25 °C``."""
        return f"{self.temperature_C + 0.0:g} °C"


class Term(Model):
    """One line of the budget. ``contribution`` is in the unit of the result."""

    temperature_C: Real | None = None
    """On the pH form. A term without one holds at every temperature."""
    source: Words = ""
    nature: Literal["instrumental", "chemical"] | None = None
    type: Literal["A", "B"] | None = None
    value: Real | None = None
    u: Spread | None = None
    unit: Words = ""
    sensitivity: Real | None = None
    contribution: Real | None = None
    dof: Positive | None = None
    how: Words = ""

    @property
    def size(self) -> float | None:
        """The magnitude of the contribution: as stated, or else from u and the sensitivity."""
        if self.contribution is not None:
            return abs(self.contribution)
        if self.u is None or self.sensitivity is None:
            return None
        return abs(self.u * self.sensitivity)


class Constant(Model):
    """A constant or a variable of the measurement equation."""

    name: Words = ""
    value: Real | None = None
    unit: Words = ""


class CurvePoint(Model):
    """A point of the initial or of the final titration curve."""

    stage: Literal["initial", "final"]
    x: Real
    signal: Real


class SubmissionJob(Job):
    """All that a reporting form holds. Anything may be missing; ``evaluate`` lists what is."""

    kind: ClassVar[str] = "submission"

    form: Form = "assay"
    comparison: Words = ""
    subject: Words = ""
    coordinator: Words = ""
    measurand: Words = ""
    quantity: Words = ""
    unit: Words = ""
    deadline: datetime.date | None = None
    instructions: Words = ""

    institute: Words = ""
    acronym: Words = ""
    country: Words = ""
    address: Words = ""
    analysts: Words = ""
    received: datetime.date | None = None
    measured_from: datetime.date | None = None
    measured_to: datetime.date | None = None
    reported: datetime.date | None = None
    revision: int = Field(default=0, ge=0, le=99)
    """0 for the original."""
    revision_note: Words = ""
    comments: Words = ""
    bottles: tuple[Bottle, ...] = Field(default=(), max_length=1000)

    results: tuple[Determination, ...] = Field(default=(), max_length=MOST_RESULTS)
    stated_mean: Real | None = None
    """What the workbook showed as the mean, if that is not the mean of ``results``."""
    stated_sd: Real | None = None
    value: Real | None = None
    """The reported value, where it is on purpose not the mean."""
    value_reason: Words = ""
    u: Positive | None = None
    """The combined standard uncertainty; by default the root sum of squares of the budget."""
    k: Positive | None = None
    U: Positive | None = None
    """The expanded uncertainty; by default k·u."""
    dof: Positive | None = None

    temperatures: tuple[Temperature, ...] = Field(default=(), max_length=100)
    hcl_molality: Positive | None = None
    hcl_standardisation: Words = ""
    ionic_strength: Positive | None = None

    budget: tuple[Term, ...] = Field(default=(), max_length=5000)

    technique: Technique | None = None
    method: Words = ""
    procedure: Words = ""
    preparation: Words = ""
    instruments: Words = ""
    cell: Words = ""
    electrodes: Words = ""
    electrolyte: Words = ""
    electrolyte_volume: Words = ""
    cathode: Words = ""
    anode: Words = ""
    stages: Words = ""
    main_current_mA: Positive | None = None
    current_density_mA_cm2: Positive | None = None
    endpoint_indication: Words = ""
    endpoint_evaluation: Words = ""
    sample_addition: Words = ""
    pretreatment: Words = ""
    traceability: Words = ""
    impurities: Words = ""

    equation: Words = ""
    raw_result: Words = ""
    """Which result the constants and the raw data belong to."""
    constants: tuple[Constant, ...] = Field(default=(), max_length=1000)
    raw: tuple[Annotated[tuple[float | Words, ...], Field(max_length=200)], ...] = Field(
        default=(), max_length=MOST_RAW_ROWS
    )
    curve_x: Words = ""
    curve_signal: Words = ""
    curves_elsewhere: Words = ""
    curves: tuple[CurvePoint, ...] = Field(default=(), max_length=MOST_RAW_ROWS)

    withheld: tuple[str, ...] | None = None
    """Set in a coded draft, whose words and dates are gone: what the submission lacked before."""

    @field_validator("unit")
    @classmethod
    def _one_spelling(cls, unit: str) -> str:
        return units.normalise(unit)

    @field_validator("quantity")
    @classmethod
    def _one_symbol(cls, quantity: str) -> str:
        if re.fullmatch(r"p_?[aα][_^]?[0⁰°º]", quantity):
            return "pa⁰"
        return "pH" if quantity.casefold() == "ph" else quantity

    @model_validator(mode="after")
    def _fits_its_form(self) -> Self:
        problems = []
        if self.form == "assay" and self.temperatures:
            problems.append("results by temperature belong on the pH form, and this is an assay.")
        if self.form == "pH" and (self.results or self.value is not None or self.u is not None):
            problems.append("on the pH form, each value and uncertainty goes with its temperature.")
        counts = Counter(row.name for row in self.temperatures)
        problems += [f"{name} is listed {n} times." for name, n in counts.items() if n > 1]
        if problems:
            raise InputError(problems)
        return self

    @property
    def lab(self) -> str:
        """The acronym, or failing that the institute."""
        return " ".join((self.acronym or self.institute).split())

    @property
    def label(self) -> str:
        """The name of its results in a comparison: ``NMI``, then ``NMI rev``, ``NMI rev 2``…"""
        suffix = {0: "", 1: " rev"}.get(self.revision, f" rev {self.revision}")
        return (self.lab or "Unnamed laboratory") + suffix
