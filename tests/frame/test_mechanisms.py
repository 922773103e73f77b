"""The uncertain value, warnings, and the shared statistics."""

import copy
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metro import InputError, Notice, Quantity, Question, statistics, units
from metro.comparison import ComparisonJob, Entry
from metro.notices import unique
from metro.uncertain import UncertainValue
from metro.uncertainty import Input


@pytest.mark.parametrize(
    "written",
    [
        "250.0(25) mg",
        "(250 ± 5) mg (k = 2)",
        "250,0 ± 5,0 mg, k=2",
        "0.25 g +/- 5 mg (k=2)",
        "250 mg ± 2 % rel (k = 2)",
        "250 mg ± 1 % (k = 1)",
        {"value": 250, "U": 5, "k": 2},
        {"value": 0.25, "u_rel": 0.01, "unit": "g"},
        {"value": 250, "U_rel": 0.02, "k": 2},
        {"value": 250, "U": "5000 µg", "k": 2},
    ],
)
def test_every_form_gives_one_value(written):
    read = UncertainValue.parse(written, "mg")
    assert (read.value, read.standard_uncertainty, read.unit) == (approx(250), approx(2.5), "mg")


@pytest.mark.parametrize(
    "written", ["250 ± 5", "99.9 % ± 0.1 % (k = 2)", {"value": 9, "u": "1 %", "unit": "mg/g"}]
)
def test_two_readings_raise_a_question(written):
    with pytest.raises(Question):
        UncertainValue.parse(written)


@pytest.mark.parametrize(
    "written",
    [
        {"value": 1, "U": 2},
        {"value": 1, "U": "2"},
        {"value": 1, "u": 2, "k": 2},
        {"value": 1, "u": 1, "u_rel": 0.1},
        {"value": 1, "u": -1},
        {"value": 0, "u_rel": 0.1},
        {"value": 1, "u": "2 mL", "unit": "g"},
        {"value": 1, "u": "2 mL"},
        {"value": 1, "U": "2 (k = 2)", "k": 3},
        {"value": 1, "uncertainty": 2},
        {"value": math.nan},
        "1(1) ± 2 (k = 2)",
        "1 (k = 2)",
        True,
    ],
)
def test_what_cannot_be_read_is_refused(written):
    with pytest.raises(InputError):
        UncertainValue.parse(written)


def test_a_relative_uncertainty_keeps_its_size_across_an_offset():
    kelvin = UncertainValue(value=25, u_rel=0.004, unit="°C", dof=5).in_unit("K")
    assert (kelvin.value, kelvin.standard_uncertainty, kelvin.dof) == approx((298.15, 0.1, 5))


def test_amount_contents_and_mass_fractions():
    assert units.content_factor("mmol/kg", "mg/g", 204.22) == approx(0.20422)
    assert units.content_factor("%", "mol/kg", 204.22) == approx(10 / 204.22)
    for unit, to in (("µmol/mol", "mg/kg"), ("mol/kg", "mmol/mol"), ("mol/L", "%")):
        with pytest.raises(InputError):
            units.content_factor(unit, to, 204.22)


def test_a_warning_survives_copying_and_storing():
    warning = Notice("It drifts.", "run.drift", severity="severe", subjects=["run 1"]).at("KHP")
    entries = [{"lab": "A", "value": 1, "u": 1}]
    job = ComparisonJob.parse({"entries": entries, "input_warnings": [warning, "As text."]})
    stored = json.loads(job.to_json())
    assert stored["input_warnings"] == ["KHP: It drifts.", "As text."]
    reopened = ComparisonJob.from_dict(stored).replace(title="Later")
    copies = (
        reopened.input_warnings[0],
        copy.deepcopy(warning),
        pickle.loads(pickle.dumps(warning)),
    )
    for kept in copies:
        assert (kept.code, kept.severe, kept.place) == ("run.drift", True, "KHP")
        assert kept.subjects == ("run 1",)


def test_joining_keeps_the_severity():
    (kept,) = unique(["It drifts."], [Notice("It drifts.", "run.drift", severity="severe")])
    assert kept.severe


@given(st.integers(0, 1000), st.sampled_from([0, 1e6]), st.sampled_from([1e-9, 1, 1e9]))
def test_the_line_and_the_anova_agree_with_scipy_in_any_unit(seed, offset, scale):
    x, y = np.arange(12) // 3, np.random.default_rng(seed).normal(size=12)
    line, peer = statistics.fit_line(x, (y + offset) * scale), stats.linregress(x, y)
    found = (line.slope / scale, line.u_slope / scale, line.u_at(0) / scale, line.p)
    assert found == approx((peer.slope, peer.stderr, peer.intercept_stderr, peer.pvalue), abs=1e-7)
    table = statistics.anova(x.tolist(), ((y + offset) * scale).tolist())
    assert approx(tuple(stats.f_oneway(*y.reshape(4, 3))), rel=1e-6) == (table.F, table.p)


def test_an_uncertainty_stated_twice_is_refused():
    assert Input.parse({"value": "10.0(3) mg", "dof": 4}).quantity == Quantity(10, 0.3, 2, 4, "mg")
    with pytest.raises(InputError, match="twice"):
        Input.parse({"value": "10.0(3)", "u": 0.5})


def test_numbers_as_text_are_read_as_release_0_1_read_them():
    entry = Entry.parse({"lab": "A", "value": "10.1", "u": "0.1", "U": "0.21"})
    assert (entry.value, entry.u, entry.U) == (10.1, 0.1, 0.21)
