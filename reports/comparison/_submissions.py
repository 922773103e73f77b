"""The tables and charts that the participants' submissions make possible."""

from collections.abc import Callable, Iterator, Sequence

from numpy.polynomial.polynomial import polyval

from metro import rounding, units
from metro.rounding import exact, significant
from metro.submission import SubmissionJob, SubmissionResult, Temperature
from metro.submission.derived_values import MASS_LIMIT_PERCENT
from reference_data.ph import E0_POLYNOMIAL
from reports import document as doc
from reports.comparison.lab_chart import Point, by_name
from reports.submission.report import beside, optional
from reports.text import typeset

Submissions = Sequence[SubmissionResult]
Cells = dict[str, Callable[[SubmissionJob], doc.Cell]]
_MAIN_SHARE = 10  # percent of the variance


def completeness(submissions: Submissions) -> Iterator[doc.Block]:
    """What each submission lacks."""
    rows: list[list[doc.Cell]] = [
        [each.lab, "; ".join(each.lacks)] for each in submissions if each.lacks
    ]
    whole = len(submissions) - len(rows)
    summary = f"{whole} of the {len(submissions)} submissions have all that the protocol asks for."
    if rows:
        yield doc.Table("What the submissions lack", ["Laboratory", "Lacks"], rows, summary)
    elif submissions:
        yield doc.Text("Every submission has all that the protocol asks for.")


def reported(submissions: Submissions) -> Iterator[doc.Block]:
    """The values behind the results, and the main sources of their uncertainty."""
    if submissions:
        yield from _cells(submissions) if submissions[0].job.form == "pH" else _means(submissions)
        yield from _sources(submissions)


def methods(submissions: Submissions) -> Iterator[doc.Block]:
    """How each laboratory measured."""
    if submissions:
        is_ph = submissions[0].job.form == "pH"
        yield from _ph_methods(submissions) if is_ph else _assay_methods(submissions)


def _table(title: str, submissions: Submissions, columns: Cells) -> Iterator[doc.Table]:
    """A row a submission, without empty columns or a revision that repeats its original."""
    rows: list[list[doc.Cell]] = []
    last: dict[str, list[doc.Cell]] = {}
    for each in submissions:
        cells = [cell(each.job) or None for cell in columns.values()]
        if last.get(each.job.lab) != cells:
            rows.append([each.lab, *cells])
        last[each.job.lab] = cells
    used = [i for i in range(len(columns) + 1) if any(row[i] is not None for row in rows)]
    if len(used) > 1:
        headers = ["Laboratory", *columns]
        yield doc.Table(title, [headers[i] for i in used], [[row[i] for i in used] for row in rows])


def _means(submissions: Submissions) -> Iterator[doc.Block]:
    given = [(each, each.results[0]) for each in submissions if each.results]
    used_units = {each.job.unit for each, _ in given}
    rows: list[list[doc.Cell]] = []
    for each, r in given:
        u = r.result.u if r.result else None
        shown = r.mean if each.job.stated_mean is None else each.job.stated_mean
        rows.append(
            [
                each.lab,
                r.n,
                beside(r.mean, u or r.sd),
                beside(shown, u or r.sd),
                optional(significant, r.sd),
                optional(significant, u),
                optional(exact, each.job.k, 3),
                optional(significant, r.U),
                units.pretty(each.job.unit),
            ]
        )
    symbols = ("*n*", "Mean, recomputed", "Mean on the form", "*s*", "*u*_{c}", "*k*", "*U*")
    yield doc.Table(
        "Means of the individual results", ["Laboratory", *map(typeset, symbols), "Unit"], rows
    )
    points = [Point(each.lab, row.value) for each, _ in given for row in each.job.results]
    if len(used_units) == 1 and 0 < len(points) <= 2000:
        axis = doc.with_unit("Result", used_units.pop())
        yield doc.Chart("Individual results", lambda: by_name(points, axis))


