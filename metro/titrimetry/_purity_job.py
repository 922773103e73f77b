"""The job of a purity determination: standardisation of the titrant, then assay."""

from collections import Counter
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, model_validator

from metro import InputError
from metro.job import Job, Model
from metro.settings import coverage_factor, coverage_probability, setting
from metro.shared_errors import SharedErrors, shared_error
from metro.titrimetry._curve import Curve
from metro.titrimetry._curve_tables import MOST_CURVES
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


_MolarMass = Annotated[Input, _ranged("g/mol", 1, 1e6, "Is it in kg/mol?")]
_Density = Annotated[Input, _ranged("kg/m^3", 300, 25_000, "Is it in g/cm³?")]
_Purity = Annotated[Input, _ranged("", 1e-6, 1.02, "Give 99.94 % as 0.9994, or with the unit %.")]
_AirDensity = Annotated[Input, _ranged("kg/m^3", 0.5, 1.5, "Is it in g/cm³?")]
_Factor = Annotated[Input, _ranged("", 0.01, 50, "A factor is about 1.")]


class Titration(Model):
    """One replicate. Its volume is typed in, or taken from the ``curve`` of that name."""

    role: Role | None = setting(
        "Role",
        "What was titrated. With a known factor, an empty role means the sample.",
        default=None,
        choices={"standard": "Standard", "sample": "Sample", "blank": "Blank"},
    )
    name: str = setting("Name", "It is shown in the report.", default="")
    mass_g: float | None = setting(
        "Mass",
        "The balance's reading. If it is empty, the mass in the curve's file is used.",
        default=None,
        unit="g",
        ge=1e-9,
        le=1e7,
    )
    volume_mL: float | None = setting(
        "Volume",
        "If it is empty, the curve's endpoint is used.",
        default=None,
        unit="mL",
        ge=0,
        le=1e7,
    )
    curve: str = setting("Curve", "The name of one of the job's curves.", default="")
    endpoint: int | None = setting(
        "Endpoint no.",
        "Counted from the start of the curve. If it is empty, the steepest is used.",
        default=None,
        ge=1,
    )
    titrant_temperature_C: float | None = setting(
        "Titrant temperature", "To refer the volume to 20 °C.", default=None, unit="°C", ge=0, le=50
    )


class Buoyancy(Model):
    """The densities that turn the balance's readings into masses."""

    air_density: _AirDensity = setting("Air density", "During the weighings.", unit="kg/m^3")
    sample_density: _Density = setting(
        "Density of the sample", "Of the material that was weighed.", unit="kg/m^3"
    )
    standard_density: _Density | None = setting(
        "Density of the standard",
        "Needed only for a standard that is another substance.",
        default=None,
        unit="kg/m^3",
    )


class PurityUncertainties(SharedErrors):
    """Standard uncertainties of errors that replicates share. Random ones show as scatter.

    The two steps are the standardisation of the titrant and the assay of the sample.
    """

    balance_g: float | None = shared_error(
        "Balance, non-linearity",
        "One error for the standard's weighings, and another for the sample's.",
        "g",
        display_unit="mg",
        le=0.05,
        hint="Is it in mg?",
    )
    balance_relative: float | None = shared_error(
        "Balance, scale", "Relative. It cancels, unless the factor is known.", "", le=0.05
    )
    burette_mL: float | None = shared_error(
        "Burette, non-linearity",
        "One error for the standard's volumes, and another for the sample's.",
        "mL",
        le=1,
        hint="Is it in µL?",
    )
    burette_relative: float | None = shared_error(
        "Burette, scale", "Relative. It cancels, unless the factor is known.", "", le=0.05
    )
    endpoint_mL: float | None = shared_error(
        "Endpoint bias",
        "It nearly cancels if the standard and the sample are the same substance.",
        "mL",
        le=1,
        hint="Is it in µL?",
    )
    temperature_K: float | None = shared_error(
        "Titrant temperature",
        "One error for the standard, and another for the sample. "
        "A relative one refers to the temperature in kelvin.",
        "K",
        le=10,
    )
    repeatability_relative: float | None = shared_error(
        "Known repeatability",
        "Relative, of one titration. It is used where there is only one replicate.",
        "",
        le=0.05,
    )


