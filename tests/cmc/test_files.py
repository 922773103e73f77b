"""Claims in files, the command, and its reports."""

import json
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader
from pytest import approx

from metro import InputError, Question, cmc
from metro.files import ReadOptions, Source, load
from reference_data import EXAMPLES


def claims(text, **options):
    return cmc.read(Source("claims.csv", text.encode()), options=ReadOptions(**options)).claims


def test_a_record_of_the_kcdb_is_read_with_its_falling_uncertainty(checks):
    own, crm = cmc.read(checks / "materials" / "kcdb_example_cmc.json").claims
    assert (own.low, own.high, own.U_low, own.U_high, own.mode) == (0.001, 10, 10, 1, "relative")
    assert (own.analyte, own.category, own.k, own.confidence) == ("antimony", "QM-5.1", 2, 95)
    assert (crm.low, crm.U_high, crm.mode, crm.U_unit) == (0.0103, 0.009, "absolute", "µg/kg")


def test_that_record_is_judged_at_the_comparisons_level(checks, cli, tmp_path):
    record = checks / "materials" / "kcdb_example_cmc.json"
    (table := tmp_path / "sb.csv").write_text(
        "lab,value,u,unit\nA,100,0.4,ng/kg\nB,101,0.6,ng/kg\nC,100,1,ng/kg\nD,99,1,ng/kg\n"
    )
    done = cli("cmc", record, "--comparison", table, "--lab", "B", "--json")
    own, _ = json.loads(done.stdout)["claims"]
    # From 10 % at 0.001 µg/kg to 1 % at 10 µg/kg. B's 1.2 % would not support the smaller end.
    assert own["supported"] and 9.91 < own["U_claimed"] < 9.92 and own["U_min_cmc"] > 1


def test_a_table_as_a_laboratory_keeps_it():
    found = claims(
        'Analyte;T / °C;From (mg/kg);To (mg/kg);U (k=2) / %;Mode\nZn;"15; 25";0,5;20;1,5;Rel.\n'
    )
    assert [claim.measurand for claim in found] == ["15 °C", "25 °C"]
    assert found[0].model_dump(exclude_defaults=True) == {
        "analyte": "Zn", "low": 0.5, "high": 20, "unit": "mg/kg", "U_low": 1.5, "U_high": 1.5,
        "U_unit": "%", "mode": "relative", "measurand": "15 °C",
    }  # fmt: skip


def test_nothing_is_guessed():
    with pytest.raises(Question, match="no coverage factor"):
        claims("low,high,U\n1,2,0.1\n")
    assert claims("low,high,U\n1,2,0.1\n", k=3)[0].k == 3
    with pytest.raises(InputError) as error:
        claims(
            "low,high,unit,U,U_unit,mode,k\n99,100,%,0.1,,,2\n2,1,g,1,,,2\n1,2,g,0,,,2\n"
            "1,2,g,1,,relative,2\n1,2,g,1,,sideways,2\n"
        )
    words = ("absolute or relative", "down to 1", "above zero", "needs its unit", "sideways")
    for row, (problem, word) in enumerate(zip(error.value.problems, words, strict=False), 2):
        assert (problem.row, word in problem.message) == (row, True), problem
    assert len(error.value.problems) == 5


def test_the_example_in_every_medium(cli, tmp_path):
    pdf, xlsx = tmp_path / "cmc.pdf", tmp_path / "cmc.xlsx"
    done = cli("cmc", EXAMPLES / "cmc-ph.toml", "--json", "--pdf", pdf, "--xlsx", xlsx)
    verdicts = json.loads(done.stdout)["claims"]
    assert (done.exit_code, [each["supported"] for each in verdicts]) == (1, [1, 1, 0, 0, 0])
    text = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages)
    for words in ("Simulated data", "2 of 5", "Not supported", "light shines", "phosphate buffer"):
        assert words in text
    rows = [[cell.value for cell in row] for row in openpyxl.load_workbook(xlsx).active.iter_rows()]
    first = next(row for row in rows if "Supported" in row)
    own = verdicts[0]["equivalence"]
    assert first[3:6] == approx([own["d"], own["U_d"], own["En"]])
    assert cli("verify", pdf).exit_code == 0


def test_a_job_opens_from_uploads_with_no_folder():
    names = ("cmc-khp.toml", "cmc-khp-claims.csv", "khp-comparison.toml", "khp-homogeneity.csv")
    paths = [EXAMPLES / name for name in (*names, "khp-stability.csv")]
    uploads = [
        Source(p.name, load(p).data) for p in (*paths, *(EXAMPLES / "khp-submissions").iterdir())
    ]
    result = cmc.evaluate(cmc.read(*uploads))
    assert [each.supported for each in result.claims] == [True, False]


def test_claims_are_proposed_from_a_stored_comparison(cli, cli_json, tmp_path):
    from metro_app import records

    assert cli("compare", EXAMPLES / "ccqm-k91.csv", "--save").exit_code == 0
    result = cli_json("cmc", "--record", 1, "--lab", "DFM", "--scope", 3.8, 4.2, "--save")
    found = [(c["measurand"], c["claim"]["U_low"], c["claim"]["high"]) for c in result["claims"]]
    assert found[:2] == [("15 °C", 0.0012, 4.2), ("25 °C", 0.001, 4.2)]
    assert "proposed" in result["warnings"][0]
    assert list(records.contents(2).parents) == [1]
    assert "not a comparison" in cli("cmc", "--record", 2, "--lab", "DFM").stderr
    assert "Say which laboratory" in cli("cmc", "--record", 1).stderr
    assert "A comparison is needed" in cli("cmc", "--lab", "DFM").stderr


def test_a_job_of_the_first_release_opens():
    job = cmc.read(Path(__file__).parents[1] / "fixtures" / "release-0.1" / "cmc-job.json")
    verdicts = cmc.evaluate(job).claims
    assert [each.supported for each in verdicts] == [True, False]
    assert verdicts[0].U_min_cmc == approx(0.0119, abs=5e-5)