def _cells(submissions: Submissions) -> Iterator[doc.Block]:
    """E°, the slope and u(intercept), each as a table and as a chart."""

    def E0(row: Temperature) -> doc.Cell:
        if row.E0_V is None or not row.u_E0_V:
            return optional(exact, row.E0_V, 7)
        value, u = rounding.pair(row.E0_V, row.u_E0_V)
        digits = "".join(map(str, u.shown.as_tuple().digits))
        return f"{doc.cell_text(value)}({digits if u.shown < 1 else u})"

    def against_literature(row: Temperature) -> tuple[float, float] | None:
        if row.E0_V is None or not 0 <= row.temperature_C <= 90:
            return None
        literature = float(polyval(row.temperature_C, E0_POLYNOMIAL))
        return 1000 * (row.E0_V - literature), 1000 * (row.u_E0_V or 0.0)

    title = typeset("Standard potential of the Ag/AgCl electrodes, *E*° / V")
    yield from _by_temperature(
        title, submissions, E0, "In brackets, the standard uncertainty of the last digits."
    )
    if points := _points(submissions, against_literature):
        yield doc.Chart(
            typeset("*E*° against Bates and Bower’s equation"),
            lambda: by_name(points, "Difference / mV", rule=0.0, band=0.5),
            "Bars are standard uncertainties. The band is ± 0.5 mV.",
        )
    for key, name, unit, digits in (
        ("slope", "Slope of the extrapolation", "kg/mol", 3),
        ("u_intercept", "Standard uncertainty of the intercept", "", 2),
    ):
        yield from _by_lab(submissions, key, name, unit, digits)


def _by_lab(
    submissions: Submissions, key: str, name: str, unit: str, digits: int
) -> Iterator[doc.Block]:
    title = doc.with_unit(name, unit)
    yield from _by_temperature(
        title, submissions, lambda row: optional(significant, getattr(row, key), digits)
    )
    if points := _points(
        submissions, lambda row: None if (y := getattr(row, key)) is None else (y, 0.0)
    ):
        axis = doc.with_unit("Slope" if key == "slope" else "u(intercept)", unit)
        yield doc.Chart(name, lambda: by_name(points, axis, rule=None if key == "slope" else 0.0))


def _by_temperature(
    title: str, submissions: Submissions, cell: Callable[[Temperature], doc.Cell], caption: str = ""
) -> Iterator[doc.Table]:
    known = [
        (
            each.lab,
            {row.temperature_C: c for row in each.job.temperatures if (c := cell(row)) is not None},
        )
        for each in submissions
    ]
    if temperatures := sorted({t for _, cells in known for t in cells}):
        rows = [[lab, *map(cells.get, temperatures)] for lab, cells in known if cells]
        yield doc.Table(title, ["Laboratory", *(f"{t:g} °C" for t in temperatures)], rows, caption)


def _points(
    submissions: Submissions, figure: Callable[[Temperature], tuple[float, float] | None]
) -> list[Point]:
    rows = [(each.lab, row) for each in submissions for row in each.job.temperatures]
    found = [
        (row.temperature_C, Point(lab, *y, row.name)) for lab, row in rows if (y := figure(row))
    ]
    return [point for _, point in sorted(found, key=lambda pair: pair[0])]


def _sources(submissions: Submissions) -> Iterator[doc.Table]:
    rows: list[list[doc.Cell]] = []
    for each in submissions:
        budgeted = [result for result in each.results if result.shares]
        if result := min(budgeted, key=lambda r: abs((r.temperature_C or 25) - 25), default=None):
            main = [s for i, s in enumerate(result.shares[:4]) if not i or s[1] >= _MAIN_SHARE]
            text = "; ".join(f"{name} ({rounding.fixed(share, 0)} %)" for name, share in main)
            where = f" at {result.measurand}" if result.temperature_C is not None else ""
            rows.append([each.lab + where, text])
    if rows:
        headers = ["Laboratory", "Sources, with their shares of the budget’s variance"]
        yield doc.Table("Main sources of uncertainty", headers, rows)


