"""Run files as they are written, saved by spreadsheets, and typed."""

import csv
import io
from itertools import accumulate
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from metro import InputError, Question, coulometry
from metro.files import Source
from reference_data import EXAMPLES

TEXT = (EXAMPLES / "khp-runs" / "run-1.csv").read_text(encoding="utf-8")
RELEASE = Path(__file__).parents[1] / "fixtures" / "release-0.1"


def source(text, name="run-1.csv", encoding="utf-8"):
    return Source(name, text.encode(encoding))


def test_a_run_comes_back_from_its_text(dichromate, edited):
    run = edited(dichromate, 3, signal=None, left_out="=1+1, “so”", charge_uncertain=True)
    run = run.replace(sample="R&D, lot: 2; 'a'", status="failed", notes={"meter": "A,B"})
    assert coulometry.read_run(source(run.to_text())) == run


def test_text_in_a_run_file_stays_inert(khp, edited):
    run = edited(khp, 1, left_out="=A1").replace(sample="x,=A1\n# status: failed")
    cells = [cell for row in csv.reader(io.StringIO(run.to_text())) for cell in row]
    assert not any(cell.startswith("=") for cell in cells)
    assert coulometry.read_run(source(run.to_text())).status == "finished"


def test_a_run_that_was_cut_off_before_its_first_reading_opens(khp):
    run = khp.replace(pulses=[], status="interrupted")
    assert coulometry.read_run(source(run.to_text())) == run


def _as_excel_saves(text):
    return "\r\n".join(line + ",,," * line.startswith("#") for line in text.splitlines())


def _as_german_excel_saves(text):
    return "\r\n".join(
        line + ";;;" if line.startswith("#") else line.replace(",", ";").replace(".", ",")
        for line in text.splitlines()
    )


@pytest.mark.parametrize(("change", "encoding"), [
    (_as_excel_saves, "utf-8-sig"),
    (_as_german_excel_saves, "cp1252"),
    (lambda text: text.replace(",", ";").replace(".", ","), "utf-8"),
    (lambda text: text.replace(",", "\t"), "utf-16"),
    (lambda text: text.replace("sample_mass_g: 0.481786", "Sample mass (g): 481.786 mg"), "utf-8"),
])  # fmt: skip
def test_a_run_survives_a_spreadsheet(change, encoding, khp):
    run = coulometry.read_run(source(change(TEXT), encoding=encoding))
    assert run.sample_mass_g == approx(0.481786, rel=1e-14)
    assert run.replace(sample_mass_g=0.481786) == khp


def test_a_run_survives_as_a_workbook(khp, tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(TEXT)):
        book.active.append([float(cell) if cell[0].isdigit() else cell for cell in row])
    book.save(tmp_path / "run.xlsx")
    assert coulometry.read_run(tmp_path / "run.xlsx").replace(name=khp.name) == khp


@pytest.mark.parametrize("clock", ["through", "restarting", "no stages"])
def test_a_plain_table_with_cumulative_time_and_milliamperes(clock, khp, evaluated):
    times = list(accumulate(p.duration_s for p in khp.pulses))
    if clock == "restarting":
        times = [*times[:34], times[34] - times[33], *(t - times[34] for t in times[35:])]
    rows = [("Step", "Time (s)", "I / mA", "pH")]
    rows += [
        (p.stage.title(), t, 1e3 * p.current_A, p.signal)
        for p, t in zip(khp.pulses, times, strict=True)
    ]
    table = Source.from_rows("table", [row[clock == "no stages" :] for row in rows])
    masses = khp.model_dump(include=set(coulometry.Sample.model_fields))
    result = coulometry.evaluate(coulometry.read(table, coulometry.Settings(all_runs=masses)))
    assert result.series["tc"].value == approx(evaluated(khp).series["tc"].value, rel=1e-8)
    assert "cumulative time" in result.warnings[0]


def test_all_that_a_plain_table_lacks_is_said_at_once():
    job = coulometry.read(source(TEXT[TEXT.index("stage") :]))
    with pytest.raises(InputError, match=r"(?s)analyte is not named.*sample's mass.*buoyancy"):
        coulometry.evaluate(job)


def test_one_typed_mass_for_two_tables_is_warned_of(khp_runs, evaluated):
    runs = [run.replace(sample_mass_g=None) for run in khp_runs[:2]]
    result = evaluated(*runs, all_runs={"sample_mass_g": 0.481786})
    assert "One sample mass serves run-1.csv, run-2.csv" in result.warnings[0]


def test_a_settings_file_does_not_undo_what_was_typed_about_the_runs():
    typed = {"all_runs": {"bottle": "7"}, "runs": {"run-1.csv": {"sample_mass_g": 0.482}}}
    job = coulometry.read(source(TEXT), coulometry.Settings.parse(typed))
    run = coulometry.evaluate(coulometry.read(EXAMPLES / "khp-settings.toml", onto=job)).runs[0]
    assert (run.run.bottle, run.run.sample_mass_g, run.run.u_buoyancy_factor) == (
        "7",
        0.482,
        1.7e-7,
    )
    assert run.replaced == {"sample_mass_g": 0.481786}


def test_every_problem_is_placed():
    text = TEXT.replace("0.268", "268").replace("0.00490641", "-0.0049").replace("5.077", "50.77")
    with pytest.raises(InputError) as refusal:
        coulometry.read_run(source(text))
    heading, current, ph = refusal.value.problems
    assert "electrolyte_mass_kg" in heading.message
    assert (current.row, current.column, ph.row, ph.column) == (12, "current_A", 13, "pH")


