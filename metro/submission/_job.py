"""A submission: the coordinator's request and the participant's answer, complete or not.

Workbooks are read by the labels declared here, so a label that has been released must stay.
"""

import datetime
import re
from collections import Counter
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from metro import units
from metro.errors import InputError
from metro.job import Job, Notices
from metro.settings import setting
from metro.submission._rows import (
    Bottle,
    Constant,
    CurvePoint,
    Determination,
    Positive,
    Real,
    Temperature,
    Term,
    Text,
    entry,
    text,
)

MAX_RAW_ROWS = 100_000

Form = Literal["assay", "pH"]
Technique = Literal["coulometry", "titrimetry", "Harned cell", "differential cell", "other"]


class SubmissionJob(Job):
    """All that a reporting form holds. Anything may be missing; ``evaluate`` lists what is."""

    kind: ClassVar[str] = "submission"
    alternatives: ClassVar[tuple[set[str], ...]] = ()

    form: Form = setting("Kind of form", default="assay", choices={"assay": "Assay", "pH": "pH"})
    comparison: Text = text("Comparison", "Its identifier, such as CCQM-K91.")
    subject: Text = text("Subject", "What the comparison is about.")
    coordinator: Text = text("Coordinator", "Where to send the form.")
    measurand: Text = text("Measurand", "The substance or the buffer.")
    quantity: Text = text("Quantity", "Such as amount content, pa⁰ or pH.")
    unit: Text = text("Unit", "Of every result and uncertainty of an assay.")
    deadline: datetime.date | None = entry("Deadline", "The last day for reports.")
    instructions: Text = text("Instructions", lines=2)

    institute: Text = text("Institute")
    acronym: Text = text("Acronym", "As it is to appear in the report.")
    country: Text = text("Country")
    address: Text = text("Address", lines=2)
    analysts: Text = text("Analysts")
    received: datetime.date | None = entry("Date of receipt of the sample")
    measured_from: datetime.date | None = entry("First day of measurement")
    measured_to: datetime.date | None = entry("Last day of measurement")
    reported: datetime.date | None = entry("Date of this report")
    revision: int = setting("Revision", "0 for the original, then 1, 2, …", default=0, ge=0, le=99)
    revision_note: Text = text("What was revised, and why", lines=2)
    comments: Text = text("Comments and problems", lines=2)
    bottles: tuple[Bottle, ...] = setting("Bottles", default=(), max_length=1000)

    results: tuple[Determination, ...] = setting(
        "Individual results", "Of an assay.", default=(), max_length=10_000
    )
    stated_mean: Real | None = entry(
        "Mean", "What the workbook showed, if that is not the mean of the results."
    )
    stated_sd: Real | None = entry(
        "Standard deviation", "What the workbook showed, if that is not that of the results."
    )
    value: Real | None = entry(
        "Reported value, if not the mean", "Usually left empty.", placeholder="the mean"
    )
    value_reason: Text = text("Why it is not the mean")
    u: Positive | None = entry(
        "Combined standard uncertainty",
        "By default the root sum of squares of the budget.",
        placeholder="the total of the budget",
        uncertainty_of="value",
    )
    k: Positive | None = entry("Coverage factor k", "For a level of confidence of 95 %.")
    U: Positive | None = entry(
        "Expanded uncertainty", "By default k times u.", placeholder="k times u"
    )
    dof: Positive | None = entry(
        "Degrees of freedom", "Effective. Empty if they are infinite.", placeholder="infinite"
    )

    temperatures: tuple[Temperature, ...] = setting(
        "Results", "Of a pH comparison, one for each temperature.", default=(), max_length=100
    )
    hcl_molality: Positive | None = entry("Molality of the HCl", unit="mol/kg")
    hcl_standardisation: Text = text("How the HCl was standardised")
    ionic_strength: Positive | None = entry(
        "Ionic strength of the buffer", "If it was used to convert pH or pa⁰.", unit="mol/kg"
    )

    budget: tuple[Term, ...] = setting("Uncertainty budget", default=(), max_length=5000)

    technique: Technique | None = entry(
        "Technique",
        "It decides which entries are required. A differential cell is a secondary method.",
        placeholder="Not stated",
        choices={
            "coulometry": "Coulometry",
            "titrimetry": "Titrimetry",
            "Harned cell": "Harned cell",
            "differential cell": "Differential cell",
            "other": "Other",
        },
    )
    method: Text = text("Name of the method")
    procedure: Text = text("Description of the procedure", lines=2)
    preparation: Text = text(
        "Drying and storage of the sample", "For pH: the added chloride and its drying.", lines=2
    )
    instruments: Text = text("Measuring instruments", lines=2)
    cell: Text = text("Cell", "Its type and compartments.")
    electrodes: Text = text("Electrodes", lines=2)
    electrolyte: Text = text("Electrolyte")
    electrolyte_volume: Text = text("Volume of electrolyte", "In the working chamber, with a unit.")
    cathode: Text = text("Cathode")
    anode: Text = text("Anode")
    stages: Text = text("Stages and their currents", lines=2)
    main_current_mA: Positive | None = entry("Main current", unit="mA")
    current_density_mA_cm2: Positive | None = entry("Current density", unit="mA/cm^2")
    endpoint_indication: Text = text("Endpoint indication")
    endpoint_evaluation: Text = text("Endpoint evaluation")
    sample_addition: Text = text("How and when the sample was added")
    pretreatment: Text = text("Pretreatment of the electrolyte")
    traceability: Text = text("Source of traceability")
    impurities: Text = text("Impurities found", "If they are known.", lines=2)

    equation: Text = text("Measurement equation", lines=2)
    raw_result: Text = text("Result that the raw data belong to")
    constants: tuple[Constant, ...] = setting(
        "Constants and variables of that result", default=(), max_length=1000
    )
    raw: tuple[Annotated[tuple[float | Text, ...], Field(max_length=200)], ...] = setting(
        "Raw data", "The readings of one result, by rows.", default=(), max_length=MAX_RAW_ROWS
    )
    curve_x: Text = text("Horizontal axis", "Quantity and unit, such as Charge / C.")
    curve_signal: Text = text("Vertical axis", "Such as pH.")
    curves_elsewhere: Text = text("If they are pictures or a file, where", "The titration curves.")
    curves: tuple[CurvePoint, ...] = setting(
        "Points", "Of the two titration curves.", default=(), max_length=MAX_RAW_ROWS
    )

    carried_warnings: Notices = setting(
        "Warnings of the evaluation",
        "Those of the evaluations that gave the results. They are written into the workbook.",
        default=(),
    )
    withheld: tuple[str, ...] | None = entry(
        "Missing before coding",
        "Set in a coded draft, which has no texts and dates: what the submission lacked before.",
    )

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
