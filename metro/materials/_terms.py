"""One uncertainty of a certified value. It keeps its own unit, and is never relabelled."""

import math
import re
from collections.abc import Mapping
from typing import Any

from pydantic import model_validator

from metro import units
from metro.errors import InputError
from metro.files import numbers
from metro.job import Model, Notices
from metro.settings import setting
from metro.uncertain import parse_uncertainty

_FORMS = ("u", "U", "u_rel", "U_rel", "k")
_COVERAGE = re.compile(r"[,;]?\s*\(?\s*\bk\s*=.*")
_NO_UNIT = ("", "pH")


class Term(Model):
    """One standard uncertainty of a certified value, and where it came from.

    It may also be given as ``U`` with ``k``, as a fraction ``u_rel`` or ``U_rel``, or as a text.

    >>> Term.parse({"U": 0.2, "k": 2}).u
    0.1
    >>> Term.parse({"u": "0.01 % rel"}).size("mg/g", 500)
    0.05
    >>> Term(u=0.01, unit="%").size("mg/g", 999.89)
    0.1
    """

    u: float = setting("Standard uncertainty", ge=0, le=1e100)
    percent: bool = setting("Relative", "u is in per cent of the certified value.", default=False)
    unit: str | None = setting(
        "Unit", "That of u and of the study's mean. By default, the value's unit.", default=None
    )
    sensitivity: float | None = setting(
        "Sensitivity",
        "For a term of another quantity: its change for one unit of the value, as 59.16 mV per pH.",
        default=None,
        ge=1e-100,
        le=1e100,
    )
    per_unit: str | None = setting(
        "Sensitivity per", "The unit that the sensitivity is per, if not the value's.", default=None
    )
    dof: float | None = setting("Degrees of freedom", "None if infinite.", default=None, gt=0)
    origin: str = setting(
        "Origin", "The evaluation that gave it. It is empty if it was typed in.", default=""
    )
    study_mean: float | None = setting("Mean of the study", "In the term's unit.", default=None)
    shelf_life: float | None = setting(
        "Shelf life", "The time that a stability term covers.", default=None, unit="months", gt=0
    )
    trend: bool = setting(
        "Trend", "The study found a significant trend, in time or in filling order.", default=False
    )
    simulated: bool = setting("Simulated", "Some of its data are simulated.", default=False)
    warnings: Notices = setting("Warnings", "Those of the evaluation that gave it.", default=())

    def relative(self) -> "Term | None":
        """The same in per cent of the study's mean; None if there is no mean clear of zero."""
        if self.percent:
            return self
        if self.study_mean is None or abs(self.study_mean) <= self.u:
            return None
        dropped = dict.fromkeys(("study_mean", "unit", "sensitivity", "per_unit"))
        return self.replace(u=100 * self.u / abs(self.study_mean), percent=True, **dropped)

    def size(self, unit: str, value: float) -> float | None:
        """The standard uncertainty that it gives to a value.

        Args:
            unit: The unit of the value.
            value: The value, of which a relative term is a fraction.

        Returns:
            The uncertainty in ``unit``, or None if the term cannot be converted to it.
        """
        if self.percent:
            return self.u * abs(value) / 100
        if not self.u:
            return 0.0
        if self.sensitivity:
            return converted(self.u / self.sensitivity, self.per_unit, unit, difference=True)
        return converted(self.u, self.unit, unit, difference=True)

    def tied_to(self, unit: str) -> "Term":
        """The same, with the value's present ``unit`` written in, so that it outlasts a change."""
        if self.percent:
            return self
        if self.sensitivity and self.per_unit is None:
            return self.replace(per_unit=unit)
        return self.replace(unit=unit) if self.unit is None else self

    @model_validator(mode="before")
    @classmethod
    def _read_any_form(cls, data: Any) -> Any:
        return term_fields(data)

    @model_validator(mode="after")
    def _one_meaning(self) -> "Term":
        if self.percent and (self.unit or self.sensitivity):
            raise ValueError("a relative uncertainty has no unit and no sensitivity.")
        if self.sensitivity and self.unit is None:
            raise ValueError("a sensitivity needs the unit of the term.")
        return self


def term_fields(given: Any, value_unit: str = "") -> Any:
    """A term's fields, from any form of an uncertainty beside a value in ``value_unit``."""
    if isinstance(given, str | int | float):
        given = {"u": given}
    if not isinstance(given, Mapping):
        return given
    stated = {key: given[key] for key in _FORMS if given.get(key) is not None}
    fields = {key: value for key, value in given.items() if key not in _FORMS}
    if not stated or (set(stated) == {"u"} and not isinstance(stated["u"], str | Mapping)):
        return fields | stated
    size = stated.get("u", stated.get("U"))
    if own_unit := _unit_in(size) if fields.get("unit") is None else "":
        fields["unit"] = own_unit
    form = size if isinstance(size, Mapping) and len(stated) == 1 else stated
    found = parse_uncertainty(form, str(fields.get("unit") or value_unit))
    k = found.get("k", 1.0)
    if (fraction := found.get("u_rel", found.get("U_rel"))) is None:
        return fields | {"u": found.get("u", found.get("U", 0.0)) / k}
    fields.pop("unit", None)
    return fields | {"u": float(f"{100 * fraction / k:.15g}"), "percent": True}


def _unit_in(size: Any) -> str:
    """The unit in a text such as ``70 µL (k = 2)``. The parser decides what ``1 %`` means."""
    if not isinstance(size, str):
        return ""
    found = numbers.parse_typed(_COVERAGE.sub("", size[:200]).strip())
    unit = found.unit if found else ""
    return unit if unit not in ("%", "‰", "ppm", "ppb") and units.is_unit(unit) else ""


def converted(
    number: float, unit: str | None, to: str, *, difference: bool = False
) -> float | None:
    """A number in the unit ``to``; None if that is of another quantity. A ``unit`` None is ``to``.

    A missing unit is not taken for the number one, since it may be a pH or an oversight.
    """
    if unit is None or same_unit(unit, to):
        return number
    if unit.strip() in _NO_UNIT or to.strip() in _NO_UNIT:
        return None
    try:
        found = units.convert(number, unit, to, difference=difference)
    except InputError:
        return None
    return found if math.isfinite(found) else None


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings are of one unit. A pH has none."""
    first, second = units.normalise(first), units.normalise(second)
    return first == second or (first in _NO_UNIT and second in _NO_UNIT)


def is_pure_number(quantity: str) -> bool:
    """Whether a quantity needs no unit. Any other of dimension one is given the unit 1."""
    return any(word in ("pH", "pa⁰", "pa0", "pD") for word in quantity.split())


def has_arbitrary_zero(unit: str) -> bool:
    """Whether a fraction of a value in this unit means nothing: °C, pH, a potential, a δ value."""
    if units.normalise(unit) in ("pH", "‰", "dB"):
        return True
    return converted(0.0, unit, "V") is not None or bool(converted(0.0, unit, "K"))
