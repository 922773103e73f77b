"""The answer, the models side by side, the series, and then each run."""

from collections.abc import Iterator

from metro import rounding
from metro.coulometry import FARADAY, MODELS, CoulometryResult, RunResult, Series
from metro.coulometry.models import MODELS_IN_TEXT
from reports import charts
from reports.coulometry._budgets import budgets
from reports.coulometry._method import method
from reports.coulometry._runs import run_part
from reports.document import (
    Block,
    Cell,
    Chart,
    Document,
    Figure,
    Heading,
    KeyFigures,
    Note,
    Parts,
    Table,
    warning_notes,
    with_unit,
)
from reports.text import typeset

_UNIT = "mol/kg"
_SPELT_OUT = {
    "tc": "TC(NLR) is the theoretical titration curve, fitted by non-linear regression.",
    "ewf": "eWf is the empirical W-function.",
}
_CONTENT = with_unit(typeset("*ν*"), _UNIT)


def document(result: CoulometryResult) -> Document:
    """The report."""
    alone = len(result.runs) == 1
    blocks: list[Block] = [*_answer(result), *warning_notes(result.warnings)]
    several = not alone and bool(result.statistics)
    if several:
        blocks.append(_runs_chart(result))
    if not alone or len(result.models) > 1:
        blocks.append(_runs_table(result))
    if several:
        blocks.append(_series_table(result))
    blocks += [
        Heading("The run" if alone else "The runs"),
        Parts("Run", [run_part(run, alone) for run in result.runs], level=2),
        *(_series_blocks(result) if several else ()),
        *method(result),
    ]
    names = dict.fromkeys(run.analyte.name for run in result.runs if run.analyte)
    subject = result.runs[0].name if alone else f"{len(result.runs)} runs"
    title = "Coulometric titration" + (f" of {' and '.join(names)}" if names else "")
    return Document(title, blocks, subject, simulated=result.job.simulated)


def _answer(result: CoulometryResult) -> Iterator[Block]:
    if not result.statistics:
        some = any(run.determinations for run in result.runs)
        yield Note("There is no series; see each run." if some else "There is no result.", "bad")
        return
    first, *others = result.statistics.values()
    figures = [Figure(f"Amount content, {_name(first)}", first.content, _basis(first))]
    if first.mass_fraction:
        figures.append(Figure(f"Mass fraction, {_name(first)}", first.mass_fraction))
    figures += [Figure(f"By {_name(s)}", s.content, "counts CO₂ as sample") for s in others]
    if first.bias_percent is not None and (certified := result.job.settings.certified):
        against = f"against {rounding.exact(certified.value)} mol kg⁻¹"
        bias = rounding.significant(first.bias_percent)
        figures.append(Figure(f"Bias, {_name(first)}", bias, against, "%"))
    yield KeyFigures(figures)


def _name(series: Series) -> str:
    return MODELS_IN_TEXT[series.model]


def _basis(series: Series) -> str:
    return f"mean of {len(series.runs)} runs" if len(series.runs) > 1 else "one run"


def _runs_chart(result: CoulometryResult) -> Chart:
    def spec() -> charts.Spec:
        layers = []
        for model, series in result.statistics.items():
            found = [(i, q) for i, run in enumerate(result.runs, 1) if (q := run.content(model))]
            for excluded in (False, True):
                chosen = {i: q for i, q in found if bool(result.runs[i - 1].excluded) == excluded}
                y, bars = [q.value for q in chosen.values()], [q.U for q in chosen.values()]
                layers.append(charts.points(chosen, y, MODELS[model], error=bars, hollow=excluded))
            layers.append(charts.hline(series.content.value, MODELS[model]))
        if certified := result.job.settings.certified:
            layers.append(charts.hline(certified.value, "Certified value"))
        made = charts.xy("Run", _CONTENT, layers, x_domain=(0.5, len(result.runs) + 0.5))
        for layer in made["layer"]:
            if "x" in layer["encoding"]:
                layer["encoding"]["x"]["axis"] |= {"tickMinStep": 1, "format": "d"}
        return made

    caption = "Bars are expanded uncertainties, and lines are the means."
    if any(run.excluded for run in result.runs):
        caption += " Hollow marks are not in the series."
    return Chart("Amount content of each run", spec, caption)


