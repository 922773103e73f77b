"""A certificate's figures, taken from the records."""

import math

import pytest
from pytest import approx

from metro_app import records
from reference_data import EXAMPLES
from tests.records.work import draft


@pytest.fixture
def job(tmp_path):
    (path := tmp_path / "c.json").write_text(draft(values=[]).job.to_json(), "utf-8")
    return path


def test_from_a_comparison_and_two_studies_to_the_raw_files(cli, cli_json, job):
    kcrvs = cli_json("compare", EXAMPLES / "ccqm-k91.toml", "--save")["measurands"]
    (bottles,) = cli_json("homogeneity", EXAMPLES / "ccqm-k91-homogeneity.csv", "--save")[
        "analytes"
    ]
    table = EXAMPLES / "ccqm-k91-stability.csv"
    times = cli_json("stability", table, "--shelf-life", 2, "--save")["analytes"]

    unplaced = cli("certify", "preview", job, "--from", 1, "--from", 2)
    assert (unplaced.exit_code, "--from 2:1  pa⁰ at 25 °C" in unplaced.stderr) == (2, True)

    taken = ["--from", 1, "--from", "2=all", "--from", 3]
    values = {v["name"]: v for v in cli_json("certify", "preview", job, *taken)["values"]}
    u_lts = {each["name"]: each["u_lts"] for each in times}
    assert len(values) == 5
    for each in kcrvs:
        found, kcrv = values[each["name"]]["certified"], each["kcrv"]
        assert found["value"] == kcrv["value"]
        assert found["u"] == approx(math.hypot(kcrv["u"], bottles["u_hom"], u_lts[each["name"]]))

    assert cli_json("certify", "issue", job, *taken, "--accept-warnings")["serial"] == "CRM-0001"
    tree = cli_json("records", "trace", "CRM-0001")["records"]
    names = {file["name"] for record in tree for file in record["files"]}
    assert {"ccqm-k91.csv", "ccqm-k91-homogeneity.csv", table.name} <= names
    assert records.count() == 4


def test_the_preferred_model_is_taken_and_another_can_be_chosen(cli, cli_json, job):
    runs = [EXAMPLES / "khp-runs" / f"run-{n}.csv" for n in (1, 2, 3)]
    cli("records", "add-run", *runs)
    series = cli_json("coulometry", *runs, "--save")["series"]
    for record, model in ((4, "tc"), ("4:2", "ewf")):
        result = cli_json("certify", "preview", job, "--from", record, "--save")
        assert [each["certified"]["value"] for each in result["values"]] == [series[model]["value"]]
        assert (result["simulated"], result["issuable"]) == (True, False)
    assert [record.kind for _, record in records.trace(5)] == [
        "certificate",
        "coulometry",
        *["run"] * 3,
    ]


def test_a_buffer_is_certified_for_ph_and_not_for_its_acidity_function(cli_json, job):
    measured = cli_json("harned", EXAMPLES / "harned-phthalate.toml", "--save")["temperatures"]
    values = cli_json("certify", "preview", job, "--from", 1)["values"]
    assert [v["certified"]["value"] for v in values] == [t["pH"]["value"] for t in measured]


@pytest.mark.parametrize("taken", ["x", "9", "1:0", "1:2", "1=Fe", "2"])
def test_what_cannot_be_taken_is_refused(cli, job, taken):
    cli("homogeneity", EXAMPLES / "ccqm-k91-homogeneity.csv", "--save")
    cli("records", "add-run", EXAMPLES / "khp-runs" / "run-1.csv")
    assert cli("certify", "preview", job, "--from", taken).exit_code == 2
