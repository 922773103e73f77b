"""``metro submission``: the coordinator's blank form, and the participant's filled one."""

import contextlib
import datetime
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from metro import InputError, Problem
from metro_app.cli._common import evaluating, given, refusing_bad_input
from metro_app.cli._sources import evaluations, show_transfer

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.job import Job
    from metro_app.evaluation import Evaluation


def register(app: typer.Typer) -> None:
    """Add the command and its three subcommands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command()(blank)
    group.command()(_unfinished_allowed(evaluating(fill)))
    group.command()(evaluating(check))
    app.add_typer(group, name="submission", help="Issue, fill and check a comparison's form.")


def _unfinished_allowed(command: Callable[..., None]) -> Callable[..., None]:
    """A form is filled first and finished by hand, so what it still lacks is no failure."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except typer.Exit as stop:
            if stop.exit_code != 1:
                raise

    return run


def blank(
    out: Annotated[
        Path, typer.Argument(help="The workbook to write; with --participants, a folder.")
    ],
    form: Annotated[
        Literal["assay", "pH"], typer.Option(case_sensitive=False, help="The kind of form.")
    ] = "assay",
    comparison: Annotated[str | None, typer.Option(help="The comparison's identifier.")] = None,
    subject: Annotated[str | None, typer.Option(help="What the comparison is about.")] = None,
    coordinator: Annotated[str | None, typer.Option(help="Where to send the form.")] = None,
    measurand: Annotated[str | None, typer.Option(help="The substance or the buffer.")] = None,
    quantity: Annotated[
        str | None, typer.Option(help="The quantity to report. [default: amount content, or pa⁰]")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="The unit of an assay. [default: mol/kg]")
    ] = None,
    deadline: Annotated[
        datetime.datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="The last day for reports."),
    ] = None,
    instructions: Annotated[str | None, typer.Option(help="A text for the participants.")] = None,
    temperature: Annotated[
        list[float] | None, typer.Option(help="A required temperature in °C, for pH. Repeatable.")
    ] = None,
    optional_temperature: Annotated[
        list[float] | None, typer.Option(help="An optional temperature in °C. Repeatable.")
    ] = None,
    participants: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="A table with the column lab, and optionally institute, bottle and mass in g.",
        ),
    ] = None,
) -> None:
    """Write the coordinator's blank form, or one for each participant."""
    from metro import files, submission
    from reports.submission import named_workbooks, workbook
    from reports.text import as_plain

    with refusing_bad_input():
        entries = given(
            comparison=comparison,
            subject=subject,
            coordinator=coordinator,
            measurand=measurand,
            quantity=quantity,
            unit=unit,
            deadline=deadline and deadline.date(),
            instructions=instructions,
        )
        job = submission.blank(
            form,
            temperatures=temperature or (),
            optional_temperatures=optional_temperature or (),
            **entries,
        )
        if participants:
            forms = submission.addressed(job, participants)
            for warning in forms[0].input_warnings:
                typer.echo(as_plain(f"Warning: {warning}"), err=True)
            written = {out / name: data for name, data in named_workbooks(forms).items()}
        else:
            written = {out: workbook(job)}
        message = "it exists, and may have been filled in. Remove it, or choose another name."
        if taken := [Problem(message, str(path)) for path in written if path.exists()]:
            raise InputError(taken)
        if participants:
            with contextlib.suppress(OSError):  # writing the first form says what is wrong
                out.mkdir(parents=True)
        for path, data in written.items():
            files.write_file(path, data)
            typer.echo(f"Wrote {path}.")


def fill(
    reading: "ReadOptions",
    form: Annotated[
        Path | None, typer.Argument(help="The coordinator's form, or a submission to continue.")
    ] = None,
    record: Annotated[
        list[int] | None, typer.Option(metavar="N", help="A stored evaluation. Repeatable for pH.")
    ] = None,
    job: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="An evaluation's saved job. Repeatable for pH."),
    ] = None,
    estimate: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="The result to submit, such as eWf. [default: the first]"
        ),
    ] = None,
    entry: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="ENTRY=TEXT", help="An entry, as in acronym=NMI. Repeatable."
        ),
    ] = None,
) -> "Evaluation":
    """Fill a form from evaluations. --xlsx writes the workbook to send."""
    from metro import files, submission
    from metro_app import transfers
    from metro_app.evaluation import evaluate

    parents = evaluations(record or (), job or ())
    if not (form or parents):
        raise InputError("Give a form, or an evaluation with --record or --job, or both.")
    raw = [files.load(form)] if form else []
    filled = submission.read(raw[0], reading) if raw else None
    for parent in parents:
        transfer = transfers.send(parent, "submission", filled, estimate=estimate or "")
        show_transfer(transfer)
        filled = transfer.job
    assert filled is not None
    if filled.form == "assay" and len(parents) > 1:
        raise InputError("An assay reports one evaluation. Evaluate all its runs as one series.")
    if entry:
        from metro.submission.cell_values import with_entries

        if wrong := [text for text in entry if "=" not in text]:
            raise InputError(f"--set takes ENTRY=TEXT, as in acronym=NMI; found “{wrong[0]}”.")
        filled = with_entries(filled, dict(text.split("=", 1) for text in entry), reading)
    return evaluate(filled, raw, parents)


def check(
    reading: "ReadOptions",
    workbook: Annotated[Path, typer.Argument(help="A filled form, or its saved job.")],
) -> "Job":
    """Recompute a submission, and list what it lacks; the exit status is then 1."""
    from metro import submission

    return submission.read(workbook, reading)
