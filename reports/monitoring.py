"""The report of the monitoring of a certified material."""

import datetime
from collections.abc import Iterator

from metro import rounding
from metro.certificate import Monitored, MonitoringResult
from metro.materials import DAYS_PER_MONTH
from reports import charts
from reports import document as doc
from reports.text import typeset

__all__ = ["document", "summary"]

_METHOD: list[doc.Block] = [
    doc.Heading("Method"),
    doc.Formula(
        r"|x - x_\mathrm{CRM}| \leq k\sqrt{u^2 + u_\mathrm{CRM}^2}",
        "|x − x_CRM| ≤ k·√(u² + u_CRM²)",
        "With the figures that the certificate prints, a result agrees if:",
    ),
]


def document(result: MonitoringResult) -> doc.Document:
    """The report of a ``result``: the verdict, and a chart and a table for each value."""
    job = result.job.certificate
    name = f"{job.issue.serial}, version {job.issue.version}" if job.issue else "a draft"
    subtitle = ", ".join(filter(None, (job.code, job.material, f"against {name}")))
    return doc.Document("Monitoring", [*summary(result), *_METHOD], subtitle, result.job.simulated)


def summary(result: MonitoringResult) -> list[doc.Block]:
    """The verdict, the charts and the tables of a ``result``, for a section of another report."""
    checks = [check for each in result.analytes for check in each.checks]
    agreeing = f"{sum(check.agrees for check in checks)} of {len(checks)}"
    verdict = doc.Note("Every result agrees with the certificate.", "good")
    if failed := [a.name for a in result.analytes if not all(c.agrees for c in a.checks)]:
        verdict = doc.Note(f"A result disagrees with the certificate: {'; '.join(failed)}.", "bad")
    return [
        doc.KeyFigures(
            [doc.Figure("Results that agree", agreeing, f"k = {rounding.exact(result.job.k)}")]
        ),
        verdict,
        *doc.warning_notes(result.warnings),
        *(
            block
            for each in result.analytes
            if each.checks
            for block in _details(each, result.job.certificate.certified_on)
        ),
    ]


def _details(a: Monitored, certified_on: datetime.date | None) -> Iterator[doc.Block]:
    start = min(certified_on or datetime.date.max, a.checks[0].date)

    def spec() -> charts.Spec:
        layers = [charts.hline(a.certified, "Certified value")]
        for name, agrees in (("Agrees", True), ("Disagrees", False)):
            if shown := [check for check in a.checks if check.agrees == agrees]:
                months = [(c.date - start).days / DAYS_PER_MONTH for c in shown]
                values, limits = [c.value for c in shown], [c.limit for c in shown]
                layers.append(charts.points(months, values, name, error=limits))
        span = (-0.5, (a.checks[-1].date - start).days / DAYS_PER_MONTH + 1)
        title = f"Time since {start.isoformat()} / months"
        return charts.xy(title, doc.with_unit("Result", a.unit), layers, x_domain=span)

    yield doc.Chart(
        f"Results over time: {a.name}", spec, "A result agrees if its bar meets the line."
    )
    rows: list[list[doc.Cell]] = [
        [
            check.date.isoformat(),
            *rounding.pair(check.value, check.u),
            *rounding.pair(check.difference, check.limit),
            "Agrees" if check.agrees else "Disagrees",
        ]
        for check in a.checks
    ]
    numbers = (doc.with_unit(h, a.unit) for h in ("Result", typeset("*u*"), "Difference", "Limit"))
    caption = (
        f"The certified value is {doc.cell_text(rounding.exact(a.certified))}, with "
        f"{typeset('*u*_{CRM}')} = {rounding.exact(a.u_crm, 3)}."
    )
    strong = frozenset(i for i, check in enumerate(a.checks) if not check.agrees)
    yield doc.Table(a.name, ["Date", *numbers, "Verdict"], rows, caption, strong)
