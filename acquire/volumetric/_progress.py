"""A volumetric run as its journal tells it, and the job that it leaves."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from acquire._state import Event, State
from acquire.journal import Reader, journal_path
from acquire.volumetric._method import VolumetricBench, VolumetricMethod
from metro import InputError, Notice, titrimetry


@dataclass
class Titration:
    """One weighed portion, and its curve so far."""

    role: str
    name: str
    mass_g: float
    volume_mL: float = 0.0
    points: list[tuple[float, float]] = field(default_factory=list)
    """The volume and the signal of each point that settled."""
    read_at_mL: float | None = None
    dose: tuple[float, float | None] | None = None
    """A dose that was not confirmed: its volume, and the burette's count before it."""
    outcome: str = ""
    """Empty while it goes on; then ``complete`` or ``left out``."""


class VolumetricProgress(State):
    """All that is known of a volumetric run.

    Args:
        header: The first line of a journal.

    Attributes:
        method: The method of the run.
        bench: The bench of the run.
        status: ``running``, ``finished``, ``stopped``, ``failed`` or ``interrupted``.
        reason: Why it did not finish.
        prompt: What the operator is being asked, or None.
        warnings: Each :class:`metro.Notice` about the run.
        titrations: Those that have begun, each with its ``name``, ``mass_g``, ``points`` and
            ``outcome``.
    """

    FORMATS = ("metro-volumetric-journal 1",)

    def __init__(self, header: Event) -> None:
        super().__init__(header)
        self.method = VolumetricMethod.from_dict(header["method"])
        self.bench = VolumetricBench.from_dict(header["bench"])
        self.titrations: list[Titration] = []

    @property
    def complete(self) -> list[Titration]:
        """The titrations that passed their jump."""
        return [each for each in self.titrations if each.outcome == "complete"]

    def apply(self, event: Event) -> None:
        """Take in the next line of the journal.

        Args:
            event: The line, with its time ``t`` in s and its kind under ``event``.
        """
        super().apply(event)
        match event["event"]:
            case "given":
                self.titrations.append(Titration(event["role"], event["name"], event["mass_g"]))
            case "dose":
                self.titrations[-1].dose = (event["volume_mL"], event["count_mL"])
            case "dosed":
                last = self.titrations[-1]
                last.volume_mL, last.dose = round(last.volume_mL + event["volume_mL"], 6), None
            case "point":
                last = self.titrations[-1]
                last.read_at_mL = last.volume_mL
                if event["settled"]:
                    last.points.append((last.volume_mL, round(event["signal"], 5)))
            case "stage":
                self.titrations[-1].outcome = event["outcome"]
            case "continued":
                self.bench = VolumetricBench.from_dict(event["bench"])


def read_journal(run: str | os.PathLike[str]) -> VolumetricProgress:
    """Open a volumetric run from its journal, however it ended.

    Args:
        run: The path of its file, or of its journal.

    Returns:
        The run.

    Raises:
        InputError: If the journal is missing or damaged, or has another format.
    """
    return Reader(run, VolumetricProgress).look()


def is_volumetric(run: str | os.PathLike[str]) -> bool:
    """Tell a volumetric run from a coulometric one.

    Args:
        run: The path of its file, or of its journal.

    Returns:
        False also for a journal that cannot be read.
    """
    with (
        suppress(OSError, ValueError, LookupError, TypeError),
        journal_path(run).open("rb") as file,
    ):
        return str(json.loads(file.readline())["format"]).startswith("metro-volumetric-journal")
    return False


def as_job(progress: VolumetricProgress) -> titrimetry.EndpointJob:
    """The complete curves of a run, with their masses and the run's warnings.

    Args:
        progress: The run. It need not be finished: the job then says so in a warning.

    Returns:
        The job for :func:`metro.titrimetry.evaluate_endpoint`.

    Raises:
        InputError: If no titration is complete.
    """
    if not progress.complete:
        raise InputError("No titration of this run is complete.")
    curves = [
        {
            "name": each.name,
            "titrant": [volume for volume, _ in each.points],
            "signal": [signal for _, signal in each.points],
            "signal_unit": progress.method.signal,
            "sample_mass_g": each.mass_g,
            "simulated": progress.simulated,
        }
        for each in progress.complete
    ]
    warnings = list(progress.warnings)
    if progress.status != "finished":
        text = f"The run has {len(curves)} of its {len(progress.method.portions)} titrations. "
        warnings.append(Notice((text + progress.reason).strip(), "acquire.incomplete-set"))
    return titrimetry.EndpointJob.parse(
        {"curves": curves, "input_warnings": warnings, "simulated": progress.simulated}
    )


def summary(progress: VolumetricProgress) -> dict[str, Any]:
    """Summarise a run, as ``metro titrate --json`` does.

    Args:
        progress: The run.

    Returns:
        Its status, titrations, instruments and warnings, in JSON's types.
    """
    names = ("name", "role", "mass_g", "volume_mL", "outcome")
    return {
        "status": progress.status,
        "reason": progress.reason,
        "simulated": progress.simulated,
        "simulation": dict(progress.simulation) if progress.simulation else None,
        "started": progress.started,
        "elapsed_s": progress.t,
        "continued": progress.continued,
        "signal": progress.method.signal,
        "titrations": [
            {name: getattr(each, name) for name in names} | {"points": len(each.points)}
            for each in progress.titrations
        ],
        "instruments": dict(progress.instruments),
        "warnings": [str(warning) for warning in progress.warnings],
    }
