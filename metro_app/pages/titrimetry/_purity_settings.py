"""The settings of the page of purity."""

from typing import Any

import streamlit as st

from metro.titrimetry import PurityJob
from metro_app.pages.framework.form import Form
from metro_app.pages.ph.uncertain_fields import coverage, spread, uncertain

_UNCERTAINTIES = {
    "balance_g": ("Balance, non-linearity", "g", "One error for each step."),
    "balance_relative": ("Balance, scale (relative)", "", "It cancels, but for a known factor."),
    "burette_mL": ("Burette, non-linearity", "mL", "One error for each step."),
    "burette_relative": ("Burette, scale (relative)", "", "It cancels, but for a known factor."),
    "endpoint_mL": ("Bias of the endpoint", "mL", "For one substance, it nearly cancels."),
    "temperature_K": ("Temperature of the titrant", "K", "One error for each step."),
    "repeatability_relative": (
        "Known repeatability (relative)", "", "Of one titration. Used for a single replicate."
    ),
}  # fmt: skip
_DENSITIES = {
    "air_density": "Air density",
    "sample_density": "Sample's density",
    "standard_density": "Standard's density, if it differs",
}
_PLAIN = {
    "sample", "formula", "titrant_per_mole", "titrant_mol_per_L", "standard_formula",
    "standard_titrant_per_mole", "instrument_endpoints", "target_U_percent", "k", "probability",
}  # fmt: skip
_INPUTS = ("molar_mass", "standard_molar_mass", "factor", "blank_mL", "expansion_per_K")


def fill(form: Form, job: PurityJob) -> None:
    """Put a job's settings into the form."""
    form.set(**job.model_dump(include=_PLAIN), **job.u.model_dump(), buoyancy=bool(job.buoyancy))
    form.set(**spread("standard_purity", job.standard_purity, 100))
    for name in _INPUTS:
        form.set(**spread(name, getattr(job, name)))
    for name in _DENSITIES:
        form.set(**spread(name, getattr(job.buoyancy, name, None)))


def sample(form: Form) -> dict[str, Any]:
    """What every purity needs."""
    columns = st.columns(4, vertical_alignment="bottom")
    found: dict[str, Any] = {}
    with columns[0]:
        found["formula"] = form.text("formula", "Formula", placeholder="such as KIO3")
    with columns[1]:
        label, hint = "Moles of titrant per mole", "6 for KIO₃ with thiosulfate."
        found["titrant_per_mole"] = form.number("titrant_per_mole", label, help=hint)
    with columns[2]:
        label = "Nominal concentration"
        found["titrant_mol_per_L"] = form.number("titrant_mol_per_L", label, unit="mol/L")
    with columns[3]:
        found["sample"] = form.text("sample", "Name of the sample")
    return found


def standard(form: Form) -> dict[str, Any]:
    """The standard, or a factor in its place."""
    purity = uncertain(form, "standard_purity", "Purity of the standard", "%", certified=True)
    found: dict[str, Any] = {"standard_purity": purity and purity | {"unit": "%"}}
    st.caption("If the standard is another substance")
    left, right = st.columns(2)
    with left:
        found["standard_formula"] = form.text("standard_formula", "Formula of the standard")
    with right:
        label = "Moles of titrant per mole of it"
        found["standard_titrant_per_mole"] = form.number("standard_titrant_per_mole", label)
    label = "Its molar mass, in place of a formula"
    found["standard_molar_mass"] = uncertain(form, "standard_molar_mass", label, "g/mol")
    st.caption("In place of titrations of a standard")
    return found | {"factor": uncertain(form, "factor", "Factor known from earlier")}


def corrections(form: Form) -> dict[str, Any]:
    """The blank, the molar mass, the titrant's expansion and buoyancy."""
    found = {
        "blank_mL": uncertain(
            form, "blank_mL", "Known blank", "mL", help="Or enter titrations with the role “blank”."
        ),
        "molar_mass": uncertain(form, "molar_mass", "Molar mass, in place of a formula", "g/mol"),
    }
    label = "Cubic expansion of the titrant"
    if expansion := uncertain(form, "expansion_per_K", label, "1/K", placeholder="0.00021 (water)"):
        found["expansion_per_K"] = expansion
    if form.tick("buoyancy", "Correct the weighings for buoyancy"):
        given = {name: uncertain(form, name, text, "kg/m^3") for name, text in _DENSITIES.items()}
        found["buoyancy"] = {name: item for name, item in given.items() if item}
    return found


def uncertainties(form: Form) -> dict[str, Any]:
    """The shared errors, the target and the coverage."""
    st.caption(
        "Standard uncertainties of errors that the replicates share; random errors show in their "
        "scatter. A source that is left empty, and does not cancel, is listed as missing."
    )
    columns, u = st.columns(4), {}
    for i, (name, (label, unit, hint)) in enumerate(_UNCERTAINTIES.items()):
        with columns[i // 2]:
            u[name] = form.number(name, label, unit=unit, help=hint)
    with columns[3]:
        target = form.number("target_U_percent", "Target for U", unit="%")
    return {"u": u, "target_U_percent": target, **coverage(form)}
