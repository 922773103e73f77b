"""The procedure, and the charge that it records against what the cell received."""

import math
import random
import statistics
import threading
import time
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import acquire
from acquire import Answer, Control, planning
from acquire._charge import Integral
from acquire._trace import Trace
from acquire.simulator import SimulatedBench
from metro import coulometry
from tests.acquire.support import assert_data_whole, short_method, simulate, wait_for


@pytest.fixture(scope="module")
def longer(tmp_path_factory):
    """The example with the longer stopping points, and its estimates of the time remaining."""
    estimates = []

    def listen(event, progress, bench):
        if event["event"] == "point":
            estimates.append((event["t"], planning.remaining_s(progress)))

    method = acquire.example_method("khp-longer")
    run = simulate(tmp_path_factory.mktemp("longer"), method, seed=5, listener=listen)
    run.estimates = estimates
    return run


def test_the_recorded_charge_is_what_the_cell_received(longer):
    assert longer.progress.status == "finished" and not longer.progress.warnings
    assert_data_whole(longer)
    assert sum(p.charge_C for p in longer.file.pulses) == pytest.approx(
        longer.cell.charge_C(), 1e-5
    )
    # Each pulse's error is covered by what is stated for it, the switching delay included.
    scores = []
    for pulse, delivery in zip(longer.file.pulses[1:-10], longer.cell.deliveries, strict=True):
        u = math.hypot(
            pulse.u_current_A * pulse.duration_s,
            pulse.current_A * math.hypot(pulse.u_duration_s, longer.file.u_switching_s),
            pulse.charge_C * longer.file.u_voltmeter_rel,
        )
        scores.append(abs(pulse.charge_C - delivery.charge_C(math.inf)) / u)
    assert max(scores) < 2


def test_the_current_is_the_shunts_and_not_the_setting(longer):
    initial = [pulse.current_A for pulse in longer.file.pulses[1:] if pulse.stage == "initial"]
    assert statistics.fmean(initial) == pytest.approx(4.910e-3, abs=5e-6)


def test_the_main_pulse_allows_for_a_long_initial_titration(longer):
    (main,) = [pulse for pulse in longer.file.pulses if pulse.stage == "main"]
    assert 6.9 < main.signal < 7.5  # 99.8 % of phthalate is at pH 7.4, less what CO₂ does
    assert longer.file.pulses[-11].signal >= 9.7 > longer.file.pulses[-12].signal


def test_the_longer_run_gives_the_content_to_a_hundred_ppm(longer):
    job = coulometry.read([longer.path])
    held = coulometry.evaluate(job).runs[0].tc
    before_the_hold = job.runs[0].replace(pulses=job.runs[0].pulses[:-10])
    result = coulometry.evaluate(job.replace(runs=[before_the_hold])).runs[0].tc
    assert abs(result.value - 4.89633) < 2 * result.u < 2 * 130e-6 * 4.9
    # With the hold a leak rate is fitted too, which costs some precision.
    assert abs(held.value - 4.89633) < 2 * held.u < 2 * 290e-6 * 4.9


def test_the_clock_is_checked_against_the_counter(longer):
    error, u = longer.progress.clock_check
    assert error == pytest.approx(4e-6, abs=u) and u < 1e-6
    assert longer.file.u_time_rel == pytest.approx(4e-6, rel=0.05)


def test_the_time_remaining_is_a_fair_estimate(longer):
    for t, estimate in longer.estimates:
        left = longer.progress.t - t
        assert abs(estimate - left) < 0.15 * left + 400


def test_the_burette_rinses_as_the_method_says(longer):
    assert longer.bench.ports["burette"].instrument.dosed_mL == pytest.approx(3 * 19.9998)


def test_dichromate_is_followed_by_its_indicator_current(tmp_path):
    method = acquire.example_method("dichromate")
    method = method.replace(sample=method.sample.replace(mass_g=0.14))
    run = simulate(tmp_path, method, true_content_mol_per_kg=3.3985, seed=2)
    main = [pulse for pulse in run.file.pulses if pulse.stage == "main"]
    assert len(main) == 2 and all(pulse.duration_s < 1200 for pulse in main)
    assert run.file.indicator == "indicator_A" and not run.progress.warnings
    result = coulometry.evaluate(coulometry.read([run.path])).runs[0].linear
    assert result.value == pytest.approx(3.3985, rel=2e-5)


