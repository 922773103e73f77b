"""One run in the report: its conditions, curves, parameters, budgets and readings."""

import re
from collections.abc import Iterator
from itertools import accumulate

from metro import rounding, units
from metro.coulometry import MODELS, Determination, Run, RunResult
from reports.coulometry._budgets import budgets
from reports.coulometry._curves import curve_charts, species_charts
from reports.document import Block, Cell, Fields, Note, Part, Table, with_unit
from reports.text import typeset

_CONDITIONS = {
    "sample": "Sample",
    "analyte": "Analyte",
    "bottle": "Bottle",
    "date": "Date",
    "operator": "Operator",
    "electrolyte": "Electrolyte",
    "sample_mass_g": "Sample mass, as weighed / g",
    "air_temperature_C": "Air temperature / °C",
    "air_pressure_hPa": "Air pressure / hPa",
    "air_humidity_percent": "Relative humidity / %",
    "sample_density_kg_m3": "Sample density / (kg m⁻³)",
    "buoyancy_factor": "Buoyancy factor",
    "electrolyte_mass_kg": "Electrolyte mass / kg",
    "hcl_mass_kg": "HCl solution / kg",
}


def run_part(result: RunResult, alone: bool) -> Part:
    """In a series, the bulkier tables are details; a run that stands ``alone`` shows them."""
    blocks: list[Block] = []
    if result.excluded:
        blocks.append(Note(f"Not in the series: {result.excluded}"))
    if not alone:
        for why in dict.fromkeys(result.failures.values()):
            models = " or ".join(MODELS[m] for m, text in result.failures.items() if text == why)
            blocks.append(Note(f"No result by {models}: {why}", "bad"))
        blocks += [Note(text[0].upper() + text[1:], "warning") for text in result.warnings]
    if result.run is None:
        return Part(result.name, blocks)
    blocks += [Fields(list(_facts(result, result.run))), *curve_charts(result, result.run)]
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
    for key, label in _CONDITIONS.items():
        if (value := getattr(run, key)) not in (None, ""):
            shown = value if isinstance(value, str) else rounding.exact(value)
            if key == "date":
                shown = re.sub(r"(?<=\d)T(?=\d\d:)", " ", value).replace("+00:00", " UTC")
            before = result.replaced.get(key)
            yield label, shown if before is None else f"{shown} (the file has {before})"
    if result.buoyancy and run.buoyancy_factor is None:
        yield "Buoyancy factor, from the air", rounding.fixed(result.buoyancy.factor.value, 7)
    for stage in ("initial", "main", "final"):
        charges = [p.charge_C for p in run.pulses if p.stage == stage and p.charge_C]
        pulses = f"{len(charges)} pulse{'s' * (len(charges) != 1)}"
        yield f"{stage.title()} titration", f"{rounding.fixed(sum(charges), 5)} C in {pulses}"


def _left_out(run: Run) -> list[Block]:
    rows: list[tuple[Cell, ...]] = [
        (point, pulse.stage, _signal(run, pulse.signal), pulse.left_out)
        for point, pulse in enumerate(run.pulses, 1)
        if pulse.left_out
    ]
    headers = ["Point", "Titration", _signal_header(run), "Reason"]
    return [Table("Readings left out", headers, rows, "Their charge still counts.")] * bool(rows)


def _signal(run: Run, value: float | None) -> Cell:
    if value is None:
        return None
    return rounding.fixed(value, 4) if run.indicator == "pH" else rounding.exact(1e6 * value, 6)


def _signal_header(run: Run) -> str:
    return "pH" if run.indicator == "pH" else "Indicator / µA"


def _name(name: str) -> str:
    """A parameter's name, which may be a user's name for an analyte."""
    if name.startswith("pK"):
        return typeset("p*K*") + name[2:]
    return typeset(f"*{name[0]}*") + name[1:] if re.match("[akqbc], ", name) else name


def _parameters(found: Determination, folded: bool) -> Table:
    tied = any(parameter.stated for parameter in found.fit.parameters)
    u = typeset("*u*")
    headers = ["Parameter", "Fitted", u, "Unit"] + [
        "Stated",
        f"Stated {u}",
        f"Moved by / {u}",
    ] * tied
    rows = []
    for each in found.fit.parameters:
        fitted: tuple[Cell, Cell] = rounding.pair(each.fitted.value, each.fitted.u)
        row: list[Cell] = [_name(each.name), *(("held", None) if each.held else fitted)]
        row.append(units.pretty(each.fitted.unit))
        if each.stated:
            row += [rounding.exact(each.stated.value), rounding.exact(each.stated.u)]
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
    rows: list[list[Cell]] = [
        [
            f"{i + 1}  {_name(name)}",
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
