"""A reference material's certificate."""

import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from metro import rounding, units
from metro.certificate import LABELS, CertificateJob, CertificateResult, PrintedValue, Producer
from metro.materials import CertifiedValue, Term
from reports import _certificate_wording as wording
from reports import document as doc
from reports import drmd
from reports.text import typeset

__all__ = ["CertificateDocument", "budget", "document", "origins"]

_SYMBOLS = [
    typeset(f"*u*_{{{name}}}") for name in ("char", "hom", "hom,2", "lts", "transport", "CRM")
]
_CAUSES = tuple(wording.CAUSES.values())
_MOST_FIGURES = 6
_SECTIONS = (
    "description", "intended_use", "traceability", "method", "minimum_sample", "storage",
    "handling", "commutability", "safety", "subcontractors", "report_reference",
    "further_information", "legal_notice", "validity",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class CertificateDocument(doc.Document):
    """The blocks, and the same content in the parts that the printed certificate arranges."""

    producer: Producer = field(default_factory=Producer)
    heading: str
    code: str
    material: str
    identity: Sequence[tuple[str, str]]
    notices: Sequence[doc.Note]
    values: doc.Table
    information: doc.Table | None = None
    sections: Sequence[tuple[str, str]]
    annexes: Sequence[doc.Table]
    approver: tuple[str, str]
    foot: str
    validity: str = ""
    further_signatories: Sequence[tuple[str, str]] = ()
    noun: str = "certificate"
    drmd: bytes | None = None


def document(result: CertificateResult) -> CertificateDocument:
    """The certificate of a ``result``. Warnings and origins are shown, but not printed on it."""
    job, producer, noun = result.job, result.job.producer, wording.noun(result.job)
    number = f"{result.serial}, version {result.version}" if result.serial else "not issued"
    identity, notices = _identity(result), list(wording.notices(result))
    printed = result.printed
    values, information = (_values(result, printed, certified=each) for each in (True, False))
    sections = [(LABELS[name], text) for name in _SECTIONS if (text := getattr(job, name))]
    annexes = [budget(result)] if job.show_budget and result.values else []
    annexes += _history(result)
    details = (producer.name, producer.address, producer.contact, producer.accreditation)
    people = [(each.name, each.function) for each in job.signatories]
    closing = [
        ("Validity", wording.period(job)),
        ("Producer", "\n".join(filter(None, details))),
        *(("Approved by", _joined(*person)) for person in people),
        ("Bottle label (not printed here)", job.label_text),
    ]
    figures = [_figure(job, *each) for each in zip(result.values, printed, strict=False)]
    blocks: list[doc.Block] = [
        *([doc.KeyFigures(figures[:_MOST_FIGURES])] if figures else []),
        *notices,
        *doc.warning_notes([*result.warnings, *drmd.remarks(result)]),
        doc.Heading(job.heading or noun.capitalize()),
        doc.Fields([("Material", _joined(job.code, job.material) or None), *identity]),
        *(table for table in (values, information) if table.rows),
        doc.Fields([*sections, *((label, text) for label, text in closing if text)]),
        *annexes,
        *([origins(job)] if result.values else []),
        *_accepted(result),
    ]
    marks = ["SPECIMEN"] if job.specimen else []
    if result.status == "draft":
        marks.append("DRAFT")
    batch = job.batch and f"batch {job.batch}"
    return CertificateDocument(
        f"{noun.capitalize()} {number}" if result.serial else f"Draft {noun}",
        blocks,
        _joined(job.code, job.material, batch),
        result.simulated,
        " ".join(marks),
        producer=producer,
        heading=job.heading,
        code=job.code,
        material=job.material,
        identity=identity,
        notices=notices,
        values=values,
        information=information if information.rows else None,
        sections=sections,
        annexes=annexes,
        approver=people[0],
        foot=" · ".join(filter(None, (job.code, batch, f"{noun} {number}"))),
        validity=wording.period(job),
        further_signatories=people[1:],
        noun=noun,
        drmd=drmd.render(result) if drmd.can_render(result) else None,
    )


def _figure(job: CertificateJob, value: CertifiedValue, row: PrintedValue) -> doc.Figure:
    if job.digits == 2:
        return doc.Figure(_label(value), value.certified, upward=job.round_up)
    return doc.Figure(_label(value), *wording.in_one_line(row).rsplit(", ", 1))  # type: ignore[arg-type]


def _identity(result: CertificateResult) -> list[tuple[str, str]]:
    job = result.job
    word, valid = wording.validity(job) or ("until", "–")
    return [
        ("Batch", job.batch or "–"),
        ("Sheet no." if job.is_sheet else "Certificate no.", result.serial or "not issued"),
        ("Version", str(result.version or "draft")),
        ("Date of issue", wording.date(job.issue.date if job.issue and result.serial else None)),
        (f"Valid {word}", valid),
    ]


def _values(
    result: CertificateResult, printed: Sequence[PrintedValue], *, certified: bool
) -> doc.Table:
    """The certified values, or those for information. A footnote's mark is never on a number."""
    notes = list(dict.fromkeys(row.footnote for row in printed if row.footnote))
    marks = {note: typeset(f"^{{{_letter(index)})}}") for index, note in enumerate(notes)}
    rows = [row for row in printed if row.certified == certified]
    columns: dict[str, Sequence[doc.Cell]] = {
        "Measurand": [f"{r.name} {marks.get(r.footnote, '')}".strip() or None for r in rows],
        "Quantity": [row.quantity or None for row in rows],
        "Certified value" if certified else "Value": [
            row.value if row.relation == "=" else f"{row.relation}\xa0{doc.cell_text(row.value)}"
            for row in rows
        ],
    }
    has_uncertainties = any(row.U for row in rows)
    if has_uncertainties:
        columns[f"Expanded uncertainty,\N{NO-BREAK SPACE}{wording.U}"] = [row.U for row in rows]
    if any(row.unit for row in rows):
        columns["Unit"] = [units.pretty(row.unit) or "1" for row in rows]
    if has_uncertainties:
        columns[wording.K] = [row.k for row in rows]
    used = {row.footnote for row in rows}
    lines = [wording.caption(result, certified=certified)]
    lines += [f"{mark} {note}" for note, mark in marks.items() if note in used]
    plural = "s" if len(rows) > 1 else ""
    title = f"Certified value{plural}" if certified else f"Value{plural} for information"
    cells = list(zip(*columns.values(), strict=True))
    return doc.Table(title, list(columns), cells, "\n".join(lines))


def _letter(index: int) -> str:
    """The letters a to z, then aa, ab and so on."""
    rounds, place = divmod(index, len(string.ascii_lowercase))
    return (_letter(rounds - 1) if rounds else "") + string.ascii_lowercase[place]


def budget(result: CertificateResult) -> doc.Table:
    """The standard uncertainties of each value of a ``result``."""
    rows = [
        (v.u_char, v.u_hom, v.u_hom2, v.u_lts, v.u_transport, v.certified.u) for v in result.values
    ]
    shown = [i for i in range(len(_SYMBOLS)) if any(row[i] is not None for row in rows)]
    has_units = any(value.certified.unit for value in result.values)
    cells: list[list[doc.Cell]] = [
        [
            _label(value),
            *(None if (u := row[i]) is None else rounding.significant(u) for i in shown),
            *([units.pretty(value.certified.unit) or "1"] if has_units else []),
        ]
        for value, row in zip(result.values, rows, strict=True)
    ]
    legend = "; ".join(f"{_SYMBOLS[i]}: {_CAUSES[i]}" for i in shown[:-1])
    caption = f"{legend}. {_SYMBOLS[-1]} is the root of the sum of their squares."
    headers = ["Measurand", *(_SYMBOLS[i] for i in shown), *(["Unit"] if has_units else [])]
    return doc.Table("Standard uncertainties", headers, cells, caption)


def _history(result: CertificateResult) -> Iterator[doc.Table]:
    if (issue := result.job.issue) and result.serial and issue.replaces:
        rows = [
            [str(number), wording.date(version.date), version.reason or "First issue"]
            for number, version in sorted(issue.history.items(), reverse=True)
        ]
        yield doc.Table("Revision history", ["Version", "Date", "Reason"], rows)


def origins(job: CertificateJob) -> doc.Table:
    """Each term of a ``job`` as it was given, with the evaluation that gave it."""
    rows: list[list[doc.Cell]] = [
        [
            _joined(known.name, known.quantity) or None,
            name.replace("_", " ").capitalize(),
            _stated(term, known.unit),
            term.origin or "Typed in",
        ]
        for known in job.values
        for name, term in known.terms.items()
    ]
    title = "Where the uncertainties came from (not printed on the certificate)"
    return doc.Table(title, ["Measurand", "Term", "As given", "Origin"], rows)


def _stated(term: Term, value_unit: str) -> str:
    """A term in its own unit, with what converts it."""
    unit = units.pretty(value_unit if term.unit is None else term.unit)
    text = f"{rounding.significant(term.u)} {'% of the value' if term.percent else unit}".strip()
    if term.sensitivity:
        per = units.pretty(value_unit if term.per_unit is None else term.per_unit) or "unit"
        text += f", at {rounding.exact(term.sensitivity)} {unit} per {per}"
    return text


def _accepted(result: CertificateResult) -> Iterator[doc.Table]:
    if (issue := result.job.issue) and result.serial and issue.accepted_warnings:
        title = f"Accepted on {wording.date(issue.date)} (not printed on the certificate)"
        yield doc.Table(title, ["Warning"], [[warning] for warning in issue.accepted_warnings])


def _label(value: CertifiedValue) -> str:
    return _joined(value.name, value.quantity) or "Certified value"


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))
