"""Each form of an uncertainty in the pH jobs, and the warnings that leave with a result."""

import pytest

from metro import InputError, ph
from metro.files import Source
from reference_data import EXAMPLES
from tests.ph import simulate

HARNED = ph.read_harned(EXAMPLES / "harned-phthalate.toml")
DIFFERENTIAL = ph.read_differential(EXAMPLES / "differential-phthalate.toml")


@pytest.mark.parametrize(
    ("job", "name", "text", "u"),
    [
        (HARNED, "emf_V", "10 µV", 1e-5),
        (HARNED, "temperature_K", "8 mK", 0.008),
        (HARNED, "temperature_K", "0.008 °C", 0.008),
        (HARNED, "pressure_Pa", "0.1 hPa", 10),
        (HARNED, "hcl_molality", "0.01 mmol/kg", 1e-5),
        (HARNED, "chloride_relative", "0.02 %", 2e-4),
        (HARNED, "electrode_bias_V", "0.02 mV", 2e-5),
        (DIFFERENTIAL, "emf_V", "5 µV", 5e-6),
        (DIFFERENTIAL, "temperature_K", "20 mK", 0.02),
    ],
)
def test_every_form_of_a_shared_uncertainty(job, name, text, u):
    for given in (text, {"U": 2 * u, "k": 2}, {"value": 1, "U": 2 * u, "k": 2}):
        assert getattr(job.replace(u={name: given}).u, name) == pytest.approx(u)


@pytest.mark.parametrize(
    ("name", "line", "reading"),
    [
        ("temperature_K", "t", 298.15),
        ("hcl_molality", "m_HCl", 0.010008),
        ("pressure_Pa", "δp", 100_000),
    ],
)
def test_a_relative_uncertainty_is_a_fraction_of_the_reading(name, line, reading):
    cells = [cell.replace(pressure_Pa=100_000) for cell in HARNED.cells]
    for given in ("0.01 % rel", {"u_rel": 1e-4}, {"U_rel": 2e-4, "k": 2}):
        job = HARNED.replace(cells=cells, u={name: given})
        assert ph.HarnedJob.from_dict(job.to_dict()) == job
        result = ph.evaluate_harned(job)
        assert result[25].pa0_budget[line].u == pytest.approx(1e-4 * reading)
        assert len(result.missing) == 5


def test_a_relative_error_of_the_voltmeter_does_not_cancel():
    """Its contribution is what a voltmeter that reads 10 ppm high does to the result."""
    high = [cell.replace(emf_V=cell.emf_V * (1 + 1e-5)) for cell in HARNED.cells]
    true, read = (ph.evaluate_harned(HARNED.replace(cells=c))[25] for c in (HARNED.cells, high))
    budget = ph.evaluate_harned(HARNED.replace(u={"emf_V": "10 ppm rel"}))[25].pa0_budget
    assert budget["δs_E"].contribution == pytest.approx(read.pa0.value - true.pa0.value, rel=1e-3)


def test_a_known_standard_potential_takes_other_units():
    for given in ({"value": 0.2224, "u": "20 µV"}, "222.4 mV ± 40 µV (k = 2)"):
        E0 = HARNED.replace(E0={25: given}).E0[25]
        assert (E0.estimate, E0.standard_uncertainty) == pytest.approx((0.2224, 2e-5))


def test_a_later_absolute_uncertainty_replaces_a_relative_one():
    u = ph.HarnedUncertainties(emf_V="10 ppm rel").replace(emf_V=1e-5)
    assert (u.emf_V, u.relative) == (1e-5, {})


@pytest.mark.parametrize(
    ("u", "message"),
    [
        ({"emf_V": {"u_rel": 0.5}}, "emf_V: found 50 % of the reading"),
        ({"emf_V": "10 mg"}, "emf_V: .*cannot be converted"),
        ({"emf_V": {"U": 1e-5}}, "coverage factor"),
        ({"relative": {"voltmeter": 1e-5}}, "takes emf_V"),
    ],
)
def test_an_uncertainty_that_cannot_be_used_is_named(u, message):
    with pytest.raises(InputError, match=message):
        HARNED.replace(u=u)


def test_every_result_carries_the_warnings_of_its_file_and_its_own():
    table = Source("t.csv", b"temperature_C,pH,u,operator\n25,4.2,0.002,AB\n")
    acidity = ph.read_acidity(table).replace(buffer="phthalate")
    carried = {"input_warnings": acidity.input_warnings}
    cells = simulate.cells(bend=20, repeats=2)
    readings = [{"temperature_C": 25, "emf_V": emf} for emf in (-1e-4, 1e-4)]
    results = {
        "ph.atypical": ph.evaluate_acidity(acidity),
        "ph.curvature": ph.evaluate_harned(ph.HarnedJob(cells=cells, **carried)),
        "ph.mixed-signs": ph.evaluate_differential(
            DIFFERENTIAL.replace(readings=readings, **carried)
        ),
    }
    for code, result in results.items():
        for measured in result.measured():
            assert [(w.code, w.place) for w in measured.warnings if w.severe] == [(code, "25 °C")]
            assert measured.warnings[0].subjects == ("operator",)
            assert all(warning.code for warning in measured.warnings)


def test_a_buffer_on_the_command_line_replaces_the_files_ionic_strength(cli_json):
    at_25 = cli_json("harned", EXAMPLES / "harned-phthalate.toml", "--buffer", "phosphate")
    at_25 = at_25["temperatures"][1]
    assert at_25["pH"]["value"] - at_25["pa0"]["value"] == pytest.approx(-0.10956, abs=5e-6)
