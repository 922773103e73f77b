"""NIST's files, the command's options, and the reports."""

import json

import openpyxl
import pytest
from pypdf import PdfReader
from pytest import approx

from metro import InputError, comparison
from metro.files import Source
from tests.consensus.cases import PCB28, expected, of_file

NCB = (
    "NICOB version=1.3\nlablabels=A, -B,C-1, NA\nmean=1.5, 9, -0.5, 2e-1\nse=0.5, 1, 0.25, 1\n"
    "df=4, Inf, 10, Inf\nunits=mg/kg\ncoverage=0.95\npoolweights=\nLOODoE=FALSE\nbootrep=NA\n"
)


def ncb(text=NCB, encoding="utf-8", name="t.ncb"):
    return comparison.read(Source(name, text.encode(encoding)))


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("pcb", "ccqm_k25_pcb28"),
        ("gauge", "ccl_k1_gauge"),
        ("carotid", "carotid"),
        ("radionuclide", "bipm_co60_nicob"),
    ],
)
def test_the_consensus_builders_examples_open(checks, name, table):
    folder = checks / "comparisons"
    assert (
        comparison.read(folder / f"{name}.ncb").entries
        == comparison.read(folder / f"{table}.csv").entries
    )
    theirs = expected(checks)[folder / f"{table}.csv"]["estimators"]["dersimonian-laird"]
    assert of_file(folder / f"{name}.ncb", estimator="dersimonian-laird").tau == approx(
        theirs["tau"]
    )


def test_the_decision_trees_files_open(checks):
    job = comparison.read(checks / "comparisons" / "decision_tree_format.csv")
    assert [(e.lab, e.value, e.u, e.dof) for e in job.entries][1] == ("Lab 2", -0.9023, 0.0357, 10)
    assert not job.input_warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["t.ncb", "t.txt"])
def test_labels_exclusions_dof_and_unit(encoding, name):
    job = ncb(NCB.replace("\n", "\r\n"), encoding, name)
    assert [(e.lab, e.value, e.u, e.dof, e.include, e.unit) for e in job.entries] == [
        ("A", 1.5, 0.5, 4, True, "mg/kg"),
        ("B", 9, 1, None, False, "mg/kg"),
        ("C-1", -0.5, 0.25, 10, True, "mg/kg"),
        ("NA", 0.2, 1, None, True, "mg/kg"),
    ]


def test_an_exclusion_is_never_missed():
    assert not ncb(NCB.replace("-B", "−B")).entries[1].include
    with pytest.raises(InputError, match="row 2: it holds a control character"):
        ncb(NCB.replace("-B", "\x1b[31m-B"))


def test_the_files_settings_are_taken():
    text = NCB.replace("FALSE", "TRUE").replace("weights=", "weights=1,2,3").replace("0.95", "0.99")
    job = ncb(text + "knhacheck=TRUE\n")
    assert (job.doe, job.dl_uncertainty) == ("leave-one-out", "knapp-hartung")
    assert {each.lab: each.weight for each in job.pool_weights} == {"A": 1, "C-1": 2, "NA": 3}
    assert "0.99" in job.input_warnings[0]
    assert [e.lab for e in ncb("NICOB version=1.3\nmean=1,2\nse=1,1\ndf=\n").entries] == [
        "L1",
        "L2",
    ]


def test_all_faults_of_a_file_are_listed_with_their_lines():
    with pytest.raises(InputError) as refusal:
        ncb(NCB.replace("-0.5", "x").replace("0.25, 1", "0").replace("NA\nmean", "A\nmean"))
    assert set(str(refusal.value).splitlines()) == {
        "t.ncb, row 3: mean: item 3 is “x”, but a number is needed.",
        "t.ncb, row 4: se: item 3 is 0, but it must be above zero.",
        "t.ncb, row 4: se: found 3 items, but “mean” has 4.",
        "t.ncb, row 2: lablabels: “A” appears twice. Give each result a name of its own.",
    }


