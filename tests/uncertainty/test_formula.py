"""A formula can only ever do arithmetic."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser
from pytest import approx

from metro import InputError
from metro.files import parse_number
from metro.uncertainty import Input, parse, propagate


def value(model, **inputs):
    return propagate(model, inputs).result.value


@pytest.mark.parametrize(
    "name", ["E", "I", "N", "S", "e", "lambda", "gamma", "ρ_a", "in", "None", "µ", "m₁", "exp"]
)
def test_ordinary_names(name):
    assert value(f"2*{name}", **{name: 3}) == 6


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("2*a^2", 18),
        ("-a**2", -9),
        ("2^a^2", 512),
        ("a/2/3", 0.5),
        ("2×a − 6÷a + a² · a⁻¹", 7),
        ("= a + 010 + .5e1", 18),
        ("log(a)", math.log(3)),
        ("b = a + 1\ny = b*c\nc = 2*b", 32),
        ("b = a + 1; b*b", 16),
        ("y = a +\n 1\n + (2\n*a)", 10),
    ],
)
def test_how_a_formula_is_read(model, expected):
    assert value(model, a=3) == approx(expected)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("a.real", "attributes"),
        ("a[0]", "subscripts"),
        ("import os", "“import” is not allowed"),
        ("__import__('os')", "“__import__” is not allowed"),
        ("open(a)", "“open” is not a function"),
        ("'a'*9", "strings"),
        ("lambda: a", "lambda functions"),
        ("a if a else a", "a sign is missing"),
        ("a < 2", "comparisons"),
        ("a % 2", "remainders"),
        ("a // 2", "integer divisions"),
        ("9**9**9", r"“9\^9\^9” overflows"),
        ("a + 1/0", "divides by zero"),
        ("1e999*a", "too large"),
        ("1e-999*a", "too small"),
        ("(" * 101 + "a" + ")" * 101, "limit of 100 levels"),
        ("-" * 5000 + "a", "limit of 100 levels"),
        ("a^" * 200 + "a", "limit of 100 levels"),
        ("a" + " " * 10_000, "limit is 10000"),
        ("+".join(f"x{i}" for i in range(501)), "limit is 500"),
        ("2a", "between “2” and “a”"),
        ("a(a + 1)", "A product needs"),
        ("1,5*a", "decimal mark"),
        ("log(a, 2)", "one argument"),
        ("sqrt(*a)", "missing"),
        ("a *", r"missing near “a \*”"),
        ("(a", "never closed"),
        ("a)", "no opening"),
        ("E⁰ - a", "raised zero"),
        ("a\x00", "U\\+0000"),
        ("", "empty"),
        ("y = a\n - 1", "no other equation uses “y”"),
        ("b = c; c = b; b", "in terms of itself"),
        ("b = 1; b = 2; b", "defined twice"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_refusals_name_their_cause(model, cause):
    with pytest.raises(InputError, match=cause):
        parse(model)


def test_every_undefined_name_is_listed_with_a_guess():
    with pytest.raises(InputError, match=r"(?s)“mas”.*Did you mean “mass”.*“V”"):
        value("mas/V", mass=1)


def test_an_unused_input_is_a_warning():
    assert propagate("a", {"a": 1, "b": 2}).warnings == ("The input “b” is not used by the model.",)


def test_an_input_cannot_be_overridden():
    with pytest.raises(InputError, match="also defined by an equation"):
        value("b = 2*a; b + 1", a=1, b=5)


def test_models_at_the_limits():
    inputs = {f"x{i}": Input(value=1, u=1) for i in range(500)}
    assert propagate(" + ".join(inputs), inputs).result.u == approx(math.sqrt(500))
    assert value("1 + a*(" * 100 + "1" + ")" * 100, a=1) == 101
    doubling = "; ".join(f"b{i + 1} = b{i} + b{i}" for i in range(400))
    assert value(doubling, b0=1) == 2.0**400


def test_branches_follow_the_model():
    inputs = dict.fromkeys(("I", "t", "q", "gross", "tare", "F"), Input(value=2, u=0.1))
    budget = propagate("(I*t + q)/(F*m); m = gross - tare/2", inputs)
    assert [line.branch for line in budget.lines] == ["I*t", "I*t", "", "m", "m", ""]


def test_typesetting():
    assert parse("nu = -(rho_a - 1e-3)^2/sqrt(E1*(a + b))").latex() == [
        r"\nu  = \frac{-{\left(\rho _{\mathrm{a}} - 10^{-3}\right)}^{2}}"
        r"{\sqrt{E_{\mathrm{1}} \cdot \left(a + b\right)}}"
    ]


PIECES = [*"ab1 09.e_+-*/^(),=;\n[]'#:²ρ", "**", "sqrt(", "ln(", "atan2(", "lambda", "1e308", "pi"]
EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "rho_b", "2.0", "1.5e-1", "x_y_"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map(" ".join),
        st.tuples(st.sampled_from(["({})", "-{}", "abs({})", "atan({})"]), inner).map(
            lambda pair: pair[0].format(pair[1])
        ),
    ),
    max_leaves=8,
)


@settings(max_examples=1000)
@given(st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.text(max_size=20)))
def test_any_text_gives_a_finite_result_or_a_refusal(text):
    with contextlib.suppress(InputError):
        inputs = dict.fromkeys(parse(text).symbols, Input(value=1.5, u=0.1, unit="%"))
        result = propagate(text, inputs).result
        assert math.isfinite(result.value) and math.isfinite(result.U)


@settings(max_examples=300)
@given(EXPRESSIONS)
def test_arithmetic_is_pythons_and_survives_being_written_out(text):
    inputs = {"a": 1.25, "rho_b": 0.5, "x_y_": 3.0}
    try:
        found = value(text, **inputs)
    except InputError:
        return
    assert found == approx(eval(text, {"atan": math.atan}, inputs))
    assert value(parse(text).text()[0], **inputs) == approx(found)


@settings(max_examples=25)
@given(EXPRESSIONS)
def test_the_pdf_can_set_any_formula(text):
    with contextlib.suppress(InputError):
        assert MathTextParser("path").parse(f"${parse(text).latex()[0]}$").width > 0


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_read_back_exactly(number):
    assert parse_number(repr(number)) == number
    assert parse_number(f"{number:.17e}".replace(".", ",").replace("-", "−")) == number
    assert value(f"a*{number!r}", a=1) == number
