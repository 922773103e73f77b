"""``metro certify``."""

import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer

from metro import InputError, Problem
from metro_app.cli._common import evaluating, given, refusing_bad_input
from metro_app.cli._drafting import drafted, unit_answers
from metro_app.cli._printing import Json, show

if TYPE_CHECKING:
    from metro.certificate import CertificateResult
    from metro_app.evaluation import Evaluation
    from metro_app.records import Record
    from metro_app.signing import Key

_Job = Annotated[Path, typer.Argument(metavar="JOB", help="The certificate's texts and values.")]
_Serial = Annotated[str, typer.Argument(metavar="SERIAL", help="Such as CRM-0001.")]
_From = Annotated[
    list[str] | None,
    typer.Option(
        "--from",
        metavar="RECORD[:N][=NAME]",
        help="Take values, u_hom or u_lts from a record, matched by name. :N picks its Nth result, "
        "and =NAME the certified value that it is for (or =all, =new, =none). "
        "End with +second for a second homogeneity term, or +transport for transport. Repeatable.",
    ),
]
_Sensitivity = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[NAME=]X",
        help="For a study of another quantity: its change for one unit of the value, as in "
        '"59.16 mV" for a pH. NAME limits it to one certified value. Repeatable.',
    ),
]
_Conversion = Annotated[
    Literal["relative", "convert", "same"] | None,
    typer.Option(help="How to use a study whose unit leaves doubt. Metro says when it is needed."),
]
_Out = Annotated[Path | None, typer.Option("--pdf", metavar="FILE", help="Write the PDF here.")]
_Drmd = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the certificate as DRMD XML here.")
]
_Key = typer.Option(
    metavar="FILE",
    help="Sign with this PKCS#12 file. Its password is asked for, or read from METRO_KEY_PASSWORD.",
)
_Timestamp = Annotated[
    str | None,
    typer.Option(
        metavar="URL", help="Add a time stamp from this RFC 3161 server to the signature."
    ),
]
_Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept with the certificate.")]
_Accept = Annotated[
    bool, typer.Option("--accept-warnings", help="Accept the draft's warnings. This is recorded.")
]
_Text = Annotated[str | None, typer.Option(metavar="TEXT")]


def register(app: typer.Typer) -> None:
    """Add the command, with its own subcommands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (preview, issue, revise, extend, withdraw, sign, copy, labels, producer):
        group.command()(command)
    group.command("list")(list_certificates)
    app.add_typer(
        group, name="certify", help="Preview, issue, revise, withdraw and sign certificates."
    )


@evaluating
def preview(
    job: _Job,
    taken: _From = None,
    sensitivity: _Sensitivity = None,
    conversion: _Conversion = None,
    drmd: _Drmd = None,
) -> "Evaluation":
    """Show a certificate as a draft, with whatever it still lacks."""
    from metro.files import write_file
    from reports.drmd import render

    draft = drafted(job, taken, unit_answers(sensitivity, conversion))
    if drmd:
        if drmd.is_file() and b"<drmd:uniqueIdentifier>DRAFT<" not in drmd.read_bytes():
            raise InputError(Problem("it exists already, and is not a draft's DRMD.", str(drmd)))
        write_file(drmd, render(cast("CertificateResult", draft.result)))
    return draft


@refusing_bad_input()
def issue(
    job: _Job,
    taken: _From = None,
    pdf: _Out = None,
    key: Annotated[Path | None, _Key] = None,
    accept: _Accept = False,
    json: Json = False,
    sensitivity: _Sensitivity = None,
    conversion: _Conversion = None,
    drmd: _Drmd = None,
    timestamp: _Timestamp = None,
) -> None:
    """Issue a complete certificate under the next serial number. It can never be changed."""
    from metro_app import records

    draft, unlocked = (
        drafted(job, taken, unit_answers(sensitivity, conversion)),
        _ready(pdf, key, drmd, timestamp),
    )
    _show_warnings(draft, accept)
    _deliver(
        "Issued", records.issue(draft, accept_warnings=accept), unlocked, pdf, json, drmd, timestamp
    )


@refusing_bad_input()
def revise(
    serial: _Serial,
    job: _Job,
    reason: _Reason,
    taken: _From = None,
    pdf: _Out = None,
    key: Annotated[Path | None, _Key] = None,
    accept: _Accept = False,
    json: Json = False,
    sensitivity: _Sensitivity = None,
    conversion: _Conversion = None,
    drmd: _Drmd = None,
    timestamp: _Timestamp = None,
) -> None:
    """Issue a correction, as a new version that names the one it replaces."""
    from metro_app import records

    earlier = records.contents(records.certificate(serial).number).job
    draft = drafted(job, taken, unit_answers(sensitivity, conversion), earlier["certified_on"])
    unlocked = _ready(pdf, key, drmd, timestamp)
    _show_warnings(draft, accept, serial)
    record = records.revise(serial, draft, reason, accept_warnings=accept)
    _deliver("Issued", record, unlocked, pdf, json, drmd, timestamp)


@refusing_bad_input()
def extend(
    monitoring: Annotated[int, typer.Argument(metavar="RECORD", help="The saved monitoring.")],
    until: Annotated[
        datetime.datetime, typer.Option(formats=["%Y-%m-%d"], help="The new last day.")
    ],
    pdf: _Out = None,
    key: Annotated[Path | None, _Key] = None,
    accept: _Accept = False,
    json: Json = False,
    drmd: _Drmd = None,
    timestamp: _Timestamp = None,
) -> None:
    """Extend a certificate's validity, as a new version, on monitoring that agrees with it."""
    from metro_app import issued, records

    draft = issued.extension(records.reopen(monitoring), until.date())
    serial = cast("CertificateResult", draft.result).serial or ""
    unlocked = _ready(pdf, key, drmd, timestamp)
    _show_warnings(draft, accept, serial)
    record = records.revise(serial, draft, issued.EXTENSION_REASON, accept_warnings=accept)
    _deliver("Issued", record, unlocked, pdf, json, drmd, timestamp)


