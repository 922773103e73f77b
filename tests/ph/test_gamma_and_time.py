"""γ± at its molality, HCl cells alone, time zero, and the correlation between temperatures."""

import math

import numpy as np
import pytest
from pytest import approx

from metro import InputError, ph
from metro.files import Source
from reports import harned as report
from tests.ph.simulate import E0, cells

K = 0.05915935  # V, at 25 °C
TABLE = """solution,temperature_C,molality,emf_V
HCl,25,0.0108,0.460505
HCl,25,0.0108,0.460505
buffer,25,0.005,0.600619
buffer,25,0.01,0.582633
buffer,25,0.015,0.572038
"""


def evaluated(made, **settings):
    return ph.evaluate_harned(ph.HarnedJob.parse({"cells": made, **settings}))


def codes(result):
    return {warning.code for warning in result.warnings}


def test_a_gamma_for_another_molality_is_carried_or_warned_of(cli_json, tmp_path):
    (tmp_path / "cells.csv").write_text(TABLE)
    job = tmp_path / "job.toml"
    job.write_text('data = "cells.csv"\ncorrected = true\n[gamma_hcl]\n25 = "0.9046(1)"\n')
    unplaced = ph.evaluate_harned(ph.read_harned(job))
    (warning,) = (w for w in unplaced.warnings if w.code == "ph.gamma-molality")
    assert warning.severe and "0.9016" in warning and "0.0029" in warning
    carried = cli_json("harned", job, "--gamma-molality", "0.01")
    assert carried["temperatures"][0]["pa0"]["value"] == approx(4.0935, abs=5e-5)
    assert not any("is given as" in text for text in carried["warnings"])


def acid(molality, gamma):
    emf = E0[25] - 2 * K * math.log10(molality * gamma)
    return {"solution": "HCl", "temperature_C": 25, "molality": molality, "emf_V": emf}


def test_hcl_cells_alone_at_several_molalities_give_the_standard_potential():
    def davies_like(m):  # the extended Debye-Hückel law with Kielland's sizes for H⁺ and Cl⁻
        return 10 ** np.mean([-0.5108 * m**0.5 / (1 + 0.3287 * a * m**0.5) for a in (9, 3)])

    made = [acid(m, davies_like(m)) for m in (0.005, 0.01, 0.02)]
    gamma = {25: {"value": davies_like(0.01), "u": 1e-4}}
    result = evaluated(made, corrected=True, gamma_hcl=gamma, gamma_molality=0.01)
    (found,) = result.standard_potentials
    assert [cell.E0_V for cell in found.cells] == approx([E0[25]] * 3, abs=4e-5)
    assert abs(found.E0.value - E0[25]) < found.E0.U
    assert [(m.quantity, m.unit) for m in result.measured()] == [("E°", "V")]
    assert "ph.no-ionic-strength" not in codes(result)
    assert report.document(result).title.startswith("Standard potential")
    with pytest.raises(InputError, match="gamma_molality"):
        evaluated(made, corrected=True, gamma_hcl=gamma)


def drifting(drift_V_per_h=1e-4):
    hcl, buffer = cells(pa0=10.1216)[:2], cells(pa0=10.1216)[2:]
    return hcl + [
        cell | {"time_min": minutes, "emf_V": cell["emf_V"] + drift_V_per_h * minutes / 60}
        for cell in buffer
        for minutes in (60, 120, 180, 240)
    ]


def test_carbonate_is_extrapolated_to_time_zero():
    given = {"buffer": "carbonate", "gamma_hcl": {25: 0.9042}}
    result = evaluated(drifting(), **given)
    assert result[25].pa0.value == approx(10.1216, abs=1e-5)
    assert result[25].fit.dof == 1  # three cells, and not twelve
    assert [c.drift_V_per_h for c in result[25].cells[2:]] == approx([1e-4] * 3, rel=1e-6)
    averaged = evaluated(drifting(), **given, time_zero="never")
    assert averaged[25].pa0.value == approx(10.1216 + 2.5e-4 / K, abs=1e-5)
    assert "ph.readings-averaged" in codes(averaged)
    assert "ph.not-at-time-zero" in codes(evaluated(cells(pa0=10.1216), **given))
    assert "ph.not-at-time-zero" not in codes(result)
    with pytest.raises(InputError, match="needs readings at 3 times"):
        evaluated(drifting()[:-2], **given)
    with pytest.raises(InputError, match="two readings at one time"):
        evaluated(drifting() + drifting()[2:6], **given)


@pytest.mark.parametrize(
    ("header", "cell", "minutes"), [("time / h", "2", 120), ("Time", "10:35", None)]
)
def test_the_column_of_time(header, cell, minutes):
    head, *rows = TABLE.splitlines()
    text = "\n".join([f"{head},{header}", *(f"{row},{cell}" for row in rows)])
    assert ph.read_harned(Source("cells.csv", text.encode())).cells[0].time_min == minutes


def test_the_correlation_between_temperatures_goes_on_with_the_result():
    # The molality's error is common, and worth 2·lg(1 + δ) in pa⁰ at every temperature.
    scattered = cells(15) + cells(25)
    for i in (3, 8):
        scattered[i]["emf_V"] += 3e-5
    gamma = {15: 0.9042, 25: 0.9042}
    result = evaluated(scattered, gamma_hcl=gamma, u={"hcl_molality": 1e-5})
    common = 2 * 1e-3 / math.log(10)
    expected = common**2 / (result[15].pa0.u * result[25].pa0.u)
    assert 0.5 < expected < 0.95
    assert result.measured()[0].correlations == approx({"25 °C": expected})
