"""The options that ``metro compare`` and ``metro link`` share for the report's background."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metro import InputError, Problem

if TYPE_CHECKING:
    from metro.comparison import ComparisonJob
    from metro.files import ReadOptions


def with_background(command: Callable[..., "ComparisonJob"]) -> Callable[..., "ComparisonJob"]:
    """Give a command that gathers a comparison the options of :func:`_add`."""
    own = inspect.signature(command).parameters.values()
    added = list(inspect.signature(_add).parameters.values())[2:]

    @functools.wraps(command)
    def gather(**arguments: Any) -> "ComparisonJob":
        options = {parameter.name: arguments.pop(parameter.name) for parameter in added}
        return _add(command(**arguments), arguments["reading"], **options)

    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in (*own, *added)]
    gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return gather


def _add(
    job: "ComparisonJob",
    reading: "ReadOptions",
    homogeneity: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="The sample's homogeneity study.")
    ] = None,
    stability: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="The sample's stability study.")
    ] = None,
    earlier: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Earlier degrees of equivalence: lab, d and U(d)."),
    ] = None,
    through: Annotated[
        list[str] | None,
        typer.Option(metavar="LAB", help="Link by this lab's row of --earlier. Repeatable."),
    ] = None,
    coded: Annotated[bool, typer.Option("--coded", help="Show the laboratories by code.")] = False,
    key: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="The key to --coded: used if it exists, else written."),
    ] = None,
) -> "ComparisonJob":
    from metro.comparison import input_files
    from metro.comparison.earlier import linked_through

    for name, path in (
        ("homogeneity", homogeneity),
        ("stability", stability),
        ("earlier", earlier),
    ):
        if path:
            job = job.replace(**input_files.background(name, path, reading, job.input_warnings))
    for lab in through or ():
        job = linked_through(job, lab)
    return _coded(job, key) if coded or key else job


def _coded(job: "ComparisonJob", path: Path | None) -> "ComparisonJob":
    from metro import files
    from metro.comparison import coding

    if path and (job.coded or path.suffix.lower() != ".csv"):
        why = "the comparison is coded already." if job.coded else "the key is a CSV file."
        raise InputError(Problem(why, str(path)))
    known = coding.read_codes(path) if path and path.exists() else {}
    key = coding.codes(job, known)
    if path and key != known:
        files.write_file(path, coding.key_bytes(key))
        typer.echo(f"The key is in {path}. Keep it to yourself.", err=True)
    return coding.coded(job, key)
