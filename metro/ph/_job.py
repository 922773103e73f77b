"""What the three pH jobs share: the buffer, the convention and the coverage."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from metro import rounding
from metro.job import Job
from metro.ph._physics import ZERO_CELSIUS, debye_huckel_A, is_tabulated
from metro.uncertainty import Input
from reference_data.ph import BUFFERS, DEBYE_HUCKEL_VERIFIED_C

CONVENTION_U = 0.01
"""About the expanded uncertainty of a pH once the Bates-Guggenheim convention is counted."""
CONVENTION_LIMIT = 0.1  # mol/kg

BufferName = Literal[
    "tartrate", "citrate", "phthalate", "phosphate", "physiological-phosphate", "borate",
    "carbonate",
]  # fmt: skip


def label(temperature_C: float) -> str:
    """A temperature as the name of a measurand, such as ``25 °C``."""
    return f"{rounding.exact(temperature_C, 6)} °C"


def temperature_fault(temperature_C: float) -> str:
    """Why a number cannot be a cell's temperature in °C, or nothing."""
    if -0.5 <= temperature_C <= 95.5:
        return ""
    kelvin = -0.5 <= temperature_C - ZERO_CELSIUS <= 95.5
    hint = " Is it in kelvin?" if kelvin else ""
    return f"found {temperature_C:g} °C, but a temperature from 0 to 95 °C is needed.{hint}"


def _temperature(value: float) -> float:
    if fault := temperature_fault(value):
        raise ValueError(fault)
    return round(value, 9) + 0.0  # 298.15 K is 25 °C, and not a hair less


def _flattened(table: Any) -> Any:
    """TOML reads the key ``22.5`` as a key 5 inside a key 22."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value and all(str(k).isdigit() for k in value):
            flat |= {f"{key}.{decimals}": inner for decimals, inner in value.items()}
        else:
            flat[str(key)] = value
    return flat


def within(low: float, high: float, needed: str) -> AfterValidator:
    """A validator of a number or an input, whose message says what is ``needed``."""

    def check(item: Any) -> Any:
        value = item.estimate if isinstance(item, Input) else item
        if not low <= value <= high:
            raise ValueError(f"found {value:g}, but {needed}")
        if isinstance(item, Input) and item.standard_uncertainty > (high - low) / 10:
            raise ValueError(f"its uncertainty, {item.standard_uncertainty:g}, is far too large.")
        return item

    return AfterValidator(check)


def in_unit(unit: str) -> AfterValidator:
    """A validator that converts an input that states a unit."""
    return AfterValidator(lambda item: item.in_unit(unit) if item.unit else item)


def at_most(high: float, unit: str, hint: str) -> AfterValidator:
    """A validator of a standard uncertainty."""
    return within(0, high, f"a standard uncertainty from 0 to {high:g}{unit} is needed. {hint}")


Temperature = Annotated[float, AfterValidator(_temperature)]
BY_TEMPERATURE = BeforeValidator(_flattened)
PhValue = Annotated[Input, within(0, 14.5, "a value from 0 to 14.5 is needed.")]
VoltageU = Annotated[float, at_most(0.002, " V", "Is it in mV or µV?")]
TemperatureU = Annotated[float, at_most(1, " K", "Is it in mK?")]
_IonicStrength = Annotated[
    Input, in_unit("mol/kg"), within(1e-4, 1, "0.0001 to 1 mol/kg is needed. Is it in mmol/kg?")
]
_DebyeHuckel = Annotated[
    float, within(0.45, 0.65, "A is about 0.51 (kg/mol)^½ for decimal logarithms.")
]


class PhJob(Job):
    """The settings of every pH job."""

    sample: str = ""
    buffer: BufferName | None = None
    """A primary buffer, as a preset for the ionic strength."""
    ionic_strength: _IonicStrength | None = None
    """In mol/kg, without added chloride. It takes the place of the preset's."""
    debye_huckel: Annotated[dict[Temperature, _DebyeHuckel], BY_TEMPERATURE] = Field(
        default_factory=dict
    )
    """A in (kg/mol)^½ by temperature in °C, in place of the table's."""
    k: float | None = Field(default=None, gt=0, lt=100)
    """A fixed coverage factor, in place of Student's t for ``probability``."""
    probability: float = Field(default=0.95, ge=0.5, lt=1)

    @property
    def strength(self) -> Input | None:
        """The ionic strength as an input to a budget, whether it was given or preset."""
        given = self.ionic_strength
        if given is None and self.buffer:
            given = Input(value=BUFFERS[self.buffer].ionic_strength)
        return given and given.replace(
            unit="mol/kg", description="Ionic strength of the buffer", branch="Convention"
        )

    @property
    def coverage(self) -> dict[str, Any]:
        """The keywords that give a budget this job's coverage."""
        return {"k": self.k, "probability": self.probability}

    def debye_huckel_at(self, temperature_C: float) -> float | None:
        """A at a temperature: the job's own, or the table's if that reaches so far."""
        if temperature_C in self.debye_huckel:
            return self.debye_huckel[temperature_C]
        return debye_huckel_A(temperature_C) if is_tabulated(temperature_C) else None


def convention_warnings(job: PhJob, temperatures: Iterable[float], wanted: str) -> list[str]:
    """What stands in the way of the ``wanted`` quantity, pH or pa⁰, or weakens it."""
    if (strength := job.strength) is None:
        return [f"No {wanted} is given: it needs the buffer's ionic strength, or a preset buffer."]
    warnings, temperatures = [], list(temperatures)
    if strength.estimate > CONVENTION_LIMIT * 1.001:
        warnings.append(
            f"The ionic strength, {strength.estimate:g} mol/kg, is above the 0.1 mol/kg for which "
            "the Bates-Guggenheim convention was agreed."
        )
    low, high = DEBYE_HUCKEL_VERIFIED_C
    for t in temperatures:
        if job.debye_huckel_at(t) is None:
            warnings.append(
                f"{label(t)}: no {wanted} is given, as the table of the Debye-Hückel constant A "
                "covers 0 to 60 °C. Give A for this temperature."
            )
        elif t not in job.debye_huckel and not low <= t <= high:
            warnings.append(
                f"{label(t)}: the Debye-Hückel constant A is verified only from {low} to {high} °C."
            )
    return warnings + unused("A", job.debye_huckel, temperatures)


def unused(what: str, table: Mapping[float, Any], temperatures: Iterable[float]) -> list[str]:
    """A warning of settings for temperatures at which nothing was measured."""
    spare = ", ".join(map(label, sorted(set(table) - set(temperatures))))
    return [f"Not used: {what} at {spare}, where there are no measurements."] if spare else []


def buffer_facts(job: PhJob, temperature_C: float) -> dict[str, float | str]:
    """The facts of every pH result that is handed on."""
    facts: dict[str, float | str] = {"temperature_C": temperature_C}
    if job.strength is not None:
        facts["ionic_strength_mol_per_kg"] = job.strength.estimate
    if job.sample or job.buffer:
        facts["buffer"] = job.sample or BUFFERS[job.buffer or ""].title
    return facts
