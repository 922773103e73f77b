"""For each fault, in each stage: the current is off, and the data are whole."""

import errno
import signal

import pytest

import acquire
from acquire import Answer, Control
from acquire.journal import Writer
from acquire.simulator import Fault
from tests.acquire.support import STAGES, assert_data_whole, in_pulse, short_method, simulate

LINE = ("silent", "late", "cut-off", "unterminated", "disconnect")
each_stage = pytest.mark.parametrize("stage", STAGES)


def assert_cut_short(run, stage, status="failed"):
    last = run.file.pulses[-1]
    assert (run.progress.status, last.stage) == (status, stage)
    assert last.signal is None and last.charge_C > 0
    assert not run.cell.is_live
    assert acquire.summary(run.progress)["current_off"] is True
    assert_data_whole(run)


def assert_loud(run):
    assert run.progress.status == "failed"
    assert "front panel" in run.progress.alarm
    assert "front panel" in run.file.notes["alarm"]
    assert run.progress.alarm == acquire.read_journal(run.path).alarm
    assert acquire.summary(run.progress)["current_off"] is False


@each_stage
@pytest.mark.parametrize("fault", [f"{kind}:voltmeter" for kind in (*LINE, "overflow")])
def test_a_fault_in_a_pulse_ends_it(tmp_path, fault, stage):
    run = simulate(tmp_path, faults=[f"{fault}:{stage}"])
    assert_cut_short(run, stage)
    delivery = run.cell.deliveries[-1]
    assert delivery.end_s - delivery.start_s < 1.1 + 1 + 3  # onset, next query, one time-out


@each_stage
def test_leaving_constant_current_stops_the_run(tmp_path, stage):
    run = simulate(tmp_path, faults=[f"open-circuit:{stage}"])
    assert_cut_short(run, stage)
    assert "left constant-current mode" in run.file.status_reason
    assert run.cell.deliveries[-1].end_s - run.cell.deliveries[-1].start_s < 0.2


@each_stage
@pytest.mark.parametrize("how", ["stop", "SIGINT", "SIGTERM", "KeyboardInterrupt", "bug"])
def test_the_current_goes_off_first(tmp_path, how, stage):
    control, handler = Control(), signal.getsignal(signal.SIGINT)

    def act(bench):
        bench.ports["source"].heard.append("now")
        if how == "stop":
            control.stop()
        elif how.startswith("SIG"):
            signal.raise_signal(getattr(signal, how))
            signal.raise_signal(signal.SIGINT)  # an impatient second one changes nothing
        else:
            raise KeyboardInterrupt if how == "KeyboardInterrupt" else ZeroDivisionError

    listener = in_pulse(stage, act)
    run = simulate(tmp_path, listener=listener, control=control)
    assert_cut_short(run, stage, "failed" if how == "bug" else "stopped")
    heard = list(run.bench.ports["source"].heard)
    assert heard[heard.index("now") + 1 :][:2] == ["OUTP 0", "OUTP?"]
    assert run.cell.deliveries[-1].end_s - listener.times[0] < 0.01
    assert signal.getsignal(signal.SIGINT) is handler


@each_stage
@pytest.mark.parametrize("kind", ["disconnect", "stuck-on"])
def test_a_source_that_cannot_be_switched_off_is_ended_by_its_timer(tmp_path, kind, stage):
    run = simulate(tmp_path, faults=[f"{kind}:{stage}"])
    assert_loud(run)
    assert run.file.pulses[-1].charge_uncertain
    assert_data_whole(run)
    delivery = run.cell.deliveries[-1]
    assert delivery.end_s - delivery.start_s <= (10 if stage == "main" else 4) + 1e-9


@each_stage
def test_a_source_that_hears_but_does_not_answer_is_off_and_reported(tmp_path, stage):
    run = simulate(tmp_path, faults=[f"silent:source:{stage}"])
    assert_loud(run)
    assert not run.cell.is_live
    assert_data_whole(run)


@each_stage
def test_the_shunt_catches_a_source_that_only_says_it_is_off(tmp_path, stage):
    run = simulate(tmp_path, faults=[f"welded:{stage}"])
    assert_loud(run)
    assert "the shunt shows" in run.progress.alarm
    assert run.file.pulses[-1].charge_uncertain
    assert_data_whole(run)


@each_stage
def test_a_lost_off_command_is_repeated(tmp_path, stage):
    run = simulate(tmp_path, faults=[f"stuck-on:{stage}:1"])
    assert [warning.code for warning in run.progress.warnings] == ["acquire.late-switch-off"]
    assert run.progress.status == "finished" and not run.cell.is_live
    assert_data_whole(run)


@each_stage
@pytest.mark.parametrize("kind", [*LINE, "overflow"])
def test_the_indicator_is_asked_again_between_pulses(tmp_path, kind, stage):
    run = simulate(tmp_path, faults=[f"{kind}:indicator:{stage}:1"])
    assert run.progress.status == "finished"
    assert any("asked again" in text for text in run.progress.warnings)
    assert all(
        3 < value < 10 for _, of, value in acquire.journal_readings(run.path) if of == "signal"
    )
    assert_data_whole(run)


