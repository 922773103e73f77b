"""The choices that a coordinator makes about the statistics."""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field

from metro.job import Job, Model

EstimatorName = Literal[
    "weighted-mean", "mean", "median", "dersimonian-laird", "mandel-paule", "reml",
    "power-moderated", "mc-median", "weighted-median", "huber", "linear-pool", "bayes-gauss",
    "bayes-laplace", "bayes-skew", "decision-tree", "external",
]  # fmt: skip


class ReferenceValue(Model):
    """A reference value given from outside, in the unit of its measurand's results."""

    measurand: str = ""
    value: float = Field(gt=-1e100, lt=1e100)
    u: float = Field(ge=0, lt=1e100)


class Correlation(Model):
    """The correlation coefficient of two results, for one measurand or, if none is named, all."""

    measurand: str = ""
    lab: str
    other: str
    r: float = Field(gt=-1, lt=1)


class SharedSource(Model):
    """The part ``u`` of a result's standard uncertainty that comes from a ``source`` that others
    use too, such as a reference material. It is in the unit of the results."""

    measurand: str = ""
    source: str
    lab: str
    u: float = Field(gt=1e-100, lt=1e100)


class PoolWeight(Model):
    """A laboratory's weight in the linear pool. One that is given none has the weight 1."""

    lab: str
    weight: float = Field(ge=0, lt=1e100)


class Overruling(Model):
    """Answers that replace those of the Decision Tree's tests, for one measurand or for all."""

    measurand: str = ""
    homogeneous: bool | None = None
    normal: bool | None = None
    symmetric: bool | None = None


class Settings(Job):
    """How a comparison is evaluated."""

    estimator: EstimatorName = "weighted-mean"
    doe: Literal["correlated", "independent", "leave-one-out"] = "correlated"
    """Whether u(d) allows for a result's own share in the KCRV; or d is taken from the others."""
    birge_expansion: bool = True
    """Multiply the weighted mean's u by the Birge ratio, where that is above 1."""
    dark_uncertainty: bool = True
    """Count τ in the degrees of equivalence."""
    dl_uncertainty: Literal["weights", "scatter", "knapp-hartung", "bootstrap"] = "weights"
    """DerSimonian-Laird's u: from the weights alone, from the weighted scatter, with Knapp and
    Hartung's adjustment, or by parametric bootstrap."""
    median_uncertainty: Literal["made", "mad"] = "made"
    """The median's u: √(π/2m) MADe, or 1.9 MAD/√(m − 1)."""
    prior: Literal["vague", "decision-tree"] = "vague"
    """The Bayesian models' prior for the consensus value: flat, or that of NIST's Decision Tree."""
    seed: int = Field(default=1, ge=0, lt=2**31)
    trials: int | None = Field(default=None, ge=1000, le=10**7)
    """Of the Monte Carlo methods. By default 100,000, and fewer for over 100 results."""
    homogeneity_level: float = Field(default=0.10, gt=0, lt=1)
    normality_level: float = Field(default=0.05, gt=0, lt=1)
    symmetry_level: float = Field(default=0.05, gt=0, lt=1)
    """A test of the Decision Tree answers no where its p is below its level."""
    overrulings: tuple[Overruling, ...] = ()
    pool_weights: tuple[PoolWeight, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    shared_sources: tuple[SharedSource, ...] = ()
    all_estimators: bool = False
    """Add each laboratory's verdict and U_minCMC under every estimator."""
    all_conventions: bool = False
    """Add them under each convention for the degrees of equivalence, with and without τ."""
    references: tuple[ReferenceValue, ...] = ()
    """For the estimator ``external``, one for each measurand."""
    bilateral: bool = False
    """Print the bilateral table in the PDF and the terminal too."""
    digits: Literal[2, 3] = 2
    """Significant digits of the uncertainties in the tables of degrees of equivalence."""
    link: bool = False
    """Take the reference value from the linking laboratories' earlier degrees of equivalence."""
    link_correlation: float = Field(default=0.0, gt=-1, lt=1)
    """Between a linking laboratory's result and its own earlier degree of equivalence."""
    link_mutual_correlation: float = Field(default=0.0, gt=-1, lt=1)
    """Between the earlier degrees of equivalence of two linking laboratories."""
    molar_mass: float | None = Field(default=None, ge=1, le=1e6)
    """In g/mol. With it, or with ``formula``, amount contents are given as mass fractions too."""
    formula: str = ""

    def _renamed(
        self, lab: Callable[[str], str], measurand: Callable[[str], str]
    ) -> dict[str, Any]:
        """The settings that name laboratories, with other names, for a coded draft."""
        sources = sorted({each.source for each in self.shared_sources})
        pairs = [
            each.replace(measurand=measurand(each.measurand), lab=names[0], other=names[1])
            for each in self.correlations
            for names in [sorted((lab(each.lab), lab(each.other)))]
        ]
        shares = [
            each.replace(
                measurand=measurand(each.measurand),
                lab=lab(each.lab),
                source=f"Source {sources.index(each.source) + 1}",
            )
            for each in self.shared_sources
        ]
        weights = [each.replace(lab=lab(each.lab)) for each in self.pool_weights]
        return {
            "correlations": sorted(pairs, key=lambda each: (each.lab, each.other)),
            "shared_sources": sorted(shares, key=lambda each: (each.source, each.lab)),
            "pool_weights": sorted(weights, key=lambda each: each.lab),
            "overrulings": [o.replace(measurand=measurand(o.measurand)) for o in self.overrulings],
        }
