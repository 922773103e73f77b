"""The titration: preparation and three stages, automatic or manual.

Each part first asks the journal what has been done, so the procedure can be entered again after a
fault, a stop or a crash.
"""

import math
from dataclasses import replace

from acquire import planning
from acquire._errors import BenchError, InstrumentError
from acquire._pulse import pulse
from acquire._session import Session
from acquire._switching_off import close_open_pulse, connect_source, make_safe
from acquire.control import Entry
from acquire.method import limit_problems, real_bench_warnings
from metro import Notice

_MOST_MAIN_PULSES = 50
_AFTER_A_PORTION_S = 20.0  # the main pulse that a further portion of sample should leave room for


def perform(session: Session) -> None:
    """Run the method to its end, or raise."""
    progress = session.progress
    if not progress.simulated:
        for warning in real_bench_warnings(session.method):
            session.warn(warning)
    session.persevere(lambda: _attempt(session), lambda: bool(progress.given or progress.continued))


def _attempt(session: Session) -> None:
    progress = session.progress
    _connect(session)
    if progress.stage == "preparation":
        _prepare(session)
        session.log("stage", stage="initial")
    if progress.stage == "initial":
        if not progress.points:
            session.once("first rinse", lambda: session.rinse(session.method.rinse.before_initial))
            session.settle("initial")
            _check_start(session, "initial")
        _small_pulses(session, "initial")
        session.log("stage", stage="main")
    if progress.stage == "main":
        _main_stage(session)
        _check_start(session, "final")
        session.log("stage", stage="final")
    session.once("final", lambda: _small_pulses(session, "final"))
    _hold(session)


def _connect(session: Session) -> None:
    rig = session.rig
    session.log("instrument", role="source", identity=connect_source(session))
    session.check()
    session.connect("voltmeter")
    make_safe(session, starting=True)
    if session.progress.alarm:
        raise InstrumentError("The current could not be shown to be off.")
    close_open_pulse(session)
    session.connect("indicator")
    for role in ("cell_voltmeter", "burette", "balance"):
        session.connect(role, optional=True)
    session.start_counter()
    if not rig.source.has_timer and "no-timer" not in session.progress.done:
        text = (
            f"The {rig.source.title} has no output timer. If this computer or the cable fails "
            "during a pulse, the current stays on until someone switches it off."
        )
        session.ask("no-timer", text, {"accept": "I understand, and will stay with the bench"})
        text = "The source has no output timer, and the operator acknowledged that."
        session.warn(Notice(text, "acquire.no-timer"))
        session.log("done", task="no-timer")


def _prepare(session: Session) -> None:
    plan, given = session.method.preparation, session.progress.given
    if session.method.signal == "pH":
        name, what = "acid_g", "0.01 mol/kg HCl"
    else:
        name, what = "oxidant_g", "dilute dichromate solution"
    if "electrolyte_g" not in given and not plan.reuse_electrolyte:
        mass = Entry("electrolyte_g", "Mass of electrolyte", "g", 1, 5000, plan.electrolyte_mass_g)
        text = (
            f"Put the weighed electrolyte ({plan.electrolyte}) into the cell, and start the argon."
        )
        session.log("given", values=session.weigh("electrolyte", _unless_done(session, text), mass))
    if name not in given:
        if not plan.reuse_electrolyte:
            session.once("purge", lambda: session.wait(plan.purge_s, "Purging with argon"))
        text = f"Add about {plan.addition_g:g} g of {what}, for the initial titration to take up."
        mass = Entry(name, "Mass added", "g", 0, 100)
        session.log("given", values=session.weigh("addition", _unless_done(session, text), mass))
    session.wait(plan.second_purge_s, "Purging with argon again")


def _unless_done(session: Session, text: str) -> str:
    """The run may have ended between an addition and its confirmation."""
    return (
        f"{text} If that is done already, do not repeat it." if session.progress.continued else text
    )


def _small_pulses(session: Session, stage: str) -> None:
    last = session.progress.points[-1]
    if last.stage == stage and last.signal is None:
        _read_point(session, stage)
    if session.method.mode == "manual":
        _manual_stage(session, stage)
        return
    every = session.method.rinse.final_every if stage == "final" else 0
    sent = 0
    while not planning.stage_is_complete(session.method, stage, session.progress.points):
        if sent >= session.method.steps(stage).most_pulses:
            raise BenchError(
                f"The {stage} titration did not reach its stopping point in {sent} pulses. "
                "Check the electrode, and the sample's mass and purity."
            )
        session.hold()
        _take_changes(session)
        steps = session.method.steps(stage)
        pulse(session, stage, steps.current_A, steps.duration_s)
        sent += 1
        if every and sent % every == 0:
            session.rinse(1)
        _read_point(session, stage)


