"""What a comparison's report says around its numbers: who took part, and what it supports."""

from collections.abc import Iterator
from dataclasses import replace

from metro import rounding
from metro.comparison import Measurand, Outcome
from metro.comparison.scope import scope_text
from reports import document as doc
from reports import homogeneity, stability
from reports.comparison import _submissions
from reports.comparison.lab_chart import Point, by_name
from reports.text import typeset

_MOST_NAMED = 200


def opening(outcome: Outcome) -> Iterator[doc.Block]:
    """The facts that stand before the results."""
    job = outcome.job
    labs = sorted({entry.lab for entry in job.entries}, key=str.casefold)
    named = ", ".join(labs) if len(labs) <= _MOST_NAMED else f"{len(labs)}, listed with the results"
    facts = {"Coordinator": job.coordinator, "Quantity": job.quantity, "Participants": named}
    if job.coded:
        facts["Codes"] = "Names, dates and the participants’ own words are withheld in this draft."
    yield doc.Fields([(label, text) for label, text in facts.items() if text])
    yield from _submissions.completeness(outcome.submissions)


def with_earlier(measurand: Measurand, outcome: Outcome) -> Iterator[doc.Block]:
    """The earlier degrees of equivalence in one chart with the new."""
    job, unit = outcome.job, measurand.kcrv.unit
    if not (earlier := sorted(job.earlier_for(measurand.name), key=lambda each: each[1])):
        return
    before, now = job.earlier_title or "Earlier comparison", job.title.partition(":")[0]
    now = "This comparison" if now == before else now
    # A linking laboratory's degree of equivalence is the earlier one, and is not drawn twice.
    drawn = {lab for lab, _, _ in earlier}
    new = [lab for lab in measurand.labs if not (job.link and lab.included and lab.lab in drawn)]
    points = [Point(*each, before) for each in earlier]
    points += [Point(lab.lab, lab.d, lab.U_d, now) for lab in sorted(new, key=lambda lab: lab.d)]
    against = "the earlier reference value" if job.link else "its own comparison’s reference value"
    yield doc.Chart(
        "Degrees of equivalence, earlier and new",
        lambda: by_name(points, doc.with_unit("d", unit), rule=0.0),
        typeset(f"Bars are *U*(*d*). Each result is against {against}."),
    )
    rows: list[list[doc.Cell]] = [
        [lab, *rounding.pair(d, U_d, digits=job.digits)] for lab, d, U_d in earlier
    ]
    headers = ["Laboratory", *(doc.with_unit(typeset(s), unit) for s in ("*d*", "*U*(*d*)"))]
    yield doc.Table(f"Degrees of equivalence: {before}", headers, rows, detail=True)


def closing(outcome: Outcome) -> Iterator[doc.Block]:
    """The sections that follow the results."""
    job = outcome.job
    yield from _submissions.blocks(outcome.submissions)
    if sample := list(_sample(outcome)):
        yield doc.Heading("The sample")
        yield from sample
    yield doc.Heading("How far the light shines")
    scope = scope_text(job.scope, outcome[0].kcrv.unit)
    if job.hftls or not scope:
        yield doc.Text(job.hftls or "The coordinator has not yet stated the scope.")
    if scope:
        yield doc.Fields([("Claims are checked against", scope)])


def _sample(outcome: Outcome) -> Iterator[doc.Block]:
    if outcome.job.sample:
        yield doc.Text(outcome.job.sample)
    yield from _submissions.transport(outcome.submissions)
    # The studies' warnings are among the comparison's own, at the start of the report.
    if outcome.homogeneity:
        yield doc.Heading("Homogeneity", 2)
        yield from homogeneity.summary(replace(outcome.homogeneity, warnings=()))
    if outcome.stability:
        yield doc.Heading("Stability", 2)
        yield from stability.summary(replace(outcome.stability, warnings=()))
    if outcome.homogeneity or outcome.stability:
        yield doc.Text("These uncertainties are not added to those of the degrees of equivalence.")
