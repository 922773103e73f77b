"""A short method, a run on the simulated bench, and an instrument that follows a script."""

import socket
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import acquire
from acquire._link import Link, Wiring
from acquire.simulator import Fault, SimulatedBench, Simulation
from metro import coulometry

STAGES = ("initial", "main", "final")
PATIENCE = 120  # seconds; nothing waits this long unless it is failing


def short_method(**changes):
    """KHP in a dozen pulses. A change to a section is laid over it."""
    steps = {"current_A": 0.03, "duration_s": 2, "stop_at": 8.2, "least_points": 2}
    data = {
        "sample": {"name": "Short", "mass_g": 0.004, "buoyancy_factor": 1.0005},
        "preparation": {"purge_s": 0, "second_purge_s": 0, "dissolve_s": 0, "addition_g": 0.1},
        "initial": steps,
        "main": {"fraction": 0.95},
        "hold_readings": 0,
        "final": steps,
        "stability": {"interval_s": 2, "window_s": 6, "least_s": 0, "limit": 0.01},
    }
    for key, value in changes.items():
        data[key] = data.get(key, {}) | value if isinstance(value, dict) else value
    return acquire.Method.parse(data)


def simulate(folder, method=None, *, faults=(), listener=None, control=None, **simulation):
    """Run, and return the progress, the bench, the run file as it reads back, and its path."""
    method, path = method or short_method(), folder / "run.csv"
    given = Simulation.parse({"faults": [Fault.from_text(text) for text in faults], **simulation})
    with SimulatedBench(method, given) as bench:
        listen = listener and (lambda event, progress: listener(event, progress, bench))
        progress = acquire.titrate(method, bench, path, control=control, listener=listen)
    return SimpleNamespace(
        progress=progress, bench=bench, cell=bench.cell, path=path, file=coulometry.read_run(path)
    )


def in_pulse(stage, action):
    """A listener that acts once, ten readings into a stage's first pulse."""
    done = []

    def listen(event, progress, bench):
        flight = progress.flight
        if flight and flight.stage == stage and flight.integral and not done:  # noqa: SIM102
            if flight.integral.count == 10:
                done.append(bench.clock.now())
                action(bench)

    listen.times = done
    return listen


def assert_data_whole(run):
    """The journal, the run file and the cell agree, and no pulse was sent twice."""
    progress, reopened = run.progress, acquire.read_journal(run.path)
    assert (reopened.status, reopened.points) == (progress.status, progress.points)
    assert reopened.readings == progress.readings == len(list(acquire.journal_readings(run.path)))
    assert (run.file.status, len(run.file.pulses)) == (progress.status, len(progress.points))
    pulses = [pulse for pulse in run.file.pulses if pulse.duration_s]
    received = [each for each in run.cell.deliveries if each.spike]
    assert len(pulses) == len(received) == run.bench.ports["source"].heard.count("OUTP 1")
    for pulse, delivery in zip(pulses, received, strict=True):
        truth = delivery.charge_C(run.bench.clock.now())
        u = (pulse.u_current_A or 0) * pulse.duration_s
        if pulse.charge_uncertain and not u:
            continue  # its end is not known yet
        assert abs(pulse.charge_C - truth) < (2 * u if pulse.charge_uncertain else 1e-3 * truth)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@contextmanager
def scripted(driver, exchanges, **arguments):
    """A driver whose instrument expects exactly these messages, each with its reply or None."""
    heard, script = [], list(exchanges)
    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(PATIENCE)

    def serve():
        while len(heard) < len(script):
            with suppress(ConnectionError), listener.accept()[0] as line:
                for message in line.makefile("rb"):
                    expected, reply = (*script, (None, None))[min(len(heard), len(script))]
                    heard.append(message.decode())
                    if heard[-1] != expected:
                        return
                    if reply == "hang up":
                        break
                    line.sendall((reply or "").encode("latin-1"))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    address = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
    link = Link("It", Wiring(address, PATIENCE, "@py", driver.write_end, driver.read_end))
    try:
        yield driver(link, **arguments)
    finally:
        link.close()
        thread.join(PATIENCE)
        listener.close()
    assert heard == [message for message, _ in script]
