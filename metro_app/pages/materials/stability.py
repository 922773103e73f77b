"""The stability page."""

from functools import partial

import streamlit as st

from metro import materials
from metro.materials import StabilityJob, TimedResult
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.materials._studies import Opening, common_unit

_FIELDS = columns(TimedResult, "analyte", "date", "months", "value", "unit", "group", "excluded")


def show() -> None:
    """Draw the page."""
    bench = Workbench("stability")
    form = bench.form
    settings = SettingsForm(form, StabilityJob, own=("observations",))
    opening = Opening(settings, partial(materials.read_stability, as_studied=True))
    bench.intake(opening.read, opening.fill, template=[["analyte", "date", "value", "unit"]])
    with st.container(horizontal=True):
        for key in ("shelf_life", "limit", "limit_percent"):
            settings.field(key, width=230)
        opening.grouping()
    if any(row.get("group") for row in form.rows("observations")):
        with st.container(horizontal=True):
            for key in ("reference", "storage", "transport", "transport_days"):
                settings.field(key, width=230)
    else:
        for key in ("reference", "storage", "transport", "transport_days"):
            if settings.value(key):  # it must stay in reach, to be cleared
                settings.field(key, width=230)
    with bench.inputs("Data"):
        with st.container(horizontal=True):
            settings.field("title")
            common_unit(form)
        form.table("observations", _FIELDS)

    def gather() -> StabilityJob | None:
        if (table := form.source("observations", _FIELDS, "Results")) is None:
            return None
        read = materials.read_stability(table, bench.reading, as_studied=True)
        return settings.gather(observations=read.observations, input_warnings=read.input_warnings)

    bench.report(bench.evaluate(gather))
