"""What the consensus methods add to a report: posterior, tree, subset and other choices."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from metro import rounding, units
from metro.comparison import ESTIMATORS, Alternative, Curve, Measurand, Outcome, TreeTest
from reports import charts
from reports import document as doc
from reports.comparison import _diagrams
from reports.comparison._diagrams import Square
from reports.comparison.cells import (
    EN,
    U_D,
    U_MIN,
    D,
    normalised_error,
    pair,
    smallest_claim,
    verdict,
)
from reports.document import cell_text, with_unit

PRIORS = {"vague": "vague prior", "decision-tree": "Decision Tree's prior"}
_MOST_IN_GRID = 50
_TESTS = {
    "homogeneous": "Cochran's Q",
    "symmetric": "Miao-Gel-Gastwirth",
    "normal": "Shapiro-Wilk W",
}
_MEANINGS = {
    ("homogeneous", True): "The results agree within their uncertainties.",
    ("homogeneous", False): "The results scatter by more than their uncertainties explain, so a "
    "model with a dark uncertainty is needed.",
    ("symmetric", True): "They lie about evenly on both sides.",
    ("symmetric", False): "They trail off further on one side, which calls for a skewed model.",
    ("normal", True): "Their deviations look Gaussian.",
    ("normal", False): "Their deviations do not look Gaussian, so far results should count less.",
}
_SHORT = {
    "reml": "REML",
    "power-moderated": "Power-moderated",
    "huber": "Huber",
    "bayes-gauss": "Bayes, Gauss",
    "bayes-laplace": "Bayes, Laplace",
    "bayes-skew": "Bayes, skew-Student",
    "external": "From outside",
}
_VERDICTS = {
    "yes": "Consistent",
    "no": "Not consistent",
    "only through τ": "Consistent only through τ",
    "inconclusive": "Inconclusive",
    None: "No verdict",
}
_TONES = dict(
    zip(_VERDICTS.values(), ("good", "bad", "neither", "neither", "neither"), strict=True)
)


def decision(measurand: Measurand, of: str) -> Iterator[doc.Block]:
    """The path through the Decision Tree, drawn, tabulated and put into words."""
    if not (tests := measurand.tree):
        return
    yield doc.Chart(f"Path through the Decision Tree{of}", lambda: _diagrams.tree(tests))
    reasons = " ".join(_reason(test) for test in tests if test.on_path)
    yield doc.Table(
        f"Tests of the Decision Tree{of}",
        ["Question", "Test", "Statistic", "p", "Level", "Test's answer", "Followed"],
        [
            (
                f"{test.question.capitalize()}?",
                _TESTS[test.question],
                None if test.statistic is None else rounding.fixed(test.statistic, 3),
                None if test.p is None else rounding.probability(test.p),
                rounding.exact(test.level),
                _yes(test.tested),
                _yes(test.answer) if test.on_path else "not asked",
            )
            for test in tests
        ],
        "A test answers no where p is below its level.",
        muted=frozenset(i for i, test in enumerate(tests) if not test.on_path),
    )
    yield doc.Text(f"{reasons} So the procedure is: {ESTIMATORS[measurand.estimator]}.")


def _yes(answer: bool) -> str:
    return "yes" if answer else "no"


def _reason(test: TreeTest) -> str:
    taken = test.question if test.answer else f"not {test.question}"
    if test.answer == test.tested:
        return _MEANINGS[test.question, test.answer]
    return f"Against the test, the results are taken as {taken}."


def distribution(measurand: Measurand, outcome: Outcome, of: str) -> Iterator[doc.Block]:
    """The KCRV's interval and numerical error, and a Bayesian model's posterior."""
    if measurand.interval is None or measurand.kcrv is None:
        return
    kcrv, posterior, job = measurand.kcrv, measurand.posterior, outcome.job
    low, high = (cell_text(rounding.pair(end, kcrv.U)[0]) for end in measurand.interval)
    unit = units.pretty(kcrv.unit)
    facts = [("95 % interval of the KCRV", f"{low} to {high} {unit}".rstrip())]
    if posterior:
        low, high = (cell_text(rounding.significant(end)) for end in posterior.tau_interval)
        facts.append(("95 % interval of τ", f"{low} to {high} {unit}".rstrip()))
    if measurand.trials:
        facts.append(("Monte Carlo trials", f"{measurand.trials}, with seed {job.seed}"))
    if measurand.numerical_error:
        percent = rounding.significant(100 * measurand.numerical_error / kcrv.u, 1, upward=True)
        quadrature = posterior and measurand.estimator != "bayes-skew"
        how = "the change at the grid's last refinement" if quadrature else "a standard error"
        seeded = "" if quadrature or measurand.trials else f", with seed {job.seed}"
        facts.append(("Numerical error", f"{percent} % of u ({how}{seeded})"))
    yield doc.Fields(facts)
    if posterior is None or measurand.tau is None:
        return
    mu = (posterior.mu, measurand.interval, kcrv.value, "KCRV (the mean)")
    tau = (posterior.tau, posterior.tau_interval, measurand.tau, "τ (the median)")
    yield doc.Chart(
        f"Posterior of the consensus value{of}",
        lambda: _density(with_unit("Consensus value μ", kcrv.unit), *mu),
        f"With the {PRIORS[posterior.prior]}.",
    )
    yield doc.Chart(
        f"Posterior of the dark uncertainty{of}",
        lambda: _density(with_unit("Dark uncertainty τ", kcrv.unit), *tau),
    )


def _density(
    title: str, curve: Curve, interval: tuple[float, float], centre: float, name: str
) -> charts.Spec:
    heights = np.array(curve.density) / max(curve.density)
    inside = [interval[0], *(at for at in curve.at if interval[0] < at < interval[1]), interval[1]]
    layers = [
        charts.band(inside, [0.0] * len(inside), np.interp(inside, curve.at, heights), "95 %"),
        charts.line(curve.at, heights, "Posterior"),
        charts.vline(centre, name),
    ]
    return charts.xy(title, "Density / its peak", layers, height=200, y_domain=(0, 1.05))


def subsets(measurand: Measurand, of: str) -> Iterator[doc.Block]:
    """The largest consistent subset, as a suggestion."""
    if not measurand.subsets:
        return
    unit, m = measurand.unit, measurand.n_included
    rows = [
        (
            ", ".join(each.without),
            *rounding.pair(each.mean.value, each.mean.U),
            rounding.significant(each.chi2, 3),
            rounding.probability(each.p),
        )
        for each in measurand.subsets
    ]
    several = " Several sets of that size pass; the first fits best." if len(rows) > 1 else ""
    yield doc.Table(
        f"Largest consistent subset{of}",
        ["Without", with_unit("Weighted mean", unit), with_unit("U (k = 2)", unit), "χ²", "p"],
        rows,
        f"At most {m - len(measurand.subsets[0].without)} of the {m} included results pass the χ² "
        f"test together.{several} This only suggests where to look for a technical cause: nothing "
        "has been excluded for it.",
    )


def bilateral_grid(measurand: Measurand, of: str) -> Iterator[doc.Block]:
    """Which pairs of results differ significantly."""
    if not measurand.bilateral or len(measurand.labs) > _MOST_IN_GRID:
        return
    kinds = {"Agree": "good", "Differ significantly": "bad", "Same result": "neither"}

    def spec() -> charts.Spec:
        En = {(each.lab, each.other): each.En for each in measurand.bilateral}
        En |= {(other, lab): -value for (lab, other), value in En.items()}
        labs = [lab.lab for lab in sorted(measurand.labs, key=lambda lab: lab.d or 0.0) if lab.u]
        return _diagrams.grid([_pair(a, b, En.get((a, b))) for a in labs for b in labs], kinds)

    yield doc.Chart(
        f"Bilateral grid{of}",
        spec,
        f"{EN} of the row's result less the column's, in rising order of the results. Two results "
        f"differ significantly if |{EN}| > 1. Each pair is judged alone, so about one pair in "
        "twenty differs by chance.",
    )


def _pair(row: str, column: str, En: float | None) -> Square:
    if En is None:
        return Square(row, column, "Same result", "")
    shown = rounding.fixed(En, 0 if abs(En) >= 10 else 2 if 0.94 < abs(En) < 1.06 else 1)
    return Square(row, column, "Differ significantly" if abs(En) > 1 else "Agree", cell_text(shown))


def choices(measurand: Measurand, digits: int, of: str) -> Iterator[doc.Block]:
    """Whom the choice of estimator affects, and whom the choice of convention."""

    def estimator(each: Alternative) -> str:
        return _SHORT.get(each.estimator, ESTIMATORS[each.estimator])

    def convention(each: Alternative) -> str:
        both = len({other.dark_uncertainty for other in measurand.by_convention}) > 1
        dark = ", with τ" if each.dark_uncertainty else ", without τ"
        return each.doe.capitalize() + dark * both

    yield from _compared(measurand, measurand.by_estimator, estimator, "estimator", digits, of)
    yield from _compared(measurand, measurand.by_convention, convention, "convention", digits, of)


def _compared(
    measurand: Measurand,
    alternatives: Sequence[Alternative],
    title: Callable[[Alternative], str],
    kind: str,
    digits: int,
    of: str,
) -> Iterator[doc.Block]:
    if not alternatives:
        return
    unit, given = measurand.unit, [each for each in alternatives if each.labs]
    lacking = "".join(f" {title(each)}: {each.reason}" for each in alternatives if each.reason)
    by_lab = list(zip(*(each.labs for each in given), strict=True))
    names = [title(each) for each in given]

    def squares() -> Iterator[Square]:
        for labs in by_lab:
            for name, lab in zip(names, labs, strict=True):
                claim = cell_text(smallest_claim(lab, digits))
                yield Square(lab.lab, name, _VERDICTS[verdict(lab, measurand)], claim)

    if 0 < len(by_lab) <= _MOST_IN_GRID:
        yield doc.Chart(
            f"Verdict and {U_MIN} under every {kind}{of}",
            lambda: _diagrams.grid(list(squares()), _TONES),
            f"Each cell holds {with_unit(U_MIN, unit)}. The choice matters to a laboratory whose "
            "row changes colour.",
        )
    rows: list[list[doc.Cell]] = []
    failures = []
    for labs in by_lab:
        failed = [
            f"{name} ({cell_text(smallest_claim(lab, digits))})"
            for name, lab in zip(names, labs, strict=True)
            if lab.consistent is False
        ]
        claims = (pick(labs, key=lambda lab: lab.U_min_cmc or 0.0) for pick in (min, max))
        count = f"{sum(bool(lab.consistent) for lab in labs)} of {len(labs)}"
        affected = 0 < len(failed) < len(labs)
        rows.append(
            [labs[0].lab, count, *(smallest_claim(lab, digits) for lab in claims), _yes(affected)]
        )
        if affected:
            failures.append((labs[0].lab, "; ".join(failed)))
    ends = (with_unit(f"{end} {U_MIN}", unit) for end in ("Least", "Greatest"))
    yield doc.Table(
        f"Whom the choice of {kind} affects{of}",
        ["Laboratory", f"|{EN}| ≤ 1 under", *ends, "Verdict changes"],
        rows,
        lacking.strip(),
        frozenset(i for i, row in enumerate(rows) if row[-1] == "yes"),
    )
    if failures:
        claim = with_unit(U_MIN, unit)
        yield doc.Text(f"Where the verdict changes, it fails under these (each with {claim}):")
        yield doc.Fields(failures)
    spreads = (with_unit(symbol, unit) for symbol in (D, U_D))
    yield doc.Table(
        f"Degrees of equivalence under every {kind}{of}",
        ["Laboratory", kind.capitalize(), *spreads, EN, with_unit(U_MIN, unit), "Consistent"],
        [
            (
                lab.lab,
                name,
                *pair(lab.d, lab.U_d, digits),
                normalised_error(lab.En),
                smallest_claim(lab, digits),
                verdict(lab, measurand),
            )
            for labs in by_lab
            for name, lab in zip(names, labs, strict=True)
        ],
        detail=True,
    )


def correlations(measurand: Measurand, outcome: Outcome, of: str) -> Iterator[doc.Block]:
    """What was said of the results' correlations."""
    job, labs = outcome.job, {lab.lab for lab in measurand.labs}
    if job.link:
        return
    here = ("", measurand.name)
    shares = [
        (each.source, each.lab, rounding.exact(each.u))
        for each in job.shared_sources
        if each.measurand in here and each.lab in labs
    ]
    users = Counter(source for source, *_ in shares)
    shares = [row for row in shares if users[row[0]] > 1]
    pairs = [
        (each.lab, each.other, rounding.exact(each.r))
        for each in job.correlations
        if each.measurand in here and {each.lab, each.other} <= labs
    ]
    if shares:
        headers = ["Source", "Laboratory", with_unit("u from the source", measurand.unit)]
        yield doc.Table(f"Shared sources of uncertainty{of}", headers, shares)
    if pairs:
        yield doc.Table(f"Correlations{of}", ["Laboratory", "With", "Correlation r"], pairs)
