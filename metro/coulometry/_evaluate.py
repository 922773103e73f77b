"""Evaluating a job: every run by every model that suits it, and then the series."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from metro import rounding, weighing
from metro.coulometry import _budget, _ewf, _linear, _series, _tc
from metro.coulometry._analytes import Analyte, analyte, folded
from metro.coulometry._curves import Estimate, NoResultError
from metro.coulometry._results import CoulometryResult, Determination, RunResult, Series
from metro.coulometry._run import Run, Sample
from metro.coulometry._settings import MODELS, CoulometryJob, ModelName, RunSettings, Settings
from metro.errors import InputError, Problem
from metro.quantity import Quantity

_SUITED = {"pH": ("tc", "ewf"), "indicator_A": ("linear",)}
_SIGNALS = {"pH": "pH", "indicator_A": "an indicator current"}
_DEFAULTS = {
    "sample_mass_g": "sample mass", "buoyancy_factor": "buoyancy factor",
    "electrolyte_mass_kg": "electrolyte mass",
}  # fmt: skip
_COUNTS_CO2 = (
    "eWf counts as sample any CO₂ that entered after the initial titration, and so reads high by "
    "an amount that is not in its uncertainty. There is no TC(NLR) result here to show how much."
)
_PLAUSIBLE_PURITY = (0.95, 1.005)


def evaluate(
    job: CoulometryJob, progress: Callable[[int, int, str], None] | None = None
) -> CoulometryResult:
    """Evaluate the runs. One that gives no number says why, and does not stop the others.

    ``progress(done, total, name)`` is called before each run. If no run has all that it needs,
    such as its sample's mass, that is an :class:`~metro.InputError`.
    """
    settings, runs, lacking = job.settings, [], []
    for done, recorded in enumerate(job.runs):
        if progress:
            progress(done, len(job.runs), recorded.name)
        try:
            runs.append(_evaluate_run(recorded, settings))
        except InputError as error:
            lacking.append([Problem(str(problem), recorded.name) for problem in error.problems])
            runs.append(_refused(recorded, " ".join(map(str, error.problems)), settings))
    if len(lacking) == len(runs):
        raise InputError(problem for problems in lacking for problem in problems)
    applying = runs[0].models
    for file in job.unread:
        excluded = settings.runs.get(file.name, RunSettings()).excluded
        failures = dict.fromkeys(applying, f"the file could not be read. {file.problem}")
        runs.append(RunResult(name=file.name, failures=failures, excluded=excluded))

    warnings = [*job.input_warnings, *_shared_mass(job), *_unused_defaults(job)]
    runs = _without_repeats(runs, warnings)
    warnings += (text for run in runs for text in _run_warnings(run))
    found = _all_series(runs, settings, warnings)
    validation = _series.validate(found, settings)
    warnings += validation.warnings if validation else ()
    if "ewf" in found and "tc" not in found:
        warnings.append(_COUNTS_CO2)
    warnings += _missing_terms(found)
    return CoulometryResult(
        job=job,
        runs=tuple(runs),
        statistics=found,
        validation=validation,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _models(run: Run, settings: Settings) -> list[ModelName]:
    return [m for m in MODELS if m in settings.models and m in _SUITED[run.indicator]]


def _refused(run: Run, why: str, settings: Settings) -> RunResult:
    models = _models(run, settings) or list(settings.models)
    excluded = settings.runs.get(run.name, RunSettings()).excluded
    return RunResult(name=run.name, run=run, failures=dict.fromkeys(models, why), excluded=excluded)


def _evaluate_run(recorded: Run, settings: Settings) -> RunResult:
    if why := _incomplete(recorded):
        return _refused(recorded, why, settings)
    own = settings.runs.get(recorded.name, RunSettings())
    run = _with_settings(recorded, settings.all_runs, own)
    substance = _checked_analyte(run, settings)
    weighed = _budget.buoyancy(run, substance, settings.uncertainties)
    molar_mass = molar_mass_of(substance.formula)
    determinations, failures = {}, {}
    for model in _models(run, settings):
        try:
            fit = _fit(model, run, substance, own, settings)
        except NoResultError as error:
            failures[model] = str(error)
            continue
        made = _budget.run_budget(run, substance, weighed, fit, settings)
        if not made.budget.result.value > 0:
            failures[model] = "the corrections are larger than the amount content."
            continue
        fraction = _budget.mass_fraction_budget(made.budget, molar_mass, settings.k)
        determinations[model] = Determination(
            model=model,
            fit=fit,
            budget=made.budget,
            mass_fraction_budget=fraction,
            common=made.common,
            missing=made.missing,
        )
    warnings = [*_remarks(run, substance, list(determinations.values()))]
    warnings += (
        f"{MODELS[m]}: {text}" for m, d in determinations.items() for text in d.fit.warnings
    )
    return RunResult(
        name=run.name,
        run=run,
        analyte=substance,
        buoyancy=weighed,
        replaced={
            key: value
            for key in Sample.model_fields
            if (value := getattr(recorded, key)) not in (None, "", getattr(run, key))
        },
        determinations=determinations,
        failures=failures,
        excluded=own.excluded,
        warnings=tuple(warnings),
    )


def _fit(
    model: ModelName, run: Run, substance: Analyte, own: RunSettings, settings: Settings
) -> Estimate:
    # A regression may overflow on its way; what it arrives at is checked.
    with np.errstate(all="ignore"):
        try:
            if model == "tc":
                fit = _tc.estimate(run, substance, settings)
            else:
                fit = (_ewf if model == "ewf" else _linear).estimate(run, own, settings)
        except np.linalg.LinAlgError:
            raise NoResultError("the model does not fit: the data do not determine it.") from None
    numbers = [x for p in fit.parameters for x in (p.fitted.value, p.fitted.u)]
    if not (np.isfinite(numbers).all() and np.isfinite(fit.weights).all() and fit.charge > 0):
        raise NoResultError("the model does not fit: it finds no charge for the sample.")
    return fit


def _incomplete(run: Run) -> str:
    if run.status != "finished":
        state = "is still running" if run.status == "running" else f"is marked “{run.status}”"
        reason = f" ({run.status_reason.rstrip('.')})" if run.status_reason else ""
        return f"the run {state}{reason}. Only a finished run is evaluated."
    for point, pulse in enumerate(run.pulses, 1):
        if pulse.charge_uncertain and not (pulse.u_current_A or pulse.u_duration_s):
            return (
                f"the charge of point {point} is marked uncertain, and neither u_current_A nor "
                "u_duration_s says by how much."
            )
    return ""


def _with_settings(run: Run, defaults: Sample, own: RunSettings) -> Run:
    changes = {}
    for key in Sample.model_fields:
        given = (getattr(source, key) for source in (own, run, defaults))
        changes[key] = next((x for x in given if x not in (None, "")), getattr(run, key))
    pulses = list(run.pulses)
    for each in own.left_out:
        if each.point > len(pulses):
            raise InputError(f"point {each.point} is left out, but there are only {len(pulses)}.")
        pulses[each.point - 1] = pulses[each.point - 1].replace(left_out=each.reason)
    return run.model_copy(update={**changes, "pulses": tuple(pulses)})


def _checked_analyte(run: Run, settings: Settings) -> Analyte:
    """The run's analyte. Everything that the run lacks is reported at once."""
    problems, found = [], None
    try:
        found = _analyte_of(run, settings.analyte)
    except InputError as error:
        problems.append(str(error))
    if found and found.indicator != run.indicator:
        problems.append(
            f"{found.name} is followed by {_SIGNALS[found.indicator]}, but the run records "
            f"{_SIGNALS[run.indicator]}."
        )
    if not _models(run, settings):
        problems.append(f"none of the chosen models suits {_SIGNALS[run.indicator]}.")
    if problems := problems + list(_budget.weighing_problems(run, found)):
        raise InputError(problems)
    assert found is not None
    return found


