"""The two reporting forms, entry by entry.

The workbook's writer, its reader, the page and the list of what is lacking all follow this one
description. Workbooks are read by these labels, so a label that has been released must stay.
"""

from dataclasses import dataclass, replace
from typing import Literal

from metro import units
from metro.submission._job import Form

FORMAT = "metro-submission 1"
FORMAT_LABEL = "Format of this form"
RESULT_UNIT = "the result's"
RAW_SHEET = "Raw data"
RAW_HINT = "The readings of one measurement, in any layout, under headers that give their units."

Kind = Literal["text", "prose", "number", "count", "dof", "date", "choice", "flag"]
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


# fmt: off
REQUEST = Section("The comparison (filled in by the coordinator)", (
    Entry("comparison", "Comparison", hint="Its identifier", need="all"),
    Entry("subject", "Subject"),
    Entry("coordinator", "Coordinator", hint="Where to send this form"),
    Entry("measurand", "Measurand"),
    Entry("quantity", "Quantity", need="all"),
    Entry("unit", "Unit", hint="Of every result and uncertainty on this form", need="all"),
    Entry("deadline", "Deadline", "date"),
    Entry("instructions", "Instructions", "prose"),
))
_REQUEST_PH = replace(REQUEST, entries=tuple(e for e in REQUEST.entries if e.key != "unit"))
PARTICIPANT = Section("The participant", (
    Entry("institute", "Institute", need="all"),
    Entry("acronym", "Acronym", hint="As it is to appear in the report", need="all"),
    Entry("country", "Country"),
    Entry("address", "Address", "prose", need="all"),
    Entry("analysts", "Analysts", need="all"),
))
DATES = Section("Dates and revision", (
    Entry("received", "Date of receipt of the sample", "date", "As 2024-01-31", need="all"),
    Entry("measured_from", "First day of measurement", "date", need="all"),
    Entry("measured_to", "Last day of measurement", "date"),
    Entry("reported", "Date of this report", "date", need="all"),
    Entry("revision", "Revision", "count", "0 for the original, then 1, 2, …"),
    Entry("revision_note", "What was revised, and why", "prose"),
    Entry("comments", "Comments and problems", "prose"),
    Entry("simulated", "Simulated data", "flag", "Yes if any figure is not from a measurement"),
))
_BOTTLE = Entry("number", "Bottle number", need="all")
_REMARK = Entry("remark", "State on receipt")
_BOTTLES = Grid("bottles", "Bottles", (_BOTTLE, _REMARK), rows=2)
_WEIGHED_BOTTLES = Grid("bottles", "Bottles", (
    _BOTTLE,
    Entry("dispatch_g", "Mass at dispatch", "number", unit="g", need="all"),
    Entry("receipt_g", "Mass on receipt", "number", unit="g", need="all"),
    Entry("change", "Change", "number", unit="%", computed=True),
    _REMARK,
), "Weigh each bottle unopened, and correct for buoyancy.", rows=4)

_U = Entry("u", "Combined standard uncertainty", "number", unit=RESULT_UNIT,
           hint="The total of the budget; type over it if inputs are correlated")
_K = Entry("k", "Coverage factor k", "number", "For a level of confidence of 95 %")
_EXPANDED = Entry("U", "Expanded uncertainty", "number", unit=RESULT_UNIT)
_DOF = Entry("dof", "Degrees of freedom", "dof", "Effective; leave empty if infinite")
_ASSAY_RESULTS = Tab("Results", (
    Section("Reported result", (
        Entry("n", "Number of results", "count", computed=True),
        Entry("stated_mean", "Mean", "number", unit=RESULT_UNIT, computed=True),
        Entry("stated_sd", "Standard deviation", "number", unit=RESULT_UNIT, computed=True),
        _U, _K, _EXPANDED, _DOF,
        Entry("value", "Reported value, if not the mean", "number", "Usually left empty",
              unit=RESULT_UNIT),
        Entry("value_reason", "Why it is not the mean"),
    )),
), Grid("results", "Individual results", (
    Entry("name", "Measurement"),
    Entry("date", "Date", "date"),
    Entry("sample_mass_g", "Sample mass", "number", unit="g"),
    Entry("value", "Result", "number", unit=RESULT_UNIT),
    Entry("air_temperature_C", "Air temperature", "number", unit="°C", need="all"),
    Entry("humidity_percent", "Relative humidity", "number", unit="%", need="all"),
    Entry("pressure_hPa", "Air pressure", "number", unit="hPa", need="all"),
    Entry("air_density_kg_m3", "Air density", "number", unit="kg/m^3", need="all"),
), "At least six, each with the air at its weighing. Every row counts towards the mean."))

