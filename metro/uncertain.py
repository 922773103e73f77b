"""The one uncertain value: how it may be written, and how it changes its unit."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from metro import units
from metro.errors import InputError, Question
from metro.files import numbers
from metro.quantity import Quantity

__all__ = ["UncertainValue"]

_FORMS = ("u", "U", "u_rel", "U_rel")
_EXPANDED = {"u": "U", "u_rel": "U_rel"}
_RELATIVE_UNITS = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9, "": 1.0}
_MOST_CHARACTERS = 200
_PLUS_MINUS = re.compile(r"±|\+/?-")
_COVERAGE = re.compile(r"[,;]?\s*\(?\s*\bk\s*=\s*([^\s()]+)\s*\)?$")
_RELATIVE = re.compile(r"\(?(?<![a-z])rel(?:\.|ative)?\)?$", re.IGNORECASE)
_BRACKETED = re.compile(r"\((.*)\)\s*(.*)")


@dataclass(frozen=True, kw_only=True)
class UncertainValue:
    """A value with its uncertainty, in the form in which it was stated.

    Give at most one of ``u``, ``U``, ``u_rel`` and ``U_rel``. With none, the value is exact.

    Attributes:
        value: The value, in ``unit``.
        u: The standard uncertainty, in ``unit``.
        U: The expanded uncertainty, in ``unit``.
        u_rel: The standard uncertainty as a fraction of the value.
        U_rel: The expanded uncertainty as a fraction of the value.
        k: The coverage factor of ``U`` or ``U_rel``.
        dof: The degrees of freedom; None if they are infinite.
        unit: The unit; empty for a pure number, or where none was stated.
        origin: Where it came from, such as a certificate or an evaluation.

    >>> volume = UncertainValue.parse("100.00 mL ± 140 µL (k = 2)")
    >>> volume.standard_uncertainty, volume.in_unit("L").standard_uncertainty
    (0.07, 7e-05)
    >>> UncertainValue.parse({"value": 250, "u_rel": 0.01}).standard_uncertainty
    2.5
    """

    value: float
    u: float | None = None
    U: float | None = None
    u_rel: float | None = None
    U_rel: float | None = None
    k: float | None = None
    dof: float | None = None
    unit: str = ""
    origin: str = ""

    def __post_init__(self) -> None:
        stated = [name for name in _FORMS if getattr(self, name) is not None]
        problems = []
        if len(stated) > 1:
            problems.append(f"give only one of {' and '.join(f'“{name}”' for name in stated)}.")
        problems += [
            f"“{name}” is {getattr(self, name):g}, but an uncertainty cannot be negative."
            for name in stated
            if getattr(self, name) < 0
        ]
        expanded = self.U is not None or self.U_rel is not None
        if expanded and self.k is None:
            problems.append("the expanded uncertainty U needs its coverage factor k.")
        if self.k is not None and not expanded:
            problems.append("a coverage factor k goes with an expanded U, and there is none.")
        if self.k is not None and self.k <= 0:
            problems.append(f"the coverage factor k is {self.k:g}, but must be positive.")
        if self.value == 0 and (self.u_rel or self.U_rel):
            problems.append("a value of zero cannot have a relative uncertainty.")
        if problems:
            raise InputError(problems)
        if not math.isfinite(self.value) or not math.isfinite(self.standard_uncertainty):
            raise InputError("the value or its uncertainty is too large to calculate with.")

    @classmethod
    def parse(cls, given: Any, unit: str = "") -> "UncertainValue":
        """Read an uncertain value in any of its forms.

        Args:
            given: A number; a :class:`~metro.Quantity`; a table of the attributes above; or a
                text such as ``4.0935(4)``, ``(10.1 ± 0.4) mg (k = 2)`` or
                ``10.1 mg ± 0.5 % rel (k = 1)``. In a table, ``u`` and ``U`` may be texts too, such
                as ``70 µL``.
            unit: The unit that is needed. A value in another unit is converted to it, and one
                with no unit is taken to be in it.

        Raises:
            Question: For ``±`` with no coverage factor.
            InputError: For anything that cannot be read or converted.
        """
        if isinstance(given, UncertainValue):
            found = given
        elif isinstance(given, Quantity):
            dof = given.dof if math.isfinite(given.dof) else None
            found = cls(value=given.value, u=given.u, dof=dof, unit=given.unit)
        elif isinstance(given, str):
            found = cls(**_from_text(given, unit))
        elif isinstance(given, Mapping):
            found = cls(**_from_table(given, unit))
        else:
            found = cls(value=_number(given))
        return found.in_unit(unit) if unit else found

    @property
    def standard_uncertainty(self) -> float:
        """The standard uncertainty in ``unit``; 0 for an exact value."""
        relative = self.u_rel or self.U_rel or 0.0
        return (self.u or self.U or relative * abs(self.value)) / (self.k or 1.0)

    @property
    def is_stated(self) -> bool:
        """Whether an uncertainty was given, even one of zero."""
        return any(getattr(self, name) is not None for name in _FORMS)

    @property
    def quantity(self) -> Quantity:
        """The value with its standard uncertainty. Unless one was stated, k is 2."""
        dof = self.dof or math.inf
        return Quantity(self.value, self.standard_uncertainty, self.k or 2.0, dof, self.unit)

    def in_unit(self, unit: str) -> "UncertainValue":
        """The same value converted to ``unit``. One with no unit is taken to be in it already."""
        if not self.unit or units.normalise(self.unit) == units.normalise(unit):
            return replace(self, unit=unit)
        changes: dict[str, Any] = {"value": units.convert(self.value, self.unit, unit)}
        has_offset = units.convert(0.0, self.unit, unit) != 0
        for absolute in ("u", "U"):
            size = getattr(self, absolute)
            # A fraction of 25 °C is not the same fraction of 298.15 K.
            if has_offset and (fraction := getattr(self, f"{absolute}_rel")) is not None:
                size, changes[f"{absolute}_rel"] = fraction * abs(self.value), None
            if size is not None:
                changes[absolute] = units.convert(size, self.unit, unit, difference=True)
        return replace(self, unit=unit, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The attributes that were given, as :meth:`parse` reads them."""
        return {name: value for name, value in vars(self).items() if value not in (None, "")}


