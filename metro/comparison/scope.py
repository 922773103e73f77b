"""How far the light shines, in a form that a claim can be checked against."""

from typing import Self

from pydantic import model_validator

from metro import rounding, units
from metro.job import Model
from metro.settings import setting

_ANY = "Those that the comparison supports. Empty means any."


class Scope(Model):
    """The claims that a comparison can support. What is left empty is not limited."""

    low: float | None = setting(
        "Scope from", "The lowest value that is supported.", default=None, gt=-1e100, lt=1e100
    )
    high: float | None = setting(
        "Scope to", "The highest value that is supported.", default=None, gt=-1e100, lt=1e100
    )
    unit: str = setting("Unit of the scope", "By default that of the results.", default="")
    quantities: tuple[str, ...] = setting("Quantities", _ANY, default=())
    analytes: tuple[str, ...] = setting("Analytes", _ANY, default=())
    matrices: tuple[str, ...] = setting("Matrices", _ANY, default=())

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(f"the range runs from {self.low:g} down to {self.high:g}.")
        return self


def scope_text(scope: Scope, unit: str) -> str:
    """The scope in words. ``unit`` is that of the results."""
    limited = scope.low is not None or scope.high is not None
    parts = {
        "Range": with_unit(span_text(scope.low, scope.high), scope.unit or unit) if limited else "",
        "Quantity": "; ".join(scope.quantities),
        "Analyte": "; ".join(scope.analytes),
        "Matrix": "; ".join(scope.matrices),
    }
    return " ".join(f"{label}: {text}." for label, text in parts.items() if text)


def span_text(low: float | None, high: float | None) -> str:
    """A range in words."""
    first, last = ("" if end is None else str(rounding.exact(end)) for end in (low, high))
    if first and last:
        return first if first == last else f"{first} to {last}"
    return f"from {first}" if first else f"up to {last}"


def with_unit(number: object, unit: str) -> str:
    """A number or a range, and its unit if that is one that is written."""
    return str(number) if unit in ("", "1", "pH") else f"{number} {units.pretty(unit)}"
