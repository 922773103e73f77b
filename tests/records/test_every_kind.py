"""Every kind of evaluation can be stored, reopened, and verified from its PDF."""

from pathlib import Path

import pytest

from metro import files
from metro_app import records
from metro_app.evaluation import evaluate
from metro_app.methods import job_from_dict
from metro_app.verification import verify

JOBS = sorted((Path(__file__).parents[1] / "fixtures" / "release-0.1").glob("*-job.json"))


@pytest.mark.parametrize("path", JOBS, ids=lambda path: path.stem)
def test_save_reopen_print_and_verify(path):
    number = records.save(evaluate(job_from_dict(files.read_job_file(path))))
    again = records.reopen(number)
    assert records.number_of(again) == number, again.result.warnings
    found = verify(files.Source("report.pdf", again.pdf()))
    assert found.checks["result"].outcome == "confirmed", found.checks["result"].explanation
    assert found.checks["pages"].outcome == "confirmed", found.checks["pages"].explanation
    assert found.document.blocks[0].text.startswith("The attached result recomputes")
