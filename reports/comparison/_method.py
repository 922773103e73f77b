"""The formulas that an evaluation used, and no others."""

from collections.abc import Iterator

from metro.comparison import ESTIMATORS, ComparisonJob, Outcome
from metro.rounding import exact
from reports import document as doc
from reports.comparison._statistics import U_MIN
from reports.document import Formula

_X, _U2 = r"x_\mathrm{R}", r"u^2(x_\mathrm{R})"
_TAUS = {
    "dersimonian-laird": Formula(
        r"\tau^2 = \max\left(0,\ \frac{\chi^2 - (m - 1)}"
        r"{\sum u_i^{-2} - \sum u_i^{-4} / \sum u_i^{-2}}\right)",
        "τ² = max(0, (χ² − (m − 1)) / (Σuᵢ⁻² − Σuᵢ⁻⁴/Σuᵢ⁻²))",
    ),
    "mandel-paule": Formula(
        rf"\sum \frac{{(x_i - {_X})^2}}{{u_i^2 + \tau^2}} = m - 1",
        "Σ(xᵢ − x_R)²/(uᵢ² + τ²) = m − 1",
        "τ solves this equation, or is zero if χ² is below m − 1:",
    ),
    "reml": Formula(
        rf"\sum \ln(u_i^2 + \tau^2) + \sum \frac{{(x_i - {_X})^2}}{{u_i^2 + \tau^2}} - \ln {_U2}",
        "Σln(uᵢ² + τ²) + Σ(xᵢ − x_R)²/(uᵢ² + τ²) − ln u²(x_R)",
        "τ ≥ 0 minimises:",
    ),
}


def blocks(outcome: Outcome) -> Iterator[doc.Block]:
    """The section on method."""
    job = outcome.job
    yield doc.Heading("Method")
    yield from _link(job) if job.link else (*_estimator(job), _equivalence(job))
    yield Formula(
        r"U(d_i) = 2\,u(d_i), \qquad E_\mathrm{n} = d_i / U(d_i)", "U(dᵢ) = 2u(dᵢ),  Eₙ = dᵢ/U(dᵢ)"
    )
    dark = job.estimator in _TAUS and job.dark_uncertainty and not job.link
    yield Formula(
        r"d_{ij} = x_i - x_j, \qquad u^2(d_{ij}) = u_i^2 + u_j^2" + r" + 2\tau^2" * dark,
        "dᵢⱼ = xᵢ − xⱼ,  u²(dᵢⱼ) = uᵢ² + uⱼ²" + " + 2τ²" * dark,
        "Bilateral degrees of equivalence:",
    )
    own = (job.estimator, job.doe, job.link) == ("mean", "correlated", False)
    slope = "a = 1 − 2/m for a result in a mean of three or more, else 1" if own else "a = 1"
    yield Formula(
        r"U_\mathrm{minCMC} = \max\left(U_i,\ 2\sqrt{(d_i^2/4 - b)/a}\right)",
        "U_minCMC = max(Uᵢ, 2√((dᵢ²/4 − b)/a))",
        f"A consistent result keeps its reported U, or 2u, as its {U_MIN}. For another, it is the "
        "U that would make |Eₙ| = 1 with the KCRV held fixed, where u²(dᵢ) = a·uᵢ² + b and "
        f"{slope}:",
    )


