"""What the commands share: options for reading and output, and the handling of bad input."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from metro import InputError, Problem, Question
from metro_app.cli import _reading
from metro_app.cli._printing import show

if TYPE_CHECKING:
    from metro.job import Job
    from metro_app.evaluation import Evaluation

_EXAMPLES = {"k": "2", "year": "2024", "encoding": "cp1251", "cells": "A3:F20"}
_MOST_CHOICES = 6
_running: ContextVar[TyperCommand | None] = ContextVar("running", default=None)


class Command(TyperCommand):
    """A command that is known while it runs, so that a question can name one of its flags."""

    def invoke(self, ctx: Any) -> Any:
        """Run the command."""
        token = _running.set(self)
        try:
            return super().invoke(ctx)
        finally:
            _running.reset(token)


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Turn bad input into its message and exit status 2."""
    try:
        yield
    except InputError as error:
        from reports.text import as_plain

        typer.echo(as_plain(f"Error: {error}"), err=True)
        if isinstance(error, Question) and (flags := _how_to_answer(error)):
            typer.echo(as_plain(f"Settle it with {flags}."), err=True)
        raise typer.Exit(2) from None


def _how_to_answer(question: Question) -> str:
    """The flags of the running command that answer a question; empty if it has none."""
    command = _running.get()
    flags: dict[str, str] = {}
    for parameter in command.params if command else ():
        for flag in (each for each in parameter.opts if each.startswith("--")):
            flags[flag[2:].replace("-", "_")] = flag
            flags.setdefault(parameter.name or "", flag)
    if question.option not in flags:
        return ""
    flag = flags[question.option]
    if pair := {"columns": "NAME=HEADER", "roles": "HEADER=NAME"}.get(question.option):
        names = f" (names: {', '.join(question.wanted)})" if question.wanted else ""
        return f"{flag} {pair}{names}"
    if question.option in _EXAMPLES:
        return f"{flag}, as in {flag} {_EXAMPLES[question.option]}"
    if not question.choices:
        return " and ".join(
            flags[name] for name in {question.option: "", **question.wanted} if name in flags
        )
    written = "".join(f"{unit}=" for unit in question.wanted) if question.option == "units" else ""
    answers = [
        choice if re.fullmatch(r"[\w./=-]+", choice) else f'"{choice}"'
        for choice in (written + each for each in question.choices)
    ]
    if len(answers) > _MOST_CHOICES:
        return f"{flag}, as in {flag} {answers[0]}"
    return " or ".join(f"{flag} {answer}" for answer in answers)


def given(**settings: Any) -> dict[str, Any]:
    """The options that the user gave, to lay over the settings of a job file."""
    return {name: value for name, value in settings.items() if value is not None}


def evaluating(command: Callable[..., "Job | Evaluation"]) -> Callable[..., None]:
    """Make a command of a function that gathers a job, or that returns an evaluation.

    It gains ``--json``, ``--pdf``, ``--xlsx``, ``--docx`` and ``--save``; and the options for
    reading files, if it has a parameter ``reading``. A result whose ``passed`` is false gives exit
    status 1.
    """
    own = dict(inspect.signature(command).parameters)
    reads = _reading.parameters() if own.pop("reading", None) else {}
    writes = list(inspect.signature(_deliver).parameters.values())[1:]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        from metro import files
        from metro_app.evaluation import Evaluation, evaluate

        output = {parameter.name: arguments.pop(parameter.name) for parameter in writes}
        written = [output[kind] for kind in ("pdf", "xlsx", "docx")]
        if any(written):
            from reports import images

            images.start()
        with refusing_bad_input():
            answers = {name: arguments.pop(name) for name in reads}
            shown = answers.pop("show_reading", False)
            if reads:
                arguments["reading"] = _reading.options(answers)
            with files.recording() as raw, _reading.showing(shown, aside=output["json"]):
                made = command(**arguments)
            if reads:
                _reading.check_files(arguments["reading"], raw)
            _keep_inputs([source.folder / source.name for source in raw if source.folder], *written)
            evaluation = made if isinstance(made, Evaluation) else evaluate(made, raw)
            _deliver(evaluation, **output)
        if not getattr(evaluation.result, "passed", True):
            raise typer.Exit(1)

    parameters = [*own.values(), *writes, *reads.values()]
    keywords = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def _keep_inputs(inputs: Iterable[Path], *outputs: Path | None) -> None:
    for path in inputs:
        if any(output and output.exists() and output.samefile(path) for output in outputs):
            raise InputError(Problem("this is an input, and will not be overwritten.", str(path)))


def _deliver(
    evaluation: "Evaluation",
    json: Annotated[
        bool, typer.Option("--json", help="Print only JSON, in full precision.")
    ] = False,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a PDF report.")] = None,
    xlsx: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a workbook.")] = None,
    docx: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a Word file.")] = None,
    save: Annotated[bool, typer.Option("--save", help="Keep it in the records.")] = False,
) -> None:
    from metro.files import write_file

    wanted = ((pdf, evaluation.pdf), (xlsx, evaluation.xlsx), (docx, evaluation.docx))
    exports = [(path, make()) for path, make in wanted if path]
    for path, data in exports:
        write_file(path, data)
    if save:
        from metro_app import records

        typer.echo(f"Saved as record {records.save(evaluation)}.", err=True)
    if json:
        print(evaluation.json())
    else:
        show(evaluation.document)