@each_stage
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("silent:indicator", "did not answer"),
        ("restless", "did not settle within 180 s"),
    ],
)
def test_a_fault_between_pulses_leaves_the_last_pulse_whole(tmp_path, fault, cause, stage):
    method = short_method(stability={"unsettled_allowed": 0, "limit": 0.002})
    run = simulate(tmp_path, method, faults=[f"{fault}:{stage}"])
    assert (run.progress.status, run.file.pulses[-1].stage) == ("failed", stage)
    assert cause in run.progress.reason
    assert not run.cell.is_live and not run.file.pulses[-1].charge_uncertain
    assert_data_whole(run)


@each_stage
def test_a_full_disk_switches_the_current_off(tmp_path, monkeypatch, stage):
    def full(self, event):
        raise OSError(errno.ENOSPC, "No space left on device")

    listener = in_pulse(stage, lambda bench: monkeypatch.setattr(Writer, "write", full))
    run = simulate(tmp_path, listener=listener)
    assert run.progress.status == "failed" and "No space" in run.progress.reason
    assert run.cell.deliveries[-1].end_s - listener.times[0] < 0.1
    reopened = acquire.read_journal(run.path)
    assert (reopened.status, reopened.flight.integral.count) == ("interrupted", 10)


def test_a_pulse_that_cannot_be_journalled_is_not_sent(tmp_path, monkeypatch):
    write = Writer.write

    def full(self, event):
        if event.get("event") == "pulse":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, event)

    monkeypatch.setattr(Writer, "write", full)
    run = simulate(tmp_path)
    assert (run.progress.status, run.cell.deliveries) == ("failed", [])


@each_stage
def test_a_computer_that_hangs_leaves_the_pulse_to_the_timer(tmp_path, stage):
    run = simulate(tmp_path, listener=in_pulse(stage, lambda bench: bench.clock.sleep(600)))
    assert "timer ended the pulse" in run.progress.warnings[0]
    assert all(each.end_s - each.start_s < 11 for each in run.cell.deliveries[:-1])
    assert_data_whole(run)


def test_the_timer_is_armed_before_every_pulse(tmp_path):
    run = simulate(tmp_path)
    before_each = " ".join(run.bench.ports["source"].heard).split("OUTP 1")[:-1]
    assert len(before_each) > 5
    assert all("OUTP:TIM:DEL " in text and "OUTP:TIM ON" in text for text in before_each)


def test_no_pulse_is_sent_unless_the_timer_reads_back_armed(tmp_path):
    run = simulate(tmp_path, faults=["no-timer:start"])
    assert "did not arm its output timer" in run.progress.reason
    assert (run.progress.status, run.cell.deliveries) == ("failed", [])


@pytest.mark.parametrize("choice", ["accept", "whatever"])
def test_a_source_with_no_timer_needs_the_operators_word(tmp_path, choice):
    control, topics = Control(), []

    def operator(event, progress, bench):
        if event["event"] == "prompt":
            topics.append(progress.prompt.topic)
            if len(topics) == 1:
                control.answer(Answer(progress.prompt.number, choice))
            else:
                control.stop()

    run = simulate(
        tmp_path, source="keithley-2400", attended=True, listener=operator, control=control
    )
    assert topics == ["no-timer", "electrolyte" if choice == "accept" else "no-timer"]
    assert run.cell.deliveries == []


def test_a_2400_that_is_lost_in_a_pulse_is_said_to_have_no_timer(tmp_path):
    run = simulate(tmp_path, source="keithley-2400", faults=["disconnect:main"])
    assert_loud(run)
    assert run.cell.is_live and "No timer will end the current" in run.progress.alarm


def test_a_current_left_on_by_an_earlier_crash_is_switched_off_at_the_start(tmp_path):
    method = short_method()
    with acquire.simulator.SimulatedBench(method) as bench:
        for message in ("SYST:REM", "VOLT 20", "OUTP 1", "SYST:LOC"):
            bench.ports["source"].respond(message)
        bench.inject(Fault.from_text("silent:voltmeter"))
        progress = acquire.titrate(method, bench, tmp_path / "run.csv")
    assert progress.status == "failed"
    assert bench.cell.deliveries[0].end_s < 0.1


def test_a_wrong_resistor_in_the_bench_file_is_caught(tmp_path):
    method = short_method()
    with acquire.simulator.SimulatedBench(method) as bench:
        bench.bench = bench.bench.replace(resistor={"ohm": 0.1, "u_ohm": 1e-7})
        progress = acquire.titrate(method, bench, tmp_path / "run.csv")
    assert progress.status == "failed" and "the resistor's value" in progress.reason
    assert len(bench.cell.deliveries) == 1 and not bench.cell.is_live


@pytest.mark.parametrize(("factor", "warned"), [(1.0004305, True), (1.00058, False)])
def test_the_examples_buoyancy_factor_gives_a_warning_on_a_bench_file(tmp_path, factor, warned):
    method = short_method(sample={"buoyancy_factor": factor})
    (control := acquire.Control()).stop()
    with acquire.simulator.SimulatedBench(method) as simulated:
        run = acquire.titrate(method, simulated.bench, tmp_path / "run.csv", control=control)
    assert any("buoyancy" in warning for warning in run.warnings) == warned


def test_a_titration_that_never_arrives_is_ended(tmp_path):
    run = simulate(tmp_path, short_method(initial={"stop_at": 11.9, "most_pulses": 4}))
    assert run.progress.status == "failed" and "in 4 pulses" in run.progress.reason
    assert len(run.cell.deliveries) == 4
