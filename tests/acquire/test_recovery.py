"""For each fault in each stage: the current is off, the run goes on, and the content is right."""

import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import acquire
from acquire import Answer, Control, _clock
from acquire.journal import Writer, journal_path
from acquire.simulator import FAULTS, Fault, SimulatedBench, Simulation
from metro import InputError, coulometry
from tests.acquire.support import STAGES, assert_data_whole, in_pulse, short_method, simulate

TRUTH = 3.3985
LINE = ("silent", "late", "cut-off", "unterminated", "disconnect")
KILL_ITSELF = """
import os, pathlib, signal, sys
from tests.acquire.support import in_pulse, simulate
from tests.acquire.test_recovery import TRUTH, dichromate
kill = lambda bench: os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
listener = in_pulse("main", kill)
simulate(pathlib.Path(sys.argv[1]), dichromate(), true_content_mol_per_kg=TRUTH, listener=listener)
"""
each_stage = pytest.mark.parametrize("stage", STAGES)


def dichromate(**preparation):
    """About 4 C in twenty pulses, with an endpoint that is quick to evaluate."""
    steps = {"current_A": 0.02, "duration_s": 2, "stop_at": 4e-6, "least_points": 5}
    return short_method(
        analyte="potassium dichromate",
        sample={"mass_g": 0.002},
        initial=steps,
        final=steps,
        stability={"interval_s": 10, "window_s": 30, "limit": 1e-8, "unsettled_allowed": 0},
        preparation={"addition_g": 0.6, **preparation},
    )


def bench_for(method, *faults, **more):
    faults = [Fault.from_text(text) for text in faults]
    given = {"true_content_mol_per_kg": TRUTH, "faults": faults, **more}
    return SimulatedBench(method, Simulation.parse(given))


def assert_recovered(path, bench, most_u_rel):
    """The content is within 2u of the truth, and that is not because u is huge."""
    assert not bench.cell.is_live
    progress = acquire.read_journal(path)
    assert (progress.status, progress.alarm, progress.flight) == ("finished", "", None)
    sent = bench.ports["source"].heard.count("OUTP 1")
    assert sent == sum(point.duration_s > 0 for point in progress.points)
    result = coulometry.evaluate(coulometry.read([path])).runs[0].linear
    assert abs(result.value - TRUTH) < 2 * result.u < 2 * most_u_rel * TRUTH
    return progress


def crash(path, bench, stage, monkeypatch):
    """From ten readings into a pulse, nothing reaches the disk or an instrument."""
    with monkeypatch.context() as patch:

        def die(bench):
            patch.setattr(Writer, "write", lambda self, event: None)
            patch.setattr("acquire._pulse.end_pulse", lambda session, on: None)
            patch.setattr("acquire._engine.make_safe", lambda session: None)
            patch.setattr("acquire._rig.Devices.close", close_lines)
            raise KeyboardInterrupt

        listen = in_pulse(stage, die)
        acquire.titrate(bench.method, bench, path, listener=lambda e, p: listen(e, p, bench))
    assert bench.cell.is_live and acquire.read_journal(path).status == "interrupted"


def close_lines(rig):
    for driver in rig.drivers.values():
        driver.link.close()


FAULT_CASES = [
    *(f"{kind}:{role}" for kind in LINE for role in ("voltmeter", "source")),
    *("silent:indicator", "disconnect:indicator", "overflow:voltmeter", "open-circuit"),
    *("stuck-on", "welded", "local", "no-timer", "restless", "wrong-frequency"),
]


def test_every_kind_of_fault_is_among_the_cases():
    assert {case.split(":")[0] for case in FAULT_CASES} == set(FAULTS)


@each_stage
@pytest.mark.parametrize("fault", FAULT_CASES)
def test_a_lasting_fault_is_mended_and_the_run_continued(tmp_path, fault, stage):
    path = tmp_path / "run.csv"
    with bench_for(method := dichromate(), f"{fault}:{stage}") as bench:

        def pull_the_lead(event, progress):
            if event["event"] == "alarm" and fault == "welded" and stage != "main":
                bench.mend()

        first = acquire.titrate(method, bench, path, listener=pull_the_lead)
        if fault in ("local", "wrong-frequency"):
            assert first.status == "finished" and first.warnings
        else:
            assert first.status == "failed"
            assert not bench.cell.is_live or (fault == "welded" and first.alarm)
            bench.mend()
            bench.clock.sleep(2)
            acquire.continue_run(path, bench)
        # The sample is tiny: a second of the main pulse is 5 % of it.
        end_unseen = fault.endswith("source") or fault == "welded"
        assert_recovered(path, bench, 0.06 if end_unseen else 0.006)


