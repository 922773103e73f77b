"""The page that evaluates coulometric titrations."""

import streamlit as st

from metro import InputError, coulometry, files
from metro.coulometry import CoulometryJob, CoulometryResult, Settings
from metro.files import ReadOptions, Source
from metro_app.evaluation import Evaluation
from metro_app.pages.coulometry import _runs, _settings
from metro_app.pages.framework import exports
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.workbench import Workbench
from reference_data import EXAMPLES

_TEMPLATE = [
    ["# format: metro-run 1"],
    ["# sample:"],
    ["# analyte: KHP"],
    ["# sample_mass_g:"],
    ["# buoyancy_factor:"],
    ["# electrolyte_mass_kg:"],
    ["# hcl_mass_kg:"],
    ["stage", "current_A", "duration_s", "pH", "u_current_A"],
]
_HELD = "coulometry:held"


def show() -> None:
    """Draw the page."""
    bench = Workbench("coulometry")
    form = bench.form
    fields = SettingsForm(form, Settings, own=("runs", "corrections"))
    opener = _Opener(bench)

    def fill(form: Form, job: CoulometryJob) -> None:
        fields.fill(job.settings)
        _runs.fill(form, job)
        _settings.fill_corrections(form, job.settings)

    bench.intake(
        opener.read,
        fill,
        template=_TEMPLATE,
        hint="run files or plain tables, with a settings file if you have one; or a saved job",
        adding=lambda: opener.added,
        can_add=True,
    )
    with bench.inputs(folded=False if _runs.needs_typing(form) else None):
        runs, typed, *others = st.tabs(["Runs", "Type a run", *_settings.TABS])
        with runs:
            per_run = _runs.draw(fields)
        with typed:
            _runs.draw_typed(form)
        corrections = _settings.draw(fields, others)
        foot = st.container()

    def gather() -> CoulometryJob | None:
        form.check()
        settings = fields.gather(runs=per_run, corrections=corrections)
        recorded, warnings = _runs.recorded(form, bench.reading)
        data = {"runs": recorded, "unread": form.get("unread", ()), "input_warnings": warnings}
        job = CoulometryJob.parse(data | {"settings": settings}) if recorded else None
        st.session_state[_HELD] = form.state.revision, settings, job
        return job

    evaluation = bench.evaluate(gather, _with_progress)
    if evaluation:
        with foot:
            _settings_button(_result(evaluation).job.settings)
    bench.report(
        evaluation,
        can_continue=bool(evaluation and _result(evaluation).statistics),
        beside=lambda name: _runs.controls(form, _result(evaluation), name),
    )


def _result(evaluation: Evaluation | None) -> CoulometryResult:
    assert evaluation is not None and isinstance(evaluation.result, CoulometryResult)
    return evaluation.result


class _Opener:
    """New runs start afresh, unless they are to be added, or settings were typed ahead of them."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.form, self.added = bench, bench.form, False

    def read(self, sources: list[Source], options: ReadOptions) -> CoulometryJob:
        revision, settings, job = st.session_state.get(_HELD, (None, None, None))
        example = any(each.folder and each.folder.is_relative_to(EXAMPLES) for each in sources)
        if example or revision != self.form.state.revision:
            settings = job = None
        settings_files = sum(map(files.is_job_file, sources))
        if settings_files == len(sources) and job is None:
            raise InputError("Open the settings together with the runs, or after them.")
        adds = self.bench.adds or self.form.get("adding")
        self.added = bool(job and (settings_files == len(sources) or adds))
        if not self.added:
            return coulometry.read(sources, None if job or settings_files else settings, options)
        return coulometry.read(sources, options=options, onto=job)


def _with_progress(job: CoulometryJob) -> CoulometryResult:
    if len(job.runs) == 1:
        return coulometry.evaluate(job)
    place = st.empty()

    def progress(done: int, total: int, name: str) -> None:
        place.progress(done / total, f"Run {done + 1} of {total}")

    try:
        return coulometry.evaluate(job, progress)
    finally:
        place.empty()


def _settings_button(settings: Settings) -> None:
    """Offer the settings of the instruments and the method, without those of the samples."""
    text = settings.replace(runs={}, all_runs={}).to_toml()
    exports.download("Settings for other runs", text.encode(), "coulometry-settings.toml")
