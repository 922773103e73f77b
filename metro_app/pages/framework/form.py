"""Fields whose values outlive a change of page, and can be filled from a job."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from metro import InputError, Problem
from metro.files import Source, parse_number
from metro_app.pages.framework.render import literal
from reports.document import with_unit
from reports.text import as_plain

Choice = TypeVar("Choice")
Rows = list[dict[str, Any]]
_revisions = count()


@dataclass(frozen=True)
class Field:
    """A column of an editable table. Its ``name`` heads it when the table is read as a file."""

    name: str
    label: str = ""
    help: str = ""
    tick: bool | None = None
    """Makes it a column of tick boxes, with this in a new row."""
    choices: Sequence[str] = ()
    is_narrow: bool = False


@dataclass
class FormState:
    """A form's values. A field's widget is made anew whenever its revision changes."""

    values: dict[str, Any] = field(default_factory=dict)
    revision: int = field(default_factory=lambda: next(_revisions))
    revisions: dict[str, int] = field(default_factory=dict)
    opened_with: dict[str, Rows] = field(default_factory=dict)
    """Each table as its editor first showed it; the editor reports changes against that."""
    unfolded: set[str] = field(default_factory=set)
    """The folds that began open, and so do not shut by themselves."""


class Form:
    """The fields of one page, in one browser session.

    Each method draws a field and returns its value. Labels and helps are literal text. What is
    wrong with a number is gathered in ``problems``, which :meth:`check` raises.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.problems: list[Problem] = []
        self.has_open_fold = False
        self.is_drawing = True

    @contextmanager
    def fold(self, label: str, *, folded: bool, **look: Any) -> Iterator[None]:
        """A fold. While it is shut its fields give their values undrawn, for a quicker page."""
        key = f"{self.name}:fold:{label}:{self.state.revision}"
        if not folded:
            self.state.unfolded.add(label)
        fold = st.expander(label, label in self.state.unfolded, key=key, on_change="rerun", **look)
        self.is_drawing = bool(fold.open)
        self.has_open_fold |= self.is_drawing
        try:
            with fold:
                yield
        finally:
            self.is_drawing = True

    @property
    def state(self) -> FormState:
        """All that the form holds."""
        state: FormState = st.session_state.setdefault(f"form:{self.name}", FormState())
        return state

    def clear(self, values: Mapping[str, Any] | None = None) -> None:
        """Put every field back to its default, or to ``values``."""
        st.session_state[f"form:{self.name}"] = FormState(dict(values or {}))

    def get(self, name: str, default: Any = None) -> Any:
        """What a field holds, drawn or not. A number field holds text once it has been edited."""
        return self.state.values.get(name, default)

    def set(self, **values: Any) -> None:
        """Change fields. A table takes a list of dictionaries; numbers may be floats or None."""
        for name, value in values.items():
            self.state.values[name] = value
            self.state.revisions[name] = next(_revisions)

    def holds(self, name: str) -> bool:
        """Whether a field, or one of those under ``name.``, was edited or set."""
        return any(_is_within(key, name) for key in self.state.values)

    def forget(self, name: str) -> None:
        """Put a field, and those under ``name.``, back to their defaults."""
        state = self.state
        for key in [key for key in state.values if _is_within(key, name)]:
            del state.values[key]
        state.revisions = {k: n for k, n in state.revisions.items() if not _is_within(k, name)}
        state.revisions[name] = next(_revisions)

    def check(self) -> None:
        """Raise what is wrong with the numbers drawn so far."""
        if self.problems:
            raise InputError(self.problems)

    def text(self, name: str, label: str, default: str = "", *, lines: int = 1, **look: Any) -> str:
        """A line of text, or several. ``look`` takes Streamlit's ``help``, ``placeholder``…"""
        value = self.get(name, default)
        if self.is_drawing and "on_change" not in look:  # which a draft could not call
            text_fields()[self._key(name)] = self.name, name
        if self.is_drawing and lines > 1:
            st.text_area(
                literal(label), as_shown(value), 30 + 23 * lines, **self._bound(name, look)
            )
        elif self.is_drawing:
            st.text_input(literal(label), as_shown(value), **self._bound(name, look))
        return as_typed(value).strip()

    def number(
        self,
        name: str,
        label: str,
        default: float | None = None,
        *,
        unit: str = "",
        required: bool = False,
        **look: Any,
    ) -> float | None:
        """A number, typed with a point or a comma and to any precision; None if it is empty."""
        text = self.text(name, with_unit(label, unit), as_typed(default), **look)
        try:
            if text:
                return parse_number(text)
            if required:
                self.problems.append(Problem(f"{label}: a number is needed."))
        except InputError as error:
            self.problems.append(Problem(f"{label}: {error}"))
        return None

    def integer(self, name: str, label: str, default: int | None = None, **look: Any) -> int | None:
        """A whole number."""
        number = self.number(name, label, default, **look)
        if number is not None and (number != int(number) or abs(number) > 2**53):
            self.problems.append(Problem(f"{label}: a whole number of up to 15 digits is needed."))
            return None
        return None if number is None else int(number)

    def choice(
        self,
        name: str,
        label: str,
        options: Mapping[Choice, str],
        default: Choice | None = None,
        *,
        radio: bool = False,
        **look: Any,
    ) -> Choice:
        """One of ``options``, which maps each value to its description."""
        values = list(options)
        held = self.get(name, default)
        index = values.index(held) if held in values else 0
        if not self.is_drawing:
            return values[index]
        bound = self._bound(name, look, values)
        if radio:
            bound.setdefault("horizontal", True)
            st.radio(literal(label), values, index, lambda v: literal(options[v]), **bound)
        else:
            st.selectbox(literal(label), values, index, lambda v: as_plain(options[v]), **bound)
        return values[index]

    def several(
        self,
        name: str,
        label: str,
        options: Mapping[Choice, str],
        default: Iterable[Choice] = (),
        **look: Any,
    ) -> list[Choice]:
        """Any number of ``options``."""
        held = [value for value in self.get(name, default) if value in options]
        if not self.is_drawing:
            return held
        bound = self._bound(name, look, list(options))
        st.multiselect(literal(label), list(options), held, lambda v: as_plain(options[v]), **bound)
        return held

    def tick(self, name: str, label: str, default: bool = False, **look: Any) -> bool:
        """A tick box."""
        value = bool(self.get(name, default))
        if self.is_drawing:
            st.checkbox(literal(label), value, **self._bound(name, look))
        return value

    def table(
        self,
        name: str,
        fields: Sequence[Field],
        *,
        fixed: bool = False,
        default: Rows | None = None,
    ) -> Rows:
        """An editable table that takes a paste from a spreadsheet; its rows that are not blank.

        Cells are text, so that they are read as a file's would be: see :meth:`source`. With
        ``fixed``, rows cannot be added or removed. Rows keep keys that have no field. The table
        shows the rows of ``default`` until it is edited.
        """
        if not self.is_drawing:
            return self.rows(name)
        import pandas as pd

        state = self.state
        # A new label or choice makes Streamlit start a new editor, which must get the edited rows.
        key = f"{self._key(name)}:{hash(repr(fields))}:{fixed}"
        blank = {each.name: "" if each.tick is None else each.tick for each in fields}
        if key not in st.session_state:
            held = self.get(name, default) or [{}] * (0 if fixed else 6)
            state.opened_with[name] = [blank | row for row in held]
        opened = state.opened_with[name]
        # Numbered as in a spreadsheet, under a header in row 1, as messages number them.
        frame = pd.DataFrame(index=pd.RangeIndex(2, len(opened) + 2))
        for each in fields:
            shown = as_shown if each.tick is None else bool
            cells = [shown(row[each.name]) for row in opened]
            frame[each.name] = pd.array(cells, "string" if each.tick is None else "bool")

        def keep() -> None:
            state.values[name] = _edited(opened, st.session_state[key], blank)

        st.data_editor(
            frame,
            key=key,
            on_change=keep,
            num_rows="fixed" if fixed else "dynamic",
            hide_index=False,
            column_config={each.name: _column(each) for each in fields},
            row_height=27,
            placeholder="",
        )
        return self.rows(name)

    def rows(self, name: str) -> Rows:
        """A table's rows that are not blank."""
        return [row for row in self.get(name) or () if not _is_blank(row)]

    def source(self, name: str, fields: Sequence[Field], title: str = "The table") -> Source | None:
        """A table as a file called ``title``, for the method's own reader; None if it is empty."""
        if not self.rows(name):
            return None
        lines = [
            [] if _is_blank(row) else [as_typed(row.get(f.name, f.tick)) for f in fields]
            for row in self.get(name)
        ]
        return Source.from_rows(title, [[each.name for each in fields], *lines])

    def _key(self, name: str) -> str:
        state = self.state
        changes = (number for key, number in state.revisions.items() if _is_within(name, key))
        return f"{self.name}:{name}:{max(changes, default=state.revision)}"

    def _bound(self, name: str, look: dict[str, Any], options: object = "") -> dict[str, Any]:
        key, values = f"{self._key(name)}{options}", self.state.values
        then: Callable[[], None] | None = look.pop("on_change", None)

        def keep() -> None:
            values[name] = st.session_state[key]
            if then:
                then()

        helps = {"help": literal(look["help"])} if look.get("help") else {}
        return look | helps | {"key": key, "on_change": keep}


