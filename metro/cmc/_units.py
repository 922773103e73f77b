"""From a comparison's unit to a claim's."""

import contextlib

from metro import units
from metro.errors import InputError

_NUMBERS = ("", "1", "pH")
_FRACTIONS = ("%", "‰", "ppm", "ppb")


def convert(
    value: float, unit: str, to: str, molar_mass: float | None, *, difference: bool = False
) -> float | None:
    """``value`` in another unit, or None if the two are not of one quantity.

    With the comparison's molar mass in g/mol, amount contents and mass fractions are.
    """
    unit, to = ("" if each.strip() in _NUMBERS else units.normalise(each) for each in (unit, to))
    if unit == to:
        return value
    if not (unit and to):  # a result with no unit is not thereby a fraction
        return None
    # mg/kg and µmol/mol are both pure numbers, and still not the same.
    if ("mol" in unit) == ("mol" in to) or unit in _FRACTIONS or to in _FRACTIONS:
        with contextlib.suppress(InputError):
            return units.convert(value, unit, to, difference=difference)
    if molar_mass is None:
        return None
    routes = (("mol/kg", "g/kg", molar_mass, to), ("g/kg", "mol/kg", 1 / molar_mass, unit))
    for source, target, factor, fraction in routes:
        if "mol" not in fraction:
            with contextlib.suppress(InputError):
                return units.convert(units.convert(value, unit, source) * factor, target, to)
    return None
