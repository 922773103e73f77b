"""The report of a pH by the differential cell."""

from metro import rounding
from metro.ph import DifferentialResult, DifferentialTemperature
from reports import _ph
from reports import document as doc
from reports.budget import budget_blocks, budget_table
from reports.text import typeset

__all__ = ["document"]


def document(result: DifferentialResult) -> doc.Document:
    """pH and pa⁰, each temperature's readings and budget, and the method."""
    each = result.temperatures
    blocks: list[doc.Block] = [
        *_ph.key_figures("pH", ((t.name, t.pH) for t in each)),
        *_ph.key_figures("pa⁰", ((t.name, t.pa0) for t in each)),
        *doc.warning_notes(result.warnings),
        _ph.results_table([(t.temperature_C, t.pH, t.pa0) for t in each], ("pH", "pa⁰")),
        *_ph.correlation_table("pH", result.correlations["pH"]),
        doc.Parts("Temperature", [doc.Part(t.name, _temperature(t)) for t in each]),
        doc.Heading("Method"),
        doc.Formula(
            r"\mathrm{pH(S_2)} = \mathrm{pH(S_1)} - \frac{E - E_\mathrm{j}}{k}, \quad "
            r"k = \frac{RT\ln 10}{F}",
            "pH(S₂) = pH(S₁) − (E − E_j)/k,  k = RT·ln 10 / F",
            "E is the potential of the electrode in the sample S₂ against that in the standard S₁",
        ),
        doc.Text(
            "The liquid junction potential is taken as zero, within a tenth of the cell's "
            "potential (rectangular). That holds for buffers of like composition that differ by "
            "no more than 0.02 in pH, between pH 3 and pH 11."
        ),
    ]
    if result.job.strength:
        blocks += [_ph.CONVENTION, doc.Fields(_ph.buffer_fields(result.job))]
    return _ph.titled(result.job, "pH by the differential cell", blocks)


def _temperature(each: DifferentialTemperature) -> list[doc.Block]:
    rows: list[list[doc.Cell]] = [
        [i, rounding.exact(reading.temperature_C, 6), rounding.exact(1e6 * reading.emf_V, 7)]
        for i, reading in enumerate(each.readings, 1)
    ]
    mean = doc.cell_text(rounding.fixed(1e6 * each.emf_V, 1))
    side = "above" if each.difference > 0 else "below"
    caption = f"The mean, {mean} µV, puts the sample's pH "
    caption += f"{rounding.fixed(abs(each.difference), 5)} {side} the standard's."
    blocks: list[doc.Block] = [
        doc.Table("Readings", ("Reading", _ph.CELSIUS, typeset("*E* / µV")), rows, caption),
        *budget_blocks(each.pH_budget, "Uncertainty budget of pH"),
    ]
    if each.pa0_budget and each.pa0_budget["I"].u:
        blocks.append(budget_table(each.pa0_budget, "Uncertainty budget of pa⁰"))
    return blocks
