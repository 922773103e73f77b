"""Amount contents as mass fractions, w = ν·M."""

from dataclasses import replace

from metro import units
from metro.comparison._results import Measurand
from metro.comparison._settings import Settings
from metro.errors import InputError

_SCALED = ("value", "u", "U", "d", "u_d", "U_d", "U_min_cmc")
_UNSCALED = ("name", "estimator", "n_included", "chi2", "p", "birge", "conclusive")


def molar_mass(settings: Settings) -> float | None:
    """In g/mol. It is taken as exact, since it is common to all results."""
    if not settings.formula:
        return settings.molar_mass
    if settings.molar_mass is not None:
        raise InputError("Give a molar mass or a formula, not both.")
    from metro import weighing

    return weighing.molar_mass(settings.formula).value


def with_mass_fraction(measurand: Measurand, grams_per_mole: float, notes: list[str]) -> Measurand:
    """The measurand with its figures in per cent beside it. Doubts are added to ``notes``."""
    if not measurand.kcrv.unit:
        notes.append("the results have no unit, and are taken as mol/kg for the mass fractions.")
    try:
        factor = units.convert(grams_per_mole / 10, measurand.kcrv.unit or "mol/kg", "mol/kg")
    except InputError as error:
        raise InputError(f"mass fractions need amount contents, but {error}") from None
    kcrv = measurand.kcrv.scaled(factor, "%")
    if kcrv.value - kcrv.U > 101:
        notes.append(f"the mass fraction is {kcrv.value:.4g} %. Check the molar mass and the unit.")
    labs = tuple(
        replace(lab, **{name: getattr(lab, name) * factor for name in _SCALED})
        for lab in measurand.labs
    )
    tau = None if measurand.tau is None else measurand.tau * factor
    kept = {name: getattr(measurand, name) for name in _UNSCALED}
    scaled = Measurand(kcrv=kcrv, tau=tau, labs=labs, **kept)
    return replace(measurand, mass_fraction=scaled)
