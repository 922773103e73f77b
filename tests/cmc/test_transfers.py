"""Comparisons and submissions arrive in the evidence with their warnings."""

import pytest

from metro import InputError, Notice, Question, cmc, comparison
from metro_app import transfers
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports import terminal
from reports.cmc import document
from tests.submission import forms

DOUBT = Notice("The unit is in doubt.", "x.unit", severity="severe")


@pytest.fixture(scope="module")
def k91():
    return evaluate(comparison.read(EXAMPLES / "ccqm-k91.toml").replace(input_warnings=[DOUBT]))


def test_the_evidence_shows_each_warning_of_its_comparison_once(k91):
    result = cmc.evaluate(transfers.send(k91, "cmc", lab="PTB").job)
    carried = [each for each in result.warnings if each.origin]
    assert [(w.code, w.severity) for w in carried] == [
        (w.code, w.severity) for w in k91.result.warnings
    ]
    assert f"From {k91.job.title}: {DOUBT}" in carried
    assert DOUBT in " ".join(terminal.render(document(result)).split())


def test_a_comparison_replaces_itself_and_keeps_the_laboratory(k91):
    job = transfers.send(k91, "cmc", lab="PTB").job
    job = transfers.send(evaluate(k91.job.replace(input_warnings=())), "cmc", job).job
    assert (job.lab, len(job.evidence)) == ("PTB", 1)
    assert "x.unit" not in {each.code for each in cmc.evaluate(job).warnings}


def test_an_unknown_laboratory_is_asked_about(k91):
    with pytest.raises(Question) as asked:
        transfers.send(k91, "cmc", lab="PTP")
    assert (asked.value.option, "PTB" in asked.value.choices) == ("lab", True)


def test_a_submission_names_the_laboratory_and_brings_its_warnings(k91):
    sent = evaluate(forms.ph("PTB", carried_warnings=[Notice("Drift.", "x.drift")]))
    transfer = transfers.send(sent, "cmc")
    assert len(transfer.left_over) == 2
    result = cmc.evaluate(transfers.send(k91, "cmc", transfer.job).job)
    assert (result.lab, result.job.institute) == ("PTB", "Institute of PTB")
    assert "x.drift" in {each.code for each in result.warnings}
    with pytest.raises(InputError, match="for DFM"):
        transfers.send(sent, "cmc", cmc.CmcJob(lab="DFM"))
