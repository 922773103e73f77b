"""A measurand's entries as the statistics take them: in one unit, and at one date."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metro import units
from metro.comparison._entry import Entry
from metro.errors import InputError
from metro.notices import Notice
from metro.statistics import mean_and_sd

_VALUES = ("value", "x_ref")
_DIFFERENCES = ("u", "U", "u_minus", "u_plus", "u_ref", "link_d", "link_u")


@dataclass(frozen=True, kw_only=True)
class Compared:
    """A result that has a value and an uncertainty."""

    measurand: str
    lab: str
    value: float
    u: float
    """With ``u_drift``. Of an asymmetric uncertainty, the mean of the two sides."""
    reported_U: float
    dof: float | None
    unit: str
    include: bool
    note: str
    link_d: float | None
    link_u: float | None
    sides: tuple[float, float] | None
    """The laboratory's own standard uncertainties below and above, where they differ."""
    u_drift: float = 0.0
    """What the slope of a drift adds to u. Its sign is that of the time from the reference date."""

    @property
    def own_u(self) -> float:
        """The laboratory's own part of u."""
        return math.sqrt(max(self.u**2 - self.u_drift**2, 0.0)) if self.u_drift else self.u


def compared(entry: Entry, *, use_repeatability: bool) -> Compared | None:
    """None for an entry that lacks a value, or an uncertainty that may be used."""
    u, U, dof, sides = entry.u, entry.reported_U, entry.dof, None
    if entry.u_minus and entry.u_plus:
        u, sides = (entry.u_minus + entry.u_plus) / 2, (entry.u_minus, entry.u_plus)
    if u is None and use_repeatability and (u := repeatability(entry)):
        U, dof = 2 * u, len(entry.replicates) - 1
    if entry.value is None or not u or not U:
        return None
    return Compared(
        measurand=entry.measurand,
        lab=entry.lab,
        value=entry.value,
        u=u,
        reported_U=U,
        dof=dof,
        unit=entry.unit,
        include=entry.include,
        note=entry.note,
        link_d=entry.link_d,
        link_u=entry.link_u,
        sides=sides,
    )


def repeatability(entry: Entry) -> float | None:
    """s/√n of the replicates, if there are two or more."""
    n = len(entry.replicates)
    return mean_and_sd(entry.replicates)[1] / math.sqrt(n) if n > 1 else None


def is_amount_content(unit: str) -> bool:
    """Whether a unit is that of an amount of substance for each mass."""
    try:
        units.convert(1.0, unit, "mol/kg")
    except InputError:
        return False
    return bool(unit)


def needs_molar_mass(unit: str, other: str) -> bool:
    """Whether one unit is that of an amount content, and the other that of a mass fraction."""
    if not (unit and other) or is_amount_content(unit) == is_amount_content(other):
        return False
    try:
        units.content_factor(unit, other, 1.0)
    except InputError:
        return False
    return True


def unit_of(entries: Sequence[Entry]) -> str:
    """The unit of a measurand: that of the amount contents, if mass fractions are among them."""
    used = list(dict.fromkeys(entry.unit for entry in entries))
    return next(filter(is_amount_content, used), used[0]) if len(used) > 1 else used[0]


def in_one_unit(
    entries: Sequence[Entry], molar_mass: float | None, notes: list[Notice]
) -> Iterator[Entry]:
    """Mass fractions among amount contents become amount contents, ν = w/M."""
    unit = unit_of(entries)
    for entry in entries:
        if entry.unit == unit or not needs_molar_mass(entry.unit, unit):
            yield entry
            continue
        if molar_mass is None:
            raise InputError(
                f"“{entry.lab}” reports a mass fraction in {entry.unit}, and others an amount "
                f"content in {unit}. Give the chemical formula or the molar mass to convert it."
            )
        factor = units.content_factor(entry.unit, unit, molar_mass)
        given = {name: getattr(entry, name) for name in (*_VALUES, *_DIFFERENCES)}
        text = (
            f"the result of {entry.lab} was converted from a mass fraction in {entry.unit}, with "
            f"a molar mass of {molar_mass:.7g} g/mol that is taken as exact."
        )
        notes.append(Notice(text, "comparison.converted-from-mass-fraction", subjects=[entry.lab]))
        yield entry.replace(
            **{name: x * factor for name, x in given.items() if x is not None},
            replicates=[x * factor for x in entry.replicates],
            reported_as=entry.reported_as and f"{entry.reported_as} ({entry.unit})",
            unit=unit,
        )
