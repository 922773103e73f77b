"""The report of a Harned-cell measurement."""

from collections.abc import Sequence

import numpy as np

from metro import rounding
from metro.ph import HarnedResult, HarnedTemperature, StandardPotential
from reports import _ph, charts
from reports import document as doc
from reports.budget import budget_blocks, budget_table
from reports.text import typeset

__all__ = ["document"]

_E0 = typeset("*E*°")


def document(result: HarnedResult) -> doc.Document:
    """pa⁰ and pH, what a comparison asks for, each temperature's line and budgets, the method."""
    each, potentials = result.temperatures, result.potentials
    if not each:
        return _ph.titled(result.job, "Standard potential by the Harned cell", _E0_alone(result))
    main = min(each, key=lambda t: abs(t.temperature_C - 25))
    with_pH = any(t.pH for t in each)
    blocks: list[doc.Block] = [
        *_ph.key_figures("pa⁰", ((t.name, t.pa0) for t in each)),
        *_ph.key_figures("pH", ((t.name, t.pH) for t in each)),
        *doc.warning_notes(result.warnings),
        _extrapolation(main),
        _ph.results_table([(t.temperature_C, t.pa0, t.pH) for t in each], ("pa⁰", "pH")),
        *([doc.Text(_ph.CONVENTION_UNCERTAINTY)] if with_pH else []),
        _potential_and_line(each),
    ]
    if result.standard_potentials:
        blocks.append(_E0_table(result.standard_potentials))
    if len(each) > 1:
        blocks += [
            *_ph.correlation_table("pa⁰", result.correlations["pa⁰"]),
            doc.Chart("pa⁰ against temperature", lambda: _pa0_chart(each), "Bars show ± U."),
        ]
    if len(potentials) > 1:
        blocks += [
            doc.Chart("E° against temperature", lambda: _E0_chart(potentials)),
            _E0_difference(potentials),
        ]
    parts = [
        doc.Part(
            t.name, _temperature(t, t is main) if isinstance(t, HarnedTemperature) else _E0_part(t)
        )
        for t in potentials
    ]
    blocks += [doc.Parts("Temperature", parts), doc.Heading("Method"), *_method(result)]
    return _ph.titled(result.job, "pH by the Harned cell", blocks)


def _E0_alone(result: HarnedResult) -> list[doc.Block]:
    """The report of HCl cells with no buffer cells."""
    each = result.potentials
    return [
        *_ph.key_figures(_E0, ((t.name, t.E0) for t in each)),
        *doc.warning_notes(result.warnings),
        _E0_difference(each),
        _E0_table(each),
        *_ph.correlation_table(_E0, result.correlations["E°"]),
        doc.Parts("Temperature", [doc.Part(t.name, _E0_part(t)) for t in each]),
        doc.Heading("Method"),
        *_method(result),
    ]


def _E0_part(each: StandardPotential) -> list[doc.Block]:
    return [_cells(each), *budget_blocks(each.E0_budget, "Uncertainty budget of E°")]


def _E0_table(results: Sequence[StandardPotential]) -> doc.Table:
    rows = [
        [
            rounding.exact(each.temperature_C),
            *_ph.stated(each.E0),
            rounding.fixed(each.literature_E0_V, 5),
        ]
        for each in results
    ]
    headers = [_ph.CELSIUS, f"{_E0} / V", *map(typeset, ("*u* / V", "*k*", "*U* / V"))]
    return doc.Table("E° from HCl cells alone", [*headers, "Bates and Bower / V"], rows)


def _E0_difference(results: Sequence[StandardPotential]) -> doc.Chart:
    title = "E° minus the value of Bates and Bower"
    return doc.Chart(title, lambda: _E0_difference_chart(results), "Bars show ± U.")


def _potential_and_line(results: Sequence[HarnedTemperature]) -> doc.Table:
    rows: list[list[doc.Cell]] = [
        [
            rounding.exact(each.temperature_C),
            *rounding.pair(each.E0.value, each.E0.u),
            *rounding.pair(each.slope.value, max(each.slope.u, 1e-6)),
            rounding.significant(each.u_intercept),
            rounding.exact(each.hcl_molality, 6) if each.hcl_molality else None,
            rounding.exact(each.gamma_hcl.value, 5) if each.gamma_hcl else None,
        ]
        for each in results
    ]
    headers = [
        _ph.CELSIUS,
        f"{_E0} / V",
        typeset("*u*(*E*°) / V"),
        "Slope",
        typeset("*u*(slope)"),
        typeset("*u*(intercept)"),
        typeset("*m*_{HCl}"),
        typeset("*γ*_{±}"),
    ]
    caption = (
        "Slopes are in kg mol⁻¹ and molalities in mol kg⁻¹. The uncertainties are standard ones; "
        "those of the slope and the intercept come from the scatter about the line alone."
    )
    return doc.Table("Standard potential and extrapolation", headers, rows, caption)


