"""Rows and cells that are hidden or struck through, which their author may not mean to count."""

from collections.abc import Collection, Sequence

from metro.errors import Problem, Question
from metro.files._look import Place, column_letter
from metro.files._options import ReadOptions
from metro.files._sheet import Line, Sheet
from metro.notices import Notice

CHOICES = {
    "skip": "Leave out what is hidden or struck through",
    "use": "Use it like the rest",
}
_MOST_NAMED = 12


def settle(
    sheet: Sheet,
    rows: Sequence[Line],
    columns: Collection[int],
    options: ReadOptions,
    name: str,
    results: Collection[int] = (),
) -> tuple[list[Line], set[int], list[Notice]]:
    """Ask about the data that are hidden or struck through, and apply the answer.

    Args:
        sheet: The sheet.
        rows: Its rows of data.
        columns: The indices of the columns that are used.
        options: The answers so far.
        name: What to call the sheet in messages.
        results: In a wide table, the columns that each hold a result of their own. Leaving one
            of those out empties its cell, and the rest of the row stays.

    Returns:
        The rows that count, the numbers of those that were left out, and the warnings.
    """
    look = sheet.look
    unseen = sorted(set(columns) & look.hidden_columns)
    warnings = [
        Notice(
            f"column {column_letter(i)} is hidden, and was used.",
            "reader.hidden-used",
            severity="severe",
        ).at(name)
        for i in unseen
        if i not in results
    ]
    if not (look.hidden_rows or look.struck or unseen):
        return list(rows), set(), warnings
    whole: set[int] = set()
    single: set[Place] = set()
    for number, cells in rows:
        filled = [i for i in columns if i < len(cells) and cells[i] != ""]
        marked = [i for i in filled if (number, i) in look.struck or (i in unseen and i in results)]
        others = [i for i in filled if i in results and i not in marked]
        if number in look.hidden_rows or (marked and not (others and {*marked} <= {*results})):
            whole.add(number)
        else:
            single.update((number, i) for i in marked)
    if not whole and not single:
        return list(rows), set(), warnings
    what = _listed(whole, single)
    if options.hidden is None:
        message = f"hidden or struck through: {what}. Is that to be left out, or used?"
        raise Question(Problem(message, name), "hidden", CHOICES)
    if options.hidden == "use":
        used = Notice(f"used, though hidden or struck through: {what}.", "reader.hidden-used")
        return list(rows), set(), [*warnings, used.at(name)]
    kept: list[Line] = [
        (number, ["" if (number, i) in single else cell for i, cell in enumerate(cells)])
        for number, cells in rows
        if number not in whole
    ]
    skipped = Notice(f"left out, as hidden or struck through: {what}.", "reader.hidden-left-out")
    return kept, whole, [*warnings, skipped.at(name)]


def _listed(rows: set[int], cells: set[Place]) -> str:
    names = [f"row {number}" for number in sorted(rows)]
    names += [f"cell {column_letter(i)}{number}" for number, i in sorted(cells)]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
