"""The two reporting forms, entry by entry.

The workbook's writer, its reader, the page and the list of what is lacking all follow this one
description. Labels and units come from the models' settings. The reader knows a cell by its label,
and skips a cell that holds the hint, so a label or a hint that has been released must stay.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from metro import units
from metro.job import Model
from metro.settings import settings_of
from metro.submission._job import Form as Form
from metro.submission._job import SubmissionJob
from metro.submission._rows import Bottle, Constant, CurvePoint, Determination, Temperature, Term

FORMAT = "metro-submission 1"
FORMAT_LABEL = "Format of this form"
RESULT_UNIT = "the result's"
RAW_SHEET = "Raw data"
RAW_HINT = "The readings of one measurement, in any layout, under headers that give their units."

Kind = Literal["text", "prose", "number", "integer", "dof", "date", "choice", "flag"]
Need = Literal["", "all", "coulometry", "Harned cell"]


@dataclass(frozen=True)
class Entry:
    """A labelled cell, or a column. ``key`` is the field of the job or of the table's row."""

    key: str
    label: str
    kind: Kind = "text"
    hint: str = ""
    unit: str = ""
    need: Need = ""
    """Who must fill it in: all, or those who use one technique."""
    choices: tuple[str, ...] = ()
    computed: bool = False
    """A formula, which the job does not hold."""

    def heading(self, result_unit: str) -> str:
        """The label with its unit."""
        unit = units.pretty(result_unit if self.unit == RESULT_UNIT else self.unit)
        if not unit:
            return self.label
        return f"{self.label} / ({unit})" if " " in unit else f"{self.label} / {unit}"


@dataclass(frozen=True)
class Section:
    """Entries under a title, one to a row."""

    title: str
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Grid:
    """The table at the foot of a sheet, which can so grow without end."""

    key: str
    title: str
    columns: tuple[Entry, ...]
    hint: str = ""
    rows: int = 12
    """How many rows a blank form has ruled."""


@dataclass(frozen=True)
class Tab:
    """One sheet."""

    name: str
    sections: tuple[Section, ...] = ()
    grid: Grid | None = None

    @property
    def entries(self) -> list[Entry]:
        """The labelled cells of all its sections."""
        return [entry for section in self.sections for entry in section.entries]


def _declared(model: type[Model], key: str, need: Need = "", **changes: Any) -> Entry:
    """The entry for one setting of a model, with the ``changes`` that a form makes to it."""
    declared = settings_of(model)[key]
    kind: Any = declared.kind
    if key == "dof":
        kind = "dof"
    elif declared.lines > 1:
        kind = "prose"
    entry = Entry(key, declared.label, kind, "", declared.unit, need, tuple(declared.choices))
    return replace(entry, **changes)


_field = partial(_declared, SubmissionJob)
_bottle = partial(_declared, Bottle)
_result = partial(_declared, Determination)
_temperature = partial(_declared, Temperature)
_term = partial(_declared, Term)

# fmt: off
REQUEST = Section("The comparison (filled in by the coordinator)", (
    _field("comparison", "all", hint="Its identifier"),
    _field("subject"),
    _field("coordinator", hint="Where to send this form"),
    _field("measurand"),
    _field("quantity", "all"),
    _field("unit", "all", hint="Of every result and uncertainty on this form"),
    _field("deadline"),
    _field("instructions"),
))
_REQUEST_PH = replace(REQUEST, entries=tuple(e for e in REQUEST.entries if e.key != "unit"))
PARTICIPANT = Section("The participant", (
    _field("institute", "all"),
    _field("acronym", "all", hint="As it is to appear in the report"),
    _field("country"),
    _field("address", "all"),
    _field("analysts", "all"),
))
DATES = Section("Dates and revision", (
    _field("received", "all", hint="As 2024-01-31"),
    _field("measured_from", "all"),
    _field("measured_to"),
    _field("reported", "all"),
    _field("revision", hint="0 for the original, then 1, 2, …"),
    _field("revision_note"),
    _field("comments"),
    _field("simulated", label="Simulated data", hint="Yes if any figure is not from a measurement"),
))
_BOTTLES = Grid("bottles", "Bottles", (_bottle("number", "all"), _bottle("remark")), rows=2)
_WEIGHED_BOTTLES = Grid("bottles", "Bottles", (
    _bottle("number", "all"),
    _bottle("dispatch_g", "all"),
    _bottle("receipt_g", "all"),
    Entry("change", "Change", "number", unit="%", computed=True),
    _bottle("remark"),
), "Weigh each bottle unopened, and correct for buoyancy.", rows=4)

_ASSAY_RESULTS = Tab("Results", (
    Section("Reported result", (
        Entry("n", "Number of results", "integer", computed=True),
        _field("stated_mean", unit=RESULT_UNIT, computed=True),
        _field("stated_sd", unit=RESULT_UNIT, computed=True),
        _field("u", unit=RESULT_UNIT,
               hint="The total of the budget; type over it if inputs are correlated"),
        _field("k", hint="For a level of confidence of 95 %"),
        _field("U", unit=RESULT_UNIT),
        _field("dof", hint="Effective; leave empty if infinite"),
        _field("value", unit=RESULT_UNIT, hint="Usually left empty"),
        _field("value_reason"),
    )),
), Grid("results", "Individual results", (
    *map(_result, ("name", "date", "sample_mass_g")),
    _result("value", unit=RESULT_UNIT),
    _result("air_temperature_C", "all"),
    _result("humidity_percent", "all"),
    _result("pressure_hPa", "all"),
    _result("air_density_kg_m3", "all"),
), "At least six, each with the air at its weighing. Every row counts towards the mean."))

