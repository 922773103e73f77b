"""One pulse of current. This is the only module that switches the current on."""

import math

from acquire._errors import BenchError, InstrumentError, Overflow
from acquire._measured import Edge
from acquire._session import Session
from acquire._switching_off import end_pulse, make_safe
from acquire.method import limit_problems
from metro import Notice

_RISE_S = 0.5  # the source's mode and current are judged only after this
_SUPERVISE_S = 1.0
_LONG_S = 60.0  # a longer pulse is read with the longer integration time
_EDGE_S = 5.0  # but not this near its ends, which only quick readings can place
_CELL_TIMEOUT_S = 1.0
_CELL_FAILURES = 3
_TRIM = 1.02  # how much a pulse with a set charge may outlast its plan, for a current that is low


def pulse(
    session: Session, stage: str, current_A: float, duration_s: float, charge_C: float | None = None
) -> None:
    """Send one pulse and journal it. With ``charge_C``, it ends when that has been measured.

    It is never sent twice: after any fault the current goes off, and the fault is raised.
    """
    source, limits = session.rig.source, session.bench.source
    if problems := limit_problems(session.bench, current_A, duration_s):
        raise BenchError("The pulse was not sent: " + " ".join(problems))
    session.hold()
    longest_s = min(duration_s * _TRIM, limits.longest_pulse_s) if charge_C else duration_s
    timer_s = math.ceil(longest_s * 1.002 + 1)
    _wake_meters(session)
    session.with_retries(lambda: source.arm(current_A, limits.compliance_V, timer_s))
    session.timer_s = timer_s if source.has_timer else None
    text = f"Pulse of {current_A * 1000:g} mA for {round(duration_s, 1):g} s"
    session.step("pulse", text, duration_s)
    session.check()
    # On the disk before it is sent, so that no crash can hide a pulse.
    plan = {"stage": stage, "set_A": current_A, "set_s": duration_s, "timer_s": session.timer_s}
    session.log("pulse", None, **plan, wall_s=session.clock.wall())
    on = None
    try:
        on = _switch_on(session)
        _follow(session, on, current_A, longest_s, charge_C)
    finally:
        shown_off = end_pulse(session, on)
    if session.progress.alarm:
        raise InstrumentError("The current could not be shown to be off after the pulse.")
    if not shown_off:
        make_safe(session, starting=True)


def _wake_meters(session: Session) -> None:
    """A line that has dropped since the last pulse is opened again now, and not in the pulse."""
    rig = session.rig
    session.with_retries(lambda: rig.integrate_for(session.bench.voltmeter.nplc))
    session.with_retries(rig.voltmeter.volts)
    if rig.cell_voltmeter and not rig.cell_voltmeter.link.in_step:
        try:
            rig.connect("cell_voltmeter")
        except InstrumentError as error:
            session.cell_failures += 1
            rig.cell_voltmeter.link.lose_step()
            if session.cell_failures >= _CELL_FAILURES:
                session.give_up("cell_voltmeter", error)


def _switch_on(session: Session) -> Edge:
    source, clock = session.rig.source, session.clock
    before = clock.now()
    source.switch_on()
    sent = clock.now()
    session.log("on", at_s=round((before + sent) / 2, 6))
    if not source.is_on():
        raise InstrumentError(f"{source.link.name} did not switch its output on.")
    return Edge(before, sent, clock.now())


def _follow(
    session: Session, on: Edge, set_A: float, longest_s: float, charge_C: float | None
) -> None:
    """Read the shunt until the pulse is due to end, starting nothing that would overrun it."""
    flight, clock, meter = session.progress.flight, session.clock, session.bench.voltmeter
    assert flight and flight.integral
    integral = flight.integral
    end = latest = on.at + longest_s
    supervised, reading_s = on.at, 0.0
    while not integral.count or clock.now() + 1.5 * reading_s < end:
        session.check()
        began = clock.now()
        session.shunt_A()
        now = clock.now()
        # The usual time, which one slow exchange must not inflate.
        reading_s = min(now - began, 1.2 * reading_s) if reading_s else now - began
        if began - on.at <= _RISE_S or now > latest:
            continue
        deviates = abs(integral.last_A - set_A) > min(0.05 * set_A + 0.002, 0.5 * set_A)
        if deviates or (now - supervised >= _SUPERVISE_S and end - now > _RISE_S):
            session.rig.source.check_regulation()
            if deviates:
                raise BenchError(
                    f"The shunt shows {integral.last_A * 1000:.4g} mA, and {set_A * 1000:g} mA was "
                    "set. Check the leads, and the resistor's value in the bench file."
                )
            _read_cell(session)
            supervised = now
        if charge_C:
            remaining_C = charge_C - integral.charge_C(integral.last_s)
            end = min(latest, integral.last_s + remaining_C / integral.last_A)
        if longest_s > _LONG_S:
            in_the_middle = on.at + _EDGE_S < now < end - _EDGE_S
            session.rig.integrate_for(meter.long_nplc if in_the_middle else meter.nplc)
    clock.sleep(end - clock.now(), session.check)


def _read_cell(session: Session) -> None:
    """No result depends on the cell's potential, so no fault in reading it ends a pulse."""
    meter = session.rig.cell_voltmeter
    if meter is None or not meter.link.in_step:
        return
    try:
        with meter.link.hurried(_CELL_TIMEOUT_S):
            session.read("cell_V", meter.volts)
    except Overflow as error:
        session.warn(Notice(str(error), "acquire.cell-voltage-overflow"))
    except InstrumentError as error:
        text = f"{error} It was not read again in that pulse."
        session.warn(Notice(text, "acquire.optional-instrument"))
