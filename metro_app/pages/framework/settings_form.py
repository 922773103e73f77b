"""A form made from a model's declared settings.

::

    settings = SettingsForm(bench.form, HarnedJob, own=("cells",))
    settings.fill(job)                    # when a job is opened
    settings.row("sample", "buffer")      # a key is a path, such as "u.emf_V"
    settings.group("u")
    job = job.replace(**settings.values())

A setting that was not edited keeps exactly what the job held, whether it is drawn or not.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

import streamlit as st

from metro import InputError, Problem
from metro.files import Source, dates, parse_number
from metro.job import Job, Model
from metro.settings import Setting, default_of, settings_of
from metro_app.pages.framework import render, uncertain_field
from metro_app.pages.framework.form import Field, Form, as_shown, as_typed
from reports.document import with_unit

_Model = TypeVar("_Model", bound=Model)
_IN_A_ROW = ("number", "integer", "text", "texts", "date", "choice", "several", "flag")
_UNCHANGED: Any = object()


class SettingsForm(Generic[_Model]):
    """The fields for the settings of a ``model``, within a page's ``form``.

    ``own`` names the fields that the page gathers by itself, such as a table of data. ``name``
    tells two of these apart in one form.
    """

    def __init__(
        self, form: Form, model: type[_Model], *, own: Sequence[str] = (), name: str = ""
    ) -> None:
        self.form, self.model = form, model
        self._own = {*own, *Job.model_fields} if issubclass(model, Job) else set(own)
        self._prefix = f"{name or model.__name__}."

    def fill(self, held: _Model | None) -> None:
        """Show a job's settings, or the defaults, in place of what the fields hold."""
        self.form.forget(self._prefix)
        self.form.set(**{self._prefix: held})

    def put(self, key: str, value: Any) -> None:
        """Change one setting, given as the model holds it."""
        self.form.forget(self._prefix + key)
        self.form.set(**{f"{self._prefix}{key}.=": value})

    def field(self, key: str, **look: Any) -> Any:
        """Draw one setting, and return its value: None if it is empty or cannot be read.

        ``look`` takes Streamlit's ``width``, ``disabled`` and ``on_change``; ``radio`` for a
        choice; ``choices`` and ``unit`` where they depend on the data; and a ``label`` where its
        own would be unclear.
        """
        declared, name, held = self._declared(key), self._prefix + key, self._held(key)
        declared = replace(declared, label=look.pop("label", declared.label))
        if unit := look.pop("unit", ""):
            declared = replace(declared, unit=unit)
        form, label = self.form, with_unit(declared.label, declared.shown_unit)
        look.setdefault("help", declared.description)
        choices = look.pop("choices", None) or declared.choices
        if declared.kind == "uncertain":
            uncertain_field.draw(form, name, declared, held, **look)
        elif declared.kind == "table":
            self._table(name, declared, held)
        elif declared.kind == "flag" and not declared.nullable:
            form.tick(name, label, bool(held), **look)
        elif declared.kind == "group":
            return form.tick(name, label, held is not None, **look)
        elif declared.kind == "several":
            form.several(name, label, choices, held or (), **look)
        elif choices or declared.kind == "flag":
            choices = choices or {True: "Yes", False: "No"}
            if declared.nullable and None not in choices:
                choices = {None: declared.placeholder or "None", **choices}
            if held is not None and held not in choices:
                choices = {**choices, held: str(held)}
            form.choice(name, label, choices, held, **look)
        elif declared.kind == "other":
            raise TypeError(f"“{key}” has no standard field, so its page has to gather it.")
        else:
            look.setdefault("placeholder", declared.placeholder)
            form.text(name, label, _text(declared, held), lines=declared.lines, **look)
        return self.value(key)

    def row(self, *keys: str, columns: int = 0) -> None:
        """Draw settings side by side, with at most ``columns`` in each row."""
        columns = columns or len(keys)
        for start in range(0, len(keys), columns):
            places = st.columns(columns, vertical_alignment="bottom")
            for place, key in zip(places, keys[start : start + columns], strict=False):
                with place:
                    self.field(key)

    def group(self, key: str = "", *, columns: int = 4, omit: Sequence[str] = ()) -> None:
        """Draw every setting of a group, or of the model itself, but for those to ``omit``.

        A group that is optional is switched on by the tick box that ``field(key)`` draws, or else
        by typing into it.
        """
        shown = {k: each for k, each in self._members(key) if each.name not in omit}
        self.row(*(k for k, each in shown.items() if each.kind in _IN_A_ROW), columns=columns)
        for member, declared in shown.items():
            if declared.kind in ("uncertain", "table"):
                self.field(member)

    def value(self, key: str) -> Any:
        """One setting as the form now has it; None if it is empty or cannot be read."""
        edited = self._edited(key, [])
        return self._held(key) if edited is _UNCHANGED else edited

    def values(self) -> dict[str, Any]:
        """The settings that the job held or the user edited. Raises all that cannot be read."""
        problems: list[Problem] = []
        found = self._group("", problems)
        if problems:
            raise InputError(problems)
        return found

    def gather(self, **own: Any) -> _Model:
        """The model that the form describes, with the page's ``own`` fields."""
        return self.model.parse(self.values() | own)

    def upload(self, label: str) -> _Model | None:
        """An upload field for a model with ``read(file)``, and what it was given, once."""
        key = f"{self.form.name}:upload:{self.form.state.revisions.get(self._prefix)}"
        if file := st.file_uploader(label, key=key):
            try:
                return self.model.read(Source(file.name, file.getvalue()))  # type: ignore[attr-defined]
            except InputError as error:
                render.error(error)
        return None

    def _members(self, key: str) -> Iterator[tuple[str, Setting]]:
        model = self._declared(key).model if key else self.model
        for name, declared in settings_of(model).items():
            member = f"{key}.{name}" if key else name
            if member not in self._own:
                yield member, declared

    def _declared(self, key: str) -> Setting:
        group, _, name = key.rpartition(".")
        return settings_of(self._declared(group).model if group else self.model)[name]

    def _held(self, key: str) -> Any:
        """A setting as it was before any typing."""
        if not key:
            return self.form.get(self._prefix)
        if (put := self.form.get(f"{self._prefix}{key}.=", _UNCHANGED)) is not _UNCHANGED:
            return put
        group, _, name = key.rpartition(".")
        if (holder := self._held(group)) is not None:
            return getattr(holder, name)
        return default_of(self._declared(group).model if group else self.model, name)

    def _group(self, key: str, problems: list[Problem]) -> dict[str, Any]:
        holder, found = self._held(key), {}
        for member, declared in self._members(key):
            edited = self._edited(member, problems)
            if edited is _UNCHANGED:
                if holder is not None and declared.name in holder.model_fields_set:
                    found[declared.name] = getattr(holder, declared.name)
                elif declared.kind == "choice" and declared.required:
                    found[declared.name] = next(iter(declared.choices))  # as its field shows
            elif edited is not None or declared.nullable:
                found[declared.name] = edited
        return found

    def _edited(self, key: str, problems: list[Problem]) -> Any:
        """What the user made of a setting, or ``_UNCHANGED``."""
        declared, name = self._declared(key), self._prefix + key
        if not self.form.holds(name):
            return _UNCHANGED
        typed, held = self.form.get(name, _UNCHANGED), self._held(key)
        try:
            if declared.kind == "group":
                return self._edited_group(key, typed, problems)
            if declared.kind == "uncertain":
                return uncertain_field.read(self.form, name, declared, held)
            if typed is _UNCHANGED:
                return held
            if declared.kind == "table":
                return _rows(declared, typed)
            if declared.kind in ("flag", "choice", "several") or not isinstance(typed, str):
                return typed
            if typed == _text(declared, held):
                return held
            # An optional group may be emptied whole; the model finds what it then lacks.
            may_be_empty = declared.nullable or (declared.required and "." in key)
            value = _read(declared, typed)
            if value is None and not (may_be_empty or declared.placeholder):
                raise InputError("a value is needed.")
            return value
        except InputError as error:
            parts = key.split(".")
            labels = [self._declared(".".join(parts[: i + 1])).label for i in range(len(parts))]
            problems += [Problem(f"{' → '.join(labels)}: {each}") for each in error.problems]
            return None

    def _edited_group(self, key: str, ticked: Any, problems: list[Problem]) -> Any:
        if ticked is False:
            return None
        found = self._group(key, problems)
        is_empty = all(value in (None, "", []) for value in found.values())
        return None if is_empty and ticked is not True and self._declared(key).nullable else found

    def _table(self, name: str, declared: Setting, held: Sequence[Model] | None) -> None:
        members = settings_of(declared.model).values()
        rows = [
            {each.name: _cell(each, getattr(row, each.name)) for each in members} | {"=": row}
            for row in held or ()
        ]
        render.caption(f"{declared.label}. {declared.description}".strip())
        self.form.table(name, columns(declared.model), default=rows)


