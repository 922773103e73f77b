"""Monitoring: later results held against a certificate, and the extension of its validity."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from metro import files, units
from metro.certificate._evaluation import evaluate
from metro.certificate._job import CertificateJob
from metro.certificate._printed import PrintedValue
from metro.errors import InputError
from metro.files import Column, ReadOptions
from metro.job import Job, Model, Result
from metro.notices import Notice, unique
from metro.settings import setting

_COLUMNS = (
    Column("date", "date", synonyms=("measurement date", "date of measurement")),
    Column("value", synonyms=("result", "x", "measured value"), label="result"),
    *files.UNCERTAINTY_COLUMNS,
    Column("analyte", "text", False, ("measurand", "element", "component", "property")),
    Column("unit", "text", False, ("units",)),
)
_WIDE = files.Wide(("date",), "analyte")


class MonitoringPoint(Model):
    """One later result."""

    analyte: str = setting(
        "Analyte",
        "As on the certificate; with its quantity after a comma, if that is needed to tell which.",
        default="",
    )
    date: datetime.date = setting("Date", "Such as 2026-03-31.")
    value: float = setting("Result", ge=-1e100, le=1e100)
    u: float = setting("Standard uncertainty", ge=0, le=1e100, uncertainty_of="value")
    unit: str = setting("Unit", "By default, that of the certified value.", default="")


class MonitoringJob(Job):
    """Later results for a certified material, with its certificate."""

    kind: ClassVar[str] = "monitoring"

    certificate: CertificateJob = setting("Certificate")
    observations: tuple[MonitoringPoint, ...] = setting("Results", min_length=1, max_length=10_000)
    k: float = setting("Coverage factor k", "For the difference.", default=2.0, ge=1, le=5)


@dataclass(frozen=True, kw_only=True)
class Check:
    """One result against the certified value, in that value's unit.

    Attributes:
        date: The date of the result.
        value: The result.
        u: Its standard uncertainty.
        difference: The result less the certified value.
        limit: The largest difference that agrees: k·√(u² + u_CRM²).
        agrees: Whether the difference is within the limit.
    """

    date: datetime.date
    value: float
    u: float
    difference: float
    limit: float
    agrees: bool


@dataclass(frozen=True, kw_only=True)
class Monitored:
    """One certified value, with its later results.

    Attributes:
        name: The measurand and the quantity.
        unit: The unit of the certified value.
        certified: The value as it is printed.
        u_crm: The printed U, divided by its k.
        checks: The results, by date. There may be none.
    """

    name: str
    unit: str
    certified: float
    u_crm: float
    checks: tuple[Check, ...]


@dataclass(frozen=True, kw_only=True)
class MonitoringResult(Result):
    """The outcome of monitoring.

    Attributes:
        job: The results and the certificate.
        analytes: Each certified value that has an uncertainty.
        passed: Every result agrees with the certificate.
    """

    job: MonitoringJob
    analytes: tuple[Monitored, ...]
    passed: bool


def read_monitoring(
    file: files.SourceLike, certificate: CertificateJob | None, options: ReadOptions | None = None
) -> MonitoringJob:
    """Read later results for a certified material.

    Args:
        file: A saved job, or a table with ``date``, ``value`` and ``u`` or ``U``, and
            optionally ``analyte`` and ``unit``.
        certificate: The certificate to hold them against. A saved job has its own.
        options: Answers to the reader's questions.

    Returns:
        The job.

    Raises:
        InputError: With every cell that cannot be used.
    """

    def from_table(source: files.Source) -> dict[str, Any]:
        if certificate is None:
            raise InputError("Choose the certificate that the results are to be held against.")
        table, rows = files.read_table(source, _COLUMNS, options, wide=_WIDE), []
        stated, warnings = files.stated_uncertainties(table, options)
        for row, (u, _) in zip(table.rows, stated, strict=True):
            unit = table.unit_of(row)
            if u is None:
                raise InputError(
                    table.problem("the result has no uncertainty. Give u, or U with k.", row)
                )
            fields = {"date": row["date"], "value": row["value"], "u": u, "unit": unit}
            try:
                rows.append(MonitoringPoint.parse(fields | {"analyte": row["analyte"] or ""}))
            except InputError as error:
                raise InputError([table.problem(p.message, row) for p in error.problems]) from None
        return {
            "observations": rows,
            "simulated": table.simulated,
            "input_warnings": unique(table.warnings, warnings),
        }

    return MonitoringJob.load(
        file, from_table, **({"certificate": certificate} if certificate else {})
    )


def evaluate_monitoring(job: MonitoringJob) -> MonitoringResult:
    """Test whether each result agrees with the certificate: |x − x_CRM| ≤ k·√(u² + u_CRM²).

    Args:
        job: The results and the certificate, whose printed figures are used.

    Returns:
        Each difference with its limit, and the verdict.

    Raises:
        InputError: If a result fits no certified value, or several, or is in another kind of unit.
    """
    certified = [row for row in evaluate(job.certificate).printed if row.certified and row.U]
    points: dict[int, list[MonitoringPoint]] = {}
    for point in sorted(job.observations, key=lambda each: each.date):
        points.setdefault(_place(point, certified), []).append(point)
    analytes = tuple(_monitored(row, points.get(i, ()), job.k) for i, row in enumerate(certified))
    return MonitoringResult(
        job=job,
        analytes=analytes,
        passed=all(check.agrees for each in analytes for check in each.checks),
        warnings=unique(job.input_warnings, _warnings(analytes)),
    )


def extended(result: MonitoringResult, until: datetime.date) -> CertificateJob:
    """The certificate with a later end of validity, to be issued as a revision.

    Args:
        result: Monitoring of every certified value, in which every result agrees.
        until: The new last day of validity.

    Returns:
        The certificate's job, with the warnings of the monitoring.

    Raises:
        InputError: If the monitoring does not support an extension.
    """
    job, problems = result.job.certificate, []
    if job.valid_until is None:
        problems.append("Its validity does not end on a date.")
    elif until <= job.valid_until:
        problems.append(f"It is valid until {job.valid_until} already.")
    if not result.passed:
        problems.append("A result disagrees with it.")
    if result.job.simulated:
        problems.append("The results are simulated.")
    since = job.monitored_on or job.certified_on or datetime.date.min
    for each in result.analytes:
        if not each.checks or each.checks[-1].date <= since:
            problems.append(f"{each.name} has no result from after {since}.")
    if problems:
        raise InputError(["The validity of the certificate cannot be extended.", *problems])
    return job.replace(
        valid_until=until,
        monitored_on=min(each.checks[-1].date for each in result.analytes),
        input_warnings=unique(
            job.input_warnings, (w.carried_from("Monitoring") for w in result.warnings)
        ),
    )


def _name(row: PrintedValue) -> str:
    return ", ".join(filter(None, (row.name, row.quantity)))


def _place(point: MonitoringPoint, certified: Sequence[PrintedValue]) -> int:
    wanted = "".join(point.analyte.split())
    found = [
        index
        for index, row in enumerate(certified)
        if wanted in ("", "".join(row.name.split()), "".join(_name(row).split()))
    ]
    if len(found) != 1:
        names = "; ".join(f"“{_name(row)}”" for row in certified[:20]) or "none"
        raise InputError(
            f"The result of {point.date} for “{point.analyte}” fits {len(found)} certified values. "
            f"Name one of these as its analyte: {names}."
        )
    return found[0]


def _monitored(row: PrintedValue, points: Sequence[MonitoringPoint], k: float) -> Monitored:
    assert row.U is not None and row.k is not None
    certified, u_crm, checks = float(row.value.shown), float(row.U.shown / row.k.shown), []
    for point in points:
        value, u = point.value, point.u
        if units.normalise(point.unit) not in ("", "pH" if not row.unit else "", row.unit):
            if units.are_unlike_ratios(point.unit, row.unit):
                raise InputError(f"{_name(row)}: {point.unit} cannot be converted to {row.unit}.")
            value = units.convert(value, point.unit, row.unit)
            u = units.convert(u, point.unit, row.unit, difference=True)
        difference, limit = value - certified, k * math.hypot(u, u_crm)
        agrees = abs(difference) <= limit * (1 + 1e-9)
        checks.append(
            Check(
                date=point.date, value=value, u=u, difference=difference, limit=limit, agrees=agrees
            )
        )
    return Monitored(
        name=_name(row), unit=row.unit, certified=certified, u_crm=u_crm, checks=tuple(checks)
    )


def _warnings(analytes: Sequence[Monitored]) -> Iterator[Notice]:
    for each in analytes:
        if not each.checks:
            yield Notice("it has no result.", "monitoring.no-result").at(each.name)
        elif min(c.u for c in each.checks if c.date == each.checks[-1].date) > 2 * each.u_crm:
            text = (
                "the latest result's uncertainty is more than twice that of the certified value, "
                "so its agreement says little about stability."
            )
            yield Notice(text, "monitoring.weak", severity="severe").at(each.name)
