"""Results from other methods: their unit, degrees of freedom and warnings are kept."""

from dataclasses import dataclass

import pytest
from pytest import approx

from metro import InputError, Notice, Question
from metro.job import Result
from metro.measured import Measured
from metro.transfer import Offer
from metro.validation import ValidationJob, evaluate, receive
from metro.validation.entry import GroupsEntry, make_job

DOUBT = Notice("The drift is large.", "test.drift", severity="severe")
IN_GRAMS = {"groups": [{"values": [1.0, 1.2]}], "unit": "g"}


@dataclass(frozen=True, kw_only=True)
class Source(Result):
    results: tuple
    validation: object = None

    def measured(self):
        return self.results


def offer(*results, validation=None):
    result = Source(results=results, warnings=(DOUBT,), validation=validation)
    return Offer(kind="results", origin="Test", job=ValidationJob(**IN_GRAMS), result=result)


def single(**changes):
    fields = {"measurand": "m", "value": 1100, "u": 30, "dof": 5, "unit": "mg", "warnings": [DOUBT]}
    return Measured(**fields | changes)


def series(**changes):
    """s/√n is 40 mg and the common part 30 mg, with 1 and 3 degrees of freedom."""
    replicates = [{"name": "a", "value": 1060}, {"name": "b", "value": 1140}]
    dof = 50**4 / (40**4 / 1 + 30**4 / 3)
    return single(**{"u": 50, "dof": dof, "method": "X", "replicates": replicates} | changes)


@pytest.mark.parametrize(("unit", "scale"), [("mg", 1), ("g", 1e-3), ("µg", 1e3)])
def test_a_series_is_converted_and_keeps_its_dof_and_warnings(unit, scale):
    transfer = receive(offer(series()), ValidationJob(**IN_GRAMS | {"unit": unit}))
    out = evaluate(ValidationJob.from_dict(transfer.job.to_dict())).measured()[1]
    assert (out.value, out.u, out.dof) == approx((1100 * scale, 50 * scale, series().dof))
    assert (out.unit, bool(transfer.placed[0].conversion)) == (unit, unit != "mg")
    assert [(w.code, w.severe, w.origin) for w in out.warnings] == [("test.drift", True, "Test")]


def test_another_kind_of_unit_is_refused_and_a_missing_one_is_asked_for():
    with pytest.raises(InputError, match="cannot be converted"):
        receive(offer(series(unit="mL")), ValidationJob(**IN_GRAMS))
    for held, offered, answer in (("", "mg", "g"), ("g", "", "mg")):
        arguments = offer(series(unit=offered)), ValidationJob(**IN_GRAMS | {"unit": held})
        with pytest.raises(Question) as asked:
            receive(*arguments)
        job = receive(*arguments, **{asked.value.option: answer}).job
        assert (job.unit, job.groups[1].values) == ("g", (1.06, 1.14))


def test_a_single_result_gives_the_uncertainty_of_the_method():
    with pytest.raises(Question, match="Two or more replicate"):
        receive(offer(single()))
    assert receive(offer(single()), values="1090; 1110,5").job.groups[0].values == (1090, 1110.5)
    job = receive(offer(single()), ValidationJob(**IN_GRAMS)).job
    assert (job.groups[0].u_common, job.groups[0].dof_common) == (0.03, 5)
    assert receive(offer(single(u=20)), job).job.groups[0].u_common == 0.02


def test_an_uncertainty_that_was_typed_is_not_replaced_unasked():
    job = ValidationJob(groups=[{"values": [1, 1.2], "u_common": 0.5}], unit="g")
    with pytest.raises(Question, match="already"):
        receive(offer(single()), job)
    kept = receive(offer(single()), job, replace="no")
    assert (kept.job.groups, len(kept.left_over)) == (job.groups, 1)
    assert receive(offer(single()), job, replace="yes").job.groups[0].u_common == 0.03


def test_one_measurand_is_chosen_and_the_rest_is_listed():
    several = offer(series(), series(method="Y"), series(measurand="Cu"), single(measurand="Pb"))
    with pytest.raises(Question) as asked:
        receive(several)
    assert list(asked.value.choices) == ["1", "2"]
    transfer = receive(several, result="1")
    assert ([group.name for group in transfer.job.groups], transfer.job.paired) == (
        ["X", "Y"],
        True,
    )
    assert [each.what[:2] for each in transfer.left_over] == ["Cu", "Pb"]


def test_the_same_series_is_taken_once_and_another_is_added():
    job = receive(offer(series())).job
    assert receive(offer(series()), job).job == job
    other = receive(offer(series(measurand="Cu")), job).job
    assert [group.name for group in other.groups] == ["X", "X (2)"]
    assert [warning.code for warning in other.input_warnings] == ["validation.other-measurand"]


def test_a_certified_value_comes_with_its_series():
    own = evaluate(ValidationJob(**IN_GRAMS, reference={"value": 1.1, "u": 0.01, "dof": 9}))
    reference = receive(offer(series(), validation=own)).job.reference
    assert (reference.value, reference.u, reference.dof) == (1100, 10, 9)
    job = ValidationJob(**IN_GRAMS, reference={"value": 1.2})
    transfer = receive(offer(series(), validation=own), job)
    assert (transfer.job.reference.value, len(transfer.left_over)) == (1.2, 1)


def entered(job, names=None, **settings):
    """The job after its way through the tables of the page."""
    names = names or [group.name for group in job.groups]
    groups = [
        {"name": name, "values": group.values, "labels": group.labels}
        for name, group in zip(names, job.groups, strict=True)
        if group.values
    ]
    entry = dict(GroupsEntry.of(job.groups))
    return make_job(ValidationJob(groups=groups), entry, dict(job) | settings)


def test_entering_by_hand_keeps_the_groups_and_never_relabels():
    job = receive(offer(series()), ValidationJob(**IN_GRAMS)).job
    summary = {"name": "Z", "mean": 1, "sd": 0.1, "n": 4, "dof_common": 3}
    job = job.replace(groups=[*job.groups, summary])
    assert entered(job).to_dict() == job.to_dict()
    with pytest.raises(InputError, match="“X” was received in g"):
        entered(job, unit="kg")
    assert "validation.unit-changed" in [w.code for w in evaluate(job.replace(unit="kg")).warnings]
    renamed = entered(job, ["Results", "New", "Z"])
    assert "test.drift" in [warning.code for warning in evaluate(renamed).warnings]


@pytest.mark.parametrize("stated", ["20 mg", "40 mg (k = 2)", {"U": 0.04, "k": 2}, {"u_rel": 0.01}])
def test_every_form_of_an_uncertainty(stated):
    groups = [{"values": [1.9, 2.1]}, {"name": "B", "mean": 2, "sd": 0.1, "n": 3}]
    reference = {"value": 2} | (stated if isinstance(stated, dict) else {"u": stated})
    groups = [group | {"u_common": stated} for group in groups]
    job = ValidationJob(groups=groups, unit="g", reference=reference)
    assert [job.reference.u, *(group.u_common for group in job.groups)] == approx([0.02] * 3)


def test_a_reference_value_in_another_unit_is_converted():
    for given in ("1100(20) mg", {"value": 1100, "u": 20, "unit": "mg"}):
        reference = ValidationJob(**IN_GRAMS, reference=given).reference
        assert (reference.value, reference.u) == (1.1, 0.02)
    with pytest.raises(InputError, match="the results have no unit"):
        ValidationJob.parse(IN_GRAMS | {"unit": "", "reference": "1100 mg"})
