"""A volumetric run from start to end, or from where its journal stops."""

import os
from collections.abc import Callable
from pathlib import Path

from acquire import _recording
from acquire._rig import Devices, Simulator, reserved
from acquire._state import Event
from acquire.control import Control, stopping_on_signals
from acquire.journal import run_path
from acquire.volumetric._method import VolumetricBench, VolumetricMethod
from acquire.volumetric._procedure import VolumetricSession
from acquire.volumetric._progress import VolumetricProgress, as_job
from metro import InputError, Problem

Listener = Callable[[Event, VolumetricProgress], None]


def titrate(
    method: VolumetricMethod,
    bench: VolumetricBench | Simulator,
    out: str | os.PathLike[str],
    *,
    control: Control | None = None,
    listener: Listener | None = None,
) -> VolumetricProgress:
    """Titrate a set of standards and samples in this thread.

    Args:
        method: The set, and its dosing.
        bench: Real instruments, or a :class:`acquire.simulator.SimulatedVolumetricBench`.
        out: The job of endpoints to write, ending in ``.json``. Its journal is written beside it.
        control: Stops, pauses and answers the run from any thread.
        listener: Called with each event and the progress.

    Returns:
        The run. Its ``status`` and ``reason`` say how it ended, also after a fault.

    Raises:
        InputError: For a method that the bench cannot run, a file that exists, or a bench in use.
    """
    control, path = control or Control(), Path(out)
    if path.suffix.lower() != ".json":
        raise InputError(Problem("a volumetric run's file must end in .json.", str(path)))
    method.check(bench if isinstance(bench, VolumetricBench) else bench.bench)
    with stopping_on_signals(control), reserved(Devices(bench, method.signal)) as rig:
        header = _recording.new_header(VolumetricProgress, rig, method.to_dict())
        with _recording.new_files(path, header) as writer:
            progress = VolumetricProgress(header)
            recorder = _recording.Recorder(rig, path, writer, progress, _text, listener)
            session = VolumetricSession(rig, progress, control, recorder.record)
            _recording.run_safely(session, recorder, session.perform)
    return progress


def continue_run(
    run: str | os.PathLike[str],
    bench: VolumetricBench | Simulator | None = None,
    *,
    control: Control | None = None,
    listener: Listener | None = None,
) -> VolumetricProgress:
    """Go on with a run that did not finish, from its journal. No dose is sent twice.

    Args:
        run: The path of its file, or of its journal.
        bench: The bench, if an address has changed or it is simulated. By default, the journal's.
        control: As for :func:`titrate`.
        listener: As for :func:`titrate`.

    Returns:
        The whole run.

    Raises:
        InputError: For a run that is finished or is going on, a damaged journal, or a bench in use.
    """
    control, path = control or Control(), run_path(run)
    files = _recording.reopened_files(path, VolumetricProgress)
    with stopping_on_signals(control), files as (writer, progress):
        used = bench or progress.bench
        progress.method.check(used if isinstance(used, VolumetricBench) else used.bench)
        with reserved(Devices(used, progress.method.signal)) as rig:
            _recording.check_same_kind(progress, rig)
            recorder = _recording.Recorder(rig, path, writer, progress, _text, listener)
            session = VolumetricSession(rig, progress, control, recorder.record)

            def go_on() -> None:
                _recording.note_continuing(session, bench=rig.bench.to_dict())
                session.perform()

            _recording.run_safely(session, recorder, go_on)
    return progress


def _text(progress: VolumetricProgress) -> str:
    return as_job(progress).to_json() if progress.complete else ""