def _analyte_of(run: Run, described: Analyte | None) -> Analyte:
    if described is None:
        if not run.analyte:
            raise InputError("the analyte is not named.")
        return analyte(run.analyte)
    if folded(run.analyte) in ("", folded(described.name), folded(described.formula)):
        return described
    try:
        if analyte(run.analyte) == analyte(described.name):
            return described
    except InputError:
        pass
    raise InputError(
        f"the analyte is “{run.analyte}”, but the settings describe “{described.name}”."
    )


@lru_cache(maxsize=32)
def molar_mass_of(formula: str) -> Quantity | None:
    """In g/mol; None for no formula."""
    return weighing.molar_mass(formula) if formula else None


def _remarks(run: Run, substance: Analyte, found: Sequence[Determination]) -> Iterator[str]:
    if points := [str(i) for i, pulse in enumerate(run.pulses, 1) if pulse.charge_uncertain]:
        yield f"the charge of point {', '.join(points[:20])} is marked uncertain; its u is used."
    if run.buoyancy_factor is None:
        t, p, humidity = run.air_temperature_C, run.air_pressure_hPa, run.air_humidity_percent
        yield from weighing.air_warnings(t or 0, 100 * (p or 0), humidity or 0)
    if not found:
        return
    fraction = found[0].mass_fraction
    pure = substance.nominal_mol_per_kg
    share = found[0].content.value / pure if pure else fraction.value / 100 if fraction else 0
    if share > _PLAUSIBLE_PURITY[1] or (pure and share < _PLAUSIBLE_PURITY[0]):
        yield (
            f"the result is {rounding.significant(100 * share, 4)} % of the content of pure "
            f"{substance.name}. Check the sample's mass, the analyte and the units."
        )


