"""What a page shows is what it evaluates and downloads, in Chromium."""

import json

from pytest import approx


def job(app):
    return json.loads(app.download("Job").read_text("utf-8"))


def test_a_download_holds_what_was_typed_just_before_the_press(app):
    app.open()
    app.click("KHP stored for three years (simulated)")
    for months in (60, 84):
        app.main.get_by_role("textbox", name="Shelf life").fill(str(months))
        assert job(app)["shelf_life"] == months


def test_a_table_keeps_its_edits_when_its_header_changes(app):
    app.open()
    app.click("Phthalate buffer by the Harned cell (simulated)")
    app.click("Data and settings")
    app.type_in_table(0, 3, "0.46195")
    for unit in ("hPa", "Pa"):
        app.click(unit)
        app.click(f"Convert them to {unit}")
    app.type_in_table(1, 3, "0.46196")
    assert [cell["emf_V"] for cell in job(app)["cells"][:2]] == approx([0.46195, 0.46196])


def test_a_reason_and_a_tick_that_come_together_both_count(app):
    app.open()
    app.click("CCQM-K25: PCB 28, by the Decision Tree")
    app.click("IRMM")
    app.main.get_by_role("textbox", name="Reason for excluding IRMM").fill("late")
    app.click("KRISS")
    excluded = {each["lab"]: each["note"] for each in job(app)["entries"] if not each["include"]}
    assert excluded == {"IRMM": "late", "KRISS": ""}


def test_undo_can_be_undone(app):
    app.open()
    app.click("CCQM-K91: pH of a phthalate buffer")
    app.click("Examples")
    app.click("CCQM-K25: PCB 28, by the Decision Tree")
    app.click("Undo")
    app.sees("4.09355")
    app.click("Undo")
    app.sees("33.6 ± 1.1")


def test_an_uncertainty_that_a_group_overrides_draws_a_warning(app):
    app.open()
    app.click("Purity of potassium iodate")
    app.click("Validate")
    app.fill("Method's standard uncertainty", 0.5)
    app.sees("so the general one is not used")
