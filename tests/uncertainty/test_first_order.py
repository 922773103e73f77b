"""The law of propagation, its degrees of freedom, and the traps of the library beneath it."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metro import InputError, Quantity
from metro.uncertainty import Input, coverage_factor, fitted, propagate


def x(value, u=0.1, **more):
    return Input(value=value, u=u, **more)


@pytest.mark.parametrize(
    ("stated", "u"),
    [
        ({"u": 0.3}, 0.3),
        ({"U": 0.6, "k": 2}, 0.3),
        ({"half_width": 3, "distribution": "Uniform"}, math.sqrt(3)),
        ({"half_width": 6, "distribution": "triangular"}, math.sqrt(6)),
        ({"half_width": 2, "distribution": "arcsine"}, math.sqrt(2)),
        ({}, 0),
    ],
)
def test_each_way_to_state_an_uncertainty(stated, u):
    assert Input(value=1, **stated).standard_uncertainty == approx(u)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"value": 1, "u": -0.1}, "u: found -0.1, but"),
        ({"value": 1, "U": 0.1}, "needs its coverage factor"),
        ({"value": 1, "u": 0.1, "k": 2}, "goes with an expanded"),
        ({"value": 1, "u": 0.1, "U": 0.2, "k": 2}, "only one of"),
        ({"value": 1, "half_width": 0.1}, "needs its distribution"),
        ({"value": 1, "distribution": "rectangular"}, "no uncertainty"),
        ({"value": 1, "halfwidth": 0.1}, "Did you mean “half_width”"),
        ({"value": 1, "u": 0.1, "dof": 0}, "dof"),
        ({"value": math.nan}, "finite"),
        ({"value": True}, "a number is needed"),
        ({"value": 1, "U": 1e308, "k": 1e-9}, "too large"),
        ({"u": 0.1}, "a value, or observations"),
        ({"observations": [1]}, "at least two"),
        ({"observations": [1, 2], "u": 0.1}, "beside observations"),
        ({"observations": [1.7e308, -1.7e308]}, "too large"),
    ],
)
def test_bad_inputs(stated, cause):
    with pytest.raises(InputError, match=cause):
        Input.parse(stated)


@pytest.mark.parametrize(
    ("model", "function"),
    [
        ("sqrt(a) + exp(b)", lambda a, b: math.sqrt(a) + math.exp(b)),
        ("ln(a) - log(b)*2", lambda a, b: math.log(a) - math.log(b) * 2),
        ("lg(a) / log10(b)", lambda a, b: math.log10(a) / math.log10(b)),
        ("sin(a)*cos(b) + tan(a)", lambda a, b: math.sin(a) * math.cos(b) + math.tan(a)),
        (
            "asin(a) + acos(a/b) + atan(b)",
            lambda a, b: math.asin(a) + math.acos(a / b) + math.atan(b),
        ),
        ("sinh(a) + cosh(b)*tanh(a)", lambda a, b: math.sinh(a) + math.cosh(b) * math.tanh(a)),
        ("atan2(a, -b) + atan2(1, a)", lambda a, b: math.atan2(a, -b) + math.atan2(1, a)),
        ("a^b + 2^a - b^-2 + pi", lambda a, b: a**b + 2**a - b**-2 + math.pi),
        ("abs(a - b) * -a^2", lambda a, b: abs(a - b) * -(a**2)),
        ("a*b/a + b^0 + 0*a + a^1", lambda a, b: b + 1 + a),
    ],
)
def test_derivatives_against_central_differences(model, function):
    a, b, h = 0.3, 1.7, 1e-6
    budget = propagate(model, {"a": x(a), "b": x(b)})
    assert budget.result.value == approx(function(a, b), rel=1e-13)
    assert budget["a"].sensitivity == approx((function(a + h, b) - function(a - h, b)) / (2 * h))
    assert budget["b"].sensitivity == approx((function(a, b + h) - function(a, b - h)) / (2 * h))


def test_a_function_may_use_numpy_and_arrays():
    budget = propagate(
        lambda a, b: np.mean(np.array([1.0, 3.0]) * a) + np.float64(2) * np.log(b) + max(a, 0),
        {"a": Quantity(2, 0.1), "b": 4.0},
    )
    assert (budget["a"].sensitivity, budget["b"].sensitivity) == (3, 0.5)


def test_a_function_cannot_drop_an_uncertainty_unnoticed():
    with pytest.raises(TypeError):
        propagate(lambda a: math.exp(a), {"a": x(1)})


@pytest.mark.parametrize("model", ["abs(a)", lambda a: abs(a), lambda a: np.abs(a)])
def test_abs_keeps_the_uncertainty(model):
    budget = propagate(model, {"a": x(-2)})
    assert (budget.result.value, budget.result.u, budget["a"].sensitivity) == (2, 0.1, -1)


def test_an_exact_input_has_its_sensitivity():
    assert propagate("a*b", {"a": x(3), "b": 2.0})["b"].sensitivity == 3


def test_an_exact_input_needs_no_derivative():
    budget = propagate("a + sqrt(b)", {"a": x(3), "b": 0.0})
    assert (budget.result.u, budget["b"].sensitivity) == (0.1, None)


def test_a_square_at_zero_has_no_uncertainty_and_no_nan():
    budget = propagate("a^2", {"a": x(0, dof=5)})
    assert (budget.result.u, budget.result.dof, budget["a"].percent) == (0, math.inf, 0)


def test_small_terms_and_signs_are_kept():
    budget = propagate("a - b", {"a": x(1, 1), "b": x(1, 1e-12)})
    assert budget["b"].contribution == -1e-12


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("(a - 3)^0.5", "root of the negative number -2"),
        ("1/(a - 1)", r"“1/\(a - 1\)” divides by zero"),
        ("ln(a - 1)", "logarithm of 0"),
        ("exp(1000*a)", "overflows"),
        ("a*1e308*10", "overflows"),
        ("acos(2*a)", "between −1 and 1"),
        ("sqrt(a - 1)", "no finite derivative"),
        ("abs(a - 1)", "no finite derivative"),
        ("(-2)^a", "no finite derivative"),
        (lambda a: (a - 3) ** 0.5, "not finite"),
    ],
)
def test_a_model_that_is_not_finite_is_refused(model, cause):
    with pytest.raises(InputError, match=cause):
        propagate(model, {"a": x(1)})


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_squares_neither_overflow_nor_underflow(scale):
    inputs = {"a": x(0, 3 * scale), "b": x(0, 4 * scale)}
    budget = propagate("a + b", inputs, correlations=[("a", "b", 1)])
    assert (budget.result.u / scale, budget.correlation_percent) == approx((7, 2400 / 49))


@pytest.mark.parametrize(
    ("dof", "probability", "k"),
    [(1, 0.95, 12.71), (4, 0.9545, 2.87), (16, 0.99, 2.92), (math.inf, 0.9973, 3.00)],
)
def test_coverage_factors_of_gum_table_g2(dof, probability, k):
    assert round(coverage_factor(dof, probability), 2) == k


def test_a_probability_is_no_percentage():
    with pytest.raises(InputError, match="between 0 and 1"):
        propagate("a", {"a": x(1)}, probability=95)


def test_welch_satterthwaite_of_gum_g41():
    inputs = {"a": x(1, 0.0025, dof=9), "b": x(1, 0.0057, dof=4), "c": x(1, 0.0082, dof=14)}
    result = propagate("a*b*c", inputs).result
    assert (round(100 * result.u, 2), round(result.dof, 1)) == (1.03, 19.0)


def test_truncation_keeps_a_whole_number():
    for dof in range(1, 120):
        result = propagate("a", {"a": x(1, dof=dof)}, truncate_dof=True).result
        assert result.k == approx(coverage_factor(dof))


def test_observations_made_together_act_as_their_differences():
    a, b = [1.0, 2.1, 2.9, 4.2], [0.8, 2.0, 3.1, 3.9]
    inputs = {"a": Input(observations=a), "b": Input(observations=b)}
    budget = propagate("a - b", inputs, together=[["a", "b"]])
    assert budget.result.u == approx(np.std(np.subtract(a, b), ddof=1) / 2)
    assert (budget.result.dof, budget.warnings) == (approx(3), ())


def test_other_correlations_get_a_warning_and_approximate_dof():
    inputs = {"a": x(1, dof=4), "b": x(1, dof=9), "c": x(0, 10, dof=2)}
    budget = propagate("a + b + c", inputs, correlations=[("a", "b", 0.5)])
    assert not budget.dof_defined and budget.result.dof == approx(2, abs=0.01)
    assert "as if they were independent" in budget.warnings[0]
    assert budget.result.k == approx(4.30, abs=0.01)  # c's two degrees of freedom still count


def test_full_correlation_cancels():
    budget = propagate(
        "a - b", {"a": x(1, 0.3), "b": x(1, 0.1 + 0.2)}, correlations=[("a", "b", 1)]
    )
    assert budget.result.u == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"correlations": [("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", -0.9)]}, "impossible"),
        ({"correlations": [("a", "b", 1.2)]}, "between −1 and 1"),
        ({"correlations": [("a", "z", 0.2)]}, "no input “z”"),
        ({"correlations": [("a", "a", 0.2)]}, "two different"),
        ({"correlations": [("a", "b", 0.2), ("b", "a", 0.3)]}, "given twice"),
        ({"together": [("a", "c")]}, "same degrees of freedom"),
        ({"together": [("a", "b"), ("b",)]}, "listed twice"),
        ({"k": 0}, "positive"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        propagate("a + b + c", {"a": x(1), "b": x(1), "c": x(1, dof=3)}, **settings)


def test_a_covariance_matrix_must_be_one():
    with pytest.raises(InputError, match="negative variance"):
        fitted({"a": 1, "b": 2}, [[1, 0], [0, -1]])


@given(st.integers(0, 2**32), st.integers(2, 6))
def test_a_linear_model_against_matrix_algebra_in_any_order(seed, n):
    rng = np.random.default_rng(seed)
    root, weights = rng.normal(size=(n, n + 1)), rng.normal(size=n)
    names = [f"x{i}" for i in range(n)]
    fit = fitted(dict(zip(names, rng.normal(size=n), strict=True)), root @ root.T)
    shuffled = {name: fit.inputs[name] for name in map(str, rng.permutation(names))}
    model = " + ".join(f"{w}*{name}" for w, name in zip(weights, names, strict=True))
    budget = propagate(model, shuffled, correlations=fit.correlations)
    assert budget.result.u == approx(np.linalg.norm(weights @ root))
    assert budget.u_of(names[:2]) == approx(np.linalg.norm(weights[:2] @ root[:2]))
    assert sum(line.percent for line in budget.lines) + budget.correlation_percent == approx(100)


def test_the_interval_covers_the_truth_as_often_as_it_claims():
    rng, hits = np.random.default_rng(5), 0
    for _ in range(2000):
        a, b = Input(observations=rng.normal(10, 0.1, 5)), x(rng.normal(2, 0.004), 0.004)
        result = propagate("a/b", {"a": a, "b": b}).result
        hits += abs(result.value - 5) <= result.U
    assert hits / 2000 == approx(0.95, abs=0.015)


def test_threads_do_not_disturb_each_other():
    def one(i):
        return propagate("a*b", {"a": x(i, 3), "b": x(1, 4 / i)}).result.u

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(one, range(1, 800))) == approx([5] * 799)
