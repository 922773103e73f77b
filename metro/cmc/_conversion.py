"""From a comparison's unit to a claim's."""

import contextlib

from metro import units
from metro.errors import InputError

_PURE_NUMBERS = ("", "1", "pH")


def convert(
    value: float, unit: str, to: str, molar_mass: float | None, *, difference: bool = False
) -> float | None:
    """``value`` in another unit, or None if the two are not of one quantity.

    With the comparison's molar mass in g/mol, amount contents and mass fractions are.
    """
    unit, to = ("" if x.strip() in _PURE_NUMBERS else units.normalise(x) for x in (unit, to))
    if unit == to:
        return value
    if not (unit and to):  # a result with no unit is not thereby a fraction
        return None
    with contextlib.suppress(InputError):
        return units.convert(value, unit, to, difference=difference)
    if molar_mass is not None:
        with contextlib.suppress(InputError):
            return value * units.content_factor(unit, to, molar_mass)
    return None
