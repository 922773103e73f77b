"""A pile of submissions as a comparison, and its report."""

import csv
import itertools
from collections import defaultdict
from pathlib import Path

import pytest
from pytest import approx

from metro import InputError, comparison, submission
from metro.files import Source
from reference_data import EXAMPLES
from reports import document as doc
from reports import images
from reports.comparison import document
from tests.submission import forms


def joined(*submissions, onto=None):
    return comparison.with_submissions(onto, *submissions)


def shifted(by):
    return [x + by for x in forms.RESULTS]


def titled(job, kind):
    blocks = doc.walk(document(comparison.evaluate(job)).on_screen)
    return {block.title: block for block in blocks if isinstance(block, kind)}


def rows(table):
    return [[doc.cell_text(cell) for cell in row] for row in table.rows]


def test_k91_sent_in_as_workbooks_gives_its_reference_values(cli_json, tmp_path):
    by_lab = defaultdict(list)
    with (EXAMPLES / "ccqm-k91.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            result = {"value": row["value"], "u": row["u"], "k": 2}
            by_lab[row["lab"]].append(result | {"temperature_C": row["measurand"].split()[0]})
    special = {
        "BIM-NCM org": {"acronym": "BIM-NCM"},
        "BIM-NCM rev": {"acronym": "BIM-NCM", "revision": 1, "reported": "2024-03-31"},
        "Indecopi": {"technique": "differential cell"},
    }
    for lab, temperatures in by_lab.items():
        job = forms.ph(lab, temperatures=temperatures, budget=[]).replace(**special.get(lab, {}))
        forms.saved(job, tmp_path)
    (tmp_path / "~$PTB.xlsx").write_bytes(b"a spreadsheet's lock")
    faults = ("--exclude", "UMTS=circuit", "--exclude", "Tubitak UME=thermostat")
    outcome = cli_json("compare", tmp_path, *faults)
    assert [each["name"] for each in outcome["measurands"]] == [
        f"{t} °C" for t in (5, 15, 25, 37, 50)
    ]
    printed = [4.0875, 4.0853, 4.0935, 4.1147, 4.1480]  # table 14, from unrounded results
    assert [each["kcrv"]["value"] for each in outcome["measurands"]] == approx(printed, abs=1.1e-4)
    assert [each["n_included"] for each in outcome["measurands"]] == [7, 12, 12, 12, 8]
    d = {lab["lab"]: lab["d"] for lab in outcome["measurands"][2]["labs"]}
    assert (d["BIM-NCM"], d["BIM-NCM rev"]) == approx((-0.0104, -0.0028), abs=1e-4)  # table 15
    assert all("uncertainty budget" in each["lacks"] for each in outcome["submissions"])


def test_k96_sent_in_as_workbooks_is_linked(cli_json, tmp_path):
    kriss = forms.assay("KRISS", u=0.000103)
    uniim = forms.assay("VNIIM-UNIIM", shifted(3.398588 - 3.399021), u=0.000202, k=2, dof=None)
    (earlier := tmp_path / "earlier.csv").write_text(
        "NMI,DoE,u(d)\nKRISS,0.00034,0.0002\nX,0,1e-4\n"
    )
    paths = [forms.saved(job, tmp_path) for job in (kriss, uniim)]
    outcome = cli_json("link", *paths, "--earlier", earlier, "--through", "KRISS")
    lab = outcome["measurands"][0]["labs"][1]
    assert (lab["d"], lab["U_d"], lab["U_min_cmc"]) == approx((-93e-6, 605e-6, 404e-6), abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"results": shifted(1e-3)}, {"NMI": False, "NMI rev": True}),
        ({"results": shifted(1e-3), "reported": "2024-03-01"}, {"NMI": False, "NMI rev": False}),
        ({"u": 2e-4, "reported": "2024-03-01"}, {"NMI": True, "NMI rev": False}),
        ({"comments": "Budget explained", "reported": "2024-03-01"}, {"NMI": True}),
    ],
)
def test_a_revision_stands_beside_its_original_and_never_counts_twice(changes, expected):
    pile = [forms.assay(), forms.assay(revision=1, **changes), forms.assay("OTHER")]
    for first, *others in itertools.permutations(pile):
        for job in (joined(first, *others), joined(*others, onto=joined(first))):
            assert {e.lab: e.include for e in job.entries} == expected | {"OTHER": True}
            assert all(entry.note for entry in job.entries if not entry.include)


def test_a_revision_under_another_spelling_is_still_one():
    job = joined(forms.assay("BIM-NCM"), forms.assay("bim ncm", shifted(1e-3), revision=2))
    assert [(e.lab, e.include) for e in job.entries] == [
        ("BIM-NCM", False),
        ("bim ncm rev 2", True),
    ]


