"""The Harned cell, against its worked example, simulated cells, and a calculation cell by cell."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metro import InputError
from metro.files import Source
from metro.ph import BUFFERS, HarnedJob, evaluate_harned, read_harned
from reference_data import EXAMPLES
from tests.ph import simulate

EXAMPLE = read_harned(EXAMPLES / "harned-phthalate.toml")
HEADER, *ROWS = (EXAMPLES / "harned-phthalate.csv").read_text().splitlines()[1:]
TABLE = "\n".join([HEADER, *ROWS])
K25 = 0.05915935


def evaluated(cells, **settings):
    gamma = {cell["temperature_C"]: simulate.GAMMA for cell in cells[:1]}
    return evaluate_harned(HarnedJob.parse({"cells": cells, "gamma_hcl": gamma} | settings))


def from_table(text, **settings):
    return evaluate_harned(read_harned(Source("t.csv", text.encode())).replace(**settings))


def changed(column, change, rows=ROWS):
    cells = [row.split(",") for row in rows]
    return [
        ",".join([*c[:column], f"{change(float(c[column])):.10g}", *c[column + 1 :]]) for c in cells
    ]


@pytest.mark.parametrize(
    "job",
    [
        EXAMPLES / "harned-phthalate.toml",
        Path(__file__).parents[1] / "fixtures/release-0.1/harned-job.json",
    ],
)
def test_the_worked_example(cli_json, job):
    result = cli_json("harned", job)
    found = {
        key: [t[key]["value"] for t in result["temperatures"]]
        for key in ("E0", "pa0", "slope", "pH")
    }
    assert [t["temperature_C"] for t in result["temperatures"]] == [15, 25, 37]
    assert found["E0"] == pytest.approx([0.228689, 0.222512, 0.214280], abs=5e-7)
    assert found["pa0"] == pytest.approx([4.08602, 4.09403, 4.11454], abs=5e-6)
    assert found["slope"] == pytest.approx([-0.591, -0.603, -0.634], abs=5e-4)
    assert found["pH"][1] - found["pa0"][1] == pytest.approx(-0.08772, abs=5e-6)
    intercepts = [t["u_intercept"] for t in result["temperatures"]]
    assert intercepts == pytest.approx([0.00013, 0.00014, 0.00012], abs=5e-6)
    # To the last digit printed. The next test holds u to more digits than these figures have.
    us = [t["pa0"]["u"] for t in result["temperatures"]]
    assert us == pytest.approx([0.00096, 0.00095, 0.00095], abs=1e-5)
    assert result["warnings"] == []


def test_the_budget_agrees_with_shifting_every_cell_in_turn():
    acid, buffer = (
        np.array(
            [
                (c.molality, c.emf_V, c.pressure_Pa)
                for c in EXAMPLE.cells
                if (c.temperature_C, c.solution) == (25, name)
            ]
        ).T
        for name in ("HCl", "buffer")
    )

    def by_hand(emf=0, T=0, p=0, hcl=0, gamma=0, chloride=0, bias=0):
        k = simulate.R * (298.15 + T) * math.log(10) / simulate.F
        E1, E2 = (
            x[1] + emf + k / 2 * np.log10(101325 / (x[2] + p - 3169.9 - 189 * T))
            for x in (acid, buffer)
        )
        E0 = E1 + 2 * k * np.log10((acid[0] + hcl) * (0.9046 + gamma))
        m = buffer[0] * (1 + chloride)
        line, covariance = np.polyfit(m, (E2 + bias - E0.mean()) / k + np.log10(m), 1, cov=True)
        return (
            np.array([E0.mean(), line[1]]),
            E0.std(ddof=1) / math.sqrt(3),
            covariance[1, 1] ** 0.5,
        )

    centre, u_E0, u_line = by_hand()
    errors = {
        "emf": 1e-5,
        "T": 0.008,
        "p": 10,
        "hcl": 1e-5,
        "gamma": 1e-4,
        "chloride": 2e-4,
        "bias": 2e-5,
    }
    shifts = [(by_hand(**{n: u})[0] - by_hand(**{n: -u})[0]) / 2 for n, u in errors.items()]
    expected = np.linalg.norm([*shifts, [u_E0, u_E0 / K25], [0, u_line]], axis=0)
    result = evaluate_harned(EXAMPLE)[25]
    assert [result.E0.value, result.pa0.value] == pytest.approx(centre, abs=1e-7)
    assert [result.E0.u, result.pa0.u] == pytest.approx(expected, rel=1e-4)


@given(
    st.sampled_from(list(simulate.E0)),
    st.floats(3, 10.5),
    st.floats(-2, 2),
    st.sampled_from([0, 40]),
)
def test_noise_free_cells_give_the_truth_back(t, pa0, slope, depth):
    cells = simulate.cells(t, pa0, slope=slope, head_Pa=156 * depth / 40)
    result = evaluated(cells, bubbler_depth_mm=depth)[t]
    assert (result.pa0.value, result.slope.value) == pytest.approx((pa0, slope), abs=1e-5)
    assert result.E0.value == pytest.approx(simulate.E0[t], abs=2e-7)


def test_more_buffer_cells_do_not_shrink_the_part_from_E0():
    def result(repeats):
        rng, cells = np.random.default_rng(3), simulate.cells(repeats=repeats)
        cells = [cell | {"emf_V": cell["emf_V"] + rng.normal(0, 2e-5)} for cell in cells]
        return evaluated(cells, u={"hcl_molality": 1e-5})[25]

    few, many = result(2), result(200)
    assert many.u_intercept < few.u_intercept / 4
    assert many.u_from_E0 == pytest.approx(few.u_from_E0, rel=1e-9)
    assert many.pa0.u > many.u_from_E0 == pytest.approx(many.E0.u / K25, rel=1e-6)


def test_a_voltmeter_offset_cancels_unless_E0_is_known():
    cells, u = simulate.cells(), {"emf_V": 1e-4, "electrode_bias_V": 2e-5}
    offset = [cell | {"emf_V": cell["emf_V"] + 3e-4} for cell in cells]
    assert evaluated(offset)[25].pa0.value == pytest.approx(4.094, abs=1e-6)
    own = evaluated(cells, u=u)[25]
    assert (own.E0.u, own.pa0.u) == pytest.approx((1e-4, 2e-5 / K25), rel=1e-4)
    known = evaluated(cells[2:], u=u, E0={25: {"value": 222.34, "u": 0.05, "unit": "mV"}})[25]
    assert known.pa0.value == pytest.approx(4.094, abs=1e-5)
    assert known.pa0.u == pytest.approx(math.hypot(1e-4, 2e-5, 5e-5) / K25, rel=1e-4)


def test_corrected_potentials_and_the_sign_of_the_reports_equation_2():
    cells = [cell | {"pressure_Pa": None} for cell in simulate.cells()]
    cells[:2] = [cells[0] | {"emf_V": 0.4642}] * 2
    assert evaluated(cells, corrected=True)[25].E0.value == pytest.approx(0.2224, abs=5e-5)
    with pytest.raises(InputError, match="no barometer reading"):
        evaluated(cells)


def test_temperatures_that_scatter_are_referred_to_the_nominal_one():
    """Cells made at 25 °C are moved along the curve through cells made at 15, 25 and 35 °C."""
    pa0 = {15: 10.118 + 0.1078, 25: 10.012 + 0.10956, 35: 9.926 + 0.11145}  # of carbonate
    made = [simulate.cells(t, value) for t, value in pa0.items()]
    cells = []
    for offset, same in zip((0.1, 0.06, -0.08, 0.15, 0.12), zip(*made, strict=True), strict=True):
        curve = np.polyfit([-10, 0, 10], [cell["emf_V"] for cell in same], 2)
        cells.append(same[1] | {"temperature_C": 25 + offset, "emf_V": np.polyval(curve, offset)})
    (result,) = evaluated(cells, gamma_hcl={25: simulate.GAMMA}, buffer="carbonate").temperatures
    assert (result.temperature_C, result.E0.value) == (25, pytest.approx(0.22234, abs=1e-6))
    assert result.pa0.value == pytest.approx(pa0[25], abs=3e-5)
    assert any("were at 25.063 °C" in text for text in evaluated(cells, gamma_hcl={}).warnings)


@given(st.permutations(ROWS))
def test_row_order_and_units_change_nothing(rows):
    rows = changed(1, lambda t: t + 273.15, changed(2, lambda m: m * 1e3, rows))
    rows = changed(3, lambda E: E * 1e3, changed(4, lambda p: p / 100, rows))
    table = "\n".join(["Solution,T / K,m (mmol/kg),E [mV],p_hPa", *rows])
    result = from_table(table, gamma_hcl=EXAMPLE.gamma_hcl)
    assert [t.pa0.value for t in result.temperatures] == pytest.approx(
        [4.08602, 4.09403, 4.11454], abs=5e-6
    )


def test_without_gamma_the_calculated_one_is_used_and_said_to_be():
    result = from_table(TABLE)
    assert (result[37].gamma_hcl.value, result[37].gamma_hcl.u) == pytest.approx((0.90254, 0.0004))
    assert any("not a published one" in text for text in result.warnings)
    assert result[25].pH is None
    assert "voltmeter" in result.missing
    # HCl has γ± = 0.875 or 0.876 at 0.02 mol/kg in every table.
    assert from_table(TABLE.replace("0.010008", "0.02"))[25].gamma_hcl.value == pytest.approx(
        0.8755, abs=0.001
    )


@pytest.mark.parametrize(
    ("buffer", "lg_gamma"), [("phosphate", -0.10956), ("phthalate", -0.08772), ("borate", -0.05960)]
)
def test_presets_give_the_ionic_strength(buffer, lg_gamma):
    result = evaluated(simulate.cells(), buffer=buffer)
    assert result[25].pH.value - result[25].pa0.value == pytest.approx(lg_gamma, abs=5e-6)
    assert any("another buffer" in text for text in result.warnings) == (buffer != "phthalate")
    assert len(BUFFERS) == 7


@pytest.mark.parametrize(
    ("made", "warning"),
    [
        ({"E0_V": 0.220157}, "2.25 mV below Bates and Bower"),  # MKEH in CCQM-K91, table 7
        ({"E0_V": 0.524718}, "check the wiring"),  # Tubitak UME
        ({"E0_V": 0.222865}, None),  # NIMT
        ({"chloride": (0.005, 0.0051, 0.015)}, "only two chloride molalities"),
        ({"bend": 20, "repeats": 2}, "curvature"),
        ({"bend": 400, "slope": -8}, "curvature"),
        ({"slope": -4.9664}, "steeper"),
    ],
)
def test_plausibility_warnings(made, warning):
    warnings = [
        text for text in evaluated(simulate.cells(**made)).warnings if text.startswith("25 °C")
    ]
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_a_single_hcl_cell_is_said_to_lack_repeatability():
    assert "there is only one" in evaluated(simulate.cells()[1:]).missing[-1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(3, lambda E: E * 1e3), "row 2, column “emf_V”.*millivolts.*every row.$"),
        (changed(3, lambda E: -E), "leads reversed"),
        (changed(3, lambda E: 9.9e37), "0.25 to 1.3 V"),
        (changed(4, lambda p: p / 100), "in hPa"),
        (changed(4, lambda p: p / 1000), "in kPa"),
        (changed(1, lambda t: t + 273.15), "kelvin"),
        (changed(2, lambda m: m * 1e3), "mmol/kg"),
        (
            [*changed(2, lambda m: 0, ROWS[:1]), *changed(4, lambda p: 1, ROWS[1:2])],
            "(?s)row 2.*needs chloride.*row 3.*bar",
        ),
        ([row for row in ROWS if not row.startswith("HCl,25")], "^25 °C: there is no HCl cell"),
        ([row for row in ROWS if ",0.01" in row and ",0.015" not in row], "one chloride molality"),
        ([*ROWS[:4], ROWS[6]], "At least three"),
        ([*ROWS, ROWS[0].replace(",15,", ",51,")], "no buffer cell"),
        ([*ROWS, ROWS[3].replace("buffer", "HCl")], "marked as HCl"),
        ([*ROWS, ROWS[3].replace("buffer", "KCl")], "row 38.*“HCl” or “buffer”"),
        (
            [*ROWS, *(ROWS[3].replace(",15,", f",{t},") for t in (15.4, 15.8))],
            "15.8 °C is more than 0.5 K",
        ),
        (changed(1, lambda t: 70, ROWS[:12]), "give γ±"),
    ],
)
def test_bad_input_names_its_likely_cause(rows, message):
    with pytest.raises(InputError, match=message):
        from_table("\n".join([HEADER, *rows]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"u": {"emf_V": 0.01}}, "in mV"),
        ({"u": {"chloride_relative": -1}}, "at least 0"),
        ({"ionic_strength": 53.5}, "mmol/kg"),
        ({"E0": {25: 222.4}}, "millivolts"),
        ({"gamma_hcl": {298.15: 0.9}}, "kelvin"),
        ({"buffer": "tris"}, "phthalate"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        EXAMPLE.replace(**settings)


def test_a_job_file_may_have_a_temperature_with_decimals():
    table = "\n".join([HEADER, *changed(1, lambda t: 22.52, ROWS[12:24])])
    job = Source("j.toml", b'data = "t.csv"\n[gamma_hcl]\n22.5 = { value = 0.905, u = 0.0001 }\n')
    assert (
        evaluate_harned(read_harned(job, Source("t.csv", table.encode())))[22.5].gamma_hcl.value
        == 0.905
    )


def test_results_are_handed_on_as_a_participants_rows():
    measured = evaluate_harned(EXAMPLE.replace(hcl_standardisation="coulometry")).measured()
    names = ["15 °C", "25 °C", "37 °C"]
    assert [(m.quantity, m.measurand) for m in measured] == [
        (q, n) for q in ("pa⁰", "pH") for n in names
    ]
    facts = measured[1].facts
    assert (facts["E0_V"], facts["u_intercept"]) == pytest.approx((0.222512, 0.00014), abs=1e-6)
    assert (facts["hcl_molality_mol_per_kg"], facts["hcl_standardisation"]) == (
        0.010008,
        "coulometry",
    )
    assert (len(measured[1].raw), measured[1].simulated) == (13, True)