def _estimator(job: ComparisonJob) -> Iterator[doc.Block]:
    yield doc.Text(
        f"Reference value: {ESTIMATORS[job.estimator]}. There are m included results xᵢ, with "
        "standard uncertainties uᵢ; the weights wᵢ add up to 1. χ² is taken about their weighted "
        "mean, and the Birge ratio is R = √(χ²/(m − 1))."
    )
    if job.estimator == "weighted-mean":
        top, text = (r"\max(1, R^2)", "max(1, R²)") if job.birge_expansion else ("1", "1")
        yield Formula(
            rf"{_X} = \sum w_i x_i, \qquad w_i \propto u_i^{{-2}}, \qquad "
            rf"{_U2} = \frac{{{top}}}{{\sum u_i^{{-2}}}}",
            f"x_R = Σwᵢxᵢ,  wᵢ ∝ uᵢ⁻²,  u²(x_R) = {text}/Σuᵢ⁻²",
        )
    elif job.estimator == "mean":
        yield Formula(rf"{_X} = \sum x_i / m, \qquad {_U2} = s^2/m", "x_R = Σxᵢ/m,  u²(x_R) = s²/m")
    elif job.estimator == "median" and job.median_uncertainty == "mad":
        yield Formula(
            rf"u({_X}) = 1.9\,\mathrm{{MAD}} / \sqrt{{m - 1}}", "u(x_R) = 1.9 MAD/√(m − 1)"
        )
    elif job.estimator == "median":
        yield Formula(
            rf"{_U2} = \frac{{\pi}}{{2m}} (1.4826\,\mathrm{{MAD}})^2",
            "u²(x_R) = π(1.4826 MAD)²/(2m)",
        )
    elif job.estimator == "power-moderated":
        yield Formula(
            r"w_i \propto v_i = (u_i^2 + \tau^2)^{-\alpha/2} S^{\alpha - 2}, \qquad "
            rf"\alpha = 2 - 3/m, \qquad {_U2} = 1 / \sum v_i",
            "wᵢ ∝ vᵢ = (uᵢ² + τ²)^(−α/2) S^(α − 2),  α = 2 − 3/m,  u²(x_R) = 1/Σvᵢ",
            "τ is Mandel and Paule's, and S² is the larger of the sample variance and m times "
            "their u²:",
        )
    elif job.estimator in _TAUS:
        latex, text = r"1 / \sum (u_i^2 + \tau^2)^{-1}", "1/Σ(uᵢ² + τ²)⁻¹"
        if (job.estimator, job.dl_uncertainty) == ("dersimonian-laird", "scatter"):
            latex, text = rf"\sum w_i^2 (x_i - {_X})^2 / (1 - w_i)", "Σwᵢ²(xᵢ − x_R)²/(1 − wᵢ)"
        yield Formula(
            rf"{_X} = \sum w_i x_i, \qquad w_i \propto (u_i^2 + \tau^2)^{{-1}}, \qquad "
            rf"{_U2} = {latex}",
            f"x_R = Σwᵢxᵢ,  wᵢ ∝ (uᵢ² + τ²)⁻¹,  u²(x_R) = {text}",
        )
        yield _TAUS[job.estimator]


def _equivalence(job: ComparisonJob) -> Formula:
    dark = job.estimator in _TAUS and job.dark_uncertainty
    latex, text = (r"(u_i^2 + \tau^2)", "(uᵢ² + τ²)") if dark else ("u_i^2", "uᵢ²")
    if job.doe == "independent" or job.estimator in ("median", "external"):
        caption = "Degrees of equivalence, with each result taken as independent of the KCRV:"
    else:
        latex, text = rf"(1 - 2w_i)\,{latex}", f"(1 − 2wᵢ){text}"
        caption = (
            "Degrees of equivalence, allowing for each included result's correlation with the "
            "KCRV (wᵢ = 0 for an excluded one):"
        )
    if job.estimator in _TAUS and not dark:
        caption = f"τ is left out of the degrees of equivalence. {caption}"
    return Formula(
        rf"d_i = x_i - {_X}, \qquad u^2(d_i) = {latex} + {_U2}",
        f"dᵢ = xᵢ − x_R,  u²(dᵢ) = {text} + u²(x_R)",
        caption,
    )


def _link(job: ComparisonJob) -> Iterator[doc.Block]:
    yield Formula(
        r"y_L = x_L - D_L, \qquad u^2(y_L) = u^2(x_L) + u^2(D_L) - 2r\,u(x_L)\,u(D_L)",
        "y_L = x_L − D_L,  u²(y_L) = u²(x_L) + u²(D_L) − 2r u(x_L) u(D_L)",
        "Each linking laboratory L keeps its degree of equivalence D from the earlier comparison, "
        f"and carries that reference value to this sample, with r = {exact(job.link_correlation)}:",
    )
    yield Formula(
        rf"d_i = x_i - {_X}, \qquad u^2(d_i) = u_i^2 + {_U2}",
        "dᵢ = xᵢ − x_R,  u²(dᵢ) = uᵢ² + u²(x_R)",
        "The KCRV is the generalised least-squares mean of those values, with a correlation of "
        f"{exact(job.link_mutual_correlation)} between different laboratories' D; χ² tests their "
        "agreement. For the other laboratories:",
    )