class PurityJob(Job):
    """Titrations of a standard and of a sample with one titrant.

    A job may be incomplete, as a folder of curves is before its formula is given. Evaluating it
    then names all that is missing.
    """

    kind: ClassVar[str] = "purity"
    alternatives: ClassVar[tuple[set[str], ...]] = (
        *Job.alternatives,
        {"formula", "molar_mass"},
        {"standard_formula", "standard_molar_mass"},
    )

    titrations: tuple[Titration, ...] = setting(
        "Titrations",
        "Of the standard, the sample and the blank.",
        min_length=1,
        max_length=MOST_TITRATIONS,
    )
    curves: tuple[Curve, ...] = setting(
        "Curves", "Those that the titrations refer to.", default=(), max_length=MOST_CURVES
    )
    instrument_endpoints: bool = setting(
        "Use the titrator's own endpoints", "They replace those found in the curves.", default=False
    )
    sample: str = setting("Name of the sample", "It is shown in the report.", default="")
    formula: str = setting(
        "Formula", "The sample's, for its molar mass.", default="", placeholder="such as KIO3"
    )
    molar_mass: _MolarMass | None = setting(
        "Molar mass of the sample", "It replaces that of the formula.", default=None, unit="g/mol"
    )
    titrant_per_mole: float | None = setting(
        "Moles of titrant per mole",
        "The ratio z for the sample: 6 for KIO₃ with thiosulfate.",
        default=None,
        ge=0.001,
        le=1000,
    )
    titrant_mol_per_L: float | None = setting(
        "Nominal concentration",
        "The titrant's. It is exact: the uncertainty is in the factor.",
        default=None,
        unit="mol/L",
        ge=1e-9,
        le=25,
    )
    standard_formula: str = setting(
        "Formula of the standard", "Only for a standard that is another substance.", default=""
    )
    standard_molar_mass: _MolarMass | None = setting(
        "Molar mass of the standard", "It replaces that of its formula.", default=None, unit="g/mol"
    )
    standard_titrant_per_mole: float | None = setting(
        "Moles of titrant per mole of the standard",
        "If it is empty, the sample's ratio is used.",
        default=None,
        ge=0.001,
        le=1000,
    )
    standard_purity: _Purity | None = setting(
        "Purity of the standard",
        "Its certified mass fraction. If it is empty, 100 % is used, with a warning.",
        default=None,
        display_unit="%",
        certified=True,
    )
    factor: _Factor | None = setting(
        "Known factor", "The titrant's. It replaces titrations of a standard.", default=None
    )
    blank_mL: Annotated[Input, _ranged("mL", -10, 100)] | None = setting(
        "Known blank", "It replaces titrations with the role “blank”.", default=None, unit="mL"
    )
    buoyancy: Buoyancy | None = setting(
        "Correct for buoyancy", "Without it, the balance's readings are the masses.", default=None
    )
    expansion_per_K: Annotated[Input, _ranged("1/K", 1e-5, 3e-3)] = setting(
        "Cubic expansion of the titrant",
        "If it is empty, that of water at 20 °C is used: 0.00021 per K.",
        default=Input(value=2.1e-4),
        unit="1/K",
    )
    u: PurityUncertainties = setting(
        "Uncertainties",
        "Those of the errors that the replicates share.",
        default=PurityUncertainties(),
    )
    target_U_percent: float | None = setting(
        "Target for U",
        "The report says whether the purity's expanded uncertainty is within it.",
        default=None,
        unit="%",
        gt=0,
        le=100,
    )
    k: float | None = coverage_factor(lt=100)
    probability: float = coverage_probability()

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
