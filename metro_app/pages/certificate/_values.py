"""The certificate page's table of values: typed in, or taken from evaluations."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import streamlit as st

from metro import InputError, Problem, Question, rounding, units
from metro.files import parse_number
from metro.materials import ALL_TERMS, Property, Term
from metro.settings import settings_of
from metro_app.pages.framework import questions, render
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.settings_form import columns

_DECLARED = settings_of(Property)
_FIELDS = (
    *columns(Property, "name", "quantity", "value", "unit"),
    *(Field(name, _DECLARED[name].label, _DECLARED[name].description) for name in ALL_TERMS),
    Field("shelf_life", "Months", "The shelf life that u(lts) covers, to check the validity by."),
    *columns(Property, "footnote"),
)
_DOF_FIELDS = tuple(
    Field(f"dof_{name}", f"ν{_DECLARED[name].label[1:]}", "Degrees of freedom; empty for ∞.")
    for name in ALL_TERMS
)
_LABELS = {each.name: each.label for each in (*_FIELDS, *_DOF_FIELDS)}


def draw(form: Form, *, with_dof: bool) -> None:
    """Draw the table, and any question about a term whose unit does not fit its value's."""
    question = _update(form)
    form.table("values", (*_FIELDS, *_DOF_FIELDS) if with_dof else _FIELDS)
    render.caption(
        "A number alone is a standard uncertainty in the value's unit. You can also write "
        "“0.2 (k = 2)”, “0.01 % rel” or “70 µg/g”. If you change the unit, the numbers that were "
        "opened or received are converted. They keep all their digits unless you edit them."
    )
    if question:
        render.error(question)
        answers = dict(form.get("answers", {}))
        if questions.answer(question, answers, "certificate:units"):
            form.set(answers=answers)
            st.rerun()


def fill(form: Form, values: Sequence[Property]) -> None:
    """Put values into the table."""
    form.set(values=[_row(known) for known in values])


def gathered(form: Form) -> list[Property]:
    """The values in the table. Raises all that is wrong with its cells."""
    rows = list(_rows(form))
    if problems := [problem for row in rows for problem in row.problems]:
        raise InputError(problems)
    return [row.value for row in rows]


def _rows(form: Form) -> Iterator["_Row"]:
    for index, cells in enumerate(form.get("values") or ()):
        if any(as_typed(cells.get(name)).strip() for name in _LABELS):
            yield _Row(cells, index)


def _update(form: Form) -> Question | None:
    """Show each row in its present unit, and apply answers. Returns the first open question."""
    table, pending = list(form.get("values") or ()), None
    for row in (row for row in _rows(form) if not row.problems):
        table[row.index] = row.converted_cells()
        try:
            if (settled := row.value.settled(**form.get("answers", {}))) != row.value:
                table[row.index] = _row(settled)
        except Question as question:
            pending = pending or question
    if table != list(form.get("values") or ()):
        form.set(values=table)
    if not pending and form.holds("answers"):
        form.forget("answers")
    return pending


def _row(known: Property) -> dict[str, Any]:
    """The cells, and behind them the whole value and the texts that it was shown as."""
    cells = _cells(known)
    return {**cells, "known": known, "shown": cells}


def _cells(known: Property) -> dict[str, str]:
    cells = {
        "name": known.name,
        "quantity": known.quantity,
        "unit": known.unit,
        "footnote": known.footnote,
    }
    cells["value"] = as_typed(known.value)
    char = known.characterisation
    if known.value and char and char.origin and (u := char.size(known.unit, known.value)):
        cells["value"] = as_typed(float(rounding.pair(known.value, u, digits=3)[0].shown))
    cells["shelf_life"] = as_typed(known.stability.shelf_life if known.stability else None)
    for name in ALL_TERMS:
        term = known.terms.get(name)
        cells[name] = _term_text(term, known.unit) if term else ""
        cells[f"dof_{name}"] = _shown(term.dof, term) if term and term.dof else ""
    return cells


def _term_text(term: Term, unit: str) -> str:
    if term.percent:
        return f"{_shown(term.u, term)} % rel"
    if (size := term.size(unit, 1.0)) is not None:
        return _shown(size, term)
    return f"{_shown(term.u, term)} {units.pretty(term.unit or '') or '(no unit)'}"


def _shown(number: float, term: Term) -> str:
    return f"{number:.3g}" if term.origin else as_typed(number)


class _Row:
    """Reads one row. A cell that was not edited keeps its number, its unit and its origin."""

    def __init__(self, cells: Mapping[str, Any], index: int) -> None:
        self.index, self._cells, self._shown = index, dict(cells), cells.get("shown") or {}
        self._texts = {name: as_typed(cells.get(name)).strip() for name in _LABELS}
        self._edited = {
            n for n, text in self._texts.items() if text != self._shown.get(n, "").strip()
        }
        self.problems: list[Problem] = []
        self.value = self._known = cells.get("known") or Property()
        try:
            if "value" in self._edited:
                self._known = self._known.replace(value=None)
            if "unit" in self._edited:
                self._known = self._known.in_unit(self._texts["unit"])
            self.value = self._known.replace(**self._changes())
        except InputError as error:
            for problem in error.problems:
                self._refuse(str(problem.key[0]) if problem.key else "unit", _cause(problem))

    def converted_cells(self) -> dict[str, Any]:
        """The row, with the cells that were not edited in its present unit."""
        if not self._shown:
            return self._cells
        kept = self._edited | {"unit"}
        fresh = {name: text for name, text in _cells(self._known).items() if name not in kept}
        return self._cells | fresh | {"shown": self._shown | fresh}

    def _changes(self) -> dict[str, Any]:
        changes: dict[str, Any] = {
            n: self._texts[n] for n in self._edited & {"name", "quantity", "footnote"}
        }
        if "value" in self._edited:
            changes["value"] = self._number("value")
        return changes | {name: self._term(name) for name in ALL_TERMS}

    def _term(self, name: str) -> dict[str, Any] | None:
        if not self._texts[name]:
            return None
        old: Term | None = getattr(self._known, name)
        term = old.model_dump() if old else {}
        if name in self._edited:
            # Retyping a number does not answer the warnings of the study behind it.
            kept = {key: term[key] for key in ("dof", "warnings") if key in term}
            term = kept | {"u": self._texts[name]}
        if f"dof_{name}" in self._edited:
            term["dof"] = self._number(f"dof_{name}")
        if name == "stability" and self._edited & {name, "shelf_life"}:
            if term.get("origin"):
                self._refuse("shelf_life", "u(lts) depends on it. Change it on the Stability page.")
            term["shelf_life"] = self._number("shelf_life")
        if "value" in self._edited and name == "characterisation":
            term["origin"] = ""
        return term

    def _number(self, name: str) -> float | None:
        try:
            return parse_number(self._texts[name]) if self._texts[name] else None
        except InputError as error:
            self._refuse(name, str(error))
            return None

    def _refuse(self, name: str, message: str) -> None:
        self.problems.append(Problem(message, "Values", self.index + 2, _LABELS[name]))


def _cause(problem: Problem) -> str:
    """A problem without the label of its column, which its place names already."""
    if not problem.key:
        return problem.message
    label = _LABELS[str(problem.key[0])]
    return problem.form_message.removeprefix(f"{label}: ").removeprefix(f"{label} → ")
