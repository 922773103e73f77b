"""Units are converted and checked, and a temperature is never guessed at."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metro import InputError
from metro.uncertainty import Input, evaluate_budget, monte_carlo, propagate, read_budget
from reference_data import EXAMPLES


def budget(model, unit, **inputs):
    typed = {name: Input(value=value, u=0.1, unit=own) for name, (value, own) in inputs.items()}
    return propagate(model, typed, unit=unit)


def test_grams_and_milligrams_mix():
    found = budget("a + b", "g", a=(1, "g"), b=(500, "mg"))
    assert (found.result.value, found["b"].sensitivity, found["b"].u) == (1.5, 0.001, 0.1)
    assert monte_carlo(found, 20_000).mean == approx(1.5, abs=0.003)


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "value"),
    [
        ("a/b", "%", {"a": (5, "mg"), "b": (1, "g")}, 0.5),
        ("a*(1 + b)", "g", {"a": (2, "g"), "b": (50, "%")}, 3),
        ("lg(a/b)", "", {"a": (1, "kPa"), "b": (1, "hPa")}, 1),
        ("sin(a)", "", {"a": (30, "°")}, 0.5),
        ("sin(pi/2 - a)", "", {"a": (60, "°")}, 0.5),
        ("1 - a - b", "%", {"a": (0.25, "%"), "b": (0.1, "%")}, 99.65),
        ("a/b", "g/100 g", {"a": (5, "mg"), "b": (1, "g")}, 0.5),
        ("a", "g/L", {"a": (5, "g/100 mL")}, 50),
        ("sqrt(a^2 + b^2)", "mm", {"a": (3, "cm"), "b": (40, "mm")}, 50),
        ("a^(1/3)", "cm", {"a": (8, "L")}, 20),
        ("a + b", "pH", {"a": (4, "pH"), "b": (0.5, "")}, 4.5),
        ("a*b", "anything", {"a": (4, ""), "b": (0.5, "")}, 2),
        ("t", "K", {"t": (25, "°C")}, 298.15),
        ("t", "°C", {"t": (77, "°F")}, 25),
        ("t + d", "°C", {"t": (25, "°C"), "d": (0.5, "K")}, 25.5),
        ("d + t", "°C", {"t": (25, "°C"), "d": (500, "mK")}, 25.5),
        ("t + d", "degC", {"t": (25, "°C"), "d": (0.5, "°C")}, 25.5),
        ("t - s", "°C", {"t": (25, "°C"), "s": (20, "°C")}, 5),
        ("t - s", "K", {"t": (25, "°C"), "s": (20, "°C")}, 5),
        ("t - s", "K", {"t": (25, "°C"), "s": (293.15, "K")}, 5),
        ("t - s", "K", {"t": (298.15, "K"), "s": (20, "°C")}, 5),
        ("(t + s)/2", "K", {"t": (25, "°C"), "s": (20, "°C")}, 295.65),
        ("a*(t - s)", "", {"a": (2, "1/°C"), "t": (25, "°C"), "s": (20, "°C")}, 10),
    ],
)
def test_conversions(model, unit, inputs, value):
    found = budget(model, unit, **inputs)
    assert (found.result.value, found.warnings) == (approx(value), ())


def test_a_tenth_of_a_degree_is_a_tenth_of_a_kelvin():
    assert budget("t", "K", t=(25, "°C")).result.u == 0.1


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "value", "warning"),
    [
        ("R*t", "J/mol", {"R": (2, "J/(mol K)"), "t": (25, "°C")}, 596.3, "thermodynamic"),
        ("t*r", "°C", {"t": (25, "°C"), "r": (2, "")}, 323.15, "thermodynamic"),
        ("T", "°C", {"T": (298.15, "K")}, 25, "converted to °C"),
        ("t - d", "K", {"t": (25, "°C"), "d": (0.05, "°C")}, 24.95, "If it is a correction"),
        ("w + d", "%", {"w": (50, "%"), "d": (0.1, "")}, 60, "counts as 100 %"),
        ("w + x", "mg/kg", {"w": (1, "mg/kg"), "x": (2, "µmol/mol")}, 3, "that they are alike"),
        ("x", "mg/kg", {"x": (2, "µmol/mol")}, 2, "turns one into the other"),
        ("1000*m/V", "mg/L", {"m": (1, "mg"), "V": (1, "mL")}, 1e6, "unsettled"),
        ("2 + a/b", "", {"a": (500, "mg"), "b": (1, "g")}, 2.5, "unsettled"),
        ("100*m/V", "%", {"m": (1, "g"), "V": (2, "g")}, 5000, "unsettled"),
    ],
)
def test_doubtful_conversions_are_pointed_out(model, unit, inputs, value, warning):
    found = budget(model, unit, **inputs)
    assert found.result.value == approx(value)
    assert warning in found.warnings[0]


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "cause"),
    [
        ("a + b", "g", {"a": (1, "g"), "b": (1, "mL")}, "g and mL do not match"),
        ("a + 2", "g", {"a": (1, "g")}, "Give every term its unit"),
        ("a/b", "mol/kg", {"a": (1, "g"), "b": (1, "mL")}, "gives g mL⁻¹"),
        ("exp(a)", "", {"a": (1, "g")}, "a pure number is needed"),
        ("a^b", "", {"a": (1, "g"), "b": (2, "")}, "fixed, simple power"),
        ("a^1e9", "", {"a": (1, "mg")}, "too high a power"),
        ("a", "g", {"a": (1, "gramms")}, "Input “a”: “gramms” is not a unit"),
        ("a", "g", {"a": (1, "9**9**9")}, "is not a unit"),
        ("a", "", {"a": (1, "dB")}, "logarithmic"),
        ("100 - a - b", "%", {"a": (0.25, "%"), "b": (0.1, "%")}, "is not 100 %"),
        ("1000 - a", "mg/g", {"a": (2.5, "mg/g")}, "is not 1000 mg g⁻¹"),
        ("w*100/(100 - h)", "mg/kg", {"w": (12.5, "mg/kg"), "h": (5, "%")}, "is not 100 %"),
        ("w - 0.05", "%", {"w": (99, "%")}, "is not 0.05 %"),
        ("sin(90 - a)", "", {"a": (60, "°")}, "90 has no unit"),
        ("t + z", "K", {"t": (25, "°C"), "z": (273.15, "K")}, "adds two temperatures"),
        ("t + 273.15", "K", {"t": (25, "°C")}, "leave 273.15 out"),
        ("1 + a*t", "", {"a": (2, "1/K"), "t": (0.5, "°C")}, "not clear"),
        ("R*(t + d)", "J", {"R": (2, "J/K"), "t": (25, "°C"), "d": (1, "°C")}, "not clear"),
        ("t - s", "°C", {"t": (25, "°C"), "s": (293.15, "K")}, "not clear"),
    ],
)
def test_refusals(model, unit, inputs, cause):
    with pytest.raises(InputError, match=cause):
        budget(model, unit, **inputs)


def test_a_unit_that_is_not_stated_is_worked_out():
    result = budget("a/b", "", a=(6, "mg"), b=(2, "mL")).result
    assert (result.value, result.unit) == (3, "mg/mL")
    result = budget("a + b", "", a=(6, "%"), b=(2, "%")).result
    assert (result.value, result.unit) == (8, "%")


def test_units_may_be_labels():
    inputs = {"m": Input(value=1, unit="mg Cd"), "V": Input(value=2, unit="mL")}
    assert propagate("1000*m/V", inputs, unit="mg/L", convert_units=False).result.value == 500


OTHERS = {"V": ["mV", "µV"], "ohm": ["kΩ", "mΩ"], "s": ["min", "ms"], "g": ["mg", "kg"]}


@given(st.randoms())
def test_the_result_does_not_depend_on_the_inputs_units(random):
    job = read_budget(EXAMPLES / "budget-khp-ewf.toml")
    inputs = {
        n: x.in_unit(random.choice(OTHERS.get(x.unit, [x.unit]))) for n, x in job.inputs.items()
    }
    result = evaluate_budget(job.replace(inputs=inputs, unit="mmol/kg")).result
    assert (result.value, result.u) == approx((4902.976455873, 0.41055741159), rel=1e-10)