@refusing_bad_input()
def withdraw(serial: _Serial, reason: _Reason, json: Json = False) -> None:
    """Withdraw a certificate in all its versions. This cannot be undone."""
    from metro_app import records

    records.withdraw(serial, reason)
    _deliver("Withdrew", records.certificate(serial), None, None, json)


@refusing_bad_input()
def sign(
    serial: _Serial,
    key: Annotated[Path, _Key],
    pdf: _Out = None,
    json: Json = False,
    timestamp: _Timestamp = None,
) -> None:
    """Sign an issued certificate (PAdES), and keep the signed copy in the records."""
    from metro_app import records

    record = records.certificate(serial)
    _deliver("Signed", record, _ready(pdf, key), pdf, json, timestamp=timestamp)


@refusing_bad_input()
def copy(
    serial: _Serial,
    pdf: Annotated[Path, typer.Argument(metavar="FILE")],
    version: Annotated[int | None, typer.Option(help="By default, the latest.")] = None,
    drmd: _Drmd = None,
) -> None:
    """Write an issued certificate's PDF from the records; the signed one, if it was signed."""
    from metro_app import records

    record = records.certificate(serial, version)
    _deliver("Copied", record, _ready(pdf, None, drmd), pdf, False, drmd)


@refusing_bad_input()
def labels(
    serial: _Serial,
    pdf: Annotated[Path, typer.Argument(metavar="FILE")],
    bottles: Annotated[str, typer.Option(metavar="NUMBERS", help='Such as "1-40, 45".')],
) -> None:
    """Write labels for the bottles, on A4 sheets of 2 × 7 labels of 99.1 × 38.1 mm."""
    from metro.files import write_file
    from metro_app import issued, records

    _ready(pdf, None)
    write_file(pdf, issued.labels_file(records.certificate(serial), bottles))
    show(f"Wrote {pdf}.")


@refusing_bad_input()
def list_certificates(json: Json = False) -> None:
    """List the issued certificates, each in its latest version."""
    from metro_app import records
    from metro_app.records import views
    from reports import document as doc

    found = records.certificates()
    if json:
        show({"certificates": [record.to_dict() for record in found]})
    else:
        show(doc.Document("Certificates", [views.listing(found) if found else doc.Text("None.")]))


