"""Which columns of a wide table hold results."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from metro.files import _words
from metro.files._entries import rough_value
from metro.files._headings import Heading, Wide
from metro.files._layout import cell_at
from metro.files._roles import Roles
from metro.files._sheet import RawCell, as_text
from metro.files._words import is_statistic
from metro.files.headers import fold


def result_columns(table: Roles, wide: Wide) -> list[int]:
    """The positions of the results, or none for a long table."""
    headings = table.headings
    named = [i for i, h in enumerate(headings) if h.role == table.value]
    plain = [i for i in named if not headings[i].label and not headings[i].replicate]
    chosen = [i for i in named if headings[i].rank < 0]
    has_u = any(h.column and h.column.is_uncertainty for h in headings)
    if chosen and (len(named) == 1 or table.value in table.known.options.columns):
        return []
    if _are_merged(table, plain):
        plain = []
    others = [i for i in named if i not in plain and not is_statistic(headings[i].label)]
    statistics = [
        i for i in plain if any(map(_words.is_summary, (headings[i].words.name, headings[i].text)))
    ]
    if len(plain) > len(statistics) and not chosen and table.known.options.shape != "wide":
        if len(plain) - len(statistics) > 1 or not _continue(headings, plain, others):
            return []
    elif statistics and has_u and not any(headings[i].label for i in others):
        return []
    values = sorted({*others, *plain} - {*statistics})
    if len(values) < 2 and not chosen and wide.guess:
        values = sorted({*values, *_unknown_columns(table, wide, has_u, bool(values))})
    elif not values:
        values = _numbered_columns(table, wide)
    if len(values) < 2 and (statistics or not _stands_alone(table, values, has_u)):
        return []
    taken = set(values)
    table.summaries |= {
        i
        for i, h in enumerate(headings)
        if i not in taken and (is_statistic(h.words.name) or h.words.name == "N")
        if h.rank >= 0 and h.role in ("", table.value)
    }
    table.summaries |= _means(table, values)
    return [i for i in values if i not in table.summaries]


def labelled_keys(table: Roles, wide: Wide) -> str:
    """Make columns of results of “Lab A” or “Bottle 3”, and return the key that they name."""
    keyed = ""
    found = [
        (i, heading)
        for i, heading in enumerate(table.headings)
        if heading.column and heading.label and heading.rank >= 0
        if heading.role in (*wide.keys, wide.series)
    ]
    counts = Counter(heading.role for _, heading in found)
    for i, heading in found:
        assert heading.column
        if counts[heading.role] < 2 or not table.numeric(i):
            continue
        keyed, words, label = heading.role, heading.words, heading.label
        if len(table.layout.header) > 1 and words.unit and label[-1:].isdigit():
            label, words = f"{label} {words.unit}", words._replace(unit="")
        elif len(table.layout.header) == 1 and heading.column.kind == "text":
            label = label if label.isdigit() and not heading.column.required else words.name
        value = table.known.by_name[table.value]
        table.headings[i] = replace(heading, column=value, label=label, words=words, rank=1)
    return keyed


def _are_merged(table: Roles, plain: Sequence[int]) -> bool:
    """Whether one header is merged over these columns."""
    if len(plain) < 2 or table.layout.transposed:
        return False
    merged = table.layout.sheet.look.merged
    rows = {number for number, _ in table.layout.header}
    return any(top in rows and (l, r) == (plain[0], plain[-1]) for top, l, _, r in merged)  # noqa: E741


def _stands_alone(table: Roles, values: Sequence[int], has_u: bool) -> bool:
    """Whether a lone column with a label can only be the results."""
    if not values:
        return False
    heading, written = table.headings[values[0]], table.layout.headings[values[0]]
    if heading.replicate or _words.is_measurand(heading.label):
        return True
    if any(fold(h.label) == fold(heading.label) for h in table.headings if h is not heading):
        return True
    # What is left over may be a unit that is not known.
    return not written.column and not has_u and not re.search(r"[(\[/]", heading.label)


def _numbered_columns(table: Roles, wide: Wide) -> list[int]:
    """Columns headed 1, 2, 3 beside a key are its replicates. So are like ones with no header."""
    headings = table.headings
    keyed = any(h.role in wide.keys for h in headings) or bool(table.stated & {*wide.keys})
    keyed = keyed or table.unheaded_names() is not None
    unknown = [
        i for i, h in enumerate(headings) if not (h.column or h.ignored) and table.numeric(i)
    ]
    spare = [i for i in unknown if not is_statistic(headings[i].words.name)]
    found = [i for i in unknown if headings[i].label.isdigit()] or spare
    sure = _words.counts_up([headings[i].words.name for i in found])
    if not table.layout.header:
        sure = _are_close(table, found)
    elif not sure and not wide.guess and table.known.options.shape == "wide":
        sure = True
    if len(found) < 2 or not sure or not keyed:
        return []
    for i in found:
        table.make_value(i, "")
    return found


def _are_close(table: Roles, positions: Sequence[int]) -> bool:
    """Whether each row's numbers in these columns are much the same."""
    rows = ([x for i in positions if (x := rough_value(cell_at(r, i)))] for r in table.sample)
    return all(max(row) - min(row) < abs(row[0]) / 4 for row in rows if row)