def test_the_fast_clock_gives_the_same_run_whatever_the_load(tmp_path):
    def dawdle(event, progress, bench):
        if random.random() < 0.02:
            time.sleep(0.01)

    runs = []
    for name, settings in {
        "a": {},
        "b": {"listener": dawdle, "speed": 3000},
        "c": {"seed": 1},
    }.items():
        (tmp_path / name).mkdir()
        runs.append(simulate(tmp_path / name, faults=["late:indicator:main:1"], **settings))
    assert runs[0].progress.points == runs[1].progress.points != runs[2].progress.points


def test_a_bench_of_three_instruments_is_enough(tmp_path):
    topics = []

    def listen(event, progress, bench):
        if event["event"] == "prompt":
            topics.append(progress.prompt.topic)

    without = ("cell_voltmeter", "burette", "counter", "balance")
    run = simulate(tmp_path, without=without, source="keithley-2400", listener=listen)
    assert topics == ["no-timer", "electrolyte", "addition", "rinse", "sample", "plan", "rinse"]
    assert (run.file.status, run.file.u_time_rel) == ("finished", 1e-4)
    assert_data_whole(run)


def test_calibration_values_are_applied(tmp_path):
    method = short_method()
    with SimulatedBench(method) as bench:
        meter = bench.bench.voltmeter.replace(gain=1.005, zero_V=3e-5)
        source = bench.bench.source.replace(switching_delay_s=0.1)
        resistor = {"ohm": 0.99, "u_ohm": 0}
        bench.bench = bench.bench.replace(voltmeter=meter, source=source, resistor=resistor)
        point = acquire.titrate(method, bench, tmp_path / "run.csv").points[1]
    true_A = bench.cell.deliveries[0].charge_C(math.inf) / 2.0015
    assert point.current_A == pytest.approx((true_A - 3e-5) * 1.005 / 0.99, rel=3e-4)
    assert point.duration_s == pytest.approx(2.1)


def test_a_point_that_does_not_settle_is_marked_and_does_not_end_the_stage(tmp_path):
    def listen(event, progress, bench):
        bench.cell.restless = len(progress.points) == 3 and progress.points[-1].signal is None

    run = simulate(tmp_path, short_method(stability={"limit": 0.002}), listener=listen)
    assert run.progress.status == "finished"
    assert [i for i, pulse in enumerate(run.file.pulses) if pulse.left_out] == [2]
    assert "point 3 did not settle" in run.file.notes["warning_1"]


def test_a_sample_less_pure_than_expected_gives_a_severe_warning(tmp_path):
    run = simulate(
        tmp_path, short_method(sample={"purity_percent": 100}), true_content_mol_per_kg=1
    )
    (warning,) = run.progress.warnings
    assert "main pulse was too long" in warning and warning.severe


def test_a_pause_lets_the_pulse_end_and_holds_the_next(tmp_path):
    control, seen = Control(), []

    def listen(event, progress, bench):
        if event["event"] == "on" and not seen:
            control.pause()
        elif event["event"] == "pause" and event["paused"]:
            seen.extend([len(bench.cell.deliveries), bench.cell.is_live, progress.points[-1]])
            threading.Timer(0.1, control.resume).start()

    run = simulate(tmp_path, listener=listen, control=control)
    assert seen[:2] == [1, False] and seen[2].signal and not seen[2].charge_uncertain
    assert run.progress.status == "finished"


def test_a_purge_runs_its_time_unless_the_operator_ends_it(tmp_path):
    control, starts = Control(), []

    def listen(event, progress, bench):
        if event["event"] == "step":
            starts.append((event["text"], event["t"]))
            if event["text"].endswith("again"):
                control.skip(event["number"])

    method = short_method(preparation={"purge_s": 300, "second_purge_s": 1800})
    run = simulate(tmp_path, method, listener=listen, control=control)
    lengths = {text: end - t for (text, t), (_, end) in pairwise(starts)}
    assert lengths["Purging with argon"] == pytest.approx(300, abs=0.1)
    assert lengths["Purging with argon again"] < 1
    assert "1800 s early" in run.progress.warnings[0]


