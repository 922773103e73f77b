"""The report of a Harned-cell measurement."""

from collections.abc import Sequence

import numpy as np

from metro import rounding
from metro.ph import HarnedResult, HarnedTemperature
from reports import _ph, charts
from reports import document as doc
from reports.budget import budget_blocks, budget_table
from reports.text import typeset

__all__ = ["document"]

_E0 = typeset("*E*°")


def document(result: HarnedResult) -> doc.Document:
    """pa⁰ and pH, what a comparison asks for, each temperature's line and budgets, the method."""
    each = result.temperatures
    blocks: list[doc.Block] = [
        *_ph.key_figures("pa⁰", ((t.name, t.pa0) for t in each)),
        *_ph.key_figures("pH", ((t.name, t.pH) for t in each)),
        *doc.warning_notes(result.warnings),
        _ph.results_table([(t.temperature_C, t.pa0, t.pH) for t in each], ("pa⁰", "pH")),
        *([doc.Text(_ph.CONVENTION_UNCERTAINTY)] if any(t.pH for t in each) else []),
        _potential_and_line(each),
    ]
    if len(each) > 1:
        blocks += [
            doc.Chart("pa⁰ against temperature", lambda: _pa0_chart(each), "Bars show ± U."),
            doc.Chart("E° against temperature", lambda: _E0_chart(each)),
            doc.Chart("E° minus the value of Bates and Bower", lambda: _E0_difference_chart(each)),
        ]
    blocks += [
        doc.Parts("Temperature", [doc.Part(t.name, _temperature(t)) for t in each]),
        doc.Heading("Method"),
        *_method(result),
    ]
    return _ph.titled(result.job, "pH by the Harned cell", blocks)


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


def _E0_chart(results: Sequence[HarnedTemperature]) -> charts.Spec:
    t, values = [each.temperature_C for each in results], [each.E0 for each in results]
    layers = [
        charts.points(t, [q.value for q in values], "Measured", error=[q.U for q in values]),
        charts.line(t, [each.literature_E0_V for each in results], "Bates and Bower"),
    ]
    return charts.xy(_ph.CELSIUS, "E° / V", layers, height=240)


def _E0_difference_chart(results: Sequence[HarnedTemperature]) -> charts.Spec:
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
    return charts.xy(doc.with_unit("Chloride molality", "mol/kg"), "pa", layers)


def _temperature(each: HarnedTemperature) -> list[doc.Block]:
    caption = (
        f"The band is the line's own expanded uncertainty (k = {rounding.exact(each.slope.k, 3)}), "
        "from the cells' scatter. The bar on pa⁰ has the whole budget."
    )
    blocks: list[doc.Block] = [
        doc.Chart("Extrapolation to zero chloride", lambda: _extrapolation_chart(each), caption),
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


def _cells(each: HarnedTemperature) -> doc.Table:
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
    ]
    kept = [i for i in range(len(headers)) if any(row[i] is not None for row in rows)]
    return doc.Table("Cells", [headers[i] for i in kept], [[row[i] for i in kept] for row in rows])


def _method(result: HarnedResult) -> list[doc.Block]:
    job = result.job
    pressure = "From the barometer and the vapour pressure of water"
    if job.corrected:
        pressure = "The potentials were given as corrected to 101 325 Pa"
    elif job.bubbler_depth_mm:
        depth, factor = rounding.exact(job.bubbler_depth_mm), rounding.exact(job.bubbler_factor)
        pressure += f", with a bubbler depth of {depth} mm and a hydrostatic factor of {factor}"
    items: list[tuple[str, doc.Cell]] = [*_ph.buffer_fields(job), ("Hydrogen pressure", pressure)]
    if sources := dict.fromkeys(t.gamma_source for t in result.temperatures if t.gamma_source):
        items.append((typeset("*γ*_{±} of the HCl"), "; ".join(sources)))
        items.append(("Standardisation of the HCl", job.hcl_standardisation or "Not stated"))
    return [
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
        doc.Formula(
            r"\mathrm{p}a = \frac{E' - E^\circ}{k} + \lg m_{\mathrm{Cl}}",
            "pa = (E′ − E°)/k + lg m_Cl",
            "For each buffer cell; pa⁰ is the intercept of the straight line against molality",
        ),
        _ph.CONVENTION,
        doc.Fields(items),
    ]
