"""What is titrated, and the constants of the cell, as data."""

import re
import unicodedata
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal, Self

from pydantic import model_validator

from metro.errors import InputError
from metro.job import Model, UncertainModel
from metro.settings import setting

Indicator = Literal["pH", "indicator_A"]
INDICATORS = {"pH": "pH", "indicator_A": "Indicator current"}


class Stated(UncertainModel):
    """A constant with its uncertainty, which may be written in any form.

    >>> Stated.parse({"value": 9.61, "U": 0.06, "k": 2}).u
    0.03
    """

    value: float = setting("Value", ge=-1e6, le=1e6)
    u: float = setting(
        "Standard uncertainty",
        "If it is 0, a fit holds the value fixed.",
        ge=0,
        le=1e6,
        uncertainty_of="value",
    )


def _constant(label: str, description: str, value: float, u: float) -> Any:
    return setting(label, description, default=Stated(value=value, u=u), placeholder=f"{value:g}")


class Constants(Model):
    """Stoichiometric constants of the electrolyte, and the response of the electrode.

    The defaults are estimates for 1 mol/kg KCl at 25 °C, with wide uncertainties. The electrode
    shows 7 + offset + slope·(pH − 7).
    """

    pKw: Stated = _constant("pK of water", "From the ion product in the electrolyte.", 13.8, 0.1)
    co2_pK1: Stated = _constant("pK₁ of CO₂", "For CO₂ to hydrogen carbonate.", 6.0, 0.1)
    co2_pK2: Stated = _constant("pK₂ of CO₂", "For hydrogen carbonate to carbonate.", 9.6, 0.1)
    electrode_offset: Stated = _constant(
        "Electrode offset", "The error of the reading at pH 7.", 0.0, 0.1
    )
    electrode_slope: Stated = _constant(
        "Electrode slope", "The change of the reading for a change of 1 in pH.", 1.0, 0.005
    )

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        limits = {
            "pKw": (11, 16, 1),
            "co2_pK1": (4, 8, 1),
            "co2_pK2": (8, 12, 1),
            "electrode_offset": (-2, 2, 1),
            "electrode_slope": (0.8, 1.2, 0.1),
        }
        problems = [
            f"{name} must lie between {low} and {high}, with an uncertainty of at most {most}."
            for name, (low, high, most) in limits.items()
            if not low <= getattr(self, name).value <= high or getattr(self, name).u > most
        ]
        if problems:
            raise InputError(problems)
        return self


class Analyte(Model):
    """A substance to be titrated, which takes ``z`` electrons a formula unit.

    An acid is described by the ``pK`` values of its fully protonated form, the ``strong_protons``
    that it gives up at any pH, and the singly charged ``counter_ions`` that it brings in place of
    protons: one K⁺ for KHP. They must add up to ``z``.
    """

    name: str = setting("Name", "The name that the run files use.", min_length=1)
    z: int = setting("Electrons, z", "The number for one formula unit.", ge=1, le=12)
    formula: str = setting("Formula", "It gives the molar mass for the mass fraction.", default="")
    indicator: Indicator = setting(
        "Signal", "What is measured after each pulse.", default="pH", choices=INDICATORS
    )
    pK: tuple[Stated, ...] = setting(
        "pK values", "For the fully protonated acid, lowest first.", default=(), max_length=6
    )
    strong_protons: int = setting(
        "Strong protons", "The number that it gives up at any pH.", default=0, ge=0
    )
    counter_ions: int = setting(
        "Counter-ions", "Singly charged ions in place of protons: 1 for KHP.", default=0, ge=0
    )
    density_kg_m3: float | None = setting(
        "Density",
        "For the buoyancy correction, if a run gives no density.",
        default=None,
        unit="kg/m^3",
        ge=100,
        le=25000,
    )
    nominal_mol_per_kg: float | None = setting(
        "Amount content of the pure substance",
        "A result far from it gives a warning. Leave it empty for a solution.",
        default=None,
        unit="mol/kg",
        gt=0,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        values = [pK.value for pK in self.pK]
        if values != sorted(values) or any(not -2 <= pK.value <= 14 or pK.u > 1 for pK in self.pK):
            raise ValueError("the pK values must rise, between −2 and 14, each with u at most 1.")
        protons = len(values) + self.strong_protons - self.counter_ions
        if self.indicator == "pH" and protons != self.z:
            raise ValueError(
                f"z is {self.z}, but {len(values)} pK values and {self.strong_protons} strong "
                f"protons, less {self.counter_ions} counter-ions, leave {protons} to be titrated."
            )
        return self


# The pK values are estimates for an ionic strength of 1 mol/kg, like those in Constants.
_BUILT_IN = (
    Analyte(
        name="KHP",
        formula="KHC8H4O4",
        z=1,
        pK=(Stated(value=2.7, u=0.1), Stated(value=4.7, u=0.1)),
        counter_ions=1,
        density_kg_m3=1636,
        nominal_mol_per_kg=4.8966,
    ),
    Analyte(
        name="benzoic acid",
        formula="C7H6O2",
        z=1,
        pK=(Stated(value=4.0, u=0.1),),
        density_kg_m3=1320,
        nominal_mol_per_kg=8.1886,
    ),
    Analyte(name="HCl", formula="HCl", z=1, strong_protons=1),
    Analyte(
        name="amidosulfuric acid",
        formula="H3NO3S",
        z=1,
        strong_protons=1,
        density_kg_m3=2150,
        nominal_mol_per_kg=10.299,
    ),
    Analyte(
        name="potassium dichromate",
        formula="K2Cr2O7",
        z=6,
        indicator="indicator_A",
        density_kg_m3=2676,
        nominal_mol_per_kg=3.3992,
    ),
)
_SYNONYMS = {
    "potassium hydrogen phthalate": "KHP",
    "C8H5KO4": "KHP",
    "hydrochloric acid": "HCl",
    "sulfamic acid": "amidosulfuric acid",
    "dichromate": "potassium dichromate",
}

ANALYTES: Mapping[str, Analyte] = MappingProxyType({each.name: each for each in _BUILT_IN})
"""The analytes that a run file can name without describing them."""


def folded(name: str) -> str:
    """A name without case, spaces or subscripts, so that ``K₂Cr₂O₇`` is ``k2cr2o7``."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).casefold()


def analyte(name: str) -> Analyte:
    """Find a built-in analyte.

    Args:
        name: Its name, a synonym or its formula. Case, spaces and subscripts do not matter.

    Returns:
        The analyte, with its number of electrons, pK values and density.

    Raises:
        InputError: If no built-in analyte has this name.

    >>> analyte("K₂Cr₂O₇").z
    6
    """
    names = {each.formula: each.name for each in _BUILT_IN} | {n: n for n in ANALYTES} | _SYNONYMS
    for written, proper in names.items():
        if folded(written) == folded(name):
            return ANALYTES[proper]
    raise InputError(
        f"the analyte “{name}” is not one of {', '.join(ANALYTES)}. Describe it in the settings."
    )
