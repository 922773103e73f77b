"""The steps from a file to a table: sheets, headers, shape, rows and cells."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from metro.errors import InputError, Problem
from metro.files._account import Account, unheaded_cells, unheaded_question, unknown_numbers
from metro.files._assembly import Assembly
from metro.files._choice import Found, choose
from metro.files._cut_cells import recut
from metro.files._headings import Blocks, Vocabulary, Wide
from metro.files._layout import Layout
from metro.files._options import ReadOptions
from metro.files._plan import Plan, column_question, joined, with_other_numbers
from metro.files._pooling import check_pooling, similar_names
from metro.files._remarks import apply_remarks
from metro.files._rows import Rows, numbers_in_titles, sort_rows
from metro.files._shapes import plan
from metro.files._sheet import MAX_ROWS, too_many_rows
from metro.files._source import SourceLike, load
from metro.files._table import Table
from metro.files._titles import labelled_cells, metadata
from metro.files.grid import read_sheets
from metro.files.headers import Column
from metro.notices import unique


def read_table(
    file: SourceLike,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    others: Literal["warn", "ignore", "numbers"] = "warn",
    summaries: bool = True,
    wide: Wide | None = None,
    blocks: Blocks | None = None,
) -> Table:
    """Read the table in a file.

    Args:
        file: A CSV, TSV, text, XLSX, XLS or ODS file.
        columns: The columns to read.
        options: Answers to the questions that the file leaves open.
        others: What to do with further columns. ``"warn"`` names them in a warning, ``"ignore"``
            skips them, and ``"numbers"`` reads them as numbers under their own headers.
        summaries: Leave out each row that is a summary, such as "Mean".
        wide: How results may be spread over columns, tables and sheets. They all become rows.
        blocks: The same for curves and runs, whose rows are not single results.

    Returns:
        The rows, with each column converted to its unit.

    Raises:
        Question: If one of the ``options`` is needed.
        InputError: With every problem that was found.

    >>> from metro.files import Source
    >>> file = Source("masses.csv", b"Mass / mg;Day\\n12,5;Mon\\n13,0;Tue\\n")
    >>> table = read_table(file, [Column("mass", unit="g")])
    >>> table.column("mass")
    [0.0125, 0.013]
    >>> table.warnings[0].code, table.warnings[0].subjects
    ('reader.unused-columns', ('Day',))
    """
    source = load(file)
    options = (options or ReadOptions()).for_file(source.name)
    known = Vocabulary(columns, options, wide, blocks)
    sheets = read_sheets(source, options, recognised=lambda cells: len(known.recognise(cells)))
    sheets = [sheet for sheet in map(recut, sheets) if sheet.lines]
    if not sheets:
        raise InputError(Problem("the file holds no table.", source.name))
    account = Account(source.name, sheets, known)
    tables = choose(sheets, source.name, known)
    for found in tables:
        account.outline(found)
    sorted_rows = [_sorted(found, known, account, others, summaries) for found in tables]
    tops = {found.layout.sheet.name: found for found in reversed(tables)}
    for found, rows in zip(tables, sorted_rows, strict=True):
        rows.warnings += apply_remarks(found, rows, known, tops[found.layout.sheet.name])
        account.mark_stated(found)
    if sum(len(rows.lines) * len(rows.plan.parts) for rows in sorted_rows) > 2 * MAX_ROWS:
        raise too_many_rows(source)
    assembly = Assembly(tables, sorted_rows, known, account)
    if len(assembly.rows) > MAX_ROWS:
        raise too_many_rows(source)
    first = tables[0].layout
    name = first.name if first.sheet is tables[-1].layout.sheet else source.name
    assembly.cells.check()
    if not assembly.rows:
        text = "the table has no rows of data."
        raise InputError(Problem(text, name, first.header_row, code="reader.no-rows"))
    warnings = unique(
        first.sheet.warnings,
        account.unused_sheets(tables),
        *(account.unused(rows, listed=others == "warn") for rows in sorted_rows),
        (warning for rows in sorted_rows for _, warning in sorted(rows.left_out)),
        *((*rows.plan.warnings, *rows.warnings) for rows in sorted_rows),
        [joined(layout) for layout in assembly.joined[:1]],
        assembly.cells.warnings,
        *(
            check_pooling(rows, results, known)
            for rows, results in zip(sorted_rows, assembly.by_table, strict=True)
            if others == "warn"
        ),
        similar_names(assembly.parts, known, name),
    )
    parts = assembly.parts[::-1]
    return Table(
        name,
        assembly.rows,
        {key: text for part in (*parts[::-1], *parts) for key, text in part.headers.items()},
        {key: cells.unit for part in parts for key, cells in part.cells.items()},
        {key: k for part in parts for key, k in part.coverage.items()},
        metadata([found.layout for found in tables]),
        assembly.cells.decimal,
        warnings,
        partial(column_question, layout=first, known=known),
        columns,
        [header for rows in sorted_rows for header in unknown_numbers(rows)],
        source.name,
        options,
        labelled_cells(first),
        account,
    )


def read_metadata(file: SourceLike) -> dict[str, str]:
    """Read the ``# key: value`` lines of a ``file``, as :attr:`Table.metadata` has them.

    >>> from metro.files import Source
    >>> read_metadata(Source("run.csv", b"# sample: KHP 1\\nstage,pH\\n"))
    {'sample': 'KHP 1'}
    """
    return metadata([Layout(sheet, "", (), (), sheet.lines, ()) for sheet in read_sheets(file)])


def _sorted(
    found: Found, known: Vocabulary, account: Account, others: str, summaries: bool
) -> Rows:
    """A table's shape, and its rows of data."""
    shape: Plan = plan(found.layout, known, set(found.facts))
    if others == "numbers":
        shape = with_other_numbers(shape)
    rows = sort_rows(shape, summaries=summaries)
    account.fill(rows)
    if others == "ignore":  # an instrument's file has much else, and is not asked about
        rows.warnings += unheaded_cells(rows, known)
    elif question := unheaded_question(rows, known):
        raise question
    else:
        rows.warnings += unheaded_cells(rows, known) if others == "numbers" else ()
        rows.warnings += numbers_in_titles(shape, {fact.row for fact in found.facts.values()})
    return rows