@each_stage
@pytest.mark.parametrize("fault", ["late:voltmeter", "cut-off:source", "disconnect:source"])
def test_a_passing_fault_needs_no_operator(tmp_path, fault, stage):
    faults = [f"{fault}:{stage}:1"]
    run = simulate(tmp_path, dichromate(), faults=faults, true_content_mol_per_kg=TRUTH)
    assert b'"topic":"fault"' not in journal_path(run.path).read_bytes()
    assert run.progress.warnings[-1].code in ("acquire.reconnected", "acquire.late-switch-off")
    assert_recovered(run.path, run.bench, 0.01)


@each_stage
def test_a_stop_is_taken_back_and_its_pulse_has_its_true_charge(tmp_path, stage):
    path, control = tmp_path / "run.csv", Control()
    listen = in_pulse(stage, lambda bench: control.stop())
    with bench_for(method := dichromate()) as bench:
        stopped = acquire.titrate(
            method, bench, path, control=control, listener=lambda e, p: listen(e, p, bench)
        )
        cut, truth_C = stopped.points[-1], bench.cell.deliveries[-1].charge_C(1e9)
        assert stopped.status == "stopped" and not cut.charge_uncertain
        assert abs(cut.charge_C - truth_C) < 2 * cut.u_charge_C < 0.01 * truth_C
        bench.clock.sleep(3600)
        acquire.continue_run(path, bench)
        progress = assert_recovered(path, bench, 0.001)
    assert "continued 60.0 min after" in coulometry.read_run(path).notes["warning_1"]
    assert progress.points[-1].elapsed_s > 3600


@each_stage
@pytest.mark.parametrize("down_s", [1, 600])
def test_after_a_crash(tmp_path, monkeypatch, stage, down_s):
    path = tmp_path / "run.csv"
    with bench_for(dichromate()) as bench:
        crash(path, bench, stage, monkeypatch)
        watching = acquire.Follower(path)
        assert watching.look().alarm
        with journal_path(path).open("ab") as file:
            file.write(b'{"t":12.3,"eve')
        bench.clock.sleep(down_s)
        acquire.continue_run(path, bench)
        progress = assert_recovered(path, bench, 0.003 if down_s == 1 else 0.01)
    assert progress.portions == 1 + (stage == "main" and down_s == 600)
    seen = watching.look()
    assert (seen.status, seen.alarm, seen.warnings) == ("finished", "", progress.warnings)


def test_kill_9_in_the_main_pulse(tmp_path, monkeypatch):
    command = [sys.executable, "-c", KILL_ITSELF, tmp_path]
    killed = subprocess.run(command, cwd=Path(__file__).parents[2])
    assert killed.returncode in (-9, signal.SIGTERM)
    # Its instruments died with it. With the same seed, these reach the same state.
    with bench_for(dichromate()) as bench:
        crash(tmp_path / "twin.csv", bench, "main", monkeypatch)
        path = tmp_path / "run.csv"
        assert (
            acquire.read_journal(path).points == acquire.read_journal(tmp_path / "twin.csv").points
        )
        bench.clock.sleep(300)
        assert not bench.cell.is_live
        acquire.continue_run(path, bench)
        assert_recovered(path, bench, 0.003)


@pytest.mark.parametrize("ended_after_s", [0.2, 9, 17])
def test_a_pulse_whose_end_nobody_knows_has_an_honest_uncertainty(
    tmp_path, monkeypatch, ended_after_s
):
    path, control = tmp_path / "run.csv", Control()

    def operator(event, progress):
        if event["event"] == "prompt" and progress.prompt.topic == "pulse-end":
            control.answer(Answer(progress.prompt.number, "unknown"))
        elif event["event"] == "off":
            control.stop()

    with bench_for(dichromate()) as bench:
        crash(path, bench, "main", monkeypatch)
        bench.clock.sleep(ended_after_s)
        acquire.switch_off(bench)
        bench.clock.sleep(100)
        bench.simulation = bench.simulation.replace(attended=True)
        cut = acquire.continue_run(path, bench, control=control, listener=operator).points[-1]
    assert cut.charge_uncertain and 0.9 < cut.u_charge_C < 1.3  # 0.2 A for 0 to 19 s
    assert abs(cut.charge_C - bench.cell.deliveries[-1].charge_C(1e9)) < 2 * cut.u_charge_C


