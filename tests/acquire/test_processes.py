"""Runs in processes of their own: killed, signalled, and competing for one bench."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import acquire
from acquire.mailbox import Mailbox
from acquire.simulator import SimulatedBench, Simulation
from metro import InputError, coulometry
from tests.acquire.support import PATIENCE, STAGES, short_method, simulate, wait_for

ROOT = Path(__file__).parents[2]
WINDOWS = sys.platform == "win32"
KILL_ITSELF = """
import os, pathlib, signal, sys
from tests.acquire.support import in_pulse, simulate
kill = lambda bench: os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
simulate(pathlib.Path(sys.argv[1]), listener=in_pulse(sys.argv[2], kill))
"""


@contextmanager
def titrating(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", "metro_app", "titrate", "--json", *map(str, arguments)],
        cwd=ROOT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        creationflags=subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0,
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def in_a_long_pulse(folder):
    """``metro titrate --bench`` in real time, on instruments that outlive it."""
    method = short_method(
        initial={"duration_s": 600},
        stability={"interval_s": 0.1, "window_s": 0.4, "limit": 1},
        rinse={"before_initial": 0},
    )
    simulation = Simulation.parse({"speed": 1, "without": ["balance"]})
    with SimulatedBench(method, simulation) as bench:
        patient = {role: part.replace(timeout_s=60) for role, part in bench.bench.parts.items()}
        (folder / "bench.toml").write_text(bench.bench.replace(**patient).to_toml())
        (folder / "method.toml").write_text(method.to_toml())
        out = folder / "run.csv"
        with titrating(
            folder / "method.toml", "--bench", folder / "bench.toml", "--out", out
        ) as run:
            run.stdin.write(b"250\n0,1\n")
            run.stdin.flush()
            wait_for(lambda: bench.cell.is_live)
            wait_for(lambda: acquire.read_journal(out).flight.so_far().duration_s > 1)
            yield run, bench, out


@pytest.mark.parametrize("stage", STAGES)
def test_after_kill_9_everything_up_to_the_last_reading_opens(tmp_path, stage, cli):
    killed = subprocess.run([sys.executable, "-c", KILL_ITSELF, tmp_path, stage], cwd=ROOT)
    assert killed.returncode in (-9, signal.SIGTERM)
    (tmp_path / "twin").mkdir()
    twin, path = simulate(tmp_path / "twin"), tmp_path / "run.csv"
    progress = acquire.read_journal(path)
    *whole, last = progress.points
    assert progress.status == coulometry.read_run(path).status == "interrupted"
    assert whole == twin.progress.points[: len(whole)]
    assert (last.stage, last.charge_uncertain, progress.flight.integral.count) == (stage, True, 10)
    readings = list(acquire.journal_readings(path))
    assert readings == list(acquire.journal_readings(twin.path))[: len(readings)]

    recovered = cli("journal", path, "--out", tmp_path / "recovered.csv")
    assert recovered.exit_code == 1 and "THE CURRENT MAY STILL BE ON" in recovered.stdout
    again = coulometry.read_run(tmp_path / "recovered.csv")
    assert (again.status, again.pulses[-1].charge_uncertain) == ("interrupted", True)
    assert again.pulses[-1].charge_C == pytest.approx(last.charge_C)
    refusal = cli("coulometry", tmp_path / "recovered.csv")
    assert refusal.exit_code != 0 and "interrupted" in refusal.output


def test_one_run_to_a_bench_and_a_dead_computer_leaves_the_timer_armed(tmp_path, cli):
    with in_a_long_pulse(tmp_path) as (process, bench, out):
        # The same source, spelt another way, in another bench file.
        text = (tmp_path / "bench.toml").read_text().replace("TCPIP::", "TCPIP0::")
        (other := tmp_path / "other.toml").write_text(text)
        second = ["titrate", tmp_path / "method.toml", "--out", tmp_path / "2.csv", "--bench"]
        for command in (second, ["bench", "test"], ["bench", "off"]):
            refusal = cli(*command, other)
            assert refusal.exit_code == 2 and "The bench is in use" in refusal.stderr
        assert bench.cell.is_live and not (tmp_path / "2.csv").exists()

        process.kill()
        process.wait(PATIENCE)
        (delivery,) = bench.cell.deliveries
        assert delivery.end_s - delivery.start_s == pytest.approx(603, abs=0.5)
        run = coulometry.read_run(out)
        assert (run.status, run.pulses[-1].charge_uncertain) == ("interrupted", True)
        assert run.simulated and (run.electrolyte_mass_kg, run.hcl_mass_kg) == (0.25, 0.0001)
        assert wait_for(lambda: acquire.read_journal(out).status == "interrupted")

        assert cli("bench", "test", other).exit_code == 0 and bench.cell.is_live
        assert cli("bench", "off", other).exit_code == 0 and not bench.cell.is_live


def test_continuing_after_kill_9_ends_the_pulse_and_finds_its_charge(tmp_path):
    control = acquire.Control()

    def stop_once_recorded(event, progress):
        if event["event"] == "off":
            control.stop()

    with in_a_long_pulse(tmp_path) as (process, bench, out):
        process.kill()
        process.wait(PATIENCE)
        seen_C = acquire.read_journal(out).charge_C
        wait_for(lambda: bench.cell.charge_C() > seen_C + 0.06)
        cut = acquire.continue_run(out, control=control, listener=stop_once_recorded).points[-1]
        assert not bench.cell.is_live and len(bench.cell.deliveries) == 1
    assert abs(cut.charge_C - bench.cell.charge_C()) < 2 * cut.u_charge_C < 0.03


def test_a_signal_from_outside_switches_the_current_off(tmp_path):
    with in_a_long_pulse(tmp_path) as (process, bench, out):
        process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGTERM)
        summary = json.loads(process.stdout.read())
        assert process.wait(PATIENCE) == 1 and not bench.cell.is_live
    assert (summary["status"], summary["current_off"]) == ("stopped", True)
    assert 0 < coulometry.read_run(out).pulses[-1].charge_C <= bench.cell.charge_C() * 1.02


def test_a_run_under_the_app_obeys_its_mailbox_and_stops_when_the_app_dies(tmp_path):
    (tmp_path / "method.toml").write_text(short_method(mode="manual").to_toml())
    box, out = Mailbox(tmp_path / "box"), tmp_path / "run.csv"
    arguments = ["--simulate", "--out", out, "--mailbox", box.folder]

    def prompt(after=0):
        if not any(path.stat().st_size for path in tmp_path.glob("*.journal")):
            return None
        asked = acquire.read_journal(out).prompt
        return asked if asked and asked.topic == "manual" and asked.number > after else None

    with titrating(tmp_path / "method.toml", *arguments) as process:
        first = wait_for(prompt)
        assert box.has_receiver
        with pytest.raises(InputError, match="going on already"), box.receiving():
            pass
        values = {"current_mA": 5, "duration_s": 3, "pulses": 1}
        (box.folder / "0-damaged.json").write_text("{")
        box.post("answer", "another.csv", number=first.number, choice="next", values={})
        for _ in range(2):
            box.post("answer", out.name, number=first.number, choice="send", values=values)
        wait_for(lambda: prompt(first.number))
        process.stdin.close()
        summary = json.loads(process.stdout.read())
    assert summary["status"] == "stopped" and "app was closed" in summary["reason"]
    assert summary["stages"]["initial"]["pulses"] == 1
    assert wait_for(lambda: not box.has_receiver)
