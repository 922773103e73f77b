"""The page of purity by the factor method."""

import streamlit as st

from metro import InputError, titrimetry
from metro.titrimetry import EndpointJob, PurityJob
from metro_app.evaluation import Evaluation
from metro_app.pages.framework.form import Field, Form, Rows
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph import uncertain_fields
from metro_app.pages.titrimetry import _purity_settings


def show() -> None:
    """Draw the page."""
    bench = Workbench("purity")
    form = bench.form
    bench.intake(
        lambda sources, options: titrimetry.read_purity(*sources, options=options),
        uncertain_fields.keeping_settings(form, _fill, "titrations", "curves"),
        receive=lambda form, incoming: _receive(form, incoming.evaluation),
        template=[["role", "mass_g", "volume_mL"]],
        hint="a titrator's files, a table of masses and volumes, or a saved job",
    )
    fields = _fields(form)
    with bench.inputs(folded=form.get("complete", False)):
        tabs = st.tabs(["Titrations", "Standard", "Corrections", "Uncertainties"])
        with tabs[0]:
            settings = _purity_settings.sample(form)
            form.table("titrations", fields)
            if form.get("curves"):
                label = "Take the titrator's own endpoints"
                settings["instrument_endpoints"] = form.tick("instrument_endpoints", label)
        with tabs[1]:
            settings |= _purity_settings.standard(form)
        with tabs[2]:
            settings |= _purity_settings.corrections(form)
        with tabs[3]:
            settings |= _purity_settings.uncertainties(form)
        uncertain_fields.keep_tick(form)

    def gather() -> PurityJob | None:
        if (table := form.source("titrations", fields, "Titrations")) is None:
            return None
        job = titrimetry.read_purity(table, options=bench.reading, curves=form.get("curves", ()))
        return job.replace(**settings)

    bench.report(bench.evaluate(gather))


def _fields(form: Form) -> list[Field]:
    fields = [
        Field("role", "Role", choices=("standard", "sample", "blank")),
        Field("mass_g", "Mass / g"),
        Field("volume_mL", "Volume / mL", "Leave it empty to take it from the curve."),
        Field("name", "Name"),
        Field("titrant_temperature_C", "Titrant / °C", "To refer the volumes to 20 °C"),
    ]
    if curves := form.get("curves"):
        hint = "Counted from the curve's start. Empty: the steepest."
        fields[3:3] = [
            Field("curve", "Curve", choices=[curve.name for curve in curves]),
            Field("endpoint", "Endpoint no.", hint),
        ]
    return fields


def _rows(job: PurityJob) -> Rows:
    """The titrations, each with the mass that its file gave."""
    masses = {curve.name: curve.sample_mass_g for curve in job.curves}
    return [
        each.model_dump() | {"mass_g": each.mass_g or masses.get(each.curve)}
        for each in job.titrations
    ]


def _fill(form: Form, job: PurityJob) -> None:
    _purity_settings.fill(form, job)
    form.set(titrations=_rows(job), curves=job.curves, complete=bool(job.titrant_per_mole))


def _receive(form: Form, evaluation: Evaluation) -> None:
    """Add the curves of the page of endpoints as titrations."""
    if not isinstance(evaluation.job, EndpointJob):
        raise InputError("Only titration curves can be added to a purity.")
    held = {curve.name: curve for curve in form.get("curves", ())}
    if clashes := [c.name for c in evaluation.job.curves if held.get(c.name, c) != c]:
        raise InputError(f"Another curve here is called “{name}”; rename one." for name in clashes)
    if new := [curve for curve in evaluation.job.curves if curve.name not in held]:
        rows = _rows(titrimetry.read_purity(curves=new))
        form.set(titrations=[*form.rows("titrations"), *rows], curves=(*held.values(), *new))
