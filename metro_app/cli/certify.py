"""``metro certify``."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro import InputError, Problem
from metro_app.cli._common import evaluating, given, refusing_bad_input
from metro_app.cli._printing import Json, show

if TYPE_CHECKING:
    from metro.materials import Property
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
        help="Take values, u_hom or u_lts from a record, matched by name. :N picks its Nth figure, "
        "and =NAME the certified value that it is for (=all for each). Repeatable.",
    ),
]
_Out = Annotated[Path | None, typer.Option("--pdf", metavar="FILE", help="Write the PDF here.")]
_Key = typer.Option(
    metavar="FILE",
    help="Sign with this PKCS#12 file. Its password is asked for, or read from METRO_KEY_PASSWORD.",
)
_Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept with the certificate.")]
_Accept = Annotated[
    bool, typer.Option("--accept-warnings", help="Go ahead in spite of the draft's warnings.")
]
_Text = Annotated[str | None, typer.Option(metavar="TEXT")]


def register(app: typer.Typer) -> None:
    """Add the command, with its own subcommands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (preview, issue, revise, withdraw, sign, copy, producer):
        group.command()(command)
    group.command("list")(list_certificates)
    app.add_typer(
        group, name="certify", help="Preview, issue, revise, withdraw and sign certificates."
    )


@evaluating
def preview(job: _Job, taken: _From = None) -> "Evaluation":
    """Show a certificate as a draft, with whatever it still lacks."""
    return _draft(job, taken)


@refusing_bad_input()
def issue(
    job: _Job,
    taken: _From = None,
    pdf: _Out = None,
    key: Annotated[Path | None, _Key] = None,
    accept: _Accept = False,
    json: Json = False,
) -> None:
    """Issue a complete certificate under the next serial number. It can never be changed."""
    from metro_app import records

    draft, unlocked = _draft(job, taken), _ready(pdf, key)
    _deliver("Issued", records.issue(draft, accept_warnings=accept), unlocked, pdf, json)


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
) -> None:
    """Issue a correction, as a new version that names the one it replaces."""
    from metro_app import records

    earlier = records.contents(records.certificate(serial).number).job
    draft, unlocked = _draft(job, taken, earlier["certified_on"]), _ready(pdf, key)
    record = records.revise(serial, draft, reason, accept_warnings=accept)
    _deliver("Issued", record, unlocked, pdf, json)


@refusing_bad_input()
def withdraw(serial: _Serial, reason: _Reason, json: Json = False) -> None:
    """Withdraw a certificate in all its versions. This cannot be undone."""
    from metro_app import records

    records.withdraw(serial, reason)
    _deliver("Withdrew", records.certificate(serial), None, None, json)


@refusing_bad_input()
def sign(serial: _Serial, key: Annotated[Path, _Key], pdf: _Out = None, json: Json = False) -> None:
    """Sign an issued certificate (PAdES), and keep the signed copy in the records."""
    from metro_app import records

    record = records.certificate(serial)
    _deliver("Signed", record, _ready(pdf, key), pdf, json)


@refusing_bad_input()
def copy(
    serial: _Serial,
    pdf: Annotated[Path, typer.Argument(metavar="FILE")],
    version: Annotated[int | None, typer.Option(help="By default, the latest.")] = None,
) -> None:
    """Write an issued certificate's PDF from the records; the signed one, if it was signed."""
    from metro_app import records

    record = records.certificate(serial, version)
    _deliver("Copied", record, _ready(pdf, None), pdf, False)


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
        **given(name=name, address=address, contact=contact, accreditation=accreditation,
                serial_prefix=serial_prefix, logo="" if no_logo else None)
    )  # fmt: skip
    details = details.with_logo(logo) if logo else details
    if details.model_dump() != before.model_dump():
        records.set_producer(details)
    facts = details.model_dump() | {"logo": "set" if details.logo else ""}
    items = [(key.replace("_", " ").capitalize(), text or None) for key, text in facts.items()]
    show(doc.Document("Producer", [doc.Fields(items)]))


def _draft(
    file: Path, taken: Sequence[str] | None, certified_on: str | None = None
) -> "Evaluation":
    from metro import certificate, files
    from metro_app import certifying, records
    from metro_app.evaluation import evaluate

    with files.recording() as raw:
        job = certificate.read(file)
    for source in raw:  # for an outer recording, which keeps inputs from being overwritten
        files.load(source)
    values, parents = list(job.values), []
    for text in taken or ():
        if not (parts := re.fullmatch(r"(\d{1,18})(?::(\d{1,6}))?(?:=(.+))?", text.strip())):
            raise InputError(f"--from takes a record's number, as in 12 or 12:2=Fe; not “{text}”.")
        parents.append(records.reopen(int(parts[1])))
        values = _taken(values, parents[-1], parts)
    job = job.replace(values=values, certified_on=job.certified_on or certified_on)
    return evaluate(certifying.completed(job), raw, parents)


def _taken(
    values: list["Property"], source: "Evaluation", parts: re.Match[str]
) -> list["Property"]:
    from metro_app import certifying

    number, pick, name = parts.groups()
    offers = certifying.offers(source)
    chosen = offers[int(pick) - 1 : int(pick)] if pick else offers
    try:
        if not chosen or (name and len(chosen) > 1):
            raise InputError("Choose one of its figures.")
        if not name:
            return certifying.matched(values, chosen)
        if not any(name in ("all", known.name) for known in values):
            raise InputError(f"The job has no value named “{name}”.")
        return certifying.placed(
            values, chosen[0], [i for i, v in enumerate(values) if name in ("all", v.name)]
        )
    except InputError as error:
        listed = [f"  --from {number}:{i}  {offer.label}" for i, offer in enumerate(offers, 1)]
        hint = "Add =NAME for the certified value that it is for, or =all."
        raise InputError([f"Record {number}: {error}", *listed, hint]) from None


def _ready(pdf: Path | None, key: Path | None) -> "Key | None":
    """Find what would go wrong afterwards, before a serial number is spent."""
    from metro_app import signing

    if pdf and pdf.exists():
        raise InputError(Problem("it exists already, and will not be overwritten.", str(pdf)))
    if pdf and not os.access(pdf.parent, os.W_OK):
        raise InputError(Problem("its folder does not exist, or cannot be written to.", str(pdf)))
    if key is None:
        return None
    if (password := os.environ.get("METRO_KEY_PASSWORD")) is None:
        asked = f"Password for {key.name}"
        password = typer.prompt(asked, "", hide_input=True, show_default=False, err=True)
    return signing.read_key(key, password)


def _deliver(verb: str, record: "Record", key: "Key | None", pdf: Path | None, json: bool) -> None:
    from metro.files import write_file
    from metro_app import certifying, records

    name = f"{record.serial}, version {record.version} (record {record.number})"
    try:
        if key:
            certifying.sign(record.number, key)
        if pdf:
            write_file(pdf, records.certificate_pdf(record.number).data)
    except InputError as error:
        done = [f"{name} has been issued, and is in the records."] * (verb == "Issued")
        raise InputError([*error.problems, *done]) from None
    if json:
        show(record.to_dict() | {"signer": key.name if key else None})
        return
    show(f"{verb} {name}." + (f" Signer: {key.name}." if key else ""))
    if pdf and record.status != "issued":
        show(f"Warning: it has been {record.status}.")
    elif not pdf and record.status == "issued":
        show(f"For its PDF: metro certify copy {record.serial} FILE")
