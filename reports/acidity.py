"""The report of a conversion between pH and pa⁰."""

from metro import rounding
from metro.ph import AcidityResult
from reports import _ph
from reports import document as doc
from reports.budget import budget_table
from reports.text import typeset

__all__ = ["document"]


def document(result: AcidityResult) -> doc.Document:
    """The converted values beside those given, and the convention."""
    job, each = result.job, result.temperatures
    wanted = each[0].budget.measurand
    terms = [
        (
            rounding.exact(t.temperature_C),
            rounding.exact(t.debye_huckel, 4),
            rounding.fixed(t.lg_gamma_chloride, 5),
        )
        for t in each
    ]
    headers = (_ph.CELSIUS, typeset("*A* / (kg mol⁻¹)^{1/2}"), typeset("lg *γ*_{Cl}"))
    blocks: list[doc.Block] = [
        *_ph.key_figures(wanted, ((t.name, t.budget.result) for t in each)),
        *doc.warning_notes(result.warnings),
        _ph.results_table([(t.temperature_C, t.pa0, t.pH) for t in each], ("pa⁰", "pH")),
        doc.Text(_ph.CONVENTION_UNCERTAINTY),
        doc.Table("The convention's terms", headers, terms),
    ]
    if each[0].budget["I"].u:
        title = f"Uncertainty budget of {wanted}"
        parts = [doc.Part(t.name, [budget_table(t.budget, title)]) for t in each]
        blocks.append(doc.Parts("Temperature", parts))
    blocks += [doc.Heading("Method"), _ph.CONVENTION, doc.Fields(_ph.buffer_fields(job))]
    return _ph.titled(job, "pa⁰ from pH" if job.given == "pH" else "pH from pa⁰", blocks)
