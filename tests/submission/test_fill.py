"""Filling a form from the methods' evaluations, and the command."""

import json
import statistics
from pathlib import Path

import pytest
from pypdf import PdfReader
from pytest import approx

from metro import InputError, coulometry, ph, submission, titrimetry
from metro.files import Source, csv_bytes
from metro.measured import Measured
from metro.submission.blank_forms import moved_to_form
from reference_data import EXAMPLES
from tests.submission import forms

FIXTURES = Path(__file__).parents[1] / "fixtures" / "release-0.1"


@pytest.fixture(scope="module")
def khp():
    return coulometry.evaluate(coulometry.read(EXAMPLES / "khp-runs"))


@pytest.fixture(scope="module")
def harned():
    return ph.evaluate_harned(ph.read_harned(EXAMPLES / "harned-phthalate.toml"))


def test_a_coulometric_series_arrives_whole(khp, tmp_path):
    form = submission.read(EXAMPLES / "khp-form.xlsx").replace(acronym="OURS", cell="Our cell")
    job = submission.read(forms.saved(submission.fill(khp.measured(), form), tmp_path))
    result, series = submission.evaluate(job), khp.measured()[0]
    own = result.results[0]
    assert (own.value, own.result.u, own.U) == approx((series.value, series.u, series.result.U))
    assert (own.n, job.value, job.simulated) == (7, None, True)
    assert result.warnings == series.carried_warnings
    assert (job.comparison, job.cell, job.technique) == ("SIM-K1", "Our cell", "coulometry")
    assert {point.stage for point in job.curves} == {"initial", "final"}
    assert not [lack for lack in result.lacks if "budget" in lack or "raw" in lack]


@pytest.mark.parametrize("name", ["alpha", "delta"])
def test_the_raw_data_are_enough_to_recalculate_a_result(name):
    job = submission.read(EXAMPLES / "khp-submissions" / f"{name}.xlsx")
    known = {constant.name: constant.value for constant in job.constants}
    heading = {
        "analyte": job.measurand,
        "sample_mass_g": known["Sample mass as read, m"],
        "buoyancy_factor": known["Buoyancy factor, h"],
        "electrolyte_mass_kg": known["Mass of electrolyte"],
        "hcl_mass_kg": known["Mass of HCl solution"],
    }
    rows = [[f"# {key}: {value}"] for key, value in heading.items()] + list(job.raw)
    run = coulometry.evaluate(coulometry.read(Source("run.csv", csv_bytes(rows)))).runs[0]
    stated = next(row.value for row in job.results if row.name == job.raw_result)
    assert run.tc.value == approx(stated, rel=5e-6)  # the fit may have been refined since


@pytest.mark.parametrize(("unit", "factor"), [("mmol/kg", 1000), ("g/kg", 204.22), ("%", 20.422)])
def test_results_are_converted_to_the_unit_asked_for(khp, unit, factor):
    own = submission.evaluate(submission.fill(khp.measured(), submission.blank(unit=unit)))
    series = khp.measured()[0]
    found = (own.results[0].value, own.results[0].result.u, own.results[0].u_budget)
    assert found == approx((series.value * factor, series.u * factor, series.u * factor), rel=1e-5)


def test_a_purity_fills_an_assay_form():
    measured = titrimetry.evaluate_purity(titrimetry.read_purity(EXAMPLES / "kio3-purity.toml"))
    (purity,) = measured.measured()
    job = submission.fill(purity)
    own = submission.evaluate(job).results[0]
    assert (job.unit, job.technique) == ("%", "titrimetry")
    assert (own.value, own.result.u) == approx((purity.value, purity.u), abs=1e-3 * purity.u)
    in_moles = submission.evaluate(submission.fill(purity, submission.blank())).results[0]
    assert in_moles.value == approx(purity.value * 10 / 214.001, rel=1e-5)


def test_a_value_that_is_not_the_mean_is_kept():
    replicates = [{"name": "a", "value": 1}, {"name": "b", "value": 2}]
    job = submission.fill(Measured(measurand="x", value=1.2, u=0.6, replicates=replicates))
    own = submission.evaluate(job).results[0]
    assert (own.value, own.mean, own.result.u) == (1.2, 1.5, 0.6)


def test_harned_cells_fill_the_ph_form(harned):
    form = submission.blank("pH", temperatures=[5, 15, 25, 37], quantity="pa0")
    job = submission.fill(harned.measured(), form)
    row = job.temperatures[2]
    assert (row.value, row.slope, row.u_intercept) == approx((4.09403, -0.603, 0.00014), rel=0.04)
    assert (row.value, row.E0_V, job.hcl_molality) == approx(
        (4.09403, 0.222512, 0.010008), abs=5e-6
    )
    assert "result at 5 °C" in submission.evaluate(job).lacks
    assert submission.fill(harned.measured(), job) == job, "filling again doubles nothing"
    as_ph = submission.fill(harned.measured(), submission.blank("pH", quantity="ph"))
    assert as_ph.temperatures[1].value == approx(4.09403 - 0.08772, abs=1e-5)


