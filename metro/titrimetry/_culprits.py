"""When the replicates of one step disagree: which of them are wrong."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low

from metro import rounding
from metro.statistics import mean_and_sd
from metro.titrimetry._endpoint import CurveResult
from metro.titrimetry._replicates import Replicate

_LARGEST_RATIO = 1.5  # no scatter puts a replicate's V/m this many times off the others'
_AS_EXPECTED = 0.1  # V/m within this fraction of the stoichiometric one speaks for itself
_APART = 10  # a lone result this many standard deviations from the rest is the cause


def inconsistent(
    step: Sequence[Replicate], expected: float | None, curves: Mapping[str, CurveResult]
) -> Iterator[str]:
    """A problem for each replicate whose volume cannot belong to its mass.

    The majority can be the wrong ones, so the right ones are first sought by other evidence: the
    ``expected`` mL/g of the pure substance, and then the instrument's own endpoints.
    """
    if not step or max(map(_ratio, step)) < _LARGEST_RATIO * min(map(_ratio, step)):
        return
    as_expected = [e for e in step if expected and abs(_ratio(e) / expected - 1) < _AS_EXPECTED]
    confirmed = [
        each
        for each in step
        if abs((each.instrument_endpoint_mL or 0.0) / each.volume_mL - 1) < 0.02
    ]
    trusted = as_expected or confirmed or step
    usual = median_low(map(_ratio, trusted))
    odd = [each for each in step if not 1 / _LARGEST_RATIO < _ratio(each) / usual < _LARGEST_RATIO]
    if trusted is step and 2 * len(odd) >= len(step):
        listed = ", ".join(f"“{e.name}” {rounding.significant(_ratio(e), 4)}" for e in step)
        yield (
            f"The {step[0].role}'s replicates disagree, and nothing shows which are right. "
            f"In mL for each g they took: {listed}. {_cause(_ratio(odd[0]) / usual)}"
        )
        return
    for each in odd:
        wanted = usual * each.mass_g
        cause = _other_endpoint(each, wanted, curves) or _cause(_ratio(each) / usual)
        yield (
            f"“{each.name}”: {each.mass_g:g} g took {each.volume_mL:g} mL, where another "
            f"{each.role} of that mass would take {rounding.significant(wanted, 4)} mL. {cause}"
        )


def outlying(step: Sequence[Replicate]) -> Replicate | None:
    """The one replicate without which the others' results agree, if there is one."""
    if len(step) < 3:
        return None
    values = [each.value or 0.0 for each in step]
    middle = median_low(values)
    worst = max(range(len(step)), key=lambda i: abs(values[i] - middle))
    mean, s = mean_and_sd(values[:worst] + values[worst + 1 :])
    return step[worst] if abs(values[worst] - mean) > _APART * s else None


def _ratio(each: Replicate) -> float:
    return each.volume_mL / each.mass_g


def _cause(times: float) -> str:
    if 500 < max(times, 1 / times) < 2000:
        return "Is a mass in mg where g is needed, or a volume in µL or L where mL is?"
    return "Is a number mistyped, its role wrong, or the wrong endpoint taken?"


def _other_endpoint(each: Replicate, wanted: float, curves: Mapping[str, CurveResult]) -> str:
    if (found := curves.get(each.curve)) is None:
        return ""
    for number, place in enumerate(sorted(end.value for end in found.endpoints), 1):
        if abs(place / wanted - 1) < _AS_EXPECTED:
            return f"Its curve's endpoint no. {number}, {rounding.fixed(place, 3)} mL, would fit."
    for place in found.curve.instrument_endpoints:
        if abs(place / wanted - 1) < _AS_EXPECTED:
            return f"The instrument's endpoint, {rounding.fixed(place, 3)} mL, would fit."
    return ""