def test_a_silent_instrument_pauses_the_run_with_the_current_off(tmp_path):
    control, seen = Control(), []

    def operator(event, progress, bench):
        if event["event"] == "prompt":
            bench.simulation = bench.simulation.replace(attended=progress.prompt.topic == "fault")
            if progress.prompt.topic == "fault":
                seen.append((bench.cell.is_live, progress.prompt.text))
                bench.mend()
                control.answer(Answer(progress.prompt.number, "retry"))

    given = {"faults": ["silent:main"], "true_content_mol_per_kg": TRUTH}
    run = simulate(tmp_path, dichromate(), listener=operator, control=control, **given)
    ((was_live, text),) = seen
    assert not was_live and "shunt voltmeter" in text and not run.progress.continued
    assert_recovered(run.path, run.bench, 0.001)


@pytest.mark.parametrize(
    "fault",
    ["late:cell_voltmeter:main:1", "silent:cell_voltmeter:start", "silent:cell_voltmeter:initial",
     "silent:burette:main", "disconnect:counter:initial", "overflow:balance:start"],
)  # fmt: skip
def test_an_optional_instruments_fault_is_a_warning(tmp_path, fault):
    run = simulate(tmp_path, dichromate(), faults=[fault], true_content_mol_per_kg=TRUTH)
    codes = {warning.code for warning in run.progress.warnings}
    assert codes - {"acquire.query-repeated"} == {"acquire.optional-instrument"}
    assert [p.charge_uncertain for p in run.progress.points if p.stage == "main"] == [False]
    assert_recovered(run.path, run.bench, 0.001)


@pytest.mark.parametrize("role", ["source", "voltmeter"])
def test_a_line_that_drops_between_pulses_is_opened_again(tmp_path, role):
    def drop(event, progress, bench):
        if event["event"] == "point" and len(progress.points) == 2:
            bench.inject(Fault.from_text(f"disconnect:{role}:1"))

    run = simulate(tmp_path, listener=drop)
    assert run.progress.status == "finished"
    assert {warning.code for warning in run.progress.warnings} == {"acquire.query-repeated"}
    assert_data_whole(run)


def test_dichromate_with_a_supply_that_lags_by_100_ms(tmp_path):
    method = acquire.example_method("dichromate")
    method = method.replace(stability=method.stability.replace(interval_s=2))
    run = simulate(tmp_path, method, true_content_mol_per_kg=TRUTH, supply_lag_s=0.1)
    assert run.progress.charge_C == pytest.approx(run.cell.charge_C(), rel=2e-5)
    assert_recovered(run.path, run.bench, 60e-6)


def test_a_delay_that_the_shunt_shows_is_not_added_again(tmp_path):
    with bench_for(method := dichromate(), supply_lag_s=0.1) as bench:
        bench.bench = bench.bench.replace(source=bench.bench.source.replace(switching_delay_s=0.2))
        progress = acquire.titrate(method, bench, tmp_path / "run.csv")
    assert progress.charge_C == pytest.approx(bench.cell.charge_C(), rel=2e-3)


def test_the_sample_after_the_main_pulse_in_a_reused_electrolyte(tmp_path):
    passed_C = {}

    def listen(event, progress, bench):
        if event["event"] == "prompt":
            passed_C[progress.prompt.topic] = bench.cell.charge_C()

    method = dichromate(sample_added="after-main", reuse_electrolyte=True, addition_g=0.9)
    run = simulate(tmp_path, method, true_content_mol_per_kg=TRUTH, listener=listen)
    assert "electrolyte" not in passed_C and passed_C["add-sample"] - passed_C["sample"] > 3
    assert run.file.notes["electrolyte_reused"] == "yes"
    assert_recovered(run.path, run.bench, 0.001)
    with pytest.raises(InputError, match="cannot be reused with pH"):
        short_method(preparation={"reuse_electrolyte": True})


def test_pulses_are_changed_during_an_automatic_run(tmp_path):
    control = Control()

    def change(event, progress, bench):
        if event["event"] == "point" and len(progress.points) == 2:
            control.change_pulses("initial", 0.5, 2)
            control.change_pulses("initial", 0.01, 3)

    run = simulate(tmp_path, listener=change, control=control)
    assert [round(p.duration_s) for p in run.progress.points[1:4]] == [2, 3, 3]
    assert run.progress.points[2].current_A == pytest.approx(0.01, rel=0.02)
    assert "500 mA is outside" in run.progress.warnings[0]
    assert acquire.read_journal(run.path).method.initial.duration_s == 3


