"""The key comparison page's fields for the consensus methods, and for correlated results."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from metro import files
from metro.comparison import ComparisonJob
from metro.files import Column
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.render import caption

_PRIORS = {
    "vague": "Vague, as in NIST's Consensus Builder",
    "decision-tree": "As in NIST's Decision Tree",
}
_ANSWERS = {"test": "As the test says", "yes": "Yes", "no": "No"}
_QUESTIONS = {
    "homogeneous": ("homogeneity_level", "Level of Cochran's Q", 0.10),
    "symmetric": ("symmetry_level", "Level of the symmetry test", 0.05),
    "normal": ("normality_level", "Level of the Shapiro-Wilk test", 0.05),
}
_SAMPLING = ("mc-median", "weighted-median", "linear-pool", "bayes-skew", "decision-tree")
_MEASURAND = Field("measurand", "Measurand", "Leave it empty to mean every measurand.")
_TABLES = {
    "shared_sources": (
        "Shared sources: a row for each laboratory that uses one, with the part of its u that "
        "comes from it",
        (Field("source", "Source"), Field("lab", "Laboratory"), Field("u", "u from the source"),
         _MEASURAND),
    ),
    "correlations": (
        "Or the correlation coefficients of pairs of results",
        (Field("lab", "Laboratory"), Field("other", "With"), Field("r", "r"), _MEASURAND),
    ),
    "pool_weights": (
        "Weights in the linear pool, where they are not 1",
        (Field("lab", "Laboratory"), Field("weight", "Weight")),
    ),
}  # fmt: skip
_NUMBERS = ("u", "r", "weight")


def draw(form: Form, chosen: dict[str, Any]) -> Callable[[ComparisonJob], dict[str, Any]]:
    """Draw the fields that the ``chosen`` settings call for; return what gives their settings."""
    estimator, everything = chosen["estimator"], chosen["all_estimators"]
    found: dict[str, Any] = {}
    first, second, third = st.columns(3, gap="medium")
    if everything or estimator.startswith("bayes") or estimator == "decision-tree":
        hint = "The Decision Tree's prior is drawn from the results, and gives a smaller u."
        with first:
            found["prior"] = form.choice("prior", "Prior of the KCRV", _PRIORS, help=hint)
    if everything or estimator in _SAMPLING or chosen["dl_uncertainty"] == "bootstrap":
        with second:
            found["trials"] = form.integer("trials", "Monte Carlo trials", placeholder="100000")
        with third:
            seed = form.integer("seed", "Seed", 1, help="The same seed gives the same digits.")
            found |= {} if seed is None else {"seed": seed}
    if estimator == "decision-tree":
        found |= _tree(form)
    pooled = estimator == "linear-pool" or (everything and bool(form.rows("pool_weights")))
    tables = [_table(form, "pool_weights")] if pooled else []
    given = bool(form.rows("shared_sources") or form.rows("correlations"))
    if form.tick("correlated", "Some results are correlated, such as by a shared reference", given):
        tables += [_table(form, "shared_sources"), _table(form, "correlations")]

    def settings(job: ComparisonJob) -> dict[str, Any]:
        rows = {name: _read(form, name) if name in tables else [] for name in _TABLES}
        return found | rows | {"overrulings": _named_as_in(job, found.get("overrulings", []))}

    return settings


def offers(form: Form) -> None:
    """Buttons beside the results, for the views that are worked out on request."""
    views = {
        "all_estimators": "Compare every estimator",
        "all_conventions": "Compare the conventions",
        "bilateral": "Show the bilateral grid",
    }
    with st.container(horizontal=True):
        for name, label in views.items():
            if not form.get(name) and (name == "bilateral" or not form.get("link")):
                st.button(label, on_click=form.set, kwargs={name: True})


def _tree(form: Form) -> dict[str, Any]:
    """The levels of the three tests, and the answers that overrule them for each measurand."""
    found: dict[str, Any] = {"overrulings": []}
    for column, (name, label, level) in zip(_thirds(), _QUESTIONS.values(), strict=True):
        with column:
            found[name] = form.number(name, label, level, required=True)
    held = {each["measurand"]: each for each in form.get("overrulings") or ()}
    typed = (str(row.get("measurand") or "").strip() for row in form.rows("entries"))
    for measurand in dict.fromkeys(typed) or [""]:
        answers: dict[str, Any] = {}
        for column, question in zip(_thirds(), _QUESTIONS, strict=True):
            own = (held.get(name, {}).get(question) for name in (measurand, ""))
            start = next(("yes" if a else "no" for a in own if a is not None), "test")
            label = f"{question.capitalize()}?" + f" ({measurand})" * bool(measurand)
            with column:
                answer = form.choice(f"{question}:{measurand}", label, _ANSWERS, start)
            answers |= {} if answer == "test" else {question: answer == "yes"}
        if answers:
            found["overrulings"].append({"measurand": measurand, **answers})
    return found


def _table(form: Form, name: str) -> str:
    caption(_TABLES[name][0])
    form.table(name, _TABLES[name][1])
    return name


def _thirds() -> Sequence[Any]:
    return st.columns(3, gap="medium")


def _named_as_in(job: ComparisonJob, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The reader joins measurands that differ only by spaces, under the first spelling."""
    names = {"".join(name.split()): name for name in job.measurands()}
    return [
        row | {"measurand": names.get("".join(row["measurand"].split()), row["measurand"])}
        for row in rows
    ]


def _read(form: Form, name: str) -> list[dict[str, Any]]:
    fields = _TABLES[name][1]
    if (source := form.source(name, fields, name.replace("_", " ").capitalize())) is None:
        return []
    columns = [
        Column(f.name, "number" if f.name in _NUMBERS else "text", f is not _MEASURAND)
        for f in fields
    ]
    rows = files.read_table(source, columns).rows
    return [{f.name: row[f.name] for f in fields if row[f.name] is not None} for row in rows]
