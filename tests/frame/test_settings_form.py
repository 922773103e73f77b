"""A form made from declared settings gives back what it was given, but for what was edited."""

from typing import Literal

import pytest
from pytest import approx
from streamlit.testing.v1 import AppTest

from metro import InputError
from metro.job import Model, UncertainModel
from metro.settings import coverage_probability, setting
from metro.uncertainty import Input


class Certified(UncertainModel):
    """A value that has only a standard uncertainty."""

    value: float = setting("Value", unit="mol/kg")
    u: float = setting("Standard uncertainty", default=0.0, ge=0)


class Air(Model):
    """An optional group."""

    pressure_Pa: float = setting("Pressure", unit="Pa", display_unit="hPa", gt=0)


class Pair(Model):
    """A row of a table."""

    lab: str = setting("Laboratory")
    r: float = setting("Correlation", gt=-1, lt=1)


class Sample(Model):
    """One setting of each kind."""

    name: str = setting("Name", default="")
    current_A: float = setting("Current", unit="A", display_unit="mA", default=0.2, gt=0, le=1)
    mass_g: float = setting("Mass", unit="g", default=0.5)
    u_mass_g: float | None = setting("u(mass)", unit="g", uncertainty_of="mass_g", default=None)
    scale: float | None = setting(
        "u(scale)", display_unit="%", uncertainty_of="", relative=True, default=None
    )
    probability: float = coverage_probability()
    fit: Literal["joint", "separate"] = setting(
        "Fit", default="joint", choices={"joint": "Joint", "separate": "Separate"}
    )
    purity: Input | None = setting("Purity", display_unit="%", certified=True, default=None)
    certified: Certified | None = setting("Certified value", default=None)
    air: Air | None = setting("Air", default=None)
    pairs: tuple[Pair, ...] = setting("Correlations", default=())


def script(model, held):
    import streamlit as st

    from metro import InputError
    from metro_app.pages.framework.form import Form
    from metro_app.pages.framework.settings_form import SettingsForm

    settings = SettingsForm(Form("test"), model)
    if "made" not in st.session_state:
        settings.fill(held)
    settings.group()
    settings.group("air")
    try:
        st.session_state["made"] = settings.gather()
    except InputError as error:
        st.session_state["made"] = error


def edited(held, **typed):
    app = AppTest.from_function(script, args=(Sample, held), default_timeout=120).run()
    for key, text in typed.items():
        (field,) = (f for f in app.text_input if f":Sample.{key.replace('__', '.')}:" in f.key)
        field.set_value(text).run()
    assert not app.exception
    return app.session_state["made"], {field.label: field.value for field in app.text_input}


FULL = Sample.parse({
    "name": "KHP", "current_A": 0.1 / 3, "u_mass_g": 1e-5, "scale": 2e-4, "fit": "separate",
    "purity": {"observations": [0.9991, 0.9993], "description": "Standard"},
    "certified": {"value": 4.896, "U": 0.002, "k": 2}, "air": {"pressure_Pa": 101325},
    "pairs": [{"lab": "A", "r": 0.5}],
})  # fmt: skip


def test_an_edit_changes_one_setting_and_no_other():
    made, shown = edited(FULL, name="NaCl")
    assert made == FULL.replace(name="NaCl")
    assert (shown["Pressure / hPa"], shown["Purity / %"]) == ("1013.25", "99.92")
    assert shown["Coverage probability / %"] == "95"


@pytest.mark.parametrize(
    ("typed", "key", "stored"),
    [
        ({"current_A": "4,91"}, "current_A", 0.00491),
        ({"probability": "99"}, "probability", 0.99),
        ({"u_mass_g": "0.04 mg (k = 2)"}, "u_mass_g", 2e-5),
        ({"u_mass_g": "0.01 %", "mass_g": "2"}, "u_mass_g", 2e-4),
        ({"scale": "0.02"}, "scale", 2e-4),
        ({"scale": "50 ppm"}, "scale", 5e-5),
    ],
)
def test_what_is_typed_is_stored_in_the_declared_unit(typed, key, stored):
    assert getattr(edited(None, **typed)[0], key) == approx(stored, rel=1e-12, abs=0)


def test_an_uncertain_value_is_converted():
    made, _ = edited(
        None, purity__value="99.97", purity__u="0.04", purity__k="2",
        certified__value="4896 mmol/kg", certified__u="0.1 % rel",
    )  # fmt: skip
    assert (made.purity.estimate, made.purity.standard_uncertainty) == approx((0.9997, 0.0002))
    assert (made.certified.value, made.certified.u) == approx((4.896, 0.004896))


def test_emptied_fields_remove_what_is_optional():
    made, _ = edited(FULL, air__pressure_Pa="", purity__value="", u_mass_g="")
    assert (made.air, made.purity, made.u_mass_g) == (None, None, None)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"current_A": "2000"}, "Current: found 2000 mA, but it must be at most 1000 mA."),
        ({"current_A": ""}, "Current: a value is needed."),
        ({"probability": "0.95"}, "found 0.95 %. Give it in %, as 95."),
        ({"probability": "9.5"}, "found 9.5 %, but it must be at least 50 %."),
        ({"air__pressure_Pa": "high"}, "Air → Pressure: found “high”"),
        ({"purity__value": "99.9", "purity__u": "0.1"}, "Purity: the coverage factor k is needed"),
        ({"purity__value": "99.9", "purity__u": "0.1 %", "purity__k": "1"}, "relative or absolute"),
        ({"purity__u": "0.1"}, "there is an uncertainty, but no value"),
    ],
)
def test_a_fault_is_named_as_the_form_shows_it(typed, words):
    refusal, _ = edited(None, **typed)
    assert isinstance(refusal, InputError)
    assert words in " ".join(each.form_message or each.message for each in refusal.problems)
