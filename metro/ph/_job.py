"""What the three pH jobs share: the buffer, the convention and the coverage."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator

from metro import Notice, rounding
from metro.job import Job
from metro.ph.physics import ZERO_CELSIUS, debye_huckel_A, is_tabulated
from metro.settings import coverage_factor, coverage_probability, setting
from metro.uncertainty import Input
from reference_data.ph import BUFFERS, DEBYE_HUCKEL_VERIFIED_C

CONVENTION_U = 0.01
"""About the expanded uncertainty of a pH once the Bates-Guggenheim convention is counted."""
CONVENTION_LIMIT = 0.1  # mol/kg

BufferName = Literal[
    "tartrate",
    "citrate",
    "phthalate",
    "phosphate",
    "physiological-phosphate",
    "borate",
    "carbonate",
]


def label(temperature_C: float) -> str:
    """A temperature as the name of a measurand, such as ``25 °C``."""
    return f"{rounding.exact(temperature_C, 6)} °C"


class Fault(NamedTuple):
    """A number that no cell gives: its column, what was found, and what is needed."""

    column: str
    found: str
    needed: str

    def __str__(self) -> str:
        return f"found {self.found}, but {self.needed}"


def temperature_faults(temperature_C: float, column: str = "temperature") -> Iterator[Fault]:
    """Why a number cannot be a cell's temperature in °C, if it cannot."""
    if not -0.5 <= temperature_C <= 95.5:
        needed = "a temperature from 0 to 95 °C is needed."
        if -0.5 <= temperature_C - ZERO_CELSIUS <= 95.5:
            needed += " Is it in kelvin?"
        yield Fault(column, f"{temperature_C:g} °C", needed)


def _temperature(value: float) -> float:
    for fault in temperature_faults(value):
        raise ValueError(str(fault))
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


Temperature = Annotated[float, AfterValidator(_temperature)]
BY_TEMPERATURE = BeforeValidator(_flattened)
PhValue = Annotated[Input, within(0, 14.5, "a value from 0 to 14.5 is needed.")]
VOLTAGE_U: dict[str, Any] = {"display_unit": "µV", "le": 0.002, "hint": "Is it in mV or µV?"}
TEMPERATURE_U: dict[str, Any] = {"le": 1, "hint": "Is it in mK?"}
_IonicStrength = Annotated[
    Input, in_unit("mol/kg"), within(1e-4, 1, "0.0001 to 1 mol/kg is needed. Is it in mmol/kg?")
]
_DebyeHuckel = Annotated[
    float, within(0.45, 0.65, "A is about 0.51 (kg/mol)^½ for decimal logarithms.")
]


class PhJob(Job):
    """The settings of every pH job."""

    sample: str = setting("Name of the sample", "It is shown in the report.", default="")
    buffer: BufferName | None = setting(
        "Primary buffer",
        "It sets the ionic strength I, and the typical pH that the result is checked against.",
        default=None,
        choices={name: f"{b.title} (I = {b.ionic_strength:g})" for name, b in BUFFERS.items()},
    )
    ionic_strength: _IonicStrength | None = setting(
        "Ionic strength",
        "Without the added chloride. It replaces that of the primary buffer.",
        default=None,
        unit="mol/kg",
    )
    debye_huckel: Annotated[dict[Temperature, _DebyeHuckel], BY_TEMPERATURE] = setting(
        "Debye-Hückel constant",
        "A in (kg/mol)^½ by temperature in °C, to replace or extend the table for 0 to 60 °C.",
        default_factory=dict,
    )
    k: float | None = coverage_factor(lt=100)
    probability: float = coverage_probability()

    @classmethod
    def overridden(cls, stored: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
        """The ``stored`` fields under other ``settings``. A new buffer brings its own strength."""
        if settings.get("buffer"):
            settings = {"ionic_strength": None, **settings}
        return super().overridden(stored, settings)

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
        """The Debye-Hückel constant A in (kg/mol)^½.

        Args:
            temperature_C: The nominal temperature, in °C.

        Returns:
            The job's own value, or else the table's. None outside the table.
        """
        if temperature_C in self.debye_huckel:
            return self.debye_huckel[temperature_C]
        return debye_huckel_A(temperature_C) if is_tabulated(temperature_C) else None


def convention_warnings(job: PhJob, temperatures: Iterable[float], wanted: str) -> Iterator[Notice]:
    """Why the ``wanted`` quantity, pH or pa⁰, cannot be given or is less certain."""
    if (strength := job.strength) is None:
        text = f"No {wanted} is given: it needs the buffer's ionic strength, or a preset buffer."
        yield Notice(text, "ph.no-ionic-strength")
        return
    if strength.estimate > CONVENTION_LIMIT * 1.001:
        yield Notice(
            f"The ionic strength, {strength.estimate:g} mol/kg, is above the 0.1 mol/kg for which "
            "the Bates-Guggenheim convention was agreed.",
            "ph.high-ionic-strength",
        )
    low, high = DEBYE_HUCKEL_VERIFIED_C
    temperatures = list(temperatures)
    for t in temperatures:
        if job.debye_huckel_at(t) is None:
            yield Notice(
                f"no {wanted} is given, as the table of the Debye-Hückel constant A "
                "covers 0 to 60 °C. Give A for this temperature.",
                "ph.no-debye-huckel",
            ).at(label(t))
        elif t not in job.debye_huckel and not low <= t <= high:
            text = f"the Debye-Hückel constant A is verified only from {low} to {high} °C."
            yield Notice(text, "ph.unverified-debye-huckel").at(label(t))
    yield from unused("A", job.debye_huckel, temperatures)


def unused(
    what: str, table: Mapping[float, Any], temperatures: Iterable[float]
) -> Iterator[Notice]:
    """A warning about settings for temperatures at which nothing was measured."""
    if names := [label(t) for t in sorted(set(table) - set(temperatures))]:
        text = f"Not used: {what} at {', '.join(names)}, where there are no measurements."
        yield Notice(text, "ph.unused-setting", subjects=names)
