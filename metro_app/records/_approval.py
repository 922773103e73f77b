"""A certificate is prepared by one person, and approved or returned by another.

The steps are events in the hash chain. Approving issues the stored draft in the same transaction,
so nothing can change between the two.
"""

import json
import sqlite3
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

from metro import InputError
from metro_app import access
from metro_app.evaluation import Evaluation, evaluate
from metro_app.records import _certificates, _chain, _operator, _record, _saving, _store
from metro_app.records._certificates import AWAITED
from metro_app.records._operator import Operator
from metro_app.records._record import Record

if TYPE_CHECKING:
    from metro.certificate import CertificateJob

_OUTCOMES = {"approval": "approved", "return": "returned", "void": "void"}


@dataclass(frozen=True)
class Prepared:
    """A draft certificate that was sent for approval.

    Attributes:
        record: The draft's record.
        content: The SHA-256 of its job, its result and how it is to be issued.
        preparer: Who prepared it.
        serial: The certificate that it revises; empty for a new one.
        reason: The reason for that revision.
        replaces: The version that it revises.
        accept_warnings: Whether the preparer accepted its warnings.
        status: ``waiting``, ``approved``, ``returned``, or ``void`` once a later draft replaces it.
        decided_by: Who approved, returned or replaced it.
        comment: What was said of that.
    """

    record: Record
    content: str
    preparer: Operator
    serial: str = ""
    reason: str = ""
    replaces: int | None = None
    accept_warnings: bool = False
    status: str = "waiting"
    decided_by: Operator | None = None
    comment: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        decided_by = vars(self.decided_by) if self.decided_by else None
        people = {"preparer": vars(self.preparer), "decided_by": decided_by}
        return vars(self) | people | {"record": self.record.to_dict()}


def awaiting(job: "CertificateJob") -> "CertificateJob":
    """A draft ``job`` that names no approver yet."""
    return job.replace(approver_name=AWAITED, approver_function=job.approver_function or AWAITED)


def prepare(
    draft: Evaluation, *, serial: str = "", reason: str = "", accept_warnings: bool = False
) -> Prepared:
    """Store a complete draft for another person to approve.

    A draft that is still waiting for the same certificate becomes void.

    Args:
        draft: The evaluation of a certificate. Its approver's name is left out.
        serial: The certificate that it is to revise, if any.
        reason: Why that is corrected.
        accept_warnings: Accept its warnings.

    Returns:
        The waiting draft.

    Raises:
        InputError: If it could not be issued.
    """
    access.require("prepare")
    if draft.job.kind == "certificate":
        job = awaiting(cast("CertificateJob", draft.job)).replace(issue=None)
        draft = evaluate(job, draft.raw, draft.parents)
    job, _ = _certificates.checked(draft, accept_warnings)
    _check_for_server(job)
    reason = _certificates.needed(reason) if serial else ""
    with _store.writing() as database:
        replaces = None
        if serial:
            last, earlier = _certificates.revised(database, serial, job)
            serial, replaces = last.serial, last.version
            signed = {key: getattr(earlier, key) for key in ("approver_name", "approver_function")}
            _certificates.revised(database, serial, job.replace(**signed))
        number = _saving.add_evaluation(database, draft)
        if _record.one(database, number).simulated:
            raise InputError("The certificate cannot be issued. Simulated data are behind it.")
        for other in _all(database):
            if other.status == "waiting" and _same_certificate(database, other, job, serial):
                text = f"The draft was changed, and prepared again as record {number}."
                _chain.add_event(database, "void", text, {}, other.record.number)
        how = {"serial": serial, "reason": reason, "replaces": replaces}
        facts = how | {"accept_warnings": accept_warnings}
        facts["content"] = _content(database, number, how)
        text = f"Prepared as a revision of {serial}." if serial else "Prepared for approval."
        _chain.add_event(database, "preparation", text, facts, number)
        return _all(database, number)[0]


def prepared(number: int | None = None) -> list[Prepared]:
    """The drafts that were sent for approval, the newest first; or only record ``number``."""
    with _store.reading() as database:
        return _all(database, number) if _store.schema_of(database) >= 2 else []


