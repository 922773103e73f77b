"""Release 0.1's own results come out again today, unless a listed correction explains why not."""

import copy
import gzip
import json
from pathlib import Path

import pytest

from metro import __version__
from metro_app.evaluation import evaluate
from metro_app.methods import job_from_dict
from metro_app.result_diff import compare

PACKED = Path(__file__).parents[1] / "fixtures" / "made-by-0.1" / "results.json.gz"
STORED = json.loads(gzip.decompress(PACKED.read_bytes()))


@pytest.mark.parametrize("name", STORED)
def test_a_result_of_release_0_1(name):
    today = evaluate(job_from_dict(STORED[name]["job"]))
    unexplained = compare(STORED[name]["result"], "0.1.0", today).unexplained
    assert not [str(each) for each in unexplained]


def test_an_explanation_may_be_reworded_but_not_removed():
    today = evaluate(job_from_dict(STORED["cmc-job.json"]["job"]))
    stored = copy.deepcopy(today.result.to_dict())
    claim = next(each for each in stored["claims"] if each["reasons"])
    claim["reasons"][0] = "Other words."
    assert not compare(stored, "0.1.0", today)
    assert compare(stored, __version__, today).unexplained
    claim["reasons"].pop()
    assert compare(stored, "0.1.0", today).unexplained


def test_figures_added_to_the_self_test_are_no_difference():
    today = evaluate(job_from_dict(STORED["selftest"]["job"]))
    stored = today.result.to_dict()
    del stored["checks"][3]
    assert not compare(stored, "0.1.0", today)
    assert compare(stored, __version__, today).unexplained
    stored["checks"][5]["computed"] += 1
    assert compare(stored, "0.1.0", today).unexplained
