"""One run in the report: its conditions, curves, parameters, budgets and readings."""

import re
from collections.abc import Iterator
from itertools import accumulate

from metro import rounding, units
from metro.coulometry import MODELS, Determination, Run, RunResult
from metro.coulometry.curves import Estimate, Parameter, rate_in_words
from metro.settings import settings_of
from reports.coulometry._budgets import budgets
from reports.coulometry._curves import curve_charts, species_charts
from reports.document import Block, Cell, Fields, Note, Part, Table, warning_notes, with_unit
from reports.text import typeset

_CONDITIONS = (
    "sample",
    "analyte",
    "bottle",
    "date",
    "operator",
    "electrolyte",
    "sample_mass_g",
    "air_temperature_C",
    "air_pressure_hPa",
    "air_humidity_percent",
    "sample_density_kg_m3",
    "buoyancy_factor",
    "electrolyte_mass_kg",
    "hcl_mass_kg",
    "cell_temperature_C",
)


def run_part(result: RunResult, alone: bool) -> Part:
    """In a series, the bulkier tables are details; a run that stands ``alone`` shows them."""
    blocks: list[Block] = []
    if result.excluded:
        blocks.append(Note(f"Not in the series: {result.excluded}"))
    if not alone:
        for why in dict.fromkeys(result.failures.values()):
            models = " or ".join(MODELS[m] for m, text in result.failures.items() if text == why)
            blocks.append(Note(f"No result by {models}: {why}", "bad"))
    if result.excluded or not alone:
        blocks += warning_notes(w.changed(w[0].upper() + w[1:]) for w in result.warnings)
    if result.run is None:
        return Part(result.name, blocks)
    drawn = list(curve_charts(result, result.run))
    blocks += [*drawn[:1], Fields(list(_facts(result, result.run))), *drawn[1:]]
    blocks += _left_out(result.run)
    for place, found in enumerate(result.determinations.values()):
        blocks.append(_parameters(found, folded=place > 0 and not alone))
        if found.fit.correlations:
            blocks += [_correlations(found, folded=not alone), *species_charts(found)]
    for place, found in enumerate(result.determinations.values()):
        blocks += budgets(found, "the run", leading=place == 0, folded=not alone)
    return Part(result.name, [*blocks, _readings(result, result.run)])


def _facts(result: RunResult, run: Run) -> Iterator[tuple[str, Cell]]:
    for model, found in result.determinations.items():
        yield MODELS[model], str(found.content)
        if found.mass_fraction:
            yield f"{MODELS[model]}, mass fraction", str(found.mass_fraction)
    if tc := result.determinations.get("tc"):
        yield from _rates(tc.fit, run)
    for key in _CONDITIONS:
        declared = settings_of(Run)[key]
        label = with_unit(declared.label, declared.unit)
        if (value := getattr(run, key)) not in (None, ""):
            shown = value if isinstance(value, str) else rounding.exact(value)
            if key == "date":
                shown = re.sub(r"(?<=\d)T(?=\d\d:)", " ", value).replace("+00:00", " UTC")
            before = result.replaced.get(key)
            yield label, shown if before is None else f"{shown} (the file has {before})"
    if result.buoyancy and run.buoyancy_factor is None:
        yield "Buoyancy factor, from the air", rounding.fixed(result.buoyancy.factor.value, 7)
    if run.hold:
        yield "Hold", f"{len(run.hold)} readings with the current off"
    for stage in ("initial", "main", "final"):
        charges = [p.charge_C for p in run.pulses if p.stage == stage and p.charge_C]
        pulses = "1 pulse" if len(charges) == 1 else f"{len(charges)} pulses"
        yield f"{stage.title()} titration", f"{rounding.fixed(sum(charges), 5)} C in {pulses}"


def _rates(fit: Estimate, run: Run) -> Iterator[tuple[str, Cell]]:
    if fit.leak is None:
        why = "separate fits do not use the hold" if run.hold else "the run does not end in a hold"
        yield "Leak of CO₂", f"Could not be tested: {why}"
        return
    yield "Leak of CO₂", rate_in_words(fit.leak, "µmol")
    yield "Electrode drift", rate_in_words(fit.drift, "pH") if fit.drift else "None found"


