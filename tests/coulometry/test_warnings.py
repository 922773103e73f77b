"""Warnings have a code, a place and a severity, and reach the next step."""

import pytest

from metro import coulometry
from metro.coulometry import CoulometryJob, Scenario, simulate
from metro.files import Source
from reports.coulometry import document
from reports.document import Note


def coded(warnings, code):
    (found,) = [warning for warning in warnings if warning.code == code]
    return found


def test_a_runs_warning_reaches_each_series_with_its_place(khp_runs, evaluated, edited):
    faulty = edited(khp_runs[0], 50, signal=khp_runs[0].pulses[49].signal + 0.1)
    result = evaluated(faulty, khp_runs[1])
    assert len(result.measured()) == 2
    for measured in result.measured():
        assert measured.warnings[: len(result.warnings)] == result.warnings
        outlier = coded(measured.warnings, "coulometry.outlier")
        assert outlier.severe and outlier.subjects == ("50",)
        assert outlier.place == "run-1.csv, TC(NLR)"
    assert all(warning.code for warning in result.warnings)
    notes = " ".join(block.text for block in document(result).blocks if isinstance(block, Note))
    assert all(warning in notes for warning in result.warnings)


def test_an_excluded_runs_warning_stays_with_that_run(khp_runs, evaluated):
    heavy = khp_runs[0].replace(sample_mass_g=481.786)
    result = evaluated(heavy, khp_runs[1], runs={"run-1.csv": {"excluded": "a wrong mass"}})
    assert coded(result.runs[0].warnings, "coulometry.implausible-purity").severe
    assert [w.code for w in result.measured()[0].warnings] == ["coulometry.not-evaluated"]


def test_the_warnings_of_a_file_survive_a_stored_job(dichromate):
    notes = {
        "warning_1": "The current was unstable.",
        "warning_1_code": "acquire.current",
        "warning_1_severity": "severe",
        "warning_2": "As release 0.1 wrote it.",
        "botle": "7",
    }
    text = dichromate.replace(notes=notes).to_text()
    job = CoulometryJob.from_dict(coulometry.read(Source("a.csv", text.encode())).to_dict())
    (measured,) = coulometry.evaluate(job).measured()
    recorded = coded(measured.warnings, "acquire.current")
    assert recorded == "a.csv: The current was unstable." and recorded.severe
    assert not coded(measured.warnings, "coulometry.recorded").severe
    assert coded(measured.warnings, "coulometry.unused-key").subjects == ("botle",)


@pytest.mark.parametrize(
    ("scenario", "settings", "code"),
    [
        (Scenario(drift_pH=0.002), {}, "coulometry.drift-or-leak"),
        (Scenario(), {"models": ["ewf"]}, "coulometry.ewf-counts-co2"),
    ],
)
def test_a_result_that_may_be_wrong_is_severe(scenario, settings, code, evaluated):
    result = evaluated(simulate(scenario, seed=1), **settings)
    assert coded(result.measured()[0].warnings, code).severe


def test_a_simulated_run_marks_a_job_written_by_hand(khp):
    assert CoulometryJob.from_dict({"runs": [khp.model_dump(mode="json")]}).simulated


def test_a_baseline_that_only_one_titration_shows_is_warned_of(evaluated):
    def pulses(stage, first, count):
        rising = (2e-7 + 2e-5 * max(0.01 * i, 0) + 1e-9 * (-1) ** i for i in range(first, count))
        return [{"stage": stage, "current_A": 0.01, "duration_s": 1, "signal": y} for y in rising]

    main = {"stage": "main", "current_A": 0.2, "duration_s": 3000}
    given = {
        "analyte": "dichromate",
        "indicator": "indicator_A",
        "sample_mass_g": 0.305,
        "buoyancy_factor": 1,
    }
    for first, warned in ((1, True), (-8, False)):
        rows = [*pulses("initial", first, 12), main, *pulses("final", -8, 12)]
        result = evaluated(coulometry.Run.parse({**given, "name": "A", "pulses": rows}))
        assert any(w.code == "coulometry.one-baseline" for w in result.warnings) == warned
