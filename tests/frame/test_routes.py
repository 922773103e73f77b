"""Along every route between methods, a value keeps its size, its dof and every warning."""

import json
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from metro import (
    Notice,
    Question,
    comparison,
    coulometry,
    materials,
    ph,
    submission,
    titrimetry,
    uncertainty,
    validation,
)
from metro.certificate import CertificateJob
from metro_app import transfers
from metro_app.evaluation import evaluate
from metro_app.methods import METHODS, job_from_dict
from reference_data import EXAMPLES

PLANTED = (
    Notice("The thermostat failed.", "test.severe", severity="severe"),
    Notice("A row was left out.", "test.ordinary"),
)
# Each unit's size in the first of its family, by hand, so that the library is not its own judge.
FAMILIES = (
    {"mol/kg": 1, "mmol/kg": 1e-3, "µmol/g": 1e-3, "mol/g": 1e3},
    {"%": 1, "mg/g": 0.1, "mg/kg": 1e-4, "g/g": 100},
    {"": 1},
)
JOBS = {
    "coulometry": lambda: coulometry.read(sorted(EXAMPLES.glob("khp-runs/run-[123].csv"))),
    "endpoint": lambda: titrimetry.read_endpoint(EXAMPLES / "kio3-curves"),
    "purity": lambda: titrimetry.read_purity(EXAMPLES / "kio3-purity.toml"),
    "harned": lambda: ph.read_harned(EXAMPLES / "harned-phthalate.toml"),
    "differential": lambda: ph.read_differential(EXAMPLES / "differential-phthalate.toml"),
    "acidity": lambda: ph.read_acidity(EXAMPLES / "acidity-k91-ptb.toml"),
    "budget": lambda: uncertainty.read_budget(EXAMPLES / "budget-khp-tc.toml"),
    "validation": lambda: validation.ValidationJob.parse(
        {"groups": [{"values": [4.8961, 4.8967, 4.8959], "u_common": 2e-4}], "unit": "mol/kg"}
    ),
    "submission": lambda: submission.read(EXAMPLES / "khp-submissions" / "alpha.xlsx"),
    "comparison": lambda: comparison.ComparisonJob.parse({
        "estimator": "mean",
        "title": "Three laboratories",
        "entries": [
            {"lab": lab, "value": value, "u": 0.02, "unit": "mg/g"}
            for lab, value in (("ALPHA", 10.0), ("B", 10.5), ("C", 11.1))
        ],
    }),
    "characterisation": lambda: materials.read_characterisation(
        [EXAMPLES / "khp-submissions" / f"{lab}.xlsx" for lab in ("beta", "gamma", "delta")]
    ),
    "homogeneity": lambda: materials.read_homogeneity(EXAMPLES / "khp-homogeneity.csv"),
    "stability": lambda: materials.read_stability(EXAMPLES / "khp-stability.csv", shelf_life=24),
}  # fmt: skip
ROUTES = [
    (sender.kind, receiver.kind, kind)
    for sender in METHODS.values()
    for receiver in METHODS.values()
    if (kind := receiver.takes_from(sender))
]


def routes(kind, to=None):
    return [route[:2] for route in ROUTES if route[2] == kind and to in (None, route[1])]


@cache
def source(kind):
    job = JOBS[kind]()
    return evaluate(job.replace(input_warnings=(*job.input_warnings, *PLANTED), simulated=True))


def send(kind, to, job=None, **answers):
    """Send a result, giving the first answer to each question; then store and reopen the job."""
    typed = {"lab": "Ours", "values": "4.1; 4.2; 4.3"}
    while True:
        try:
            transfer = transfers.send(source(kind), to, job, **answers)
        except Question as question:
            assert question.option and question.option not in answers, question
            answers[question.option] = next(iter(question.choices), None) or typed[question.option]
        else:
            assert transfer.placed
            return transfer, job_from_dict(json.loads(transfer.job.to_json()))


def family(unit):
    return next(each for each in FAMILIES if unit in each)


def size(value, u, dof, unit):
    """A value, its u and its dof, in the first unit of its family."""
    unit = "" if unit in ("1", "pH") else unit
    return value * family(unit)[unit], u * family(unit)[unit], dof or float("inf")


def sizes(results):
    return [size(each.value, each.u, each.dof, each.unit) for each in results]


def started(to, like, unit):
    """A job of the receiving kind that already holds something in another unit."""
    value = like.value * family(like.unit)[like.unit] / family(unit)[unit]
    if to == "validation":
        return validation.ValidationJob.parse(
            {"groups": [{"name": "Earlier", "values": [value, value * 1.0001]}], "unit": unit}
        )
    if to == "submission":
        return submission.blank(unit=unit)
    if to == "comparison":
        entry = {"lab": "Other", "measurand": like.measurand, "value": value, "u": value / 1000}
        return comparison.ComparisonJob.parse({"entries": [entry | {"unit": unit}]})
    return CertificateJob.parse({"values": [{"name": like.measurand, "unit": unit}]})


def arrived(to, job):
    """What the receiving job's own evaluation makes of the results that it was given."""
    result = evaluate(job).result
    if to == "comparison":
        return sizes(entry for entry in job.entries if entry.lab == "Ours")
    if to == "certificate":
        return sizes(each.certified for each in result.values)
    if to == "submission":
        return sizes(result.measured())
    found = []
    for group, out in zip(job.groups, result.measured(), strict=True):
        if group.origin and len(group.origin.replicates) > 1:
            found += sizes([out])
        elif group.origin:  # a single result gives the uncertainty that the replicates share
            found.append(size(group.origin.value, group.u_common, group.dof_common, job.unit))
    return found


