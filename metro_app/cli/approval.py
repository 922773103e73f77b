"""``metro approval``."""

from pathlib import Path
from typing import Annotated

import typer

from metro_app.cli._common import refusing_bad_input
from metro_app.cli._printing import Json, show

_Number = Annotated[int, typer.Argument(metavar="NUMBER", help="The draft's record.")]


def register(app: typer.Typer) -> None:
    """Add the command, with its own subcommands."""
    group = typer.Typer(
        rich_markup_mode=None,
        no_args_is_help=True,
        help="Prepare a certificate, for another person to approve. Names are not authenticated.",
    )
    group.command()(prepare)
    group.command("list")(list_drafts)
    group.command()(approve)
    group.command("return")(return_draft)
    app.add_typer(group, name="approval")


@refusing_bad_input()
def prepare(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The certificate's job.")],
    taken: Annotated[
        list[str] | None,
        typer.Option("--from", help="A record to take into it, as for “metro certify issue”."),
    ] = None,
    revises: Annotated[str, typer.Option(help="The serial number that it is to revise.")] = "",
    reason: Annotated[str, typer.Option(help="The reason for that revision.")] = "",
    accept_warnings: Annotated[
        bool, typer.Option("--accept-warnings", help="Accept the draft's warnings.")
    ] = False,
    json: Json = False,
) -> None:
    """Store a complete draft for approval."""
    from metro_app import records
    from metro_app.cli._drafting import drafted

    sent = records.prepare(
        drafted(job, taken, {}), serial=revises, reason=reason, accept_warnings=accept_warnings
    )
    if json:
        show(sent.to_dict())
    else:
        typer.echo(f"Record {sent.record.number}, content {sent.content[:12]}, waits for approval.")


@refusing_bad_input()
def list_drafts(json: Json = False) -> None:
    """List the drafts that were sent for approval."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    found = records.prepared()
    if json:
        show({"drafts": [each.to_dict() for each in found]})
    else:
        show(doc.Document("Approvals", [views.approvals(found) if found else doc.Text("None.")]))


@refusing_bad_input()
def approve(
    number: _Number,
    content: Annotated[
        str, typer.Argument(metavar="CONTENT", help="Its content, as “list” gives it.")
    ],
    function: Annotated[str, typer.Option(help="Your function, as it is printed.")] = "",
    json: Json = False,
) -> None:
    """Approve another person's draft. This issues it, with your name as its approver."""
    from metro_app import records

    issued = records.approve(number, content, function=function)
    if json:
        show(issued.to_dict())
    else:
        typer.echo(f"Issued {issued.serial}, version {issued.version}, as record {issued.number}.")


@refusing_bad_input()
def return_draft(
    number: _Number, comment: Annotated[str, typer.Argument(metavar="COMMENT")]
) -> None:
    """Return a draft to its preparer, with a comment."""
    from metro_app import records

    typer.echo(f"Returned to {records.return_draft(number, comment).preparer.name}.")