def test_the_command_reaches_the_settings(cli_json):
    def first(*options):
        return cli_json("compare", PCB28, *options)["measurands"][0]

    found = first("--estimator", "bayes-gauss", "--prior", "decision-tree")
    assert (found["kcrv"]["u"], found["tau"]) == approx((0.55, 1.48), abs=0.005)
    tree = first("--estimator", "decision-tree", "--assume", "not-normal")
    assert tree["estimator"] == "bayes-laplace"
    pool = first("--estimator", "linear-pool", "--weight", "NRC=0", "--trials", "2000")
    assert (pool["kcrv"]["value"], pool["trials"]) == (approx(33.21), 2000)
    shared = first("--shared", "NMIJ,NRC=0.2")["kcrv"]
    assert shared == approx(first("--correlation", f"NRC,NMIJ={0.04 / 0.4 / 0.38}")["kcrv"])
    assert shared["value"] != approx(first()["kcrv"]["value"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--assume", "fine"), "--assume takes homogeneous"),
        (("--assume", "normal", "--assume", "not-normal"), "contradicts"),
        (("--correlation", "NRC=0.5"), "written as in"),
        (("--correlation", "NRC,NIST=high"), "a number is needed"),
        (("--correlation", "NRC,NIST=1"), "must be below 1"),
        (("--weight", "PTB=2"), "“PTB”, which has no result"),
        (("--trials", "10"), "1000"),
    ],
)
def test_bad_options_are_refused(cli, options, cause):
    done = cli("compare", PCB28, *options)
    assert (done.exit_code, cause in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(
    "estimator", [name for name in comparison.ESTIMATORS if name != "external"]
)
def test_every_estimator_has_its_method_written_out(estimator):
    from matplotlib.mathtext import MathTextParser

    from reports import document as doc
    from reports.comparison import document

    results = comparison.read(PCB28).replace(trials=2000)
    entries = [entry.replace(dof=None) for entry in results.entries]
    outcome = comparison.evaluate(
        results, entries=entries, estimator=estimator, dl_uncertainty="bootstrap"
    )
    blocks = list(doc.walk(document(outcome).blocks))
    formulas = [block for block in blocks if isinstance(block, doc.Formula)]
    for formula in formulas:
        MathTextParser("path").parse(f"${formula.latex}$")
    doubled = all(lab.U_d == 2 * lab.u_d for lab in outcome[0].labs)
    assert any("U(dᵢ) = 2u(dᵢ)" in formula.text for formula in formulas) == doubled


def test_the_exports_hold_the_figures_and_verify(cli, tmp_path):
    pdf, xlsx = tmp_path / "r.pdf", tmp_path / "r.xlsx"
    example = PCB28.with_suffix(".toml")
    done = cli(
        "compare", example, "--all-estimators", "--trials", 2000, "--pdf", pdf, "--xlsx", xlsx
    )
    assert done.exit_code == 0, done.stderr
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())
    for words in (
        "33.6 ± 1.1", "Decision Tree's prior", "Path through the Decision Tree", "Bilateral grid",
        "Posterior of the dark uncertainty", "Whom the choice of estimator affects", "NARL, NRC",
    ):  # fmt: skip
        assert words in text
    rows = [row for sheet in openpyxl.load_workbook(xlsx) for row in sheet.values]
    nrc = next(row for row in rows if row[:2] == ("NRC", "Bayes, Gauss"))
    assert nrc[2] == approx(35.80 - 33.62, abs=0.005)
    assert cli("verify", pdf).exit_code == 0


def test_a_coded_draft_keeps_its_figures_and_names_no_lab():
    shared = [{"source": "NIST SRM", "lab": lab, "u": 0.2} for lab in ("NIST", "NRC")]
    job = comparison.read(PCB28).replace(
        shared_sources=shared,
        correlations=[{"lab": "IRMM", "other": "KRISS", "r": 0.3}],
        pool_weights=[{"lab": "NARL", "weight": 2}],
    )
    coded = comparison.evaluate(comparison.coded(job))
    assert coded[0].kcrv.value == approx(comparison.evaluate(job)[0].kcrv.value)
    written = coded.job.to_json() + json.dumps(coded.to_dict())
    assert not [entry.lab for entry in job.entries if entry.lab in written]
