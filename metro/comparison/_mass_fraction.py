"""Amount contents as mass fractions, w = ν·M."""

from dataclasses import replace

from metro import units
from metro.comparison._results import Measurand
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.notices import Notice

_SCALED = (
    "value",
    "u",
    "U",
    "d",
    "u_d",
    "U_d",
    "U_min_cmc",
    "reference",
    "u_reference",
    "repeatability",
    "drift_correction",
)
_UNSCALED = ("name", "estimator", "n_included", "chi2", "p", "birge", "conclusive")


def molar_mass(settings: Settings) -> float | None:
    """In g/mol. It is taken as exact, since it is common to all results."""
    if not settings.formula:
        return settings.molar_mass
    if settings.molar_mass is not None:
        raise InputError("Give a molar mass or a formula, not both.")
    from metro import weighing

    return weighing.molar_mass(settings.formula).value


def with_mass_fraction(
    measurand: Measurand, grams_per_mole: float, notes: list[Notice]
) -> Measurand:
    """The measurand with its values in per cent beside it. Warnings are added to ``notes``."""
    if not measurand.unit:
        text = "the results have no unit, and are taken as mol/kg for the mass fractions."
        notes.append(Notice(text, "comparison.unit-assumed", severity="severe"))
    try:
        per_mol_kg = units.content_factor("mol/kg", "%", grams_per_mole)
        factor = units.convert(per_mol_kg, measurand.unit or "mol/kg", "mol/kg")
    except InputError as error:
        raise InputError(f"mass fractions need amount contents, but {error}") from None
    kcrv = measurand.kcrv.scaled(factor, "%") if measurand.kcrv else None
    if kcrv and kcrv.value - kcrv.U > 101:
        text = f"the mass fraction is {kcrv.value:.4g} %. Check the molar mass and the unit."
        notes.append(Notice(text, "comparison.mass-fraction-too-high", severity="severe"))
    labs = tuple(
        replace(lab, **{n: x * factor for n in _SCALED if (x := getattr(lab, n)) is not None})
        for lab in measurand.labs
    )
    tau = None if measurand.tau is None else measurand.tau * factor
    kept = {name: getattr(measurand, name) for name in _UNSCALED}
    scaled = Measurand(kcrv=kcrv, unit="%", kcrv_dof=measurand.kcrv_dof, tau=tau, labs=labs, **kept)
    return replace(measurand, mass_fraction=scaled)
