"""The warnings about a job's settings, its runs and their series. The fits make their own."""

from collections.abc import Iterator, Mapping, Sequence

from metro import rounding, weighing
from metro.coulometry._analytes import Analyte
from metro.coulometry._results import Determination, RunResult, Series
from metro.coulometry._run import Run
from metro.coulometry._settings import CoulometryJob
from metro.coulometry.models import MODELS, ModelName
from metro.notices import Notice, unique

_PLAUSIBLE_PURITY = (0.95, 1.005)
_COMMON_VALUES = {
    "sample_mass_g": "sample mass",
    "buoyancy_factor": "buoyancy factor",
    "electrolyte_mass_kg": "electrolyte mass",
}


def about_settings(job: CoulometryJob) -> Iterator[Notice]:
    """A value for all runs that is used for too many of them, or for none."""
    own, common = job.settings.runs, job.settings.all_runs
    names = [
        run.name
        for run in job.runs
        if not (run.sample_mass_g or (run.name in own and own[run.name].sample_mass_g))
    ]
    if len(names) > 1 and common.sample_mass_g is not None:
        text = f"One sample mass serves {', '.join(names)}. Give each run its own."
        yield Notice(text, "coulometry.shared-mass", severity="severe", subjects=names)
    for key, name in _COMMON_VALUES.items():
        given, in_files = getattr(common, key), {getattr(run, key) for run in job.runs}
        if given is not None and None not in in_files and in_files - {given}:
            text = f"The {name} given for all runs, {given:g}, is not used: each file has its own."
            yield Notice(text, "coulometry.unused-setting", subjects=[key])


def status_in_words(run: Run) -> str:
    """The status of a run that is not finished, with its cause."""
    state = "is still running" if run.status == "running" else f"is marked “{run.status}”"
    reason = f" ({run.status_reason.rstrip('.')})" if run.status_reason else ""
    return f"the run {state}{reason}"


def about_run(run: Run, analyte: Analyte, found: Sequence[Determination]) -> Iterator[Notice]:
    """Those about one run's data and its result, and then those of each fit."""
    yield from run.warnings
    if run.status != "finished":
        reason = run.evaluate_reason.strip().rstrip(".")
        text = f"{status_in_words(run)}, and is evaluated for this reason: {reason}."
        yield Notice(text, "coulometry.unfinished-run", severity="severe")
    if points := [str(i) for i, pulse in enumerate(run.pulses, 1) if pulse.charge_uncertain]:
        text = f"the charge of point {', '.join(points[:20])} is marked uncertain; its u is used."
        yield Notice(text, "coulometry.uncertain-charge", subjects=points)
    if run.buoyancy_factor is None:
        t, p, humidity = run.air_temperature_C, run.air_pressure_hPa, run.air_humidity_percent
        yield from weighing.air_warnings(t or 0, 100 * (p or 0), humidity or 0)
    if found:
        yield from _implausible_purity(analyte, found[0])
    for each in found:
        warnings = unique(each.fit.warnings, each.budget.warnings)
        yield from (warning.at(MODELS[each.model]) for warning in warnings)


def _implausible_purity(analyte: Analyte, found: Determination) -> Iterator[Notice]:
    lowest, highest = _PLAUSIBLE_PURITY
    if analyte.nominal_mol_per_kg:
        purity = found.content.value / analyte.nominal_mol_per_kg
    elif found.mass_fraction:
        purity, lowest = found.mass_fraction.value / 100, 0.0  # a solution can be very dilute
    else:
        return
    if not lowest <= purity <= highest:
        yield Notice(
            f"the result is {rounding.significant(100 * purity, 4)} % of the content of pure "
            f"{analyte.name}. Check the sample's mass, the analyte and the units.",
            "coulometry.implausible-purity",
            severity="severe",
        )


def of_runs(runs: Sequence[RunResult]) -> Iterator[Notice]:
    """The failures and the warnings of each run that is not excluded, under its name."""
    for run in runs:
        if run.excluded:
            continue
        if not run.determinations and len(reasons := set(run.failures.values())) == 1:
            texts = [f"{run.name} gives no result: {reasons.pop()}"]
        else:
            failures = run.failures.items()
            texts = [f"{run.name} gives no result by {MODELS[m]}: {why}" for m, why in failures]
        yield from (Notice(text, "coulometry.no-result", place=run.name) for text in texts)
        yield from (warning.at(run.name) for warning in run.warnings)


def about_series(runs: Sequence[RunResult], found: Mapping[ModelName, Series]) -> Iterator[Notice]:
    """Runs that do not belong together, and what the uncertainty does not include."""
    counted = [run for run in runs if run.determinations and not run.excluded]
    analytes = dict.fromkeys(run.analyte.name for run in counted if run.analyte)
    if len(analytes) > 1:
        text = f"The runs are of {' and '.join(analytes)}, so they make no series."
        yield Notice(text, "coulometry.mixed-analytes", severity="severe", subjects=analytes)
    elif len({run.run.simulated for run in counted if run.run}) > 1:
        text = "The series mixes simulated and measured runs."
        yield Notice(text, "coulometry.mixed-simulated", severity="severe")
    for series in found.values():
        if len(series.runs) > 1:
            yield from (each.at(MODELS[series.model]) for each in series.budget.warnings)
    if "ewf" in found and "tc" not in found:
        yield Notice(
            "eWf counts as sample any CO₂ that entered after the initial titration, and so reads "
            "high by an amount that is not in its uncertainty. There is no TC(NLR) result here to "
            "show how much.",
            "coulometry.ewf-counts-co2",
            severity="severe",
        )
    if names := dict.fromkeys(name for series in found.values() for name in series.missing):
        listed = "; ".join(name[0].lower() + name[1:] for name in names)
        text = f"Not evaluated, and so missing from the uncertainty: {listed}."
        yield Notice(text, "coulometry.not-evaluated", subjects=names)
