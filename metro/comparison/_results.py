"""What a comparison gives."""

from collections.abc import Iterator
from dataclasses import dataclass

from metro.comparison._job import ComparisonJob
from metro.job import Result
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
    mass_fraction: "Measurand | None" = None
    """The KCRV and the unilateral degrees of equivalence in per cent, given a molar mass."""

    def __getitem__(self, lab: str) -> Equivalence:
        return {each.lab: each for each in self.labs}[lab]


@dataclass(frozen=True, kw_only=True)
class Outcome(Result):
    """A comparison's measurands. ``outcome["25 °C"]`` is one by name, ``outcome[0]`` by place."""

    job: ComparisonJob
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
                unit=each.kcrv.unit,
                method=f"Reference value of {self.job.title}",
                simulated=self.job.simulated,
            )
            for each in self.measurands
        )
