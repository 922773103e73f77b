"""The degrees of equivalence of an earlier comparison, to draw beside the new and to link by."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from metro import files
from metro.comparison._job import ComparisonJob, EarlierResult
from metro.errors import InputError, Problem
from metro.files import Column, ReadOptions, SourceLike, Table

if TYPE_CHECKING:
    from metro.comparison._results import Outcome

_COLUMNS = (
    Column("lab", "text", label="laboratory",
           synonyms=("acronym", "NMI", "institute", "participant", "lab i")),
    Column("d", label="degree of equivalence", synonyms=("DoE", "Di", "DoEi"), unreported=True),
    Column("U_d", required=False, label="U(d)",
           synonyms=("U(DoE)", "U(Di)", "U(DoEi)", "U", "Ui", "u")),
    *(column for column in files.ASYMMETRIC_COLUMNS if column.name.startswith("U")),
    Column("measurand", "text", False, ("analyte", "temperature")),
    Column("unit", "text", False),
)  # fmt: skip
_WIDE = files.Wide(("lab",), "measurand", value="d", guess=False)


def read_earlier(
    file: SourceLike, options: ReadOptions | None = None
) -> tuple[list[EarlierResult], Table]:
    """Read ``lab``, ``d`` and ``U(d)``, which is for k = 2, or ``u(d)``; or the KCDB's table."""
    table = files.read_table(file, _COLUMNS, options, wide=_WIDE)
    if not {"U_d", "U_plus"} & {*table.headers}:
        raise table.ask_for_column("no column for the U(d) (headed “U(d)”, “Ui” or “u(d)”).")
    results, problems, warnings = [], [], list(table.warnings)
    for row in table.rows:
        sides = [name for name in ("U_minus", "U_plus") if row[name] is not None]
        name = "U_d"
        if row[name] is None and sides:
            name = max(sides, key=lambda side: abs(row[side]))
            problem = table.problem("U(d) is asymmetric; its larger side is used.", row)
            warnings.append(problem.as_warning("reader.asymmetric"))
        size = abs(row[name]) if name in sides else row[name] or 0.0
        k = row.coverage(name)
        if k is None:
            k = 1.0 if re.search(r"(?<![A-Za-z])u(?![a-z]{2})", row.header(name)) else 2.0
        own = {table.unit_of(row, "d"), row.unit(name)} - {""}
        if len(own) > 1:
            problems.append(table.problem("d and U(d) must be in one unit.", row, name))
        elif not (0 < size < 1e90 and abs(row["d"]) < 1e90 and k > 0):
            problems.append(table.problem("U(d) must be above zero, and below 1e90.", row, name))
        else:
            fields = {"lab": row["lab"], "d": row["d"], "U_d": 2 * size / k}
            fields |= {"measurand": row["measurand"] or "", "unit": next(iter(own), "")}
            results.append(EarlierResult.parse(fields))
    if problems:
        raise InputError(problems)
    return results, replace(table, warnings=tuple(warnings))


def earlier_results(outcome: "Outcome") -> list[EarlierResult]:
    """The same, from a comparison that Metro evaluated."""
    return [
        EarlierResult(measurand=each.name, lab=lab.lab, d=lab.d, U_d=lab.U_d, unit=each.unit)
        for each in outcome
        for lab in each.labs
        if lab.U_d and lab.d is not None
    ]


def linked_through(job: ComparisonJob, lab: str) -> ComparisonJob:
    """Take a laboratory's ``link_d`` and ``link_u`` from the earlier results."""
    links = {
        name: {"link_d": d, "link_u": U_d / 2}
        for name in job.measurands()
        for other, d, U_d in job.earlier_for(name)
        if other == lab
    }
    chosen = [e.lab == lab and e.measurand in links for e in job.entries]
    if not any(chosen):
        raise InputError(Problem(f"“{lab}” needs a result here and in the earlier comparison."))
    rows = zip(job.entries, chosen, strict=True)
    return job.replace(
        entries=[e.replace(**links[e.measurand]) if on else e for e, on in rows], link=True
    )
