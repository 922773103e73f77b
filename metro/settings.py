"""A setting is declared once, on its model's field.

Forms, the labels in error messages, ``help()`` and the reference in the manual are all made from
that declaration.
"""

import datetime
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from metro import units

__all__ = ["Setting", "coverage_factor", "coverage_probability", "setting", "settings_of"]

Kind = Literal[
    "number",
    "integer",
    "text",
    "texts",
    "flag",
    "date",
    "choice",
    "several",
    "uncertain",
    "group",
    "table",
    "other",
]
_SIMPLE_KINDS: dict[Any, Kind] = {
    float: "number",
    int: "integer",
    str: "text",
    bool: "flag",
    datetime.date: "date",
}
LIMIT_WORDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


@dataclass(frozen=True, kw_only=True)
class Setting:
    """All that is declared about one field of a model. :func:`settings_of` gives these.

    Attributes:
        label: Its name on a form and in messages.
        description: What it means, and what happens when it is left empty.
        unit: The unit in which it is stored.
        display_unit: The unit in which a form shows it, if that is another.
        choices: Each allowed value, with its label.
        placeholder: What a form shows while the field is empty.
        lines: The height of a field for text.
        hint: A sentence added to the message about a value outside the limits.
        typed_above: A form refuses a number that is not above this, in the unit that it shows.
        uncertainty_of: For a standard uncertainty, the field that holds its value, or ``""`` if
            none does. None for other fields.
        relative: The standard uncertainty is stored as a fraction of its value.
        certified: An uncertain value is copied from a certificate, so its k must be stated.
        name: The name of the field.
        kind: What it holds, such as ``number``, ``choice``, ``uncertain``, ``group`` or ``table``.
        model: The model of an uncertain value, of a group of settings, or of a table's rows.
        required: It has no default.
        nullable: It may be None.
        limits: Its limits in ``unit``, under ``ge``, ``gt``, ``le`` and ``lt``.
    """

    label: str
    description: str = ""
    unit: str = ""
    display_unit: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)
    placeholder: str = ""
    lines: int = 1
    hint: str = ""
    typed_above: float | None = None
    uncertainty_of: str | None = None
    relative: bool = False
    certified: bool = False
    name: str = ""
    kind: Kind = "other"
    model: Any = None
    required: bool = False
    nullable: bool = False
    limits: Mapping[str, float] = field(default_factory=dict)

    @property
    def shown_unit(self) -> str:
        """The unit that a form shows."""
        return self.display_unit or self.unit

    def to_display(self, number: float) -> float:
        """A stored ``number`` in the unit that a form shows."""
        return self._converted(number, self.unit, self.shown_unit)

    def from_display(self, number: float) -> float:
        """A ``number`` from a form in the unit in which it is stored."""
        return self._converted(number, self.shown_unit, self.unit)

    def _converted(self, number: float, unit: str, to: str) -> float:
        return units.convert(number, unit, to, difference=self.uncertainty_of is not None)


def setting(
    label: str,
    description: str = "",
    *,
    default: Any = ...,
    default_factory: Callable[[], Any] | None = None,
    ge: float | None = None,
    gt: float | None = None,
    le: float | None = None,
    lt: float | None = None,
    min_length: int | None = None,
    max_length: int | None = None,
    **details: Any,
) -> Any:
    """Declare a field of a :class:`metro.job.Model`.

    Args:
        label: Its name on a form and in messages.
        description: What it means, in whole sentences.
        default: Its value when none is given. Without one, the field is required.
        default_factory: A function that makes the default.
        ge, gt, le, lt: Limits of a number, in the unit in which it is stored.
        min_length, max_length: Limits of a text or a list.
        details: ``unit``, ``display_unit``, ``choices`` and the other first attributes of
            :class:`Setting`. A field with ``uncertainty_of`` also takes ``{U, k}``, a relative
            uncertainty and a text with a unit, and stores the standard uncertainty.

    >>> from metro.job import Model
    >>> class Pulse(Model):
    ...     current_A: float = setting("Current", unit="A", display_unit="mA", gt=0, le=1)
    >>> settings_of(Pulse)["current_A"].to_display(0.2)
    200.0
    """
    declared: dict[str, Any] = {"title": label, "description": description or None}
    if default_factory:
        declared["default_factory"] = default_factory
    else:
        declared["default"] = default
    info = Field(
        **declared, ge=ge, gt=gt, le=le, lt=lt, min_length=min_length, max_length=max_length
    )
    info.metadata.append(Setting(label=label, description=description, **details))
    return info


