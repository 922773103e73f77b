"""The coulometry page in Chromium."""

import json

from metro import coulometry, validation
from reference_data import EXAMPLES

RUNS = EXAMPLES / "khp-runs"


def test_the_example_with_a_reading_left_out_and_validated(app):
    app.open("coulometry")
    app.click("Examples")
    app.click("Seven titrations of KHP")
    app.sees("(4.8966 ± 0.0016) mol kg⁻¹")
    app.sees("The models side by side")
    opened = coulometry.read(RUNS, EXAMPLES / "khp-settings.toml")
    assert json.loads(app.download("Job").read_text(encoding="utf-8")) == opened.to_dict()

    app.click("Leave a reading out")
    app.page.get_by_test_id("stPopoverBody").get_by_role("combobox").click()
    app.page.get_by_role("option", name="Point 2: initial, pH 5.026").click()
    app.page.get_by_role("textbox", name="Reason", exact=True).fill("**a bubble**")
    app.click("Leave it out")
    app.sees("**a bubble**")
    app.go("Home")
    app.go("Coulometry")
    stored = coulometry.read(app.download("Job"))
    assert stored.settings.runs["run-1.csv"].left_out[0].reason == "**a bubble**"
    app.click("Validate")
    app.sees("No evidence against normality")
    reference = validation.read(app.download("Job")).reference
    assert (reference.value, reference.u) == (4.89633, opened.settings.certified.u)


def test_a_plain_table_gets_its_masses_from_the_form_and_then_more_runs(app, tmp_path):
    text = (RUNS / "run-1.csv").read_text()
    (plain := tmp_path / "plain.csv").write_text(text[text.index("stage") :])
    (short := tmp_path / "short.csv").write_text("\n".join(text.splitlines()[:-14]))
    app.open("coulometry")
    app.upload(plain)
    app.sees("the sample's mass (sample_mass_g) is not given")
    app.choose("Analyte", "KHP")
    app.fill("Sample mass, as weighed / g", "0,481786")
    app.fill("Buoyancy factor", "1.0004305")
    app.fill("Electrolyte mass / kg", "0.2683")
    app.sees("(4.8965 ± 0.0020) mol kg⁻¹")
    app.sees("Not evaluated")

    app.click("Fit and series")
    app.fill("Uncertainty / (mol kg⁻¹)", "0.0002")
    app.sees("Certified value: there is an uncertainty, but no value")
    app.fill("Uncertainty / (mol kg⁻¹)", "")
    app.click("Runs")
    app.click("Add the next files that I open to these runs")
    app.upload(RUNS / "run-2.csv", short)
    app.sees("mean of 2 runs")
    app.sees("short.csv gives no result")
    app.upload(EXAMPLES / "khp-settings.toml")
    app.sees("against 4.89633")
    app.sees("mean of 2 runs")
    assert "Not evaluated" not in app.text()


def test_the_linear_branch_can_be_chosen(app):
    app.open("coulometry")
    app.upload(EXAMPLES / "dichromate-runs" / "run-1.csv")
    app.sees("final titration: points 28 to 35")
    app.click("Choose the linear branches")
    app.page.get_by_role("slider").last.press("ArrowLeft")
    app.click("Use these points")
    app.sees("final titration: points 28 to 34")


def test_settings_are_typed_in_any_form_and_saved(app):
    app.open("coulometry")
    app.upload(RUNS / "run-1.csv")
    app.click("Data and settings")
    app.type_in_table(0, 0, "0,4818")  # with fixed rows, column 0 is the one after the name
    app.sees("0.4818 (the file has 0.481786)")
    app.click("Calibration")
    app.fill("Uncertainty of the balance / mg", "40 µg (k = 2)")
    app.fill("Uncertainty of the resistor / ppm", "0,35")
    app.click("Corrections")
    app.type_in_table(0, 2, "16 (k = 2)")
    app.click("Constants and analyte")
    app.click("Custom analyte")
    app.fill("Density / (kg m⁻³)", "1640")
    app.click("Fit and series")
    app.fill("Certified value / (mol kg⁻¹)", "4896.33(38) mmol/kg")
    app.sees("against 4.89633")

    saved = coulometry.read_settings(app.download("Settings for other runs"))
    assert (saved.uncertainties.u_balance_g, saved.uncertainties.u_resistor_rel) == (2e-5, 3.5e-7)
    assert saved.corrections == {"diffusion": coulometry.Correction(u=8, unit="ppm")}
    assert saved.analyte == coulometry.analyte("KHP").replace(density_kg_m3=1640)
    assert (saved.certified.value, saved.certified.u, saved.runs) == (4.89633, 0.00038, {})