KEYS = frozenset(field.name for field in fields(UncertainValue))


def parse_uncertainty(given: Any, unit: str = "", k: float | None = None) -> dict[str, float]:
    """Read an uncertainty that is given apart from its value.

    Args:
        given: A number; a table such as ``{"U": 0.2, "k": 2}``; or a text such as ``70 µL``,
            ``0.01 % rel`` or ``0.2 (k = 2)``.
        unit: The unit of the value.
        k: A coverage factor that was given apart. With none, or 1, the uncertainty is standard.

    Returns:
        One of ``u``, ``U``, ``u_rel`` and ``U_rel``, with ``k`` if it is expanded.

    >>> parse_uncertainty("70 µL", "mL"), parse_uncertainty("0.5 % rel (k = 2)", "mg/g")
    ({'u': 0.07}, {'U_rel': 0.005, 'k': 2.0})
    """
    if isinstance(given, Mapping):
        if unknown := set(given) - {*_FORMS, "k", "unit"}:
            raise InputError(f"unknown key “{min(unknown)}”: give u, u_rel, or U or U_rel with k.")
        own_unit = str(given.get("unit") or "")
        table = {name: value for name, value in given.items() if name != "unit"}
        for name in {"u", "U"} & set(table) if own_unit else ():
            table[name] = _in_unit(_number(table[name]), own_unit, unit)
        stated = UncertainValue(**_from_table(table | {"value": 1.0}, unit))
        if not stated.is_stated:
            raise InputError("give u, u_rel, or U or U_rel with k.")
        return {name: size for name, size in stated.to_dict().items() if name != "value"}
    if isinstance(given, str):
        text, own_k = _without_coverage(given)
        if own_k is not None and k not in (None, 1, own_k):
            raise InputError(f"two coverage factors are given, {own_k:g} and {k:g}.")
        k = k if own_k is None else own_k
        if _PLUS_MINUS.match(text) and k is None:
            raise _which_coverage(given)
        name, size = _size(_PLUS_MINUS.sub("", text, 1), unit)
    else:
        name, size = "u", _number(given)
    return {name: size} if k is None or k == 1 else {_EXPANDED[name]: size, "k": k}


