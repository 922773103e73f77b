"""``metro records``."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro import InputError, Problem
from metro_app.cli._common import evaluating, refusing_bad_input
from metro_app.cli._printing import Json, show

if TYPE_CHECKING:
    from metro_app.evaluation import Evaluation

_Number = Annotated[int, typer.Argument(metavar="NUMBER", help="The record's number.")]
_File = Annotated[Path, typer.Argument(metavar="FILE")]


def register(app: typer.Typer) -> None:
    """Add the command, with its own subcommands."""
    group = typer.Typer(rich_markup_mode=None)
    group.callback(invoke_without_command=True)(_records)
    commands: dict[str, Callable[..., None]] = {
        "list": list_records,
        "show": show_record,
        "trace": trace,
        "report": report,
        "export": export,
        "add-run": add_run,
        "backup": backup,
        "restore": restore,
        "check": check,
        "log": log,
        "operator": operator,
        "readers": readers,
    }
    for name, command in commands.items():
        group.command(name)(command)
    app.add_typer(group, name="records")


def _records(context: typer.Context, json: Json = False) -> None:
    """List, search, trace and back up the records. They are added, and never altered."""
    if context.invoked_subcommand is None:
        list_records(json=json)


@refusing_bad_input()
def list_records(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Words that must all occur.")
    ] = None,
    kind: Annotated[
        list[str] | None, typer.Option(help="Such as run, comparison or certificate. Repeatable.")
    ] = None,
    limit: Annotated[int, typer.Option(min=0, help="The most to list; 0 lists all.")] = 50,
    json: Json = False,
) -> None:
    """List or search the records, newest first."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    if unknown := [name for name in kind or () if name not in records.KINDS]:
        raise InputError(f"“{unknown[0]}” is not a kind of record. Use {', '.join(records.KINDS)}.")
    search = " ".join(words or ())
    found = records.find(search, kinds=kind or None, limit=limit or None)
    total = records.count(search, kinds=kind or None)
    if json:
        show({"total": total, "records": [record.to_dict() for record in found]})
        return
    blocks = doc.warning_notes(records.location_warnings())
    blocks += [views.listing(found)] if found else []
    blocks.append(doc.Text(f"{len(found)} of {total}." if found else "None found."))
    show(doc.Document("Records", blocks, str(records.store_path())))


@refusing_bad_input()
def show_record(number: _Number, json: Json = False) -> None:
    """Show a record. With --json, its job and its result are included as stored."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    record, corrected = records.get(number), records.corrections_of(number)
    if json:
        held = records.contents(number)
        inside = {"job": held.job, "result": held.result, "parents": held.parents}
        corrections = [each.to_dict() for each in corrected]
        show(record.to_dict() | inside | {"files": _files(number), "corrections": corrections})
    else:
        blocks = [views.facts(record), *views.corrections(corrected)]
        show(doc.Document(f"Record {number}", blocks, record.title))


@refusing_bad_input()
def trace(
    record: Annotated[
        str, typer.Argument(metavar="RECORD", help="Its number, or a certificate's serial number.")
    ],
    json: Json = False,
) -> None:
    """Trace a record back to its raw data."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    numbered = record.isdecimal() and len(record) < 30
    start = records.get(int(record)) if numbered else records.certificate(record)
    if json:
        tree = records.trace(start.number)
        show({"records": [r.to_dict() | {"depth": d, "files": _files(r.number)} for d, r in tree]})
    else:
        blocks = views.lineage(start.number) or [doc.Text("It was made from no record or file.")]
        show(doc.Document(f"Record {start.number}", blocks, start.title))


@evaluating
def report(number: _Number) -> "Evaluation":
    """Evaluate a record's job again, and give its report."""
    from metro_app import records

    if records.get(number).serial:
        raise InputError(
            f"Record {number} is an issued certificate, so its PDF is never made again. "
            f"“metro records export {number} FOLDER” gives its PDF."
        )
    return records.reopen(number)


