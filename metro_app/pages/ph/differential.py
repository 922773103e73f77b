"""The page of the differential (Baucke) cell."""

import streamlit as st

from metro import ph
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph import _settings, uncertain_fields

_UNITS = {unit: unit for unit in ("µV", "mV", "V")}


def show() -> None:
    """Draw the page."""
    bench = Workbench("differential")
    form = bench.form
    bench.intake(
        lambda sources, options: ph.read_differential(*sources, options=options),
        uncertain_fields.keeping_settings(form, _fill, "readings"),
        template=[["temperature_C", "emf_µV"]],
    )
    with bench.inputs(folded=form.get("complete", False)):
        readings, buffer = st.tabs(["Readings and standard", "Buffer"])
        with readings:
            st.info(
                "Polarity: E is the potential of the electrode in the sample against the electrode "
                "in the standard. A positive E means that the sample has the lower pH."
            )
            left, right = st.columns((2, 3), gap="medium")
            with left:
                unit = form.choice("emf_unit", "Potentials in", _UNITS, radio=True)
                fields = (_settings.TEMPERATURE, Field("emf", f"E / {unit}"))
                form.table("readings", fields)
            with right:
                st.caption("The standard's certified pH")
                form.table("standard_pH", _settings.stated_fields("pH"))
                u = {
                    "emf_V": form.number("emf_V", "u of voltmeter and electrode bias", unit="V"),
                    "temperature_K": form.number("temperature_K", "u of temperature", unit="K"),
                }
        with buffer:
            settings = _settings.draw(form)
        uncertain_fields.keep_tick(form)

    def gather() -> ph.DifferentialJob | None:
        if (table := form.source("readings", fields, "Readings")) is None:
            return None
        table = _settings.headed(table, ["temperature / °C", f"emf / {unit}"])
        job = ph.read_differential(table, options=bench.reading)
        warnings = list(job.input_warnings)
        standard = _settings.read_table(form, "standard_pH", "Standard", bench.reading, warnings)
        return job.replace(**settings, u=u, standard_pH=standard, input_warnings=warnings)

    bench.report(bench.evaluate(gather))


def _fill(form: Form, job: ph.DifferentialJob) -> None:
    _settings.fill(form, job)
    form.set(complete=bool(job.standard_pH))
    rows = [
        {"temperature_C": each.temperature_C, "emf": float(f"{1e6 * each.emf_V:.15g}")}
        for each in job.readings
    ]
    form.set(**job.u.model_dump(), readings=rows, standard_pH=_settings.rows_of(job.standard_pH))