def _take_changes(session: Session) -> None:
    while session.control.changes:
        stage, current_A, duration_s = session.control.changes.popleft()
        problems = limit_problems(session.bench, current_A, duration_s)
        if stage not in ("initial", "final"):
            problems.append("Only those of the initial and the final titration can be.")
        if problems:
            text = "The pulses were not changed. " + " ".join(problems)
            session.warn(Notice(text, "acquire.change-refused"))
        else:
            pulses = {"current_A": current_A, "duration_s": duration_s}
            session.log("change", stage=stage, pulses=pulses)


def _hold(session: Session) -> None:
    """Readings with no current, at the usual pace. They show whether CO₂ leaks in."""
    method = session.method
    while planning.held(session.progress.points) < method.held_readings:
        session.hold()
        session.step("hold", "Holding, with no current", method.final.duration_s)
        session.clock.sleep(method.final.duration_s, session.check)
        _read_point(session, "final")


def _read_point(session: Session, stage: str) -> None:
    session.settle(stage)
    session.check_clock()


def _main_stage(session: Session) -> None:
    method, progress = session.method, session.progress
    added_later = method.preparation.sample_added == "after-main"

    def dissolve() -> None:
        seconds = method.preparation.dissolve_s
        task = f"dissolve {progress.portions}"
        session.once(task, lambda: session.wait(seconds, "Dissolving the sample"))

    def generate() -> None:
        if not added_later and not _passed_C(session, "main"):
            dissolve()
        if method.mode == "manual":
            _manual_stage(session, "main")
            return
        while _needs_a_portion(session):
            if not added_later:
                dissolve()
        if not added_later and progress.portions > 1:
            dissolve()
        _main_pulse(session)

    if "sample_g" not in progress.given:
        _weigh_sample(session)
    session.once("main pulse", generate)
    if added_later:
        text = _unless_done(session, "Now add all the weighed sample, and close the cell.")
        session.once("sample added", lambda: session.ask("add-sample", text, {"done": "Done"}))
        dissolve()
    if method.mode != "manual":
        session.once("main rinse", lambda: session.rinse(method.rinse.after_main))
    if method.mode != "manual" or added_later:
        _read_point(session, "main")


def _weigh_sample(session: Session) -> None:
    method, limits = session.method, session.bench.source
    sample, pure = method.sample, method.substance.nominal_mol_per_kg
    mass = Entry("sample_g", "Mass of sample", "g", 0.001, 100, sample.mass_g)
    if pure and not sample.content_mol_per_kg:
        purity = sample.purity_percent or 100
        expected = Entry("purity_percent", "Expected purity", "%", 1, 105, purity)
    else:
        content = sample.content_mol_per_kg
        expected = Entry("content_mol_per_kg", "Expected content", "mol/kg", 1e-4, 100, content)
    text = f"Weigh the sample of {method.analyte}, add it to the cell, and close the cell."
    text = _unless_done(session, text)
    if method.preparation.sample_added == "after-main":
        text = (
            f"Weigh the sample of {method.analyte}, and keep it. It is added after the main pulse."
        )
    while True:
        given = session.weigh("sample", text, mass, expected)
        if pure and "purity_percent" in given:
            given["content_mol_per_kg"] = pure * given["purity_percent"] / 100
        charge_C = planning.main_charge_C(method, given, session.progress.points)
        seconds = max(charge_C, 0) / method.main.current_A
        plan = (
            f"{given['sample_g']:.10g} g needs a main pulse of {seconds:.1f} s at "
            f"{method.main.current_A * 1000:g} mA, which titrates "
            f"{method.main.fraction * 100:g} % of it."
        )
        choices = {"go": "Go on", "correct": "Correct the mass"}
        if not limits.shortest_pulse_s <= seconds <= _MOST_MAIN_PULSES * limits.longest_pulse_s:
            plan += " That is outside the bench's limits."
            del choices["go"]
        if session.ask("plan", plan, choices).choice == "go":
            break
        mass = replace(mass, suggested=given["sample_g"])
        expected = replace(expected, suggested=given[expected.name])
    session.log("given", values=given)


def _remaining_C(session: Session) -> float:
    """What the main titration has yet to pass, if each estimated charge is at its upper limit."""
    progress = session.progress
    planned_C = planning.main_charge_C(session.method, progress.given, progress.points)
    doubt_C = sum(2 * p.u_charge_C for p in progress.points if p.charge_uncertain)
    return planned_C - _passed_C(session, "main") - doubt_C


