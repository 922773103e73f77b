"""The reporting form as a workbook that people fill in, and that Metro reads back."""

import datetime
import io
import itertools
import math
import re
from collections.abc import Iterable
from typing import Any

import xlsxwriter

from metro import __version__, units
from metro.submission import SubmissionJob, SubmissionResult, derived_values, warning_sheet
from metro.submission.layout import (
    FORMAT,
    FORMAT_LABEL,
    RAW_HINT,
    RAW_SHEET,
    REQUEST,
    RESULT_UNIT,
    Entry,
    Grid,
)
from reports.submission._formulas import NOTHING, Formula, Formulas, Places
from reports.text import as_plain

_BLUE, _GREY, _RULE, _RED = "#0b3d62", "#52606d", "#c5ccd3", "#b42318"
_TO_FILL, _GIVEN = "#fffbe6", "#eef2f6"
_FIRST_WIDTH, _WIDTH, _TEXT_WIDTH, _WARNING_WIDTH = 46, 16, 58, 90
_SPAN = 4  # columns that a labelled cell is merged over
_KEY = "Fill in the yellow cells. Rows may be added or moved, but keep the labels and the headers."


def workbook(submission: SubmissionJob | SubmissionResult) -> bytes:
    """Write a reporting form, blank or filled.

    Its means and totals are formulas with stored values. The warnings of the evaluation that
    filled it are on a sheet of their own.

    Args:
        submission: The submission, or its check.

    Returns:
        The bytes of an XLSX file, which :func:`metro.submission.read` reads back.
    """
    job = submission if isinstance(submission, SubmissionJob) else submission.job
    output = io.BytesIO()
    book = _Book(xlsxwriter.Workbook(output, {"in_memory": True}), job)
    for places in book.formulas.places.values():
        _Sheet(book, places).write()
        if places.tab.name == "Equation":
            book.raw()
    if book.warnings:
        book.write_warnings()
    title = " ".join(filter(None, (job.comparison, "reporting form")))
    book.file.set_properties({"title": as_plain(title), "comments": f"Metro {__version__}"})
    book.file.close()
    return output.getvalue()


def named_workbooks(forms: Iterable[SubmissionJob]) -> dict[str, bytes]:
    """Write a workbook for each laboratory.

    Args:
        forms: The forms, such as those of :func:`metro.submission.addressed`.

    Returns:
        Each workbook's bytes, under a file name of its own that any system accepts.
    """
    named: dict[str, bytes] = {}
    for form in forms:
        stem = re.sub(r"[^\w.]+", "-", f"{form.comparison} {form.lab}").strip("-.")[:80] or "form"
        taken = {name.casefold() for name in named}
        names = (f"{stem}-{n}.xlsx" if n > 1 else f"{stem}.xlsx" for n in itertools.count(1))
        named[next(name for name in names if name.casefold() not in taken)] = workbook(form)
    return named


class _Book:
    def __init__(self, file: Any, job: SubmissionJob) -> None:
        self.file, self.job, self.formulas = file, job, Formulas(job)
        self.warnings = warning_sheet.rows(job)
        self._styles: dict[str, Any] = {}
        spreads = [r.result.u if r.result else r.sd for r in derived_values.reported(job)]
        finest = min(filter(None, spreads), default=None)
        decimals = 2 - math.floor(math.log10(finest)) if finest else None
        # To the third digit of u. The cells keep every digit.
        self.pattern = "0." + "0" * decimals if decimals and 0 < decimals < 12 else "General"

    def style(self, **properties: object) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.file.add_format({"valign": "top"} | properties)
        return self._styles[key]

    def sheet(self, name: str, explanation: str) -> Any:
        sheet = self.file.add_worksheet(name)
        sheet.write_string(0, 0, name, self.style(bold=True, font_size=15, font_color=_BLUE))
        sheet.write_string(1, 0, explanation, self.style(font_color=_GREY))
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(
            "&LSimulated data&RPage &P of &N" if self.job.simulated else "&RPage &P of &N"
        )
        return sheet

    def write_warnings(self) -> None:
        sheet = self.sheet(warning_sheet.NAME, warning_sheet.HINT)
        sheet.set_tab_color(_RED)
        sheet.set_column(0, 0, _WARNING_WIDTH)
        sheet.set_column(1, 1, 10)
        sheet.set_column(2, len(warning_sheet.HEADERS) - 1, 30)
        header = self.style(bold=True, font_color="#ffffff", bg_color=_BLUE)
        sheet.write_row(3, 0, warning_sheet.HEADERS, header)
        for r, row in enumerate(self.warnings, 4):
            sheet.set_row(r, min(409, 15 * max(2, _lines(row[0], _WARNING_WIDTH))))
            for c, cell in enumerate(row):
                sheet.write_string(r, c, as_plain(cell), self.style(text_wrap=True))

    def raw(self) -> None:
        sheet = self.sheet(RAW_SHEET, RAW_HINT)
        sheet.set_column(0, max(map(len, self.job.raw), default=8), 18)
        for r, row in enumerate(self.job.raw):
            for c, cell in enumerate(row):
                if isinstance(cell, float):
                    sheet.write_number(r + 3, c, cell)
                elif cell:
                    sheet.write_string(
                        r + 3,
                        c,
                        as_plain(cell),
                        self.style(bold=r == 0, align="right" if c else "left"),
                    )


