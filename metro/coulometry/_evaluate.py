"""Evaluating a job: every run by every model that suits it, and then the series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from metro import weighing
from metro.coulometry import _ewf, _linear, _series, _tc, _warnings, budget
from metro.coulometry._analytes import Analyte, analyte, folded
from metro.coulometry._results import Determination, RunResult, Series
from metro.coulometry._run import Run, Sample
from metro.coulometry._settings import CoulometryJob, RunSettings, Settings
from metro.coulometry._to_measured import ewf_bias, to_measured
from metro.coulometry.curves import Estimate, NoResultError, StructureError
from metro.coulometry.models import MODELS, ModelName
from metro.errors import InputError, Problem
from metro.job import Result, plain
from metro.measured import Measured
from metro.notices import Notice, unique
from metro.quantity import Quantity

if TYPE_CHECKING:
    from metro.validation import ValidationResult

_SUITED = {"pH": ("tc", "ewf"), "indicator_A": ("linear",)}
_SIGNALS = {"pH": "pH", "indicator_A": "an indicator current"}


@dataclass(frozen=True, kw_only=True)
class CoulometryResult(Result):
    """The runs and their series. The mean amount contents are in ``series``.

    Attributes:
        job: The job that was evaluated.
        runs: The result of each run, with the files that could not be read.
        statistics: The series of each model that gave one, the preferred model first.
        validation: The tests of normality, variance and bias; None for fewer than two runs.
        warnings: Those about the input, about each run that is not excluded, and about the series.
    """

    job: CoulometryJob
    runs: tuple[RunResult, ...]
    statistics: Mapping[ModelName, Series]
    validation: "ValidationResult | None"

    @property
    def models(self) -> list[ModelName]:
        """The models that apply to any run."""
        return [model for model in MODELS if any(model in run.models for run in self.runs)]

    @property
    def series(self) -> dict[ModelName, Quantity | None]:
        """Each model's mean amount content in mol/kg, or None where it has none."""
        found = self.statistics
        return {model: found[model].content if model in found else None for model in self.models}

    @property
    def passed(self) -> bool:
        """Whether every run that was not excluded has a result by its preferred model."""
        wanted = [run for run in self.runs if not run.excluded]
        return bool(self.statistics) and all(
            run.models and run.models[0] in run.determinations for run in wanted
        )

    def measured(self) -> tuple[Measured, ...]:
        """Give the series to a validation, a submission, a comparison or a certificate.

        Returns:
            One result in mol/kg for each model, the preferred one first. Each has its
            replicates, its budget and all the warnings. That by eWf has one more, about its
            bias from CO₂.
        """
        found = self.statistics
        own = {"ewf": [ewf_bias(found["ewf"], found["tc"])]} if {"ewf", "tc"} <= set(found) else {}
        return tuple(
            to_measured(series, self.job, unique(self.warnings, own.get(model, ())))
            for model, series in found.items()
        )

    def to_dict(self) -> dict[str, Any]:
        """Convert to JSON's types.

        Returns:
            The figures in full precision, as ``--json`` prints them.
        """
        names = ("runs", "series", "statistics", "validation", "warnings")
        return {name: plain(getattr(self, name)) for name in names}


def evaluate(
    job: CoulometryJob, progress: Callable[[int, int, str], None] | None = None
) -> CoulometryResult:
    """Find the amount content of each run, and the mean of the series.

    The models follow Smith-Osorio et al., Química Nova (2023), with the corrections that the
    manual lists. A run that gives no result says why, and does not stop the others.

    Args:
        job: The runs and the settings, as :func:`read` gives them.
        progress: Called before each run with the number done, the total, and the run's name.

    Returns:
        Each run by each model, and each model's series, in mol/kg with uncertainty budgets.

    Raises:
        InputError: If no run has all that it needs, such as its sample's mass.

    >>> from metro import coulometry
    >>> result = coulometry.evaluate(coulometry.read("khp-runs", "khp-settings.toml"))
    >>> print(result.series["tc"])
    (4.8966 ± 0.0016) mol kg⁻¹ (k = 1.96)
    """
    settings, runs, refusals = job.settings, [], []
    for done, recorded in enumerate(job.runs):
        if progress:
            progress(done, len(job.runs), recorded.name)
        try:
            runs.append(_evaluate_run(recorded, settings))
        except InputError as error:
            refusals.append([Problem(str(problem), recorded.name) for problem in error.problems])
            runs.append(_refused(recorded, " ".join(map(str, error.problems)), settings))
    if len(refusals) == len(runs):
        raise InputError(problem for problems in refusals for problem in problems)
    applying = runs[0].models
    for file in job.unread:
        excluded = settings.runs.get(file.name, RunSettings()).excluded
        failures = dict.fromkeys(applying, f"the file could not be read. {file.problem}")
        runs.append(RunResult(name=file.name, failures=failures, excluded=excluded))

    runs, duplicates = _without_duplicates(runs)
    found = _all_series(runs, settings)
    validation = _series.validate(found, settings)
    warnings = unique(
        job.input_warnings,
        _warnings.about_settings(job),
        duplicates,
        _warnings.of_runs(runs),
        validation.warnings if validation else (),
        _warnings.about_series(runs, found),
    )
    return CoulometryResult(
        job=job,
        runs=tuple(runs),
        statistics=found,
        validation=validation,
        warnings=warnings,
    )


