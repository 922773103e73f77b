"""The check of one submission, as a report."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from metro import rounding, units
from metro.rounding import exact, significant
from metro.submission import Reported, SubmissionJob, SubmissionResult, derived_values
from metro.submission.layout import DATES, PARTICIPANT, REQUEST, TABS, Entry, entries
from reports import charts
from reports import document as doc
from reports.text import typeset


def document(result: SubmissionResult) -> doc.Document:
    """Report the check of a submission.

    Args:
        result: The checked submission.

    Returns:
        The result, what the submission lacks, the warnings, and then all that it says.
    """
    job = result.job
    blocks: list[doc.Block] = []
    if figures := [_figure(job, each) for each in result.results]:
        blocks.append(doc.KeyFigures(figures))
    if result.lacks:
        blocks.append(doc.Note(f"It lacks: {'; '.join(result.lacks)}.", "warning"))
    else:
        blocks.append(doc.Note("It has all that the protocol asks for.", "good"))
    blocks += doc.warning_notes(result.warnings)
    if result.results:
        blocks += (_ph if job.form == "pH" else _assay)(result)
    blocks += _budgets(result)
    blocks += _fields("Participant", job, (*PARTICIPANT.entries, *DATES.entries[:-1]))
    blocks += _bottles(job)
    blocks += _fields("Method", job, next(t for t in TABS[job.form] if t.name == "Method").entries)
    blocks += _recalculation(job)
    blocks += _fields("The comparison", job, REQUEST.entries)
    title = f"Submission of {job.label}" if job.lab else "Submission"
    return doc.Document(title, blocks, job.comparison, job.simulated)


def optional(how: Callable[..., rounding.Number], value: float | None, *digits: int) -> doc.Cell:
    """A rounded number, or a dash for one that was not given."""
    return None if value is None else how(value, *digits)


def beside(value: float | None, spread: float | None) -> doc.Cell:
    """A value to the second digit of its spread."""
    if value is None:
        return None
    return rounding.pair(value, spread)[0] if spread else exact(value, 9)


def _figure(job: SubmissionJob, each: Reported) -> doc.Figure:
    label = (" at " if job.form == "pH" else ", ").join(
        filter(None, (job.quantity, each.measurand))
    )
    label = label if job.form == "pH" else label[:1].upper() + label[1:] or "Result"
    if each.result is None:
        return doc.Figure(label, exact(each.value, 9), "no uncertainty is stated", job.unit)
    remarks = []
    if each.U is None:
        remarks.append("assumed")
    if each.value == each.mean:
        remarks.append(f"mean of {each.n}")
    return doc.Figure(label, each.result, "; ".join(remarks))


def _assay(result: SubmissionResult) -> Iterator[doc.Block]:
    job, each = result.job, result.results[0]
    if not job.results:
        return
    name = doc.with_unit("Result", job.unit)
    layers = [charts.points(range(1, each.n + 1), [row.value for row in job.results], "Results")]
    layers.append(charts.hline(each.value, "Reported value"))
    if each.result:
        ends, U = (0.5, each.n + 0.5), each.result.U
        layers.insert(0, charts.band(ends, [each.value - U] * 2, [each.value + U] * 2, "± U"))
    yield doc.Heading("Results")
    yield doc.Chart(
        "Individual results",
        lambda: _whole_ticks(charts.xy("Measurement no.", name, layers), each.n),
    )
    spread = min(filter(None, (each.sd, each.result.u if each.result else None)), default=None)
    rows: list[list[doc.Cell]] = [
        [
            row.name or str(i),
            str(row.date) if row.date else None,
            optional(exact, row.sample_mass_g, 7),
            beside(row.value, spread),
            optional(exact, row.air_temperature_C, 4),
            optional(exact, row.humidity_percent, 3),
            optional(exact, row.pressure_hPa, 6),
            optional(exact, row.air_density_kg_m3, 5),
        ]
        for i, row in enumerate(job.results, 1)
    ]
    for label, value in (("Mean", each.mean), ("Standard deviation", each.sd)):
        rows.append([label, "", "", beside(value, spread), *[""] * 4])
    headers = ["Measurement", "Date", "Mass / g", name, "Air / °C", "Humidity / %"]
    headers += ["Pressure / hPa", "Air density / (kg m⁻³)"]
    yield doc.Table("Individual results", headers, rows, strong=frozenset({each.n}))


def _whole_ticks(spec: charts.Spec, count: int) -> charts.Spec:
    for layer in spec["layer"]:
        if axis := layer["encoding"].get("x", {}).get("axis"):
            axis.update(format="d", tickMinStep=1, tickCount=min(count, 12))
    return spec


def _ph(result: SubmissionResult) -> Iterator[doc.Block]:
    job = result.job
    stated = {row.name: row for row in job.temperatures}
    rows = []
    for each in result.results:
        row, u = stated[each.measurand], each.result.u if each.result else None
        rows.append(
            [
                each.measurand,
                beside(each.value, u),
                optional(significant, u),
                optional(exact, row.k, 3),
                optional(significant, each.U),
                beside(row.E0_V, row.u_E0_V),
                optional(significant, row.u_E0_V),
                optional(significant, row.slope, 3),
                optional(significant, row.u_intercept),
            ]
        )
    symbols = (
        "*u*",
        "*k*",
        "*U*",
        "*E*° / V",
        "*u*(*E*°) / V",
        "Slope / (kg mol⁻¹)",
        "*u*(intercept)",
    )
    yield doc.Heading("Results")
    headers = ["Temperature", job.quantity or "Result", *map(typeset, symbols)]
    yield doc.Table("Results at each temperature", headers, rows)
    yield from _fields("", job, TABS["pH"][1].entries)


def _budgets(result: SubmissionResult) -> Iterator[doc.Block]:
    job = result.job
    if not job.budget:
        return
    yield doc.Heading("Uncertainty budget")
    if job.form == "assay" or not result.results:
        yield _budget(job, None, "Contributions")
    else:
        yield from (
            _budget(job, r.temperature_C, f"Contributions at {r.measurand}") for r in result.results
        )


def _budget(job: SubmissionJob, temperature: float | None, title: str) -> doc.Table:
    terms = derived_values.terms_at(job, temperature)
    total = derived_values.total(terms)
    rows: list[list[doc.Cell]] = [
        [
            term.source,
            term.nature,
            term.type,
            optional(significant, term.size),
            rounding.fixed(100 * (term.size / total) ** 2, 1) if total and term.size else None,
            term.how,
        ]
        for term in sorted(terms, key=lambda term: -(term.size or 0))
    ]
    rows.append(["Root sum of squares", "", "", optional(significant, total), "", ""])
    headers = ["Source", "Nature", "Type", doc.with_unit("Contribution", job.unit), "Share / %"]
    return doc.Table(title, [*headers, "How it was found"], rows, strong=frozenset({len(terms)}))


def _bottles(job: SubmissionJob) -> Iterator[doc.Block]:
    checks = [derived_values.check_bottle(bottle) for bottle in job.bottles]
    if not any(b.dispatch_g or b.receipt_g for b in job.bottles):
        named = [f"{b.number} ({b.remark})" if b.remark else b.number for b in job.bottles]
        if named:
            yield doc.Fields([("Bottles", ", ".join(named))])
        return
    rows = [
        [
            bottle.number,
            optional(exact, bottle.dispatch_g),
            optional(exact, bottle.receipt_g),
            rounding.fixed(check.change_percent, 3) if check else None,
            bottle.remark,
        ]
        for bottle, check in zip(job.bottles, checks, strict=True)
    ]
    flagged = frozenset(i for i, check in enumerate(checks) if check and check.flagged)
    headers = ["Bottle", "At dispatch / g", "On receipt / g", "Change / %", "State on receipt"]
    caption = f"A change of more than {derived_values.MASS_LIMIT_PERCENT} % is in bold."
    yield doc.Table("Bottles", headers, rows, caption, strong=flagged)


def _recalculation(job: SubmissionJob) -> Iterator[doc.Block]:
    known = entries(job.form)
    keys = ("equation", "raw_result", "curves_elsewhere")
    yield from _fields("Equation and raw data", job, [known[key] for key in keys if key in known])
    if job.constants:
        rows = [[c.name, optional(exact, c.value, 10), units.pretty(c.unit)] for c in job.constants]
        yield doc.Table("Constants and variables", ["Name", "Value", "Unit"], rows)
    for stage in ("initial", "final"):
        if points := [(p.x, p.signal) for p in job.curves if p.stage == stage]:
            yield _curve(job, stage, points)
    if job.raw:
        width = max(map(len, job.raw))
        cells = [[exact(c, 10) if isinstance(c, float) else c for c in row] for row in job.raw]
        head, *body = [[*row, *[""] * (width - len(row))] for row in cells]
        yield doc.Table("Raw data", [str(cell) for cell in head], body, detail=True)


def _curve(job: SubmissionJob, stage: str, points: Sequence[tuple[float, float]]) -> doc.Chart:
    def spec() -> charts.Spec:
        x, y = zip(*points, strict=True)
        draw = charts.points if len(points) < 500 else charts.line
        return charts.xy(job.curve_x, job.curve_signal, [draw(x, y)], height=200)

    return doc.Chart(f"{stage.title()} titration", spec)


def _fields(title: str, job: SubmissionJob, shown: Sequence[Entry]) -> Iterator[doc.Block]:
    items = [
        (entry.heading(job.unit), _cell(entry, value))
        for entry in shown
        if (value := getattr(job, entry.key))
    ]
    if items and title:
        yield doc.Heading(title)
    if items:
        yield doc.Fields(items)


def _cell(entry: Entry, value: Any) -> doc.Cell:
    if entry.key == "unit":
        return units.pretty(value)
    return exact(value, 7) if isinstance(value, float) else str(value)