def columns(model: type[Model], *names: str) -> list[Field]:
    """The columns of a table whose rows are a ``model``: those of some ``names``, or all."""
    declared = settings_of(model)
    names = names or tuple(name for name, each in declared.items() if each.kind in _IN_A_ROW)
    return [
        Field(
            each.name,
            with_unit(each.label, each.shown_unit),
            each.description,
            tick=bool(default_of(model, each.name)) if _is_tick(each) else None,
            choices=[str(choice) for choice in each.choices if choice is not None],
        )
        for each in (declared[name] for name in names)
    ]


def _is_tick(declared: Setting) -> bool:
    return declared.kind == "flag" and not declared.nullable


def _cell(declared: Setting, value: Any) -> Any:
    return value if _is_tick(declared) else _text(declared, value)


def _rows(declared: Setting, rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """An edited table's rows. A cell that was not edited keeps what its row held."""
    found, problems, members = [], [], settings_of(declared.model)
    for number, row in enumerate(rows, 2):
        shown = [each.name for each in columns(declared.model) if each.name in row]
        if not any(as_typed(row[name]).strip() for name in shown if not _is_tick(members[name])):
            continue
        held = row.get("=")
        fields = {name: getattr(held, name) for name in held.model_fields_set} if held else {}
        for each in (members[name] for name in shown):
            cell = row[each.name]
            if held and cell == _cell(each, getattr(held, each.name)):
                continue
            try:
                fields[each.name] = cell if _is_tick(each) else _read(each, as_typed(cell))
            except InputError as error:
                problems.append(Problem(str(error), row=number, column=each.label))
        found.append({name: value for name, value in fields.items() if value is not None})
    if problems:
        raise InputError(problems)
    return found


def _text(declared: Setting, value: Any) -> str:
    """A value as its field shows it."""
    if declared.kind == "number" and value is not None:
        return as_shown(declared.to_display(value))
    if declared.kind == "texts":
        return "; ".join(value or ())
    return as_typed(value)


def _read(declared: Setting, typed: str) -> Any:
    """What was typed, in the unit in which it is stored; None if the field is empty."""
    text = typed.strip()
    if declared.kind == "text":
        return text or (None if declared.nullable else "")
    if declared.kind == "texts":
        return [part.strip() for part in text.split(";") if part.strip()]
    if not text:
        return None
    if declared.kind == "date":
        return _date(text)
    if declared.kind in ("choice", "flag"):
        choices = declared.choices or {True: "", False: ""}
        return next((each for each in choices if as_typed(each) == text or str(each) == text), text)
    if declared.uncertainty_of is not None:
        return uncertain_field.read_apart(declared, text)
    number = parse_number(text)
    if declared.typed_above is not None and number <= declared.typed_above:
        unit = declared.shown_unit
        raise InputError(f"found {number:g} {unit}. Give it in {unit}, as {declared.placeholder}.")
    if declared.kind == "number":
        return declared.from_display(number)
    if number != int(number) or abs(number) > 2**53:
        raise InputError("a whole number of up to 15 digits is needed.")
    return int(number)


def _date(text: str) -> datetime.date:
    try:
        date = dates.parse(text, dates.order_evidence(text))
    except ValueError:  # the order of day and month is in doubt
        date = None
    if date is None or str(date.year) not in text:  # “31.12.30” is too easy a slip to print
        raise InputError(f"found “{text[:60]}”, but a date such as 2026-03-31 is needed.")
    return date