def test_joining_keeps_the_coordinators_decisions():
    job = joined(forms.assay("A"), forms.assay("B")).excluding("A", "leak").replace(title="Ours")
    job = joined(forms.assay("A", shifted(1e-4)), forms.assay("C"), onto=job)
    (own,) = (entry for entry in job.entries if entry.lab == "A")
    assert (own.value, own.include, own.note) == (approx(3.399121), False, "leak")
    assert (job.title, len(job.entries), len(job.submissions)) == ("Ours", 3, 3)
    assert "A: this submission replaces" in job.input_warnings[0]


def test_workbooks_join_a_table_in_its_unit(tmp_path):
    table = Source("t.csv", b"lab,value,u,unit\nT,3399.1,0.1,mmol/kg\n")
    job = comparison.read(table, forms.saved(forms.assay(), tmp_path))
    assert [(e.value, e.u) for e in job.entries] == [(3399.1, 0.1), approx((3399.021, 0.1))]
    assert not [text for text in comparison.evaluate(job).warnings if "submi" in text]
    with pytest.raises(InputError, match="“T” has more than one result"):
        comparison.read(table, forms.saved(forms.assay("T"), tmp_path))


def test_nothing_is_left_out_or_mixed_in_silence(tmp_path):
    pile = {
        "a": forms.assay("A"),
        "a copy": forms.assay("A"),
        "blank": submission.blank(),
        "bare": forms.assay("BARE", budget=[]),
        "stray": forms.assay("STRAY", comparison="K2", measurand="KHP"),
        "orphan": forms.assay("ORPHAN", revision=1),
    }
    job = comparison.read(*(forms.saved(each, tmp_path, name) for name, each in pile.items()))
    assert [entry.lab for entry in job.entries] == ["A", "STRAY", "ORPHAN rev"]
    for words in ("copy of a.xlsx", "blank form", "no uncertainty", "“K2”", "“KHP”", "original"):
        assert sum(words in text for text in job.input_warnings) == 1
    in_ph = joined(forms.ph("A"), forms.ph("B"), forms.ph("C", quantity="pH"))
    assert "C: left out, as it reports pH and not pa⁰" in in_ph.input_warnings[0]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (forms.assay(results=shifted(1e-3)), "higher number under “Revision”"),
        (forms.ph("B"), "for pH, and others for an assay"),
        (forms.assay("B", unit="%"), "B: % cannot be converted to mol kg⁻¹"),
        (forms.assay("B", unit=""), "B: its unit is not stated"),
    ],
)
def test_piles_that_cannot_be_evaluated_are_refused(other, words):
    with pytest.raises(InputError, match=words):
        joined(forms.assay(), other)


def test_the_problems_of_all_files_come_at_once(cli, tmp_path):
    for name in "ab":
        book = forms.opened(forms.assay(name))
        forms.under(book["Results"], "Result /").value = "oops"
        book.save(tmp_path / f"{name}.xlsx")
    (tmp_path / "t.csv").write_text("lab,value,u\nT,1,0\n")
    done = cli("compare", tmp_path, tmp_path / "t.csv")
    assert done.exit_code == 2
    assert all(
        name in done.stderr for name in ("a.xlsx, sheet “Results”", "b.xlsx", "t.csv, row 2")
    )


def test_a_lost_result_is_warned_of(tmp_path):
    book = forms.opened(forms.assay("A"))
    forms.under(book["Results"], "Result /").value = "lost"
    book.save(tmp_path / "a.xlsx")
    job = submission.read(tmp_path / "a.xlsx")
    assert any("“lost” was read as an empty cell" in each for each in job.input_warnings)


def test_an_edited_row_is_not_passed_off_as_submitted():
    job = joined(forms.assay("A"), forms.assay("B"))
    job = job.replace(entries=[job.entries[0].replace(value=3.39903), job.entries[1]])
    (warning,) = comparison.evaluate(job).warnings
    assert warning.startswith("A: the result evaluated is not the one submitted, which is 3.399021")


def test_one_simulated_part_labels_the_whole():
    job = joined(forms.assay("A"), forms.assay("B", simulated=True)).replace(simulated=False)
    assert document(comparison.evaluate(job)).simulated
    assert not joined(forms.assay("A")).simulated


def test_the_assay_report_has_the_tables_of_k96():
    tables = titled(joined(forms.assay("A"), forms.assay("B", cell="", stated_mean=3.4)), doc.Table)
    assert rows(tables["What the submissions lack"]) == [["B", "cell"]]
    assert rows(tables["Means of the individual results"])[1] == [
        "B", "6", "3.39902", "3.40000", "0.000065", "0.00010", "2.8", "0.00028", "mol kg⁻¹",
    ]  # fmt: skip
    assert (
        rows(tables["Main sources of uncertainty"])[0][1]
        == "Reproducibility (64 %); Endpoint (36 %)"
    )
    assert rows(tables["Methods and cells"])[0] == ["A", "Coulometry", "Horizontal", "100 – 120 mL"]
    assert rows(tables["Dates and comments"])[0][1:] == [
        "1/2", "2023-11-28", "2024-01-22 to 2024-01-26", "2024-01-31",
    ]  # fmt: skip


