"""The page of the Harned cell."""

from typing import Any

import streamlit as st

from metro import ph
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph import _settings, uncertain_fields

_TEMPLATE = [["solution", "temperature_C", "molality", "emf_V", "pressure_Pa"]]
_UNITS = {
    "temperature": ("Temperatures in", ("°C", "K")),
    "emf": ("Potentials in", ("V", "mV")),
    "pressure": ("Barometer in", ("Pa", "hPa", "kPa", "mmHg")),
}
_UNCERTAINTIES = {
    "emf_V": ("Voltmeter offset", "V", "It cancels between the two kinds of cell."),
    "temperature_K": ("Temperature", "K", ""),
    "pressure_Pa": ("Barometer", "Pa", ""),
    "hcl_molality": ("Molality of the HCl", "mol/kg", ""),
    "chloride_relative": ("Chloride molality, relative", "", "As a fraction, such as 0.0002."),
    "electrode_bias_V": ("Electrode bias", "V", "It touches the buffer cells only."),
}


def show() -> None:
    """Draw the page."""
    bench = Workbench("harned")
    form = bench.form
    bench.intake(
        lambda sources, options: ph.read_harned(*sources, options=options),
        uncertain_fields.keeping_settings(form, _fill, "cells"),
        template=_TEMPLATE,
    )
    with bench.inputs():
        tabs = st.tabs(["Cells", "Buffer", "HCl and E°", "Uncertainties"])
        with tabs[0]:
            fields, headers, settings = _cells(form)
        with tabs[1]:
            settings |= _settings.draw(form)
        with tabs[2]:
            settings |= _acid(form)
        with tabs[3]:
            settings["u"] = _uncertainties(form)
        uncertain_fields.keep_tick(form)

    def gather() -> ph.HarnedJob | None:
        if (table := form.source("cells", fields, "Cells")) is None:
            return None
        job = ph.read_harned(_settings.headed(table, headers), options=bench.reading)
        warnings = list(job.input_warnings)
        tables = {
            name: _settings.read_table(form, name, title, bench.reading, warnings)
            for name, title in (("gamma_hcl", "γ± of the HCl"), ("E0", "Known E°"))
        }
        return job.replace(**settings, **tables, input_warnings=warnings)

    bench.report(bench.evaluate(gather))


def _fill(form: Form, job: ph.HarnedJob) -> None:
    _settings.fill(form, job)
    plain = {
        "corrected",
        "bubbler_depth_mm",
        "bubbler_factor",
        "gamma_source",
        "hcl_standardisation",
    }
    form.set(
        **job.model_dump(include=plain),
        **job.u.model_dump(),
        cells=[cell.model_dump() for cell in job.cells],
        gamma_hcl=_settings.rows_of(job.gamma_hcl),
        E0=_settings.rows_of(job.E0),
    )


def _cells(form: Form) -> tuple[list[Field], list[str], dict[str, Any]]:
    """The table's fields, its headers with the units chosen, and the pressure's settings."""
    table, side = st.columns((3, 1), gap="medium")
    with side:
        t, emf, pressure = (
            form.choice(f"{name}_unit", label, dict(zip(units, units, strict=True)), radio=True)
            for name, (label, units) in _UNITS.items()
        )
        settings: dict[str, Any] = {
            "corrected": form.tick(
                "corrected", "Already corrected", help="To 101 325 Pa of hydrogen"
            )
        }
        if not settings["corrected"]:
            hint = "The share of the pressure at that depth that acts on the electrode."
            depth = form.number("bubbler_depth_mm", "Bubbler depth", 0, unit="mm")
            share = form.number("bubbler_factor", "Its share", 0.4, help=hint, required=True)
            settings |= {"bubbler_depth_mm": depth or 0, "bubbler_factor": share}
    fields = [
        Field("solution", "Solution", choices=("HCl", "buffer")),
        Field("temperature_C", f"t / {t}", "As measured"),
        Field("molality", "m / (mol/kg)", "Of the HCl, or of the chloride added to the buffer"),
        Field("emf_V", f"E / {emf}"),
        Field("pressure_Pa", f"Barometer / {pressure}"),
        Field("nominal_C", "Nominal t / °C", "Needed only if it is not the round one nearby"),
        Field("name", "Cell's name"),
    ]
    with table:
        form.table("cells", fields)
    headers = [
        "solution", f"temperature / {t}", "molality", f"emf / {emf}", f"pressure / {pressure}",
        "nominal / °C", "name",
    ]  # fmt: skip
    return fields, headers, settings


def _acid(form: Form) -> dict[str, Any]:
    left, right = st.columns(2, gap="medium")
    with left:
        st.caption("Mean activity coefficient of the HCl. Without it, a calculated one is used.")
        form.table("gamma_hcl", _settings.stated_fields("γ±"))
        source = form.text("gamma_source", "Source of γ±")
    with right:
        st.caption("E° known from earlier, in place of HCl cells")
        form.table("E0", _settings.stated_fields("E° / V"))
        how = form.text("hcl_standardisation", "How the HCl was standardised")
    return {"gamma_source": source, "hcl_standardisation": how}


def _uncertainties(form: Form) -> dict[str, float | None]:
    st.caption(
        "Standard uncertainties. Each is one error, common to all the cells that it touches. "
        "One that is left empty is listed as missing."
    )
    columns, found = st.columns(3), {}
    for i, (name, (label, unit, hint)) in enumerate(_UNCERTAINTIES.items()):
        with columns[i // 2]:
            found[name] = form.number(name, label, unit=unit, help=hint or None)
    return found
