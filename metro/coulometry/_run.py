"""One titration as it was recorded, and the text of its run file."""

import csv
import io
import re
from itertools import pairwise
from typing import Any, Literal, Self, get_args

from pydantic import model_validator

from metro.coulometry._analytes import INDICATORS, Indicator
from metro.job import Model
from metro.notices import Notice
from metro.settings import setting

RUN_FORMAT = "metro-run 1"
Stage = Literal["initial", "main", "final"]
Status = Literal["finished", "stopped", "failed", "interrupted", "running"]
STAGES: tuple[Stage, ...] = ("initial", "main", "final")
_MIN_HOLD = 5


def optional_number(label: str, description: str = "", **details: Any) -> Any:
    """Declare a number that may be left empty."""
    return setting(label, description, default=None, **details)


def uncertainty(subject: str, description: str, *, of: str = "", **details: Any) -> Any:
    """Declare an optional standard uncertainty. ``of`` names the field that holds its value."""
    label = f"Uncertainty of {subject}"
    return optional_number(label, description, ge=0, uncertainty_of=of, **details)


def evaluate_reason() -> Any:
    """Declare the reason for which a run is evaluated although it is not finished."""
    return setting(
        "Reason to evaluate an unfinished run",
        "With a reason, a run that was stopped or failed is evaluated if it has enough data.",
        default="",
    )


class Pulse(Model):
    """A pulse of current and the signal once it had settled; with no current, only a reading."""

    stage: Stage = setting(
        "Stage", choices={stage: f"{stage.title()} titration" for stage in STAGES}
    )
    current_A: float = setting("Current", "The measured mean current.", unit="A", ge=0, le=100)
    duration_s: float = setting("Pulse length", unit="s", ge=0, le=1e7)
    signal: float | None = optional_number(
        "Signal", "The pH, or the indicator current in A.", ge=-1e4, le=1e4
    )
    u_current_A: float | None = uncertainty(
        "the current", "Independent from pulse to pulse.", of="current_A", unit="A", le=100
    )
    u_duration_s: float | None = uncertainty(
        "the pulse length", "Independent from pulse to pulse.", of="duration_s", unit="s", le=1e7
    )
    charge_uncertain: bool = setting(
        "Charge uncertain",
        "The pulse was cut short, or its readings are incomplete.",
        default=False,
    )
    left_out: str = setting(
        "Reason to leave out",
        "With a reason, the reading is not fitted. The pulse's charge still counts.",
        default="",
    )
    elapsed_s: float | None = optional_number(
        "Time of the reading",
        "Since the run began. Without it, the readings are taken as evenly spaced.",
        unit="s",
        ge=0,
        le=1e8,
    )

    @property
    def charge_C(self) -> float:
        """The charge in C: mean current times pulse length."""
        return self.current_A * self.duration_s


class Calibration(Model):
    """The standard uncertainties of the instruments, each common to all pulses and runs.

    One that is None is listed as not evaluated.

    >>> found = Calibration.parse({"u_balance_g": "0.04 mg (k = 2)", "u_time_rel": "1.5 ppm"})
    >>> found.u_balance_g, found.u_time_rel
    (2e-05, 1.5e-06)
    """

    u_voltmeter_rel: float | None = uncertainty(
        "the voltmeter", "From its calibration.", relative=True, display_unit="ppm", le=0.05
    )
    u_voltmeter_offset_A: float | None = uncertainty(
        "the voltmeter's zero", "Expressed as a current.", unit="A", display_unit="µA", le=0.01
    )
    u_resistor_rel: float | None = uncertainty(
        "the resistor", "From its calibration.", relative=True, display_unit="ppm", le=0.05
    )
    u_time_rel: float | None = uncertainty(
        "the clock", "From its calibration.", relative=True, display_unit="ppm", le=0.05
    )
    u_switching_s: float | None = uncertainty(
        "the switching delay", "It is the same in every pulse.", unit="s", display_unit="ms", le=10
    )
    u_balance_g: float | None = uncertainty(
        "the balance", "For the mass of one sample.", unit="g", display_unit="mg", le=1
    )


class Sample(Model):
    """What was put into the cell, and how it was weighed."""

    analyte: str = setting("Analyte", "The substance that is titrated, such as KHP.", default="")
    bottle: str = setting("Bottle", default="")
    date: str = setting("Date", default="")
    operator: str = setting("Operator", default="")
    sample_mass_g: float | None = optional_number(
        "Sample mass, as weighed", "It is not corrected for buoyancy.", unit="g", ge=1e-6, le=1e4
    )
    buoyancy_factor: float | None = optional_number(
        "Buoyancy factor",
        "Give 1 for a mass that is already corrected. If empty, it is calculated from the air.",
        ge=0.99,
        le=1.02,
    )
    u_buoyancy_factor: float | None = uncertainty(
        "the buoyancy factor",
        "It replaces the uncertainty that is calculated from the air.",
        of="buoyancy_factor",
        le=0.01,
    )
    air_temperature_C: float | None = optional_number("Air temperature", unit="°C", ge=-10, le=60)
    air_pressure_hPa: float | None = optional_number("Air pressure", unit="hPa", ge=400, le=1200)
    air_humidity_percent: float | None = optional_number(
        "Relative humidity", unit="%", ge=0, le=100
    )
    sample_density_kg_m3: float | None = optional_number(
        "Sample density", "If empty, the analyte's is used.", unit="kg/m^3", ge=100, le=25000
    )
    electrolyte: str = setting("Electrolyte", "Its composition, in words.", default="")
    electrolyte_mass_kg: float | None = optional_number(
        "Electrolyte mass", "TC(NLR) needs it.", unit="kg", ge=1e-3, le=5
    )
    hcl_mass_kg: float | None = optional_number(
        "Mass of HCl solution", "Added before the initial titration.", unit="kg", ge=0, le=0.1
    )
    cell_temperature_C: float | None = optional_number(
        "Cell temperature",
        "TC(NLR) carries its constants to it. If empty, they are used as stated.",
        unit="°C",
        ge=0,
        le=50,
    )