@refusing_bad_input()
def export(number: _Number, folder: Annotated[Path, typer.Argument(metavar="FOLDER")]) -> None:
    """Write a record's job, result and files into a folder, exactly as they were stored."""
    from metro.files import write_file
    from metro_app import records

    copies = {folder / source.name: source.data for source in records.export(number)}
    try:
        if other := [p for p, data in copies.items() if p.exists() and p.read_bytes() != data]:
            why = "it differs from the record's file, and will not be overwritten."
            raise InputError([Problem(why, str(path)) for path in other])
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Problem(f"cannot write here ({error.strerror}).", str(folder))) from None
    for path, data in copies.items():
        write_file(path, data)
        show(str(path))


@refusing_bad_input()
def add_run(runs: Annotated[list[Path], typer.Argument(metavar="RUN...")]) -> None:
    """Keep run files. Evaluations of them that are saved later are linked to them."""
    from metro import files
    from metro_app import records

    for source in [files.load(path) for path in runs]:
        show(f"{source.name} is record {records.save_run(source)}.")


@refusing_bad_input()
def backup(file: _File) -> None:
    """Write all the records to one new file. Others may go on saving meanwhile."""
    from metro_app import records

    show(f"Backed up to {file}. Records: {records.backup(file)}.")


@refusing_bad_input()
def restore(
    file: _File,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace records that the backup lacks.")
    ] = False,
) -> None:
    """Put a backup in place of the records, which are first copied beside the store."""
    from metro_app import records

    done = records.restore(file, replace=replace)
    show(f"Restored from {file}. Records: {done.records}.")
    if done.kept:
        show(f"The records from before are kept in {done.kept}.")
    for warning in done.warnings:
        show(f"Warning: {warning}")


@refusing_bad_input()
def check(
    head: Annotated[
        str, typer.Option(metavar="HASH", help="An earlier head, which the chain must still hold.")
    ] = "",
    json: Json = False,
) -> None:
    """Find damage and changed, deleted or moved rows, and print the head of the hash chain."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    found = records.audit(head)
    if json:
        show(found.to_dict())
    else:  # as plain lines, so that the head is never wrapped
        blocks = views.findings(found)
        show("\n".join(each.text for each in blocks if isinstance(each, doc.Note | doc.Text)))
    if found.faults:
        raise typer.Exit(1)


@refusing_bad_input()
def log(
    events: Annotated[
        bool, typer.Option("--events", help="Only events, such as restores and warnings.")
    ] = False,
    json: Json = False,
) -> None:
    """List the hash chain: each record, setting and event, with who added it and when."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    entries = records.log(events_only=events)
    if json:
        show({"entries": [entry.to_dict() for entry in entries]})
    else:
        blocks: list[doc.Block] = [views.log(entries) if entries else doc.Text("None found.")]
        show(doc.Document("Log", blocks, str(records.store_path())))


@refusing_bad_input()
def readers(
    number: _Number,
    named: Annotated[
        list[str] | None, typer.Argument(metavar="[ADDRESS]...", help="Its readers from now on.")
    ] = None,
    everyone: Annotated[bool, typer.Option("--everyone", help="It is not confidential.")] = False,
    coordinator: Annotated[str, typer.Option(help="Its coordinator from now on.")] = "",
) -> None:
    """Show or set who sees a comparison on a server."""
    from metro_app import records

    if named and everyone:
        raise InputError("Give either addresses or --everyone.")
    now = records.readers(number)
    if named or everyone or coordinator:
        listed = None if everyone else named or now.readers
        now = records.set_readers(number, listed, coordinator=coordinator)
    whom = "everyone" if now.readers is None else ", ".join(now.readers) or "none"
    typer.echo(f"Coordinator: {now.coordinator or 'none'}. Readers: {whom}.")


@refusing_bad_input()
def operator(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """Show or set the name on the records that you save. A browser session can set its own."""
    from metro_app import records

    if name is not None:
        records.set_operator(name)
    show(records.operator())


def _files(number: int) -> list[dict[str, str]]:
    from metro_app import records

    return [{"name": name, "sha256": digest} for name, digest in records.file_hashes(number)]
