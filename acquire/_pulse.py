"""One pulse of current, and the switching off that follows it whatever happens.

This is the only module that switches the current on.
"""

import math
from dataclasses import asdict, dataclass

from acquire._charge import Integral
from acquire._errors import BenchError, InstrumentError, Overflow
from acquire._session import Session
from acquire.method import limit_problems
from acquire.progress import Point, timer_advice
from metro import Notice

_OFF_TRIES = 3
_RISE_S = 0.5  # the source's mode and current are judged only after this
_SUPERVISE_S = 1.0
_LONG_S = 60.0  # a longer pulse is read with the longer integration time
_LONGEST_GAP_S = 2.0
_DECAY_S = 1.0
_TICK_S = 1e-6  # the resolution of the journal's times
_TRIM = 1.02  # how much a pulse with a set charge may outlast its plan, for a current that is low


@dataclass(frozen=True)
class _Edge:
    """The times before and after a switching command was sent, and when it was confirmed."""

    before: float
    sent: float
    confirmed: float

    @property
    def at(self) -> float:
        return (self.before + self.sent) / 2


def pulse(
    session: Session, stage: str, current_A: float, duration_s: float, charge_C: float | None = None
) -> None:
    """Send one pulse and journal it. With ``charge_C``, it ends when that has been measured.

    Nothing is tried twice: after any fault the current goes off, and the fault is raised.
    """
    source, limits = session.rig.source, session.bench.source
    if problems := limit_problems(session.bench, current_A, duration_s):
        raise BenchError("The pulse was not sent: " + " ".join(problems))
    session.hold()
    longest_s = min(duration_s * _TRIM, limits.longest_pulse_s) if charge_C else duration_s
    timer_s = math.ceil(longest_s * 1.002 + 1)
    meter = session.bench.voltmeter
    session.rig.integrate_for(meter.long_nplc if duration_s > _LONG_S else meter.nplc)
    source.arm(current_A, limits.compliance_V, timer_s)
    session.timer_s = timer_s if source.has_timer else None
    text = f"Pulse of {current_A * 1000:g} mA for {round(duration_s, 1):g} s"
    session.step("pulse", text, duration_s)
    session.check()
    # On the disk before it is sent, so that no crash can hide a pulse.
    session.log("pulse", stage=stage, set_A=current_A, set_s=duration_s, timer_s=session.timer_s)
    on, whole = None, False
    try:
        on = _switch_on(session)
        _follow(session, on, current_A, longest_s, charge_C)
        whole = True
    finally:
        off, tries = _switch_off(session)
        late = on is not None and source.has_timer and off.sent - on.before > timer_s
        sound = whole and tries == 1 and not late
        if tries is None:
            _raise_alarm(session, "The source did not confirm that its output is off.")
        point = _measured(session, on if sound else None, off)
        session.log("off", measured=asdict(point), confirmed=tries is not None)
    if late:
        raise BenchError("The computer was held up, and the supply's timer ended the pulse.")
    if tries != 1:
        raise BenchError("The source did not confirm the end of the pulse when first told.")
    if (flowing := _still_flowing(session, retry=True)) is not None:
        session.log("overran")
        raise BenchError(f"The shunt shows {flowing * 1000:.3g} mA with the source switched off.")
    if point.u_current_A is None:
        raise BenchError("The shunt's voltmeter gave too few readings for a pulse this short.")


def make_safe(session: Session, *, starting: bool = False) -> None:
    """Switch off, and check with the source and the shunt; raise the alarm if either disagrees."""
    if session.rig.source not in session.rig.in_use:
        return  # it never answered, so it was sent no pulse
    if _switch_off(session)[1] is None:
        _raise_alarm(session, "The source did not confirm that its output is off.")
    elif (flowing := _still_flowing(session, retry=starting)) is not None:
        cause = f"The source says that it is off, but the shunt shows {flowing * 1000:.3g} mA."
        _raise_alarm(session, cause)
    elif session.progress.alarm:
        session.log("alarm", text="")
        text = "The current went off only after several attempts."
        session.warn(Notice(text, "acquire.late-switch-off"))


def _switch_on(session: Session) -> _Edge:
    source, clock = session.rig.source, session.clock
    before = clock.now()
    source.switch_on()
    sent = clock.now()
    session.log("on", at_s=round((before + sent) / 2, 6))
    if not source.is_on():
        raise InstrumentError(f"{source.link.name} did not switch its output on.")
    return _Edge(before, sent, clock.now())


