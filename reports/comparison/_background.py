"""What a comparison's report says around its numbers: who took part, and what it supports."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from metro import rounding
from metro.comparison import Measurand, Outcome, Participant
from metro.comparison.coding import laboratory_of
from metro.comparison.scope import scope_text
from reports import document as doc
from reports import homogeneity, stability
from reports.comparison import _submissions, cells
from reports.comparison.lab_chart import Point, by_name
from reports.text import typeset

_MOST_NAMED = 200


def on_screen(outcome: Outcome) -> Iterator[doc.Block]:
    """The sections of the working view that follow the measurands."""
    submitted, sample = outcome.submissions, outcome.job.sample
    sections: dict[str, list[doc.Block]] = {
        "What the participants reported": list(_submissions.reported(submitted)),
        "Methods": list(_submissions.methods(submitted)),
        "Participants and dates": [*participants(outcome), *dates(outcome)],
        "The sample": [
            *([doc.Text(sample)] if sample else ()),
            *_submissions.transport(submitted),
            *(replace(b, detail=True) if isinstance(b, doc.Chart) else b for b in studies(outcome)),
        ],
        "How far the light shines": list(scope(outcome)),
    }
    if codes := about_codes(outcome):
        yield doc.Text(codes)
    for title, blocks in sections.items():
        if blocks:
            yield from (doc.Heading(title), *blocks)


def about_codes(outcome: Outcome) -> str:
    """What a coded draft withholds; empty for another."""
    if not outcome.job.coded:
        return ""
    dates = "" if outcome.job.repeats else ", dates"
    return f"Names{dates} and the participants’ own words are withheld in this draft."


def _participants(outcome: Outcome) -> dict[str, Participant]:
    """Each laboratory, as the coordinator describes it or else as its submission does."""
    job = outcome.job
    found = {lab: Participant(lab=lab) for lab in (laboratory_of(e.lab) for e in job.entries)}
    described = [
        {"lab": laboratory_of(s.label), "institute": s.institute, "country": s.country}
        | {"contact": s.analysts}
        for s in job.submissions
    ]
    for fields in (*described, *map(dict, job.participants)):
        held = found.get(fields["lab"]) or Participant(lab=fields["lab"])
        found[held.lab] = held.replace(**{key: text for key, text in fields.items() if text})
    return found


def countries(outcome: Outcome) -> dict[str, str]:
    """The country behind each result's name, where it is known."""
    if not (outcome.job.participants or outcome.job.submissions):
        return {}
    known = _participants(outcome)
    return {e.lab: known[laboratory_of(e.lab)].country for e in outcome.job.entries}


def participants(outcome: Outcome) -> Iterator[doc.Block]:
    """A table of the participants, or a list if only their names are known."""
    known = sorted(_participants(outcome).values(), key=lambda each: each.lab.casefold())
    rows = [(each.lab, each.institute, each.country, each.contact) for each in known]
    headers = ("Laboratory", "Institute", "Country", "Contact")
    if len((table := cells.filled(doc.Table("Participants", headers, rows))).headers) > 1:
        yield table
    elif len(known) <= _MOST_NAMED:
        yield doc.Text(", ".join(each.lab for each in known))
    else:
        yield doc.Text(f"There are {len(known)}. They are listed with the results.")


def dates(outcome: Outcome) -> Iterator[doc.Block]:
    """Who measured when: from the submissions, or else from the results."""
    if submitted := list(_submissions.dates(outcome.submissions)):
        yield from submitted
        return
    days = defaultdict(set)
    for entry in outcome.job.entries:
        if entry.date:
            days[entry.lab].add(str(entry.date))
    if rows := [(lab, " to ".join(sorted({min(own), max(own)}))) for lab, own in days.items()]:
        yield doc.Table("Dates of measurement", ("Laboratory", "Measured"), rows)


def with_earlier(measurand: Measurand, outcome: Outcome) -> Iterator[doc.Block]:
    """The earlier degrees of equivalence in one chart with the new."""
    job, unit = outcome.job, measurand.unit
    if not (earlier := sorted(job.earlier_for(measurand.name), key=lambda each: each[1])):
        return
    before, now = job.earlier_title or "Earlier comparison", job.title.partition(":")[0]
    now = "This comparison" if now == before else now
    # A linking laboratory that keeps its earlier degree of equivalence is not drawn twice.
    drawn = (
        {lab for lab, _, _ in earlier} if job.link and not cells.is_discordant(measurand) else ()
    )
    new = [
        Point(lab.lab, lab.d, lab.U_d or 0.0, now)
        for lab in measurand.labs
        if lab.d is not None and not (lab.included and lab.lab in drawn)
    ]
    points = [*(Point(*each, before) for each in earlier), *sorted(new, key=lambda each: each.y)]
    against = "the earlier reference value" if job.link else "its own comparison’s reference value"
    of = f", {measurand.name}" if len(outcome.measurands) > 1 else ""
    yield doc.Chart(
        f"Degrees of equivalence, earlier and new{of}",
        lambda: by_name(points, doc.with_unit("d", unit), rule=0.0),
        typeset(f"Bars are *U*(*d*). Each result is against {against}."),
    )
    rows: list[list[doc.Cell]] = [
        [lab, *rounding.pair(d, U_d, digits=job.digits)] for lab, d, U_d in earlier
    ]
    headers = ["Laboratory", *(doc.with_unit(typeset(s), unit) for s in ("*d*", "*U*(*d*)"))]
    yield doc.Table(f"Degrees of equivalence: {before}{of}", headers, rows, detail=True)


def scope(outcome: Outcome) -> Iterator[doc.Block]:
    """How far the light shines."""
    job = outcome.job
    limits = scope_text(job.scope, outcome[0].unit)
    if job.hftls or not limits:
        yield doc.Text(job.hftls or "The coordinator has not yet stated the scope.")
    if limits:
        yield doc.Fields([("Claims are checked against", limits)])


def studies(outcome: Outcome) -> Iterator[doc.Block]:
    """The sample's homogeneity and stability. Their warnings are among the comparison's own."""
    if outcome.homogeneity:
        yield doc.Heading("Homogeneity", 2)
        yield from homogeneity.summary(replace(outcome.homogeneity, warnings=()))
    if outcome.stability:
        yield doc.Heading("Stability", 2)
        yield from stability.summary(replace(outcome.stability, warnings=()))
    rows: list[list[doc.Cell]] = [
        [each.name, *(rounding.significant(u) if u else None for u in terms), each.unit]
        for each in outcome
        if any(terms := (each.u_hom, each.u_lts))
    ]
    if rows:
        headers = ("Measurand", typeset("*u*_{hom}"), typeset("*u*_{lts}"), "Unit")
        yield cells.filled(doc.Table("The sample's terms that are in every u(d)", headers, rows))
    elif outcome.homogeneity or outcome.stability:
        yield doc.Text("These uncertainties are not added to those of the degrees of equivalence.")