def _pa0_chart(results: Sequence[HarnedTemperature]) -> charts.Spec:
    t, values = [each.temperature_C for each in results], [each.pa0 for each in results]
    layer = charts.points(t, [q.value for q in values], error=[q.U for q in values])
    return charts.xy(_ph.CELSIUS, "pa⁰", [layer], height=240)


def _E0_chart(results: Sequence[StandardPotential]) -> charts.Spec:
    t, values = [each.temperature_C for each in results], [each.E0 for each in results]
    layers = [
        charts.points(t, [q.value for q in values], "Measured", error=[q.U for q in values]),
        charts.line(t, [each.literature_E0_V for each in results], "Bates and Bower"),
    ]
    return charts.xy(_ph.CELSIUS, "E° / V", layers, height=240)


def _E0_difference_chart(results: Sequence[StandardPotential]) -> charts.Spec:
    t = [each.temperature_C for each in results]
    off = [1e3 * (each.E0.value - each.literature_E0_V) for each in results]
    layers = [
        charts.points(t, off, "Measured", error=[1e3 * each.E0.U for each in results]),
        *(charts.hline(limit, "Limit of the warning") for limit in (-0.5, 0.5)),
    ]
    return charts.xy(_ph.CELSIUS, "Difference / mV", layers, height=220)


def _extrapolation_chart(each: HarnedTemperature) -> charts.Spec:
    cells = [(c.cell.molality, c.pa) for c in each.cells if c.pa is not None]
    molalities = np.linspace(0, 1.05 * max(m for m, _ in cells), 30)
    line, u = np.array([each.fit.at(m) for m in molalities]).T
    half = each.slope.k * u
    layers = [
        charts.band(molalities, line - half, line + half, "Line, with its band"),
        charts.line(molalities, line, "Line, with its band"),
        charts.points([m for m, _ in cells], [pa for _, pa in cells], "Buffer cells"),
        charts.points([0], [each.pa0.value], "pa⁰ ± U", error=[each.pa0.U]),
    ]
    return charts.xy(doc.with_unit("Chloride molality", "mol/kg"), "pa", layers, height=250)


def _extrapolation(each: HarnedTemperature) -> doc.Chart:
    caption = (
        f"The band is the line's own expanded uncertainty (k = {rounding.exact(each.slope.k, 3)}), "
        "from the cells' scatter. The bar on pa⁰ has the whole budget."
    )
    title = f"Extrapolation to zero chloride at {each.name}"
    return doc.Chart(title, lambda: _extrapolation_chart(each), caption)


def _time_chart(each: HarnedTemperature) -> charts.Spec:
    layers = []
    for c in each.cells:
        if c.drift_V_per_h is not None:
            name = f"{c.cell.name} {rounding.exact(c.cell.molality, 4)} mol/kg".strip()
            times = [reading.time_min or 0.0 for reading in c.readings]
            ends = [0.0, max(times)]
            layers += [
                charts.points(
                    times, [1e3 * (e - c.corrected_emf_V) for e in c.readings_emf_V], name
                ),
                charts.line(ends, [1e3 * c.drift_V_per_h * time / 60 for time in ends], name),
            ]
    return charts.xy("Time / min", "Change since time zero / mV", layers, height=250)


def _temperature(each: HarnedTemperature, shown_above: bool) -> list[doc.Block]:
    blocks: list[doc.Block] = [] if shown_above else [_extrapolation(each)]
    if any(c.drift_V_per_h is not None for c in each.cells):
        caption = "Each buffer cell's corrected potential, with its straight line."
        blocks.append(doc.Chart("Extrapolation to time zero", lambda: _time_chart(each), caption))
    blocks += [
        _cells(each),
        *budget_blocks(each.pa0_budget, "Uncertainty budget of pa⁰"),
        doc.Text(
            f"Of u(pa⁰) = {rounding.significant(each.pa0.u)}, "
            f"{rounding.significant(each.u_from_E0)} comes from E° alone. E° is common to every "
            "buffer cell, so more of them do not reduce that part."
        ),
        budget_table(each.E0_budget, "Uncertainty budget of E°"),
    ]
    if each.pH_budget and each.pH_budget["I"].u:
        blocks.append(budget_table(each.pH_budget, "Uncertainty budget of pH"))
    elif each.pH:
        shift = doc.cell_text(rounding.fixed(each.pH.value - each.pa0.value, 5))
        slope = rounding.exact(each.debye_huckel or 0, 4)
        text = f"pH − pa⁰ = {shift}, with A = {slope}. The budget of pH is that of pa⁰."
        blocks.append(doc.Text(text))
    return blocks