def _unknown_columns(table: Roles, wide: Wide, has_u: bool, some_known: bool) -> list[int]:
    """The columns of numbers that are headed by a name, such as that of an analyte."""
    if found := _numbered_columns(table, wide):
        return found
    headings = table.headings
    elements = sum(len(h.label) > 1 and _words.is_element(h.label) for h in headings)
    found = []
    for i, heading in enumerate(headings):
        name = heading.words.name
        symbol = elements and _words.is_element(name) and (name != "U" or not has_u)
        if heading.ignored or heading.rank < 0 or not heading.text or not table.layout.header:
            continue
        if heading.column and not (symbol and name == "K" and not has_u):
            continue
        if symbol and name == "U" and elements < 3:
            continue
        noted = is_statistic(name) or _words.is_beside(name) or _words.is_spread(name)
        if table.numeric(i) and (symbol or not (noted or some_known)):
            found.append(i)
    found = _without_summaries_and_constants(table, found)
    if not has_u and not elements and _alternate(table, found):
        names = " and ".join(f"“{headings[i].text}”" for i in found[:2])
        raise table.ask(f"are {names} a value and its uncertainty?", table.value)
    labels = [headings[i].label or headings[i].words.name for i in found]
    stems = [_stem(label) for label in labels]
    counts: Counter[str] = Counter()
    counted = True
    for stem, label in zip(stems, labels, strict=True):
        counts[stem] += 1
        counted &= bool(stem) and bool(re.search(rf"\D{counts[stem]}$", label))
    repeats = counted and (len(counts) > 1 or all(map(_words.is_measurand, counts)))
    for i, stem, label in zip(found, stems, labels, strict=True):
        table.make_value(i, stem if repeats else label)
    if wide.repeated and not repeats and not elements and _are_alike(table, wide, found):
        for i in found:
            table.make_value(i, "")
    return found


def _without_summaries_and_constants(table: Roles, found: list[int]) -> list[int]:
    """“Fe mean” beside “Fe 1” is a summary. A counter or a constant is no result."""
    names = {i: table.headings[i].words.name for i in found}
    stems = set(map(_stem, names.values())) - {""}
    table.summaries |= {i for i in found if _words.summarised(names[i]) in stems}
    kept = [i for i in found if i not in table.summaries]
    kept = [i for i in kept if not _counts_rows(table.cells(i))] or kept
    changing = [i for i in kept if len(set(table.cells(i))) > 1 or _words.names_measurand(names[i])]
    is_long = len(table.sample) > 3 and all(_words.names_measurand(names[i]) for i in changing)
    return changing if changing and is_long else kept


def _counts_rows(cells: Sequence[RawCell]) -> bool:
    """Whether a column counts 1, 2, 3, perhaps from 1 again and again."""
    numbers = [int(text) if (text := as_text(cell)).isdecimal() else 0 for cell in cells]
    steps = all(now in (1, last + 1) for last, now in pairwise(numbers))
    return len(numbers) > 3 and numbers[:2] == [1, 2] and steps


def _stem(label: str) -> str:
    return re.sub(r"[ _.#-]*\d{1,2}$", "", label)


def _are_alike(table: Roles, wide: Wide, positions: Sequence[int]) -> bool:
    """Whether each key has one row, and its numbers in these columns are much the same."""
    keys = [i for i, h in enumerate(table.headings) if h.role in (*wide.keys, wide.series)]
    names = {tuple(cell_at(row, i) for i in keys) for row in table.sample}
    return len(positions) > 1 and len(names) == len(table.sample) and _are_close(table, positions)


def _alternate(table: Roles, positions: Sequence[int]) -> bool:
    """Whether every second column is far smaller than the one before it."""
    if not positions or len(positions) % 2 or table.known.options.shape == "wide":
        return False
    pairs = [
        (rough_value(cell_at(row, left)), rough_value(cell_at(row, right)))
        for left, right in zip(positions[::2], positions[1::2], strict=True)
        for row in table.sample
    ]
    return all(0 < u < abs(x) / 4 for x, u in pairs if x is not None and u is not None)


def _means(table: Roles, values: Sequence[int]) -> set[int]:
    """The last column, if it is the mean of the others under a header that is not known."""
    for count in range(max(2, len(values) - 3), len(values)):
        heading = table.layout.headings[values[count]]
        if heading.column or _words.is_measurand(heading.label):
            continue
        rows = [[rough_value(cell_at(row, i)) for i in values[: count + 1]] for row in table.sample]
        full = [[x for x in row if x is not None] for row in rows if None not in row]
        if len(full) > 2 and all(
            abs(sum(row[:-1]) / count - row[-1]) <= min(max(row) - min(row), abs(row[-1]) / 10) / 20
            for row in full
        ):
            return set(values[count:])
    return set()


def _continue(headings: Sequence[Heading], plain: Sequence[int], others: Sequence[int]) -> bool:
    """Whether “Result” is followed by “Result 2”."""
    stem = headings[plain[0]].words.name
    return bool(others) and bool(
        re.fullmatch(rf"{re.escape(stem)}\W*2", headings[others[0]].words.name)
    )