def check_warnings(kind, job):
    result = evaluate(job).result
    for warning in source(kind).result.warnings:
        kept = [each for each in result.warnings if warning in each]
        assert kept, f"lost: {warning}"
        assert (warning.code, warning.severity) in [(each.code, each.severity) for each in kept]
    assert evaluate(job).document.simulated


def test_every_sender_has_a_job_here():
    assert set(JOBS) == {sender for sender, _, _ in ROUTES}


@pytest.mark.parametrize(("kind", "to"), routes("results"))
@given(data=st.data())
@settings(max_examples=5)
def test_results(kind, to, data):
    offered = source(kind).result.measured()
    first = offered[0]
    unit = data.draw(st.sampled_from([None, *filter(None, family(first.unit))]))
    transfer, job = send(kind, to, started(to, first, unit) if unit else None)
    found = arrived(to, job)
    assert found
    for each in found:
        assert any(each == approx(sent, rel=1e-7, abs=0) for sent in sizes(offered)), each
    assert len(found) + len(transfer.left_over) >= len(offered), "something vanished"
    check_warnings(kind, job)


@pytest.mark.parametrize("kind", ["homogeneity", "stability"])
@pytest.mark.parametrize("unit", FAMILIES[0])
def test_a_study_to_a_certificate(kind, unit):
    (study,) = source(kind).result.analytes
    scale = FAMILIES[0][study.unit] / FAMILIES[0][unit]
    if kind == "stability":
        u, dof = study.u_lts, study.n - 2
    else:
        u, dof = study.u_hom, study.dof_within if study.basis == "u_bb_min" else study.dof_between
    known = {"name": study.name, "value": study.mean * scale, "unit": unit}
    known["characterisation"] = {"u": u * scale}
    _, job = send(kind, "certificate", CertificateJob.parse({"values": [known]}))
    (value,) = evaluate(job).result.values
    # Two equal terms, of which one has infinite dof: u grows by √2, and the dof by 4.
    expected = (2**0.5 * u * scale, 4 * dof)
    assert (value.certified.u, value.certified.dof) == approx(expected, rel=1e-9, abs=0)
    check_warnings(kind, job)


@pytest.mark.parametrize(("kind", "to"), routes("study", "comparison"))
@pytest.mark.parametrize("unit", ["mol/kg", "mmol/kg"])
def test_a_study_to_a_comparison(kind, to, unit):
    like = source("validation").result.measured()[0]
    _, job = send(kind, to, started(to, like, unit))
    assert getattr(job, kind) == source(kind).job
    check_warnings(kind, job)


@pytest.mark.parametrize("unit", FAMILIES[0])
def test_a_submission_to_a_comparison(unit):
    (sent,) = source("submission").result.measured()
    _, job = send("submission", "comparison", started("comparison", sent, unit))
    (entry,) = (each for each in job.entries if each.lab != "Other")
    assert sizes([entry])[0] == approx(sizes([sent])[0], rel=1e-9, abs=0)
    check_warnings("submission", job)


@pytest.mark.parametrize("unit", FAMILIES[0])
def test_a_submission_to_a_characterisation(unit):
    (sent,) = source("submission").result.measured()
    scale = FAMILIES[0][sent.unit] / FAMILIES[0][unit]
    other = {"lab": "Other", "analyte": sent.measurand, "value": 4.9 * scale, "unit": unit}
    _, job = send(
        "submission", "characterisation", materials.CharacterisationJob(observations=[other])
    )
    _, lab = evaluate(job).result.analytes[0].labs
    assert lab.values == approx([each.value * scale for each in sent.replicates], rel=1e-12, abs=0)
    check_warnings("submission", job)


def test_curves_to_a_purity():
    chemistry = {"formula": "KIO3", "titrant_per_mole": 6, "titrant_mol_per_L": 1}
    _, job = send("endpoint", "purity", **chemistry)
    sent = sorted(curve.endpoints[0].value for curve in source("endpoint").result.curves)
    assert sorted(each.endpoint.value for each in evaluate(job).result.replicates) == approx(sent)
    check_warnings("endpoint", job)


def test_a_comparison_and_a_submission_to_cmc_evidence():
    _, job = send("comparison", "cmc", lab="ALPHA")
    (found,) = evaluate(job).result.results
    assert found.kcrv == source("comparison").result[0].kcrv
    check_warnings("comparison", job)
    check_warnings("submission", send("submission", "cmc", job)[1])


def test_a_comparison_to_a_later_one():
    later = source("comparison").job.replace(input_warnings=(), simulated=False, title="Later")
    _, job = send("comparison", "comparison", later)
    sent = [(lab.d, lab.U_d) for lab in source("comparison").result[0].labs]
    assert [(each.d, each.U_d) for each in job.earlier] == sent
    check_warnings("comparison", job)


def test_no_route_is_left_out():
    named = {
        ("homogeneity", "certificate"), ("stability", "certificate"), ("submission", "comparison"),
        ("endpoint", "purity"), ("comparison", "cmc"), ("submission", "cmc"),
        ("comparison", "comparison"), ("submission", "characterisation"),
    }  # fmt: skip
    tested = {*routes("results"), *routes("study", "comparison"), *named}
    assert tested == {route[:2] for route in ROUTES}
