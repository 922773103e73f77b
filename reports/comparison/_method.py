"""The formulas that an evaluation used, and no others."""

from collections.abc import Iterator

from metro.comparison import ESTIMATORS, ComparisonJob, Outcome
from metro.rounding import exact
from reports import document as doc
from reports.comparison import _consensus_method as consensus
from reports.comparison import _designs
from reports.comparison.cells import U_MIN, X_R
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
_WEIGHTED = ("weighted-mean", "mean", "power-moderated", "linear-pool", *_TAUS)
_LEFT_OUT = (
    "The degrees of equivalence leave one out: for each included result the estimator is applied "
    "again to the others, and the result is compared with that value as if it were excluded."
)


def blocks(outcome: Outcome) -> Iterator[doc.Block]:
    """The section on method."""
    job = outcome.job
    used = list(dict.fromkeys(m.estimator for m in outcome if m.estimator in ESTIMATORS))
    has_u = any(lab.u for each in outcome for lab in each.labs)
    if job.link:
        yield from _link(job)
    elif job.estimator == "decision-tree":
        yield doc.Text(consensus.TREE)
    for name in used:
        own = job.model_copy(update={"estimator": name})
        yield from _estimator(own)
        if not has_u:
            continue
        if all(each.chi2 is None and each.n_included > 1 for each in outcome):
            own = own.model_copy(update={"doe": "independent"})  # no uncertainty was used
        if own.doe == "leave-one-out" and name != "external":
            yield doc.Text(_LEFT_OUT)
        spread = consensus.has_distribution(name, job)
        yield consensus.equivalence(name, job) if spread else _equivalence(own)
    yield from _designs.method(outcome)
    if has_u:
        yield from _verdicts(job, used)
    if used and (job.correlations or job.shared_sources or job.repeats):
        yield from consensus.generalised(job)


def _verdicts(job: ComparisonJob, used: list[str]) -> Iterator[doc.Block]:
    """From u(d) to Eₙ, the bilateral degrees of equivalence and U_minCMC."""
    spread = [name for name in used if consensus.has_distribution(name, job)]
    formulas = len(spread) < len(used) or not used
    latex, text = r"E_\mathrm{n} = d_i / U(d_i)", "Eₙ = dᵢ/U(dᵢ)"
    if formulas:
        latex, text = rf"U(d_i) = 2\,u(d_i), \qquad {latex}", f"U(dᵢ) = 2u(dᵢ),  {text}"
    yield Formula(latex, text, "Where u(dᵢ) comes from a formula:" if spread and formulas else "")
    bayesian = any(name.startswith("bayes") for name in used)
    dark = job.dark_uncertainty and (bayesian or any(name in _TAUS for name in used))
    caption = "Bilateral degrees of equivalence"
    if bayesian or "dersimonian-laird" in spread:
        over = "the posterior, with σᵢ for uᵢ" if bayesian else "the bootstrap's τ"
        caption += f". U(dᵢⱼ) holds 95 % of a Gaussian of this variance, taken over {over}"
    yield Formula(
        r"d_{ij} = x_i - x_j, \qquad u^2(d_{ij}) = u_i^2 + u_j^2" + (r" + 2\tau^2" if dark else ""),
        "dᵢⱼ = xᵢ − xⱼ,  u²(dᵢⱼ) = uᵢ² + uⱼ²" + (" + 2τ²" if dark else ""),
        f"{caption}:",
    )
    keeps = f"A consistent result keeps its reported U, or 2u, as its {U_MIN}. For another, "
    if spread:
        yield Formula(
            r"U_\mathrm{minCMC} = \max\left(U_i,\ 2\sqrt{u_i^2 + s^2}\right)",
            "U_minCMC = max(Uᵢ, 2√(uᵢ² + s²))",
            f"{keeps}s² is the variance of the Gaussian term that must be added to Dᵢ to make "
            "|Eₙ| = 1, with the KCRV held fixed:",
        )
    if formulas:
        own = "mean" in used and job.doe == "correlated"
        slope = "a = 1 − 2/m for a result in a mean of three or more, else 1" if own else "a = 1"
        yield Formula(
            r"U_\mathrm{minCMC} = \max\left(U_i,\ 2\sqrt{(d_i^2/4 - b)/a}\right)",
            "U_minCMC = max(Uᵢ, 2√((dᵢ²/4 − b)/a))",
            f"{keeps}it is the U that would make |Eₙ| = 1 with the KCRV held fixed, where "
            f"u²(dᵢ) = a·uᵢ² + b and {slope}:",
        )
    yield Formula(
        rf"U_\mathrm{{minCMC}} \geq 2\sqrt{{d_i^2/4 - {_U2}}}",
        "U_minCMC ≥ 2√(dᵢ²/4 − u²(x_R))",
        "A far result inflates the dark uncertainty τ, and could then pass on it. So this holds "
        "for every result as well. The rule is Metro's own, and not the CCQM's:",
    )


def _estimator(job: ComparisonJob) -> Iterator[doc.Block]:
    weights = "; the weights wᵢ add up to 1" if job.estimator in _WEIGHTED else ""
    yield doc.Text(
        f"Reference value: {ESTIMATORS[job.estimator]}. There are m included results xᵢ, with "
        f"standard uncertainties uᵢ{weights}. χ² is taken about their weighted mean, and the Birge "
        "ratio is R = √(χ²/(m − 1))."
    )
    yield from consensus.reference(job.estimator, job)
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
        yield from _random_effects(job)


def _random_effects(job: ComparisonJob) -> Iterator[doc.Block]:
    how = job.dl_uncertainty if job.estimator == "dersimonian-laird" else "weights"
    latex = rf"{_X} = \sum w_i x_i, \qquad w_i \propto (u_i^2 + \tau^2)^{{-1}}"
    text = "x_R = Σwᵢxᵢ,  wᵢ ∝ (uᵢ² + τ²)⁻¹"
    if how == "weights":
        latex += rf", \qquad {_U2} = 1 / \sum (u_i^2 + \tau^2)^{{-1}}"
        text += ",  u²(x_R) = 1/Σ(uᵢ² + τ²)⁻¹"
    elif how == "scatter":
        latex += rf", \qquad {_U2} = \sum w_i^2 (x_i - {_X})^2 / (1 - w_i)"
        text += ",  u²(x_R) = Σwᵢ²(xᵢ − x_R)²/(1 − wᵢ)"
    yield Formula(latex, text)
    yield _TAUS[job.estimator]
    if how == "knapp-hartung":
        yield consensus.KNAPP_HARTUNG
    elif how == "bootstrap":
        yield doc.Text(consensus.BOOTSTRAP)


def _equivalence(job: ComparisonJob) -> Formula:
    dark = job.estimator in _TAUS and job.dark_uncertainty
    latex, text = (r"(u_i^2 + \tau^2)", "(uᵢ² + τ²)") if dark else ("u_i^2", "uᵢ²")
    if job.doe != "correlated" or job.estimator in ("median", "huber", "external"):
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
        f"agreement. If it fails at 0.05, u({X_R}) is multiplied by their Birge ratio, and each of "
        "them is compared with the link that the others give. For the other laboratories:",
    )