def _cells(each: StandardPotential) -> doc.Table:
    def fixed(value: float | None, decimals: int) -> doc.Cell:
        return None if value is None else rounding.fixed(value, decimals)

    rows: list[list[doc.Cell]] = [
        [
            f"{c.cell.solution} {c.cell.name}".strip(),
            rounding.exact(c.cell.temperature_C, 6),
            rounding.exact(c.cell.molality, 7),
            fixed(c.cell.emf_V, 7),
            fixed(c.hydrogen_pressure_Pa, 0),
            fixed(c.corrected_emf_V, 7),
            fixed(c.E0_V, 6),
            fixed(c.pa, 5),
            len(c.readings) or None,
            None if c.drift_V_per_h is None else rounding.fixed(1e6 * c.drift_V_per_h, 1),
        ]
        for c in each.cells
    ]
    headers = [
        "Cell",
        _ph.CELSIUS,
        typeset("*m* / (mol kg⁻¹)"),
        typeset("*E* / V"),
        typeset("*p*(H₂) / Pa"),
        typeset("*E*′ / V"),
        f"{_E0} / V",
        "pa",
        "Readings",
        "Drift / (µV/h)",
    ]
    kept = [i for i in range(len(headers)) if any(row[i] is not None for row in rows)]
    caption = ""
    if any(c.readings for c in each.cells):
        caption = typeset(
            "For a cell with several readings, *t*, *E* and *p* are those of the first. *E*′ is "
            "the value at time zero if a drift is shown, and otherwise the mean."
        )
    cells = [[row[i] for i in kept] for row in rows]
    return doc.Table("Cells", [headers[i] for i in kept], cells, caption)


def _method(result: HarnedResult) -> list[doc.Block]:
    job = result.job
    pressure = "From the barometer and the vapour pressure of water"
    if job.corrected:
        pressure = "The potentials were given as corrected to 101 325 Pa"
    elif job.bubbler_depth_mm:
        depth, factor = rounding.exact(job.bubbler_depth_mm), rounding.exact(job.bubbler_factor)
        pressure += f", with a bubbler depth of {depth} mm and a hydrostatic factor of {factor}"
    items: list[tuple[str, doc.Cell]] = [*_ph.buffer_fields(job), ("Hydrogen pressure", pressure)]
    if sources := dict.fromkeys(t.gamma_source for t in result.potentials if t.gamma_source):
        items.append((typeset("*γ*_{±} of the HCl"), "; ".join(sources)))
        items.append(("Standardisation of the HCl", job.hcl_standardisation or "Not stated"))
    for_E0: list[doc.Block] = [
        doc.Formula(
            r"E' = E + \frac{k}{2}\lg\frac{101\,325\ \mathrm{Pa}}{p(\mathrm{H_2})}, \quad "
            r"k = \frac{RT\ln 10}{F}",
            "E′ = E + (k/2)·lg(101 325 Pa / p(H₂)),  k = RT·ln 10 / F",
            "Every potential, referred to the standard pressure of hydrogen",
        ),
        doc.Formula(
            r"E^\circ = E' + 2k\,\lg(m_{\mathrm{HCl}}\,\gamma_\pm)",
            "E° = E′ + 2k·lg(m_HCl·γ±)",
            "Averaged over the HCl cells",
        ),
    ]
    if not result.temperatures:
        return [*for_E0, doc.Fields(items)]
    return [
        *for_E0,
        doc.Formula(
            r"\mathrm{p}a = \frac{E' - E^\circ}{k} + \lg m_{\mathrm{Cl}}",
            "pa = (E′ − E°)/k + lg m_Cl",
            "For each buffer cell; pa⁰ is the intercept of the straight line against molality",
        ),
        _ph.CONVENTION,
        doc.Fields(items),
    ]