def test_the_ph_report_has_the_tables_and_charts_of_k91():
    far = forms.ph(
        "UME", temperatures=[{"temperature_C": 25, "value": 4.8, "u": 0.003, "E0_V": 0.524718}]
    )
    light = forms.ph("C", bottles=[{"number": "17", "dispatch_g": 1200, "receipt_g": 1198.8}])
    job = joined(forms.ph("A"), forms.ph("B"), light, far)
    tables, charts = titled(job, doc.Table), titled(job, doc.Chart)
    potentials = rows(next(t for title, t in tables.items() if "Ag/AgCl" in title))
    assert potentials[2:] == [["C", "0.228688(52)", "0.222508(52)"], ["UME", "–", "0.524718"]]
    assert rows(tables["Standard uncertainty of the intercept"])[0] == ["A", "0.00040", "0.00032"]
    assert rows(tables["Slope of the extrapolation / (kg mol⁻¹)"])[0] == ["A", "−0.615", "−0.610"]
    assert rows(tables["Bottles outside the band"]) == [["C", "17", "−1.20", "−0.10"]]
    chart = next(chart for title, chart in charts.items() if "Bates" in title)
    layers = chart.spec()["layer"]
    assert layers[-1]["data"]["values"][0]["text"] == "302", "the far point is named at the edge"
    assert layers[-1]["encoding"]["y"]["scale"]["domain"][1] < 1
    assert images.png(chart, 1).startswith(b"\x89PNG")


def test_the_sample_and_the_earlier_comparison_are_in_the_report():
    outcome = comparison.evaluate(comparison.read(EXAMPLES / "ccqm-k91.toml"))
    assert outcome.homogeneity.analytes[0].u_hom == approx(4.425e-5, rel=1e-3)  # s of table 2
    assert (len(outcome.stability.analytes), outcome.stability.job.shelf_life) == (5, 1.6)
    assert {"Between-bottle homogeneity", "Stability"} <= set(titled(outcome.job, doc.Table))

    job = comparison.read(EXAMPLES / "khp-linked.toml")
    chart = titled(job, doc.Chart)["Degrees of equivalence, earlier and new"]
    drawn = {p["name"]: p for p in chart.spec()["layer"][-1]["data"]["values"]}
    alpha, beta = job.entries
    assert (len(drawn), drawn["ALPHA"]["series"], drawn["BETA"]["series"]) == (
        7,
        "SIM-K0",
        "SIM-K1",
    )
    assert drawn["BETA"]["y"] == approx(beta.value - alpha.value + 0.00008)
    assert drawn["MU"]["high"] == approx(-0.00012 + 0.00031)


def test_earlier_results_are_converted_and_checked():
    job = joined(forms.assay("A"), forms.assay("B"))
    earlier = [{"lab": "A", "d": 0.2, "U_d": 0.4, "unit": "mmol/kg"}]
    assert job.replace(earlier=earlier).earlier_for("K₂Cr₂O₇") == [
        ("A", approx(2e-4), approx(4e-4))
    ]
    stray = job.replace(earlier=[earlier[0] | {"measurand": "Zn"}])
    assert "“Zn” are not shown" in comparison.evaluate(stray).warnings[0]
    with pytest.raises(InputError, match="earlier degrees of equivalence: V cannot"):
        comparison.evaluate(job.replace(earlier=[earlier[0] | {"unit": "V"}]))


def test_the_example_piles_find_their_truths():
    khp = comparison.evaluate(comparison.read(EXAMPLES / "khp-comparison.toml"))
    assert abs(khp[0].kcrv.value - 4.89633) < khp[0].kcrv.U < 0.0005
    assert [each.lab for each in khp.submissions if each.lacks] == ["EPSILON"]
    buffer = comparison.evaluate(comparison.read(EXAMPLES / "ph-comparison.toml"))
    assert abs(buffer["25 °C"].kcrv.value - 4.0935) < buffer["25 °C"].kcrv.U < 0.001
    assert khp.job.simulated and all(each.job.simulated for each in buffer.submissions)


def test_a_stored_comparison_of_submissions_opens():
    path = (
        Path(__file__).parents[1] / "fixtures" / "release-0.1" / "comparison-submissions-job.json"
    )
    outcome = comparison.evaluate(comparison.read(path))
    assert outcome[0].kcrv.value == approx(3.399021 + 0.5e-4, abs=1e-9)
    assert [each.lacks for each in outcome.submissions] == [(), ("cell",)]