class Run(Calibration, Sample):
    """A coulometric titration. Its fields are the keys of a run file."""

    name: str = setting("Run", "The name of the file that it was read from.", default="")
    sample: str = setting("Sample", "The name of the sample.", default="")
    simulated: bool = setting("Simulated", "Every report then says so.", default=False)
    status: Status = setting(
        "Status",
        "A run that is not finished is evaluated only with a reason.",
        default="finished",
        choices={status: status.title() for status in get_args(Status)},
    )
    status_reason: str = setting("Reason for the status", default="")
    evaluate_reason: str = evaluate_reason()
    indicator: Indicator = setting(
        "Signal", "What was measured after each pulse.", default="pH", choices=INDICATORS
    )
    notes: dict[str, str] = setting(
        "Notes", "Any other keys of the file. They do not change the result.", default_factory=dict
    )
    pulses: tuple[Pulse, ...] = setting("Pulses", "In the order in which they were made.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        order = [STAGES.index(pulse.stage) for pulse in self.pulses]
        if order != sorted(order):
            raise ValueError("the stages must come in the order initial, main, final.")
        times = [(i, p.elapsed_s) for i, p in enumerate(self.pulses, 1) if p.elapsed_s is not None]
        for (_, before), (point, after) in pairwise(times):
            if after < before:
                raise ValueError(
                    f"elapsed_s falls from {before:g} s to {after:g} s at point {point}. It is the "
                    "time since the run began, and does not restart."
                )
        if taken := sorted(set(self.notes) & {"format", *KEYS}):
            raise ValueError(f"“{taken[0]}” is a key of the run file, and cannot be a note.")
        return self

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings that were recorded during the titration.

        They are the notes ``warning_1``, ``warning_2``…, each with an optional ``warning_1_code``
        and ``warning_1_severity``.
        """
        found = []
        for key, text in self.notes.items():
            if text and re.fullmatch(r"warning_\d+", key):
                code = self.notes.get(f"{key}_code") or "coulometry.recorded"
                severe = self.notes.get(f"{key}_severity", "").lower() == "severe"
                found.append(Notice(text, code, severity="severe" if severe else "warning"))
        return tuple(found)

    def points(self, titration: str) -> list[int]:
        """Find the readings of one titration.

        Args:
            titration: ``"initial"`` or ``"final"``. The reading after the last main pulse is the
                first of the final titration.

        Returns:
            The number of each row that has a reading, counted from 1.
        """
        rows = list(enumerate(self.pulses, 1))
        opening = max(
            (i for i, p in rows if p.stage == "main" and p.charge_C), default=len(rows) + 1
        )
        return [
            i
            for i, pulse in rows
            if pulse.signal is not None
            and (pulse.stage == titration or (titration == "final" and i >= opening))
        ]

    @property
    def hold(self) -> list[int]:
        """The points that were read after the last pulse, with the current off.

        Fewer than five that are not left out are no hold, and give an empty list.
        """
        last = max((i for i, pulse in enumerate(self.pulses, 1) if pulse.charge_C), default=0)
        points = [i for i in self.points("final") if i > last]
        kept = sum(not self.pulses[i - 1].left_out for i in points)
        return points if self.indicator == "pH" and kept >= _MIN_HOLD else []

    def rows(self) -> list[tuple[float | str, ...]]:
        """Make the table of pulses.

        Returns:
            The header and one row for each pulse. Optional columns that are empty are omitted.
        """
        always = ("stage", "current_A", "duration_s", "signal")
        names = [
            name
            for name, field in Pulse.model_fields.items()
            if name in always or any(getattr(p, name) != field.default for p in self.pulses)
        ]
        header = tuple(self.indicator if name == "signal" else name for name in names)
        return [header, *(tuple(_cell(getattr(p, name)) for name in names) for p in self.pulses)]

    def heading(self) -> dict[str, float | str]:
        """Make the heading of the run file.

        Returns:
            The keys that have a value, with their values.
        """
        given = {key: _cell(getattr(self, key)) for key in KEYS}
        return {key: value for key, value in given.items() if value != ""}

    def to_text(self) -> str:
        """Write the run as a run file.

        Returns:
            The text, which :func:`read_run` reads back.
        """
        text = io.StringIO()
        for key, value in {"format": RUN_FORMAT, **self.heading(), **self.notes}.items():
            name = _one_line(key).replace(":", " ")
            text.write(f"# {name}: {_safe_heading(_one_line(str(value)))}\n")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_safe_cell(cell) for cell in row] for row in self.rows())
        return text.getvalue()


KEYS = (
    "sample",
    "status",
    "status_reason",
    "evaluate_reason",
    "simulated",
    *Sample.model_fields,
    *Calibration.model_fields,
)


def _cell(value: float | str | bool | None) -> float | str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else value


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _safe_heading(text: str) -> str:
    """A spreadsheet cuts a heading at its commas: no piece may open a formula or a quotation."""
    for separator in ",;":
        for opening in '=+-@"':
            text = text.replace(separator + opening, f"{separator} {opening}")
    return text


def _safe_cell(cell: float | str) -> float | str:
    if not isinstance(cell, str):
        return cell
    text = _one_line(cell)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
