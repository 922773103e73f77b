"""The main tables of the report, with all measurands side by side."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from metro import rounding, units
from metro.comparison import ESTIMATORS, Equivalence, Measurand, Outcome
from reports import document as doc
from reports.comparison import _background, _designs, cells
from reports.comparison.cells import EN, U_D, U_MIN, D
from reports.text import as_plain, typeset

Cells = Sequence[doc.Cell]
_X, _SMALL_U, _BIG_U = map(typeset, ("*x*", "*u*", "*U*"))
_PAGE_WIDTH, _NAMES_AND_COUNTRY = 97, 13  # in characters, with two between columns


def results(outcome: Outcome) -> Iterator[doc.Block]:
    """The results as they were reported, and those that have no share in the KCRV."""
    shown = {
        each.name: dict(zip(_names(each), cells.reported(each), strict=True)) for each in outcome
    }
    caption = f"{_SMALL_U} is the standard uncertainty."
    if any(each.drift for each in outcome):
        caption += " The results are corrected for the sample's drift; see annex A."
    yield from _by_lab(
        "Results", outcome, (_X, _SMALL_U), lambda m, lab: shown[m.name][lab.lab], caption
    )
    left_out = defaultdict(list)
    for each in outcome:
        for lab, entry in zip(each.labs, outcome.job.measurands()[each.name], strict=True):
            if reason := cells.why_left_out(lab, entry, each):
                left_out[lab.lab, reason].append(each.name)
    rows = [(lab, ", ".join(names), reason) for (lab, reason), names in left_out.items()]
    if rows:
        headers = ("Laboratory", "Measurand", "Reason")
        yield cells.filled(doc.Table("Results that are not in the KCRV", headers, rows))


def reference_values(outcome: Outcome) -> Iterator[doc.Block]:
    """The candidates, and the values that were chosen."""
    measurands = [each for each in outcome if each.kcrv]
    if len(measurands) < len(outcome.measurands):
        yield doc.Text("Where each sample has its own reference value, annex A lists those values.")
    if not measurands:
        return
    columns = [
        {c.title: rounding.pair(c.kcrv.value, c.kcrv.u) for c in each.candidates if c.kcrv}
        for each in measurands
    ]
    caption = f"{_SMALL_U} is the standard uncertainty. Annex B has the formulas."
    title = "Candidates for the KCRV"
    yield from _side_by_side(title, "Estimator", measurands, ("Value", _SMALL_U), columns, caption)
    used = dict.fromkeys(
        ESTIMATORS.get(m.estimator, "Link to the earlier KCRV") for m in measurands
    )
    headers = ["Measurand", "KCRV", _SMALL_U, _BIG_U, typeset("*k*"), "Unit", typeset("*m*")]
    headers += (typeset("*ν*"), "95 % interval", "Birge ratio", typeset("*τ*"))
    caption = (
        f"Estimator: {'; '.join(used)}. m is the number of results used, and ν the degrees of "
        "freedom of u. With few results k = 2 covers less than 95 %, so an interval is then given, "
        "by Student's t or from the estimator's own distribution."
    )
    rows = [_reference_row(each) for each in measurands]
    yield cells.filled(doc.Table("The KCRV and its uncertainty", headers, rows, caption))


def _reference_row(measurand: Measurand) -> Cells:
    kcrv = measurand.kcrv
    assert kcrv is not None
    value, U = rounding.pair(kcrv.value, kcrv.U)
    return (
        measurand.name,
        value,
        rounding.significant(kcrv.u),
        U,
        rounding.exact(kcrv.k, 3),
        units.pretty(kcrv.unit),
        measurand.n_included or None,
        "∞" if math.isinf(measurand.kcrv_dof) else rounding.exact(measurand.kcrv_dof, 3),
        cells.interval(measurand.interval or measurand.student_interval, kcrv.U),
        None if measurand.birge is None else rounding.fixed(measurand.birge, 2),
        None if measurand.tau is None else rounding.significant(measurand.tau),
    )


def equivalences(outcome: Outcome) -> Iterator[doc.Block]:
    """d and U(d); Eₙ and U_minCMC; and the relative figures and scores, where there are any."""
    digits = outcome.job.digits

    def degree(measurand: Measurand, lab: Equivalence) -> Cells:
        return cells.pair(lab.d, lab.U_d, digits, cells.scale_of(measurand, lab))

    def verdict(measurand: Measurand, lab: Equivalence) -> Cells:
        En: doc.Cell = cells.normalised_error(lab.En)
        if lab.only_through_tau:
            En = f"{doc.cell_text(En)} τ"
        return En, cells.smallest_claim(lab, digits)

    caption = f"{D} is the result less the reference value. {U_D} is its expanded uncertainty."
    yield from _by_lab("Degrees of equivalence", outcome, (D, U_D), degree, caption)
    caption = (
        f"A result is consistent if |{EN}| ≤ 1. {U_MIN} is the smallest claim that it supports."
    )
    if any(lab.only_through_tau for each in outcome for lab in each.labs):
        caption += " τ marks a result that is consistent only through the dark uncertainty."
    if not all(each.conclusive for each in outcome):
        caption += " Where the comparison is inconclusive, it supports no claim."
    yield from _by_lab(f"{EN} and {U_MIN}", outcome, (EN, U_MIN), verdict, caption)
    for title, symbols, figures, caption in _designs.FIGURES:
        yield from _by_lab(title, outcome, symbols, figures, caption, with_units=False)
    in_percent = tuple(each.mass_fraction for each in outcome if each.mass_fraction)
    if in_percent:
        title = "Degrees of equivalence as mass fractions"
        yield from _by_lab(title, replace(outcome, measurands=in_percent), (D, U_D), degree, "")


def kcdb(outcome: Outcome) -> Iterator[doc.Table]:
    """The degrees of equivalence under the headers with which the KCDB shows them."""
    rows: list[Cells] = [
        (lab.lab, *rounding.pair(lab.d, lab.U_d, digits=outcome.job.digits), each.name, each.unit)
        for each in outcome
        for lab in each.labs
        if lab.d is not None and lab.U_d
    ]
    if len(used := {each.unit for each in outcome}) == 1 and rows:
        unit = f"/({unit})" if (unit := used.pop()) else ""
        rows = [(*row[:4], "") for row in rows]
        rows = [("", unit, unit, "", ""), *rows] if unit else rows
    if rows:
        yield cells.filled(doc.Table("KCDB", ("Lab i", "Di", "Ui", "Measurand", "Unit"), rows))


def _names(measurand: Measurand) -> list[str]:
    return [lab.lab for lab in measurand.labs]


def _by_lab(
    title: str,
    outcome: Outcome,
    symbols: Sequence[str],
    figures: Callable[[Measurand, Equivalence], Cells],
    caption: str,
    *,
    with_units: bool = True,
) -> Iterator[doc.Table]:
    columns = [{lab.lab: figures(each, lab) for lab in each.labs} for each in outcome]
    counted = {entry.lab for entry in outcome.job.entries if entry.include}
    measurands = [each if with_units else replace(each, unit="") for each in outcome]
    countries = _background.countries(outcome)
    for table in _side_by_side(title, "Laboratory", measurands, symbols, columns, caption):
        rows = [(row[0], countries.get(str(row[0])), *row[1:]) for row in table.rows]
        muted = frozenset(i for i, row in enumerate(rows) if row[0] not in counted)
        headers = (table.headers[0], "Country", *table.headers[1:])
        grey = " Grey rows are excluded from the KCRV." if muted else ""
        yield cells.filled(doc.Table(table.title, headers, rows, table.caption + grey, muted=muted))


def _width(name: str, symbols: Sequence[str], column: Mapping[str, Cells]) -> int:
    """That of one measurand's columns, in characters."""
    return sum(
        2 + max(len(as_plain(doc.cell_text(cell))) for cell in (name[:12], *own))
        for own in zip(symbols, *column.values(), strict=True)
    )


