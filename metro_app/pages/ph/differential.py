"""The page of the differential (Baucke) cell."""

import streamlit as st

from metro import Notice, ph
from metro.settings import settings_of
from metro_app.pages.framework import shared_errors
from metro_app.pages.framework.form import Field
from metro_app.pages.framework.kept_settings import keep_tick, keeping_settings
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.table_units import unit_choice
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph._settings import TEMPERATURE, TemperatureTable, draw_buffer, table_source

_UNITS = {unit: unit for unit in ("µV", "mV", "V")}


def show() -> None:
    """Draw the page."""
    bench = Workbench("differential")
    form = bench.form
    settings = SettingsForm(
        form, ph.DifferentialJob, own=("readings", "standard_pH", "debye_huckel")
    )
    bench.intake(
        lambda sources, options: ph.read_differential(*sources, options=options),
        keeping_settings(settings, "readings"),
        template=[["temperature_C", "emf_µV"]],
    )
    held, emf = settings.value("readings") or (), settings_of(ph.Reading)["emf_V"]
    rows = [{"temperature_C": r.temperature_C, "emf": emf.to_display(r.emf_V)} for r in held]
    standard = TemperatureTable(settings, "standard_pH")
    with bench.inputs(folded=bool(standard.opened)):
        tabs = st.tabs(["Readings and standard", "Buffer", "Uncertainties"])
        with tabs[0]:
            st.info(
                "Polarity: E is the potential of the electrode in the sample against the electrode "
                "in the standard. A positive E means that the sample has the lower pH."
            )
            left, right = st.columns((2, 3), gap="medium")
            with left:
                unit = unit_choice(
                    form, "readings", "emf", "Potentials in", _UNITS, emf.shown_unit, rows
                )
                fields = (TEMPERATURE, Field("emf", f"E / {unit}"))
                form.table("readings", fields, default=rows)
            with right:
                standard.draw("pH")
        with tabs[1]:
            debye_huckel = draw_buffer(settings)
        with tabs[2]:
            shared_errors.draw(settings, columns=2)
        keep_tick(form)

    def gather() -> ph.DifferentialJob | None:
        readings = () if form.holds("readings") else held
        warnings: list[Notice] = []
        if source := table_source(form, "readings", fields, {"emf": unit}):
            typed = ph.read_differential(source, options=bench.reading)
            readings, warnings = typed.readings, list(typed.input_warnings)
        if not readings:
            return None
        return settings.gather(
            readings=readings,
            standard_pH=standard.read(bench.reading, warnings),
            debye_huckel=debye_huckel.read(bench.reading, warnings),
            input_warnings=warnings,
        )

    bench.report(bench.evaluate(gather))
