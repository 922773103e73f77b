"""The degrees of equivalence of an earlier comparison, to draw beside the new and to link by."""

from typing import TYPE_CHECKING

from metro import files, units
from metro.comparison._job import ComparisonJob, EarlierResult
from metro.errors import InputError, Problem
from metro.files import Column, ReadOptions, SourceLike, Table

if TYPE_CHECKING:
    from metro.comparison._results import Outcome

_COLUMNS = (
    Column(
        "lab", "text", label="laboratory", synonyms=("acronym", "NMI", "institute", "participant")
    ),
    Column("d", label="degree of equivalence", synonyms=("DoE", "Di", "DoEi"), unreported=True),
    Column("U_d", label="U(d)", synonyms=("U(DoE)", "U(Di)", "U(DoEi)", "U", "Ui", "u")),
    Column("measurand", "text", False, ("analyte", "temperature")),
    Column("unit", "text", False),
)


def read_earlier(
    file: SourceLike, options: ReadOptions | None = None
) -> tuple[list[EarlierResult], Table]:
    """Read ``lab``, ``d`` and ``U(d)``, which is for k = 2, or ``u(d)``."""
    table = files.read_table(file, _COLUMNS, options)
    k = table.coverage.get("U_d", 1.0 if table.headers["U_d"].startswith("u") else 2.0)
    stated = {table.units["d"], table.units["U_d"]} - {""}
    results, problems = [], []
    for row in table.rows:
        own = stated | ({units.normalise(row["unit"])} if row["unit"] else set())
        if len(own) > 1:
            problems.append(table.problem("d and U(d) must be in one unit.", row, "U_d"))
        elif not (0 < row["U_d"] < 1e90 and abs(row["d"]) < 1e90 and k > 0):
            problems.append(table.problem("U(d) must be above zero, and below 1e90.", row, "U_d"))
        else:
            fields = {"lab": row["lab"], "d": row["d"], "U_d": 2 * row["U_d"] / k}
            fields |= {"measurand": row["measurand"] or "", "unit": next(iter(own), "")}
            results.append(EarlierResult.parse(fields))
    if problems:
        raise InputError(problems)
    return results, table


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
