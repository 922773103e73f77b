"""The method section for the Bayesian, robust, Monte Carlo and generalised estimators."""

from collections.abc import Iterator

from metro.comparison import ComparisonJob
from reports import document as doc
from reports.comparison.cells import X_R
from reports.document import Formula

_X, _U2 = r"x_\mathrm{R}", r"u^2(x_\mathrm{R})"
_EFFECTS = {
    "bayes-gauss": "a Gaussian distribution",
    "bayes-laplace": "a Laplace distribution",
    "bayes-skew": "a skew-Student distribution, of slant α ~ N(0, 4²) and ν ~ Gamma(3, rate 0.25) "
    "degrees of freedom with ν ≥ 3,",
}
_PRIORS = {
    "vague": "flat (the vague prior of NIST's Consensus Builder)",
    "decision-tree": "Student's, with 3 degrees of freedom, centred on the mean of the results "
    "with the scale s/√3 (the prior of NIST's Decision Tree)",
}
TREE = (
    "NIST's Decision Tree chooses the procedure for each measurand, by Cochran's Q test of "
    "homogeneity, the Miao-Gel-Gastwirth test of symmetry, and the Shapiro-Wilk test of the "
    "normality of (xᵢ − median)/uᵢ."
)
KNAPP_HARTUNG = Formula(
    rf"{_U2} = \max\left(1,\ \frac{{1}}{{m - 1}} \sum \frac{{(x_i - {_X})^2}}{{u_i^2 + \tau^2}}"
    r"\right) / \sum (u_i^2 + \tau^2)^{-1}",
    "u²(x_R) = max(1, Σ(xᵢ − x_R)²/(uᵢ² + τ²)/(m − 1))/Σ(uᵢ² + τ²)⁻¹",
    "Knapp and Hartung's adjustment gives u, and k is Student's t for m − 1 degrees of freedom:",
)
BOOTSTRAP = (
    "u is from a parametric bootstrap. Each trial draws τ² from Biggerstaff and Tweedie's "
    "approximate distribution, results with the variances uᵢ² + τ², and new uncertainties from "
    "their degrees of freedom, and then applies the estimator again."
)


def has_distribution(estimator: str, job: ComparisonJob) -> bool:
    """Whether U(d) comes from a distribution of d, and not from 2u(d)."""
    if estimator == "dersimonian-laird":
        return job.dl_uncertainty == "bootstrap" and job.dark_uncertainty
    return estimator in (*_EFFECTS, "mc-median", "weighted-median", "linear-pool")


def reference(estimator: str, job: ComparisonJob) -> Iterator[doc.Block]:
    """How one of these estimators finds the reference value; nothing for any other."""
    if estimator in _EFFECTS:
        yield Formula(
            r"x_i \sim N(\lambda_i, \sigma_i^2), \qquad \nu_i u_i^2/\sigma_i^2 \sim \chi^2(\nu_i)",
            "xᵢ ~ N(λᵢ, σᵢ²),  νᵢuᵢ²/σᵢ² ~ χ²(νᵢ)",
            f"The laboratories' own means λᵢ follow {_EFFECTS[estimator]} with the mean μ and the "
            "standard deviation τ. Where no degrees of freedom νᵢ are stated, σᵢ = uᵢ:",
        )
        how = "seeded importance sampling" if estimator == "bayes-skew" else "quadrature"
        yield doc.Text(
            f"The prior of μ is {_PRIORS[job.prior]}. Those of τ and the σᵢ are half-Cauchy, with "
            "the MADe of the results and the median uᵢ as their scales. The KCRV and its u are the "
            "posterior mean and standard deviation of μ, and τ is given as its posterior median. "
            f"They are computed by {how}."
        )
    elif estimator == "huber":
        yield Formula(
            rf"{_X} = x^*, \qquad u({_X}) = 1.25\,s^* / \sqrt{{m}}",
            "x_R = x*,  u(x_R) = 1.25 s*/√m",
            "The results are limited to x* ± 1.5 s*; x* is then their mean and s* is 1.1334 times "
            "their standard deviation, until neither changes (ISO 13528, Algorithm A):",
        )
    elif estimator == "mc-median":
        yield doc.Text(
            "In each trial every result is drawn from N(xᵢ, uᵢ²), and their median is taken. The "
            "KCRV and its u are the mean and the standard deviation of those medians (Cox's "
            "procedure B)."
        )
    elif estimator == "weighted-median":
        yield doc.Text(
            f"The KCRV minimises Σ|xᵢ − {X_R}|/uᵢ². Its u is the half-width that holds 68 % of the "
            "trials of a bootstrap, which resamples the results if 15 or more are different, and "
            "otherwise draws each from a Laplace distribution."
        )
    elif estimator == "linear-pool":
        yield Formula(
            rf"{_X} = \sum w_i x_i, \qquad {_U2} = \sum w_i \left(u_i^2 + (x_i - {_X})^2\right)",
            "x_R = Σwᵢxᵢ,  u²(x_R) = Σwᵢ(uᵢ² + (xᵢ − x_R)²)",
            "The pool is the mixture of the results' distributions, which are Gaussian, or "
            "Student's with their degrees of freedom (at least 3). Its u describes the whole "
            "spread of the results, and does not shrink as more are added:",
        )


