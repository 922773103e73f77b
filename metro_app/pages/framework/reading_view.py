"""The sheet as it was read, where the user can change a column's role, the shape or the range."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from metro.files import ReadOptions
from metro.files.grid import SHAPES
from metro.files.reading import Reading
from metro_app.pages.framework import questions, render
from reports import reading as report

_COLOURS = {
    "data": "#e5f4ec",
    "header": "#d6e6f4",
    "setting": "#e8f1f8",
    "title": "#f1f5f9",
    "note": "#f1f5f9",
    "summary": "#fdf3dc",
    "unused": "#fdf3dc",
    "left out": "#fbe7e3",
}
_CELL = "border:1px solid #d5dce4;padding:2px 8px;vertical-align:top;text-align:left"


def show(
    found: Callable[[], Sequence[Reading]], options: ReadOptions, key: str
) -> ReadOptions | None:
    """Draw the view, folded. Returns new options when the user asks for another reading."""
    fold = st.expander("How the file was read", key=f"{key}:reading", on_change="rerun")
    if not fold.open:
        return None
    with fold:
        if not (readings := found()):
            render.caption("No table was read.")
            return None
        reading = readings[0]
        if len(readings) > 1:
            titles = [report.title(each) for each in readings]
            reading = readings[titles.index(st.selectbox("Sheet", titles, width=480))]
        grid = report.grid(reading)
        st.html(_table(grid))
        render.caption(grid.caption)
        return _changes(reading, options, f"{key}:{grid.title}:{options}")


def _table(grid: report.Grid) -> str:
    head = "".join(f'<th scope="col" style="{_CELL}">{x}</th>' for x in ("Row", *grid.letters))
    rows = []
    for number, cells in grid.rows:
        row = f'<th scope="row" style="{_CELL}">{number}</th>'
        for cell in cells:
            if cell is None:
                row += f'<td style="{_CELL}"></td>'
                continue
            text, use = cell
            row += (
                f'<td style="{_CELL};background:{_COLOURS[use.kind]}">{html.escape(text)}<br>'
                f'<small style="color:#52606d">{html.escape(report.mark(use))}</small></td>'
            )
        rows.append(f"<tr>{row}</tr>")
    return (
        f'<div style="max-height:24rem;overflow:auto" tabindex="0" role="region" '
        f'aria-label="{html.escape(grid.title)}">'
        '<table style="border-collapse:collapse;font-size:0.87rem;line-height:1.15">'
        f"<tr>{head}</tr>{''.join(rows)}</table></div>"
    )


def _changes(reading: Reading, options: ReadOptions, key: str) -> ReadOptions | None:
    """The form for another reading. Its answers are for this file alone."""
    own = options.for_file(reading.file)
    with st.form(f"{key}:form", border=False):
        now = {header: reading.roles.get(i, "") for i, header in reading.headers.items() if header}
        roles = questions.roles(now, reading.wanted, key)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            shapes: dict[Any, str] = {None: "(as it is found)", **SHAPES}
            index = list(shapes).index(own.shape)
            shape = st.selectbox(
                "Shape", list(shapes), index, shapes.__getitem__, f"{key}|shape", width=400
            )
            cells = st.text_input(
                "Range", own.cells or "", key=f"{key}|range", placeholder="A3:F20", width=130
            )
            pressed = st.form_submit_button("Read again")
        render.caption("Reading again replaces what you have changed in the form since.")
    if not pressed:
        return None
    answers = {"roles": {**own.roles, **roles}, "shape": shape, "cells": cells.strip() or None}
    return questions.with_answers(options, reading.file, **answers)
