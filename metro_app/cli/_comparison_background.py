"""The options that ``metro compare`` and ``metro link`` share, for the design and the report."""

import datetime
import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metro import InputError, Problem
from metro_app.cli._common import given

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


def _each(text: str) -> Any:
    return typer.Option(metavar="[MEASURAND=]X", help=f"{text} In the unit of the results.")


def _rows(held: Sequence[Any], **options: list[str] | None) -> list[dict[str, Any]] | None:
    """A job's rows for each measurand, with what was typed; None if nothing was."""
    from metro.files import parse_number

    rows = {row.measurand: dict(row) for row in held}
    for name, phrases in options.items():
        for phrase in phrases or ():
            measurand, _, number = map(str.strip, phrase.rpartition("="))
            try:
                rows.setdefault(measurand, {"measurand": measurand})[name] = parse_number(number)
            except InputError as error:
                raise InputError(f"--{name.replace('_', '-')}: {error}") from None
    return list(rows.values()) if any(options.values()) else None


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
        typer.Option(
            metavar="TABLE", help="Earlier degrees of equivalence: lab, d and U(d), or the KCDB's."
        ),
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
    repeats: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="The pilot's repeats on a drifting sample: date, value."
        ),
    ] = None,
    reference_date: Annotated[
        datetime.datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="The date to which --repeats moves the results."),
    ] = None,
    u_hom: Annotated[list[str] | None, _each("The sample's u_hom, added to every u(d).")] = None,
    u_lts: Annotated[list[str] | None, _each("The sample's u_lts, added to every u(d).")] = None,
    add_studies: Annotated[
        bool | None, typer.Option(help="Add the studies' u_hom and u_lts to every u(d).")
    ] = None,
    scores: Annotated[bool | None, typer.Option(help="Give z, z′ and ζ scores.")] = None,
    sigma_pt: Annotated[list[str] | None, _each("The standard deviation for z and z′.")] = None,
    use_repeatability: Annotated[
        bool | None, typer.Option(help="Use s/√n of replicates that have no uncertainty.")
    ] = None,
    include_without_u: Annotated[
        bool | None,
        typer.Option(help="Include results with no uncertainty in a mean, a median or Huber."),
    ] = None,
    relative: Annotated[
        bool | None, typer.Option(help="Give d and U(d) in per cent of the reference value too.")
    ] = None,
    confidential: Annotated[
        bool | None, typer.Option(help="Mark the report. Default: while its stage is a draft.")
    ] = None,
) -> "ComparisonJob":
    from metro.comparison import input_files
    from metro.comparison.earlier import linked_through

    for name, path in (
        ("homogeneity", homogeneity),
        ("stability", stability),
        ("earlier", earlier),
        ("repeats", repeats),
    ):
        if path:
            job = job.replace(**input_files.background(name, path, reading, job.input_warnings))
    job = job.replace(
        **given(
            reference_date=reference_date and reference_date.date(),
            sample_terms=_rows(job.sample_terms, u_hom=u_hom, u_lts=u_lts),
            score_deviations=_rows(job.score_deviations, sigma_pt=sigma_pt),
            add_studies=add_studies,
            scores=scores,
            use_repeatability=use_repeatability,
            include_without_u=include_without_u,
            relative=relative,
            confidential=confidential,
        )
    )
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
