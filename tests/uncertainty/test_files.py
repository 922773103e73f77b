"""Budgets from files, through the command, and into reports."""

import io

import openpyxl
import pypdf
import pytest
from pytest import approx

from metro.uncertainty import BudgetJob, Input, evaluate_budget, read_budget
from metro_app import records
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES, examples
from reports import document as doc
from reports.budget import fishbone_chart
from reports.text import as_plain

TABLE = """\
# model: a + b + c + d + total
# unit: g
# k: 2
# correlations: a b 0,5
Symbol;Estimate;u;U;k;Half-width;Distribution;Observations;Unit
a;1,5;0,3;;;;;;g
b;2000;;800;2;;Normal;;mg
c;0;;;;0,3;uniform;;g
total;1,0(2);;;;;;;g
d;;;;;;;"0,9; 1,1";g
"""


def saved(tmp_path, text, name="budget.csv"):
    path = tmp_path / name
    path.write_text(text, encoding="utf-8")
    return path


def test_a_table_with_every_kind_of_input(tmp_path, cli_json):
    found = cli_json("budget", saved(tmp_path, TABLE))
    variance = 0.09 + 0.16 + 0.12 + 0.03 + 0.04 + 0.01
    assert (found["result"]["value"], found["result"]["U"]) == approx((5.5, 2 * variance**0.5))
    assert found["correlation_percent"] == approx(12 / variance)
    assert (found["monte_carlo"], found["warnings"]) == (None, [])


def test_a_table_of_observations_alone(tmp_path, cli_json):
    path = saved(tmp_path, "name,observations\na,1 2 3\nb,2 4 6\n")
    assert cli_json("budget", path, "--model", "a + b")["result"]["u"] == approx((5 / 3) ** 0.5)


def test_a_bare_expanded_uncertainty_is_asked_about(tmp_path, cli, cli_json):
    path = saved(tmp_path, "name,value,U\na,1,0.2\n")
    refused = cli("budget", path, "--model", "a")
    assert refused.exit_code == 2 and "--k" in refused.stderr
    assert cli_json("budget", path, "--model", "a", "--k", 2)["result"]["u"] == 0.1


@pytest.mark.parametrize(
    ("name", "text", "causes"),
    [
        ("a.csv", "name,value,u\na,1,0.1\n", ["no model"]),
        ("a.csv", "# model: a\nname,value,sigma\na,1,0.1\n", ["no column for an uncertainty"]),
        ("a.csv", "# model: a\nname,value,u\na,1,-1\nb,,1\na,1,1\n", ["row 3", "row 4", "row 5"]),
        ("a.csv", "# model: a\n# correlations: a\nname,value,u\na,1,1\n", ["correlations"]),
        (
            "a.toml",
            'model = "a"\nprobabilty = 0.9\n[inputs.a]\nvalue = 1\nuu = 1',
            ["“probability”", "“uu”"],
        ),
        ("a.toml", 'model = "a"\nk = 2\nprobability = 0.9\n[inputs]\na = 1', ["not both"]),
        ("a.toml", 'model = "b"\ncorrelations = [["a", "c", 1]]\n[inputs]\na = 1', ["“b”", "“c”"]),
        ("a.json", '{"format": "metro-job 2", "kind": "budget"}', ["newer release"]),
    ],
)
def test_all_problems_are_listed_at_once(tmp_path, cli, name, text, causes):
    refused = cli("budget", saved(tmp_path, text, name))
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert [cause for cause in causes if cause not in refused.stderr] == []


@pytest.mark.parametrize("example", examples("budget"), ids=lambda example: example.files[0].name)
def test_a_stored_job_repeats_its_result(tmp_path, example):
    job = read_budget(example.files[0], trials=20_000)
    again = read_budget(saved(tmp_path, job.to_json(), "job.json"))
    assert evaluate(again).json() == evaluate(job).json()


def test_the_failure_of_the_first_order_is_said_plainly(cli):
    text = cli("budget", EXAMPLES / "budget-mass-calibration.csv", "--mc", 10**6).stdout
    assert "does not hold. Report the Monte Carlo interval: 1.08" in text


def test_the_pdf_and_the_workbook_hold_the_table_and_three_charts():
    evaluation = evaluate(read_budget(EXAMPLES / "budget-khp-ewf.toml", trials=50_000))
    text = "".join(
        page.extract_text() for page in pypdf.PdfReader(io.BytesIO(evaluation.pdf())).pages
    )
    for expected in ("4.90298 ± 0.00080", "Contributions", "Cause and effect", "Distribution of"):
        assert expected in text
    assert text.count("Faraday") == 1  # so the table is in one piece
    book = openpyxl.load_workbook(io.BytesIO(evaluation.xlsx()))
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    assert approx(79.6121093) in cells
    assert [sum(len(getattr(s, kind)) for s in book) for kind in ("_charts", "_images")] == [1, 2]


