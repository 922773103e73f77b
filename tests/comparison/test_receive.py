"""Results, submissions and studies that other evaluations give to a comparison."""

from dataclasses import dataclass

import pytest
from pytest import approx

from metro import InputError, Notice, Question, comparison, materials, submission
from metro.comparison import ComparisonJob
from metro.files import Source
from metro.job import Result
from metro.measured import Measured
from metro.transfer import Offer
from reports.comparison import document
from tests.submission import forms

DRIFT = Notice("Zebrani's balance drifts.", "test.drift", severity="severe", place="Zebrani.csv",
               subjects=["Zebrani"], origin="Zebrani's budget")  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Given(Result):
    results: tuple

    def measured(self):
        return self.results


def results(*changes, warnings=()):
    usual = {"measurand": "Pb", "value": 1500, "u": 200, "dof": 6, "unit": "µg/kg"}
    given = Given(results=tuple(Measured(**usual | each) for each in changes), warnings=warnings)
    return Offer(kind="results", origin="Budget", job=ComparisonJob(entries=()), result=given)


def held(**changes):
    entry = {"measurand": "Pb", "lab": "A", "value": 1.7, "u": 0.2, "unit": "mg/kg"}
    return ComparisonJob(entries=[entry | changes])


def asked(offer, job=None, **answers):
    with pytest.raises(Question) as question:
        comparison.receive(offer, job, **answers)
    return question.value


def test_a_result_keeps_its_size_its_degrees_of_freedom_and_its_warnings():
    offer = results({"k": 2.5}, warnings=(DRIFT,))
    assert asked(offer, held()).option == asked(offer, held(), lab="A").option == "lab"
    transfer = comparison.receive(offer, held(), lab="B")
    entry = transfer.job.entries[-1]
    assert (entry.value, entry.u, entry.U, entry.dof) == approx((1.5, 0.2, 0.5, 6))
    assert (entry.lab, entry.unit) == ("B", "mg/kg")
    assert "µg" in transfer.placed[0].conversion
    (passed_on,) = comparison.evaluate(transfer.job).measured()
    assert [(each.code, each.severe) for each in passed_on.warnings] == [("test.drift", True)]


@pytest.mark.parametrize("unit", ["mol/kg", "µmol/mol", ""])
def test_a_unit_is_never_relabelled(unit):
    with pytest.raises(InputError):
        comparison.receive(results({}), held(unit=unit), lab="B")


def test_one_of_several_results_is_chosen_and_the_others_are_left_over():
    offer = results({"method": "EWF"}, {"method": "NLR", "value": 1600})
    assert list(asked(offer, lab="B").choices) == ["EWF", "NLR"]
    transfer = comparison.receive(offer, lab="B", result="NLR")
    assert [entry.value for entry in transfer.job.entries] == [1600]
    assert ["EWF" in each.what for each in transfer.left_over] == [True]


def test_another_name_for_the_measurand_is_asked_about():
    offer = results({"measurand": "w"})
    assert list(asked(offer, held(), lab="B").choices) == ["Pb", "(new)", "(none)"]
    for answer, names in (("Pb", ["Pb"]), ("(new)", ["Pb", "w"])):
        job = comparison.receive(offer, held(), lab="B", measurand=answer).job
        assert list(job.measurands()) == names


def test_two_results_cannot_join_one_measurand():
    offer = results({"measurand": "v"}, {"measurand": "w"})
    answers = {"measurand v": "Pb", "measurand w": "Pb"}
    assert list(asked(offer, held(), lab="B", **answers).choices) == ["(new)", "(none)"]


def test_a_ph_does_not_join_acidity_functions():
    offer = results({"quantity": "pH", "unit": ""}, {"quantity": "pa⁰", "unit": "", "value": 4})
    transfer = comparison.receive(offer, held(unit="").replace(quantity="pa⁰"), lab="B")
    assert (transfer.job.entries[-1].value, len(transfer.left_over)) == (4, 1)


def study():
    table = Source("h.csv", b"bottle,value\n1,3.4\n1,3.5\n2,3.4\n2,3.3\n3,3.5\n3,3.4\n")
    return materials.read_homogeneity(table).replace(input_warnings=[DRIFT])


def test_a_study_may_come_first_and_its_warnings_show_once():
    result = materials.evaluate_homogeneity(study())
    job = comparison.receive(Offer(kind="study", origin="Study", job=study(), result=result)).job
    with pytest.raises(InputError, match="no results"):
        comparison.evaluate(job)
    outcome = comparison.evaluate(comparison.receive(results({}), job, lab="B").job)
    assert [each.severe for each in outcome.warnings if each.code == "test.drift"] == [True]
    assert sum("drifts" in str(getattr(b, "text", "")) for b in document(outcome).content) == 1


def test_a_submissions_warnings_come_under_its_name():
    sent = forms.assay("B").replace(input_warnings=[DRIFT])
    offer = Offer(kind="submission", origin="Form", job=sent, result=submission.evaluate(sent))
    warnings = comparison.evaluate(comparison.receive(offer).job).warnings
    assert [each for each in warnings if each.code == "test.drift"] == [f"B: {DRIFT}"]


def test_an_earlier_comparison_gives_its_degrees_of_equivalence():
    before = comparison.receive(results({}), held(), lab="B").job
    offer = Offer(kind="comparison", origin="K1", job=before, result=comparison.evaluate(before))
    job = comparison.receive(offer, held(value=900, u=50, unit="µg/kg")).job
    assert [d for _, d, _ in job.earlier_for("Pb")] == approx([100, -100])


@pytest.mark.parametrize("holder", ["job", "study", "submission", "workbook"])
def test_a_coded_draft_keeps_the_severity_of_a_warning_and_nothing_else_of_it(holder):
    field = {"submission": "input_warnings", "workbook": "carried_warnings"}.get(holder)
    sent = forms.assay("Zebrani").replace(**{field: [DRIFT]} if field else {})
    job = comparison.with_submissions(None, sent, forms.assay("Quokkia"))
    assert not any(each.severe for each in comparison.evaluate(job).warnings) or field
    changes = {"job": {"input_warnings": [DRIFT]}, "study": {"homogeneity": study()}}
    coded = comparison.coded(job.replace(**changes.get(holder, {})))
    outcome = comparison.evaluate(coded)
    assert [each.code for each in outcome.warnings if each.severe] == ["comparison.withheld"]
    details = [each.details for each in outcome.warnings]
    assert "Zebrani" not in f"{coded.to_json()} {outcome.to_dict()} {details}"