@pytest.mark.parametrize(("old", "new", "words"), [
    ("metro-run 1", "metro-run 2", "A newer release may open it"),
    ("main,", "final,0,0,7\nmain,", "“main” comes after “final”"),
    ("main,", "mian,", "initial, main or final is needed"),
    ("1138.03550", "", "length is missing"),
    ("0.481786", "0", "sample_mass_g"),
    ("0.481786", "nan", "sample_mass_g"),
    ("# simulated: yes", "# status: done", "status"),
    ("# simulated: yes", "# status:", "status"),
])  # fmt: skip
def test_a_bad_file_is_refused(old, new, words):
    with pytest.raises(InputError, match=words):
        coulometry.read(source(TEXT.replace(old, new)))


def test_an_unknown_signal_leads_to_the_column_chooser():
    with pytest.raises(Question) as asked:
        coulometry.read(source(TEXT.replace(",pH", ",Messwert")))
    assert asked.value.option == "columns" and "Messwert" in asked.value.choices


def test_a_misspelt_key_is_pointed_out():
    job = coulometry.read(source(TEXT.replace("hcl_mass_kg", "hcl_mas_kg")))
    assert "Did you mean “hcl_mass_kg”?" in job.input_warnings[0]


@pytest.mark.parametrize("status", ["stopped", "failed", "interrupted", "running"])
def test_an_unfinished_run_is_never_evaluated_however_whole_it_looks(status, khp, evaluated):
    result = evaluated(khp.replace(status=status, status_reason="time-out"))
    assert result.series == {"tc": None, "ewf": None} and not result.passed
    assert status in result.warnings[0] and "time-out" in result.warnings[0]


def test_an_uncertain_charge_needs_its_uncertainty(khp, evaluated, edited):
    assert evaluated(edited(khp, 35, charge_uncertain=True)).series["tc"] is None
    result = evaluated(edited(khp, 35, charge_uncertain=True, u_duration_s=1))
    assert result.series["ewf"].u == approx(4.9 / 1140, rel=0.01)
    assert "point 35 is marked uncertain" in result.warnings[0]


@pytest.mark.parametrize(("text", "words"), [
    ('format = "metro-coulometry-settings 2"', "A newer release"),
    ("[uncertainties]\nu_balance = 1e-5", "Did you mean “u_balance_g”"),
    ('[runs."run-9.csv"]\nexcluded = "spilt"', "not among the runs given"),
    ('[runs."run-1.csv"]\nleft_out = [{point = 3, reason = " "}]', "reason"),
    ('[runs."run-1.csv"]\nleft_out = [{point = 99, reason = "a"}]', "there are only 61"),
    ('[runs."run-1.csv"]\nstatus = "finished"', "unknown key “status”"),
    ('[analyte]\nname = "HCl"\nz = 1\nstrong_protons = 1', "but the settings describe “HCl”"),
    ('[all_runs]\nanalyte = "KHP"\n[runs."run-1.csv"]\nanalyte = "dichromate"', "records pH"),
    ("[constants]\npKw = {value = 1e-14, u = 0.1}", "pKw must lie between"),
])  # fmt: skip
def test_bad_settings_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        coulometry.evaluate(coulometry.read(source(TEXT), source(text, "settings.toml")))


def test_the_first_releases_files_still_open():
    stored = coulometry.evaluate(coulometry.read(RELEASE / "coulometry-job.json"))
    assert stored.series["tc"].value == approx(4.8962, abs=1e-4)
    assert stored.runs[0].run.pulses[4].left_out == "a bubble on the electrode"
    job = coulometry.read(RELEASE / "coulometry-run.csv", RELEASE / "coulometry-settings.toml")
    found = coulometry.evaluate(job).statistics["linear"]
    assert found.content.value == approx(3.399, abs=found.content.U) and not found.missing


def test_the_time_of_each_reading_and_the_cell_temperature_survive_the_run_file():
    run = coulometry.simulate(seed=1)
    timed = [pulse.replace(elapsed_s=40.5 * i) for i, pulse in enumerate(run.pulses)]
    run = run.replace(pulses=timed, cell_temperature_C=21.5)
    again = coulometry.read_run(Source("run.csv", run.to_text().encode()))
    assert (again.pulses, again.cell_temperature_C) == (run.pulses, 21.5)
    with pytest.raises(InputError, match=r"elapsed_s falls .* at point 2"):
        run.replace(pulses=[timed[1], timed[0]])


def test_an_unfinished_run_is_evaluated_only_with_a_reason():
    finished = coulometry.simulate(seed=1)
    stopped = finished.replace(status="stopped")

    def result(run, **own):
        job = coulometry.CoulometryJob(runs=[run], settings={"runs": {run.name: own}})
        return coulometry.evaluate(job).runs[0]

    assert "evaluate_reason" in result(stopped).failures["tc"]
    assert result(finished.replace(status="running"), evaluate_reason="Why not").tc is None
    for found in (
        result(stopped, evaluate_reason="Past the endpoint"),
        result(stopped.replace(evaluate_reason="Past the endpoint")),
    ):
        assert found.tc.value == result(finished).tc.value
        (warning,) = (w for w in found.warnings if w.code == "coulometry.unfinished-run")
        assert warning.severe and "Past the endpoint" in warning
