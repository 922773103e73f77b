"""What a comparison gives."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass

from metro.comparison._background import Background
from metro.measured import Measured
from metro.quantity import Quantity


@dataclass(frozen=True, kw_only=True)
class Equivalence:
    """One result with its unilateral degree of equivalence, in the measurand's unit.

    Attributes:
        lab: The laboratory's name.
        value: Its result, after any correction for drift. None for one such as <0.015.
        u: The result's own standard uncertainty. If it has none, this is None, and so is all
            that follows from it.
        U: The expanded uncertainty as it was reported, or else 2u.
        included: Whether the result has a share in the KCRV.
        note: The reason for an exclusion, or another note.
        weight: Its share in the KCRV; None if the estimator has no weights.
        d: The degree of equivalence: the result less the KCRV.
        u_d: The standard uncertainty of d.
        U_d: The expanded uncertainty of d: 2u(d), or the half-width that holds 95 %.
        En: d/U(d); None where the result is itself the KCRV, so that U(d) is zero.
        consistent: Whether |Eₙ| ≤ 1; None where there is no Eₙ.
        U_min_cmc: The smallest expanded uncertainty that the result supports in a CMC claim.
        reference: The value that the result was compared with.
        u_reference: Its standard uncertainty, with the sample's terms and the drift's.
        only_through_tau: The result is consistent, but would not be without τ.
        reported_as: The text that was reported in place of a value.
        n: The number of replicates, if they were reported.
        repeatability: Their s/√n, which has n − 1 degrees of freedom.
        drift_correction: What was added to the reported value to move it to the reference date.
        d_rel: d as a fraction of the reference value, if that was asked for.
        U_d_rel: U(d) likewise.
        z: d/σ_pt, where scores are given.
        z_prime: d/√(σ_pt² + u_reference²).
        zeta: d/√(u² + u_reference²).
    """

    lab: str
    value: float | None
    u: float | None = None
    U: float | None = None
    included: bool
    note: str
    weight: float | None = None
    d: float | None
    u_d: float | None = None
    U_d: float | None = None
    En: float | None = None
    consistent: bool | None = None
    U_min_cmc: float | None = None
    reference: float = 0.0
    u_reference: float = 0.0
    only_through_tau: bool = False
    reported_as: str = ""
    n: int | None = None
    repeatability: float | None = None
    drift_correction: float | None = None
    d_rel: float | None = None
    U_d_rel: float | None = None
    z: float | None = None
    z_prime: float | None = None
    zeta: float | None = None


@dataclass(frozen=True, kw_only=True)
class Drift:
    """The line through the pilot's repeats, in the measurand's unit.

    Attributes:
        date: The reference date, to which every result is moved.
        value: The line's value on that date.
        slope: The change in a day.
        u_slope: Its standard uncertainty.
        birge: The repeats' Birge ratio about the line, if they have uncertainties and give one.
        first: The date of the first repeat.
        last: That of the last.
    """

    date: datetime.date
    value: float
    slope: float
    u_slope: float
    birge: float | None
    first: datetime.date
    last: datetime.date


@dataclass(frozen=True, slots=True)
class Bilateral:
    """The degree of equivalence of two results, in the measurand's unit.

    Attributes:
        lab: The first laboratory.
        other: The second laboratory.
        d: The first result less the second.
        U_d: The expanded uncertainty of d.
        En: d/U(d).
    """

    lab: str
    other: str
    d: float
    U_d: float
    En: float


@dataclass(frozen=True)
class Candidate:
    """The reference value that one estimator gives, for a table of them side by side.

    Attributes:
        estimator: The estimator's name.
        title: Its title in a report.
        kcrv: The reference value, if the estimator gives one.
        tau: The dark uncertainty in the measurand's unit, if the estimator has one.
        reason: Why there is no value, if there is none.
    """

    estimator: str
    title: str
    kcrv: Quantity | None = None
    tau: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class Curve:
    """A probability density.

    Attributes:
        at: The points, in the measurand's unit.
        density: The density at each, in the inverse of that unit.
    """

    at: tuple[float, ...]
    density: tuple[float, ...]


@dataclass(frozen=True)
class Posterior:
    """What a Bayesian model says of the consensus value μ and the dark uncertainty τ.

    Attributes:
        prior: The name of the prior for μ.
        tau_interval: The 2.5 % and 97.5 % points of τ, in the measurand's unit.
        mu: The density of μ.
        tau: The density of τ.
    """

    prior: str
    tau_interval: tuple[float, float]
    mu: Curve
    tau: Curve


@dataclass(frozen=True)
class TreeTest:
    """One of the tests of NIST's Decision Tree.

    Attributes:
        question: ``homogeneous``, ``normal`` or ``symmetric``.
        statistic: The test statistic; None where the results are all equal.
        p: Its p-value; None likewise.
        level: The significance level.
        tested: The test's answer.
        answer: The answer that was followed, which differs if the coordinator overruled the test.
        on_path: Whether the tree asked this question.
    """

    question: str
    statistic: float | None
    p: float | None
    level: float
    tested: bool
    answer: bool
    on_path: bool


@dataclass(frozen=True)
class Subset:
    """A largest set of results that passes the χ² test (Cox). It is only a suggestion.

    Attributes:
        without: The included laboratories that it leaves out.
        mean: The weighted mean of the others.
        chi2: Their χ².
        p: The probability of a larger χ².
    """

    without: tuple[str, ...]
    mean: Quantity
    chi2: float
    p: float


@dataclass(frozen=True)
class Alternative:
    """The degrees of equivalence under other settings.

    Attributes:
        estimator: The estimator's name.
        doe: The convention for the degrees of equivalence.
        dark_uncertainty: Whether τ is counted in U(d).
        labs: Each result with its degree of equivalence.
        reason: Why there are none, if there are none.
    """

    estimator: str
    doe: str
    dark_uncertainty: bool
    labs: tuple[Equivalence, ...] = ()
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Measurand:
    """One measurand's reference value and degrees of equivalence. ``measurand["PTB"]`` is a lab.

    Attributes:
        name: Its name; it may be empty if it is the only one.
        kcrv: The key comparison reference value. None where each result has its own. Its ``dof``
            is finite only where its k is Student's t; see ``kcrv_dof``.
        tau: The dark uncertainty in that unit, if the estimator has one.
        n_included: The number m of results in the KCRV, or of linking laboratories.
        chi2: Their χ² about the weighted mean; None for one result.
        p: The probability of a larger χ².
        birge: The Birge ratio, √(χ²/(m − 1)).
        conclusive: False where χ² fails with three results or fewer: Eₙ then means little.
        labs: Each result with its degree of equivalence.
        candidates: The reference values that other estimators give.
        bilateral: The degree of equivalence of each pair, for up to 200 results.
        estimator: The estimator that gave the KCRV; under the Decision Tree, the one that it chose.
        interval: The KCRV's 2.5 % and 97.5 % points, where the estimator gives a distribution.
        numerical_error: That of the KCRV and its u, from quadrature or from sampling.
        trials: The number of Monte Carlo trials, if there were any.
        posterior: The distributions of a Bayesian model.
        tree: The Decision Tree's tests, if it was used.
        subsets: Where χ² fails: the largest consistent subset, then others of its size.
        by_estimator: The degrees of equivalence under every estimator, if they were asked for.
        by_convention: The same under every convention.
        mass_fraction: The KCRV and the degrees of equivalence in per cent, given a molar mass.
        unit: The unit of the results.
        kcrv_dof: The degrees of freedom of the KCRV's u.
        student_interval: The KCRV's 95 % interval by Student's t, for fewer than ten results.
        u_hom: The term for inhomogeneity that is in every u(d).
        u_lts: The term for instability, likewise.
        sigma_pt: The standard deviation that the scores are taken against, if there are any.
        drift: The sample's drift, if the results were corrected for it.
    """

    name: str
    kcrv: Quantity | None
    tau: float | None = None
    n_included: int = 0
    chi2: float | None = None
    p: float | None = None
    birge: float | None = None
    conclusive: bool = True
    labs: tuple[Equivalence, ...]
    candidates: tuple[Candidate, ...] = ()
    bilateral: tuple[Bilateral, ...] = ()
    estimator: str = ""
    interval: tuple[float, float] | None = None
    numerical_error: float | None = None
    trials: int | None = None
    posterior: Posterior | None = None
    tree: tuple[TreeTest, ...] = ()
    subsets: tuple[Subset, ...] = ()
    by_estimator: tuple[Alternative, ...] = ()
    by_convention: tuple[Alternative, ...] = ()
    mass_fraction: "Measurand | None" = None
    unit: str = ""
    kcrv_dof: float = math.inf
    student_interval: tuple[float, float] | None = None
    u_hom: float = 0.0
    u_lts: float = 0.0
    sigma_pt: float | None = None
    drift: Drift | None = None

    def __getitem__(self, lab: str) -> Equivalence:
        return {each.lab: each for each in self.labs}[lab]


@dataclass(frozen=True, kw_only=True)
class Outcome(Background):
    """A comparison's measurands. ``outcome["25 °C"]`` is one by name, ``outcome[0]`` by place.

    Attributes:
        job: The job that was evaluated.
        estimator: The estimator's name, ``link``, or ``own-reference``.
        doe: The convention for the degrees of equivalence.
        molar_mass: The molar mass for the mass fractions, in g/mol.
        measurands: Each measurand's reference value and degrees of equivalence.
        submissions: Each submission with its recomputed mean, and what it lacks.
        homogeneity: The evaluated homogeneity study of the sample.
        stability: The evaluated stability study of the sample.
        warnings: Those about the input, the statistics, the submissions and the studies.
    """

    estimator: str
    doe: str
    molar_mass: float | None
    measurands: tuple[Measurand, ...]

    def __getitem__(self, name: str | int) -> Measurand:
        if isinstance(name, int):
            return self.measurands[name]
        return {each.name: each for each in self.measurands}[name]

    def __iter__(self) -> Iterator[Measurand]:
        return iter(self.measurands)

    def measured(self) -> tuple[Measured, ...]:
        """The reference values, with their degrees of freedom and the comparison's warnings.

        A u that depends on the scatter of m results has m − 1 degrees of freedom. One that comes
        from their uncertainties alone has those of the Welch-Satterthwaite formula. For a Bayesian
        or Monte Carlo estimator, they are those at which Student's t gives its 95 % interval.
        """
        return tuple(
            Measured(
                measurand=each.name or self.job.quantity or self.job.title,
                quantity=self.job.quantity,
                value=each.kcrv.value,
                u=each.kcrv.u,
                k=each.kcrv.k,
                dof=None if math.isinf(each.kcrv_dof) else each.kcrv_dof,
                unit=each.kcrv.unit,
                method=f"Reference value of {self.job.title}",
                simulated=self.job.simulated,
                warnings=self.warnings,
            )
            for each in self.measurands
            if each.kcrv
        )
