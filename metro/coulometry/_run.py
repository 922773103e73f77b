"""One titration as it was recorded, and the text of its run file."""

import csv
import io
from typing import Literal, Self

from pydantic import Field, model_validator

from metro.coulometry._analytes import Indicator
from metro.job import Model

RUN_FORMAT = "metro-run 1"
Stage = Literal["initial", "main", "final"]
Status = Literal["finished", "stopped", "failed", "interrupted", "running"]
STAGES: tuple[Stage, ...] = ("initial", "main", "final")


class Pulse(Model):
    """A pulse of current and the signal once it had settled; with no current, only a reading."""

    stage: Stage
    current_A: float = Field(ge=0, le=100)
    duration_s: float = Field(ge=0, le=1e7)
    signal: float | None = Field(default=None, ge=-1e4, le=1e4)
    """The pH, or the indicator current in A."""
    u_current_A: float | None = Field(default=None, ge=0, le=100)
    u_duration_s: float | None = Field(default=None, ge=0, le=1e7)
    charge_uncertain: bool = False
    """The pulse was cut short, or its readings are incomplete."""
    left_out: str = ""
    """Why the reading is not fitted. The pulse's charge still counts."""

    @property
    def charge_C(self) -> float:
        """Mean current times length."""
        return self.current_A * self.duration_s


class Calibration(Model):
    """The bench's standard uncertainties, each common to all pulses and runs. None is unknown."""

    u_voltmeter_rel: float | None = Field(default=None, ge=0, le=0.05)
    u_voltmeter_offset_A: float | None = Field(default=None, ge=0, le=0.01)
    u_resistor_rel: float | None = Field(default=None, ge=0, le=0.05)
    u_time_rel: float | None = Field(default=None, ge=0, le=0.05)
    u_switching_s: float | None = Field(default=None, ge=0, le=10)
    u_balance_g: float | None = Field(default=None, ge=0, le=1)


class Sample(Model):
    """What was put into the cell, and how it was weighed."""

    analyte: str = ""
    bottle: str = ""
    date: str = ""
    operator: str = ""
    sample_mass_g: float | None = Field(default=None, ge=1e-6, le=1e4)
    """The balance's reading, not corrected for buoyancy."""
    buoyancy_factor: float | None = Field(default=None, ge=0.99, le=1.02)
    u_buoyancy_factor: float | None = Field(default=None, ge=0, le=0.01)
    air_temperature_C: float | None = Field(default=None, ge=-10, le=60)
    air_pressure_hPa: float | None = Field(default=None, ge=400, le=1200)
    air_humidity_percent: float | None = Field(default=None, ge=0, le=100)
    sample_density_kg_m3: float | None = Field(default=None, ge=100, le=25000)
    electrolyte: str = ""
    electrolyte_mass_kg: float | None = Field(default=None, ge=1e-3, le=5)
    hcl_mass_kg: float | None = Field(default=None, ge=0, le=0.1)


class Run(Calibration, Sample):
    """A coulometric titration. Its fields are the keys of a run file."""

    name: str = ""
    """The name of the file that it was read from."""
    sample: str = ""
    simulated: bool = False
    status: Status = "finished"
    status_reason: str = ""
    indicator: Indicator = "pH"
    notes: dict[str, str] = Field(default_factory=dict)
    """Any further keys. They are kept, and never used."""
    pulses: tuple[Pulse, ...]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        order = [STAGES.index(pulse.stage) for pulse in self.pulses]
        if order != sorted(order):
            raise ValueError("the stages must come in the order initial, main, final.")
        if taken := sorted(set(self.notes) & {"format", *KEYS}):
            raise ValueError(f"“{taken[0]}” is a key of the run file, and cannot be a note.")
        return self

    def points(self, titration: str) -> list[int]:
        """The rows, counted from 1, with a reading of the ``initial`` or the ``final`` titration.

        The reading after the last main pulse opens the final titration.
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

    def rows(self) -> list[tuple[float | str, ...]]:
        """The table of pulses, header first, without the optional columns that are empty."""
        always = ("stage", "current_A", "duration_s", "signal")
        names = [
            name
            for name, field in Pulse.model_fields.items()
            if name in always or any(getattr(p, name) != field.default for p in self.pulses)
        ]
        header = tuple(self.indicator if name == "signal" else name for name in names)
        return [header, *(tuple(_cell(getattr(p, name)) for name in names) for p in self.pulses)]

    def heading(self) -> dict[str, float | str]:
        """The keys that have a value."""
        given = {key: _cell(getattr(self, key)) for key in KEYS}
        return {key: value for key, value in given.items() if value != ""}

    def to_text(self) -> str:
        """The text of a run file."""
        text = io.StringIO()
        for key, value in {"format": RUN_FORMAT, **self.heading(), **self.notes}.items():
            text.write(f"# {_one_line(key).replace(':', ' ')}: {_inert(_one_line(str(value)))}\n")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_guarded(cell) for cell in row] for row in self.rows())
        return text.getvalue()


KEYS = (
    "sample",
    "status",
    "status_reason",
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


def _inert(text: str) -> str:
    """A spreadsheet cuts a heading at its commas: no piece may open a formula or a quotation."""
    for separator in ",;":
        for opening in '=+-@"':
            text = text.replace(separator + opening, f"{separator} {opening}")
    return text


def _guarded(cell: float | str) -> float | str:
    if not isinstance(cell, str):
        return cell
    text = _one_line(cell)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
