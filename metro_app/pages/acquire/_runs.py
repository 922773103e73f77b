"""After a run: how it ended, its files, and the way on to its evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

import acquire
from acquire import volumetric
from acquire.journal import header_and_status
from acquire.run_files import current_run_file, journal_run_file
from metro import InputError
from metro.files import Source
from metro_app import access, run_report, volumetric_report
from metro_app.evaluation import evaluate
from metro_app.methods import METHODS
from metro_app.pages.acquire import process
from metro_app.pages.acquire._live import alarm
from metro_app.pages.acquire._view import View, draw_curves, view
from metro_app.pages.acquire.bench import bench_file
from metro_app.pages.framework import exports, navigation, render
from metro_app.pages.framework.form import Form
from metro_app.run_folder import folder
from reports import document as doc


@dataclass(frozen=True)
class _Listed:
    """An earlier run. Those of one ``series`` are of one sample on one day."""

    path: Path
    status: str
    simulated: bool
    series: tuple[object, ...]
    """Empty for a run that is not coulometric."""

    @property
    def label(self) -> str:
        return f"{self.path.stem} (simulated)" if self.simulated else self.path.stem


def latest() -> None:
    """How the latest start ended."""
    planned, runs = process.planned(), process.begun()
    if problems := process.problems():
        render.note(problems, "bad")
    if not runs:
        return
    finished = [run.path for run in _listed(runs) if run.status == "finished"]
    title = f"{len(finished)} of {len(planned)} runs finished" if len(planned) > 1 else "Last run"
    with st.container(border=True):
        render.blocks([doc.Heading(f"{title}: {runs[-1].stem}", level=2)])
        _outcome(runs[-1], finished, "latest")


def earlier() -> None:
    """Collect finished runs into a series, or look at any run again."""
    runs = _listed(process.earlier())
    if not runs:
        return
    form = Form(f"titrate:runs:{runs[0].path.name}")
    render.blocks([doc.Heading("Earlier runs")])
    render.caption(f"Run files and their journals are kept in {folder()}.")
    finished = [run for run in runs if run.status == "finished" and run.series]
    if finished:
        alike = [run.path for run in reversed(finished) if run.series == finished[0].series]
        options = {run.path: run.label for run in finished}
        chosen = form.several("series", "Runs to evaluate as a series", options, alike)
        if st.button("Evaluate the series", icon=":material/arrow_forward:", disabled=not chosen):
            _evaluate(chosen)
    statuses: dict[Path | None, str] = {run.path: f"{run.label}: {run.status}" for run in runs}
    if path := form.choice("shown", "Look at a run", {None: "Choose one"} | statuses):
        _outcome(path, [run.path for run in finished if run.path == path], "earlier")


def _outcome(run: Path, finished: Sequence[Path], key: str) -> None:
    try:
        seen = view(run)
    except InputError as error:
        render.error(error)
        return
    notes = seen.verdict
    if seen.alarm and key == "latest":
        alarm(seen.alarm)
        notes = notes[1:]  # the first repeats the alarm
    render.blocks(doc.Document("", [*notes, *seen.warnings], simulated=seen.simulated).content, key)
    if seen.status in ("stopped", "failed", "interrupted"):
        _continuing(run, seen, key)
    if volumetric.is_volumetric(run):
        _volumetric_buttons(run, key)
    else:
        _coulometric_buttons(run, seen, finished, key)
    fold = st.expander("Curves, points and instruments", key=f"{key}:fold", on_change="rerun")
    if fold.open:
        with fold:
            with st.container(horizontal=True):
                exports.report_buttons(lambda: _summary(run), run.stem, "Summary", f"{key}:summary")
            draw_curves(seen, key)
            render.blocks(seen.details, f"{key}:details")


def _summary(run: Path) -> doc.Document:
    if volumetric.is_volumetric(run):
        return volumetric_report.document(volumetric.read_journal(run), run.stem)
    return run_report.document(acquire.read_journal(run), run.stem)


def _continuing(run: Path, seen: View, key: str) -> None:
    form = Form(f"titrate:continue:{key}:{run.name}")
    is_coulometric = not volumetric.is_volumetric(run)
    with st.container(horizontal=True, vertical_alignment="center"):
        icon = ":material/play_arrow:"
        go = st.button("Continue the run", key=f"{key}:continue", type="primary", icon=icon)
        has_choice = is_coulometric and not seen.simulated and bench_file().exists()
        changed = has_choice and form.tick("bench", "With the bench as it is saved now")
        first = " The current is switched off first." if is_coulometric else ""
        render.caption(f"The sample must still be in the cell.{first}")
    try:
        if go:
            process.continue_run(run, bench_file() if changed else None)
            st.rerun()
        if is_coulometric:
            with st.expander("Evaluate it as it is"):
                reason = form.text("reason", "Why it has enough data").strip()
                if st.button("Evaluate with this reason", key=f"{key}:reason", disabled=not reason):
                    navigation.send("coulometry", [journal_run_file(run, reason)])
    except InputError as error:
        render.error(error)


def _volumetric_buttons(run: Path, key: str) -> None:
    progress = volumetric.read_journal(run)
    if not progress.complete:
        return
    with st.container(horizontal=True):
        icon = ":material/arrow_forward:"
        purity = st.button("Evaluate the purity", key=f"{key}:purity", type="primary", icon=icon)
        if st.button("See the endpoints", key=f"{key}:endpoints", icon=icon):
            navigation.send(METHODS["endpoint"].page, volumetric_report.endpoints(progress))
        exports.download(
            "Curves",
            lambda: volumetric.as_job(progress).to_json().encode(),
            run.name,
            f"{key}:file",
        )
    if purity:
        endpoints = volumetric_report.endpoints(progress)
        job = volumetric_report.to_purity(progress, endpoints).job
        cargo: navigation.Cargo
        try:
            cargo = evaluate(job, parents=[endpoints])
        except InputError:  # the Purity page says what is missing, such as the titrant's factor
            cargo = [Source(run.name, job.to_json().encode())]
        navigation.send("purity", cargo)


def _coulometric_buttons(run: Path, seen: View, finished: Sequence[Path], key: str) -> None:
    with st.container(horizontal=True):
        if finished:
            label = (
                f"Evaluate the {len(finished)} runs" if len(finished) > 1 else "Evaluate the run"
            )
            icon = ":material/arrow_forward:"
            if st.button(label, key=f"{key}:evaluate", type="primary", icon=icon):
                _evaluate(finished)
        if (
            seen.alarm
            and not seen.simulated
            and st.button("Switch the source off", key=f"{key}:off")
        ):
            _switch_off(run)
        exports.download("Run file", lambda: current_run_file(run).data, run.name, f"{key}:file")
        exports.download(
            "All readings",
            lambda: run_report.readings_csv(run, acquire.read_journal(run)),
            f"{run.stem}-readings.csv",
            f"{key}:readings",
        )


def _evaluate(runs: Sequence[Path]) -> None:
    navigation.send("coulometry", [current_run_file(run) for run in runs])


def _switch_off(run: Path) -> None:
    try:
        access.require("stop")
        acquire.switch_off(acquire.read_journal(run).bench)
    except (acquire.BenchError, InputError) as error:
        render.note(str(error), "bad")
    else:
        render.note("The source confirms that its output is off.", "good")


def _listed(paths: Sequence[Path]) -> list[_Listed]:
    runs = []
    for path in paths:
        try:
            header, status = header_and_status(path)
            method, truth = header["method"], header["simulation"] or {}
            if "analyte" not in method:
                runs.append(_Listed(path, status, bool(truth), ()))
                continue
            sample = (method["analyte"], method["sample"]["name"], method["sample"]["bottle"])
            series = (*sample, header["started"][:10], truth.get("true_content_mol_per_kg"))
            runs.append(_Listed(path, status, bool(truth), series))
        except (InputError, KeyError):
            runs.append(_Listed(path, "damaged", False, ()))
    return runs
