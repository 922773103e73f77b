"""Series from files, through the command, and into reports."""

import io

import pypdf
import pytest
from pytest import approx

from metro.files import Source
from metro.validation import ValidationJob, read
from metro_app.evaluation import evaluate


def job_of(text):
    return read(Source("table.csv", text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        "group,value\nLab A,1\nLab C,5\nLab A,2.5\nLab C,7\nLab A,4\n",
        "Result;Method\n1;Lab A\n2,5;Lab A\n4;Lab A\n5;Lab C\n7;Lab C\n",
        "Lab A,Lab C\n1,5\n2.5,7\n4,\n",
        "A title\n\nRun,Lab A,Lab C\n1,1,5\n2,2.5,7\n3,4,-\nMean,2.5,6\n",
        "Lab A / g,Lab C (mg)\n1,5000\n2.5,7000\n4,\n",
        "group,mass\nLab A,1\nLab A,2.5\nLab A,4\nLab C,5\nLab C,7\n",
    ],
)
def test_layouts_of_the_same_data(text):
    groups = {group.name: group.values for group in job_of(text).groups}
    assert groups == {"Lab A": (1, 2.5, 4), "Lab C": (5, 7)}


@pytest.mark.parametrize("header", ["value\n", "Purity\n", ""])
def test_a_single_column(header):
    assert job_of(f"{header}1\n2\n4\n").groups[0].values == (1, 2, 4)


@pytest.mark.parametrize("names", ["Method A,Method B", "Result A,Result B", "Result A,Result C"])
def test_a_letter_in_a_header_is_no_unit(names):
    job = job_of(f"{names}\n1.5,2\n3,4\n")
    assert ([group.name for group in job.groups], job.unit) == (names.split(","), "")


def test_a_gap_in_the_first_row_loses_nothing():
    groups = job_of("a,b\n,1.5\n2,3\n4,5\n").groups
    assert {group.name: group.values for group in groups} == {"a": (2, 4), "b": (1.5, 3, 5)}


def test_a_table_of_summaries():
    job = job_of("method,mean / g,s / mg,n,u\neWf,4.9,4.6,7,0.0004\n")
    (group,) = job.groups
    assert (job.unit, group.sd, group.n, group.u_common) == ("g", approx(0.0046), 7, 0.0004)


def test_doubtful_tables_are_warned_of():
    assert "numbers the rows" in job_of("Ajo,Saanto\n1,4.1\n1,4.2\n2,4.3\n").input_warnings[0]
    assert "were skipped" in job_of("a,b\n1,3\n,4\n2,5\n").input_warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("value\n1\n", [], "at least two"),
        ("value\n1\n2x\n3\n", [], "row 3"),
        ("a,b\n1,2\n2,oops\n3,4\n", [], "row 3, column “b”"),
        ("group,value\na,1\n,2\na,3\n", [], "row 3, column “group”"),
        ("Wann,Ausbeute\nMo,1\nDi,2\n", [], "--column"),
        ("value,unit\n1,g\n2,mg\n", [], "one unit"),
        ("a / g,b / mL\n1,2\n2,3\n", [], "cannot be converted"),
        ("a,b\n1,\n2,3\n4,4\n,6\n", ["--paired"], "same runs"),
        ("value / g\n1\n2\n", ["--unit", "mg"], "in g, not in mg"),
        ("value\n1\n2\n", ["--reference-u", "1"], "needs --reference"),
        ("value\n1\n2\n", ["--reference", "nan"], "reference"),
    ],
)
def test_refusals(tmp_path, cli, text, options, cause):
    (tmp_path / "table.csv").write_text(text)
    refused = cli("validate", tmp_path / "table.csv", *options)
    assert refused.exit_code == 2 and cause in refused.stderr


def test_the_command(tmp_path, cli, cli_json):
    path = tmp_path / "table.csv"
    path.write_text("value\n1\n2\n4\n")
    found = cli_json("validate", path, "--reference", 2, "--reference-u", 0.1, "--u-common", 0.5)
    (group,) = found["groups"]
    assert (group["n"], group["sd"] ** 2, found["levene_p"]) == (3, approx(7 / 3), None)
    assert (found["t_test"]["t"], found["t_test"]["dof"]) == approx((7**-0.5, 2))
    assert group["budget"]["result"]["u"] ** 2 == approx(0.25 + 7 / 9 + 1 / 27 + 0.01)
    printed = " ".join(cli("validate", path).stdout.split())
    assert "No evidence against normality" in printed and "p = 0.64" in printed
    path.write_text("value\n2\n2\n2\n")
    assert "Cannot be tested: the values are all equal" in cli("validate", path).stdout


WORDS = "<b>R&D **x**"
AWKWARD = {
    "constant": [{"name": WORDS, "values": [0, 0, 0]}, {"values": [1, 1]}],
    "mixed": [{"name": WORDS, "values": [1, 2, 4]}, {"mean": 2, "sd": 0, "n": 5}],
    "many": [{"name": f"{WORDS}{i}", "values": [i, 2, 3.5, 1e3]} for i in range(31)],
    "long": [{"name": WORDS, "values": [i % 97 for i in range(6000)]}],
    "far": [{"name": WORDS, "values": [1e-140, 2e-140, 4e-140]}, {"values": [1e140, 2e140, 5e140]}],
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_series_still_make_a_report(case):
    evaluation = evaluate(ValidationJob(groups=AWKWARD[case], reference={"value": 0}))
    assert '"groups"' in evaluation.json()
    assert WORDS in pypdf.PdfReader(io.BytesIO(evaluation.pdf())).pages[0].extract_text()


def test_warnings_do_not_depend_on_the_name_of_the_file(tmp_path, cli):
    path = tmp_path / "Grubbs-check.csv"
    path.write_text("value,comment2\n10.1,a\n10.2,b\n-,c\n10.3,d\n10.15,e\n")
    shown = " ".join(cli("validate", path).stdout.split())
    assert "row 4" in shown and "comment2" in shown