@refusing_bad_input()
def producer(
    name: _Text = None,
    address: _Text = None,
    contact: _Text = None,
    accreditation: _Text = None,
    serial_prefix: Annotated[str | None, typer.Option(metavar="TEXT", help="As in CRM.")] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="PNG or JPEG.")] = None,
    no_logo: Annotated[bool, typer.Option("--no-logo", help="Remove the logo.")] = False,
) -> None:
    """Show or set the producer's details, for every certificate whose job names no producer."""
    from metro_app import records
    from reports import document as doc

    before = records.producer()
    details = before.replace(
        **given(
            name=name,
            address=address,
            contact=contact,
            accreditation=accreditation,
            serial_prefix=serial_prefix,
            logo="" if no_logo else None,
        )
    )
    details = details.with_logo(logo) if logo else details
    if details.model_dump() != before.model_dump():
        records.set_producer(details)
    facts = details.model_dump() | {"logo": "set" if details.logo else ""}
    items = [(key.replace("_", " ").capitalize(), text or None) for key, text in facts.items()]
    show(doc.Document("Producer", [doc.Fields(items)]))


def _show_warnings(draft: "Evaluation", accept: bool, serial: str = "") -> None:
    """Print the warnings that will not stop the issue. The refusal lists the others."""
    from metro_app import records
    from reports import drmd
    from reports.text import as_plain

    refused = () if accept else getattr(draft.result, "to_accept", ())
    result = cast("CertificateResult", draft.result)
    for warning in (
        *result.warnings,
        *drmd.remarks(result),
        *records.issue_warnings(result.job, serial),
    ):
        if warning not in refused:
            typer.echo(as_plain(f"Warning: {warning}"), err=True)
    if refused:
        typer.echo("To issue it with severe warnings, add --accept-warnings.", err=True)


def _ready(
    pdf: Path | None, key: Path | None, drmd: Path | None = None, timestamp: str | None = None
) -> "Key | None":
    """Find what would go wrong afterwards, before a serial number is spent."""
    from metro_app import signing

    if pdf and drmd and pdf.resolve() == drmd.resolve():
        raise InputError("The PDF and the DRMD file need different names.")
    for path in filter(None, (pdf, drmd)):
        if path.exists():
            raise InputError(Problem("it exists already, and will not be overwritten.", str(path)))
        if not os.access(path.parent, os.W_OK):
            text = "its folder does not exist, or cannot be written to."
            raise InputError(Problem(text, str(path)))
    if key is None:
        if timestamp:
            raise InputError("A time stamp is added to a signature. Give --key too.")
        return None
    if (password := os.environ.get("METRO_KEY_PASSWORD")) is None:
        asked = f"Password for {key.name}"
        password = typer.prompt(asked, "", hide_input=True, show_default=False, err=True)
    return signing.read_key(key, password)


def _deliver(
    verb: str,
    record: "Record",
    key: "Key | None",
    pdf: Path | None,
    json: bool,
    drmd: Path | None = None,
    timestamp: str | None = None,
) -> None:
    from metro.certificate import CertificateJob
    from metro.files import write_file
    from metro_app import certifying, issued, records
    from reports.text import as_plain

    name = f"{record.serial}, version {record.version} (record {record.number})"
    try:
        if key:
            job = CertificateJob.from_dict(records.contents(record.number).job)
            for warning in certifying.signer_warnings(job, key):
                typer.echo(as_plain(f"Warning: {warning}"), err=True)
            certifying.sign(record.number, key, timestamp_url=timestamp)
        if pdf:
            write_file(pdf, records.certificate_copy(record.number).data)
        if drmd:
            write_file(drmd, issued.drmd_file(record))
    except InputError as error:
        done = [f"{name} has been issued, and is in the records."] if verb == "Issued" else []
        raise InputError([*error.problems, *done]) from None
    if json:
        show(record.to_dict() | {"signer": key.name if key else None})
        return
    show(f"{verb} {name}." + (f" Signer: {key.name}." if key else ""))
    if pdf and record.status != "issued":
        show(f"Warning: it has been {record.status}.")
    elif not pdf and record.status == "issued":
        show(f"For its PDF: metro certify copy {record.serial} FILE")
