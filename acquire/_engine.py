"""A run from start to end: its locks and files, and the switching off on every way out."""

import os
from collections.abc import Callable
from pathlib import Path

from acquire._bench import Bench
from acquire._outcome import as_run
from acquire._procedure import perform
from acquire._recording import (
    Recorder,
    check_same_kind,
    new_files,
    new_header,
    note_continuing,
    reopened_files,
    run_safely,
)
from acquire._rig import Rig, Simulator, reserved
from acquire._session import Session
from acquire._switching_off import make_safe
from acquire.control import Control, stopping_on_signals
from acquire.journal import run_path
from acquire.method import Method
from acquire.progress import Event, Progress
from metro import InputError

Listener = Callable[[Event, Progress], None]


def titrate(
    method: Method,
    bench: Bench | Simulator,
    out: str | os.PathLike[str],
    *,
    control: Control | None = None,
    listener: Listener | None = None,
) -> Progress:
    """Run a titration in this thread.

    The current is switched off, and checked to be off, however the run ends.

    Args:
        method: The sample and the pulses.
        bench: A bench with real instruments, or a :class:`acquire.simulator.SimulatedBench`.
        out: The run file to write. Its journal is written beside it.
        control: Stops, pauses and answers the run from any thread. On a real bench, the prompts
            must be answered through it.
        listener: Called with each event and the progress, after the journal has the event. It runs
            during pulses too, and must be quick.

    Returns:
        The run. Its ``status`` and ``reason`` say how it ended, also after a fault.

    Raises:
        InputError: For a method that the bench cannot run, a file that exists, or a bench in use.
            No instrument has been contacted then.

    >>> import tempfile
    >>> from acquire import example_method
    >>> from acquire.simulator import SimulatedBench
    >>> method, control = example_method(), Control()
    >>> control.stop("Only a trial.")
    >>> with tempfile.TemporaryDirectory() as folder, SimulatedBench(method) as bench:
    ...     run = titrate(method, bench, Path(folder) / "run.csv", control=control)
    >>> run.status, run.reason
    ('stopped', 'Only a trial.')
    """
    control, path = control or Control(), Path(out)
    method.check(bench if isinstance(bench, Bench) else bench.bench)
    with stopping_on_signals(control), reserved(Rig(bench, method.signal)) as rig:
        header = new_header(Progress, rig, method.to_dict())
        with new_files(path, header) as writer:
            recorder = Recorder(rig, path, writer, Progress(header), _text, listener)
            session = Session(rig, recorder.progress, control, recorder.record)
            run_safely(session, recorder, lambda: perform(session), lambda: make_safe(session))
    return recorder.progress


def continue_run(
    run: str | os.PathLike[str],
    bench: Bench | Simulator | None = None,
    *,
    control: Control | None = None,
    listener: Listener | None = None,
) -> Progress:
    """Go on with a run that was stopped, failed or was interrupted, from its journal.

    The source is switched off first. No pulse is sent again: the main titration gets a new pulse
    for the charge that remains.

    Args:
        run: The path of the run file, or of its journal.
        bench: The bench, if an address has changed or it is simulated. By default, the journal's.
        control: As for :func:`titrate`.
        listener: As for :func:`titrate`.

    Returns:
        The whole run.

    Raises:
        InputError: For a run that is finished or is going on, a damaged journal, a bench in use,
            or a bench with another calibration. No instrument has been contacted then.
    """
    control, path = control or Control(), run_path(run)
    with stopping_on_signals(control), reopened_files(path, Progress) as (writer, progress):
        whole = progress.points[:-1] if progress.flight else progress.points
        if any(point.charge_uncertain and not point.u_charge_C for point in whole):
            raise InputError(
                "An earlier release recorded a cut pulse of this run without its end, so the run "
                "could give no result."
            )
        used = bench or progress.bench
        progress.method.check(described := used if isinstance(used, Bench) else used.bench)
        if _calibration(described) != _calibration(progress.bench):
            raise InputError(
                "A run must go on with the same resistor, voltmeter calibration and electrode "
                "calibration. Only other settings, such as addresses, may differ."
            )
        with reserved(Rig(used, progress.method.signal)) as rig:
            check_same_kind(progress, rig)
            recorder = Recorder(rig, path, writer, progress, _text, listener)
            session = Session(rig, progress, control, recorder.record)

            def go_on() -> None:
                note_continuing(session, bench=described.to_dict(), alarm=progress.alarm)
                perform(session)

            run_safely(session, recorder, go_on, lambda: make_safe(session))
    return progress


def _calibration(bench: Bench) -> list[object]:
    meter = bench.voltmeter.model_dump(include={"gain", "u_gain_rel", "zero_V", "u_zero_V"})
    electrode = bench.indicator.electrode
    return [bench.resistor.model_dump(), meter, electrode and electrode.model_dump()]


def _text(progress: Progress) -> str:
    return as_run(progress).to_text()
