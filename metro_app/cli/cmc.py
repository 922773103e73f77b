"""``metro cmc``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given
from metro_app.cli._sources import evaluations, raw_files, show_transfer

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro_app.evaluation import Evaluation


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(cmc)


@evaluating
def cmc(
    reading: "ReadOptions",
    claims: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[CLAIMS]...", help="Tables of claims, KCDB records, or a job."),
    ] = None,
    lab: Annotated[
        str | None, typer.Option(help="The laboratory's name in the comparison.")
    ] = None,
    institute: Annotated[str | None, typer.Option(help="Its full name.")] = None,
    comparison: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A comparison's job or table. Repeatable."),
    ] = None,
    record: Annotated[
        list[int] | None, typer.Option(metavar="N", help="A stored comparison. Repeatable.")
    ] = None,
    scope: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The range of the comparison's scope."),
    ] = None,
    scope_unit: Annotated[
        str, typer.Option(help="The unit of --scope. [default: that of the results]")
    ] = "",
    test_factor: Annotated[
        float | None,
        typer.Option(help="A claim is not tested if u(KCRV) is over this times its u. Default: 3."),
    ] = None,
) -> "Evaluation":
    """Judge a laboratory's claims by its results; with no claims, propose some.

    The exit status is 1 if a claim is not supported.
    """
    from metro import cmc as claiming
    from metro import comparison as comparing
    from metro.cmc.evaluation import with_proposed_claims, with_scope_range
    from metro_app import transfers
    from metro_app.evaluation import evaluate

    parents = evaluations(record or (), ())
    for number, parent in zip(record or (), parents, strict=True):
        if parent.job.kind != "comparison":
            raise InputError(f"Record {number} is not a comparison: {parent.document.title}.")
    with raw_files() as raw:
        job = claiming.read(*claims or (), options=reading)
        tables = [comparing.read(path, options=reading) for path in comparison or ()]
    job = job.replace(**given(lab=lab, institute=institute, test_factor=test_factor))
    job = job.replace(evidence=[*job.evidence, *({"comparison": each} for each in tables)])
    for parent in parents:
        transfer = transfers.send(parent, "cmc", job)
        show_transfer(transfer)
        job = transfer.job
    if scope_unit and not scope:
        raise InputError("--scope-unit goes with --scope.")
    if scope:
        job = with_scope_range(job, *scope, scope_unit)
    if not job.claims:
        job = with_proposed_claims(job)
    return evaluate(job, raw, parents)
