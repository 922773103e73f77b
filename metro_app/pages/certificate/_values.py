"""The certificate page's table of values: typed in, or taken from evaluations."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from metro import InputError, Problem, rounding
from metro.files import parse_number
from metro.materials import TERMS, HomogeneityJob, Property, StabilityJob, Term
from metro_app import certifying
from metro_app.certifying import Offer
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, as_typed
from reports.text import as_plain

_SYMBOLS = dict(zip(TERMS, ("u(char)", "u(hom)", "u(lts)", "u(transport)"), strict=True))
_FIELDS = (
    Field("name", "Measurand", "The analyte, or the temperature"),
    Field("quantity", "Quantity", "Such as mass fraction or pH"),
    Field("value", "Value"),
    Field("unit", "Unit", "Write 1 for a pure number other than pH."),
    *(Field(name, _SYMBOLS[name], f"Standard uncertainty from {name}") for name in TERMS),
    Field("shelf_life", "Months", "The shelf life that u(lts) covers, to check the validity by"),
)
_DOF_FIELDS = tuple(
    Field(f"dof_{name}", _SYMBOLS[name].replace("u", "ν", 1), "Degrees of freedom; empty for ∞")
    for name in TERMS
)
_LABELS = {each.name: each.label for each in (*_FIELDS, *_DOF_FIELDS)}
_PERCENT = re.compile(r"(.*?)\s*%\s*(rel(?:\.|ative)?)?", re.IGNORECASE)


def draw(form: Form, *, with_dof: bool) -> None:
    """Draw the table, and the choice of where each figure that was handed on belongs."""
    form.table("values", _FIELDS + _DOF_FIELDS * with_dof)
    render.caption(
        "Uncertainties are standard ones, in the value's unit; write “0.01 % rel” for a relative "
        "one. A figure taken from an evaluation keeps all its digits unless you edit it."
    )
    if form.get("offers"):
        _place(form, form.get("offers"))


def fill(form: Form, values: Sequence[Property]) -> None:
    """Put values into the table. Each row keeps its value whole, behind the digits shown."""
    form.set(values=[_cells(known) | {"known": known} for known in values])


def gathered(form: Form) -> list[Property]:
    """The values in the table. Raises all that is wrong with its cells."""
    values, problems = [], []
    for number, row in enumerate(form.get("values") or (), 2):
        if any(as_typed(row.get(name)).strip() for name in _LABELS):
            reader = _Row(row, number)
            values.append(reader.value())
            problems += reader.problems
    if problems:
        raise InputError(problems)
    return values


def receive(form: Form, evaluation: Evaluation) -> None:
    """Take an evaluation's figures into the values of the same names, or ask where they belong."""
    offers, values = certifying.offers(evaluation), gathered(form)
    form.set(offers=[*offers, *form.get("offers", ())], offer=0, unplaced="")
    if isinstance(evaluation.job, HomogeneityJob | StabilityJob) and not form.get("material"):
        form.set(material=evaluation.job.title)
    try:
        fill(form, certifying.matched(values, offers))
    except InputError as error:
        form.set(unplaced=f"“{evaluation.document.title}” is not used yet. {error}")


def _place(form: Form, offers: Sequence[Offer]) -> None:
    try:
        values = gathered(form)
    except InputError:
        return  # it is reported with the answer
    if unplaced := form.get("unplaced"):
        render.note(f"{unplaced} Choose below where its figures belong.", "warning")
    places: dict[tuple[int, ...], str] = {
        (i,): ", ".join(filter(None, (known.name, known.quantity))) or f"Row {i + 2}"
        for i, known in enumerate(values)
    }
    if len(values) > 1:
        places[tuple(range(len(values)))] = "Every value"
    places[()] = "A new value"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {i: as_plain(offer.label) for i, offer in enumerate(offers)}
        chosen = form.choice("offer", "Figure handed on", labels)
        place = form.choice("place", "Use it for", places, width=280)
        pressed = st.button("Use it")
    if pressed:
        try:
            fill(form, certifying.placed(values, offers[chosen], place))
        except InputError as error:
            render.error(error)
        else:
            form.set(unplaced="")
            st.rerun()


def _cells(known: Property) -> dict[str, str]:
    cells = {"name": known.name, "quantity": known.quantity, "unit": known.unit}
    cells["value"] = as_typed(known.value)
    if known.value and (char := known.characterisation) and char.origin and not char.percent:
        cells["value"] = as_typed(float(rounding.pair(known.value, char.u, digits=3)[0].shown))
    cells["shelf_life"] = as_typed(known.stability.shelf_life if known.stability else None)
    for name in TERMS:
        term = known.terms.get(name)
        cells[name] = _shown(term.u, term) + " % rel" * term.percent if term else ""
        cells[f"dof_{name}"] = _shown(term.dof, term) if term and term.dof else ""
    return cells


def _shown(number: float, term: Term) -> str:
    return f"{number:.3g}" if term.origin else as_typed(number)


class _Row:
    """Reads one row. A cell that was not edited keeps its figure, and that figure's origin."""

    def __init__(self, row: Mapping[str, Any], number: int) -> None:
        self.number, self.known = number, row.get("known") or Property()
        shown = _cells(self.known)
        self.texts = {name: as_typed(row.get(name)).strip() for name in shown}
        self.edited = {name for name, text in shown.items() if self.texts[name] != text.strip()}
        self.problems: list[Problem] = []

    def value(self) -> Property:
        fields: dict[str, Any] = {name: self.texts[name] for name in ("name", "quantity", "unit")}
        fields["value"] = self._number("value") if "value" in self.edited else self.known.value
        try:
            return Property.parse(fields | {name: self._term(name) for name in TERMS})
        except InputError as error:
            self.problems += [Problem(p.message, "Values", self.number) for p in error.problems]
            return self.known

    def _term(self, name: str) -> dict[str, Any] | None:
        old: Term | None = getattr(self.known, name)
        if not self.texts[name]:
            return None
        term = old.model_dump() if old else {}
        if name in self.edited:
            percent = _PERCENT.fullmatch(self.texts[name])
            if percent and not percent[2] and "%" in self.texts["unit"]:
                self._refuse(name, "write “% rel” if it is relative, or else the number alone.")
            u = self._number(name, percent[1] if percent else None)
            term = {"u": u or 0.0, "percent": bool(percent), "dof": term.get("dof")}
        if f"dof_{name}" in self.edited:
            term["dof"] = self._number(f"dof_{name}")
        if name == "stability" and self.edited & {name, "shelf_life"}:
            if term.get("origin"):
                self._refuse("shelf_life", "u(lts) depends on it. Change it on the Stability page.")
            term["shelf_life"] = self._number("shelf_life")
        if "unit" in self.edited and self.known.unit and not term["percent"]:
            term |= {"origin": "", "study_mean": None}
        if "value" in self.edited and name == "characterisation":
            term["origin"] = ""
        return term

    def _number(self, name: str, text: str | None = None) -> float | None:
        try:
            return (
                parse_number(self.texts[name] if text is None else text)
                if self.texts[name]
                else None
            )
        except InputError as error:
            self._refuse(name, str(error))
            return None

    def _refuse(self, name: str, message: str) -> None:
        self.problems.append(Problem(message, "Values", self.number, _LABELS[name]))
