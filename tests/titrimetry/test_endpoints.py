"""The endpoint finder, against instruments' own endpoints and curves with a known truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metro import InputError
from metro.titrimetry import Curve, evaluate_endpoint, find_endpoints, read_endpoint
from tests.titrimetry.simulate import acid_base_pH, dynamic_volumes, redox_mV


def found(titrant, signal):
    return find_endpoints(Curve(name="A", titrant=titrant, signal=signal))


def noisy_redox(seed, step=None, width=0.01, noise=0.1):
    rng = np.random.default_rng(seed)
    truth = rng.uniform(4, 5)
    volumes = np.arange(0, 7, step) if step else dynamic_volumes(
        lambda v: redox_mV(v, truth, width), 6, 8
    )  # fmt: skip
    signal = redox_mV(volumes, truth, width) + rng.normal(0, noise, len(volumes))
    return truth, volumes, signal.round(1)


@pytest.mark.parametrize(
    ("file", "instruments", "tolerance"),
    [
        ("t90_khp_1.csv", [4.081660], 0.005),
        ("t90_khp_2.csv", [4.311319], 0.005),
        ("t90_khp_3.csv", [4.131269], 0.005),
        ("titouch916_PC_LIMS_BATCH138.txt", [2.2694], 0.010),
        ("titouch916_PC_LIMS_SEA2.txt", [2.3715], 0.010),
        # These give only the point nearest to the peak, so they are good to half a step.
        ("mettler_NaOH_KHP_01.csv", [4.317, 4.173, 4.7505], 0.018),
        ("mettler_NaOH_KHP_02.csv", [4.5245, 5.3255, 4.3435, 5.4765], 0.005),
        ("inm_colombia_Pb01T.csv", [4.5964], 0.004),
    ],
)
def test_endpoints_agree_with_the_instruments(checks, cli_json, file, instruments, tolerance):
    curves = cli_json("endpoint", checks / "titrators" / file)["curves"]
    assert [len(curve["endpoints"]) for curve in curves] == [1] * len(instruments)
    ours = [curve["endpoints"][0]["value"] for curve in curves]
    assert ours == pytest.approx(instruments, abs=tolerance)


def test_real_curves_that_begin_past_their_endpoint_get_none(checks):
    folder = checks / "titrators"
    files = folder / "metrohm862_PC_LIMS_CRM1.txt", folder / "tiamo_de_CRM-210-0033.old"
    result = evaluate_endpoint(read_endpoint(*files))
    assert [curve.name for curve in result.curves if not curve.endpoints] == ["CRM1", "Gran.1"]
    assert sum("passed before the first reading" in text for text in result.warnings) == 2


@pytest.mark.parametrize(
    ("pKs", "truths"), [((), [4.25]), ((4.76,), [4.25]), ((2.15, 7.2, 12.35), [4.25, 8.5])]
)
def test_acids_give_their_equivalence_points(pKs, truths):
    def pH(volume):
        return acid_base_pH(volume, 4.25, pKs)

    volumes = dynamic_volumes(pH, 10, 0.2)
    result = found(volumes, [round(pH(volume), 3) for volume in volumes])
    assert sorted(end.value for end in result.endpoints) == pytest.approx(truths, abs=0.005)
    slopes = [bend.slope for bend in result.inflections]
    assert slopes == sorted(slopes, reverse=True)


@pytest.mark.parametrize(
    ("step", "width", "noise"),
    [
        (None, 0.002, 0.1),
        (0.1, 1e-5, 0.1),
        (0.01, 0.02, 0.1),
        (0.01, 0.2, 0.1),
        (0.002, 0.02, 1),
        (0.001, 0.2, 0.03),
    ],
)
def test_the_uncertainty_is_the_size_of_the_errors(step, width, noise):
    scores = []
    for seed in range(60):
        truth, volumes, signal = noisy_redox(seed, step, width, noise)
        (endpoint,) = found(volumes, signal).endpoints
        scores.append((endpoint.value - truth) / endpoint.u)
    assert np.mean(np.abs(scores) < 2) >= 0.88
    assert 0.35 < np.sqrt(np.mean(np.square(scores))) < 1.5


@given(
    st.integers(0, 50),
    st.sampled_from([-1, 1e-3, -1 / 59.16, 30]),
    st.floats(-500, 500),
    st.floats(0, 20),
)
def test_the_signals_unit_and_offsets_change_nothing(seed, scale, offset, start):
    _, volumes, signal = noisy_redox(seed)
    (plain,) = found(volumes, signal).endpoints
    (changed,) = found(2 * volumes + start, scale * signal + offset).endpoints
    assert (changed.value, changed.u) == pytest.approx(
        (2 * plain.value + start, 2 * plain.u), rel=1e-6
    )


@pytest.mark.parametrize("points", [6, 20, 300])
@pytest.mark.parametrize("slope", [0, 1, 100])
def test_a_noisy_line_has_no_endpoint(points, slope):
    rng, volumes = np.random.default_rng(points + slope), np.linspace(0, 5, points)
    for _ in range(30):
        assert not found(volumes, (slope * volumes + rng.normal(0, 0.3, points)).round(1)).endpoints


V = np.linspace(0, 5, 51)


@pytest.mark.parametrize(
    ("titrant", "signal", "cause"),
    [
        (V, 0 * V + 7, "electrode connected"),
        (V, (100 + V / 50).round(1), "electrode connected"),
        (V, 10 * V, "no clear peak"),
        (V, redox_mV(V, 5.03), "stopped too early"),
        (V, redox_mV(V, -0.03), "before the first reading"),
        ([1], [2], "At least 5 points"),
        ([1] * 9, range(9), "At least 5 points"),
    ],
)
def test_a_curve_without_an_inflection_gets_a_cause_and_no_number(titrant, signal, cause):
    result = found(titrant, signal)
    assert result.endpoints == ()
    assert cause in result.warnings[-1]


@pytest.mark.parametrize("height", [-400, 400])
def test_a_spike_is_named_and_is_no_endpoint(height):
    signal = redox_mV(V, 3.05, 0.05)
    signal[10] += height
    result = found(V, signal)
    assert [end.value for end in result.endpoints] == pytest.approx([3.05], abs=1e-6)
    assert "jumps and returns at 1 mL" in result.warnings[0]


@pytest.mark.parametrize(
    ("titrant", "signal", "message"),
    [
        ([0, 1], [1], "2 amounts of titrant and 1 signals"),
        ([0, 1], [1, 9.9e37], "overflow"),
        ([0, 1], [1, float("nan")], "finite"),
        ([0, 2, 1], [1, 2, 3], "falls from 2 to 1"),
    ],
)
def test_impossible_curves_are_refused(titrant, signal, message):
    with pytest.raises(InputError, match=message):
        Curve.parse({"name": "A", "titrant": titrant, "signal": signal})
