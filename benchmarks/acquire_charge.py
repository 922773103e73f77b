"""The charge that is recorded, in real time, against what the simulated cell received.

The run is started as the page starts it. The instruments have a process of their own, as hardware
has; this process stands for the app, idle at first and then busy with Monte Carlo runs.
"""

import math
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path

from timing import report

import acquire
from acquire.simulator import SimulatedBench, Simulation
from metro import uncertainty
from metro_app.pages.acquire import process
from reference_data import EXAMPLES

PULSES = 8
METHOD = acquire.example_method().replace(
    mode="manual",
    preparation={"purge_s": 0, "second_purge_s": 0},
    stability={"interval_s": 0.1, "window_s": 0.3, "least_s": 0, "limit": 1},
    rinse={"before_initial": 0},
)


def instruments(pipe: Connection) -> None:
    with SimulatedBench(METHOD, Simulation.parse({"speed": 1})) as bench:
        pipe.send(bench.bench.to_dict())
        pipe.recv()
        pipe.send([delivery.charge_C(math.inf) for delivery in bench.cell.deliveries])


def answer(after: int, choice: str, **values: float) -> int:
    """Wait for the next prompt, reply to it, and return its number."""
    while process.is_busy():
        for run in process.begun():
            with process.following(run) as progress:
                prompt = progress.prompt
            if prompt and prompt.number > after:
                reply = {"number": prompt.number, "choice": choice, "values": values}
                process.mailbox().post("answer", run.name, **reply)
                return prompt.number
        time.sleep(0.2)
    raise SystemExit(f"The run ended: {acquire.read_journal(process.begun()[0]).reason}")


def monte_carlo(done: threading.Event) -> None:
    job = uncertainty.read_budget(EXAMPLES / "budget-khp-ewf.toml").replace(trials=1_000_000)
    while not done.is_set():
        uncertainty.evaluate_budget(job)


def charges() -> None:
    ours, theirs = multiprocessing.Pipe()
    hardware = multiprocessing.Process(target=instruments, args=[theirs], daemon=True)
    hardware.start()
    process.start(METHOD, acquire.Bench.from_dict(ours.recv()))
    pulses = {"current_mA": 5, "duration_s": 3, "pulses": PULSES}
    number = answer(answer(0, "done", electrolyte_g=250), "done", acid_g=0.4)
    number = answer(answer(number, "send", **pulses), "read")
    done = threading.Event()
    threading.Thread(target=monte_carlo, args=[done], daemon=True).start()
    answer(answer(number, "send", **pulses), "read")
    done.set()
    process.mailbox().stop()
    while process.is_busy():
        time.sleep(0.1)
    ours.send("done")
    points = [p for p in acquire.read_journal(process.begun()[0]).points if p.duration_s]
    pairs = list(zip(points, ours.recv(), strict=True))
    hardware.join()
    for name, part in (("app idle", pairs[:PULSES]), ("Monte Carlo running", pairs[PULSES:])):
        errors = [abs(point.charge_C / true - 1) for point, true in part]
        measured = f"median {statistics.median(errors):.3%}, worst of {PULSES} {max(errors):.3%}"
        report(f"Error of a 3 s pulse, {name}", measured, "within 0.2 %", max(errors) < 0.002)
    # On a starved computer the errors grow, and then the stated uncertainties must grow too.
    worst = max(abs(point.charge_C - true) / u_charge_C(point) for point, true in pairs)
    report("Largest error over its stated uncertainty", f"{worst:.1f}", "under 3", worst < 3)


def u_charge_C(point: acquire.Point) -> float:
    u_duration_s = math.hypot(point.u_duration_s or 0, 0.001)  # with the bench's switching delay
    return math.hypot((point.u_current_A or 0) * point.duration_s, point.current_A * u_duration_s)


def whole_run(folder: Path) -> None:
    command = [sys.executable, "-m", "metro_app", "titrate", "--simulate", "--seed", "1"]
    start = time.perf_counter()
    subprocess.run([*command, "--out", str(folder / "run.csv")], check=True, capture_output=True)
    seconds = time.perf_counter() - start
    ratio = acquire.read_journal(folder / "run.csv").t / seconds
    measured = f"{seconds:.1f} s, {ratio:.0f} times as fast as the bench itself"
    report("metro titrate --simulate", measured, "under 20 s", seconds < 20)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["METRO_HOME"] = home
        whole_run(Path(home))
        charges()
