"""The job of a purity determination: standardisation of the titrant, then assay."""

from collections import Counter
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from metro import InputError
from metro.job import Job, Model
from metro.titrimetry._curve import Curve
from metro.titrimetry._lists import MOST_CURVES
from metro.uncertainty import Input

MOST_TITRATIONS = 500
Role = Literal["standard", "sample", "blank"]


def _ranged(unit: str, low: float, high: float, hint: str = "") -> AfterValidator:
    """A validator that brings an input to ``unit``, and refuses an impossible one."""

    def check(item: Input) -> Input:
        item = item.in_unit(unit) if item.unit else item
        if not low <= item.estimate <= high:
            needed = f"{low:g} to {high:g} {unit}".rstrip()
            raise ValueError(f"found {item.estimate:g}, but {needed} is needed. {hint}".rstrip())
        if item.standard_uncertainty > (0.2 * item.estimate if low > 0 else high):
            text = f"its uncertainty, {item.standard_uncertainty:g}, is too large. Check its unit."
            raise ValueError(text)
        return item

    return AfterValidator(check)


def _at_most(high: float, hint: str) -> AfterValidator:
    def check(u: float) -> float:
        if not 0 <= u <= high:
            raise ValueError(f"found {u:g}, but 0 to {high:g} is needed. {hint}")
        return u

    return AfterValidator(check)


_Relative = Annotated[float, _at_most(0.05, "Is it in per cent?")]
_Volume = Annotated[float, _at_most(1, "Is it in µL?")]
_MolarMass = Annotated[Input, _ranged("g/mol", 1, 1e6, "Is it in kg/mol?")]
_Density = Annotated[Input, _ranged("kg/m^3", 300, 25_000, "Is it in g/cm³?")]
_Purity = Annotated[Input, _ranged("", 1e-6, 1.02, "Give 99.94 % as 0.9994, or with the unit %.")]
_Ratio = Annotated[float, Field(ge=0.001, le=1000)]


class Titration(Model):
    """One replicate. Its volume is typed in, or taken from the ``curve`` of that name."""

    role: Role | None = None
    name: str = ""
    mass_g: float | None = Field(default=None, ge=1e-9, le=1e7)
    """The balance's reading. By default, what the curve's file says."""
    volume_mL: float | None = Field(default=None, ge=0, le=1e7)
    curve: str = ""
    endpoint: int | None = Field(default=None, ge=1)
    """Which of the curve's endpoints, counted from its start. By default, the steepest."""
    titrant_temperature_C: float | None = Field(default=None, ge=0, le=50)


class Buoyancy(Model):
    """Densities in kg/m³, to turn the balance's readings into masses."""

    air_density: Annotated[Input, _ranged("kg/m^3", 0.5, 1.5, "Is it in g/cm³?")]
    sample_density: _Density
    standard_density: _Density | None = None
    """Needed only for a standard that is another substance."""


class PurityUncertainties(Model):
    """Standard uncertainties of errors that replicates share. Random ones show as scatter."""

    balance_g: Annotated[float, _at_most(0.05, "Is it in mg?")] | None = None
    """Non-linearity: one error for the standard's weighings, and another for the sample's."""
    balance_relative: _Relative | None = None
    """The balance's scale, common to both steps."""
    burette_mL: _Volume | None = None
    """Non-linearity: one error for each step."""
    burette_relative: _Relative | None = None
    """The burette's scale, common to both steps."""
    endpoint_mL: _Volume | None = None
    """The endpoint's bias: common to both steps for one substance, and otherwise one for each."""
    temperature_K: Annotated[float, _at_most(10, "")] | None = None
    """The titrant's temperature: one error for each step."""
    repeatability_relative: _Relative | None = None
    """Of one titration, known from earlier. It serves a step that has a single replicate."""


class PurityJob(Job):
    """Titrations of a standard and of a sample with one titrant.

    A job may be incomplete, as a folder of curves is before its formula is given. Evaluating it
    then names all that is lacking.
    """

    kind: ClassVar[str] = "purity"

    titrations: tuple[Titration, ...] = Field(min_length=1, max_length=MOST_TITRATIONS)
    curves: tuple[Curve, ...] = Field(default=(), max_length=MOST_CURVES)
    instrument_endpoints: bool = False
    """Take the titrator's own endpoints in place of those found in the curves."""
    sample: str = ""
    formula: str = ""
    molar_mass: _MolarMass | None = None
    """In g/mol, in place of the formula's."""
    titrant_per_mole: _Ratio | None = None
    """z: the moles of titrant that one mole of the sample takes."""
    titrant_mol_per_L: float | None = Field(default=None, ge=1e-9, le=25)
    """The nominal concentration. It is exact: the factor carries what is unknown."""
    standard_formula: str = ""
    """Empty, with no molar mass either, for a standard of the sample's own substance."""
    standard_molar_mass: _MolarMass | None = None
    standard_titrant_per_mole: _Ratio | None = None
    standard_purity: _Purity | None = None
    """As a fraction, unless its unit is %."""
    factor: Annotated[Input, _ranged("", 0.01, 50, "A factor is about 1.")] | None = None
    """A factor known from earlier, in place of the standard's titrations."""
    blank_mL: Annotated[Input, _ranged("mL", -10, 100)] | None = None
    """A blank known from earlier, in place of titrations of one."""
    buoyancy: Buoyancy | None = None
    expansion_per_K: Annotated[Input, _ranged("1/K", 1e-5, 3e-3)] = Input(value=2.1e-4)
    """The titrant's cubic expansion; by default, that of water at 20 °C."""
    u: PurityUncertainties = PurityUncertainties()
    target_U_percent: float | None = Field(default=None, gt=0, le=100)
    k: float | None = Field(default=None, gt=0, lt=100)
    """A fixed coverage factor, in place of Student's t for ``probability``."""
    probability: float = Field(default=0.95, ge=0.5, lt=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        counts = Counter(curve.name for curve in self.curves)
        problems = [f"two curves are called “{name}”." for name, n in counts.items() if n > 1]
        problems += [
            f"there is no curve called “{each.curve}”."
            for each in self.titrations
            if each.curve and each.curve not in counts
        ]
        if problems:
            raise InputError(problems)
        return self