def test_correlations_have_a_row_of_their_own():
    blocks = evaluate(read_budget(EXAMPLES / "budget-impedance.toml")).document.blocks
    table = next(block for block in blocks if isinstance(block, doc.Table))
    shares = {as_plain(row[0]): row[-1].value for row in table.rows}
    assert shares["Correlations"] < 0
    assert sum(shares.values()) == approx(200)  # the result's row is the second hundred


WORDS = "**x** <img src=x> R&D =1+1 $a$"
AWKWARD = {
    "exact": ("a", {"a": 2}),
    "no inputs": ("2*pi", {}),
    "flat": ("a^2", {"a": Input(value=0, u=1)}),
    "tiny": ("a", {"a": Input(value=1e-200, u=1e-203)}),
    "huge": ("a", {"a": Input(value=1e200, u=1e188, dof=1)}),
    "words": (
        "Ж_я*_",
        dict.fromkeys(("Ж_я", "_"), Input(value=1, u=1, description=WORDS, branch=WORDS)),
    ),
    "many": (
        "+".join(f"x{i}" for i in range(120)),
        {f"x{i}": Input(value=1, u=i) for i in range(120)},
    ),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_budgets_still_make_a_report(case):
    model, inputs = AWKWARD[case]
    evaluation = evaluate(BudgetJob(model=model, inputs=inputs, trials=5000, measurand=WORDS))
    assert '"result"' in evaluation.json()
    assert WORDS in pypdf.PdfReader(io.BytesIO(evaluation.pdf())).pages[0].extract_text()


def test_a_result_is_handed_on_with_its_budget():
    (measured,) = evaluate_budget(read_budget(EXAMPLES / "budget-khp-ewf.toml")).measured()
    assert (measured.value, measured.unit) == (approx(4.902976), "mol/kg")
    assert len(measured.budget) == 12
    assert sum(line.contribution**2 for line in measured.budget) == approx(measured.u**2)


@pytest.mark.parametrize("step", ["submission", "certificate"])
@pytest.mark.parametrize("trials", [200_000, None])
def test_no_command_takes_a_first_order_U_that_is_too_small(cli, step, trials):
    # JCGM 101, table 6: U is 0.11 mg to first order, and 0.15 mg by Monte Carlo.
    job = read_budget(EXAMPLES / "budget-mass-calibration.csv").replace(trials=trials)
    number, specimen = records.save(evaluate(job)), EXAMPLES / "specimen-certificate.toml"
    done = cli(*{
        "submission": ("submission", "fill", "--record", number),
        "certificate": ("certify", "preview", specimen, "--from", number),
    }[step])  # fmt: skip
    assert done.exit_code == 2
    assert "is not linear. Its coverage interval is 1.08" in " ".join(done.stderr.split())


def test_a_sensitivity_of_zero_that_monte_carlo_finds_harmless_is_handed_on():
    inputs = {"a": Input(value=1, u=0.1), "b": Input(value=0, u=0.001)}
    job = BudgetJob(model="a + b^2", inputs=inputs, trials=100_000)
    assert evaluate_budget(job).measured()[0].u == approx(0.1)


def test_a_first_order_U_that_is_too_large_is_handed_on_as_unconfirmed():
    inputs = {"x": Input(value=0, half_width=1, distribution="rectangular")}
    result = evaluate_budget(BudgetJob(model="x", inputs=inputs, trials=100_000))
    (measured,) = result.measured()  # U is 1.96/√3 = 1.13, where 0.95 would do
    assert "not confirmed by Monte Carlo" in measured.method


@pytest.mark.parametrize(("function", "warned"), [("log", True), ("ln", False), ("log10", False)])
def test_a_log_that_a_spreadsheet_takes_as_decimal_is_warned_of(function, warned):
    job = BudgetJob(model=f"pH = -{function}(a)", inputs={"a": Input(value=1e-4, u=1e-6)})
    notes = [block.text for block in evaluate(job).document.blocks if isinstance(block, doc.Note)]
    assert any("natural logarithm" in text for text in notes) == warned


@pytest.mark.parametrize(
    ("descriptions", "labels"),
    [
        (("Voltmeter", "Resistor"), ("Voltmeter, from", "Resistor, from")),
        (("Shunt " * 30,) * 2, ("f_V", "f_R")),
    ],
)
def test_a_crowded_fishbone_prefers_words_that_tell_its_twigs_apart(descriptions, labels):
    inputs = {
        name: Input(value=1, u=0.1, branch="Meters", description=f"{text}, from {'its own ' * 20}")
        for name, text in zip(("f_V", "f_R"), descriptions, strict=True)
    }
    budget = evaluate_budget(BudgetJob(model="f_V * f_R", inputs=inputs)).budget
    drawn = str(fishbone_chart(budget).spec())
    assert all(label in drawn for label in labels)
