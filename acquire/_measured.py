"""A pulse's charge and its uncertainty, from the shunt's readings and what is known of its end."""

import math
from dataclasses import dataclass

from acquire._charge import Integral
from acquire._parts import SourcePart
from acquire.progress import OpenPulse, Point

LONGEST_GAP_S = 2.0
_PROMPT_S = 0.5  # a first reading later than this has missed the decay of the current
_TICK_S = 1e-6  # the resolution of the journal's times
_U_UNREAD = 0.05  # relative, of a current that was not read often enough to tell its noise
_UNIFORM = 1 / math.sqrt(12)  # the standard deviation of a rectangular distribution of width 1


@dataclass(frozen=True)
class Edge:
    """The times before and after a switching command was sent, and when it was confirmed."""

    before: float
    sent: float
    confirmed: float

    @property
    def at(self) -> float:
        return (self.before + self.sent) / 2


def zero_A(source: SourcePart) -> float:
    """A current below this counts as none."""
    return 0.05 * source.least_current_A


def longest_gap_s(flight: OpenPulse, off: Edge) -> float:
    """The longest time between the two commands in which the shunt was not read."""
    assert flight.integral
    return max(flight.integral.longest_gap_s, off.at - flight.integral.last_s)


def switched(flight: OpenPulse, source: SourcePart, on: Edge, off: Edge, *, obeyed: bool) -> Point:
    """A pulse whose end was seen. ``obeyed``: the source confirmed the first off command.

    The current after the off command is integrated by the same rule as that after the on command.
    So if a supply is equally late at both ends, the two errors of the rule cancel.
    """
    body, tail = flight.integral, flight.tail or Integral(off.at)
    assert body
    commanded_s, gap_s = off.at - on.at, longest_gap_s(flight, off)
    charge_C, u_C = body.charge_C(off.at), body.u_charge_C(off.at)
    few = u_C is None
    doubts_C = [_U_UNREAD * charge_C if u_C is None else u_C, body.jumps_C * _UNIFORM]
    doubts_C.append(source.u_drift_rel * body.last_A * gap_s)
    falls_late = tail.peak_A > zero_A(source)
    edges_C = [body.rise_C]
    if falls_late:
        charge_C += tail.charge_C(tail.last_s)
        edges_C.append(tail.early_jumps_C + tail.jumps_C)
    drop_C = max(body.last_A - tail.first_A, 0.0) * tail.lead_s
    if not obeyed:  # the drop may have come at any time before the first reading
        charge_C += drop_C / 2
        doubts_C.append(drop_C * _UNIFORM)
    elif falls_late:
        edges_C[-1] += drop_C
    elif body.rises_late and not 0 < tail.lead_s < _PROMPT_S:
        charge_C += body.deficit_C  # the decay was missed, and is taken to mirror the rise
        doubts_C.append(body.deficit_C / math.sqrt(3))
    lags = body.rises_late or falls_late
    u_edges_C = math.hypot(*edges_C) * _UNIFORM
    # The readings meet the edges at the same phase in each pulse, so that error repeats itself.
    same_pace = tail.lead_s < 2 * body.lead_s
    repeats = obeyed and lags and same_pace and not body.jumps_C and body.last_A > zero_A(source)
    if not repeats:
        doubts_C.append(u_edges_C)
    # Each command took effect at some moment between its sending and its confirmation. The length
    # is taken between the sendings, so unequal delays also bias it, by half their difference.
    off_confirmed = off.confirmed if obeyed else off.sent
    unequal_s = (on.confirmed - on.at) - (off_confirmed - off.at)
    windows = (on.confirmed - on.before) ** 2 + (off_confirmed - off.before) ** 2
    duration_s = commanded_s if lags else max(commanded_s + source.switching_delay_s, _TICK_S)
    return Point(
        flight.stage,
        current_A=charge_C / commanded_s,
        duration_s=duration_s,
        u_current_A=math.hypot(*doubts_C) / commanded_s,
        u_duration_s=math.sqrt(windows / 12 + unequal_s**2 / 4 + _TICK_S**2),
        charge_uncertain=few or gap_s > LONGEST_GAP_S or not obeyed or body.jumps_C > 0,
        u_edges_s=u_edges_C / body.last_A if repeats else None,
    )


def unseen(
    flight: OpenPulse, source: SourcePart, earliest_s: float, latest_s: float, u_s: float = 0.0
) -> Point:
    """A pulse that went on unread, to an end that is equally likely anywhere between two times.

    ``u_s`` is the standard uncertainty of those times.
    """
    seen, body = flight.so_far(), flight.integral
    start_s, amperes, u_A = flight.start_s, flight.set_A, _U_UNREAD * flight.set_A
    if body is None or not body.count:  # the current may never have started
        earliest_s = start_s
        doubts_C, deficit_C = [], 0.0
    else:
        latest = flight.tail if flight.tail and flight.tail.count else body
        if latest.u_steady_A is not None:  # otherwise it may still have been rising
            amperes, u_A = latest.steady_A, latest.u_steady_A
        deficit_C = body.deficit_C  # the decay is taken to mirror the rise
        doubts_C = [body.u_charge_C(body.last_s) or 0.0, deficit_C / math.sqrt(3)]
        doubts_C.append((body.rise_C + latest.jumps_C) * _UNIFORM)
    end_s = max((earliest_s + latest_s) / 2, start_s + _TICK_S)
    unread_s, duration_s = end_s - start_s - seen.duration_s, end_s - start_s
    doubts_C += [u_A * unread_s, source.u_drift_rel * amperes * unread_s]
    doubts_C.append(amperes * math.hypot((latest_s - earliest_s) * _UNIFORM, u_s))
    return Point(
        flight.stage,
        current_A=(seen.charge_C + deficit_C + amperes * unread_s) / duration_s,
        duration_s=duration_s,
        u_current_A=math.hypot(*doubts_C) / duration_s,
        u_duration_s=_TICK_S,
        charge_uncertain=True,
    )
