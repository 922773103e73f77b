"""What a submission lacks, and what is doubtful in it."""

import pytest
from pytest import approx

from metro import InputError, submission
from reports import terminal
from reports.submission import document
from tests.submission import forms


def row_with(job, table, index=0, **changes):
    rows = list(getattr(job, table))
    rows[index] = rows[index].replace(**changes)
    return job.replace(**{table: rows})


@pytest.mark.parametrize("job", [forms.assay(), forms.ph()])
def test_a_complete_submission_has_no_remarks(job):
    result = submission.evaluate(job)
    assert (result.lacks, result.warnings, result.passed) == ((), (), True)


@pytest.mark.parametrize(
    ("job", "lack"),
    [
        (forms.assay(results=forms.RESULTS[:5]), "at least six results (it has 5)"),
        (forms.assay(address=" - "), "address"),
        (forms.assay(bottles=[]), "bottle number"),
        (forms.assay(k=None), "coverage factor"),
        (forms.assay(raw=[["current", "time"]]), "raw data of one measurement"),
        (forms.assay(constants=[]), "constants of the equation"),
        (forms.assay(curves=forms.assay().curves[:2]), "final titration curve"),
        (forms.assay(revision=1), "what was revised, and why"),
        (forms.assay(value=3.399), "why the reported value is not the mean"),
        (forms.assay(budget=[], u=1e-4), "uncertainty budget"),
        (row_with(forms.assay(), "budget", 1, nature=None), "chemical terms in the budget"),
        (
            row_with(forms.assay(), "budget", how=""),
            "how it was found, for 1 of 2 terms of the budget",
        ),
        (
            row_with(forms.assay(), "results", pressure_hPa=None),
            "air pressure, for 1 of 6 weighings",
        ),
        (row_with(forms.ph(), "temperatures", 1, slope=None), "slope at 25 °C"),
        (row_with(forms.ph(), "temperatures", value=None), "result at 15 °C"),
        (row_with(forms.ph(), "bottles", receipt_g=None), "mass on receipt"),
        (forms.ph(budget=forms.ph().budget[2:]), "uncertainty budget at 15 °C"),
        (forms.ph(hcl_standardisation=""), "how the HCl was standardised"),
    ],
)
def test_each_gap_is_named_alone(job, lack):
    assert submission.evaluate(job).lacks == (lack,)


def test_what_is_not_asked_of_a_method_is_not_lacking():
    titrated = forms.assay(technique="titrimetry", cell="", stages="", curves=[])
    secondary = forms.ph(technique="differential cell", hcl_molality=None)
    optional = row_with(forms.ph(), "temperatures", value=None, optional=True)
    for job in (titrated, row_with(secondary, "temperatures", E0_V=None), optional):
        assert submission.evaluate(job).lacks == ()


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (forms.assay(u=2e-4), "root sum of squares of the budget is 0.00010"),
        (forms.assay(u=1e-4, U=2e-4), "U/k = 0.000071 differs from u = 0.00010"),
        (forms.assay(k=2), "with 4 degrees of freedom needs k = 2.78"),
        (forms.assay(k=1, dof=None), "needs k = 1.96"),
        (forms.assay(results=[3.398, 3.4] * 3), "less than the standard deviation of the mean"),
        (forms.assay(results=[3.4] * 6), "All the results are equal"),
        (forms.assay(value=3.4, value_reason="Weighted"), "3.4, is used, and is not the mean"),
        (forms.assay(reported="2024-03-18"), "after the deadline of 2024-02-29"),
        (forms.assay(received="2024-01-23"), "is before that of the receipt"),
        (row_with(forms.assay(), "results", 2, pressure_hPa=101325), "no. 3 is 101325 hPa"),
        (row_with(forms.assay(), "results", air_density_kg_m3=1.17), "give 1.199 kg m⁻³"),
        (row_with(forms.assay(), "budget", u=1e-3, sensitivity=2), "sensitivity is 0.0020"),
        # MKEH in table 7 of CCQM-K91; and its bottles that were 1.2 g, or 0.1 %, off.
        (row_with(forms.ph(), "temperatures", 1, E0_V=0.220157), "−2.2 mV at 25 °C"),
        (row_with(forms.ph(), "bottles", receipt_g=1198.8), "85 (−0.10 %)"),
    ],
)
def test_each_doubt_is_raised_alone(job, words):
    (warning,) = submission.evaluate(job).warnings
    assert words in warning


def test_a_bottle_exactly_at_the_limit_passes():
    for mass, flagged in ((1200.24, False), (1199.76, False), (1200.25, True)):
        job = row_with(forms.ph(), "bottles", receipt_g=mass)
        assert submission.evaluate(job).bottles[0].flagged is flagged


def test_shares_are_of_the_variance():
    assert dict(submission.evaluate(forms.assay()).results[0].shares) == approx(
        {"Reproducibility": 64, "Endpoint": 36}
    )
    totals = [each.u_budget for each in submission.evaluate(forms.ph()).results]
    assert totals == approx([(81 + 64) ** 0.5 * 1e-4, (81 + 49) ** 0.5 * 1e-4])


@pytest.mark.parametrize(
    "job",
    [
        submission.blank(),
        submission.blank("pH", temperatures=[25]),
        forms.assay(results=[0.0], budget=[], k=None),
        forms.assay(results=[1e100, -1e100], u=1e-100),
        forms.assay(results=[], value=3.4),
        forms.assay(budget=[{"u": 1e100, "sensitivity": 1e100}]),
        forms.assay(budget=[{"contribution": 0}], raw=[[], ["a", 1.0, "b"]]),
        forms.ph(budget=[], temperatures=[{"temperature_C": 25, "value": 4}]),
    ],
)
def test_bare_and_extreme_submissions_are_reported(job):
    result = submission.evaluate(job)
    assert result.to_dict()["complete"] is False
    assert "It lacks: " in terminal.render(document(result))


def test_impossible_jobs_are_refused():
    with pytest.raises(InputError, match="25 °C is listed 2 times"):
        submission.blank("pH", temperatures=[25], optional_temperatures=[25.0])
    with pytest.raises(InputError, match="belong on the pH form"):
        submission.blank("assay", temperatures=[25])
    with pytest.raises(InputError, match="finite"):
        forms.assay(results=[float("nan")])