def _side_by_side(
    title: str,
    first: str,
    measurands: Sequence[Measurand],
    symbols: Sequence[str],
    columns: Sequence[Mapping[str, Cells]],
    caption: str,
) -> Iterator[doc.Table]:
    """A group of columns for each measurand, in as many tables as a page's width needs."""
    groups = [
        (each, column)
        for each, column in zip(measurands, columns, strict=True)
        if any(cell is not None for row in column.values() for cell in row)
    ]
    # The measurand that most took part in gives the order of the rows.
    fullest = sorted((column for _, column in groups), key=len, reverse=True)
    names = list(dict.fromkeys(name for column in fullest for name in column))
    one_unit = len({each.unit for each, _ in groups}) == 1
    if one_unit and (unit := units.pretty(groups[0][0].unit)):
        caption = f"Unit: {unit}. {caption}".strip()
    room = _PAGE_WIDTH - min(max(map(len, names), default=0), 14) - _NAMES_AND_COUNTRY
    width = max((_width(each.name, symbols, column) for each, column in groups), default=1)
    count = math.ceil(len(groups) / max(room // width, 1))
    size = math.ceil(len(groups) / count) if groups else 1  # five become three and two
    tables = [groups[start : start + size] for start in range(0, len(groups), size)]
    for number, table in enumerate(tables):
        tops = [each.name if one_unit else doc.with_unit(each.name, each.unit) for each, _ in table]
        headers = [f"{top}\n{symbol}".strip() for top in tops for symbol in symbols]
        blank = [None] * len(symbols)
        rows = [
            [name, *(cell for _, column in table for cell in column.get(name, blank))]
            for name in names
            if any(name in column for _, column in table)
        ]
        yield doc.Table(
            f"{title} (continued)" if number else title, [first, *headers], rows, caption
        )
