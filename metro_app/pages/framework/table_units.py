"""Radio buttons for the unit of a table's column. They never relabel numbers unasked."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from metro import InputError, units
from metro.files import parse_number
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Form, Rows, as_typed


def unit_of(form: Form, table: str, column: str, default: str) -> str:
    """The unit that the numbers of a ``column`` are in."""
    unit: str = form.get(f"{table} {column} unit", default)
    return unit


def unit_choice(
    form: Form,
    table: str,
    column: str,
    label: str,
    options: Mapping[str, str],
    default: str,
    opened: Rows,
) -> str:
    """Draw the choice, and return the unit that the numbers are in.

    If the column has numbers, a new choice asks whether to convert them, or whether the old unit
    was a mistake. Until that is answered the old unit holds. ``opened`` is what the table shows
    until it is edited.
    """
    unit, name = unit_of(form, table, column, default), f"{table} {column} unit"
    chosen = form.choice(f"{name} chosen", label, options, unit, radio=True)
    if chosen == unit:
        return unit
    rows = form.get(table, opened)
    if not any(as_typed(row.get(column)).strip() for row in rows):
        form.set(**{name: chosen})
        return chosen
    render.note(f"The numbers in the table are still read as {options[unit]}.", "warning")
    answers = {f"They are already {options[chosen]}": rows}
    try:
        units.convert(1.0, unit, chosen)
    except InputError:
        pass  # another quantity, such as a mass for a volume
    else:
        try:
            converted = [row | {column: _converted(row.get(column), unit, chosen)} for row in rows]
            answers = {f"Convert them to {options[chosen]}": converted, **answers}
        except InputError as error:
            render.caption(f"They cannot be converted: {error}")
    for answer, new_rows in answers.items():
        if st.button(render.literal(answer), key=f"{form.name}:{name}:{answer}"):
            form.set(**{table: new_rows, name: chosen})
            st.rerun()
    return unit


def _converted(cell: Any, unit: str, to: str) -> Any:
    """A cell in another unit. One that was typed keeps its decimal mark."""
    if not as_typed(cell).strip():
        return cell
    if not isinstance(cell, str):
        return units.convert(cell, unit, to)
    text = as_typed(units.convert(parse_number(cell), unit, to))
    return text.replace(".", ",") if "," in cell and "." not in cell else text
