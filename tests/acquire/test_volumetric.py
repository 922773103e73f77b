"""Volumetric titrations on the simulated bench, from the doses to the purity that was put in."""

from itertools import pairwise

import pytest

from acquire import Answer, Control, volumetric
from acquire.simulator import Fault, SimulatedVolumetricBench, VolumetricSimulation
from metro import InputError, titrimetry
from metro_app import volumetric_report
from reference_data import EXAMPLES


def quick(name="kio3", **changes):
    method = volumetric.example_method(name)
    stability = method.stability.replace(interval_s=5, window_s=15, least_s=30)
    return method.replace(stability=stability, **changes)


def bench_for(method, *faults, **more):
    given = {"true_purity": 0.9931, "faults": [Fault.from_text(f) for f in faults], **more}
    return SimulatedVolumetricBench(method, VolumetricSimulation.parse(given))


def assert_endpoint_is_true(progress, bench):
    (curve,) = titrimetry.evaluate_endpoint(volumetric.as_job(progress)).curves
    assert curve.endpoints[0].value == pytest.approx(
        bench.cell.needed_mol / (0.1 * 1.004) * 1000, abs=0.005
    )


@pytest.mark.parametrize("name", ["kio3", "khp"])
def test_a_set_gives_the_purity_that_was_put_in(tmp_path, name):
    with bench_for(method := quick(name)) as bench:
        progress = volumetric.titrate(method, bench, tmp_path / "set.json")
    assert (progress.status, progress.warnings) == ("finished", [])
    job = volumetric_report.to_purity(progress).job
    purity = titrimetry.evaluate_purity(job).purity
    assert job.simulated and abs(purity.value - 99.31) < purity.U < 0.1
    assert titrimetry.read_endpoint(tmp_path / "set.json").curves == job.curves
    for each in progress.titrations:
        steps = [round(b[0] - a[0], 4) for a, b in pairwise(each.points)]
        rises = [abs(b[1] - a[1]) for a, b in pairwise(each.points)]
        assert each.points[0][0] == pytest.approx(
            0.9 * method.expected_mL(each.role, each.mass_g), abs=1e-3
        )
        assert max(steps) > 0.1 and steps[rises.index(max(rises))] == 0.01 and len(steps) < 60


@pytest.mark.parametrize(
    "fault", ["silent:burette", "disconnect:burette", "silent:indicator", "late:burette:1"]
)
def test_no_dose_is_lost_or_sent_twice(tmp_path, fault):
    path = tmp_path / "set.json"
    with bench_for(method := quick(standards=0, samples=1), fault) as bench:
        progress = volumetric.titrate(method, bench, path)
        if not fault.endswith(":1"):
            assert progress.status == "failed"
            bench.mend()
            progress = volumetric.continue_run(path, bench)
    (titration,) = volumetric.read_journal(path).titrations
    assert titration.volume_mL == pytest.approx(bench.ports["burette"].instrument.dosed_mL)
    assert_endpoint_is_true(progress, bench)


def test_a_burette_that_lost_its_count_makes_the_operator_decide(tmp_path):
    path, control = tmp_path / "set.json", Control()

    def operator(event, progress):
        if event["event"] == "prompt":
            bench.simulation = bench.simulation.replace(attended=progress.prompt.topic == "dose")
            control.answer(Answer(progress.prompt.number, "discard"))

    with bench_for(method := quick(standards=0, samples=1), "silent:burette") as bench:
        volumetric.titrate(method, bench, path)
        bench.mend()
        bench.ports["burette"].instrument.dosed_mL = 0.0
        progress = volumetric.continue_run(path, bench, control=control, listener=operator)
    assert [each.outcome for each in progress.titrations] == ["left out", "complete"]
    assert_endpoint_is_true(progress, bench)


def test_a_titration_longer_than_the_cylinder(tmp_path):
    with bench_for(method := quick(standards=0, samples=1, portion_g=0.15)) as bench:
        assert_endpoint_is_true(volumetric.titrate(method, bench, tmp_path / "set.json"), bench)


def test_a_pre_dose_past_the_endpoint_gives_no_curve(tmp_path):
    with bench_for(method := quick(standards=0, samples=1), true_purity=0.8) as bench:
        progress = volumetric.titrate(method, bench, tmp_path / "set.json")
    assert progress.status == "failed" and "No jump" in progress.reason
    with pytest.raises(InputError, match="No titration"):
        volumetric.as_job(progress)


def test_a_coulometric_bench_file_serves_too():
    bench = volumetric.VolumetricBench.read(EXAMPLES / "bench.toml")
    assert list(bench.parts) == ["indicator", "burette", "balance"]
    quick().check(bench)


def test_the_commands(tmp_path, cli, cli_json):
    (method := tmp_path / "method.toml").write_text(quick(standards=2, samples=2).to_toml())
    out = tmp_path / "set.json"
    words = ["--simulate", "--true-purity", 98.5, "--seed", 2, "--fault", "silent:indicator"]
    assert cli("titrate", method, "--out", out, *words).exit_code == 1
    assert len(cli_json("continue", out)["titrations"]) == 4
    assert "sample 2" in cli("journal", out, "--purity", tmp_path / "purity.json").stdout
    purity = titrimetry.evaluate_purity(titrimetry.read_purity(tmp_path / "purity.json")).purity
    assert purity.value == pytest.approx(98.5, abs=0.06)