def coverage_probability(default: float | None = 0.95, **details: Any) -> Any:
    """Declare a coverage probability: stored as a fraction, and shown in per cent.

    Args:
        default: The probability when none is given.
        details: Other limits than 0.5 and 1, or anything else that :func:`setting` takes.
    """
    usual: dict[str, Any] = {
        "description": "The coverage factor is Student's t for this probability.",
        "display_unit": "%",
        "placeholder": "95",
        "typed_above": 1,  # 0.95 % is a fraction that was typed in place of per cent
        "ge": 0.5,
        "lt": 1,
    }
    return setting("Coverage probability", default=default, **(usual | details))


def coverage_factor(default: float | None = None, **details: Any) -> Any:
    """Declare a fixed coverage factor.

    Args:
        default: The factor when none is given. None means Student's t.
        details: Its limits, or anything else that :func:`setting` takes.
    """
    usual: dict[str, Any] = {
        "description": "If it is empty, Student's t is used.",
        "placeholder": "Student's t",
        "gt": 0,
    }
    return setting("Fixed coverage factor k", default=default, **(usual | details))


@cache
def settings_of(model: type[BaseModel]) -> dict[str, Setting]:
    """What is declared about each field of a ``model``, under the field's name."""
    return {name: _described(name, info) for name, info in model.model_fields.items()}


def default_of(model: type[BaseModel], name: str) -> Any:
    """The default of a field; None if it is required."""
    info = model.model_fields[name]
    return None if info.is_required() else info.get_default(call_default_factory=True)


def describe(model: type[BaseModel]) -> Iterator[tuple[str, str]]:
    """Each field's name, with a paragraph on its meaning, unit, limits and default."""
    for name, each in settings_of(model).items():
        unit = f", in {units.pretty(each.unit)}" if each.unit else ""
        if not each.unit and each.display_unit in ("%", "ppm"):
            unit = ", as a fraction"
        sentences = [f"{each.label}{unit}.", each.description]
        if each.choices:
            listed = (f"{value!r} ({label})" for value, label in each.choices.items())
            sentences.append(f"Choices: {', '.join(listed)}.")
        # A limit such as 1e100 only keeps the arithmetic finite.
        limits = [f"{LIMIT_WORDS[k]} {n:g}" for k, n in each.limits.items() if abs(n) < 1e20]
        if limits:
            sentences.append(f"It must be {' and '.join(limits)}.")
        default = model.model_fields[name].default
        if each.required:
            sentences.append("Required.")
        elif isinstance(default, float | int | str) and default != "":
            sentences.append(f"Default: {default!r}.")
        yield name, " ".join(filter(None, sentences))


def _described(name: str, info: FieldInfo) -> Setting:
    members, metadata = _unwrapped(info.annotation)
    metadata += info.metadata
    declared = next((item for item in reversed(metadata) if isinstance(item, Setting)), None)
    declared = declared or Setting(label=name)
    kind, model, allowed = _kind([each for each in members if each is not types.NoneType])
    if declared.choices and kind in ("text", "integer", "number"):
        kind = "choice"
    limits = {
        key: bound
        for item in metadata
        for key in LIMIT_WORDS
        if (bound := getattr(item, key, None)) is not None
    }
    return replace(
        declared,
        name=name,
        kind=kind,
        model=model,
        choices=declared.choices or {value: str(value) for value in allowed},
        required=info.is_required(),
        nullable=types.NoneType in members,
        limits=limits,
    )


def _unwrapped(annotation: Any) -> tuple[list[Any], list[Any]]:
    """The types in an annotation, out of their unions and ``Annotated``; and its metadata."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        members, metadata = _unwrapped(arguments[0])
        for item in arguments[1:]:
            metadata += item.metadata if isinstance(item, FieldInfo) else [item]
        return members, metadata
    if origin in (typing.Union, types.UnionType):
        parts = [_unwrapped(argument) for argument in arguments]
        return [m for part in parts for m in part[0]], [m for part in parts for m in part[1]]
    return [annotation], []


def _kind(members: list[Any]) -> tuple[Kind, Any, tuple[Any, ...]]:
    """The kind of a field, the model inside it, and the values that it allows."""
    if len(members) != 1:
        return "other", None, ()
    (held,) = members
    origin, arguments = typing.get_origin(held), typing.get_args(held)
    if origin is Literal:
        return "choice", None, arguments
    if origin is tuple and arguments[1:] == (...,):
        kind, model, allowed = _kind(_unwrapped(arguments[0])[0])
        if kind == "choice":
            return "several", None, allowed
        if kind == "text":
            return "texts", None, ()
        return ("table", model, ()) if model else ("other", None, ())
    if origin is None and isinstance(held, type) and issubclass(held, BaseModel):
        return "uncertain" if hasattr(held, "uncertain_value") else "group", held, ()
    return _SIMPLE_KINDS.get(held, "other"), None, ()