def _left_out(run: Run) -> list[Block]:
    rows: list[tuple[Cell, ...]] = [
        (point, pulse.stage, _signal(run, pulse.signal), pulse.left_out)
        for point, pulse in enumerate(run.pulses, 1)
        if pulse.left_out
    ]
    headers = ["Point", "Titration", _signal_header(run), "Reason"]
    return [Table("Readings left out", headers, rows, "Their charge still counts.")] if rows else []


def _signal(run: Run, value: float | None) -> Cell:
    if value is None:
        return None
    return rounding.fixed(value, 4) if run.indicator == "pH" else rounding.exact(1e6 * value, 6)


def _signal_header(run: Run) -> str:
    return "pH" if run.indicator == "pH" else "Indicator / µA"


def _name(parameter: Parameter) -> str:
    """Its name, with its symbol in italics. The rest may be a user's name for an analyte."""
    if not parameter.symbol:
        return parameter.name
    return parameter.name.replace(parameter.symbol, typeset(f"*{parameter.symbol}*"), 1)


def _parameters(found: Determination, folded: bool) -> Table:
    u = typeset("*u*")
    headers = ["Parameter", "Fitted", u, "Unit"]
    if any(parameter.stated for parameter in found.fit.parameters):
        headers += ["Stated", f"Stated {u}", f"Moved by / {u}"]
    rows = []
    for each in found.fit.parameters:
        fitted: tuple[Cell, Cell] = rounding.pair(each.fitted.value, each.fitted.u)
        row: list[Cell] = [_name(each), *(("held", None) if each.held else fitted)]
        row.append(units.pretty(each.fitted.unit))
        if each.stated:
            row += [rounding.exact(each.stated.value, 5), rounding.exact(each.stated.u)]
            row.append(None if each.pull is None else rounding.fixed(each.pull, 1))
        rows.append(row + [None] * (len(headers) - len(row)))
    if found.fit.noise is None:
        caption = "; ".join(
            f"{curve.readings.stage} titration: points {used[0]} to {used[-1]}"
            for curve in found.fit.curves
            for used in [curve.readings.point[curve.used]]
        )
        caption = f"Fitted to the {caption}."
    else:
        caption = (
            f"The readings scatter about the curve by {rounding.significant(found.fit.noise)} pH."
        )
    return Table(f"Parameters, {MODELS[found.model]}", headers, rows, caption, detail=folded)


def _correlations(found: Determination, folded: bool) -> Table:
    names = {each.name: _name(each) for each in found.fit.parameters}
    rows: list[list[Cell]] = [
        [
            f"{i + 1}  {names[name]}",
            *(rounding.fixed(r, 3) for r in row[:i]),
            *[""] * (len(row) - 1 - i),
        ]
        for i, (name, row) in enumerate(found.fit.correlations.items())
    ]
    headers = ["Parameter", *map(str, range(1, len(rows)))]
    return Table(f"Correlations, {MODELS[found.model]}", headers, rows, detail=folded)


def _readings(result: RunResult, run: Run) -> Table:
    scale, unit = (1.0, "") if run.indicator == "pH" else (1e6, "µA")
    residuals = [
        {
            int(point): rounding.significant(scale * residual)
            for curve in found.fit.curves
            for point, residual in zip(
                curve.readings.point[curve.used], curve.residuals, strict=True
            )
        }
        for found in result.determinations.values()
    ]
    totals = accumulate(pulse.charge_C for pulse in run.pulses)
    rows: list[list[Cell]] = [
        [
            point,
            pulse.stage,
            rounding.exact(1000 * pulse.current_A, 9),
            rounding.exact(pulse.duration_s, 10),
            rounding.fixed(total, 6),
            _signal(run, pulse.signal),
            *(each.get(point) for each in residuals),
        ]
        for point, (pulse, total) in enumerate(zip(run.pulses, totals, strict=True), 1)
    ]
    headers = ["Point", "Titration", "Current / mA", "Length / s", "Total charge / C"]
    headers.append(_signal_header(run))
    headers += [with_unit(f"Residual, {MODELS[model]}", unit) for model in result.determinations]
    muted = frozenset(i for i, pulse in enumerate(run.pulses) if pulse.left_out)
    return Table("Pulses and readings", headers, rows, muted=muted, detail=True)
