"""Results of different things that would be pooled, and of one thing that would be parted."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

from metro.errors import Problem
from metro.files import dates, languages
from metro.files._entries import rough_value
from metro.files._headings import Vocabulary
from metro.files._layout import cell_at
from metro.files._plan import role_question
from metro.files._rows import Rows
from metro.files._sheet import RawCell, as_text
from metro.files._table import PartValues, Row
from metro.files._words import is_replicate, spelling
from metro.notices import Notice

_SERIES = dict.fromkeys(
    ("analyte", "measurand", "element", "component", "parameter", "material", "matrix", "level",
     "temperature", "temp", "storage", "storage temperature", "condition"), "series"
)  # fmt: skip
_ROOM_SPREAD = 5  # kelvins. Temperatures that differ by less are those of one room.
_END = re.compile(r"\.0?$")
_MOST_ROWS = 20_000


def check_pooling(rows: Rows, results: Sequence[Row], known: Vocabulary) -> list[Notice]:
    """Warn of an unused column that names several things. Ask if their results differ widely.

    The ``results`` are those of this table alone.
    """
    layout, wide = rows.plan.layout, known.wide
    used = {*rows.plan.matches, *rows.plan.summaries}
    spare = [i for i, h in enumerate(layout.headings) if h.text and i not in used and not h.ignored]
    spare = [i for i in spare if not is_replicate(layout.headings[i].words.name)]
    if not wide or not spare or len(rows.lines) < 4:
        return []
    lines = dict(rows.lines[:_MOST_ROWS])
    own = (row for row in results if row.number in lines)
    sample = [row for row in islice(own, _MOST_ROWS) if row[wide.value] is not None]
    series = [wide.series] if "group" in wide.keys else [wide.series, "group"]
    warnings = list(_repeated_replicates(sample, known)) if wide.repeated else []
    _check_dates(rows, sample, spare, known)
    for i in spare[:50]:
        values: dict[Any, dict[RawCell, list[float]]] = defaultdict(lambda: defaultdict(list))
        levels = defaultdict(set)
        for row in sample:
            level, whose = cell_at(lines[row.number], i), tuple(row[name] for name in series)
            values[whose][level].append(row[wide.value])
            levels[whose, tuple(row[key] for key in wide.keys)].add(level)
        mixed = set().union(*(each for each in levels.values() if len(each - {""}) > 1)) - {""}
        if not mixed:
            continue
        title, listed = (
            layout.title(i),
            ", ".join(f"“{as_text(x)}”" for x in sorted(mixed, key=str)[:4]),
        )
        if any(map(_are_apart, values.values())):
            text = f"the results for {listed} differ widely, and may be of different things. "
            problem = Problem(
                f"{text}Give this column a role, or leave it unused.", layout.name, column=title
            )
            raise role_question(problem, title, known)
        if languages.meaning(layout.headings[i].words.name, _SERIES) and not _one_room(mixed):
            problem = Problem(f"the results for {listed} were pooled.", layout.name, column=title)
            warnings.append(
                problem.as_warning("reader.pooled", severity="severe", subjects=[title])
            )
    return warnings


def _repeated_replicates(results: Sequence[Row], known: Vocabulary) -> Iterator[Notice]:
    """Two results for one replicate of one bottle may be of two bottles with one number."""
    assert known.wide
    seen = set()
    for row in results:
        whose = tuple(
            row[name] for name in (known.wide.series, "group", *known.wide.keys, "replicate")
        )
        if row["replicate"] and whose in seen:
            text = "an earlier row has the same name and replicate, and the two were pooled."
            yield row.part.layout.problem(text, row.number).as_warning(
                "reader.pooled", severity="severe"
            )
            return
        seen.add(whose)


def _check_dates(
    rows: Rows, results: Sequence[Row], spare: Sequence[int], known: Vocabulary
) -> None:
    """In an isochronous study all is measured at once, and other dates give the storage time."""
    used = [row["date"].toordinal() for row in results if row["date"]]
    if (
        not used
        or not known.wide
        or "date" not in known.wide.keys
        or "date" in known.chosen.values()
    ):
        return
    for i in spare:
        texts = {as_text(cell_at(cells, i)) for _, cells in rows.lines[:200]} - {""}
        dated = (text for text in texts if not text.replace(".", "", 1).isdigit())
        days = [day.toordinal() for text in dated if (day := dates.parse(text, "dmy"))]
        if len(days) == len(texts) > 2 and max(days) - min(days) > 3 * (max(used) - min(used)):
            text = "these dates span far more time than the others. Give this column the role "
            text += "“date”, or leave it unused."
            layout = rows.plan.layout
            problem = Problem(text, layout.name, column=layout.title(i))
            raise role_question(problem, problem.column, known)


def _are_apart(levels: Mapping[RawCell, Sequence[float]]) -> bool:
    """Whether a gap between levels exceeds 10 % of the results, and thrice the range in each."""
    if not all(len(values) > 1 for values in levels.values()):
        return False
    ranges = sorted((min(values), max(values)) for values in levels.values())
    return any(
        c - b > max(3 * (b - a), 3 * (d - c), abs(b) / 10, abs(c) / 10)
        for (a, b), (c, d) in pairwise(ranges)
    )


def _one_room(levels: set[RawCell]) -> bool:
    numbers = [x for level in levels if (x := rough_value(level)) is not None]
    return len(numbers) == len(levels) and 15 < min(numbers) > max(numbers) - _ROOM_SPREAD


def similar_names(parts: Sequence[PartValues], known: Vocabulary, file: str) -> Iterator[Notice]:
    """Warn of names such as KHP and khp, or 4 and 4.0, which are taken for different things."""
    wide = known.wide
    for name in {wide.series, *wide.keys} - {"", "unit"} if wide else ():
        if known.by_name[name].kind != "text":
            continue
        columns = (part.cells[name].values for part in parts if name in part.cells)
        seen: dict[str, str] = {}
        for text in filter(None, dict.fromkeys(text for column in columns for text in column)):
            other = seen.setdefault(
                text if text.isdigit() else _END.sub("", spelling(text).casefold()), text
            )
            if other != text:
                message = f"“{other}” and “{text}” were kept apart. Check their spelling."
                yield Notice(
                    message, "reader.similar-names", severity="severe", subjects=(other, text)
                ).at(file)
                break
