"""The page of purity by the factor method."""

from dataclasses import replace
from typing import Any

import streamlit as st

from metro import titrimetry
from metro.titrimetry import PurityJob, Titration
from metro_app.pages.framework import picker, render, shared_errors
from metro_app.pages.framework.form import Field, Form, Rows
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.kept_settings import keep_tick, keeping_settings
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench

_DATA = ("titrations", "curves")


def show() -> None:
    """Draw the page."""
    bench = Workbench("purity")
    form = bench.form
    settings = SettingsForm(form, PurityJob, own=_DATA)

    def data_in_form() -> dict[str, Any]:
        """The titrations and the curves: as they were opened, until the table is edited."""
        held = {name: settings.value(name) for name in _DATA}
        if not form.holds("titrations"):
            return held if held["titrations"] else {}
        if (table := form.source("titrations", _fields(settings), "Titrations")) is None:
            return {}
        typed = titrimetry.read_purity(table, options=bench.reading, curves=held["curves"])
        return {name: getattr(typed, name) for name in (*_DATA, "input_warnings")}

    def receive(form: Form, incoming: Incoming) -> None:
        """Add the curves, and leave the settings as they are typed."""
        data = data_in_form()
        job = incoming.into(PurityJob.parse(data) if data else None)
        form.forget("titrations")
        for name in _DATA:
            settings.put(name, getattr(job, name))

    def gather() -> PurityJob | None:
        data = data_in_form()
        return settings.gather(**data) if data else None

    bench.intake(
        lambda sources, options: titrimetry.read_purity(*sources, options=options),
        keeping_settings(settings, *_DATA),
        receive=receive,
        template=[["role", "mass_g", "volume_mL"]],
        hint="a titrator's files, a table of masses and volumes, or a saved job",
    )
    is_typed = form.holds(f"{PurityJob.__name__}.titrant_per_mole")  # and did not come from a file
    with bench.inputs(folded=bool(settings.value("titrant_per_mole")) and not is_typed):
        _draw(settings)
        with st.container(horizontal=True, vertical_alignment="center"):
            picker.take(bench, label="Curves from the records")
            keep_tick(form)
    bench.report(bench.evaluate(gather))


def _draw(settings: SettingsForm[PurityJob]) -> None:
    tabs = st.tabs(["Titrations", "Standard", "Corrections", "Uncertainties"])
    with tabs[0]:
        settings.row("formula", "titrant_per_mole", "titrant_mol_per_L", "sample")
        settings.form.table("titrations", _fields(settings), default=_rows(settings))
        if settings.value("curves"):
            settings.field("instrument_endpoints")
    with tabs[1]:
        settings.field("standard_purity")
        render.caption("If the standard is another substance")
        settings.row("standard_formula", "standard_titrant_per_mole")
        settings.field("standard_molar_mass")
        render.caption("If no standard was titrated")
        settings.field("factor")
    with tabs[2]:
        for name in ("blank_mL", "molar_mass", "expansion_per_K"):
            settings.field(name)
        if settings.field("buoyancy"):
            settings.group("buoyancy")
    with tabs[3]:
        shared_errors.draw(settings)
        settings.row("probability", "k", "target_U_percent", columns=4)


def _fields(settings: SettingsForm[PurityJob]) -> list[Field]:
    fields = columns(Titration, "role", "mass_g", "volume_mL")
    if curves := settings.value("curves"):
        curve, endpoint = columns(Titration, "curve", "endpoint")
        fields += [replace(curve, choices=[each.name for each in curves]), endpoint]
    return fields + columns(Titration, "name", "titrant_temperature_C")


def _rows(settings: SettingsForm[PurityJob]) -> Rows:
    """The titrations, each with the mass that its file gave."""
    masses = {curve.name: curve.sample_mass_g for curve in settings.value("curves")}
    return [
        each.model_dump() | {"mass_g": each.mass_g or masses.get(each.curve)}
        for each in settings.value("titrations") or ()
    ]
