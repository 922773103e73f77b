"""A file of each format that release 0.2 wrote still opens."""

import shutil
from pathlib import Path

import pytest

import acquire
from acquire import volumetric
from acquire.drivers import Profile
from metro import files
from metro_app import drafts, records
from metro_app.methods import job_from_dict
from metro_app.server import configuration
from metro_app.verification import verify

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-0.2"


def stored_job(kind):
    return job_from_dict(files.read_job_file(RELEASE / f"{kind}-job.json"))


@pytest.mark.parametrize("path", sorted(RELEASE.glob("*-job.json")), ids=lambda path: path.stem)
def test_a_job_opens_whole(path):
    stored = files.read_job_file(path)
    assert set(stored) <= set(job_from_dict(stored).to_dict())


def test_the_records_are_intact_and_give_their_results():
    records.restore(RELEASE / "records.sqlite")
    assert not records.check()
    for record in records.find():
        codes = [warning.code for warning in records.reopen(record.number).result.warnings]
        assert "records.differs" not in codes, record.kind
    found = verify(RELEASE / "certificate.pdf")
    assert found.passed and found.checks["records"].outcome == "confirmed"


def test_runs_and_settings_open(tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "release")
    assert acquire.read_journal(folder / "run.csv").status == "finished"
    assert volumetric.read_journal(folder / "set.json").status == "finished"
    assert acquire.Method.read(folder / "method.toml").analyte == "KHP"
    assert (
        volumetric.VolumetricMethod.read(folder / "volumetric-method.toml").stability.window_s == 15
    )
    assert "34401A" in Profile.read(folder / "profile.toml").to_toml()
    assert configuration.read(folder / "server.toml").provider.client_id == "metro"


def test_a_workbook_and_a_draft_open():
    assert job_from_dict(files.read_job_file(RELEASE / "report.xlsx")) == stored_job("weighing")
    drafts.keep("owner", "validation", "", {})
    shutil.copy(RELEASE / "draft.jsonl", drafts._path("owner", "validation"))
    assert drafts.read("owner", "validation") == {"job": stored_job("validation")}
