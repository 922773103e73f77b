"""The contributions to an uncertainty, and the Monte Carlo density."""

import math

from metro import rounding
from metro.uncertainty import Budget, MonteCarlo
from reports import charts
from reports.budget.symbols import chart_label
from reports.document import Chart, with_unit
from reports.text import as_plain

_MOST_BARS = 15


def contribution_chart(budget: Budget, title: str = "Contributions to the uncertainty") -> Chart:
    """Each uncertain input's share of the variance, largest first."""
    lines = sorted((line for line in budget.lines if line.u), key=lambda line: -line.percent)
    shares = [(chart_label(line.name, line.description), line.percent) for line in lines]
    if len(shares) > _MOST_BARS + 1:
        rest = shares[_MOST_BARS:]
        shares[_MOST_BARS:] = [(f"The other {len(rest)} inputs", sum(x for _, x in rest))]
    if budget.correlations:
        shares.append(("Correlations", budget.correlation_percent))
    return Chart(title, lambda: _bars(shares))


def _bars(shares: list[tuple[str, float]]) -> charts.Spec:
    # The number keeps two inputs apart whose shortened labels are the same.
    values = [
        {"label": f"{i:03}{as_plain(label)}", "share": x, "end": max(x, 0.0), "text": share_text(x)}
        for i, (label, x) in enumerate(shares)
    ]
    ends = [0.0, *(share for _, share in shares)]
    scale = {
        "domain": [min(ends), max(ends) + 0.13 * (max(ends) - min(ends) or 100)],
        "nice": False,
    }
    x = {"type": "quantitative", "title": "Share of the variance / %", "scale": scale}
    limit = charts.label_limit((label for label, _ in shares), 300)
    axis = {"labelExpr": "slice(datum.label, 3)", "labelLimit": limit}
    return charts.styled(
        {
            "data": {"values": values},
            "height": 22 * len(values) + 50,
            "encoding": {"y": {"field": "label", "type": "nominal", "title": None, "axis": axis}},
            "layer": [
                {
                    "mark": {"type": "bar", "color": charts.COLOURS[0]},
                    "encoding": {"x": {"field": "share", "axis": {"tickCount": 6}} | x},
                },
                {
                    "mark": {"type": "text", "align": "left", "dx": 4, "fontSize": 11},
                    "encoding": {"x": {"field": "end"} | x, "text": {"field": "text"}},
                },
            ],
        }
    )


def share_text(percent: float) -> str:
    """A share, written so that a small one is not taken for none."""
    return "< 0.1 %" if 0 < percent < 0.05 else f"{rounding.fixed(percent, 1)} %".replace("-", "−")


def density_chart(budget: Budget, run: MonteCarlo) -> Chart:
    """The Monte Carlo histogram, against the density that the first order assumes."""
    caption = "The vertical lines are the ends of the coverage intervals."
    return Chart("Distribution of the result", lambda: _density(budget, run), caption)


def _density(budget: Budget, run: MonteCarlo) -> charts.Spec:
    result = budget.result
    x, heights = zip(*run.density(), strict=True)
    ends = (result.value - result.U, result.value + result.U)
    low = min(x[0], result.value - 1.4 * result.U)
    high = max(x[-1], result.value + 1.4 * result.U)
    # Ticks that share many leading digits cannot be read, so those are taken off.
    centre = rounding.pair(result.value, high - low, digits=1)[0]
    offset = float(centre.shown) if abs(result.value) > 1e5 * (high - low) else 0.0
    name = (
        f"(Result {'−' if offset > 0 else '+'} {str(centre).lstrip('-')})" if offset else "Result"
    )
    middles = [value - offset for value in x]
    layers = [
        charts.band(middles, [0] * len(x), heights, "Monte Carlo"),
        charts.line(middles, heights, "Monte Carlo"),
        *(charts.vline(end - offset, "Monte Carlo") for end in run.symmetric),
        *(charts.vline(end - offset, "First order") for end in ends),
    ]
    if result.u:
        grid = [low + (high - low) * i / 300 for i in range(301)]
        curve = [
            _student((value - result.value) / result.u, result.dof) / result.u for value in grid
        ]
        layers.append(charts.line([value - offset for value in grid], curve, "First order"))
    per_unit = f"Probability density × {with_unit('', result.unit)[3:]}".removesuffix(" × ")
    return charts.xy(with_unit(name, result.unit), per_unit, layers)


def _student(t: float, dof: float) -> float:
    if dof > 1e6:
        return math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
    norm = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(dof * math.pi) / 2
    return math.exp(norm - (dof + 1) / 2 * math.log1p(t * t / dof))
