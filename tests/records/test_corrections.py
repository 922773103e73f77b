"""A record and a PDF that release 0.1 made, of a stability study that was later corrected."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from metro import __version__
from metro.files import Source
from metro_app import records, result_diff, signing
from metro_app.corrections import Correction, corrections, in_entries
from metro_app.verification import verify
from tests.browser import App, serve
from tests.certificate import keys
from tests.certificate.test_verify import with_attachment
from tests.records.work import study

FOLDER = Path(__file__).parents[1] / "fixtures" / "made-by-0.1"
PDF = FOLDER / "lack-of-fit.pdf"
# statsmodels' standard error of the slope, times 24 months: from all 24 results, and from 4 means.
OLD, NEW = approx(1.857153), approx(6.156363)


@pytest.fixture
def correction():
    (found,) = (each for each in corrections() if "lack of fit" in each.title)
    return found


@pytest.fixture
def old_store(metro_home):
    metro_home.mkdir()
    shutil.copyfile(FOLDER / "records.sqlite", records.store_path())


def both_values(found):
    (corrected,) = found["corrections"]
    (u_lts,) = (each for each in corrected["differences"] if each["place"][-1] == "u_lts")
    return corrected["title"], u_lts["stored"], u_lts["computed"]


def changed(change):
    return verify(Source("c.pdf", with_attachment(PDF.read_bytes(), change)))


def test_verify_names_the_correction_and_does_not_confirm_the_value(cli, cli_json, correction):
    found = cli_json("verify", PDF)
    assert both_values(found) == (correction.title, OLD, NEW)
    assert found["checks"]["result"]["outcome"] == "not established"
    assert (found["passed"], found["pages_unchanged"]) == (True, False)
    text = " ".join(cli("verify", PDF).stdout.split())
    for words in (correction.title, "u_lts 1.857", " 6.156", "Recomputing cannot confirm"):
        assert words in text
    assert "does not verify" not in text


def test_a_trusted_signature_still_vouches_for_the_pages(tmp_path):
    made = keys.make(tmp_path)
    signed = signing.sign(PDF.read_bytes(), signing.read_key(made.signer, keys.PASSWORD))
    found = verify(Source("c.pdf", signed), [made.authority])
    assert found.corrections and found.pages_unchanged
    assert found.document.blocks[0].text.endswith("The pages are unchanged.")


def test_a_value_that_the_correction_cannot_change_still_fails():
    found = changed(lambda carried: carried["result"]["analytes"][0].update(mean=51.0))
    assert not found.passed and found.corrections
    assert "mean is stated as 51.0" in found.checks["result"].explanation
    assert "u_lts" not in found.checks["result"].explanation


@pytest.mark.parametrize("software", [__version__, "0.2.1", "0.10.0", "old", None])
def test_only_an_earlier_release_is_excused(software):
    found = changed(lambda carried: carried.update(software=software))
    assert (found.passed, found.corrections) == (False, ())


@pytest.mark.parametrize(
    "narrower",
    [
        {"applies": lambda job: False},
        {"kinds": ("homogeneity",)},
        {"keys": ("other.u_lts",)},
        {"covers": lambda job: in_entries(["Another analyte"])},
    ],
)
def test_a_correction_of_something_else_excuses_nothing(narrower, correction, monkeypatch):
    monkeypatch.setattr(result_diff, "corrections", lambda: [replace(correction, **narrower)])
    assert not verify(PDF).passed


def test_a_correction_that_only_adds_a_warning_is_named(correction, monkeypatch):
    only_warns = Correction(
        title=correction.title,
        release="0.2.0",
        kinds=("homogeneity",),
        keys=("warnings",),
        applies=bool,
    )
    monkeypatch.setattr(result_diff, "corrections", lambda: [only_warns])
    pdf = study().pdf()
    assert not verify(Source("c.pdf", pdf)).corrections
    found = verify(Source("c.pdf", with_attachment(pdf, lambda c: c.update(software="0.1.0"))))
    assert found.checks["result"].outcome == "confirmed"
    assert correction.title in found.to_dict()["warnings"][0]


def test_added_keys_and_reworded_warnings_are_no_difference():
    def as_if_older(carried):
        del carried["result"]["analytes"][0]["mean"]
        carried["result"]["warnings"] = ["Other words."]

    assert changed(as_if_older).passed
    assert not changed(lambda carried: carried["result"].update(never_a_key=1)).passed


def test_reopening_gives_both_values_and_leaves_the_record(old_store, correction):
    before = records.contents(1)
    again = records.reopen(1)
    assert again.result.analytes[0].u_lts == NEW
    (warning,) = (each for each in again.result.warnings if each.code.startswith("records."))
    assert (warning.code, warning.subjects) == ("records.corrected", (correction.title,))
    assert "u_lts is stated as 1.857" in warning and "comes out as 6.156" in warning
    assert records.contents(records.save(again)).parents == (1,)
    assert records.contents(1) == before
    assert before.result["analytes"][0]["u_lts"] == OLD
    assert records.corrections_of(2) == ()
    assert records.number_of(records.reopen(2)) == 2


def test_the_commands_for_a_record(old_store, cli, cli_json, correction):
    assert both_values(cli_json("records", "show", 1)) == (correction.title, OLD, NEW)
    for command in ("show", "report"):
        text = " ".join(cli("records", command, 1).stdout.split())
        assert correction.title in text and "1.857" in text and "6.156" in text
    assert correction.title in json.dumps(cli_json("records", "report", 1), ensure_ascii=False)


@pytest.fixture
def app(chromium, tmp_path, monkeypatch):
    """An app of its own, since its records are replaced."""
    with serve(tmp_path) as server, App(chromium, server.url, tmp_path) as session:
        monkeypatch.setenv("METRO_HOME", str(server.home))
        yield session


def test_the_pages(app, correction):
    records.restore(FOLDER / "records.sqlite")
    app.open("verify")
    app.upload(PDF)
    for words in (correction.title, "Result: not established", "1.857", "6.156"):
        app.sees(words)
    app.go("Records")
    app.sees("The record stays as it was stored")
    app.click("Reopen")
    app.sees(correction.title)
    app.sees("u_lts is stated as 1.857")
