"""What a run leaves: its run file and its summary, both made from its progress."""

import math
from typing import Any

from acquire._bench import ROLES
from acquire.progress import Point, Progress
from metro import coulometry

_UNFINISHED = (
    "This file was written while the run was going on. Its journal has every reading, and "
    "“metro journal” recovers them."
)


def as_run(progress: Progress, evaluate_reason: str = "") -> coulometry.Run:
    """The run file's content. Until the run has ended, it says ``interrupted``.

    A file on the disk cannot know whether its writer is alive, so it must not claim more.

    Args:
        progress: The run, from :func:`titrate` or :func:`read_journal`.
        evaluate_reason: Why a run that did not finish is to be evaluated all the same.

    Returns:
        The run for :mod:`metro.coulometry`, with the bench's uncertainties and the warnings.
    """
    method, bench, given = progress.method, progress.bench, progress.given
    sample, running = method.sample, progress.status == "running"
    grams = {key: given[key] / 1000 for key in ("electrolyte_g", "acid_g") if key in given}
    fields = {
        "sample": sample.name,
        "analyte": method.analyte,
        "bottle": sample.bottle,
        "date": progress.started,
        "operator": method.operator,
        "simulated": progress.simulated,
        "status": "interrupted" if running else progress.status,
        "status_reason": _UNFINISHED if running else progress.reason,
        "evaluate_reason": evaluate_reason.strip(),
        "cell_temperature_C": method.preparation.cell_temperature_C,
        "sample_mass_g": given.get("sample_g"),
        "buoyancy_factor": sample.buoyancy_factor,
        "u_buoyancy_factor": sample.u_buoyancy_factor,
        "air_temperature_C": sample.air_temperature_C,
        "air_pressure_hPa": sample.air_pressure_hPa,
        "air_humidity_percent": sample.air_humidity_percent,
        "sample_density_kg_m3": sample.density_kg_m3,
        "electrolyte": method.preparation.electrolyte,
        "electrolyte_mass_kg": _rounded(grams.get("electrolyte_g")),
        "hcl_mass_kg": _rounded(grams.get("acid_g")),
        "u_voltmeter_rel": bench.voltmeter.u_gain_rel,
        "u_voltmeter_offset_A": _rounded(bench.voltmeter.u_zero_V / bench.resistor.ohm, 4),
        "u_resistor_rel": _rounded(bench.resistor.u_ohm / bench.resistor.ohm, 4),
        "u_time_rel": _rounded(_u_clock_rel(progress), 4),
        "u_switching_s": _u_switching_s(progress),
        "u_balance_g": sample.u_mass_g and sample.u_mass_g * progress.portions,
        "indicator": method.signal,
        "notes": _notes(progress),
        "pulses": [_row(point) for point in progress.points],
    }
    return coulometry.Run.parse(fields)


def summary(progress: Progress) -> dict[str, Any]:
    """Summarise a run, as ``metro titrate --json`` does.

    Args:
        progress: The run, from :func:`titrate` or :func:`read_journal`.

    Returns:
        Its status, charges in C, instruments and warnings, in JSON's types. ``current_off`` is
        None if that is not known.
    """
    points = progress.points
    stages = {}
    for stage in ("initial", "main", "final"):
        own = [point for point in points if point.stage == stage]
        signals = [point.signal for point in own if point.signal is not None]
        stages[stage] = {
            "pulses": sum(point.duration_s > 0 or point.charge_uncertain for point in own),
            "charge_C": sum(point.charge_C for point in own),
            "last_signal": signals[-1] if signals else None,
        }
    check = progress.clock_check
    return {
        "status": progress.status,
        "reason": progress.reason,
        "current_off": _current_off(progress),
        "alarm": progress.alarm,
        "simulated": progress.simulated,
        "simulation": dict(progress.simulation) if progress.simulation else None,
        "sample": progress.method.sample.name,
        "analyte": progress.method.analyte,
        "sample_mass_g": progress.given.get("sample_g"),
        "started": progress.started,
        "elapsed_s": progress.t,
        "readings": progress.readings,
        "continued": progress.continued,
        "signal": progress.method.signal,
        "stages": stages,
        "charge_C": progress.charge_C,
        "charge_uncertain": any(point.charge_uncertain for point in points),
        "clock": {"error_rel": check[0], "u_rel": check[1]} if check else None,
        "instruments": dict(progress.instruments),
        "warnings": [str(warning) for warning in progress.warnings],
    }


def _current_off(progress: Progress) -> bool | None:
    """None if there is no telling: the run is going on, or the source never answered."""
    if progress.alarm:
        return False
    return None if progress.status == "running" or "source" not in progress.instruments else True


def _u_switching_s(progress: Progress) -> float | None:
    edges_s = max((point.u_edges_s or 0.0 for point in progress.points), default=0.0)
    stated_s = progress.bench.source.u_switching_delay_s
    return _rounded(math.hypot(stated_s, edges_s), 3) if edges_s else stated_s


def _u_clock_rel(progress: Progress) -> float | None:
    """Times are not corrected, so the error that the counter found counts in full."""
    check = progress.clock_check
    u = math.hypot(*check) if check else progress.bench.u_clock_rel
    return u if u < 0.05 else None  # beyond that the counter is at fault, and a warning says so


def _row(point: Point) -> dict[str, Any]:
    return {
        "stage": point.stage,
        # Noise on an open circuit can average below zero; such a pulse is marked uncertain.
        "current_A": _rounded(max(point.current_A, 0.0)),
        "duration_s": _rounded(point.duration_s),
        "signal": _rounded(point.signal, 7),
        "elapsed_s": None if point.elapsed_s is None else round(point.elapsed_s, 2),
        "u_current_A": _rounded(point.u_current_A, 3),
        "u_duration_s": _rounded(point.u_duration_s, 3),
        "charge_uncertain": point.charge_uncertain,
        "left_out": "" if point.settled else "the signal did not settle",
    }


def _notes(progress: Progress) -> dict[str, str]:
    notes = {"software": f"Metro {progress.software}", "bench": progress.bench.name}
    notes |= {"method": progress.method.name, "mode": progress.method.mode}
    notes |= {f"instrument_{role}": identity for role, identity in progress.instruments.items()}
    notes["instruments"] = "; ".join(
        f"{ROLES[role].lower()}: {progress.bench.driver(role).title}"
        for role in progress.instruments
    )
    if progress.method.preparation.sample_added == "after-main":
        notes["sample_added"] = "after the main pulse"
    if progress.method.preparation.reuse_electrolyte:
        notes["electrolyte_reused"] = "yes"
    if progress.portions > 1:
        notes["sample_portions"] = str(progress.portions)
    if progress.clock_check:
        notes["clock_error_rel"] = f"{progress.clock_check[0]:.3g}"
    if simulation := progress.simulation:
        notes["true_content_mol_per_kg"] = repr(simulation["true_content_mol_per_kg"])
        notes["seed"] = str(simulation["seed"])
    for number, warning in enumerate(progress.warnings, 1):
        notes[f"warning_{number}"] = str(warning)
        notes[f"warning_{number}_code"] = warning.code
        if warning.severe:
            notes[f"warning_{number}_severity"] = warning.severity
    notes["alarm"] = progress.alarm
    return {key: text for key, text in notes.items() if text}


def _rounded(value: float | None, digits: int = 10) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
