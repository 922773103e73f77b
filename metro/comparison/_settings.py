"""The choices that a coordinator makes about the statistics."""

from typing import Literal

from pydantic import Field

from metro.job import Job, Model

EstimatorName = Literal[
    "weighted-mean", "mean", "median", "dersimonian-laird", "mandel-paule", "reml",
    "power-moderated", "external",
]  # fmt: skip


class ReferenceValue(Model):
    """A reference value given from outside, in the unit of its measurand's results."""

    measurand: str = ""
    value: float = Field(gt=-1e100, lt=1e100)
    u: float = Field(ge=0, lt=1e100)


class Settings(Job):
    """How a comparison is evaluated."""

    estimator: EstimatorName = "weighted-mean"
    doe: Literal["correlated", "independent"] = "correlated"
    """Whether u(d) allows for a result's own share in the KCRV."""
    birge_expansion: bool = True
    """Multiply the weighted mean's u by the Birge ratio, where that is above 1."""
    dark_uncertainty: bool = True
    """Count τ in the degrees of equivalence."""
    dl_uncertainty: Literal["weights", "scatter"] = "weights"
    """DerSimonian-Laird's u: from the weights alone, or from the weighted scatter."""
    median_uncertainty: Literal["made", "mad"] = "made"
    """The median's u: √(π/2m) MADe, or 1.9 MAD/√(m − 1)."""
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