def approve(number: int, content: str, *, function: str = "") -> Record:
    """Approve a draft that another person prepared. This issues it, with your name as approver.

    Args:
        number: The draft's record.
        content: The ``content`` of the draft that you have read, or at least its first 12 digits.
        function: Your function, as it is printed. Default: the one in the draft.

    Returns:
        The certificate's record.

    Raises:
        InputError: If you prepared it, it is not waiting, or anything in it has changed.
    """
    access.require("approve")
    with _store.reading() as database:
        waiting, me = _to_decide(database, number), _operator.current(database)
        stored = _record.contents_in(database, number).job
        how = {key: getattr(waiting, key) for key in ("serial", "reason", "replaces")}
        is_same = _content(database, number, how) == waiting.content
    if not is_same or len(content) < 12 or not waiting.content.startswith(content):
        raise InputError(f"Record {number} does not have the content that you are approving.")
    draft = _saving.reopen(number)
    if _saving.number_of(draft) != number:
        raise InputError(f"Record {number} no longer gives the result it had. Prepare it again.")
    function = " ".join(function.split()) or stored["approver_function"]
    if function == AWAITED:
        raise InputError("Give your function. It is printed with your name.")
    named = draft.job.replace(approver_name=me.name, approver_function=function)
    final = evaluate(named, draft.raw, (number,))
    job, accepted = _certificates.checked(final, waiting.accept_warnings)
    _check_for_server(job)
    with _store.writing() as database:
        _to_decide(database, number)  # another approver may have been quicker
        if not waiting.serial:
            record = _certificates.add_first(database, final, job, accepted)
        elif _certificates.revised(database, waiting.serial, job)[0].version == waiting.replaces:
            record = _certificates.add_revision(
                database, final, job, accepted, waiting.serial, waiting.reason
            )
        else:
            raise InputError(f"{waiting.serial} has been revised since. Prepare this draft again.")
        text = f"Approved, and issued as {record.serial}, version {record.version}."
        facts = {"content": waiting.content, "certificate": record.number}
        _chain.add_event(database, "approval", text, facts, number)
        return record


def return_draft(number: int, comment: str) -> Prepared:
    """Return the draft in record ``number`` to its preparer, with a ``comment`` on what to mend."""
    access.require("approve")
    if not comment.strip():
        raise InputError("Give a comment, so that the preparer knows what to change.")
    with _store.writing() as database:
        content = _to_decide(database, number).content
        _chain.add_event(database, "return", comment.strip(), {"content": content}, number)
        return _all(database, number)[0]


def _all(database: sqlite3.Connection, number: int | None = None) -> list[Prepared]:
    where = (
        "action IN ('preparation', 'approval', 'return', 'void') AND subject = ifnull(?, subject)"
    )
    found: dict[int | None, Prepared] = {}
    for event in _chain.entries(database, where, number):
        who = Operator(event.operator, event.identity)
        if event.action == "preparation":
            for record in _record.select(database, "r.number = ?", event.subject):
                found[event.subject] = Prepared(record, preparer=who, **event.details)
        elif each := found.get(event.subject):
            status = _OUTCOMES[event.action]
            found[event.subject] = replace(each, status=status, decided_by=who, comment=event.text)
    return list(reversed(found.values()))


def _to_decide(database: sqlite3.Connection, number: int) -> Prepared:
    _record.one(database, number)
    if _store.schema_of(database) < 2 or not (found := _all(database, number)):
        raise InputError(f"Record {number} was not prepared for approval.")
    if found[0].status != "waiting":
        raise InputError(f"Record {number} is {found[0].status}: {found[0].comment}")
    preparer, me = found[0].preparer, _operator.current(database)
    if preparer.identity and me.identity:
        is_own = preparer.identity == me.identity
    else:
        is_own = _record.folded(preparer.name).split() == _record.folded(me.name).split()
    if is_own:
        access.refuse("approve", f"You prepared record {number}. Another person must decide on it.")
    return found[0]


def _content(database: sqlite3.Connection, number: int, how: dict[str, Any]) -> str:
    held = _record.contents_in(database, number)
    return _record.sha256(json.dumps([held.job, held.result, how], sort_keys=True).encode())


def _same_certificate(
    database: sqlite3.Connection, other: Prepared, job: "CertificateJob", serial: str
) -> bool:
    if serial or other.serial:
        return serial == other.serial
    held = _record.contents_in(database, other.record.number).job
    return all(held.get(key) == getattr(job, key) for key in ("code", "batch", "specimen"))


def _check_for_server(job: "CertificateJob") -> None:
    if not access.on_server():
        return
    if job.further_signatories:
        raise InputError(
            "On a server, a certificate names only the person who approves it. Remove the further "
            "signatories."
        )
    series = _certificates.producer().serial_prefix
    if not job.specimen and job.producer.serial_prefix != series:
        raise InputError(
            f"This laboratory's serial numbers begin with {series}, but the draft has "
            f"{job.producer.serial_prefix}. Only an administrator can change the series."
        )
