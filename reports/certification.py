"""The certification report: the evidence behind a certificate, for an assessor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from metro import rounding, units
from metro.certificate import LABELS, CertificationResult
from metro.measured import Measured
from reports import certificate, characterisation, homogeneity, monitoring, stability
from reports import document as doc

__all__ = ["document"]

_TEXTS = ("description", "intended_use", "method", "traceability", "subcontractors", "storage")
_BUDGET = doc.Formula(
    r"U = k\sqrt{u_\mathrm{char}^2 + u_\mathrm{hom}^2 + u_\mathrm{hom,2}^2 + u_\mathrm{lts}^2"
    r" + u_\mathrm{transport}^2}",
    "U = k·√(u_char² + u_hom² + u_hom,2² + u_lts² + u_transport²)",
    "The terms that apply are taken as independent:",
)


def document(result: CertificationResult) -> doc.Document:
    """The report of a ``result``: the values, each study, and the budget."""
    job, printed = result.job.certificate, certificate.document(result.certificate)
    blocks: list[doc.Block] = [
        *(block for block in printed.blocks[:1] if isinstance(block, doc.KeyFigures)),
        *printed.notices,
        *doc.warning_notes(result.warnings),
        doc.Heading("The material and its values"),
        doc.Fields([*printed.identity, ("Producer", job.producer.name or None)]),
        *(table for table in (printed.values, printed.information) if table and table.rows),
        doc.Fields([(LABELS[name], text) for name in _TEXTS if (text := getattr(job, name))]),
    ]
    sections = {
        "Characterisation": [
            *map(characterisation.summary, result.characterisation),
            *(list(_measurement(each)) for each in result.measurements),
        ],
        "Homogeneity": [*map(homogeneity.summary, result.homogeneity)],
        "Stability": [*map(stability.summary, result.stability)],
    }
    if result.monitoring:
        sections["Monitoring"] = [*map(monitoring.summary, result.monitoring)]
    for title, studies in sections.items():
        blocks += _section(title, studies)
    if result.certificate.values:
        origins = replace(certificate.origins(job), title="Origin of each term")
        blocks += [
            doc.Heading("Uncertainty budget"),
            _BUDGET,
            certificate.budget(result.certificate),
            origins,
        ]
    if job.issue and job.issue.accepted_warnings:
        rows = [[warning] for warning in job.issue.accepted_warnings]
        blocks += [doc.Heading("Warnings accepted at issue"), doc.Table("", ["Warning"], rows)]
    simulated = result.job.simulated or printed.simulated
    return doc.Document(
        "Certification report",
        blocks,
        printed.subtitle,
        simulated,
        printed.watermark,
        contents=True,
    )


def _section(title: str, studies: Sequence[Sequence[doc.Block]]) -> Iterator[doc.Block]:
    yield doc.Heading(title)
    if not studies:
        yield doc.Text("The records link no such study to the figures of this certificate.")
    for number, blocks in enumerate(studies, 1):
        if len(studies) > 1:
            yield doc.Heading(f"{title}, part {number}", 2)
        yield from blocks


def _measurement(each: Measured) -> Iterator[doc.Block]:
    facts = {
        "Measurand": ", ".join(filter(None, (each.measurand, each.quantity))),
        "Result": str(each.result),
        "Method": each.method,
        "Equation": each.equation,
        "Evaluation": each.origin,
    }
    yield doc.Fields([(label, text) for label, text in facts.items() if text])
    if each.replicates:
        results: list[list[doc.Cell]] = [
            [one.name, rounding.pair(one.value, each.u)[0]] for one in each.replicates
        ]
        yield doc.Table("Results", ["Name", doc.with_unit("Result", each.unit)], results)
    if each.budget:
        lines: list[list[doc.Cell]] = [
            [
                line.description or line.name,
                line.type,
                rounding.significant(abs(line.contribution)),
                units.pretty(each.unit) or None,
            ]
            for line in each.budget
        ]
        yield doc.Table("Budget of the result", ["Source", "Type", "Contribution", "Unit"], lines)