class _Sheet:
    def __init__(self, book: _Book, places: Places) -> None:
        self.book, self.job, self.places, self.tab = book, book.job, places, places.tab
        explanation = _KEY
        if self.job.simulated:
            explanation = f"Simulated data: these values do not come from a measurement. {_KEY}"
        self.sheet = book.sheet(self.tab.name, explanation)

    def write(self) -> None:
        sheet, style = self.sheet, self.book.style
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, _FIRST_WIDTH)
        sheet.set_column(1, 14, _WIDTH)
        if self.tab.name == "Participant":
            sheet.write_string(2, 0, FORMAT_LABEL, style(font_color=_GREY))
            sheet.write_string(2, 1, f"{FORMAT} ({self.job.form})", style(font_color=_GREY))
            if count := len(self.book.warnings):
                note = warning_sheet.count_note(count)
                sheet.write_string(2, _SPAN + 1, note, style(font_color=_RED, bold=True))
        for section, row in zip(self.tab.sections, self.places.sections, strict=True):
            self._title(row, section.title)
            for entry in section.entries:
                self._field(entry, given=section.title == REQUEST.title)
        if self.tab.grid:
            self._table(self.tab.grid)
        if self.tab.name == "Curves":
            self._curves()

    def _title(self, row: int, text: str) -> None:
        style = self.book.style(bold=True, font_size=12, font_color=_BLUE)
        self.sheet.write_string(row, 0, as_plain(text), style)

    def _field(self, entry: Entry, *, given: bool) -> None:
        row = self.places.rows[entry.key]
        value: Any = self.book.formulas.field(entry.key)
        if value is None:
            value = getattr(self.job, entry.key)
        style = self._style(entry, value, given=given, align="left")
        self.sheet.write_string(row, 0, entry.heading(self.job.unit), self.book.style())
        self.sheet.merge_range(row, 1, row, _SPAN, "", style)
        self._cell(row, 1, entry, value, style)
        self._choices(row, row, 1, entry)
        if entry.hint:
            hint = self.book.style(font_color=_GREY, italic=True, indent=1)
            self.sheet.write_string(row, _SPAN + 1, entry.hint, hint)
        lines = _lines(value, _SPAN * _WIDTH)
        if (lines := max(lines, 2 if entry.kind == "prose" else 1)) > 1:
            self.sheet.set_row(row, min(409, 15 * lines))

    def _table(self, grid: Grid) -> None:
        header, rows = self.places.header, getattr(self.job, grid.key)
        quantity = (
            f" for {self.job.quantity}" if grid.key == "temperatures" and self.job.quantity else ""
        )
        self._title(header - 2, grid.title + quantity)
        if grid.hint:
            self.sheet.write_string(header - 1, 0, grid.hint, self.book.style(font_color=_GREY))
        ruled = [*rows, *[None] * max(2, grid.rows - len(rows))]
        self.sheet.set_row(
            header, 48 if len(grid.columns) > 5 else 32 if len(grid.columns) > 3 else 18
        )
        for c, entry in enumerate(grid.columns):
            align = "right" if c and entry.kind in ("number", "dof") else "left"
            style = self.book.style(
                bold=True,
                font_color="#ffffff",
                bg_color=_BLUE,
                text_wrap=True,
                align=align,
                valign="bottom",
            )
            self.sheet.write_string(header, c, entry.heading(self.job.unit), style)
            self._choices(header + 1, header + len(ruled), c, entry)
            if entry.key == "how":
                self.sheet.set_column(c, c, _TEXT_WIDTH)
            for index, row in enumerate(ruled):
                value: Any = self.book.formulas.cell(self.places, entry.key, index, row)
                if value is None and row is not None:
                    value = getattr(row, entry.key)
                style = self._style(entry, value, given=entry.key == "dispatch_g", align=align)
                self._cell(header + 1 + index, c, entry, value, style)

    def _style(self, entry: Entry, value: object, *, given: bool, align: str) -> Any:
        computed = entry.computed or (entry.key == "U" and isinstance(value, Formula))
        patterns = {"date": "yyyy-mm-dd", "text": "@"}  # so that bottle 1/2 does not become a date
        pattern = patterns.get(entry.kind, "General")
        if isinstance(value, str) and len(value) > 255:
            pattern = "General"  # Excel shows longer text in a text cell as ####
        elif entry.key in ("share", "change"):
            pattern = "0.0" if entry.key == "share" else "0.000"
        elif entry.key in ("contribution", "sensitivity") and isinstance(value, float | Formula):
            pattern = "0.00E+00"
        elif entry.unit == RESULT_UNIT or (
            self.tab.name == "Results" and entry.key in ("value", "u_budget")
        ):
            pattern = self.book.pattern
        elif isinstance(value, float) and len(repr(value)) > 14:
            pattern = _short(entry, value)
        return self.book.style(
            bg_color=_GIVEN if given or computed else _TO_FILL,
            border=1,
            border_color=_RULE,
            text_wrap=entry.kind in ("text", "prose"),
            num_format=pattern,
            align=align,
            indent=1,
        )

    def _cell(self, row: int, column: int, entry: Entry, value: Any, style: Any) -> None:
        if isinstance(value, Formula):
            stored = NOTHING if value.value is None else value.value
            self.sheet.write_formula(row, column, value.text, style, stored)
        elif value is None or value == "":
            self.sheet.write_blank(row, column, None, style)
        elif isinstance(value, bool):
            self.sheet.write_string(row, column, "yes" if value else "no", style)
        elif isinstance(value, datetime.date) and value.year > 1900:
            self.sheet.write_datetime(row, column, value, style)
        elif isinstance(value, int | float):
            self.sheet.write_number(row, column, value, style)
        else:
            text = units.pretty(value) if entry.key == "unit" else str(value)
            self.sheet.write_string(row, column, as_plain(text), style)

    def _choices(self, first: int, last: int, column: int, entry: Entry) -> None:
        if choices := ("yes", "no") if entry.kind == "flag" else entry.choices:
            rule = {"validate": "list", "source": list(choices)}
            self.sheet.data_validation(first, column, last, column, rule)

    def _curves(self) -> None:
        first = self.places.header + 1
        for position, stage in enumerate(("initial", "final")):
            rows = [first + i for i, point in enumerate(self.job.curves) if point.stage == stage]
            if not rows or rows[-1] - rows[0] >= len(rows):  # a series needs adjacent rows
                continue
            signals = [point.signal for point in self.job.curves if point.stage == stage]
            chart = self.book.file.add_chart({"type": "scatter"})
            x, y = ([self.tab.name, rows[0], c, rows[-1], c] for c in (1, 2))
            marker = {
                "type": "circle",
                "size": 5,
                "fill": {"color": _BLUE},
                "border": {"none": True},
            }
            chart.add_series({"categories": x, "values": y, "marker": marker})
            chart.set_title({"name": f"{stage.title()} titration", "name_font": {"size": 11}})
            # By reference, since a title that began with = would be taken for a formula.
            for axis, key in ((chart.set_x_axis, "curve_x"), (chart.set_y_axis, "curve_signal")):
                name = [self.tab.name, self.places.rows[key], 1]
                least = (
                    {"min": math.floor(min(signals))}
                    if key == "curve_signal" and min(signals) > 2
                    else {}
                )
                axis(least | {"name": name, "name_font": {"bold": False}, "num_format": "General"})
            chart.set_legend({"none": True})
            self.sheet.insert_chart(self.places.header + 16 * position, 4, chart)


def _lines(value: object, width: int) -> int:
    return (
        sum(len(line) // width + 1 for line in value.split("\n")) if isinstance(value, str) else 1
    )


def _short(entry: Entry, value: float) -> str:
    """The format for a computed number, whose sixteen digits nobody wants to see."""
    digits = 3 if entry.key in ("k", "dof", "u", "u_E0_V", "u_intercept", "slope") else 7
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    if not -6 < decimals < 10:
        return "0." + "0" * (digits - 1) + "E+00"
    return "0." + "0" * decimals if decimals > 0 else "0"
