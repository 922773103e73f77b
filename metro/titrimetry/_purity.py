"""Purity by the factor method: evaluation and result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from metro import InputError, Quantity, measured
from metro.job import Result
from metro.notices import unique
from metro.shared_errors import missing_warning
from metro.statistics import mean_and_sd
from metro.titrimetry import _purity_checks as checks
from metro.titrimetry._culprits import inconsistent
from metro.titrimetry._endpoint import CurveResult
from metro.titrimetry._purity_job import PurityJob
from metro.titrimetry._purity_model import FactorMethod
from metro.titrimetry._replicates import Replicate, replicates_of
from metro.uncertainty import Budget, Input, propagate
from metro.weighing import composition, molar_mass


@dataclass(frozen=True, kw_only=True)
class PurityResult(Result):
    """The titrant's factor and the sample's purity, with their budgets.

    Attributes:
        job: The job that was evaluated.
        factor: The titrant's concentration divided by its nominal concentration.
        purity: The sample's mass fraction, in %.
        factor_sd: The standard deviation of one replicate's factor; None with fewer than two.
        purity_sd: The same for the purity, in %.
        molar_mass: The sample's molar mass, in g/mol.
        blank_mL: The blank that was subtracted, in mL, if there is one.
        meets_target: Whether U is within the job's target; None without a target.
        missing: The sources of uncertainty that were not given, and so are not in the budget.
        cancelled: The names of the budget's inputs that are common to both steps, and cancel.
        replicates: Each titration, with its mass, its volume and its own result.
        curves: The endpoints of the curves that were used.
        budget: The uncertainty budget of ``purity``.
        factor_budget: The uncertainty budget of ``factor``.
    """

    job: PurityJob
    factor: Quantity
    purity: Quantity
    factor_sd: float | None
    purity_sd: float | None
    molar_mass: Quantity
    blank_mL: Quantity | None
    meets_target: bool | None
    missing: tuple[str, ...]
    cancelled: tuple[str, ...]
    replicates: tuple[Replicate, ...]
    curves: tuple[CurveResult, ...]
    budget: Budget
    factor_budget: Budget

    def measured(self) -> tuple[measured.Measured, ...]:
        """The purity, in the form that other methods take.

        Returns:
            One result in %, with the sample's replicates, the budget and the warnings.
        """
        job, result = self.job, self.purity.to_dict()
        facts: dict[str, Any] = {
            "technique": "titrimetry",
            "molar_mass_g_per_mol": self.molar_mass.value,
            "factor": self.factor.value,
            "u_factor": self.factor.u,
            "titrant_mol_per_L": job.titrant_mol_per_L,
        }
        replicates = [
            measured.Replicate(
                name=each.name,
                value=each.value,
                facts={"sample_mass_g": each.mass_g, "volume_mL": each.volume_mL},
            )
            for each in self.replicates
            if each.role == "sample" and each.value is not None
        ]
        rows = ((each.role, each.mass_g, each.volume_mL) for each in self.replicates)
        return (
            measured.Measured(
                measurand=job.sample or job.formula or "Sample",
                quantity="mass fraction",
                **{key: result[key] for key in ("value", "u", "k", "dof", "unit")},
                method="Potentiometric titration, factor method",
                equation="P = V·F·c·M/(z·m), with F = z·m·P_standard/(M·V·c)",
                replicates=tuple(replicates),
                u_common=self.budget.u_of([x.name for x in self.budget.lines if x.name != "R"]),
                budget=self.budget.budget_lines(),
                facts=facts | ({"formula": job.formula} if job.formula else {}),
                raw=(("role", "mass_g", "volume_mL"), *rows),
                simulated=job.simulated,
                warnings=self.warnings,
            ),
        )


def evaluate_purity(job: PurityJob) -> PurityResult:
    """Standardise the titrant and assay the sample, in one budget in which common terms cancel.

    The factor is F = z·m·P_standard/(M·V·c), and the purity is P = V·F·c·M/(z·m). This is the
    method of Uysal and Liv (2022), with the purity of the standard included.

    Args:
        job: The titrations and the settings, as :func:`read_purity` gives them.

    Returns:
        The purity in % and the factor, with their uncertainty budgets.

    Raises:
        InputError: If the job is incomplete, or only a wrong unit could give the result.

    >>> from metro.titrimetry import read_purity
    >>> print(evaluate_purity(read_purity("kio3-purity.toml")).purity)
    (99.70 ± 0.24) % (k = 2.34)
    """
    replicates, curves, problems, warnings = replicates_of(job)
    method = _method(job, replicates, curves, problems)
    of_factor, of_purity = method.inputs()
    x = {name: item.estimate for name, item in of_purity.items()}
    checks.refuse_impossible(method, method.factor(x), method.purity(x))
    coverage: dict[str, Any] = {"k": job.k, "probability": job.probability}
    factor = propagate(lambda **x: method.factor(x), of_factor, measurand="Factor", **coverage)
    purity = propagate(
        lambda **x: method.purity(x), of_purity, unit="%", measurand="Purity", **coverage
    )

    formulas = {"standard": method.factor, "sample": method.purity}
    replicates = [
        replace(each, value=formulas[each.role](x, [each])) if each.role in formulas else each
        for each in replicates
    ]
    deviations = {}
    for role in formulas:
        step = [each for each in replicates if each.role == role]
        values = [each.value or 0.0 for each in step]
        deviations[role] = mean_and_sd(values)[1] if len(values) > 1 else None
        warnings += checks.scatter_warnings(role, step, deviations[role])
    warnings += checks.result_warnings(
        method, factor.result.value, purity.result.value, purity.result.U
    )
    missing = checks.missing_sources(method)
    warnings += missing_warning(missing, "purity.missing-uncertainty")
    # A curve's warning may already have come with it, from an evaluation of endpoints.
    for origin in {each.origin for each in job.input_warnings}:
        warnings = [
            each for each in warnings if each.carried_from(origin) not in job.input_warnings
        ]
    target = job.target_U_percent
    return PurityResult(
        job=job,
        factor=factor.result,
        purity=purity.result,
        factor_sd=deviations["standard"],
        purity_sd=deviations["sample"],
        molar_mass=of_purity["M"].quantity,
        blank_mL=of_purity["V_blank"].quantity if method.blank else None,
        meets_target=None if target is None else target >= purity.result.U,
        missing=missing,
        cancelled=tuple(
            name
            for name in ("c", "M", "b", "δs_V", "δs_m")
            if name in x and not purity[name].sensitivity
        ),
        replicates=tuple(replicates),
        curves=tuple(curves),
        budget=purity,
        factor_budget=factor,
        warnings=unique(job.input_warnings, warnings, purity.warnings),
    )


def _method(
    job: PurityJob,
    replicates: Sequence[Replicate],
    curves: Sequence[CurveResult],
    problems: list[str],
) -> FactorMethod:
    """The method for a job that is complete, or else all that is wrong with it."""
    sample = _molar_mass("sample", job.formula, job.molar_mass, problems)
    standard = _molar_mass("standard", job.standard_formula, job.standard_molar_mass, problems)
    if job.factor or (sample and standard and _one_substance(job)):
        standard = None
    blanks = [each.volume_mL for each in replicates if each.role == "blank"]
    blank = job.blank_mL
    if blanks:
        blank = Input(observations=tuple(blanks)) if len(blanks) > 1 else Input(value=blanks[0])
    standards, samples = ([r for r in replicates if r.role == x] for x in ("standard", "sample"))
    named = {each.name: each for each in curves}
    z = job.titrant_per_mole
    of_standard = _volume_per_gram(job, job.standard_titrant_per_mole or z, standard or sample)
    problems = [
        *checks.incomplete(job, standard is not None),
        *problems,
        *inconsistent(standards, of_standard, named),
        *inconsistent(samples, _volume_per_gram(job, z, sample), named),
        *checks.mismatched(replicates, blank.estimate if blank else 0.0),
    ]
    if problems or sample is None:
        raise InputError(problems)
    return FactorMethod(job, standards, samples, blank, sample, standard)


def _volume_per_gram(job: PurityJob, z: float | None, molar_mass: Input | None) -> float | None:
    """The mL of titrant of the nominal concentration that 1 g of the pure substance takes."""
    if not (z and molar_mass and job.titrant_mol_per_L):
        return None
    return 1000 * z / (molar_mass.estimate * job.titrant_mol_per_L)


def _molar_mass(role: str, formula: str, given: Input | None, problems: list[str]) -> Input | None:
    if given or not formula:
        return given
    try:
        return Input.of(molar_mass(formula))
    except InputError as error:
        problems += [f"The {role}'s formula: {problem}" for problem in error.problems]
        return None


def _one_substance(job: PurityJob) -> bool:
    if job.standard_molar_mass not in (None, job.molar_mass):
        return False
    if job.formula == job.standard_formula:
        return True
    try:
        return composition(job.formula) == composition(job.standard_formula)
    except InputError:  # beside a molar mass, a formula is only a name
        return False
