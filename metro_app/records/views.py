"""Records as documents, for the command and the page."""

from collections.abc import Sequence

from metro_app.records import _certificates, _record
from metro_app.records._record import Record
from reports import document as doc


def state(record: Record) -> str:
    """A certificate's status, and whether the data are simulated."""
    return ", ".join(filter(None, (record.status, "simulated" * record.simulated)))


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
    items = [
        ("Kind", record.kind_title),
        ("Summary", record.summary),
        ("Status", state(record)),
        ("Signature", "; ".join(signed) or "Not signed" * bool(record.serial)),
        ("Made", f"{record.created.astimezone():%Y-%m-%d %H:%M:%S %Z}"),
        ("Operator", record.operator),
        ("Software", f"Metro {record.software}"),
        ("Made from", _numbers(_record.parents(record.number))),
        ("Used by", _numbers([each.number for each in later])),
    ]
    if record.serial and (withdrawal := _certificates.withdrawal(record.serial)):
        items.insert(3, ("Withdrawn", f"{withdrawal.time}: {withdrawal.summary}"))
    return doc.Fields([(label, text) for label, text in items if text])


def lineage(number: int) -> list[doc.Block]:
    """The tree of what a record was made from, and every file in it with its hash."""
    tree = _record.trace(number)
    rows: list[list[doc.Cell]] = [
        [r.number, "· " * max(depth - 1, 0) + "↳ " * bool(depth) + _shortened(r.title),
         r.time, r.operator, state(r)]
        for depth, r in tree
    ]  # fmt: skip
    held: dict[str, list[doc.Cell]] = {}
    for _, record in tree:  # a run's file is shown once, with the run, which comes last
        for name, digest in _record.file_hashes(record.number):
            held[digest] = [record.number, name, digest]
    made_from = doc.Table("Made from", ["No.", "Record", "Time", "Operator", "Status"], rows)
    files = doc.Table("Files", ["No.", "File", "SHA-256"], list(held.values()))
    return [*[made_from] * (len(tree) > 1), *[files] * bool(held)]


def _numbers(numbers: Sequence[int]) -> str:
    return ", ".join(f"no. {number}" for number in numbers)


def _shortened(title: str) -> str:
    return title if len(title) <= 90 else f"{title[:89]}…"
