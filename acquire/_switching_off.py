"""Switching the current off whatever has happened, and recording how each pulse ended."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict

from acquire import _measured
from acquire._errors import InstrumentError
from acquire._measured import Edge
from acquire._session import Session
from acquire.progress import OpenPulse, Point, timer_advice
from metro import Notice

_OFF_TRIES = 3
_DECAY_S = 1.0
_REPEAT_S = 2.0  # between off commands to a source that stays on
_NO_TIMER_S = 60.0  # how long a current is followed that no timer will end
_U_WALL_S = 0.05  # of a time that is taken from the wall clock, across a restart
_NOT_CONFIRMED = "The source did not confirm that its output is off."


def end_pulse(session: Session, on: Edge | None) -> bool:
    """Switch off, follow the current until it has died, and journal the pulse if its end is known.

    Returns whether the shunt showed the current gone.
    """
    flight, source = session.progress.flight, session.bench.source
    assert flight

    def note(off: Edge) -> None:
        if flight.tail is None:
            session.log("switched", at_s=round(off.at, 6))

    def glance(off: Edge) -> None:
        note(off)
        if session.rig.voltmeter.link.in_step:
            with suppress(InstrumentError):  # the next off command matters more
                session.shunt_A()

    off, tries = _switch_off(session, glance)
    note(off)
    if tries is None:
        _raise_alarm(session, _NOT_CONFIRMED)
    gone = _follow_decay(session, flight, confirmed=tries is not None)
    if not gone and (tries is None or flight.overran):
        session.log("unfollowed")  # it is recorded once the current is shown to be off
        return False
    assert flight.tail
    timer_end = flight.timer_end_s
    if timer_end and off.sent > timer_end and flight.tail.peak_A <= _measured.zero_A(source):
        point = _measured.unseen(flight, source, timer_end, timer_end, source.u_timer_s)
        text = "The computer was held up or asleep, and the supply's timer ended the pulse."
        session.warn(Notice(text, "acquire.ended-by-timer", severity="severe"))
    elif on and flight.integral and flight.integral.count and (gone or tries == 1):
        obeyed = tries == 1 and not flight.overran
        point = _measured.switched(flight, source, on, off, obeyed=obeyed)
        if (gap_s := _measured.longest_gap_s(flight, off)) > _measured.LONGEST_GAP_S:
            text = f"The shunt was not read for {gap_s:.1f} s in a pulse. The current was "
            session.warn(
                Notice(text + "interpolated.", "acquire.gap-in-readings", severity="severe")
            )
    else:
        latest_s = off.confirmed if tries else session.clock.now()
        point = _measured.unseen(flight, source, max(off.before, flight.seen_s), latest_s)
    _record(session, point, confirmed=tries is not None)
    if tries and tries > 1:
        text = "The current went off only after several attempts."
        session.warn(Notice(text, "acquire.late-switch-off"))
    return gone


def make_safe(session: Session, *, starting: bool = False) -> None:
    """Switch off, and check with the source and the shunt; raise the alarm if either disagrees.

    Unless the run is ``starting``, the voltmeter may be what failed: the source's word then stands.
    """
    if "source" not in session.rig.in_use:
        return  # it never answered, so it was sent no pulse
    if _switch_off(session, lambda off: None)[1] is None:
        _raise_alarm(session, _NOT_CONFIRMED)
        return
    try:
        flowing = _still_flowing(session, retry=starting)
    except InstrumentError:
        if starting:
            raise
        flowing = None
    if flowing is not None:
        _raise_alarm(session, _says_off(flowing))
    elif starting and session.progress.alarm:  # a source that has disobeyed needs a person
        session.log("alarm", text="")


def connect_source(session: Session) -> str:
    """Set the source up, which switches it off. If that ends an open pulse, note when."""
    rig, flight, clock = session.rig, session.progress.flight, session.clock
    was_flowing = False
    if flight and not flight.overran:
        rig.source.identify()
        with suppress(InstrumentError):  # its end is then not known
            if rig.source.is_on():
                rig.source.check_regulation()
                was_flowing = True
    before = clock.now()
    identity = rig.connect("source")
    if flight and was_flowing and not rig.source.is_on():
        # An output that is on after its timer has run out may have been switched on again.
        earliest_s = min(before, flight.timer_end_s or before)
        session.log("ended", earliest_s=earliest_s, latest_s=clock.now())
    return identity


def close_open_pulse(session: Session) -> None:
    """Record a pulse that nobody followed to its end, now that the current is shown to be off."""
    flight, source, now = session.progress.flight, session.bench.source, session.clock.now()
    if flight is None:
        return
    timer_end, u_s = flight.timer_end_s, _U_WALL_S
    earliest_s, latest_s = flight.ended or (flight.seen_s, min(now, timer_end or now))
    unanswered = flight.tail is not None and not flight.tail.count  # it may have obeyed, unseen
    if not flight.ended and timer_end and flight.seen_s < timer_end < now and not unanswered:
        text = (
            f"The last pulse was read for {flight.seen_s - flight.start_s:.0f} s. The supply's "
            f"timer was set to {flight.timer_s:.0f} s. What ended the current?"
        )
        choices = {
            "unknown": "It may have ended sooner: by hand, by a command or by a power cut",
            "timer": "The timer: nobody touched the supply, and it had power",
        }
        u_s = source.u_timer_s
        if session.ask("pulse-end", text, choices).choice == "timer":
            earliest_s = timer_end
    point = _measured.unseen(flight, source, earliest_s, max(earliest_s, latest_s), u_s)
    text = (
        f"A pulse of the {flight.stage} titration was not read to its end. Its charge is estimated "
        f"as {point.charge_C:.5g} C, with a standard uncertainty of {point.u_charge_C:.2g} C."
    )
    session.warn(Notice(text, "acquire.charge-estimated", severity="severe"))
    _record(session, point, confirmed=True)


def _record(session: Session, point: Point, *, confirmed: bool) -> None:
    session.log("off", measured=asdict(point), confirmed=confirmed)


def _switch_off(session: Session, waiting: Callable[[Edge], None]) -> tuple[Edge, int | None]:
    """Switch off and read it back. Returns the first command's edge, and the tries if it worked.

    Nothing comes before that command. ``waiting`` is called wherever a reply may take long.
    """
    source, clock = session.rig.source, session.clock
    before = clock.now()
    with suppress(InstrumentError):  # the read-back fails too, and it is sent again
        source.switch_off()
    off = Edge(before, sent := clock.now(), sent)
    for tries in range(1, _OFF_TRIES + 1):
        if tries > 1:
            _insist(session)
        if tries > 1 or not source.link.in_step:
            waiting(off)
        with suppress(InstrumentError):
            if not source.is_on():
                return Edge(before, sent, clock.now()), tries
    return off, None


def _insist(session: Session) -> None:
    for command in (session.rig.source.regain_control, session.rig.source.switch_off):
        with suppress(InstrumentError):
            command()


def _follow_decay(session: Session, flight: OpenPulse, *, confirmed: bool) -> bool:
    """Read the shunt until it shows no current. One that goes on is followed up to its timer."""
    clock = session.clock
    due_s = clock.now() + _DECAY_S
    last_s = flight.timer_end_s + _REPEAT_S if flight.timer_end_s else due_s + _NO_TIMER_S
    while True:
        began = clock.now()
        try:
            amperes = session.shunt_A()
        except InstrumentError:
            return False
        if abs(amperes) < _measured.zero_A(session.bench.source):
            return True
        if began > due_s:
            if confirmed and not flight.overran:
                session.log("overran")
                _raise_alarm(session, _says_off(amperes))
                last_s = began + _NO_TIMER_S
            if session.control.stop_reason or began > last_s:
                return False
            _insist(session)
            due_s = began + _REPEAT_S


def _still_flowing(session: Session, *, retry: bool) -> float | None:
    """The current in A, if the shunt shows one that does not die away."""
    if "voltmeter" not in session.rig.in_use:
        raise InstrumentError("The shunt's voltmeter is not connected.")
    end = session.clock.now() + _DECAY_S
    while True:
        began = session.clock.now()
        amperes = session.with_retries(session.shunt_A) if retry else session.shunt_A()
        if abs(amperes) < _measured.zero_A(session.bench.source):
            return None
        if began > end:
            return amperes


def _says_off(amperes: float) -> str:
    return f"The source says that it is off, but the shunt shows {amperes * 1000:.3g} mA."


def _raise_alarm(session: Session, cause: str) -> None:
    if (text := f"{cause} {timer_advice(session.timer_s)}") != session.progress.alarm:
        session.log("alarm", text=text)
