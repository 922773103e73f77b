"""The choices that a coordinator makes about the statistics."""

from collections.abc import Callable, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, Literal, TypeVar

from metro.job import Job, Model, UncertainModel
from metro.settings import setting

EstimatorName = Literal[
    "weighted-mean", "mean", "median", "dersimonian-laird", "mandel-paule", "reml",
    "power-moderated", "mc-median", "weighted-median", "huber", "linear-pool", "bayes-gauss",
    "bayes-laplace", "bayes-skew", "decision-tree", "external",
]  # fmt: skip
ESTIMATORS = MappingProxyType(
    {
        "weighted-mean": "Weighted mean",
        "mean": "Arithmetic mean",
        "median": "Median",
        "dersimonian-laird": "DerSimonian-Laird",
        "mandel-paule": "Mandel-Paule",
        "reml": "Restricted maximum likelihood",
        "power-moderated": "Power-moderated mean",
        "mc-median": "Monte Carlo median",
        "weighted-median": "Weighted median",
        "huber": "Huber (Algorithm A)",
        "linear-pool": "Linear pool",
        "bayes-gauss": "Hierarchical Bayes, Gauss",
        "bayes-laplace": "Hierarchical Bayes, Laplace",
        "bayes-skew": "Hierarchical Bayes, skew-Student",
        "decision-tree": "Decision Tree",
        "external": "Value given from outside",
    }
)
"""The name of each estimator, and its title."""

_FOR_ALL = "Leave it empty to mean every measurand."
_ANSWERS = {None: "As the test says", True: "Yes", False: "No"}
_LEVEL = "The Decision Tree answers no where the test's p is below this level."


class ReferenceValue(UncertainModel):
    """A reference value given from outside, in the unit of its measurand's results."""

    measurand: str = setting("Measurand", "As it is named in the results.", default="")
    value: float = setting("Value", "In the unit of the results.", gt=-1e100, lt=1e100)
    u: float = setting("u", "Its standard uncertainty.", ge=0, lt=1e100, uncertainty_of="value")


class Correlation(Model):
    """The correlation coefficient of two results, for one measurand or, if none is named, all."""

    measurand: str = setting("Measurand", _FOR_ALL, default="")
    lab: str = setting("Laboratory", "One of the two.")
    other: str = setting("With", "The other laboratory.")
    r: float = setting("r", "The correlation coefficient.", gt=-1, lt=1)


class SharedSource(Model):
    """A part of a result's uncertainty from a source that others use, such as a standard."""

    measurand: str = setting("Measurand", _FOR_ALL, default="")
    source: str = setting("Source", "Its name, the same for all who use it.")
    lab: str = setting("Laboratory", "One that uses it.")
    u: float = setting(
        "u from the source",
        "A standard uncertainty, in the unit of the results.",
        gt=1e-100,
        lt=1e100,
        uncertainty_of="",
    )


class PoolWeight(Model):
    """A laboratory's weight in the linear pool. One that is given none has the weight 1."""

    lab: str = setting("Laboratory", "Its name, as in the results.")
    weight: float = setting("Weight", "Relative to the other weights.", ge=0, lt=1e100)


class Overruling(Model):
    """Answers that replace those of the Decision Tree's tests, for one measurand or for all."""

    measurand: str = setting("Measurand", _FOR_ALL, default="")
    homogeneous: bool | None = setting(
        "Homogeneous?", "In place of Cochran's Q test.", default=None, choices=_ANSWERS
    )
    normal: bool | None = setting(
        "Normal?", "In place of the Shapiro-Wilk test.", default=None, choices=_ANSWERS
    )
    symmetric: bool | None = setting(
        "Symmetric?", "In place of the Miao-Gel-Gastwirth test.", default=None, choices=_ANSWERS
    )


class SampleTerms(Model):
    """The sample's own standard uncertainties, in the unit of the results. They enter each u(d)."""

    measurand: str = setting("Measurand", _FOR_ALL, default="")
    u_hom: float | None = setting(
        "u from inhomogeneity",
        "The standard uncertainty u_hom.",
        default=None,
        ge=0,
        lt=1e100,
        uncertainty_of="",
    )
    u_lts: float | None = setting(
        "u from instability",
        "The standard uncertainty u_lts.",
        default=None,
        ge=0,
        lt=1e100,
        uncertainty_of="",
    )


class ScoreDeviation(Model):
    """The standard deviation for proficiency assessment, against which z and z′ are taken."""

    measurand: str = setting("Measurand", _FOR_ALL, default="")
    sigma_pt: float = setting(
        "Standard deviation", "σ_pt, in the unit of the results.", gt=1e-100, lt=1e100
    )


_Row = TypeVar("_Row", SampleTerms, ScoreDeviation)


def of_measurand(rows: Sequence[_Row], measurand: str) -> _Row | None:
    """The row for a ``measurand``, or else the one for all."""
    by_name = {row.measurand: row for row in rows}
    return by_name.get(measurand) or by_name.get("")


