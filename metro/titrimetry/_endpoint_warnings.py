"""What a chemist should know about a curve and its endpoints."""

import math
from bisect import bisect_left
from collections.abc import Iterator

from metro import Notice, rounding
from metro.titrimetry._curve import Curve
from metro.titrimetry._inflections import COMPETING_SLOPE, FEWEST_POINTS, Search

_CHOOSE = "To choose, set the curve's direction or a window."


def warnings_of(curve: Curve, found: Search) -> Iterator[Notice]:
    """Those about the readings, the choice of a jump, and the instrument's own endpoint."""
    if found.repeats:
        text = (
            f"the titrant stood still for {found.repeats} of the readings; "
            "the last reading at each amount was used."
        )
        yield Notice(text, "titrimetry.repeated-readings")
    if found.spikes:
        places = ", ".join(str(rounding.exact(place, 6)) for place in found.spikes[:10])
        more = f" and {len(found.spikes) - 10} more places" if len(found.spikes) > 10 else ""
        text = f"the signal jumps and returns at {places} {curve.titrant_unit}{more}: passed over."
        yield Notice(text, "titrimetry.spikes")
    if found.inflections:
        yield from _of_the_jumps(curve, found)
        yield from _of_the_instrument(curve, found)


def why_none(curve: Curve, found: Search) -> str:
    """The likely cause of a curve's having no endpoint."""
    if found.points < FEWEST_POINTS:
        return f"At least {FEWEST_POINTS} points are needed, and it has {found.points}."
    if len(found.slopes) < 3:
        return "The signal changes little more than its noise. Was the electrode connected?"
    if curve.has_window or curve.direction != "auto":
        return "There is no jump in the direction or the window that was set."
    slopes = [abs(slope) for slope in found.slopes]
    top, middle = max(slopes), sorted(slopes)[len(slopes) // 2]
    if top > 2 * middle and slopes[-1] > top / 2:
        return "It is still steep at its end: was the titration stopped too early?"
    if top > 2 * middle and slopes[0] > top / 2:
        return "It is steepest at its start: was the endpoint passed before the first reading?"
    return "Its slope has no clear peak. Did the titrant reach the endpoint?"


def _at(curve: Curve, position: float) -> str:
    return f"{rounding.significant(position, 4)} {curve.titrant_unit}"


def _of_the_jumps(curve: Curve, found: Search) -> Iterator[Notice]:
    steepest = found.inflections[0]
    steep = (e for e in found.inflections if e.slope / steepest.slope >= COMPETING_SLOPE)
    highest = max(steep, key=lambda each: each.height)
    here = _at(curve, steepest.position)
    if found.rival:
        own, other = ("rises", "falls") if steepest.slope > 0 else ("falls", "rises")
        yield Notice(
            f"two jumps compete: the signal {own} at {here}, and {other} "
            f"at {_at(curve, found.rival.position)}. The first is the larger, and gives the "
            f"direction. {_CHOOSE}",
            "titrimetry.competing-jumps",
            severity="severe",
        )
    elif highest.height > 2 * steepest.height:
        yield Notice(
            f"two jumps compete: the one at {here} is the steeper, and is listed first; the one at "
            f"{_at(curve, highest.position)} is the higher. {_CHOOSE}",
            "titrimetry.competing-jumps",
            severity="severe",
        )
    if found.transient:
        yield Notice(
            f"the jump at the start, near {_at(curve, found.transient.position)}, is taken for the "
            "electrode settling. If it is an endpoint, set a window around it.",
            "titrimetry.start-transient",
            severity="severe" if found.transient.height > 2 * highest.height else "warning",
        )
    if steepest.after_pre_dose and not curve.has_window:
        yield Notice(
            f"the endpoint, {here}, is in the first step after a large dose. The jump may have "
            "begun during that dose, or be the electrode settling. Use a smaller first dose.",
            "titrimetry.after-pre-dose",
            severity="severe",
        )
    for each in found.inflections:
        if each.ragged:
            yield Notice(
                f"the jump at {_at(curve, each.position)} is ragged, so its endpoint is taken at "
                "half its height. Did the electrode have time to settle?",
                "titrimetry.ragged-jump",
            )


def _of_the_instrument(curve: Curve, found: Search) -> Iterator[Notice]:
    """Our first endpoint is far from all the instrument's: by over a step, and over its own U."""
    ours, theirs = found.inflections[0], curve.instrument_places
    if not theirs:
        return
    nearest = min(theirs, key=lambda place: abs(place - ours.position))
    amounts = sorted(set(curve.titrant))
    i = min(max(bisect_left(amounts, ours.position), 1), len(amounts) - 1)
    allowed = max(amounts[i] - amounts[i - 1], 3 * math.hypot(ours.u_noise, ours.u_steps))
    if abs(nearest - ours.position) > allowed:
        yield Notice(
            f"the endpoint, {_at(curve, ours.position)}, is more than a dosing step from the "
            f"instrument's {_at(curve, nearest)}. Look at the chart. {_CHOOSE}",
            "titrimetry.far-from-instrument",
            severity="severe",
        )
