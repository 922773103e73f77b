"""The coulometry page's settings: calibrations, corrections, constants, the analyte and the fit."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import streamlit as st

from metro import InputError, Problem, coulometry
from metro.coulometry import CHEMICAL_TERMS, MODELS, Analyte, Constants, Settings
from metro.files import parse_number
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.render import caption

TABS = ("Calibration", "Corrections", "Constants and analyte", "Fit and series")
_DEFAULTS = Settings()
# Each is typed in a unit that is ten to this power of the stored one.
_UNCERTAINTIES = {
    "u_voltmeter_rel": ("u of the voltmeter", "ppm", -6),
    "u_resistor_rel": ("u of the resistor", "ppm", -6),
    "u_time_rel": ("u of time", "ppm", -6),
    "u_balance_g": ("u of the balance", "mg", -3),
    "u_voltmeter_offset_A": ("u of the voltmeter's zero", "µA", -6),
    "u_switching_s": ("u of the switching delay", "ms", -3),
    "u_main_current_A": ("u of the main current", "µA", -6),
    "u_sample_density_kg_m3": ("u of the sample's density", "kg/m^3", 0),
    "u_air_temperature_C": ("u of the air's temperature", "°C", 0),
    "u_air_pressure_hPa": ("u of the air's pressure", "hPa", 0),
    "u_air_humidity_percent": ("u of the humidity", "%", 0),
}
_CONSTANTS = {
    "pKw": "pK of water",
    "co2_pK1": "pK₁ of CO₂",
    "co2_pK2": "pK₂ of CO₂",
    "electrode_offset": "Electrode offset",
    "electrode_slope": "Electrode slope",
}
_CORRECTION_FIELDS = (
    Field("name", "Term"),
    Field("value", "Correction", "What is added to the result. Empty means zero."),
    Field("u", "u", "Its standard uncertainty. Empty means not evaluated."),
    Field(
        "unit",
        "Unit",
        "A share of the result, a charge, or an amount content",
        choices=("ppm", "%", "C", "mol/kg"),
    ),
    Field("dof", "Deg. of freedom"),
    Field("description", "How it was found"),
)
_PK_FIELDS = (Field("value", "pK, lowest first"), Field("u", "u"))
_FITS = {"joint": "Both titrations at once", "separate": "One after the other, as published"}
_SIGNALS = {"pH": "pH", "indicator_A": "Indicator current"}


def _shifted(value: float | None, power: int) -> float | None:
    """Times a power of ten, with no binary noise, so that a job comes back from the form equal."""
    return None if value is None else float(Decimal(repr(value)).scaleb(power))


def fill(form: Form, settings: Settings) -> None:
    """Put settings into the form."""
    plain = ("models", "fit", "most_noise_pH", "ewf_half_window", "k")
    form.set(**{key: getattr(settings, key) for key in plain})
    for key, (_, _, power) in _UNCERTAINTIES.items():
        form.set(**{key: _shifted(getattr(settings.uncertainties, key), -power)})
    for key, stated in settings.constants:
        form.set(**{key: stated.value, f"u_{key}": stated.u})
    if settings.certified:
        form.set(certified=settings.certified.value, u_certified=settings.certified.u)
    if baseline := settings.baseline_A:
        form.set(baseline=_shifted(baseline.value, 6), u_baseline=_shifted(baseline.u, 6))
    if settings.analyte:
        form.set(described=True)
        _fill_analyte(form, settings.analyte)
    form.set(corrections=_correction_rows(settings))


def _correction_rows(settings: Settings) -> list[dict[str, Any]]:
    given = {name: term.model_dump() for name, term in settings.corrections.items()}
    rows = {name: {"unit": "ppm"} for name in CHEMICAL_TERMS} | given
    return [{"name": CHEMICAL_TERMS.get(name, name), **row} for name, row in rows.items()]


def _fill_analyte(form: Form, analyte: Analyte) -> None:
    form.set(**{f"analyte_{key}": value for key, value in analyte.model_dump().items()})


def draw(form: Form, tabs: Sequence[Any]) -> dict[str, Any]:
    """Draw the fields in the four ``tabs``, and return the settings that they give."""
    settings: dict[str, Any] = {}
    for tab, part in zip(tabs, (_calibration, _corrections, _chemistry, _fit), strict=True):
        with tab:
            settings |= part(form)
    return settings


def _calibration(form: Form) -> dict[str, Any]:
    caption(
        "Standard uncertainties. An empty field takes what the run files say; if they say nothing, "
        "the term is listed as not evaluated."
    )
    found, columns = {}, st.columns(4)
    for i, (key, (label, unit, power)) in enumerate(_UNCERTAINTIES.items()):
        with columns[i % len(columns)]:
            found[key] = _shifted(form.number(key, label, unit=unit), power)
    return {"uncertainties": found}


def _numbers(form: Form, row: dict[str, Any], keys: Sequence[str], place: str) -> dict[str, float]:
    found = {}
    for key in keys:
        try:
            if text := as_typed(row.get(key)).strip():
                found[key] = parse_number(text)
        except InputError as error:
            form.problems.append(Problem(f"{place}: {error}"))
    return found


def _corrections(form: Form) -> dict[str, Any]:
    caption(
        "Each correction is added to the result: a current efficiency of 99.998 % is −0.002 %. "
        "Add a row for a term of your own."
    )
    if form.get("corrections") is None:
        form.state.values["corrections"] = _correction_rows(_DEFAULTS)
    found: dict[str, Any] = {}
    for row in form.table("corrections", _CORRECTION_FIELDS):
        name = as_typed(row["name"]).strip()
        if not (numbers := _numbers(form, row, ("value", "u", "dof"), name or "A correction")):
            continue
        if not (name and row.get("unit") and "u" in numbers) or name in found:
            needs = "needs a name of its own, a standard uncertainty and a unit"
            form.problems.append(Problem(f"The correction “{name}” {needs}."))
        found[name] = numbers | {
            "unit": row.get("unit"),
            "description": row.get("description") or "",
        }
    return {"corrections": found}


def _chemistry(form: Form) -> dict[str, Any]:
    caption("The defaults are estimates for 1 mol/kg KCl at 25 °C. A constant with u = 0 is held.")
    constants = {}
    for column, (key, stated) in zip(st.columns(5), Constants(), strict=True):
        with column:
            label = _CONSTANTS[key]
            constants[key] = {
                "value": form.number(key, label, stated.value, required=True),
                "u": form.number(
                    f"u_{key}", f"u of the {label[0].lower()}{label[1:]}", stated.u, required=True
                ),
            }

    def start_from_the_runs() -> None:
        names = [run.analyte for run in form.get("runs", ())] + [form.get("all_analyte")]
        name = next(filter(None, names), "KHP")
        if not form.get("analyte_name"):
            try:
                _fill_analyte(form, coulometry.analyte(name))
            except InputError:
                form.set(analyte_name=name)

    label = "Describe the analyte here, to change its pK values or to titrate another substance"
    described = form.tick("described", label, on_change=start_from_the_runs)
    return {"constants": constants, "analyte": _analyte(form) if described else None}


def _analyte(form: Form) -> dict[str, Any]:
    first, second, third, table = st.columns(4)
    found: dict[str, Any] = {}
    with first:
        found["name"] = form.text("analyte_name", "Name")
        found["formula"] = form.text("analyte_formula", "Formula", help="For the mass fraction.")
        found["indicator"] = form.choice("analyte_indicator", "Followed by", _SIGNALS)
    with second:
        found["z"] = form.integer("analyte_z", "Electrons, z", 1, required=True)
        for key, label in (("strong_protons", "Strong protons"), ("counter_ions", "Counter-ions")):
            found[key] = form.integer(f"analyte_{key}", label, 0, required=True)
    with third:
        found["density_kg_m3"] = form.number("analyte_density_kg_m3", "Density", unit="kg/m^3")
        found["nominal_mol_per_kg"] = form.number(
            "analyte_nominal_mol_per_kg", "Content when pure", unit="mol/kg"
        )
    with table:
        rows = form.table("analyte_pK", _PK_FIELDS)
    return found | {"pK": [_numbers(form, row, ("value", "u"), "pK") for row in rows]}


def _fit(form: Form) -> dict[str, Any]:
    first, second, third = st.columns(3)
    found: dict[str, Any] = {}
    with first:
        found["models"] = form.several("models", "Models", MODELS, MODELS)
        found["fit"] = form.choice("fit", "TC(NLR) fits", _FITS)
        found["most_noise_pH"] = form.number(
            "most_noise_pH",
            "Largest scatter of residuals, in pH",
            _DEFAULTS.most_noise_pH,
            required=True,
        )
    with second:
        found["ewf_half_window"] = form.integer(
            "ewf_half_window",
            "eWf points on each side of the step",
            _DEFAULTS.ewf_half_window,
            required=True,
        )
        baseline = form.number(
            "baseline", "Indicator baseline", unit="µA", placeholder="from the flat part",
            required=bool(as_typed(form.get("u_baseline")).strip()),
        )  # fmt: skip
        u = form.number("u_baseline", "u of the baseline", unit="µA", required=baseline is not None)
        if baseline is not None:
            found["baseline_A"] = {"value": _shifted(baseline, -6), "u": _shifted(u, -6)}
    with third:
        certified = form.number(
            "certified", "Certified value", unit="mol/kg",
            required=bool(as_typed(form.get("u_certified")).strip()),
            help="For a mass fraction in %, divide by the molar mass in g/mol and multiply by 10.",
        )  # fmt: skip
        u = form.number(
            "u_certified", "u of the certified value", unit="mol/kg", placeholder="taken as exact",
            help="The standard uncertainty: the certificate's U divided by its k.",
        )  # fmt: skip
        found["k"] = form.number("k", "Coverage factor k", placeholder="Student's t for 95 %")
        if certified is not None:
            found["certified"] = {"value": certified, "u": u or 0.0}
    if not found["models"]:
        form.problems.append(Problem("Choose at least one model."))
    return found
