"""Arithmetic of the procedure: when a stage is done, the main pulse, and the time to go."""

import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise, takewhile

from acquire._state import State
from acquire.method import Method, Stability, Steps
from acquire.progress import Point, Progress
from metro.coulometry import FARADAY

_PKW = 13.8
_RISEN = 0.05  # of the way from the baseline to the stopping point
_RINSE_S = 45.0
_ACID_MOL_PER_G = 1e-5  # 0.01 mol/kg HCl


def readings(points: Sequence[Point], stage: str) -> list[tuple[float, float]]:
    """A stage's signals, each with the charge that the stage had passed by then."""
    own = [point for point in points if point.stage == stage]
    charges = accumulate(point.charge_C for point in own)
    return [(q, p.signal) for q, p in zip(charges, own, strict=True) if p.signal is not None]


def stage_is_complete(method: Method, stage: str, points: Sequence[Point]) -> bool:
    """The stopping rule of the initial and the final titration."""
    steps, curve = method.steps(stage), readings(points, stage)
    if not curve or curve[-1][1] < steps.stop_at or not points[-1].settled:
        return False
    counted = curve if method.signal == "pH" else _branch(curve, steps)
    own = [point for point in points if point.stage == stage and point.signal is not None]
    return sum(point.settled for point in own[len(own) - len(counted) :]) >= steps.least_points


def held(points: Sequence[Point]) -> int:
    """The number of readings with no current at the end of the final titration."""
    last = takewhile(lambda p: p.stage == "final" and not p.duration_s, reversed(points))
    return sum(point.signal is not None for point in last)


def steadiness(progress: State, rule: Stability) -> list[tuple[float, float]]:
    """While a point settles: the time since it began, and the window's standard deviation then."""
    if progress.step.kind != "settle":
        return []
    since = progress.step.since_s
    marks = [mark for mark in progress.traces["signal"].recent if mark[0] >= since]
    found = []
    for index, (now, _) in enumerate(marks):
        window = [y for t, y in marks[: index + 1] if t > now - rule.window_s - rule.interval_s]
        if len(window) >= 3:
            mean = statistics.fmean(window)
            sd = math.sqrt(sum((y - mean) ** 2 for y in window) / (len(window) - 1))
            found.append((now - since, sd))
    return found


def main_charge_C(method: Method, given: Mapping[str, float], points: Sequence[Point]) -> float:
    """The charge that the main titration is to pass, for the ``given`` mass and content."""
    whole_C = sample_charge_C(method, given["sample_g"], given["content_mol_per_kg"])
    return method.main.fraction * whole_C - excess_C(method, points)


def excess_C(method: Method, points: Sequence[Point]) -> float:
    """Roughly how far the initial titration went past its endpoint.

    The titrant that is left over takes up some of the sample. After a long initial titration it
    is more than the main pulse is meant to leave, so it must come off that pulse.
    """
    curve = readings(points, "initial")
    if len(curve) < 2:
        return 0.0
    total = curve[-1][0]
    if method.signal == "pH":
        for (q0, y0), (q1, y1) in pairwise(curve):
            if y0 < 7 <= y1:
                return total - (q0 + (q1 - q0) * (7 - y0) / (y1 - y0))
        return total if curve[0][1] >= 7 else 0.0
    branch = _branch(curve, method.initial)
    if len(branch) < 2 or branch[-1][1] <= branch[0][1]:
        return 0.0
    (q0, y0), (q1, y1) = branch[0], branch[-1]
    return min(total, (y1 - min(y for _, y in curve)) * (q1 - q0) / (y1 - y0))


def sample_charge_C(method: Method, mass_g: float, content_mol_per_kg: float) -> float:
    """The charge that a sample is expected to take."""
    # Faraday's law, Q = zFn.
    return method.substance.z * FARADAY * content_mol_per_kg * mass_g / 1000 * buoyancy(method)


def buoyancy(method: Method) -> float:
    """The stated factor, or one for ordinary air: close enough to plan a pulse with."""
    density = method.sample.density_kg_m3 or method.substance.density_kg_m3 or 1000.0
    # To first order, for air of 1.2 kg/m³ and weights of 8000 kg/m³.
    return method.sample.buoyancy_factor or 1 + 1.2 * (1 / density - 1 / 8000)


def expected_content(method: Method) -> float | None:
    """The amount content, in mol/kg, that the method expects."""
    sample, pure = method.sample, method.substance.nominal_mol_per_kg
    return sample.content_mol_per_kg or (pure and pure * (sample.purity_percent or 100) / 100)


def remaining_s(progress: Progress) -> float | None:
    """An estimate of the time to the end, without the operator's; None in manual mode."""
    method, given, step = progress.method, progress.given, progress.step
    if method.mode == "manual" or progress.status != "running":
        return None
    content = given.get("content_mol_per_kg") or expected_content(method) or 1.0
    sample_C = sample_charge_C(
        method, given.get("sample_g") or method.sample.mass_g or 0.5, content
    )
    points, waits = progress.points, method.preparation
    order = ("preparation", "initial", "main", "final").index(progress.stage)
    left = max((step.until_s or 0) - progress.t, 0) if step.kind in ("wait", "settle") else 0.0
    if order == 0:
        if "electrolyte_g" not in given and not waits.reuse_electrolyte:
            left += waits.purge_s
        if "acid_g" not in given and "oxidant_g" not in given:
            left += waits.second_purge_s
    if order <= 1:
        acid_g = given.get("acid_g", waits.addition_g) if method.signal == "pH" else 0.0
        acid_C = FARADAY * _ACID_MOL_PER_G * acid_g
        left += _steps_left_s(progress, "initial", acid_C)
    if order <= 2:
        done_C = sum(point.charge_C for point in points if point.stage == "main")
        if "sample_g" not in given:
            left += waits.dissolve_s
        left += max(method.main.fraction * sample_C - done_C, 0) / method.main.current_A
        left += method.rinse.after_main * _RINSE_S + method.stability.least_s
    each_s = method.final.duration_s + method.stability.least_s
    left += max(method.held_readings - held(points), 0) * each_s
    return left + _steps_left_s(progress, "final", (1 - method.main.fraction) * sample_C)


def _steps_left_s(progress: Progress, stage: str, to_endpoint_C: float) -> float:
    method = progress.method
    steps, curve = method.steps(stage), readings(progress.points, stage)
    done_C, signal = curve[-1] if curve else (0.0, 0.0)
    each_C = steps.current_A * steps.duration_s
    pulses = max(to_endpoint_C - done_C, 0) / each_C
    if method.signal == "pH":
        solution_kg = progress.given.get("electrolyte_g", 250) / 1000
        hydroxide = 10 ** (steps.stop_at - _PKW) - 10 ** (signal - _PKW)
        pulses += max(hydroxide, 0) * solution_kg * FARADAY / each_C
    else:
        pulses += max(steps.least_points - len(_branch(curve, steps)), 0)
    return math.ceil(pulses) * (steps.duration_s + method.stability.least_s)


def _branch(curve: Sequence[tuple[float, float]], steps: Steps) -> list[tuple[float, float]]:
    """The readings of an indicator current that have left the baseline for good."""
    if not curve:
        return []
    baseline = min(y for _, y in curve)
    threshold = baseline + _RISEN * abs(steps.stop_at - baseline)
    last_flat = max(i for i, (_, y) in enumerate(curve) if y <= threshold)
    return list(curve[last_flat + 1 :])
