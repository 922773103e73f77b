"""What is titrated, and the constants of the cell, as data."""

import re
import unicodedata
from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, Self

from pydantic import Field, model_validator

from metro.errors import InputError
from metro.job import Model

Indicator = Literal["pH", "indicator_A"]


class Stated(Model):
    """A value with its standard uncertainty. With ``u = 0`` a fit holds it fixed."""

    value: float = Field(ge=-1e6, le=1e6)
    u: float = Field(ge=0, le=1e6)


class Constants(Model):
    """Stoichiometric constants of the electrolyte, and the response of the electrode.

    The defaults are estimates for 1 mol/kg KCl at 25 °C, wide on purpose. The electrode shows
    7 + offset + slope·(pH − 7).
    """

    pKw: Stated = Stated(value=13.8, u=0.1)
    co2_pK1: Stated = Stated(value=6.0, u=0.1)
    co2_pK2: Stated = Stated(value=9.6, u=0.1)
    electrode_offset: Stated = Stated(value=0.0, u=0.1)
    electrode_slope: Stated = Stated(value=1.0, u=0.005)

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

    name: str = Field(min_length=1)
    z: int = Field(ge=1, le=12)
    formula: str = ""
    indicator: Indicator = "pH"
    pK: tuple[Stated, ...] = Field(default=(), max_length=6)
    strong_protons: int = Field(default=0, ge=0)
    counter_ions: int = Field(default=0, ge=0)
    density_kg_m3: float | None = Field(default=None, ge=100, le=25000)
    nominal_mol_per_kg: float | None = Field(default=None, gt=0)
    """The amount content of the pure substance; None for one that comes as a solution."""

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
    """The built-in analyte with this name, synonym or formula.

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