_TEMPERATURE = Entry("temperature_C", "Temperature", "number", unit="°C")
_PH_RESULTS = Tab("Results", (
    Section("Solutions", (
        Entry("hcl_molality", "Molality of the HCl", "number", unit="mol/kg", need="Harned cell"),
        Entry("hcl_standardisation", "How the HCl was standardised", need="Harned cell"),
        Entry("ionic_strength", "Ionic strength of the buffer", "number", unit="mol/kg",
              hint="If it was used, to go between pH and pa⁰"),
    )),
), Grid("temperatures", "Results", (
    _TEMPERATURE,
    Entry("value", "Result", "number"),
    replace(_U, label="Standard uncertainty"), _K, _EXPANDED, _DOF,
    Entry("E0_V", "Standard potential E°", "number", unit="V", need="Harned cell"),
    Entry("u_E0_V", "Standard uncertainty of E°", "number", unit="V", need="Harned cell"),
    Entry("slope", "Slope", "number", unit="kg/mol", need="Harned cell"),
    Entry("u_intercept", "Standard uncertainty of the intercept", "number", need="Harned cell"),
    Entry("u_budget", "Total of the budget", "number", computed=True),
    Entry("optional", "Optional", "flag"),
), "One row for each temperature. Slope and intercept are of the extrapolation to zero chloride.",
    rows=6))

_TERMS = (
    Entry("source", "Source of uncertainty", need="all"),
    Entry("nature", "Instrumental or chemical", "choice", choices=("instrumental", "chemical")),
    Entry("type", "Type", "choice", choices=("A", "B")),
    Entry("value", "Value", "number"),
    Entry("u", "Standard uncertainty", "number"),
    Entry("unit", "Unit"),
    Entry("sensitivity", "Sensitivity", "number"),
    Entry("contribution", "Contribution", "number", unit=RESULT_UNIT),
    _DOF,
    Entry("how", "How it was found", need="all"),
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
    "budget", "Uncertainty budget", (_TERMS[0], _TEMPERATURE, *_TERMS[1:]),
    f"{_BUDGET_HINT} A row without a temperature holds at all of them.", rows=40,
))

_METHOD = Entry("method", "Name of the method")
_PROCEDURE = Entry("procedure", "Description of the procedure", "prose", need="all")
_INSTRUMENTS = Entry("instruments", "Measuring instruments", "prose", need="all")
_TRACEABILITY = Entry("traceability", "Source of traceability")
_ASSAY_METHOD = Tab("Method", (
    Section("Method", (
        Entry("technique", "Technique", "choice", need="all",
              choices=("coulometry", "titrimetry", "other")),
        _METHOD,
        _PROCEDURE,
        Entry("preparation", "Drying and storage of the sample", "prose"),
        _INSTRUMENTS,
        _TRACEABILITY,
        Entry("endpoint_indication", "Endpoint indication"),
        Entry("endpoint_evaluation", "Endpoint evaluation", need="coulometry"),
        Entry("impurities", "Impurities found", "prose", "If known"),
    )),
    Section("For coulometry", (
        Entry("cell", "Cell", hint="Its type and compartments", need="coulometry"),
        Entry("electrolyte", "Electrolyte"),
        Entry("electrolyte_volume", "Volume of electrolyte", need="coulometry",
              hint="In the working chamber, with its unit"),
        Entry("pretreatment", "Pretreatment of the electrolyte"),
        Entry("cathode", "Cathode"),
        Entry("anode", "Anode"),
        Entry("stages", "Stages and their currents", "prose", need="coulometry"),
        Entry("main_current_mA", "Main current", "number", unit="mA"),
        Entry("current_density_mA_cm2", "Current density", "number", unit="mA/cm^2"),
        Entry("sample_addition", "How and when the sample was added", need="coulometry"),
    )),
))
_PH_METHOD = Tab("Method", (
    Section("Method", (
        Entry("technique", "Technique", "choice", "A differential cell is a secondary method",
              need="all", choices=("Harned cell", "differential cell", "other")),
        _METHOD,
        _PROCEDURE,
        _INSTRUMENTS,
        Entry("cell", "Cell"),
        Entry("electrodes", "Electrodes", "prose"),
        Entry("preparation", "Added chloride, and how it was dried", "prose"),
        _TRACEABILITY,
    )),
))
_EQUATION = Tab("Equation", (
    Section("Enough to recalculate one result", (
        Entry("equation", "Measurement equation", "prose", need="all"),
        Entry("raw_result", "Result that the raw data belong to"),
    )),
), Grid("constants", "Constants and variables of that result", (
    Entry("name", "Symbol or name"), Entry("value", "Value", "number"), Entry("unit", "Unit"),
), f"Its readings go on the sheet “{RAW_SHEET}”."))
_CURVES = Tab("Curves", (
    Section("Initial and final titration curves", (
        Entry("curve_x", "Horizontal axis", hint="Quantity and unit, such as Charge / C"),
        Entry("curve_signal", "Vertical axis", hint="Such as pH"),
        Entry("curves_elsewhere", "If they are pictures or a file, where"),
    )),
), Grid("curves", "Points", (
    Entry("stage", "Titration", "choice", choices=("initial", "final")),
    Entry("x", "Horizontal", "number"),
    Entry("signal", "Vertical", "number"),
), rows=30))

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


def grids(form: Form) -> dict[str, Grid]:
    """Every table of a form, by its key."""
    return {tab.grid.key: tab.grid for tab in TABS[form] if tab.grid}
