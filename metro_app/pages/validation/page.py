"""The validation page."""

import streamlit as st

from metro import InputError, validation
from metro.files import ReadOptions, Source
from metro.validation import ValidationJob, ValidationResult
from metro.validation.entry import GroupsEntry, make_job
from metro_app.pages.framework import picker
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.render import caption
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.workbench import Workbench

_VALUES = (
    Field("group", "Group", "Such as a method or a day. Leave it empty if there is only one."),
    Field("run", "Run", "Optional. Paired groups are matched by it.", is_narrow=True),
    Field("value", "Value"),
)
_TEMPLATE = [["group", "run", "value", "unit"]]


def show() -> None:
    """Draw the page."""
    bench = Workbench("validation")
    form = bench.form
    settings, entry = _forms(form)

    def gather() -> ValidationJob | None:
        source = form.source("values", _VALUES, "Results")
        typed = validation.read(source, bench.reading) if source else None
        return make_job(typed, entry.values(), settings.values())

    def receive(form: Form, incoming: Incoming) -> None:
        _fill(form, incoming.into(gather(), settings=settings.values()))

    bench.intake(_read, _fill, receive=receive, template=_TEMPLATE)
    # A table brings no reference value, so the form stays open for it.
    with bench.inputs(folded=bool(form.get("folded"))):
        results, groups, tests = st.tabs(["Results", "Groups", "Tests and coverage"])
        with results:
            left, right = st.columns(2)
            with left:
                form.table("values", _VALUES)
                caption("If each group has its own column, use Paste above.")
            with right:
                settings.row("measurand", "unit")
                settings.field("reference")
                entry.row("u_common", "dof_common")
                settings.row("groups_are", "paired")
                picker.take(bench)
        with groups:
            entry.field("details")
        with tests:
            settings.row("alpha", "levene_centre", "probability", "k")
            settings.row("means_test", "reference_in_budget")
    evaluation = bench.evaluate(gather)
    if evaluation and isinstance(result := evaluation.result, ValidationResult):
        ask = (lambda: _ask_what_the_groups_are(settings)) if result.refusal else None
        bench.report(evaluation, can_continue=not result.refusal, buttons=ask)


def _ask_what_the_groups_are(settings: SettingsForm[ValidationJob]) -> None:
    for kind, label in (
        ("conditions", "Days, analysts or instruments"),
        ("methods", "Methods or models"),
    ):
        if st.button(label, type="primary"):
            settings.put("groups_are", kind)
            st.rerun()


def _forms(form: Form) -> tuple[SettingsForm[ValidationJob], SettingsForm[GroupsEntry]]:
    return SettingsForm(form, ValidationJob, own=("groups",)), SettingsForm(form, GroupsEntry)


def _read(sources: list[Source], options: ReadOptions) -> ValidationJob:
    if len(sources) > 1:
        raise InputError("A validation is one file, with all its groups. Open one at a time.")
    return validation.read(sources[0], options)


def _fill(form: Form, job: ValidationJob) -> None:
    settings, entry = _forms(form)
    settings.fill(job)
    entry.fill(GroupsEntry.of(job.groups))
    values = [
        {"group": group.name, "run": group.labels[i] if group.labels else "", "value": value}
        for group in job.groups
        for i, value in enumerate(group.values)
    ]
    form.set(values=values, folded=job.reference is not None)