def _models(run: Run, settings: Settings) -> list[ModelName]:
    return [m for m in MODELS if m in settings.models and m in _SUITED[run.indicator]]


def _refused(run: Run, why: str, settings: Settings) -> RunResult:
    models = _models(run, settings) or list(settings.models)
    excluded = settings.runs.get(run.name, RunSettings()).excluded
    return RunResult(
        name=run.name,
        run=run,
        failures=dict.fromkeys(models, why),
        excluded=excluded,
        warnings=run.warnings,
    )


def _evaluate_run(recorded: Run, settings: Settings) -> RunResult:
    own = settings.runs.get(recorded.name, RunSettings())
    if own.evaluate_reason:
        recorded = recorded.model_copy(update={"evaluate_reason": own.evaluate_reason})
    if why := _incomplete(recorded):
        return _refused(recorded, why, settings)
    run = _with_settings(recorded, settings.all_runs, own)
    substance = _checked_analyte(run, settings)
    weighed = budget.buoyancy(run, substance, settings.uncertainties)
    molar_mass = molar_mass_of(substance.formula)
    determinations, failures, has_structure = {}, {}, False
    for model in _models(run, settings):
        try:
            fit = _fit(model, run, substance, own, settings)
        except NoResultError as error:
            failures[model] = str(error)
            has_structure |= isinstance(error, StructureError)
            continue
        has_structure |= fit.structure_factor > 1
        made = budget.run_budget(run, substance, weighed, fit, settings)
        if not made.budget.result.value > 0:
            failures[model] = "the corrections are larger than the amount content."
            continue
        fraction = budget.mass_fraction_budget(made.budget, molar_mass, settings.k)
        determinations[model] = Determination(
            model=model,
            fit=fit,
            budget=made.budget,
            mass_fraction_budget=fraction,
            common=made.common,
            missing=made.missing,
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
        has_structure=has_structure,
        warnings=unique(_warnings.about_run(run, substance, list(determinations.values()))),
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
    if run.status == "running":
        return f"{_warnings.status_in_words(run)}. Only a finished run is evaluated."
    if run.status != "finished" and not run.evaluate_reason.strip():
        return (
            f"{_warnings.status_in_words(run)}. Only a finished run is evaluated, unless a reason "
            "to evaluate it is given (evaluate_reason)."
        )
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
    if problems := problems + list(budget.weighing_problems(run, found)):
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


def _without_duplicates(runs: Sequence[RunResult]) -> tuple[list[RunResult], list[Notice]]:
    """A run given twice would make the series look better than it is."""
    first: dict[object, str] = {}
    kept, warnings = [], []
    for run in runs:
        if run.run and run.determinations and not run.excluded:
            record = tuple((p.current_A, p.duration_s, p.signal) for p in run.run.pulses)
            if (original := first.setdefault(record, run.name)) != run.name:
                run = replace(run, excluded=f"the same pulses and readings as {original}")
                text = f"{run.name} has {run.excluded}, and counts only once."
                warnings.append(Notice(text, "coulometry.duplicate-run", place=run.name))
        kept.append(run)
    return kept, warnings


def _all_series(runs: Sequence[RunResult], settings: Settings) -> dict[ModelName, Series]:
    """Each model's series; none if the runs are of different analytes."""
    counted = [run for run in runs if run.determinations and not run.excluded]
    formulas = {run.analyte.name: run.analyte.formula for run in counted if run.analyte}
    if len(formulas) != 1:
        return {}
    molar_mass = molar_mass_of(*formulas.values())
    return {
        model: _series.series_of(model, members, molar_mass, settings)
        for model in MODELS
        if (members := [run for run in counted if model in run.determinations])
    }
