"""The budget page, in a browser."""

import json

from pytest import approx
from streamlit.testing.v1 import AppTest

from metro.uncertainty import BudgetJob, Input, evaluate_budget, read_budget
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES


def test_from_a_typed_equation_to_a_validation(app):
    app.open("budget")
    app.fill("Measurement equation", "m.real")
    app.sees("attributes are not allowed")
    app.fill("Measurement equation", "rho = m / V")
    assert app.main.locator(".katex").count() == 1
    app.type_in_table(0, 1, "10,0(3)")
    app.sees("Still to be filled in: V.")
    app.type_in_table(1, 1, "2")
    app.sees("5.00 ± 0.29")
    app.click("Check by Monte Carlo")
    app.sees("The first-order result holds")

    app.go("Weighing")
    app.go("Uncertainty budget")
    app.fill("Measurement equation", "rho = 2*m / V")
    app.sees("10.00 ± 0.59")
    job = json.loads(app.download("Job").read_text(encoding="utf-8"))
    assert (job["inputs"]["m"]["u"], job["trials"]) == (0.3, 1_000_000)

    app.click("Validate")
    app.fill("Replicate results, with semicolons between", "9.9; 10.1; 10.0")
    app.click("Continue")
    app.sees("Added: Uncertainty budget")
    field = app.main.get_by_role("textbox", name="Method's standard uncertainty")
    assert field.input_value() == "0.3"


def test_the_form_keeps_all_that_a_job_says(app):
    app.open("budget")
    for name in ("budget-end-gauge.toml", "budget-impedance.toml", "budget-mass-calibration.csv"):
        app.upload(EXAMPLES / name)
        app.sees(f"Opened: {name}")
        original, again = (read_budget(path) for path in (EXAMPLES / name, app.download("Job")))
        assert (again.inputs, again.round_up) == (original.inputs, original.round_up)
        assert approx(evaluate_budget(original).result.U) == evaluate_budget(again).result.U
    app.click("Check by Monte Carlo")
    app.sees("The first-order result does not hold")
    app.sees("cannot be used further")  # U is 0.11 mg, against 0.15 mg by Monte Carlo
    assert "Use in a certificate" not in app.text()


def test_an_unsettled_equation_is_chosen_and_asked_again_after_an_edit():
    inputs = {"m": Input(value=2, u=0.01, unit="mg"), "V": Input(value=4, u=0.01, unit="mL")}
    job = BudgetJob(model="1000*m/V", inputs=inputs, unit="mg/L")
    page = AppTest.from_string(
        "import metro_app.pages.uncertainty.budget as page; page.show()", default_timeout=300
    )
    page.session_state["cargo:budget"] = evaluate(job)
    page.run()

    def labels():
        assert not page.exception, page.exception
        return [button.label for button in page.button]

    def choose():
        assert "Use in a certificate" not in labels()
        page.button[labels().index("The equation converts the units")].click().run()
        assert "Use in a certificate" in labels()
        return page.session_state["bench:budget"].evaluation.result.result.value

    assert choose() == approx(500)
    # The second has units that do not match, so there is no result to show beside the question.
    for model, value in (("100*m/V", 50), ("1000*(m + 1)/V", 750)):
        page.session_state["form:budget"].values["BudgetJob.model"] = model
        page.run()
        assert choose() == approx(value)
