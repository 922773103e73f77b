"""The endpoints of titration curves: job, reader, evaluation and result."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import Field

from metro import InputError, Problem, Quantity, rounding
from metro.files import ReadOptions, SourceLike, is_job_file, read_job_file
from metro.job import Job, Result, plain
from metro.titrimetry._curve import Curve
from metro.titrimetry._inflections import FEWEST_POINTS, Inflection, Search, search
from metro.titrimetry._lists import MOST_CURVES
from metro.titrimetry._titrators import open_all, read_curves


class EndpointJob(Job):
    """Curves whose endpoints are wanted."""

    kind: ClassVar[str] = "endpoint"

    curves: tuple[Curve, ...] = Field(min_length=1, max_length=MOST_CURVES)


@dataclass(frozen=True, kw_only=True)
class CurveResult:
    """One curve's endpoints, steepest first, in the titrant's unit."""

    curve: Curve
    endpoints: tuple[Quantity, ...]
    inflections: tuple[Inflection, ...]
    """For each endpoint its slope, its signal, and the two parts of its uncertainty."""
    noise: float
    """The standard deviation of one reading of the signal."""
    derivative: tuple[tuple[float, ...], tuple[float, ...]]
    """The middles of the steps, and their slopes."""
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        """The curve's name."""
        return self.curve.name

    @property
    def instrument(self) -> tuple[float | None, ...]:
        """For each endpoint, the instrument's own, if it gave one that is nearest to this."""
        theirs = self.curve.instrument_endpoints
        if not theirs and self.curve.instrument_derivative_peak is not None:
            theirs = (self.curve.instrument_derivative_peak,)
        ours = [endpoint.value for endpoint in self.endpoints]
        return tuple(
            _nearest([each for each in theirs if _nearest(ours, each) == value], value)
            for value in ours
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the points."""
        facts = self.curve.model_dump(mode="json", exclude={"titrant", "signal"})
        return facts | {
            "endpoints": plain(self.endpoints),
            "slopes": [each.slope for each in self.inflections],
            "signals": [each.signal for each in self.inflections],
            "noise": self.noise,
            "points": len(self.curve.titrant),
        }


@dataclass(frozen=True, kw_only=True)
class EndpointResult(Result):
    """The endpoints of each curve."""

    job: EndpointJob
    curves: tuple[CurveResult, ...]


def read_endpoint(*files: SourceLike, options: ReadOptions | None = None) -> EndpointJob:
    """Read titrators' exports, tables of titrant and signal, folders of them, or a stored job."""
    sources, warnings = open_all(files)
    if jobs := [source for source in sources if is_job_file(source)]:
        if len(sources) == 1:
            return EndpointJob.from_dict(read_job_file(jobs[0]), source=jobs[0].name)
        if len(jobs) == len(sources):
            raise InputError(Problem("only one job can be opened at a time.", jobs[1].name))
        warnings += [f"{job.name}: not read, as it is a job and not a curve." for job in jobs]
    found, said = read_curves([s for s in sources if s not in jobs], options or ReadOptions())
    curves = [curve for _, curve in found]
    simulated = any(curve.simulated for curve in curves)
    return EndpointJob.parse(
        {"curves": curves, "input_warnings": warnings + said, "simulated": simulated}
    )


def evaluate_endpoint(job: EndpointJob) -> EndpointResult:
    """Find every curve's endpoints. A curve without an inflection gets none, and a warning."""
    curves = tuple(map(find_endpoints, job.curves))
    warnings = (*job.input_warnings, *(text for curve in curves for text in curve.warnings))
    return EndpointResult(job=job, curves=curves, warnings=warnings)


def find_endpoints(curve: Curve) -> CurveResult:
    """The inflections of one curve, each with its uncertainty (k = 2)."""
    found = search(curve.titrant, curve.signal)
    unit = curve.titrant_unit
    warnings = []
    if found.repeats:
        warnings.append(
            f"the titrant stood still for {found.repeats} of the readings; "
            "the last reading at each amount was used."
        )
    if found.spikes:
        places = ", ".join(str(rounding.exact(place, 6)) for place in found.spikes[:10])
        more = f" and {len(found.spikes) - 10} more places" if len(found.spikes) > 10 else ""
        warnings.append(f"the signal jumps and returns at {places} {unit}{more}: passed over.")
    if not found.inflections:
        warnings.append(f"no inflection, and so no endpoint. {_why_none(found)}")
    return CurveResult(
        curve=curve,
        endpoints=tuple(
            Quantity(each.position, math.hypot(each.u_noise, each.u_steps), unit=unit)
            for each in found.inflections
        ),
        inflections=found.inflections,
        noise=found.noise,
        derivative=(found.middles, found.slopes),
        warnings=tuple(f"“{curve.name}”: {text}" for text in warnings),
    )


def _why_none(found: Search) -> str:
    if found.points < FEWEST_POINTS:
        return f"At least {FEWEST_POINTS} points are needed, and it has {found.points}."
    if len(found.slopes) < 3:
        return "The signal changes little more than its noise. Was the electrode connected?"
    slopes = [abs(slope) for slope in found.slopes]
    top, middle = max(slopes), sorted(slopes)[len(slopes) // 2]
    if top > 2 * middle and slopes[-1] > top / 2:
        return "It is still steep at its end: was the titration stopped too early?"
    if top > 2 * middle and slopes[0] > top / 2:
        return "It is steepest at its start: was the endpoint passed before the first reading?"
    return "Its slope has no clear peak. Did the titrant reach the endpoint?"


def _nearest(values: Iterable[float], to: float) -> float | None:
    return min(values, key=lambda value: abs(value - to), default=None)
