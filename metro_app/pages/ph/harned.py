"""The page of the Harned cell."""

from collections.abc import Mapping

import streamlit as st

from metro import Notice, ph
from metro.settings import settings_of
from metro_app.pages.framework import shared_errors
from metro_app.pages.framework.form import Field
from metro_app.pages.framework.kept_settings import keep_tick, keeping_settings
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.table_units import unit_choice
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph._settings import TemperatureTable, draw_buffer, table_source
from reports.document import with_unit

# The reader's name for each column, with its field in a cell.
_COLUMNS = {
    "solution": "solution",
    "temperature": "temperature_C",
    "molality": "molality",
    "emf": "emf_V",
    "pressure": "pressure_Pa",
    "nominal": "nominal_C",
    "name": "name",
    "time": "time_min",
}
# The first unit is the one in which a job holds the column.
_UNITS = {
    "temperature": ("Temperatures in", ("°C", "K")),
    "emf": ("Potentials in", ("V", "mV")),
    "pressure": ("Barometer in", ("Pa", "hPa", "kPa", "mmHg")),
}


def show() -> None:
    """Draw the page."""
    bench = Workbench("harned")
    form = bench.form
    settings = SettingsForm(form, ph.HarnedJob, own=("cells", "gamma_hcl", "E0", "debye_huckel"))
    bench.intake(
        lambda sources, options: ph.read_harned(*sources, options=options),
        keeping_settings(settings, "cells"),
        template=[["solution", "temperature_C", "molality", "emf_V", "pressure_Pa"]],
    )
    tables = {name: TemperatureTable(settings, name) for name in ("gamma_hcl", "E0")}
    with bench.inputs():
        tabs = st.tabs(["Cells", "Buffer", "HCl and E°", "Uncertainties"])
        with tabs[0]:
            units = _draw_cells(settings)
        with tabs[1]:
            tables["debye_huckel"] = draw_buffer(settings)
        with tabs[2]:
            left, right = st.columns(2, gap="medium")
            with left:
                tables["gamma_hcl"].draw("γ±")
            with right:
                tables["E0"].draw("E° / V")
            settings.row("gamma_molality", "gamma_source", "hcl_standardisation")
        with tabs[3]:
            shared_errors.draw(settings, columns=3)
        keep_tick(form)

    def gather() -> ph.HarnedJob | None:
        cells = () if form.holds("cells") else settings.value("cells")
        warnings: list[Notice] = []
        if source := table_source(form, "cells", _fields(units), units):
            typed = ph.read_harned(source, options=bench.reading)
            cells, warnings = typed.cells, list(typed.input_warnings)
        if not cells:
            return None
        values = {name: table.read(bench.reading, warnings) for name, table in tables.items()}
        return settings.gather(cells=cells, **values, input_warnings=warnings)

    bench.report(bench.evaluate(gather))


def _draw_cells(settings: SettingsForm[ph.HarnedJob]) -> dict[str, str]:
    """Draw the cells and the pressure's settings. Returns the units that were chosen."""
    form, held = settings.form, settings.value("cells") or ()
    rows = [{column: getattr(cell, name) for column, name in _COLUMNS.items()} for cell in held]
    table, side = st.columns((3, 1), gap="medium")
    with side:
        units = {
            column: unit_choice(
                form, "cells", column, label, {u: u for u in options}, options[0], rows
            )
            for column, (label, options) in _UNITS.items()
        }
        corrected = settings.field("corrected")
        settings.field("time_zero")
    with table:
        form.table("cells", _fields(units), default=rows)
        if not corrected or settings.value("bubbler_depth_mm"):
            settings.row("bubbler_depth_mm", "bubbler_factor")
    return units


def _fields(units: Mapping[str, str]) -> list[Field]:
    fields = []
    for column, name in _COLUMNS.items():
        declared = settings_of(ph.Cell)[name]
        label = with_unit(declared.label, units.get(column, declared.unit))
        fields.append(Field(column, label, declared.description, choices=list(declared.choices)))
    return fields