def text_fields() -> dict[str, tuple[str, str]]:
    """For the key of each text field that is drawn, the names of its form and of itself."""
    fields: dict[str, tuple[str, str]] = st.session_state.setdefault("text fields", {})
    return fields


def as_typed(value: object) -> str:
    """A value as a user would type it. A float keeps every digit, so that it is read back equal."""
    if value is None or (isinstance(value, float) and math.isinf(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def as_shown(value: object) -> str:
    """A computed float is shown to nine digits. It keeps them all until it is edited."""
    computed = isinstance(value, float) and math.isfinite(value) and float(f"{value:.14g}") != value
    return f"{value:.9g}" if computed else as_typed(value)


def _is_within(key: str, name: str) -> bool:
    return key == name or key.startswith(name if name.endswith(".") else f"{name}.")


def _is_blank(row: Mapping[str, Any]) -> bool:
    return not any(as_typed(cell).strip() for cell in row.values() if not isinstance(cell, bool))


def _edited(opened: Rows, changes: Mapping[str, Any], blank: Mapping[str, Any]) -> Rows:
    edits = {int(index): edit for index, edit in changes["edited_rows"].items()}
    deleted = set(changes["deleted_rows"])
    kept = [row | edits.get(i, {}) for i, row in enumerate(opened) if i not in deleted]
    added = [{k: row.get(k, v) for k, v in blank.items()} for row in changes["added_rows"]]
    return kept + added


def _column(each: Field) -> Any:
    label, hint = as_plain(each.label or each.name), literal(each.help) or None
    if each.tick is not None:
        return st.column_config.CheckboxColumn(label, help=hint, default=each.tick)
    if each.choices:
        return st.column_config.SelectboxColumn(label, help=hint, options=["", *each.choices])
    return st.column_config.TextColumn(label, help=hint, width="small" if each.is_narrow else None)