def _runs_table(result: CoulometryResult) -> Table:
    compared = {"tc", "ewf"} <= set(result.models)
    headers = ["No.", "Run"]
    for model in result.models:
        headers += [with_unit(MODELS[model], _UNIT), with_unit(typeset("*u*"), _UNIT)]
    caption = " ".join(_SPELT_OUT[model] for model in result.models if model in _SPELT_OUT)
    if compared:
        headers += ["eWf − TC(NLR) / ppm", "CO₂ / ppm", typeset("*u* / ppm")]
        caption += (
            " CO₂ is what TC(NLR) finds to have entered after the initial titration, relative to "
            "the sample. eWf titrates it too, and so reads high by about that much."
        )
    remarks = [_remark(run) for run in result.runs]
    if any(remarks):
        headers.append("Remark")
    rows = []
    for number, (run, remark) in enumerate(zip(result.runs, remarks, strict=True), 1):
        row: list[Cell] = [number, run.name.removesuffix(".csv")]
        for model in result.models:
            content = run.content(model)
            row += rounding.pair(content.value, content.u) if content else (None, None)
        if compared:
            row += _carbon_dioxide(run)
        if any(remarks):
            row.append(remark)
        rows.append(row)
    return Table(
        "The models side by side" if len(result.models) > 1 else "Results",
        headers,
        rows,
        caption,
        muted=frozenset(i for i, run in enumerate(result.runs) if run.excluded),
    )


def _remark(run: RunResult) -> str:
    if run.excluded:
        return f"Not in the series: {run.excluded}"
    if run.failures and not run.determinations:
        return "No result"
    return "See the warnings" if run.failures or run.warnings else ""


def _carbon_dioxide(run: RunResult) -> list[Cell]:
    if not (found := run.determinations.get("tc")) or not (added := found.fit.co2_added_mol):
        return [None, None, None]
    per_mol = 1e6 * FARADAY / found.fit.charge
    ewf = run.ewf
    difference = rounding.fixed(1e6 * (ewf.value / found.content.value - 1), 0) if ewf else None
    return [difference, *(rounding.fixed(per_mol * x, 0) for x in (added.value, added.u))]


def _series_blocks(result: CoulometryResult) -> Iterator[Block]:
    yield Heading("Uncertainty of the series")
    for place, series in enumerate(result.statistics.values()):
        yield from budgets(series, "the series", leading=place == 0, folded=False)
    if result.validation:
        from reports.validation import validation_blocks

        yield Heading("Validation")
        yield from validation_blocks(result.validation, charts=False)


def _series_table(result: CoulometryResult) -> Table:
    groups = {g.name: g for g in result.validation.groups} if result.validation else {}
    certified = result.job.settings.certified
    labels = [
        "Runs",
        with_unit("Mean", _UNIT),
        with_unit(typeset("Standard deviation *s*"), _UNIT),
        "Relative standard deviation / %",
        with_unit("Scatter expected of the fits and pulses", _UNIT),
        with_unit(typeset("Common to all runs, *u*_{common}"), _UNIT),
        with_unit(typeset("Standard uncertainty of the mean, *u*"), _UNIT),
    ]
    if certified:
        labels += ["Bias / %", with_unit(typeset("With the bias, *u*_{c}"), _UNIT)]
    columns = []
    for series in result.statistics.values():
        figures = [series.sd, series.rsd_percent, series.expected_sd, series.u_common]
        figures.append(series.content.u)
        if certified:
            group = groups.get(MODELS[series.model])
            figures += [series.bias_percent, group.budget.result.u if group else None]
        mean = rounding.pair(series.content.value, series.content.u)[0]
        rounded = [None if x is None else rounding.significant(x) for x in figures]
        columns.append([len(series.runs), mean, *rounded])
    caption = "*u*² = *s*²/*n* + *u*_{common}². The noise of the fits is in *s*, and counts once."
    if certified:
        caption += " *u*_{c}² = *u*² + bias²/3."
    headers = ["", *(MODELS[model] for model in result.statistics)]
    return Table("The series", headers, list(zip(labels, *columns, strict=True)), typeset(caption))
