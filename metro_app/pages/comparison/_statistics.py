"""The statistical settings of the key comparison page."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from metro.comparison import ESTIMATORS, FROM_SCATTER, ComparisonJob, Overruling
from metro.settings import settings_of
from metro_app.pages.framework import render
from metro_app.pages.framework.settings_form import SettingsForm

Settings = SettingsForm[ComparisonJob]
_SAMPLING = ("mc-median", "weighted-median", "linear-pool", "bayes-skew", "decision-tree")
_CORRELATED = ("shared_sources", "correlations")
_QUESTIONS = ("homogeneous", "symmetric", "normal")
_VIEWS = {
    "all_estimators": "Compare every estimator",
    "all_conventions": "Compare the conventions",
    "bilateral": "Show the bilateral grid",
}


def draw(settings: Settings, measurands: Callable[[], list[str]]) -> None:
    """Draw the fields that the chosen estimator uses, and any table that holds something."""
    first, second, third = st.columns(3, gap="medium")
    with first:
        if link := settings.field("link"):
            _fields(settings, "link_correlation", "link_mutual_correlation")
        else:
            _fields(settings, "estimator", "doe", "birge_expansion", "dark_uncertainty")
    with second:
        if not link:
            _fields(settings, "dl_uncertainty", "median_uncertainty")
        settings.field("digits", radio=True)
        settings.field("bilateral")
    with third:
        _fields(settings, "formula", "molar_mass")
        if not link:
            _fields(settings, "all_estimators", "all_conventions")
    estimator = "" if link else settings.value("estimator")
    if estimator:
        _consensus_fields(settings, estimator)
    if estimator == "decision-tree":
        settings.row("homogeneity_level", "symmetry_level", "normality_level")
    if estimator == "decision-tree" or settings.value("overrulings"):
        names = measurands()
        for measurand in names:
            _answers(settings, measurand, names)
    for name, used_by in (("pool_weights", "linear-pool"), ("references", "external")):
        if estimator == used_by or _is_filled(settings, name):
            settings.field(name)
    _correlations(settings)


def designs(settings: Settings) -> None:
    """The settings for replicates, results with no uncertainty, and scores."""
    render.caption(
        "Under Results, give a row for each replicate; leave u empty where none was reported; type "
        "a limit as <0.015; and fill in the own reference values where each sample has one."
    )
    settings.row("use_repeatability", "include_without_u", "scores", "relative", columns=2)
    settings.field("score_deviations")


def offer_estimators(settings: Settings, job: ComparisonJob) -> None:
    """Where no result has an uncertainty, buttons for the estimators that need none."""
    if job.estimator in FROM_SCATTER or any(entry.reported_U for entry in job.entries):
        return
    with st.container(horizontal=True):
        for name in FROM_SCATTER:
            st.button(f"Use: {ESTIMATORS[name]}", on_click=settings.put, args=("estimator", name))


def view_buttons(settings: Settings, job: ComparisonJob) -> None:
    """Buttons beside the results, for the views that are calculated on request."""
    if not any(entry.reported_U for entry in job.entries):
        return
    has_estimator = not job.link and all(entry.x_ref is None for entry in job.entries)
    with st.container(horizontal=True):
        for name, label in _VIEWS.items():
            if not settings.value(name) and (name == "bilateral" or has_estimator):
                st.button(label, on_click=settings.put, args=(name, True))


def _fields(settings: Settings, *names: str) -> None:
    for name in names:
        settings.field(name)


def _is_filled(settings: Settings, table: str) -> bool:
    """Whether a table has rows. One with a mistake reads as None, and must stay in view."""
    rows = settings.value(table)
    return rows is None or bool(rows)


def _consensus_fields(settings: Settings, estimator: str) -> None:
    every = settings.value("all_estimators")
    names = []
    if every or estimator.startswith("bayes") or estimator == "decision-tree":
        names.append("prior")
    if every or estimator in _SAMPLING or settings.value("dl_uncertainty") == "bootstrap":
        names += ["trials", "seed"]
    if names:
        settings.row(*names, columns=3)


def _correlations(settings: Settings) -> None:
    form = settings.form
    filled = any(_is_filled(settings, name) for name in _CORRELATED)

    def empty_when_unticked() -> None:
        if not form.get("correlated"):
            for name in _CORRELATED:
                settings.put(name, ())

    label = "Some results are correlated, such as by a shared reference"
    if form.tick("correlated", label, filled, on_change=empty_when_unticked):
        _fields(settings, *_CORRELATED)


def _answers(settings: Settings, measurand: str, measurands: list[str]) -> None:
    """The coordinator's answers to the Decision Tree's questions, for one measurand."""
    form, declared = settings.form, settings_of(Overruling)
    held = {each.measurand: each for each in settings.value("overrulings")}

    def answer(name: str, question: str) -> Any:
        stored = (getattr(held[key], question) for key in (name, "") if key in held)
        return form.get(f"{question}:{name}", next((a for a in stored if a is not None), None))

    def keep() -> None:
        rows = {name: {each: answer(name, each) for each in _QUESTIONS} for name in measurands}
        given = {name: row for name, row in rows.items() if set(row.values()) != {None}}
        settings.put("overrulings", [Overruling(measurand=n, **row) for n, row in given.items()])

    for column, question in zip(st.columns(3), _QUESTIONS, strict=True):
        field = declared[question]
        label = f"{field.label} ({measurand})" if measurand else field.label
        with column:
            form.choice(
                f"{question}:{measurand}",
                label,
                field.choices,
                answer(measurand, question),
                help=field.description,
                on_change=keep,
            )
