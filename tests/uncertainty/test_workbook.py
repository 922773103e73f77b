"""LibreOffice recalculates the live Kragten sheet, also after an input is changed."""

import io
import subprocess

import openpyxl
import xlsxwriter
from pytest import approx

from metro.uncertainty import BudgetJob, Input, evaluate_budget, read_budget
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports.budget import add_kragten_sheets

AWKWARD = BudgetJob(
    model="y = -a^2 + 2^b^0.5 - (a - b)/(b/a)*-c + atan2(a, b) + lg(c) + log(c) "
    "+ abs(d); d = a - pi",
    inputs={
        "a": Input(value=1.5, u_rel=1e-3, description="=1+1"),
        "b": Input(value=4, components=[{"name": "x", "u_rel": 1e-3}, {"name": "y", "u": 0.002}]),
        "c": Input(value=7, u=0.003),
    },
    correlations=[("a", "c", -0.7)],
)
LONG = BudgetJob(
    model="sqrt(" * 30 + "+".join(f"x{i}*1.23456789012" for i in range(60)) + ")^2" * 30,
    inputs={f"x{i}": Input(value=i + 1, u=0.01) for i in range(60)},
)
EXAMPLE_NAMES = ("khp-ewf", "end-gauge", "three-outputs", "cadmium-standard", "cadmium-line")


def answer(book, sheet="Kragten"):
    return book[sheet]["E4"].value, book[sheet]["E5"].value


def sheets_alone(result):
    """The live sheets without the report, whose charts are slow to draw."""
    with xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True}) as book:
        add_kragten_sheets(book, result)
    return output.getvalue()


def test_the_budgets_workbook_has_the_sheet():
    data = evaluate(BudgetJob(model="2*x", inputs={"x": 3})).xlsx()
    assert answer(openpyxl.load_workbook(io.BytesIO(data), data_only=True)) == (6, 0)


def test_libreoffice_recalculates_the_kragten_sheet(program, tmp_path):
    jobs = [read_budget(EXAMPLES / f"budget-{name}.toml") for name in EXAMPLE_NAMES]
    expected = {}
    for number, job in enumerate([*jobs, AWKWARD, LONG]):
        evaluation = evaluate(job)
        data = sheets_alone(evaluation.result)
        stored = answer(openpyxl.load_workbook(io.BytesIO(data), data_only=True))
        assert stored == approx(
            (evaluation.result.result.value, evaluation.result.result.u), rel=0.01
        )
        book = openpyxl.load_workbook(io.BytesIO(data))  # saving it drops the stored values
        book.save(tmp_path / f"{number}.xlsx")
        expected[f"{number}.xlsx"] = evaluation.result
        rows = {
            row[0].value: row
            for row in reversed(list(book["Kragten"].iter_rows(min_row=10)))
            if row[4].data_type == "n" and row[4].value
        }
        changed = {
            name: item.replace(value=item.value * 1.25)
            for name, item in job.inputs.items()
            if item.value and name in list(job.inputs)[:2]
        }
        for name, item in changed.items():
            rows[name][4].value = item.value
        if changed:
            book.save(tmp_path / f"{number}-changed.xlsx")
            expected[f"{number}-changed.xlsx"] = evaluate_budget(
                job.replace(inputs=job.inputs | changed)
            )
    assert len(expected) == 12
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run(
        [*command, *expected], cwd=tmp_path, check=True, capture_output=True, timeout=600
    )
    for name, outcome in expected.items():
        book = openpyxl.load_workbook(tmp_path / "out" / name, data_only=True)
        sheets = [title for title in book.sheetnames if title.startswith("Kragten")]
        for sheet, budget in zip(sheets, outcome.outputs.values(), strict=True):
            value, u = answer(book, sheet)
            assert value == approx(budget.result.value, rel=1e-12), name
            assert u == approx(budget.result.u, rel=0.01), name
    assert openpyxl.load_workbook(tmp_path / "5.xlsx")["Kragten"]["B10"].data_type == "s"