def _shared_mass(job: CoulometryJob) -> list[str]:
    own = job.settings.runs
    names = [
        run.name
        for run in job.runs
        if not (run.sample_mass_g or (run.name in own and own[run.name].sample_mass_g))
    ]
    if len(names) < 2 or job.settings.all_runs.sample_mass_g is None:
        return []
    return [f"One sample mass serves {', '.join(names)}. Give each run its own."]


def _unused_defaults(job: CoulometryJob) -> Iterator[str]:
    for key, words in _DEFAULTS.items():
        given, held = getattr(job.settings.all_runs, key), {getattr(run, key) for run in job.runs}
        if given is not None and None not in held and held - {given}:
            yield f"The {words} given for all runs, {given:g}, is not used: each file has its own."


def _without_repeats(runs: Sequence[RunResult], warnings: list[str]) -> list[RunResult]:
    """A run given twice would make the series look better than it is."""
    first: dict[object, str] = {}
    kept = []
    for run in runs:
        if run.run and run.determinations and not run.excluded:
            record = tuple((p.current_A, p.duration_s, p.signal) for p in run.run.pulses)
            if (original := first.setdefault(record, run.name)) != run.name:
                run = replace(run, excluded=f"the same pulses and readings as {original}")
                warnings.append(f"{run.name} has {run.excluded}, and counts only once.")
        kept.append(run)
    return kept


def _run_warnings(run: RunResult) -> Iterator[str]:
    if run.excluded:
        return
    if not run.determinations and len(reasons := set(run.failures.values())) == 1:
        yield f"{run.name} gives no result: {reasons.pop()}"
    else:
        for model, why in run.failures.items():
            yield f"{run.name} gives no result by {MODELS[model]}: {why}"
    yield from (f"{run.name}: {text}" for text in run.warnings)


def _all_series(
    runs: Sequence[RunResult], settings: Settings, warnings: list[str]
) -> dict[ModelName, Series]:
    counted = [run for run in runs if run.determinations and not run.excluded]
    analytes = {run.analyte.name: run.analyte for run in counted if run.analyte}
    if len(analytes) > 1:
        warnings.append(f"The runs are of {' and '.join(analytes)}, so they make no series.")
    if len(analytes) != 1:
        return {}
    if len({run.run.simulated for run in counted if run.run}) > 1:
        warnings.append("The series mixes simulated and measured runs.")
    molar_mass = molar_mass_of(next(iter(analytes.values())).formula)
    return {
        model: _series.series_of(model, members, molar_mass, settings)
        for model in MODELS
        if (members := [run for run in counted if model in run.determinations])
    }


def _missing_terms(found: dict[ModelName, Series]) -> list[str]:
    names = dict.fromkeys(name for series in found.values() for name in series.missing)
    listed = "; ".join(name[0].lower() + name[1:] for name in names)
    return [f"Not evaluated, and so missing from the uncertainty: {listed}."] if names else []