def _from_table(table: Mapping[str, Any], unit: str) -> dict[str, Any]:
    given = {name: value for name, value in table.items() if value is not None}
    if unknown := set(given) - KEYS:
        raise InputError(f"unknown key “{min(unknown)}”.")
    if "value" not in given:
        raise InputError("“value” is missing.")
    found: dict[str, Any] = {name: str(given.pop(name, "")) for name in ("unit", "origin")}
    if given.get("dof") == math.inf:
        del given["dof"]
    for name in ("u", "U"):
        if isinstance(given.get(name), str) and len(set(given) & set(_FORMS)) == 1:
            k = _number(given.pop("k")) if "k" in given else None
            text = given.pop(name)
            if name == "U" and k is None and _without_coverage(text)[1] is None:
                raise InputError("the expanded uncertainty U needs its coverage factor k.")
            if name == "u" and k is not None:
                raise InputError("a coverage factor k goes with U, and not with u.")
            given |= parse_uncertainty(text, found["unit"] or unit, k)
            break
    return found | {name: _number(value) for name, value in given.items()}


def _from_text(given: str, unit: str) -> dict[str, Any]:
    text, k = _without_coverage(given)
    shared_unit = ""
    if bracketed := _BRACKETED.fullmatch(text):
        text, shared_unit = bracketed[1], bracketed[2]
    value_text, *rest = _PLUS_MINUS.split(text, 1)
    value, concise, own_unit = _with_unit(value_text)
    own_unit = own_unit or units.normalise(shared_unit)
    if not rest:
        stated = {} if concise is None else parse_uncertainty(concise, k=k)
        return {"value": value, "unit": own_unit, "k": k if concise is None else None, **stated}
    if concise is not None:
        raise InputError(f"“{given}” states two uncertainties.")
    if k is None:
        raise _which_coverage(given)
    if not own_unit and not _RELATIVE.search(rest[0].strip()):
        own_unit = _with_unit(rest[0])[2]  # in "10.1 ± 0.4 mg", the unit belongs to both
        if own_unit in _RELATIVE_UNITS and own_unit and own_unit != unit:
            raise _relative_or_not(given, own_unit)
        return {"value": value, "unit": own_unit, **parse_uncertainty(_with_unit(rest[0])[0], k=k)}
    return {"value": value, "unit": own_unit, **parse_uncertainty(rest[0], own_unit or unit, k)}


def _size(text: str, unit: str) -> tuple[str, float]:
    """An uncertainty as ``u`` in ``unit``, or as ``u_rel``."""
    bare, marks = _RELATIVE.subn("", text.strip())
    size, concise, own_unit = _with_unit(bare)
    if concise is not None or (marks and own_unit not in _RELATIVE_UNITS):
        raise InputError(f"found “{text.strip()}”, but an uncertainty is needed.")
    if marks or (own_unit and own_unit in _RELATIVE_UNITS):
        if not marks and units.is_ratio(unit):
            raise _relative_or_not(text, own_unit)
        return "u_rel", float(f"{size * _RELATIVE_UNITS[own_unit]:.15g}")
    return "u", _in_unit(size, own_unit, unit) if own_unit else size


def _in_unit(size: float, own_unit: str, unit: str) -> float:
    if not unit:
        raise InputError(f"the uncertainty is in {units.pretty(own_unit)}; the value has no unit.")
    return units.convert(size, own_unit, unit, difference=True)


def _with_unit(text: str) -> tuple[float, float | None, str]:
    """A number, its uncertainty in concise form, and its unit."""
    found = numbers.parse_typed(text)
    if found is None:
        raise InputError(f"found “{text.strip()[:60]}”, but a number is needed.")
    return found.value, found.u, found.unit


def _without_coverage(text: str) -> tuple[str, float | None]:
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"found “{text[:60]}…”, but a number is needed.")
    text = text.strip()
    if match := _COVERAGE.search(text):
        return text[: match.start()].strip(), numbers.parse_number(match[1])
    return text, None


def _number(given: Any) -> float:
    if isinstance(given, str):
        return numbers.parse_number(given)
    if not isinstance(given, bool):
        try:
            return float(given)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(f"found {str(given).lower()[:60]}, but a number is needed.")


def _which_coverage(text: str) -> Question:
    return Question(f"“{text.strip()}” has no coverage factor. Add “(k = 2)” or “(k = 1)”.")


def _relative_or_not(text: str, unit: str) -> Question:
    return Question(
        f"“{text.strip()}” could be relative or absolute. Write “{unit} rel” if it is relative, "
        "or else the number alone, in the unit of the value."
    )
