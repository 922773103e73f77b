"""The equations of the models that a report used."""

from collections.abc import Iterator

from metro.coulometry import CoulometryResult
from reports.document import Block, Formula, Heading, Text
from reports.text import typeset

_FITS = {
    "joint": (
        "Both titrations are fitted at once, by least squares in pH. Each constant is tied to its "
        "stated value by one more residual, (*p* − *p*_{0})/*u*, so its uncertainty reaches the "
        "result. The noise of the readings is estimated from the residuals."
    ),
    "separate": (
        "The titrations are fitted one after the other, each with two amounts and two p*K* values "
        "free, after Smith-Osorio et al. (Química Nova, 2023). The budget adds the uncertainty of "
        "the constants that are held, which the fit's own standard error leaves out."
    ),
}
_WITH_A_HOLD = (
    "In a run that ends in a hold, the CO₂ of the final titration is *n*_{0} + *r t*, and the leak "
    "rate *r* is fitted. A drift of the electrode is fitted too if it is significant at 1 %."
)
_WITHOUT_A_HOLD = (
    "A leak of CO₂ could not be tested in a run that was fitted without a hold. Such a leak makes "
    "TC(NLR) read low, and is not in its uncertainty."
)


def method(result: CoulometryResult) -> Iterator[Block]:
    """The section on the method."""
    yield Heading("Method")
    if "tc" in result.models:
        yield Formula(
            r"\frac{Q}{F} = n_\mathrm{acid} + m_\mathrm{soln}\left(\frac{K_\mathrm{w}}"
            r"{[\mathrm{H_3O^+}]} - [\mathrm{H_3O^+}]\right) + n_\mathrm{CO_2}\,"
            r"\bar{n}_\mathrm{CO_2} + n\,(\bar{n} - c)",
            "Q/F = n_acid + m_soln (K_w/[H₃O⁺] − [H₃O⁺]) + n_CO₂ n̄_CO₂ + n (n̄ − c)",
            typeset(
                "TC(NLR), the theoretical curve fitted by non-linear regression, solves the charge "
                "balance for pH. *Q* counts from the first pulse, *n* is the sample's amount, *c* "
                "the number of counter-ions that it brings (one K⁺ for KHP), and a bar marks the "
                "mean number of protons that an acid has lost."
            ),
        )
        yield Text(typeset(_FITS[result.job.settings.fit] + " Then *Q*_{sample} = *z F n*."))
        fits = [run.determinations["tc"].fit for run in result.runs if run.tc]
        if any(fit.leak for fit in fits):
            yield Text(typeset(_WITH_A_HOLD))
        if not all(fit.leak for fit in fits):
            yield Text(_WITHOUT_A_HOLD)
    if "ewf" in result.models:
        yield Formula(
            r"\mathrm{pH} = \frac{a}{1 + \mathrm{e}^{k(Q - q)}} + b\,(Q - q) + c",
            "pH = a/(1 + exp(k (Q − q))) + b (Q − q) + c",
            typeset(
                "eWf, the empirical W-function, fits a step around the steepest part of each "
                "curve; *q* is its endpoint."
            ),
        )
    if "linear" in result.models:
        yield Formula(
            r"q = \frac{i_0 - a}{b}",
            "q = (i₀ − a)/b",
            typeset(
                "The linear endpoint *q* is where the line *a* + *bQ* through the linear branch "
                "meets the baseline *i*_{0}. Its uncertainty has the covariance of *a* and *b*."
            ),
        )
    if {"ewf", "linear"} & set(result.models):
        yield Formula(
            r"Q_\mathrm{sample} = (Q_\mathrm{initial} - q_1) + Q_\mathrm{main} + q_2",
            "Q_sample = (Q_initial − q₁) + Q_main + q₂",
            "The sample takes the charge between the two endpoints.",
        )
    yield Formula(
        r"\nu = \frac{Q_\mathrm{sample}}{z\,F\,m\,h}\cdot\frac{f_\mathrm{V}\,f_\mathrm{t}}"
        r"{f_\mathrm{R}} + \sum\delta, \qquad w = \nu\,M",
        "ν = Q_sample f_V f_t/(f_R z F m h) + Σδ;  w = ν M",
        typeset(
            "The amount content *ν* and the mass fraction *w* follow from the sample's mass *m* "
            "and the buoyancy factor *h*. One voltmeter, one resistor and one clock serve all "
            "stages, so each has one factor *f*. Each correction *δ* counts as an amount content."
        ),
    )
