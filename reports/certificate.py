"""A reference material's certificate."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from metro import rounding, units
from metro.certificate import LABELS, CertificateJob, CertificateResult, Producer
from metro.materials import TERMS, CertifiedValue, Term
from reports import document as doc
from reports.text import typeset

__all__ = ["CertificateDocument", "document"]

_U, _K = typeset("*U*"), typeset("*k*")
_SYMBOLS = [typeset(f"*u*_{{{name}}}") for name in ("char", "hom", "lts", "transport", "CRM")]
_CAUSES = ("characterisation", "differences between bottles", "long-term storage", "transport")
_MONTHS = ("January", "February", "March", "April", "May", "June", "July", "August", "September",
           "October", "November", "December")  # fmt: skip
_MOST_FIGURES = 6
_SPECIMEN = "Specimen: the material and its values are invented. This certifies nothing."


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
    sections: Sequence[tuple[str, str]]
    annexes: Sequence[doc.Table]
    approver: tuple[str, str]
    foot: str


def document(result: CertificateResult) -> CertificateDocument:
    """The certificate of a ``result``. Warnings and origins are shown, but not printed on it."""
    job, producer = result.job, result.job.producer
    number = f"{result.serial}, version {result.version}" if result.serial else "not issued"
    identity, notices = _identity(result), list(_notices(result))
    values, sections = _values(result), list(_sections(job))
    annexes = [_budget(result)] if job.show_budget and result.values else []
    annexes += _history(result)
    details = (producer.name, producer.address, producer.contact, producer.accreditation)
    approver = (job.approver_name, job.approver_function)
    figures = [
        doc.Figure(_label(value), value.certified, upward=job.round_up) for value in result.values
    ]
    signed = [("Producer", "\n".join(filter(None, details))), ("Approved by", _joined(*approver))]
    blocks: list[doc.Block] = [
        *([doc.KeyFigures(figures[:_MOST_FIGURES])] if figures else []),
        *notices,
        *doc.warning_notes(result.warnings),
        doc.Heading(job.title or "Certificate"),
        doc.Fields([("Material", _joined(job.code, job.material) or None), *identity]),
        *([values] if result.values else []),
        doc.Fields([*sections, *((label, text) for label, text in signed if text)]),
        *annexes,
        *([_origins(job)] if result.values else []),
        *_accepted(result),
    ]
    marks = ["SPECIMEN"] if job.specimen else []
    if result.status == "draft":
        marks.append("DRAFT")
    batch = job.batch and f"batch {job.batch}"
    return CertificateDocument(
        f"Certificate {number}" if result.serial else "Draft certificate",
        blocks,
        _joined(job.code, job.material, batch),
        result.simulated,
        " ".join(marks),
        producer=producer,
        heading=job.title,
        code=job.code,
        material=job.material,
        identity=identity,
        notices=notices,
        values=values,
        sections=sections,
        annexes=annexes,
        approver=approver,
        foot=" · ".join(filter(None, (job.code, batch, f"certificate {number}"))),
    )


def _identity(result: CertificateResult) -> list[tuple[str, str]]:
    job = result.job
    return [
        ("Batch", job.batch or "–"),
        ("Certificate no.", result.serial or "not issued"),
        ("Version", str(result.version or "draft")),
        ("Date of issue", _date(job.issue.date if job.issue and result.serial else None)),
        ("Valid until", _date(job.valid_until)),
    ]


def _notices(result: CertificateResult) -> Iterator[doc.Note]:
    issue = result.job.issue
    if result.job.specimen:
        yield doc.Note(_SPECIMEN)
    if result.simulated:
        yield doc.Note("This draft cannot be issued: simulated data are behind it.", "warning")
    if result.missing:
        text = f"This draft cannot be issued until it has: {'; '.join(result.missing)}."
        yield doc.Note(text, "warning")
    if issue and result.serial and issue.replaces:
        earlier = f"version {issue.replaces} of {_date(issue.history[issue.replaces].date)}"
        yield doc.Note(f"This version replaces certificate {issue.serial}, {earlier}.")


def _values(result: CertificateResult) -> doc.Table:
    job, values = result.job, result.values
    factors = [rounding.exact(value.certified.k, 3) for value in values]
    columns: dict[str, Sequence[doc.Cell]] = {
        "Measurand": [value.name or None for value in values],
        "Quantity": [value.quantity or None for value in values],
    }
    pairs = [rounding.pair(v.certified.value, v.certified.U, upward=job.round_up) for v in values]
    columns["Certified value"] = [value for value, _ in pairs]
    columns[f"Expanded uncertainty,\N{NO-BREAK SPACE}{_U}"] = [spread for _, spread in pairs]
    if any(value.certified.unit for value in values):
        columns["Unit"] = [units.pretty(value.certified.unit) or "1" for value in values]
    columns[_K] = factors
    if job.k is None:
        coverage = ", taken from Student's t for a coverage probability of 95 %"
    else:
        usual = job.k == 2 and all(value.certified.dof >= 10 for value in values)
        coverage = ", for a coverage probability of about 95 %" if usual else ""
    causes = [
        c
        for c, name in zip(_CAUSES, TERMS, strict=True)
        if any(name in known.terms for known in job.values)
    ]
    listed = " and ".join(filter(None, (", ".join(causes[:-1]), *causes[-1:])))
    caption = (
        f"{_U} is the combined standard uncertainty (JCGM 100) times the coverage factor "
        f"{_K}{coverage}. It includes the uncertainty from {listed}."
    )
    title = "Certified values" if len(values) > 1 else "Certified value"
    return doc.Table(title, list(columns), list(zip(*columns.values(), strict=True)), caption)


def _sections(job: CertificateJob) -> Iterator[tuple[str, str]]:
    period = ""
    if job.valid_until:
        period = f"Certified on {_date(job.certified_on)}. " if job.certified_on else ""
        period += (
            f"This certificate is valid until {_date(job.valid_until)}, provided that the material "
            "is stored and handled as stated here."
        )
    order = (
        "description",
        "intended_use",
        "traceability",
        "method",
        "validity",
        "minimum_sample",
        "storage",
        "handling",
        "commutability",
        "safety",
        "further_information",
    )
    for name in order:
        label, text = LABELS[name], getattr(job, name)
        if name == "validity":
            label, text = "Validity", f"{period} {text}".strip()
        if text:
            yield label, text


def _budget(result: CertificateResult) -> doc.Table:
    rows = [(v.u_char, v.u_hom, v.u_lts, v.u_transport, v.certified.u) for v in result.values]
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
            [str(number), _date(version.date), version.reason or "First issue"]
            for number, version in sorted(issue.history.items(), reverse=True)
        ]
        yield doc.Table("Revision history", ["Version", "Date", "Reason"], rows)


def _origins(job: CertificateJob) -> doc.Table:
    rows: list[list[doc.Cell]] = [
        [
            _joined(known.name, known.quantity) or None,
            name.capitalize(),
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
        title = f"Accepted on {_date(issue.date)} (not printed on the certificate)"
        yield doc.Table(title, ["Warning"], [[warning] for warning in issue.accepted_warnings])


def _label(value: CertifiedValue) -> str:
    return _joined(value.name, value.quantity) or "Certified value"


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _date(date: datetime.date | None) -> str:
    """With the month in words, which no country reads the other way round."""
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}" if date else "–"
