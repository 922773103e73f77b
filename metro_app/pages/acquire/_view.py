"""What is drawn of a run: its figures, curves and points. None of it grows with the readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from acquire import Progress, Prompt, planning
from acquire.method import Stability
from acquire.progress import State, Step
from acquire.volumetric import VolumetricProgress
from metro import rounding
from metro_app import run_report, volumetric_report
from metro_app.pages.acquire import process
from metro_app.pages.framework import render
from reports import charts
from reports import document as doc
from reports.text import typeset


@dataclass(frozen=True)
class View:
    """A run at one moment, copied so that it can be drawn while the run moves on."""

    status: str
    simulated: bool
    activity: str
    step: Step
    prompt: Prompt | None
    """What a person, and not the simulated operator, is being asked."""
    paused: bool
    alarm: str
    verdict: Sequence[doc.Block]
    warnings: Sequence[doc.Block]
    figures: doc.KeyFigures
    charts: Sequence[doc.Chart]
    points: doc.Table
    details: Sequence[doc.Block]
    pulses: dict[str, tuple[float, float]]
    """The current and the length of the pulses that can still be changed, by stage."""


def view(run: Path, *, whole: bool = True) -> View:
    """Look at a run; at its whole length, or at the latest readings."""
    with process.following(run) as progress:
        prompt, step = progress.prompt, progress.step
        if (
            prompt
            and prompt.topic != "manual"
            and not (progress.simulation or {}).get("attended", 1)
        ):
            prompt = None
        doing = "Paused" if progress.paused else step.text
        if step.until_s and step.kind != "settle" and not progress.paused:
            doing += f", {run_report.span(step.until_s - progress.t)} to go"
        if isinstance(progress, Progress):
            stage = run_report.STAGES[progress.stage]
            doing += ", with the current off" if progress.paused else ""
            scale, title = run_report.signal_scale(progress), run_report.signal_title(progress)
            figures, curves = _figures(progress), _charts(progress, whole)
            points, details = run_report.points_table(progress), run_report.details(progress)
        else:
            begun = [each.name for each in progress.titrations if not each.outcome]
            stage = begun[0].capitalize() if begun else "Next portion"
            scale, title = 1.0, "pH" if progress.method.signal == "pH" else "potential / mV"
            figures, curves = _volumetric_figures(progress), _volumetric_charts(progress, title)
            points = volumetric_report.titrations_table(progress)
            details = volumetric_report.details(progress)
        if progress.status == "running":
            figure, chart = _steadiness(progress, progress.method.stability, scale, title)
            figures.insert(1, figure)
            curves.insert(min(1, len(curves)), chart)
        return View(
            status=progress.status,
            simulated=progress.simulated,
            activity=f"{stage}: {doing}",
            step=step,
            prompt=prompt,
            paused=progress.paused,
            alarm=progress.alarm,
            verdict=run_report.verdict(progress),
            warnings=doc.warning_notes(progress.warnings),
            figures=doc.KeyFigures(figures),
            charts=curves,
            points=points,
            details=details,
            pulses=_changeable(progress) if isinstance(progress, Progress) else {},
        )


def _changeable(progress: Progress) -> dict[str, tuple[float, float]]:
    stages = ("initial", "final") if progress.stage in ("preparation", "initial") else ("final",)
    steps = {stage: progress.method.steps(stage) for stage in stages}
    if progress.method.mode == "manual":
        return {}
    return {stage: (each.current_A, each.duration_s) for stage, each in steps.items()}


def _steadiness(
    progress: State, rule: Stability, scale: float, title: str
) -> tuple[doc.Figure, doc.Chart]:
    """The standard deviation of the point that is settling, against its limit."""
    marks, limit = planning.steadiness(progress, rule), rule.limit * scale
    times, deviations = [t for t, _ in marks], [sd * scale for _, sd in marks]
    unit = title.partition(" / ")[2]
    label = f"Standard deviation, limit {limit:g}"
    figure = doc.Figure(label, "–")
    if deviations:
        figure = doc.Figure(label, rounding.significant(deviations[-1], 2), unit=unit)
    # The first values of a point are far larger, and would hide the approach to the limit.
    layers = [
        charts.line([0, max([rule.least_s, rule.window_s, *times])], [limit, limit], "Limit"),
        charts.points(times, [min(sd, 10 * limit) for sd in deviations], "This point"),
    ]
    axis = f"standard deviation / {unit}" if unit else "standard deviation of the pH"
    spec = charts.xy("time at this point / s", axis, layers, height=220)
    return figure, doc.Chart("", spec.copy, "Values over ten times the limit are drawn at that.")


def _volumetric_figures(progress: VolumetricProgress) -> list[doc.Figure]:
    signal, is_pH = progress.traces["signal"].last, progress.method.signal == "pH"
    volume_mL = progress.titrations[-1].volume_mL if progress.titrations else 0.0
    shown = "–" if signal is None else rounding.fixed(signal, 3 if is_pH else 1)
    return [
        doc.Figure("pH" if is_pH else "Potential", shown, unit="" if is_pH else "mV"),
        doc.Figure("Volume", rounding.fixed(volume_mL, 3), unit="mL"),
        doc.Figure("Complete", f"{len(progress.complete)} of {len(progress.method.portions)}"),
    ]


def _volumetric_charts(progress: VolumetricProgress, title: str) -> list[doc.Chart]:
    layers = [
        charts.points([v for v, _ in each.points], [y for _, y in each.points], each.name)
        for each in progress.titrations[-6:]
        if len(each.points) > 1 and each.outcome != "left out"
    ]
    spec = charts.xy(typeset("*V* / mL"), title, layers, height=220) if layers else None
    return [doc.Chart("", spec.copy)] if spec else []


def draw_curves(seen: View, key: str = "live") -> None:
    """The charts, two to a row, and the table of points. ``key`` tells two runs apart."""
    for start in range(0, len(seen.charts), 2):
        for index, place in zip(range(start, len(seen.charts)), st.columns(2), strict=False):
            with place:
                render.blocks([seen.charts[index]], f"{key}:chart:{index}")
    with st.container(height=300, border=False):
        render.blocks([seen.points], f"{key}:points")


def _figures(progress: Progress) -> list[doc.Figure]:
    last = {name: trace.last for name, trace in progress.traces.items()}

    def figure(label: str, value: float | None, scale: float, places: int, unit: str) -> doc.Figure:
        if value is None:
            return doc.Figure(label, "–")
        return doc.Figure(label, rounding.fixed(value * scale, places), unit=unit)

    label, unit = ("pH", "") if progress.method.signal == "pH" else ("Indicator current", "µA")
    if progress.flight:  # the current would disturb a reading
        label += ", before the pulse"
    figures = [
        figure(label, last["signal"], run_report.signal_scale(progress), 3, unit),
        figure("Current", last["current_A"], 1000, 3, "mA"),
        figure("Charge", progress.charge_C, 1, 4, "C"),
    ]
    if progress.bench.cell_voltmeter:
        when = "" if progress.flight else ", last pulse"
        figures.insert(2, figure(f"Cell potential{when}", last["cell_V"], 1, 3, "V"))
    if (left := planning.remaining_s(progress)) is not None:
        figures.append(doc.Figure("Time remaining", f"about {max(round(left / 60), 1)} min"))
    return figures


def _charts(progress: Progress, whole: bool) -> list[doc.Chart]:
    signal, scale = run_report.signal_title(progress), run_report.signal_scale(progress)
    points, layers = progress.points, []
    for stage in ("initial", "final"):
        curve = planning.readings(points, stage)
        name = run_report.STAGES[stage]
        layers.append(charts.points([q for q, _ in curve], [y * scale for _, y in curve], name))
    specs = [charts.xy(typeset("*Q* in the stage / C"), signal, layers, height=220)]
    if sum(len(layer.values) for layer in layers) < 2:  # one point gives an axis no scale
        specs.clear()
    traces = [("signal", signal, scale), ("current_A", "current / mA", 1000.0)]
    if progress.bench.cell_voltmeter:
        traces.append(("cell_V", "cell potential in pulses / V", 1.0))
    for name, title, factor in traces:
        trace = progress.traces[name]
        marks = trace.whole() if whole else list(trace.recent)
        if len(marks) < 2:
            continue
        times, values = [t / 60 for t, _ in marks], [y * factor for _, y in marks]
        # The potential is read only in pulses, so a line would bridge the time between them.
        layer = (charts.points if name == "cell_V" else charts.line)(times, values)
        specs.append(charts.xy("time / min", title, [layer], height=220))
    return [doc.Chart("", spec.copy) for spec in specs]