def _method(job: SubmissionJob) -> str:
    return job.method or (job.technique or "")[:1].upper() + (job.technique or "")[1:]


def _sample_mass(job: SubmissionJob) -> doc.Cell:
    masses = [row.sample_mass_g for row in job.results if row.sample_mass_g]
    return significant(sum(masses) / len(masses)) if masses else None


def _assay_methods(submissions: Submissions) -> Iterator[doc.Table]:
    yield from _table(
        "Methods and cells",
        submissions,
        {
            "Method": _method,
            "Cell": lambda job: job.cell,
            "Electrolyte": lambda job: job.electrolyte,
            "Volume": lambda job: job.electrolyte_volume,
        },
    )
    yield from _table(
        "Samples, electrodes and currents",
        submissions,
        {
            "Sample mass / g": _sample_mass,
            "Cathode": lambda job: job.cathode,
            "Anode": lambda job: job.anode,
            "Main current / mA": lambda job: optional(exact, job.main_current_mA, 4),
            "Current density / (mA cm⁻²)": lambda job: optional(
                exact, job.current_density_mA_cm2, 3
            ),
        },
    )
    yield from _table(
        "Endpoints and procedure",
        submissions,
        {
            "Endpoint indication": lambda job: job.endpoint_indication,
            "Endpoint evaluation": lambda job: job.endpoint_evaluation,
            "Sample added": lambda job: job.sample_addition,
            "Pretreatment": lambda job: job.pretreatment,
            "Impurities found": lambda job: job.impurities,
        },
    )


def _ph_methods(submissions: Submissions) -> Iterator[doc.Table]:
    yield from _table(
        "Methods, and the hydrochloric acid",
        submissions,
        {
            "Method": _method,
            "Electrodes": lambda job: job.electrodes,
            "HCl / (mol kg⁻¹)": lambda job: optional(exact, job.hcl_molality, 7),
            "Standardised by": lambda job: job.hcl_standardisation,
        },
    )


def dates(submissions: Submissions) -> Iterator[doc.Block]:
    """When each laboratory received its bottles, measured and reported."""

    def period(job: SubmissionJob) -> str:
        days = dict.fromkeys(filter(None, (job.measured_from, job.measured_to)))
        return " to ".join(map(str, days))

    yield from _table(
        "Dates and comments",
        submissions,
        {
            "Bottles": lambda job: ", ".join(bottle.number for bottle in job.bottles),
            "Received": lambda job: str(job.received or ""),
            "Measured": period,
            "Reported": lambda job: str(job.reported or ""),
            "Comments": lambda job: " ".join(filter(None, (job.revision_note, job.comments))),
        },
    )


def transport(submissions: Submissions) -> Iterator[doc.Block]:
    """The bottles' masses on receipt against those at dispatch."""
    latest = {
        each.job.lab: each for each in sorted(submissions, key=lambda e: e.revision) if each.bottles
    }
    checks = [(lab, check) for lab, each in latest.items() for check in each.bottles]
    if not checks:
        return
    points = [Point(lab, check.change_percent) for lab, check in checks]
    flagged = [(lab, check) for lab, check in checks if check.flagged]
    yield doc.Chart(
        "Change of the bottles’ masses in transport",
        lambda: by_name(points, "Change / %", rule=0.0, band=MASS_LIMIT_PERCENT),
        f"{len(checks) - len(flagged)} of {len(checks)} bottles are within the band of "
        f"± {MASS_LIMIT_PERCENT} %.",
    )
    if flagged:
        rows: list[list[doc.Cell]] = [
            [lab, c.number, significant(c.change_g, 3), significant(c.change_percent)]
            for lab, c in flagged
        ]
        yield doc.Table(
            "Bottles outside the band", ["Laboratory", "Bottle", "Change / g", "Change / %"], rows
        )
