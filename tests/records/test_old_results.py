"""Release 0.1's own results come out again today, unless a listed correction explains why not."""

import gzip
import json
from pathlib import Path

import pytest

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
