"""What a budget table says that a row's size is to be divided by."""

import math
import re

from metro.errors import InputError
from metro.files import Row, Table, languages, parse_number
from metro.files.headers import looks_expanded
from metro.notices import Notice
from metro.uncertainty import _stated
from metro.uncertainty._stated import DIVISORS, worked_out

_COVERAGE = re.compile(r"[,; ]*\(?\bk ?= ?(\d+(?:[.,]\d+)?)\)?$")
_DISTRIBUTION_WORDS = {
    **dict.fromkeys(("", "exact", "constant", "-")),
    **dict.fromkeys(("t", "student", "norm", "gauss"), "normal"),
    **dict.fromkeys(("rect", "rectangle", "uniform"), "rectangular"),
    **dict.fromkeys(("tri", "triang", "triangle"), "triangular"),
}
_NAMES = {name: name for name in ("normal", *DIVISORS)}


def distribution_of(row: Row) -> str | None:
    """A row's distribution, without the k of “normal, k = 2”."""
    word = _COVERAGE.sub("", (row["distribution"] or "").lower()).removesuffix(".")
    return _DISTRIBUTION_WORDS.get(word, languages.meaning(word, _NAMES) or word)


def _is_limit(row: Row) -> bool:
    """“±0.01, rectangular” is a half-width, unless a header or a cell calls it expanded."""
    column = "U" if row["U"] is not None else "value"
    has_k = row["k"] or row.coverage(column) or ((spread := row.spread(column)) and spread.k)
    expanded = has_k or "k" in str(row[column]) or looks_expanded(row.header(column))
    return distribution_of(row) in DIVISORS and row.is_plus_minus(column) and not expanded


def divides_a_limit(row: Row) -> bool:
    """Whether a row's divisor is that of its distribution, so that its size is a half-width."""
    usual = DIVISORS.get(distribution_of(row) or "")
    return bool(usual and row["k"] and _agree(usual, row["k"]))


def apply_divisors(table: Table) -> list[Notice]:
    """Make each row's divisor its ``k``, and warn of those that have no size to divide."""
    warnings, problems = [], []
    for row in table.rows:
        column = "divisor" if row["divisor"] else "distribution"
        try:
            divisor = _divisor(row)
        except InputError as error:
            problems.append(table.problem(str(error), row, column))
            continue
        if divisor is None:
            continue
        row.fill("k", divisor)
        if (own := _own_divisor(row)) and not _agree(own, divisor):
            text = (
                f"{divisor:.4g} was not applied, as this row's size is divided by {own:.4g}. "
                "If it should be, put the size under “U”."
            )
            problem = table.problem(text, row, column)
            warnings.append(problem.as_warning("budget.unused-divisor", severity="severe"))
    if problems:
        raise InputError(problems)
    return warnings


def _divisor(row: Row) -> float | None:
    """The number under “divisor” or beside the distribution. A k of the row must agree."""
    beside = _COVERAGE.search((row["distribution"] or "").lower())
    texts = (row["divisor"], beside and beside[1])
    found = [_number(text) for text in texts if text and text not in ("-", "–")]
    if not found:
        return DIVISORS[distribution_of(row) or ""] if _is_limit(row) else None
    for other in (*found[1:], row["k"] or row.coverage("U") or row.coverage("U_rel")):
        if other and not _agree(other, found[0]):
            raise InputError(f"the divisor is {found[0]:.4g}, but k is {other:g}. Give only one.")
    return float(row["k"] or found[0])


def _number(text: str) -> float:
    written = re.sub(r"(?<=\d) ?(?=√|sqrt)", "*", text.lower().replace(",", "."))
    try:
        number = parse_number(worked_out(written))
    except InputError:
        number = 0.0
    if number <= 0:
        raise InputError(f"found “{text[:60]}”, but a divisor such as 2 or √3 is needed.")
    return number


def _own_divisor(row: Row) -> float | None:
    """What a size that takes no k is divided by. None for any other size."""

    def has(name: str) -> bool:
        return row[name] not in (None, "-", "–")

    if has("U") or has("U_rel") or row.spread("value"):
        return None
    if has("half_width"):
        return _stated.divisor(distribution_of(row), row["beta"])
    if has("resolution"):
        return math.sqrt(12)
    if has("sd"):
        return math.sqrt(max(row["n"] or 1, 1))
    if has("u") or has("u_rel") or row.concise("value"):
        return row.coverage("u") or row.coverage("u_rel") or row.coverage("value") or 1.0
    return None


def _agree(one: float, other: float) -> bool:
    """Whether two divisors differ by no more than 1.7 does from √3."""
    return math.isclose(one, other, rel_tol=0.025)
