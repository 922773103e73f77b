"""The endpoints of titration curves: job, reader, evaluation and result."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from metro import InputError, Notice, Problem, Quantity
from metro.files import ReadOptions, SourceLike, is_job_file, read_job_file
from metro.job import Job, Result, plain
from metro.notices import unique
from metro.settings import setting
from metro.titrimetry._curve import Curve
from metro.titrimetry._curve_tables import MOST_CURVES
from metro.titrimetry._endpoint_warnings import warnings_of, why_none
from metro.titrimetry._inflections import Inflection, search
from metro.titrimetry._titrators import open_all, read_curves


class EndpointJob(Job):
    """Curves whose endpoints are wanted."""

    kind: ClassVar[str] = "endpoint"

    curves: tuple[Curve, ...] = setting(
        "Curves", "Each is evaluated on its own.", min_length=1, max_length=MOST_CURVES
    )


@dataclass(frozen=True, kw_only=True)
class CurveResult:
    """One curve's endpoints.

    Attributes:
        curve: The curve that was evaluated.
        endpoints: The endpoints in the titrant's unit, steepest first, with k = 2.
        inflections: For each endpoint its slope, its signal, and the two parts of its uncertainty.
        noise: The standard deviation of one reading, in the signal's unit.
        derivative: The middles of the steps, and their slopes.
        warnings: Those about this curve, each headed by its name.
        no_endpoint_reason: The likely cause, if no endpoint was found.
        features: What is irregular about it: ``reversal``, ``transient``, ``pre-dose``,
            ``few points``, ``ragged`` or ``minor peaks``.
    """

    curve: Curve
    endpoints: tuple[Quantity, ...]
    inflections: tuple[Inflection, ...]
    noise: float
    derivative: tuple[tuple[float, ...], tuple[float, ...]]
    warnings: tuple[Notice, ...]
    no_endpoint_reason: str = ""
    features: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The curve's name."""
        return self.curve.name

    @property
    def instrument(self) -> tuple[float | None, ...]:
        """For each endpoint, the instrument's own, if it gave one that is nearest to this."""
        theirs = self.curve.instrument_places
        ours = [endpoint.value for endpoint in self.endpoints]
        return tuple(
            _nearest([each for each in theirs if _nearest(ours, each) == value], value)
            for value in ours
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form.

        Returns:
            The endpoints and the description of the curve, without its points.
        """
        facts = self.curve.model_dump(mode="json", exclude={"titrant", "signal"})
        return facts | {
            "endpoints": plain(self.endpoints),
            "slopes": [each.slope for each in self.inflections],
            "signals": [each.signal for each in self.inflections],
            "noise": self.noise,
            "features": list(self.features),
            "points": len(self.curve.titrant),
        }


@dataclass(frozen=True, kw_only=True)
class EndpointResult(Result):
    """The endpoints of each curve.

    Attributes:
        job: The job that was evaluated.
        curves: The results, in the order of the job's curves.
    """

    job: EndpointJob
    curves: tuple[CurveResult, ...]


def read_endpoint(*files: SourceLike, options: ReadOptions | None = None) -> EndpointJob:
    """Read titration curves.

    Args:
        files: Metrohm, Mettler or VINDTA exports, tables of titrant (mL or g) and signal,
            folders of these, or one stored job.
        options: Answers to the reader's questions, such as the decimal mark.

    Returns:
        The job for :func:`evaluate_endpoint`.

    Raises:
        InputError: If a file holds no curve, or a value that cannot be used.

    >>> len(read_endpoint("kio3-curves").curves)
    8
    """
    sources, warnings = open_all(files)
    if jobs := [source for source in sources if is_job_file(source)]:
        if len(sources) == 1:
            return EndpointJob.from_dict(read_job_file(jobs[0]), source=jobs[0].name)
        if len(jobs) == len(sources):
            raise InputError(Problem("only one job can be opened at a time.", jobs[1].name))
        text = "not read, as it is a job and not a curve."
        warnings += [Notice(text, "titrimetry.unread-file").at(job.name) for job in jobs]
    found, of_curves = read_curves([s for s in sources if s not in jobs], options or ReadOptions())
    curves = [curve for _, curve in found]
    simulated = any(curve.simulated for curve in curves)
    return EndpointJob.parse(
        {"curves": curves, "input_warnings": warnings + of_curves, "simulated": simulated}
    )


def evaluate_endpoint(job: EndpointJob) -> EndpointResult:
    """Find the endpoints of every curve, with :func:`find_endpoints`.

    Args:
        job: The curves, as :func:`read_endpoint` gives them.

    Returns:
        The endpoints. A curve without an inflection gets none, and a warning.

    >>> result = evaluate_endpoint(read_endpoint("phosphoric-acid-curve.csv"))  # simulated data
    >>> [round(endpoint.value, 2) for endpoint in result.curves[0].endpoints]
    [4.25, 8.5]
    """
    curves = tuple(map(find_endpoints, job.curves))
    warnings = unique(job.input_warnings, *(curve.warnings for curve in curves))
    return EndpointResult(job=job, curves=curves, warnings=warnings)


def find_endpoints(curve: Curve) -> CurveResult:
    """Find the inflections of one curve.

    Each is the top of a parabola fitted to the slopes around a peak, or the half height of a
    ragged jump. The largest jump gives the direction, unless the curve has one. The uncertainty
    comes from the signal's noise and the size of the steps, and does not include the burette.

    Args:
        curve: The signal against the volume or the mass of titrant.

    Returns:
        The endpoints in the titrant's unit, steepest first, with k = 2.

    >>> curve = Curve(name="A", titrant=range(8), signal=[0, 2, 5, 15, 95, 105, 108, 110])
    >>> round(find_endpoints(curve).endpoints[0].value, 3)
    3.5
    """
    found = search(curve)
    unit = curve.titrant_unit
    warnings = list(warnings_of(curve, found))
    reason = ""
    if not found.inflections:
        reason = f"no inflection, and so no endpoint. {why_none(curve, found)}"
        warnings.append(Notice(reason, "titrimetry.no-endpoint"))
    return CurveResult(
        curve=curve,
        endpoints=tuple(
            Quantity(each.position, math.hypot(each.u_noise, each.u_steps), unit=unit)
            for each in found.inflections
        ),
        inflections=found.inflections,
        noise=found.noise,
        derivative=(found.middles, found.slopes),
        warnings=tuple(each.at(f"“{curve.name}”") for each in warnings),
        no_endpoint_reason=reason,
        features=found.features,
    )


def _nearest(values: Iterable[float], to: float) -> float | None:
    return min(values, key=lambda value: abs(value - to), default=None)
