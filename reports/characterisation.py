"""The report of a characterisation by several laboratories."""

import json
from collections.abc import Iterator

from metro import rounding, units
from metro.materials import Characterisation, CharacterisationResult
from reports import _screening, charts
from reports import document as doc
from reports.text import as_plain, typeset

__all__ = ["document", "summary"]

_U_CHAR, _S = typeset("*u*_{char}"), typeset("*s*")
_MOST_FIGURES = 6
_METHOD: list[doc.Block] = [
    doc.Heading("Method"),
    doc.Text(
        "Each laboratory has the same weight, and its own uncertainty is not used. Means are "
        "tested by Grubbs's test, and variances by Cochran's. No result is left out unless it is "
        "listed with a reason."
    ),
    doc.Formula(
        r"x = \frac{1}{p}\sum \bar{x}_i, \qquad u_\mathrm{char} = \frac{s}{\sqrt{p}}",
        "x = Σx̄ᵢ/p,  u_char = s/√p",
        typeset("For *p* means with the standard deviation *s*, and *p* − 1 degrees of freedom:"),
    ),
]


def document(result: CharacterisationResult) -> doc.Document:
    """The report of a ``result``: each analyte, with its chart and its laboratories."""
    figures = [
        doc.Figure(a.name or "Mean of the means", a.value, f"95 %, {len(a.labs)} laboratories")
        for a in result.analytes[:_MOST_FIGURES]
    ]
    parts = [doc.Part(a.name, list(_details(a))) for a in result.analytes]
    details = parts[0].blocks if len(parts) == 1 else [doc.Parts("Analyte", parts)]
    blocks = [doc.KeyFigures(figures), *doc.warning_notes(result.warnings), *details]
    blocks += [_overview(result), *_screening.blocks(result), *_METHOD]
    subtitle = result.job.title or "; ".join(analyte.name for analyte in result.analytes[:12])
    return doc.Document("Characterisation", blocks, subtitle, result.job.simulated)


def summary(result: CharacterisationResult) -> list[doc.Block]:
    """The warnings, tables and charts of a ``result``, for a section of another report."""
    details = (block for analyte in result.analytes for block in _details(analyte))
    notes = doc.warning_notes(result.warnings)
    return [*notes, _overview(result), *details, *_screening.blocks(result)]


def _overview(result: CharacterisationResult) -> doc.Table:
    rows: list[list[doc.Cell]] = [
        [
            a.name or None,
            len(a.labs),
            *rounding.pair(a.value.value, a.value.u),
            rounding.significant(a.s_means),
            units.pretty(a.value.unit) or None,
        ]
        for a in result.analytes
    ]
    headers = ["Analyte", "Laboratories", "Mean of the means", _U_CHAR, _S, "Unit"]
    return doc.Table("Characterisation", headers, rows)


def _details(a: Characterisation) -> Iterator[doc.Block]:
    unit, mean = a.value.unit, a.value.value
    named = f": {a.name}" if a.name else ""

    def spec() -> charts.Spec:
        places, ends = range(1, len(a.labs) + 1), [0.5, len(a.labs) + 0.5]
        means, sds = [lab.mean for lab in a.labs], [lab.sd or 0 for lab in a.labs]
        layers = [
            charts.points(places, means, "Laboratory's mean ± s", error=sds),
            charts.band(ends, [mean - a.value.U] * 2, [mean + a.value.U] * 2, "Value ± U"),
            charts.line(ends, [mean] * 2, "Value ± U"),
        ]
        drawn = charts.xy("Laboratory", doc.with_unit("Result", unit), layers)
        names = json.dumps([as_plain(lab.name) for lab in a.labs], ensure_ascii=False)
        axis = {"values": list(places), "labelExpr": f"{names}[datum.value - 1]", "labelAngle": -40}
        for layer in drawn["layer"]:
            if "x" in layer["encoding"]:
                layer["encoding"]["x"]["axis"] = axis
        return drawn

    yield doc.Chart(f"Results by laboratory{named}", spec)
    rows: list[list[doc.Cell]] = [
        [
            lab.name,
            len(lab.values),
            rounding.pair(lab.mean, a.value.u)[0],
            None if lab.sd is None else rounding.significant(lab.sd),
            "; ".join(doc.cell_text(rounding.pair(value, a.value.u)[0]) for value in lab.values),
        ]
        for lab in a.labs
    ]
    headers = [
        "Laboratory",
        typeset("*n*"),
        *(doc.with_unit(h, unit) for h in ("Mean", _S, "Results")),
    ]
    yield doc.Table(f"Laboratories{named}", headers, rows)