def test_a_ph_run_ends_in_a_hold_that_a_stop_does_not_lengthen(tmp_path):
    path, control = tmp_path / "run.csv", Control()

    def stop(event, progress):
        if acquire.planning.held(progress.points) == 4:
            control.stop()

    with SimulatedBench(method := short_method(hold_readings=None)) as bench:
        acquire.titrate(method, bench, path, control=control, listener=stop)
        acquire.continue_run(path, bench)
    rows = coulometry.read_run(path).pulses
    assert [row.current_A > 0 for row in rows[-11:]] == [True] + [False] * 10
    assert all(row.elapsed_s and row.signal for row in rows)


def test_what_cannot_be_continued_is_refused_untouched(tmp_path):
    (control := Control()).stop()
    with SimulatedBench(method := short_method()) as bench:
        acquire.titrate(method, bench, done := tmp_path / "done.csv")
        acquire.titrate(method, bench, stopped := tmp_path / "stopped.csv", control=control)
        before = journal_path(stopped).read_bytes()
        with pytest.raises(InputError, match="is finished"):
            acquire.continue_run(done, bench)
        with pytest.raises(InputError, match="began on the simulated bench"):
            acquire.continue_run(stopped)
        bench.bench = bench.bench.replace(resistor={"ohm": 0.99, "u_ohm": 1e-7})
        with pytest.raises(InputError, match="same resistor"):
            acquire.continue_run(stopped, bench)
    assert journal_path(stopped).read_bytes() == before


def test_the_command_continues_a_run_and_evaluates_one_with_a_reason(tmp_path, cli, cli_json):
    (method := tmp_path / "method.toml").write_text(dichromate().to_toml())
    out, words = tmp_path / "run.csv", ["--true-content", TRUTH, "--seed", 1]
    assert cli("titrate", method, "--simulate", "--out", out, "--fault", "silent", *words).exit_code
    assert cli_json("continue", out)["continued"] == 1
    (run,) = cli_json("coulometry", out)["runs"]
    assert abs(run["linear"]["value"] - TRUTH) < run["linear"]["U"] < 0.01

    *lines, _ = journal_path(out).read_text().splitlines(keepends=True)
    (cut := tmp_path / "cut.journal").write_text("".join(lines))
    cli("journal", cut, "--out", tmp_path / "cut.csv", "--reason", "Only its end is missing.")
    result = json.loads(cli("coulometry", tmp_path / "cut.csv", "--json").stdout)
    assert result["runs"][0]["linear"]["value"] == run["linear"]["value"]
    assert any("Only its end is missing" in text for text in result["warnings"])


def test_the_clock_counts_a_suspend(monkeypatch):
    clock, other = _clock.RealClock(), _clock._through_suspends
    before = clock.now()
    monkeypatch.setattr(_clock, "_through_suspends", lambda: other() + 900)
    assert clock.now() - before > 899


def test_closing_a_console_on_windows_stops_the_run_before_the_process_ends(monkeypatch):
    import ctypes
    import threading
    from types import SimpleNamespace

    from acquire.control import stopping_on_signals

    handlers, control = [], Control()
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda *given: handlers.append(given))
    monkeypatch.setattr("acquire.control.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    with stopping_on_signals(control):
        ((handler, _),) = handlers
        assert not handler(0) and not control.stop_reason
        (closing := threading.Thread(target=handler, args=[2])).start()
        closing.join(0.3)
        assert closing.is_alive()
    closing.join()
    assert "closing of its window" in control.stop_reason and handlers[-1] == (handler, False)


@pytest.mark.parametrize("lag_s", [0, 0.1, 0.3])
def test_a_stop_during_the_long_integration_time_keeps_the_charge_honest(tmp_path, lag_s):
    control = Control()

    def stop(event, progress, bench):
        if progress.stage == "main" and progress.flight and progress.flight.so_far().duration_s > 9:
            control.stop()

    method = short_method(sample={"mass_g": 0.05})
    run = simulate(tmp_path, method, listener=stop, control=control, supply_lag_s=lag_s)
    cut = run.progress.points[-1]
    u_C = math.hypot(cut.u_charge_C, cut.current_A * run.file.u_switching_s)
    assert abs(cut.charge_C - run.cell.deliveries[-1].charge_C(1e9)) < 2 * u_C < 0.08
