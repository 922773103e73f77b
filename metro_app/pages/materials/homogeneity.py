"""The homogeneity page."""

import streamlit as st

from metro import materials
from metro.materials import BottleResult, HomogeneityJob
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.materials._studies import Opening, common_unit

_FIELDS = columns(
    BottleResult, "analyte", "bottle", "value", "unit", "group", "filled", "sequence", "excluded"
)


def show() -> None:
    """Draw the page."""
    bench = Workbench("homogeneity")
    form = bench.form
    settings = SettingsForm(form, HomogeneityJob, own=("observations",))
    opening = Opening(settings, materials.read_homogeneity)
    bench.intake(opening.read, opening.fill, template=[["analyte", "bottle", "value", "unit"]])
    opening.grouping()
    with bench.inputs():
        with st.container(horizontal=True):
            settings.field("title")
            common_unit(form)
        form.table("observations", _FIELDS)

    def gather() -> HomogeneityJob | None:
        if (table := form.source("observations", _FIELDS, "Results")) is None:
            return None
        return materials.read_homogeneity(table, bench.reading).replace(**settings.values())

    bench.report(bench.evaluate(gather))