class Settings(Job):
    """How a comparison is evaluated."""

    alternatives: ClassVar[tuple[set[str], ...]] = ({"molar_mass", "formula"},)

    estimator: EstimatorName = setting(
        "Estimator",
        "How the key comparison reference value (KCRV) is found.",
        default="weighted-mean",
        choices=dict(ESTIMATORS),
    )
    doe: Literal["correlated", "independent", "leave-one-out"] = setting(
        "Degrees of equivalence",
        "How d and u(d) are found for a result that is in the KCRV.",
        default="correlated",
        choices={
            "correlated": "Allow for a result's share in the KCRV",
            "independent": "Take each result as independent of the KCRV",
            "leave-one-out": "Compare each result with the others only",
        },
    )
    birge_expansion: bool = setting(
        "Expand the weighted mean's u by the Birge ratio",
        "Only a ratio above 1 is used.",
        default=True,
    )
    dark_uncertainty: bool = setting(
        "Count τ in U(d)",
        "τ is the dark uncertainty, which some estimators find from the scatter.",
        default=True,
    )
    dl_uncertainty: Literal["weights", "scatter", "knapp-hartung", "bootstrap"] = setting(
        "u of DerSimonian-Laird",
        "How the standard uncertainty of this estimator is found.",
        default="weights",
        choices={
            "weights": "From the weights",
            "scatter": "From the weighted scatter",
            "knapp-hartung": "With the Knapp-Hartung adjustment",
            "bootstrap": "By parametric bootstrap",
        },
    )
    median_uncertainty: Literal["made", "mad"] = setting(
        "u of the median",
        "MAD is the median absolute deviation of the m results.",
        default="made",
        choices={"made": "√(π/2m) × 1.4826 MAD", "mad": "1.9 MAD/√(m − 1)"},
    )
    prior: Literal["vague", "decision-tree"] = setting(
        "Prior of the KCRV",
        "For the Bayesian models. The Decision Tree's comes from the results, and lowers u.",
        default="vague",
        choices={
            "vague": "Vague, as in NIST's Consensus Builder",
            "decision-tree": "As in NIST's Decision Tree",
        },
    )
    seed: int = setting(
        "Seed",
        "Of the random numbers. The same seed gives the same digits.",
        default=1,
        ge=0,
        lt=2**31,
    )
    trials: int | None = setting(
        "Monte Carlo trials",
        "By default 100,000, and fewer for over 100 results.",
        default=None,
        ge=1000,
        le=10**7,
        placeholder="100000",
    )
    homogeneity_level: float = setting(
        "Significance level of Cochran's Q test", _LEVEL, default=0.10, gt=0, lt=1
    )
    normality_level: float = setting(
        "Significance level of the Shapiro-Wilk test", _LEVEL, default=0.05, gt=0, lt=1
    )
    symmetry_level: float = setting(
        "Significance level of the symmetry test", _LEVEL, default=0.05, gt=0, lt=1
    )
    overrulings: tuple[Overruling, ...] = setting(
        "Answers for the Decision Tree", "They replace the answers of its tests.", default=()
    )
    pool_weights: tuple[PoolWeight, ...] = setting(
        "Weights in the linear pool", "List those that are not 1.", default=()
    )
    correlations: tuple[Correlation, ...] = setting(
        "Correlation coefficients", "One row for each pair of correlated results.", default=()
    )
    shared_sources: tuple[SharedSource, ...] = setting(
        "Shared sources",
        "One row for each laboratory that uses one, with the part of its u that comes from it.",
        default=(),
    )
    all_estimators: bool = setting(
        "Verdicts under every estimator",
        "Adds each laboratory's verdict and U_minCMC under every estimator.",
        default=False,
    )
    all_conventions: bool = setting(
        "Verdicts under every convention",
        "Adds them under each convention for the degrees of equivalence, with and without τ.",
        default=False,
    )
    references: tuple[ReferenceValue, ...] = setting(
        "Reference values from outside",
        "One for each measurand, in the unit of its results.",
        default=(),
    )
    bilateral: bool = setting(
        "Bilateral grid, and its table in the PDF",
        "The workbook has the table in any case.",
        default=False,
    )
    digits: Literal[2, 3] = setting(
        "Digits of U(d)",
        "Significant digits in the tables of degrees of equivalence.",
        default=2,
        choices={2: "Two", 3: "Three"},
    )
    link: bool = setting(
        "Link to an earlier comparison",
        "The reference value is taken from the linking laboratories' earlier d, with no estimator.",
        default=False,
    )
    link_correlation: float = setting(
        "Correlation of a linking result with its earlier d",
        "A correlation coefficient, the same for each linking laboratory.",
        default=0.0,
        gt=-1,
        lt=1,
    )
    link_mutual_correlation: float = setting(
        "Correlation between two laboratories' earlier d",
        "A correlation coefficient, the same for each pair of linking laboratories.",
        default=0.0,
        gt=-1,
        lt=1,
    )
    molar_mass: float | None = setting(
        "Molar mass",
        "With it, amount contents are given as mass fractions too. Or give the formula.",
        default=None,
        unit="g/mol",
        ge=1,
        le=1e6,
    )
    formula: str = setting(
        "Chemical formula",
        "With it, amount contents are given as mass fractions too. Or give the molar mass.",
        default="",
        placeholder="such as K2Cr2O7",
    )
    use_repeatability: bool = setting(
        "Use s/√n where replicates have no uncertainty",
        "It then gives weights and U_minCMC, although it is repeatability only.",
        default=False,
    )
    include_without_u: bool = setting(
        "Include results that have no uncertainty",
        "For the mean, the median and Huber. They are always included if no result has one.",
        default=False,
    )
    scores: bool = setting(
        "Give z, z′ and ζ scores",
        "They are always given if a result has no uncertainty, or if σ_pt is stated.",
        default=False,
    )
    score_deviations: tuple[ScoreDeviation, ...] = setting(
        "Standard deviations for the scores",
        "By default σ_pt is the robust standard deviation of the results.",
        default=(),
    )
    sample_terms: tuple[SampleTerms, ...] = setting(
        "The sample's terms",
        "Standard uncertainties, in the unit of the results, that are added to every u(d).",
        default=(),
    )
    relative: bool = setting(
        "Give relative degrees of equivalence",
        "d and U(d) are also given in per cent of the reference value.",
        default=False,
    )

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
            **{
                name: [
                    row.replace(measurand=measurand(row.measurand)) for row in getattr(self, name)
                ]
                for name in ("overrulings", "references", "sample_terms", "score_deviations")
            },
        }