def test_results_that_do_not_fit_the_form_are_refused(khp, harned):
    for measured, form, words in (
        (harned.measured(), submission.blank(), "This is an assay form"),
        (khp.measured(), submission.blank("pH"), "asks for pa⁰"),
        (khp.measured(), submission.blank(unit="V"), "cannot be converted"),
        (
            [Measured(measurand="x", value=0.99, u=0.01)],
            submission.blank(unit="%"),
            "no stated unit",
        ),
        ([], None, "no result"),
    ):
        with pytest.raises(InputError, match=words):
            submission.fill(measured, form)


def test_a_submission_moves_to_the_coordinators_form():
    sent = [{"number": "85", "dispatch_g": 1201}, {"number": "86", "dispatch_g": 1190}]
    form = submission.blank("pH", temperatures=[25, 37], comparison="K2", bottles=sent)
    job = moved_to_form(forms.ph(), form)
    assert (job.comparison, [row.value for row in job.temperatures]) == (
        "K2",
        [4.0863, 4.0941, None],
    )
    assert [(b.dispatch_g, b.receipt_g) for b in job.bottles] == [(1201, 1200.12), (1190, None)]
    with pytest.raises(InputError, match="asks for an assay in %"):
        moved_to_form(forms.assay(), submission.blank(unit="%"))


def test_the_command_from_blank_form_to_check(cli, cli_json, tmp_path):
    (table := tmp_path / "labs.csv").write_text(
        "lab;bottle;mass / kg\nA/1;5;1,1802\nA/1;6;1,19\nB;7;1,2\n"
    )
    blank = ("submission", "blank", tmp_path / "forms", "--form", "ph", "--comparison", "K2")
    blank += ("--temperature", 25, "--participants", table)
    assert cli(*blank).exit_code == 0
    assert "may have been filled in" in cli(*blank).stderr
    form = tmp_path / "forms" / "K2-A-1.xlsx"
    assert [b.dispatch_g for b in submission.read(form).bottles] == approx([1180.2, 1190])

    assert cli("harned", EXAMPLES / "harned-phthalate.toml", "--save").exit_code == 0
    fill = ("submission", "fill", form, "--record", 1, "--set", "received=3 Aug 2011")
    assert "will not be overwritten" in cli(*fill, "--xlsx", form).stderr
    assert "no entry “colour”" in cli(*fill, "--set", "colour=red").stderr
    assert "“soon”, but one date" in cli(*fill, "--set", "reported=soon").stderr
    filled = cli_json(*fill, "--xlsx", out := tmp_path / "ours.xlsx", "--save")
    assert (filled["lab"], filled["complete"], len(filled["results"])) == ("A/1", False, 3)
    assert submission.read(out).received == forms.day("2011-08-03")

    from metro_app import records

    assert list(records.contents(2).parents) == [1]
    done = cli("submission", "check", out, "--json", "--pdf", pdf := tmp_path / "check.pdf")
    assert (done.exit_code, json.loads(done.stdout)["lacks"]) == (1, filled["lacks"])
    assert "Simulated data" in PdfReader(pdf).pages[0].extract_text()
    assert cli("verify", pdf).exit_code == 0
    assert cli("submission", "check", forms.saved(forms.assay(), tmp_path)).exit_code == 0


def test_the_command_fills_from_a_job_and_by_model(cli, cli_json, khp, tmp_path):
    (path := tmp_path / "khp.json").write_text(khp.job.to_json(), encoding="utf-8")
    filled = cli_json("submission", "fill", "--job", path, "--estimate", "ewf")
    assert filled["results"][0]["value"] == approx(khp.series["ewf"].value)
    assert (
        "No result is called" in cli("submission", "fill", "--job", path, "--estimate", "zz").stderr
    )
    assert cli("submission", "fill").exit_code == 2


@pytest.mark.parametrize("name", ["submission-assay.xlsx", "submission-job.json"])
def test_an_assay_of_the_first_release_opens(name):
    result = submission.evaluate(submission.read(FIXTURES / name))
    assert (result.lab, result.lacks, result.warnings) == ("NMI", (), ())
    own = result.results[0]
    assert (own.value, own.result.u, own.U) == approx(
        (statistics.mean(forms.RESULTS), 1e-4, 2.8e-4)
    )


def test_a_ph_form_of_the_first_release_opens():
    result = submission.evaluate(submission.read(FIXTURES / "submission-ph.xlsx"))
    assert (result.lacks, result.warnings) == ((), ())
    assert [(r.measurand, r.value) for r in result.results] == [
        ("15 °C", 4.0863),
        ("25 °C", 4.0941),
    ]
    assert result.job.temperatures[1].E0_V == 0.222508
