"""What a comparison gives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from metro.comparison._background import Background
from metro.measured import Measured
from metro.quantity import Quantity


@dataclass(frozen=True, kw_only=True)
class Equivalence:
    """One result with its unilateral degree of equivalence, in the measurand's unit."""

    lab: str
    value: float
    u: float
    U: float
    """As it was reported, or else 2u."""
    included: bool
    """Whether the result has a share in the KCRV."""
    note: str
    weight: float | None
    d: float
    u_d: float
    U_d: float
    En: float | None
    """None where the result is itself the KCRV, so that U(d) is zero."""
    consistent: bool | None
    U_min_cmc: float


@dataclass(frozen=True, slots=True)
class Bilateral:
    """The degree of equivalence of two results: d is that of ``lab`` less that of ``other``."""

    lab: str
    other: str
    d: float
    U_d: float
    En: float


@dataclass(frozen=True)
class Candidate:
    """What one estimator gives, or the ``reason`` why it gives nothing."""

    estimator: str
    title: str
    kcrv: Quantity | None = None
    tau: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class Curve:
    """A probability ``density`` at the points ``at``."""

    at: tuple[float, ...]
    density: tuple[float, ...]


@dataclass(frozen=True)
class Posterior:
    """What a Bayesian model says of the consensus value μ and the dark uncertainty τ."""

    prior: str
    tau_interval: tuple[float, float]
    """The 2.5 % and 97.5 % points."""
    mu: Curve
    tau: Curve


@dataclass(frozen=True)
class TreeTest:
    """One of the Decision Tree's tests. ``question`` is homogeneous, normal or symmetric."""

    question: str
    statistic: float | None
    """None where the results are all equal, and there is nothing to test."""
    p: float | None
    level: float
    tested: bool
    """The test's answer."""
    answer: bool
    """The answer that was followed, which differs if the coordinator overruled the test."""
    on_path: bool


@dataclass(frozen=True)
class Subset:
    """A largest set of results that passes the χ² test. It is a suggestion, and changes nothing."""

    without: tuple[str, ...]
    """The included laboratories that it leaves out."""
    mean: Quantity
    chi2: float
    p: float


@dataclass(frozen=True)
class Alternative:
    """The degrees of equivalence under other settings, or the ``reason`` why there are none."""

    estimator: str
    doe: str
    dark_uncertainty: bool
    labs: tuple[Equivalence, ...] = ()
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Measurand:
    """One measurand's reference value and degrees of equivalence. ``measurand["PTB"]`` is a lab."""

    name: str
    kcrv: Quantity
    tau: float | None
    n_included: int
    chi2: float | None
    p: float | None
    birge: float | None
    conclusive: bool
    """False where χ² fails with three results or fewer: Eₙ then means little."""
    labs: tuple[Equivalence, ...]
    candidates: tuple[Candidate, ...] = ()
    bilateral: tuple[Bilateral, ...] = ()
    estimator: str = ""
    """The estimator that gave the KCRV; under the Decision Tree, the one that it chose."""
    interval: tuple[float, float] | None = None
    """The KCRV's 2.5 % and 97.5 % points, where the estimator gives a distribution."""
    numerical_error: float | None = None
    """Of the KCRV and its u: the last change of a quadrature, or the standard error of sampling."""
    trials: int | None = None
    posterior: Posterior | None = None
    tree: tuple[TreeTest, ...] = ()
    subsets: tuple[Subset, ...] = ()
    """Where χ² fails: the largest consistent subset, then others of its size."""
    by_estimator: tuple[Alternative, ...] = ()
    by_convention: tuple[Alternative, ...] = ()
    mass_fraction: "Measurand | None" = None
    """The KCRV and the unilateral degrees of equivalence in per cent, given a molar mass."""

    def __getitem__(self, lab: str) -> Equivalence:
        return {each.lab: each for each in self.labs}[lab]


@dataclass(frozen=True, kw_only=True)
class Outcome(Background):
    """A comparison's measurands. ``outcome["25 °C"]`` is one by name, ``outcome[0]`` by place."""

    estimator: str
    """The estimator's name, or ``link``."""
    doe: str
    molar_mass: float | None
    """In g/mol."""
    measurands: tuple[Measurand, ...]

    def __getitem__(self, name: str | int) -> Measurand:
        if isinstance(name, int):
            return self.measurands[name]
        return {each.name: each for each in self.measurands}[name]

    def __iter__(self) -> Iterator[Measurand]:
        return iter(self.measurands)

    def measured(self) -> tuple[Measured, ...]:
        """The reference values, as they pass to a certificate."""
        return tuple(
            Measured(
                measurand=each.name or self.job.quantity or self.job.title,
                quantity=self.job.quantity,
                value=each.kcrv.value,
                u=each.kcrv.u,
                k=each.kcrv.k,
                dof=None if math.isinf(each.kcrv.dof) else each.kcrv.dof,
                unit=each.kcrv.unit,
                method=f"Reference value of {self.job.title}",
                simulated=self.job.simulated,
            )
            for each in self.measurands
        )