def equivalence(estimator: str, job: ComparisonJob) -> Formula:
    """The distribution of d, for an estimator that has one."""
    own = job.doe == "correlated"
    latex, text = rf"x_i + e_i - {_X}^*", "xᵢ + eᵢ − x_R*"
    caption = (
        f"{X_R}* is the estimate in a trial, and eᵢ is an independent draw of the result's error"
    )
    if estimator in _EFFECTS:
        within, plain = (r"\sigma_i^2", "σᵢ²") if own else ("u_i^2", "uᵢ²")
        dark = job.dark_uncertainty
        if dark:
            within, plain = rf"\tau^2 + {within}", f"τ² + {plain}"
        latex, text = rf"x_i - \mu + N(0,\ {within})", f"xᵢ − μ + N(0, {plain})"
        caption = "Dᵢ is taken over the posterior"
        if own:
            caption += ", with σᵢ = uᵢ for an excluded result"
        caption += "" if dark else ", and τ is left out"
    elif estimator == "linear-pool":
        caption = (
            f"{X_R}* is a draw from the pool, and eᵢ an independent draw of the result's error"
        )
    elif own and estimator != "weighted-median":
        caption = f"{X_R}* is the estimate in a trial, and eᵢ is the result's error in that trial"
    if estimator == "dersimonian-laird":
        caption += ", τ included"
    return Formula(
        rf"d_i = x_i - {_X}, \qquad D_i = {latex}",
        f"dᵢ = xᵢ − x_R,  Dᵢ = {text}",
        "Degrees of equivalence. u(dᵢ) is the standard deviation of Dᵢ, and U(dᵢ) is the "
        "half-width of the interval about dᵢ that holds 95 % of it; U of the KCRV is found "
        f"likewise. {caption}:",
    )


def generalised(job: ComparisonJob) -> Iterator[doc.Block]:
    """What changes where results are correlated."""
    dark = job.estimator != "weighted-mean"
    total, plain = (r"(V + \tau^2 I)", "(V + τ²I)") if dark else ("V", "V")
    yield Formula(
        rf"w \propto {total}^{{-1}} \mathbf{{1}}, \qquad "
        rf"\chi^2 = (x - \bar{{x}})^T V^{{-1}} (x - \bar{{x}})",
        f"w ∝ {plain}⁻¹1,  χ² = (x − x̄)ᵀV⁻¹(x − x̄)",
        "Where results are correlated, these formulas are used in their generalised least-squares "
        "form. The covariance Vᵢⱼ is r·uᵢuⱼ, plus the product of the two results' uncertainties "
        "from each source that they share:",
    )
    own = ""
    if job.doe != "independent":
        own = "u²(dᵢ) is less by 2ΣVᵢⱼwⱼ over the other results j, and "
    yield doc.Text(f"Then {own}u²(dᵢⱼ) is less by 2Vᵢⱼ.")
