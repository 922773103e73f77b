"""Records as documents, for the command and the page."""

import json
from collections.abc import Sequence

from metro_app.records import _approval, _audit, _certificates, _readers, _record
from metro_app.records._audit import Audit
from metro_app.records._chain import ChainEntry
from metro_app.records._operator import Operator
from metro_app.records._record import Record
from metro_app.result_diff import Corrected
from reports import document as doc


def state(record: Record) -> str:
    """A certificate's status, and whether the data are simulated."""
    return ", ".join(filter(None, (record.status, "simulated" if record.simulated else "")))


def listing(found: Sequence[Record]) -> doc.Table:
    """One row for each record."""
    rows: list[list[doc.Cell]] = [
        [r.number, r.time, r.kind_title, _shortened(r.title), state(r)] for r in found
    ]
    return doc.Table("", ["No.", "Time", "Kind", "Title", "Status"], rows)


def facts(record: Record) -> doc.Fields:
    """Who made a record, when and with what, and what has become of it."""
    later = _record.used_by(record.number)
    signed = [f"{each.summary}, {each.time}" for each in later if each.kind == "signature"]
    if record.serial and not signed:
        signed = ["Not signed"]
    events = _audit.log(record=record.number)
    identity = next((each.identity for each in events if each.action == "record"), "")
    items = [
        ("Kind", record.kind_title),
        ("Summary", record.summary),
        ("Status", state(record)),
        ("Signature", "; ".join(signed)),
        ("Warnings", " ".join(each.text for each in events if each.action == "warning")),
        ("Made", f"{record.created.astimezone():%Y-%m-%d %H:%M:%S %Z}"),
        ("Operator", Operator(record.operator, identity).label),
        *_steps(record),
        ("Confidential", _named_readers(record)),
        ("Software", f"Metro {record.software}"),
        ("Made from", _numbers(_record.parents(record.number))),
        ("Used by", _numbers([each.number for each in later])),
    ]
    if record.serial and (withdrawal := _certificates.withdrawal(record.serial)):
        items.insert(3, ("Withdrawn", f"{withdrawal.time}: {withdrawal.summary}"))
    return doc.Fields([(label, text) for label, text in items if text])


def _named_readers(record: Record) -> str:
    if record.kind != "comparison" or (now := _readers.readers(record.number)).readers is None:
        return ""
    return f"A server shows it only to: {', '.join(filter(None, (now.coordinator, *now.readers)))}"


def _steps(record: Record) -> list[tuple[str, str]]:
    """Who prepared a draft or a certificate, and who decided on it."""
    if record.kind != "certificate":
        return []
    drafts = _record.parents(record.number) if record.serial else (record.number,)
    for each in (found for number in drafts for found in _approval.prepared(number)):
        steps = [("Prepared by", each.preparer.label)]
        if each.decided_by is None:
            return [*steps, ("Approval", "Waiting for another person")]
        heading = "Made void by" if each.status == "void" else f"{each.status.capitalize()} by"
        said = "" if record.serial else f": {each.comment}"
        return [*steps, (heading, each.decided_by.label + said)]
    return []


def approvals(found: Sequence[_approval.Prepared]) -> doc.Table:
    """One row for each draft that was sent for approval."""
    rows: list[list[doc.Cell]] = [
        [p.record.number, _shortened(p.record.title), p.preparer.label, p.status, p.content[:12]]
        for p in found
    ]
    return doc.Table("", ["No.", "Draft", "Prepared by", "Status", "Content"], rows)


def lineage(number: int) -> list[doc.Block]:
    """The tree of what a record was made from, and every file in it with its hash."""
    tree = _record.trace(number)
    rows: list[list[doc.Cell]] = [
        [r.number, _indent(depth) + _shortened(r.title), r.time, r.operator, state(r)]
        for depth, r in tree
    ]
    held: dict[str, list[doc.Cell]] = {}
    for _, record in tree:  # a run's file is shown once, with the run, which comes last
        for name, digest in _record.file_hashes(record.number):
            held[digest] = [record.number, name, digest]
    blocks: list[doc.Block] = []
    if len(tree) > 1:
        blocks.append(doc.Table("Made from", ["No.", "Record", "Time", "Operator", "Status"], rows))
    if held:
        blocks.append(doc.Table("Files", ["No.", "File", "SHA-256"], list(held.values())))
    return blocks


def corrections(corrected: Sequence[Corrected]) -> list[doc.Block]:
    """The values of a record that Metro has corrected since, beside the corrected ones."""
    if not corrected:
        return []
    text = (
        "Metro has been corrected since this record was made, and this affects its result. "
        "The record stays as it was stored. Review anything that was made from it."
    )
    return [doc.Note(text, "severe"), *(each.block for each in corrected)]


def findings(found: Audit) -> list[doc.Block]:
    """The outcome of checking the store, with the head to keep if it is sound."""
    blocks = doc.warning_notes(found.warnings)
    if found.faults:
        return [*(doc.Note(f"Damaged: {fault}", "bad") for fault in found.faults), *blocks]
    blocks.insert(0, doc.Note(f"The store is undamaged. Records: {found.records}.", "good"))
    if found.head:
        advice = (
            "Keep the head outside this computer. Someone who can write the file can also rebuild "
            "its chain. Only a check against a head that you kept shows that."
        )
        head = doc.Text(f"Head of the chain, at entry {found.entries}: {found.head}")
        blocks += [head, doc.Text(advice)]
    return blocks


def log(entries: Sequence[ChainEntry]) -> doc.Table:
    """One row for each entry of the chain, the newest first."""
    rows: list[list[doc.Cell]] = [
        [
            entry.position,
            f"{entry.created.astimezone():%Y-%m-%d %H:%M}",
            f"{entry.operator} ({entry.identity})" if entry.identity else entry.operator,
            entry.action,
            None if entry.action == "setting" else entry.subject,
            entry.text,
        ]
        for entry in reversed(entries)
    ]
    return doc.Table("", ["Entry", "Time", "Operator", "Action", "Record", "Description"], rows)


def log_file(entries: Sequence[ChainEntry]) -> bytes:
    """Entries of the chain as JSON, as ``metro records log --json`` gives them."""
    return json.dumps({"entries": [entry.to_dict() for entry in entries]}, indent=1).encode()


def _indent(depth: int) -> str:
    return "· " * (depth - 1) + "↳ " if depth else ""


def _numbers(numbers: Sequence[int]) -> str:
    return ", ".join(f"no. {number}" for number in numbers)


def _shortened(title: str) -> str:
    return title if len(title) <= 90 else f"{title[:89]}…"