def test_manual_mode_sends_each_pulse_once_and_within_the_limits(tmp_path):
    control, problems = Control(), []
    script = iter([
        ("send", {"current_mA": 500, "duration_s": 2, "pulses": 1}),
        ("send", {"current_mA": 10, "duration_s": math.nan, "pulses": 1}),
        ("send", {"current_mA": 10, "duration_s": 2, "pulses": 2}), ("read", {}), ("next", {}),
        ("send", {"current_mA": 200, "duration_s": 4, "pulses": 1}), ("next", {}),
        ("rinse", {}), ("next", {}),
    ])  # fmt: skip

    def operator(event, progress, bench):
        if event["event"] == "prompt" and (prompt := progress.prompt).topic == "manual":
            problems.append(prompt.problem)
            answer = Answer(prompt.number, *next(script))
            control.answer(answer)
            control.answer(answer)  # a double click

    run = simulate(tmp_path, short_method(mode="manual"), listener=operator, control=control)
    assert "500 is outside 2 to 200 mA" in problems[1] and "nan is outside" in problems[2]
    assert [(pulse.stage, round(pulse.charge_C, 2)) for pulse in run.file.pulses] == [
        ("initial", 0), ("initial", 0.02), ("initial", 0.02), ("initial", 0), ("main", 0.8),
    ]  # fmt: skip
    assert run.progress.status == "finished"
    assert_data_whole(run)


def test_a_mistyped_mass_can_be_corrected_before_the_pulse(tmp_path):
    control, plans = Control(), []
    masses = iter([40.0, 0.04, 0.004])

    def operator(event, progress, bench):
        if event["event"] == "prompt":
            prompt = progress.prompt
            values = {"electrolyte_g": 250, "acid_g": 0.1, "purity_percent": 100}
            if prompt.topic == "sample":
                values["sample_g"] = next(masses)
            plans.extend([list(prompt.choices)] * (prompt.topic == "plan"))
            choice = "done" if prompt.topic != "plan" else "go" if len(plans) == 3 else "correct"
            control.answer(Answer(prompt.number, choice, values))

    run = simulate(tmp_path, attended=True, listener=operator, control=control)
    assert plans == [["correct"], ["go", "correct"], ["go", "correct"]]
    assert (run.file.status, run.file.sample_mass_g) == ("finished", 0.004)


def test_a_run_that_waits_for_the_operator_can_be_stopped_from_another_thread(tmp_path):
    control, runs, method = Control(), [], short_method(mode="manual")
    thread = threading.Thread(
        target=lambda: runs.append(simulate(tmp_path, method, control=control))
    )
    thread.start()
    journal = tmp_path / "run.csv.journal"
    try:
        wait_for(lambda: journal.exists() and b'"manual","text"' in journal.read_bytes())
        assert acquire.read_journal(journal).status == "running"
        assert coulometry.read_run(tmp_path / "run.csv").status == "interrupted"
    finally:
        control.stop()
        thread.join()
    assert runs[0].file.status == "stopped"


@given(st.floats(-1e4, 1e4), st.floats(0.002, 0.2), st.lists(st.floats(0.01, 1), min_size=2))
def test_the_integral_of_a_ramp_is_exact_at_any_spacing(start, amperes, gaps):
    integral, t = Integral(start), 0.0
    integral.add(start, amperes)
    for gap in gaps:
        t += gap
        integral.add(start + t, amperes * (1 + 0.1 * t))
    assert integral.charge_C(start + t) == pytest.approx(amperes * (t + 0.05 * t**2), rel=1e-8)


def test_the_stated_noise_of_the_integral_is_its_scatter():
    rng, charges, stated = random.Random(1), [], []
    for _ in range(600):
        integral = Integral(0.0)
        for i in range(60):
            integral.add(0.025 + 0.05 * i, rng.gauss(0.005, 1e-5))
        charges.append(integral.charge_C(3.0))
        stated.append(integral.u_charge_C(3.0))
    assert statistics.fmean(stated) == pytest.approx(statistics.stdev(charges), rel=0.1)


def test_a_trace_stays_small_and_keeps_its_spike():
    trace = Trace()
    for i in range(100_000):
        trace.add(i * 0.05, 5.0 if i == 31_337 else math.sin(i))
    assert len(trace.whole()) <= 320 and (31_337 * 0.05, 5.0) in trace.whole()
