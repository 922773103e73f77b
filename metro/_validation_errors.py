"""Pydantic's errors as problems that name a setting by its key and by its label."""

import difflib
import typing
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from metro import units
from metro.errors import InputError, Problem
from metro.settings import LIMIT_WORDS, Setting, settings_of

_Path = Sequence[str | int]


def problems(model: type[BaseModel], error: ValidationError, source: str) -> Iterator[Problem]:
    """Each fault in the data that ``model`` was given."""
    for detail in error.errors(include_url=False):
        key, cause = detail["loc"], detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            for inner in cause.problems:
                form_message = "" if inner.place else inner.form_message
                path = (*key, *inner.key) if not inner.form_message else key
                yield _problem(model, path, source, str(inner), form_message, inner.code)
        elif cause is not None:
            yield _problem(model, key, source, str(cause))
        elif detail["type"] == "extra_forbidden":
            name = str(key[-1])
            near = difflib.get_close_matches(name, sorted(_keys(model, set()) - {name}), n=1)
            hint = f" Did you mean “{near[0]}”?" if near else ""
            yield _problem(model, key[:-1], source, f"unknown key “{name}”.{hint}")
        elif detail["type"] == "missing":
            in_file = _problem(model, key[:-1], source, f"“{key[-1]}” is missing.")
            on_form = _problem(model, key, source, "a value is needed.")
            yield Problem(in_file.message, source, key=key, form_message=on_form.form_message)
        else:
            declared = _settings_along(model, key)[-1] if key else None
            yield _problem(model, key, source, *_refusal(detail, declared))


def _refusal(detail: Any, declared: Setting | None) -> tuple[str, str]:
    """What was found and what is needed, in the stored unit and in the unit of a form."""
    found = detail["input"]
    limit = next((key for key in LIMIT_WORDS if key in detail.get("ctx", {})), None)
    if limit is None or declared is None or not isinstance(found, int | float):
        needed = detail["msg"].replace("Input should", "it should").replace("Tuple", "the list")
        return f"found {str(found)[:60]!r}, but {needed}.", ""

    def worded(number: float, bound: float, unit: str) -> str:
        shown = [f"{each:.12g} {units.pretty(unit)}".strip() for each in (number, bound)]
        return f"found {shown[0]}, but it must be {LIMIT_WORDS[limit]} {shown[1]}."

    bound = float(detail["ctx"][limit])
    found = float(max(min(found, 1e300), -1e300))
    stored = f"{worded(found, bound, declared.unit)} {declared.hint}".strip()
    if not declared.display_unit:
        return stored, ""
    shown = declared.to_display
    return stored, worded(shown(found), shown(bound), declared.display_unit)


def _problem(
    model: type[BaseModel],
    key: _Path,
    source: str,
    message: str,
    form_message: str = "",
    code: str = "",
) -> Problem:
    names = [f"no. {part + 1}" if isinstance(part, int) else part for part in key]
    declared = _settings_along(model, key)
    labels = [each.label if each else name for name, each in zip(names, declared, strict=True)]
    if key:
        form_message = f"{' → '.join(labels)}: {form_message or message}"
        message = f"{' → '.join(names)}: {message}"
    return Problem(message, source, code=code, key=tuple(key), form_message=form_message)


def _settings_along(model: Any, key: _Path) -> list[Setting | None]:
    """The setting at each step of a path; None for a place in a list or a key of a table."""
    found: list[Setting | None] = []
    for part in key:
        declared = settings_of(model).get(part) if model and isinstance(part, str) else None
        found.append(declared)
        if declared:
            model = next(_models_in(model.model_fields[part].annotation), None)
    return found


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        if issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in typing.get_args(annotation):
            yield from _models_in(argument)


def _keys(model: type[BaseModel], seen: set[type]) -> set[str]:
    """Every field name of a model and of the models inside it."""
    seen.add(model)
    names = set(model.model_fields)
    for field in model.model_fields.values():
        for inner in _models_in(field.annotation):
            if inner not in seen:
                names |= _keys(inner, seen)
    return names
