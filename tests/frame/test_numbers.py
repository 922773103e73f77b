"""Reading and rounding numbers."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metro import InputError, rounding, units
from metro.files import Column, Source, parse_number, read_table

FLOATS = st.floats(allow_nan=False, allow_infinity=False)


@given(FLOATS)
def test_any_float_is_read_back(x):
    assert parse_number(repr(x)) == x
    assert parse_number(repr(x).replace(".", ",").replace("-", "−"), "comma") == x


@settings(max_examples=500)
@given(st.text("0123456789.,+-−eE×x^() '\u2009⁻³", max_size=12))
def test_any_text_is_a_finite_number_or_is_refused(text):
    try:
        number = parse_number(text)
    except InputError:
        return
    assert math.isfinite(number)
    with contextlib.suppress(ValueError):
        assert number == float(text)


@settings(max_examples=300)
@given(st.text('labvue12.,;\t\n"#-( ', max_size=40), st.sampled_from(["", "lab,value\n"]))
def test_any_file_gives_finite_numbers_or_is_refused(text, header):
    with contextlib.suppress(InputError):
        table = read_table(Source("t", (header + text).encode()), [Column("value")])
        assert all(map(math.isfinite, table.column("value")))


@pytest.mark.parametrize(
    ("value", "U", "text"),
    [
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (123, 0, "123"),
        (-0.001, 0.25, "0.00 ± 0.25"),
        (2.675, 0.125, "2.68 ± 0.13"),
        (50000838, 925, "50000840 ± 930"),
        (4.093547e-9, 8.22e-13, "(4.09355 ± 0.00082) × 10⁻⁹"),
    ],
)
def test_rounding(value, U, text):
    assert rounding.plus_minus(value, U) == text


def test_rounding_upward_ignores_binary_noise():
    assert str(rounding.significant(0.1 + 0.2, upward=True)) == "0.30"
    assert str(rounding.significant(0.301, upward=True)) == "0.31"


@given(FLOATS, st.floats(1e-300, 1e300))
def test_an_uncertainty_has_two_digits_and_its_value_the_same_place(value, U):
    centre, spread = rounding.pair(value, U)
    assert len(spread.shown.as_tuple().digits) == 2
    assert centre.shown.as_tuple().exponent == spread.shown.as_tuple().exponent
    assert float(spread.shown) == pytest.approx(U, rel=0.05)


def test_units():
    assert units.convert(25, "°C", "K") == pytest.approx(298.15)
    assert units.convert(0.1, "°C", "K", difference=True) == 0.1
    assert units.convert(1, "mg kg⁻¹", "%") == 1e-4
    for unit, to in (("pH", "H"), ("9**9**9", "g"), ("g", "mL")):
        with pytest.raises(InputError):
            units.convert(1, unit, to)