def _needs_a_portion(session: Session) -> bool:
    """After a pulse that may have passed the endpoint, more sample can still save the run."""
    method, given = session.method, session.progress.given
    per_gram_C = planning.sample_charge_C(method, 1.0, given["content_mol_per_kg"])
    margin_C = (1 - method.main.fraction) * given["sample_g"] * per_gram_C
    excess_C = -_remaining_C(session)
    if not _passed_C(session, "main") or excess_C < margin_C / 2:
        return False
    least_g = (excess_C + _AFTER_A_PORTION_S * method.main.current_A) / per_gram_C
    text = (
        f"The main pulse may have passed the endpoint. At least {least_g:.2g} g more of the same "
    )
    text += "sample brings the cell back before it."
    if session.ask("more-sample", text, {"add": "Add more", "go": "Go on without"}).choice == "go":
        return False
    text = f"Weigh at least {least_g:.2g} g more of the sample"
    if method.preparation.sample_added == "after-main":
        text += ", and keep it with the rest."
    else:
        text = _unless_done(session, text + ", add it to the cell, and close the cell.")
    mass = Entry("portion_g", "Mass of the further portion", "g", 1e-5, 100)
    session.log("portion", grams=session.weigh("sample", text, mass)["portion_g"])
    return True


def _main_pulse(session: Session) -> None:
    """One pulse for what remains; or equal parts, where one would be longer than allowed."""
    full_A, limits = session.method.main.current_A, session.bench.source
    parts = math.ceil(_remaining_C(session) / full_A / limits.longest_pulse_s)
    for left in range(parts, 0, -1):
        share_C = _remaining_C(session) / left
        current_A = min(full_A, math.floor(share_C / limits.shortest_pulse_s * 1e4) / 1e4)
        if current_A < limits.least_current_A:
            return
        seconds = min(max(share_C / current_A, limits.shortest_pulse_s), limits.longest_pulse_s)
        pulse(session, "main", current_A, seconds, share_C)


def _manual_stage(session: Session, stage: str) -> None:
    """Send the pulses that the operator asks for, until the operator ends the stage."""
    method, limits = session.method, session.bench.source
    onward = {"initial": "Go on to the sample", "main": "Go on to the final titration"}
    choices = {"send": "Send", "read": "Take a reading", "rinse": "Rinse"}
    lacks_sample = stage == "main" and method.preparation.sample_added == "after-main"
    if lacks_sample:
        del choices["read"]  # it would be taken for the first point of the final titration
    choices["next"] = onward.get(stage, "Finish the run")
    milliamperes = (method.main if stage == "main" else method.steps(stage)).current_A * 1000
    seconds = 0.0 if stage == "main" else method.steps(stage).duration_s
    while True:
        text = f"Manual mode, {stage} titration: set the next pulse."
        if stage == "main":
            remaining_C = _remaining_C(session)
            text += f" {remaining_C:.3f} C of the planned charge remain."
            seconds = min(round(remaining_C * 1000 / milliamperes, 1), limits.longest_pulse_s)
        low_mA, high_mA = (
            round(a * 1000, 9) for a in (limits.least_current_A, limits.most_current_A)
        )
        shortest, longest = limits.shortest_pulse_s, limits.longest_pulse_s
        entries = (
            Entry("current_mA", "Current", "mA", low_mA, high_mA, round(milliamperes, 9)),
            Entry("duration_s", "Length", "s", shortest, longest, max(seconds, shortest)),
            Entry("pulses", "Pulses", "", 1, 1 if stage == "main" else 1000, 1),
        )
        answer = session.ask("manual", text, choices, entries)
        if answer.choice == "next":
            return
        if answer.choice == "rinse":
            session.rinse(1)
        elif answer.choice == "read":
            _read_point(session, stage)
        else:
            milliamperes, seconds = answer.values["current_mA"], answer.values["duration_s"]
            for _ in range(int(answer.values["pulses"])):
                pulse(session, stage, round(milliamperes / 1000, 12), seconds)
                if not lacks_sample:
                    _read_point(session, stage)


def _check_start(session: Session, stage: str) -> None:
    """Warn of a titration that starts past its endpoint, while something can still be done."""
    last = session.progress.points[-1]
    signal = last.signal if stage == "initial" or last.stage == "main" else None
    if session.method.signal == "pH":
        past = 6.5 if stage == "initial" else 8.0
    else:
        past = 0.2 * session.method.steps(stage).stop_at
    if signal is not None and signal > past:
        cause = "Too little was added" if stage == "initial" else "The main pulse was too long"
        text = (
            f"The {stage} titration starts at {signal:.3g}, which is at or past its endpoint. "
            f"{cause}, and the run may not give a result."
        )
        session.warn(Notice(text, "acquire.past-endpoint", severity="severe"))


def _passed_C(session: Session, stage: str) -> float:
    return sum(point.charge_C for point in session.progress.points if point.stage == stage)
