"""The page that evaluates coulometric titrations."""

import streamlit as st
import tomli_w

from metro import InputError, coulometry, files
from metro.coulometry import CoulometryJob, CoulometryResult, Settings
from metro.files import ReadOptions, Source
from metro_app.evaluation import Evaluation
from metro_app.pages.coulometry import _runs, _settings
from metro_app.pages.framework import exports
from metro_app.pages.framework.form import Form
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
    opener = _Opener(form)
    bench.intake(
        opener.read,
        _fill,
        template=_TEMPLATE,
        hint="run files or plain tables, with a settings file if you have one; or a saved job",
        adding=lambda: opener.added,
    )
    with bench.inputs(folded=False if _runs.lacking(form) else None):
        runs, typed, *others = st.tabs(["Runs", "Type a run", *_settings.TABS])
        with runs:
            per_run = _runs.draw(form)
        with typed:
            _runs.draw_typed(form)
        general = _settings.draw(form, others)
        foot = st.container()

    def gather() -> CoulometryJob | None:
        form.check()
        settings = Settings.parse(general | per_run)
        recorded, remarks = _runs.recorded(form, bench.reading)
        fields = {"runs": recorded, "unread": form.get("unread", ()), "settings": settings}
        job = CoulometryJob.parse(fields | {"input_warnings": remarks}) if recorded else None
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

    def __init__(self, form: Form) -> None:
        self.form, self.added = form, False

    def read(self, sources: list[Source], options: ReadOptions) -> CoulometryJob:
        revision, settings, job = st.session_state.get(_HELD, (None, None, None))
        example = any(each.folder and each.folder.is_relative_to(EXAMPLES) for each in sources)
        if example or revision != self.form.state.revision:
            settings = job = None
        settings_files = sum(map(files.is_job_file, sources))
        if settings_files == len(sources) and job is None:
            raise InputError("Open the settings together with the runs, or after them.")
        self.added = bool(job and (settings_files == len(sources) or self.form.get("adding")))
        if not self.added:
            return coulometry.read(sources, None if job or settings_files else settings, options)
        return coulometry.read(sources, options=options, onto=job)


def _fill(form: Form, job: CoulometryJob) -> None:
    _runs.fill(form, job)
    _settings.fill(form, job.settings)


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
    """What holds for the bench and the method, and not for these samples, to open with others."""
    kept = settings.model_dump(
        mode="json", exclude={"runs", "all_runs"}, exclude_none=True, exclude_defaults=True
    )
    text = tomli_w.dumps({"format": coulometry.SETTINGS_FORMAT, **kept})
    exports.download("Settings for other runs", text.encode(), "coulometry-settings.toml")
