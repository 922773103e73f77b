"""Warnings travel from an evaluation, through the workbook, to the coordinator."""

import pytest
from pytest import approx

from metro import InputError, Notice, Question, comparison, coulometry, ph, submission
from metro.files import Source
from metro.measured import Measured
from metro_app import transfers
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports import terminal
from reports.submission import document, workbook
from tests.submission import forms

SEVERE = Notice(
    "=1+1 the model does not fit.", "x.fit", severity="severe", place="run 3", subjects=("a", "b")
)
MILD = Notice("A row was left out.", "x.row")


def content(*warnings, **changes):
    fields = {"measurand": "KHP", "value": 4.8963, "u": 4e-4, "k": 2.45, "dof": 6, "unit": "mol/kg"}
    return Measured(**fields | changes, warnings=warnings, origin="Titration")


def at(temperature, *warnings):
    facts = {"temperature_C": temperature}
    return content(*warnings, quantity="pH", unit="", facts=facts)


def described(warnings):
    return [(str(each), each.details) for each in warnings]


@pytest.mark.parametrize("measured", [content(SEVERE, MILD), at(25.0, SEVERE, MILD)])
def test_warnings_pass_through_the_workbook_with_their_details(measured):
    job = submission.fill(measured)
    for _ in range(2):
        job = submission.read(Source("sent.xlsx", workbook(job)))
    result = submission.evaluate(submission.SubmissionJob.from_dict(job.to_dict()))
    expected = described(each.carried_from("Titration") for each in (SEVERE, MILD))
    assert described(result.warnings) == described(result.measured()[0].warnings) == expected
    assert "the model does not fit" in terminal.render(document(result))


@pytest.mark.parametrize("loss", ["deleted", "hidden", "row", "headers"])
def test_the_coordinator_is_told_of_warnings_that_were_lost(loss):
    book = forms.opened(submission.fill(content(SEVERE, MILD)))
    if loss == "deleted":
        del book["Warnings"]
    elif loss == "hidden":
        book["Warnings"].sheet_state = "hidden"
    else:
        book["Warnings"].delete_rows(5 if loss == "row" else 4)
    job = submission.read(forms.as_file(book))
    for read in (job, submission.read(Source("again.xlsx", workbook(job)))):
        severe = [each.code for each in submission.evaluate(read).warnings if each.severe]
        assert severe == ["submission.warnings-lost"]


def test_a_rearranged_sheet_is_read_and_an_unknown_severity_is_severe():
    book = forms.opened(submission.fill(content(MILD)))
    sheet = book["Warnings"]
    sheet.title = "Hinweise"
    sheet.insert_cols(2)
    forms.under(sheet, "Severity").value = "schwer"
    (warning,) = submission.evaluate(submission.read(forms.as_file(book))).warnings
    assert (warning.code, warning.severe) == ("x.row", True)


def test_warnings_go_with_the_results_that_they_are_about():
    assert submission.fill(content(), submission.fill(content(SEVERE))).carried_warnings == ()
    first = submission.fill(at(15.0, SEVERE))
    assert submission.fill(at(15.0), first).carried_warnings == ()
    both = submission.fill(at(25.0, MILD), first)
    assert [each.code for each in both.carried_warnings] == ["x.fit", "x.row"]


def test_remarks_on_the_list_of_participants_are_not_sent_to_them():
    table = Source("labs.csv", b"lab,bottle,colour\nA,1,red\n")
    (form,) = submission.addressed(submission.blank(), table)
    assert form.input_warnings
    assert "Warnings" not in forms.opened(form).sheetnames


def test_a_transfer_converts_and_lists_every_result():
    job = coulometry.read(EXAMPLES / "khp-runs").replace(input_warnings=[SEVERE])
    sent = evaluate(job)
    offered = sent.result.measured()
    transfer = transfers.send(sent, "submission", submission.blank(unit="%"), estimate="ewf")
    result, chosen = submission.evaluate(transfer.job), sent.result.series["ewf"]
    own = result.results[0].result
    assert own.value == approx(chosen.value * 20.422, rel=1e-5)
    assert "molar mass 204.22" in transfer.placed[0].conversion
    assert len(transfer.placed) + len(transfer.left_over) == len(offered) > 1
    severe = [each.code for each in result.warnings if each.severe]
    assert severe == ["x.fit", "coulometry.ewf-counts-co2"]


def test_the_other_ph_quantity_is_left_over():
    sent = evaluate(ph.read_harned(EXAMPLES / "harned-phthalate.toml"))
    transfer = transfers.send(sent, "submission", submission.blank("pH"))
    assert [each.where for each in transfer.placed] == [f"Result at {t} °C" for t in (15, 25, 37)]
    assert [each.reason for each in transfer.left_over] == ["The form asks for pa⁰."] * 3
    assert transfer.job.technique == "Harned cell"


def test_a_choice_between_measurands_is_asked():
    entries = [
        {"measurand": name, "lab": lab, "value": value, "u": 0.1, "unit": "mg/kg"}
        for name, value in (("Cu", 1), ("Pb", 5))
        for lab in "AB"
    ]
    sent = evaluate(comparison.ComparisonJob.parse({"entries": entries}))
    with pytest.raises(Question) as asked:
        transfers.send(sent, "submission")
    lead = list(asked.value.choices)[1]
    job = transfers.send(sent, "submission", **{asked.value.option: lead}).job
    assert (job.measurand, job.value) == ("Pb", approx(5))


def test_words_in_a_name_or_an_equation_decide_nothing():
    job = submission.fill(content(method="Not by coulometry", equation="p = F/R"))
    assert (job.technique, job.constants) == (None, ())


def test_a_temperature_is_converted_with_its_offset():
    job = submission.fill(content(value=25, u=0.1, unit="°C"), submission.blank(unit="K"))
    assert (job.value, job.u, job.dof) == approx((298.15, 0.1, 6))


def test_an_uncertainty_may_be_written_in_any_form():
    job = submission.blank(value=5, u="70 µmol/kg", budget=[{"value": 2, "u": {"u_rel": 0.01}}])
    assert (job.u, job.budget[0].u) == approx((7e-5, 0.02))
    row = submission.Temperature(temperature_C=25, u={"U": 0.003, "k": 2}, u_E0_V="52 µV")
    assert (row.u, row.u_E0_V) == approx((0.0015, 5.2e-5))
    with pytest.raises(InputError, match="no value here"):
        submission.blank(u={"u_rel": 0.01})
