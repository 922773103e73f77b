"""The shapes that real curves have, the user's choices, and the files that hold them."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from metro import InputError
from metro.files import Source
from metro.titrimetry import (
    Curve,
    PurityJob,
    evaluate_endpoint,
    evaluate_purity,
    find_endpoints,
    read_endpoint,
)
from tests.titrimetry.simulate import redox_mV

CASES = Path(__file__).parent / "cases"
V = np.linspace(0, 8, 81)
JUMP = redox_mV(V, 5.03)


def found(signal, titrant=V, **choices):
    return find_endpoints(Curve(name="A", titrant=titrant, signal=np.round(signal, 1), **choices))


def places(result):
    return [end.value for end in result.endpoints]


def codes(result):
    return {warning.code.removeprefix("titrimetry.") for warning in result.warnings}


def from_text(name, text):
    return evaluate_endpoint(read_endpoint(Source(name, text.encode())))


@pytest.mark.parametrize(
    ("number", "low", "high"), [(1, 5.3, 5.4), (2, 4.576, 4.583), (3, 2.4, 2.5), (6, 3.345, 3.355)]
)
def test_the_cases(number, low, high):
    (curve,) = evaluate_endpoint(read_endpoint(*CASES.glob(f"{number}-*"))).curves
    (endpoint,) = curve.endpoints
    assert low < endpoint.value < high


def test_every_curve_of_the_t90_series_is_within_a_step_of_the_instrument(checks):
    result = evaluate_endpoint(read_endpoint(checks / "titrators" / "t90-series"))
    assert len(result.curves) == 48 and not any(warning.severe for warning in result.warnings)
    for each in result.curves:
        (ours,), (theirs,) = places(each), each.curve.instrument_endpoints
        i = np.searchsorted(each.curve.titrant, theirs)
        assert abs(ours - theirs) < each.curve.titrant[i] - each.curve.titrant[i - 1]


@pytest.mark.parametrize("size", [-600, -150, 150, 600])
@pytest.mark.parametrize(
    "shape", [np.exp(-V / 0.15), V / 0.1 * np.exp(-V / 0.1), V / 8, np.isin(range(81), (20, 21))]
)
def test_a_transient_a_creep_or_a_bubble_does_not_move_the_endpoint(size, shape):
    assert places(found(JUMP + size * shape)) == approx([5.03], abs=0.05)


@pytest.mark.parametrize("points", [7, 9, 14])
def test_a_pre_dose_followed_by_few_points(points):
    titrant = np.append(0, 5.03 + 0.01 * (np.arange(points) - points / 2 + 0.2))
    result = found(redox_mV(titrant, 5.03, 0.005), titrant)
    assert places(result) == approx([5.03], abs=0.003)


def test_a_jump_straight_after_a_pre_dose_is_doubted():
    result = found([0, 10, 110, 130, 135, 138, 140, 141], [0, 4, 4.1, 4.2, 4.3, 4.4, 4.5, 4.6])
    assert 4 < places(result)[0] < 4.1 and "after-pre-dose" in codes(result)


def test_a_ragged_jump_is_one_endpoint_at_half_its_height():
    steps = np.full(80, 0.2)
    steps[48:53] = 90, 20, 30, 20, 90
    result = found(np.append(0, steps.cumsum()))
    assert places(result) == approx([5.05], abs=0.005) and "ragged-jump" in codes(result)


def test_competing_jumps_are_named_and_the_user_chooses(cli_json, tmp_path):
    signal = JUMP - 0.8 * redox_mV(V, 2.03)
    assert "competing-jumps" in codes(found(signal)) and 5 < places(found(signal))[0] < 5.1
    for choice in ({"direction": "rising"}, {"window_to": 3}, {"window_from": 1, "window_to": 3}):
        result = found(signal, **choice)
        assert places(result) == approx([2.03], abs=0.05) and not result.warnings
    assert "window that was set" in found(signal, window_from=6).no_endpoint_reason
    with pytest.raises(InputError, match="holds none of its curve"):
        found(signal).curve.replace(window_from=9)
    file = tmp_path / "two.csv"
    file.write_text("volume,E\n" + "".join(f"{v:.1f},{e:.1f}\n" for v, e in np.c_[V, signal]))
    (curve,) = cli_json("endpoint", file, "--direction", "rising")["curves"]
    assert curve["endpoints"][0]["value"] == approx(2.03, abs=0.05)


@pytest.mark.parametrize(("theirs", "warned"), [(5.1, False), (5.3, True), (2.0, True)])
def test_an_endpoint_far_from_the_instruments_is_warned_of(theirs, warned):
    assert ("far-from-instrument" in codes(found(JUMP, instrument_endpoints=[theirs]))) == warned


def test_a_vindta_file():
    text = "bottle\tCRM 7\t1\t0\t0\t0\t0.00\t0.00\t33.434\t4.000\t0.00\t0.0\r\n"
    text += "25.000\t33.434\t0.000\t0.000\r\n"
    text += "".join(f"{v:.3f}\t{e:.3f}\t25.000\r\n" for v, e in np.c_[V, JUMP])
    (curve,) = from_text("1-0  0  (0)CRM 7.dat", text).curves
    assert (curve.name, curve.curve.signal_unit, len(curve.curve.titrant)) == ("CRM 7", "mV", 81)
    assert places(curve) == approx([5.03], abs=0.03)


@pytest.mark.parametrize("marked", [0, 4], ids=["at the dose", "at the reading"])
def test_a_logger_with_a_sparse_volume_column(marked):
    rows = [
        f"{5 * i + k},{f'{v:.1f}' if k == marked else ''},{e + (before - e) * lag:.2f}\n"
        for i, (v, e, before) in enumerate(np.c_[V, JUMP, np.append(JUMP[0], JUMP[:-1])])
        for k, lag in enumerate((0.9, 0.3, 0.1, 0.02, 0))
    ]
    result = from_text("log.csv", "time_s,volume_mL,E_mV\n" + "".join(rows))
    assert result.job.curves[0].signal == approx(JUMP, abs=0.006)
    assert "sparse-titrant" in codes(result)


def purity_of(volumes, **settings):
    standards = [("standard", 0.35 + 0.01 * i, 9.8 + 0.28 * i) for i in range(2)]
    samples = [("sample", 0.35, volume) for volume in volumes]
    rows = [dict(zip(("role", "mass_g", "volume_mL"), r, strict=True)) for r in standards + samples]
    given = {"formula": "KIO3", "titrant_per_mole": 6, "titrant_mol_per_L": 1.0} | settings
    return evaluate_purity(PurityJob.parse({"titrations": rows, **given}))


def test_a_wrong_majority_is_blamed_and_not_the_one_that_is_right():
    with pytest.raises(InputError) as refusal:
        purity_of([3.04, 3.05, 9.81, 3.03])
    assert [str(problem)[:10] for problem in refusal.value.problems] == [
        f"“Sample {n}”" for n in (1, 2, 4)
    ]
    with pytest.raises(InputError, match="nothing shows which"):
        purity_of([3.04, 6.2])


def test_a_lone_outlier_is_named():
    warnings = purity_of([9.80, 9.81, 9.2, 9.79]).warnings
    assert [w.subjects for w in warnings if w.code == "purity.scatter"] == [("Sample 3",)]