def _follow(
    session: Session, on: _Edge, set_A: float, longest_s: float, charge_C: float | None
) -> None:
    """Read the shunt until the pulse is due to end, starting nothing that would overrun it."""
    clock, integral = session.clock, _integral(session)
    end = latest = on.at + longest_s
    supervised, reading_s = on.at, 0.0
    while not integral.count or clock.now() + 1.5 * reading_s < end:
        session.check()
        began = clock.now()
        session.read("shunt_V", session.rig.voltmeter.volts)
        now = clock.now()
        # The usual time, which one slow exchange must not inflate.
        reading_s = min(now - began, 1.2 * reading_s) if reading_s else now - began
        if began - on.at > _RISE_S:
            deviates = abs(integral.last_A - set_A) > min(0.05 * set_A + 0.002, 0.5 * set_A)
            if deviates or (now - supervised >= _SUPERVISE_S and end - now > _RISE_S):
                _supervise(session, set_A if deviates else None)
                supervised = now
            if charge_C:
                remaining_C = charge_C - integral.charge_C(integral.last_s)
                end = min(latest, integral.last_s + remaining_C / integral.last_A)
    clock.sleep(end - clock.now(), session.check)


def _supervise(session: Session, missed_A: float | None) -> None:
    rig = session.rig
    rig.source.check_regulation()
    if missed_A is not None:
        raise BenchError(
            f"The shunt shows {_integral(session).last_A * 1000:.4g} mA, and {missed_A * 1000:g} "
            "mA was set. Check the leads, and the resistor's value in the bench file."
        )
    if rig.cell_voltmeter:
        try:
            session.read("cell_V", rig.cell_voltmeter.volts)
        except Overflow as error:  # no result depends on it, and no time was lost
            session.warn(Notice(str(error), "acquire.cell-voltage-overflow"))


def _switch_off(session: Session) -> tuple[_Edge, int | None]:
    """Switch off and read it back. Returns the edge, and the tries that it took if it worked.

    It writes nothing to the journal and raises no instrument's error, so nothing comes first.
    """
    source, clock = session.rig.source, session.clock
    before = sent = clock.now()
    for tries in range(1, _OFF_TRIES + 1):
        try:
            source.switch_off()
            sent = clock.now()
            if not source.is_on():
                return _Edge(before, sent, clock.now()), tries
        except InstrumentError:
            continue
    return _Edge(before, sent, clock.now()), None


def _measured(session: Session, on: _Edge | None, off: _Edge) -> Point:
    """The pulse's mean current and length; without ``on``, only as far as it was read."""
    assert session.progress.flight
    seen = session.progress.flight.so_far()
    if on is None:
        return seen
    integral, commanded_s = _integral(session), off.at - on.at
    u_charge_C = integral.u_charge_C(off.at)
    gap_s = max(integral.longest_gap_s, off.at - integral.last_s)
    if gap_s > _LONGEST_GAP_S:
        text = f"The shunt was not read for {gap_s:.1f} s in a pulse. The current was interpolated."
        session.warn(Notice(text, "acquire.gap-in-readings", severity="severe"))
    # Each command took effect at some moment between its sending and its confirmation. The length
    # is taken between the sendings, so unequal delays also bias it, by half their difference.
    unequal_s = (on.confirmed - on.at) - (off.confirmed - off.at)
    windows = (on.confirmed - on.before) ** 2 + (off.confirmed - off.before) ** 2
    return Point(
        seen.stage,
        current_A=integral.charge_C(off.at) / commanded_s,
        duration_s=commanded_s + session.bench.source.switching_delay_s,
        u_current_A=None if u_charge_C is None else u_charge_C / commanded_s,
        u_duration_s=math.sqrt(windows / 12 + unequal_s**2 / 4 + _TICK_S**2),
        charge_uncertain=u_charge_C is None or gap_s > _LONGEST_GAP_S,
    )


def _still_flowing(session: Session, *, retry: bool) -> float | None:
    """The current in A, if the shunt shows one that does not die away.

    At the end of a run the voltmeter may be what has failed; the source's word then stands.
    """
    rig, clock = session.rig, session.clock

    def take() -> float:
        return session.bench.amperes(session.read("shunt_V", rig.voltmeter.volts))

    if "voltmeter" not in session.progress.instruments:
        return None
    end = clock.now() + _DECAY_S
    while True:
        began = clock.now()
        try:
            amperes = session.with_retries(take) if retry else take()
        except InstrumentError:
            if retry:
                raise
            return None
        if abs(amperes) < 0.05 * session.bench.source.least_current_A:
            return None
        if began > end:
            return amperes


def _raise_alarm(session: Session, cause: str) -> None:
    if (text := f"{cause} {timer_advice(session.timer_s)}") != session.progress.alarm:
        session.log("alarm", text=text)


def _integral(session: Session) -> Integral:
    flight = session.progress.flight
    assert flight and flight.integral
    return flight.integral