_PH_RESULTS = Tab("Results", (
    Section("Solutions", (
        _field("hcl_molality", "Harned cell"),
        _field("hcl_standardisation", "Harned cell"),
        _field("ionic_strength", hint="If it was used, to go between pH and pa⁰"),
    )),
), Grid("temperatures", "Results", (
    *map(_temperature, ("temperature_C", "value")),
    _temperature("u", unit=RESULT_UNIT),
    _temperature("k"),
    _temperature("U", unit=RESULT_UNIT),
    _temperature("dof"),
    *(_temperature(key, "Harned cell") for key in ("E0_V", "u_E0_V", "slope", "u_intercept")),
    Entry("u_budget", "Total of the budget", "number", computed=True),
    _temperature("optional"),
), "One row for each temperature. Slope and intercept are of the extrapolation to zero chloride.",
    rows=6))

_TERMS = (
    _term("source", "all"),
    *map(_term, ("nature", "type", "value", "u", "unit", "sensitivity")),
    _term("contribution", unit=RESULT_UNIT),
    _term("dof"),
    _term("how", "all"),
)
_BUDGET_HINT = "Give instrumental and chemical sources, each as a standard uncertainty."
_ASSAY_BUDGET = Tab("Budget", (
    Section("Total", (
        Entry("u_budget", "Root sum of squares", "number", unit=RESULT_UNIT, computed=True),
    )),
), Grid("budget", "Uncertainty budget", (
    *_TERMS[:-1], Entry("share", "Share of the variance", "number", unit="%", computed=True),
    _TERMS[-1],
), _BUDGET_HINT, rows=20))
_PH_BUDGET = Tab("Budget", grid=Grid(
    "budget", "Uncertainty budget", (_TERMS[0], _term("temperature_C"), *_TERMS[1:]),
    f"{_BUDGET_HINT} A row without a temperature holds at all of them.", rows=40,
))

_ASSAY_METHOD = Tab("Method", (
    Section("Method", (
        _field("technique", "all", choices=("coulometry", "titrimetry", "other")),
        _field("method"),
        _field("procedure", "all"),
        _field("preparation"),
        _field("instruments", "all"),
        _field("traceability"),
        _field("endpoint_indication"),
        _field("endpoint_evaluation", "coulometry"),
        _field("impurities", hint="If known"),
    )),
    Section("For coulometry", (
        _field("cell", "coulometry", hint="Its type and compartments"),
        _field("electrolyte"),
        _field("electrolyte_volume", "coulometry", hint="In the working chamber, with its unit"),
        *map(_field, ("pretreatment", "cathode", "anode")),
        _field("stages", "coulometry"),
        _field("main_current_mA"),
        _field("current_density_mA_cm2"),
        _field("sample_addition", "coulometry"),
    )),
))
_PH_METHOD = Tab("Method", (
    Section("Method", (
        _field("technique", "all", hint="A differential cell is a secondary method",
               choices=("Harned cell", "differential cell", "other")),
        _field("method"),
        _field("procedure", "all"),
        _field("instruments", "all"),
        _field("cell"),
        _field("electrodes"),
        _field("preparation", label="Added chloride, and how it was dried"),
        _field("traceability"),
    )),
))
_EQUATION = Tab("Equation", (
    Section("Enough to recalculate one result", (_field("equation", "all"), _field("raw_result"))),
), Grid(
    "constants", "Constants and variables of that result",
    tuple(_declared(Constant, key) for key in Constant.model_fields),
    f"Its readings go on the sheet “{RAW_SHEET}”.",
))
_CURVES = Tab("Curves", (
    Section("Initial and final titration curves", (
        _field("curve_x", hint="Quantity and unit, such as Charge / C"),
        _field("curve_signal", hint="Such as pH"),
        _field("curves_elsewhere"),
    )),
), Grid(
    "curves", "Points", tuple(_declared(CurvePoint, key) for key in CurvePoint.model_fields),
    rows=30,
))

TABS: dict[Form, tuple[Tab, ...]] = {
    "assay": (
        Tab("Participant", (REQUEST, PARTICIPANT, DATES), _BOTTLES),
        _ASSAY_RESULTS, _ASSAY_BUDGET, _ASSAY_METHOD, _EQUATION, _CURVES,
    ),
    "pH": (
        Tab("Participant", (_REQUEST_PH, PARTICIPANT, DATES), _WEIGHED_BOTTLES),
        _PH_RESULTS, _PH_BUDGET, _PH_METHOD, _EQUATION,
    ),
}
# fmt: on


def entries(form: Form) -> dict[str, Entry]:
    """Every labelled cell of a form, by its key."""
    return {entry.key: entry for tab in TABS[form] for entry in tab.entries}


def only_on_other_form(form: Form) -> set[str]:
    """The keys of the labelled cells that this form does not have, and the other one has."""
    return {key for name in TABS for key in entries(name)} - set(entries(form))


def grids(form: Form) -> dict[str, Grid]:
    """Every table of a form, by its key."""
    return {tab.grid.key: tab.grid for tab in TABS[form] if tab.grid}
