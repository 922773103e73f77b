"""The titration: preparation and three stages, automatic or manual."""

import math
from dataclasses import replace

from acquire import planning
from acquire._errors import BenchError, InstrumentError
from acquire._pulse import make_safe, pulse
from acquire._session import Session
from acquire.control import Entry
from acquire.method import real_bench_warnings
from metro import Notice

_DONE = {"done": "Done"}
_MOST_MAIN_PULSES = 50


def perform(session: Session) -> None:
    """Run the method to its end, or raise."""
    if not session.progress.simulated:
        for warning in real_bench_warnings(session.method):
            session.warn(warning)
    _connect(session)
    _prepare(session)
    stage = _manual_stage if session.method.mode == "manual" else _automatic_stage
    session.log("stage", stage="initial")
    session.rinse(session.method.rinse.before_initial)
    session.settle("initial")
    _check_start(session, "initial")
    stage(session, "initial")
    session.log("stage", stage="main")
    charge_C = _add_sample(session)
    if session.method.mode == "manual":
        _manual_stage(session, "main", charge_C)
    else:
        _main_pulse(session, charge_C)
    _check_start(session, "final")
    session.log("stage", stage="final")
    stage(session, "final")


def _connect(session: Session) -> None:
    rig = session.rig

    def found(role: str, identity: str) -> None:
        session.log("instrument", role=role, identity=identity)
        session.check()

    rig.connect(found)
    make_safe(session, starting=True)
    if session.progress.alarm:
        raise BenchError("The current could not be shown to be off at the start.")
    if rig.counter and session.bench.counter:
        rig.counter.start(session.bench.counter.level_V)
        session.check_clock()
    if not rig.source.has_timer:
        text = (
            f"The {rig.source.title} has no output timer. If this computer or the cable fails "
            "during a pulse, the current stays on until someone switches it off."
        )
        session.ask("no-timer", text, {"accept": "I understand, and will stay with the bench"})
        text = "The source has no output timer, and the operator acknowledged that."
        session.warn(Notice(text, "acquire.no-timer"))


def _prepare(session: Session) -> None:
    plan = session.method.preparation
    mass = Entry("electrolyte_g", "Mass of electrolyte", "g", 1, 5000, plan.electrolyte_mass_g)
    text = f"Put the weighed electrolyte ({plan.electrolyte}) into the cell, and start the argon."
    session.log("given", values=_weigh(session, "electrolyte", text, mass))
    session.wait(plan.purge_s, "Purging with argon")
    if session.method.signal == "pH":
        name, what = "acid_g", "0.01 mol/kg HCl"
    else:
        name, what = "oxidant_g", "dilute dichromate solution"
    text = f"Add about {plan.addition_g:g} g of {what}, for the initial titration to take up."
    mass = Entry(name, "Mass added", "g", 0, 100)
    session.log("given", values=_weigh(session, "addition", text, mass))
    session.wait(plan.second_purge_s, "Purging with argon again")


def _weigh(session: Session, topic: str, text: str, *entries: Entry) -> dict[str, float]:
    """Ask for a mass, which is the first entry. A balance can fill it in."""
    balance, problem = session.rig.balance, ""
    choices = _DONE | ({"weigh": "Read the balance", "tare": "Tare"} if balance else {})
    while (answer := session.ask(topic, text, choices, entries, problem)).choice != "done":
        assert balance
        entries = tuple(
            replace(entry, suggested=answer.values.get(entry.name, entry.suggested))
            for entry in entries
        )
        try:
            problem = ""
            if answer.choice == "tare":
                balance.tare()
            else:
                # Weighing by difference gives a negative reading.
                entries = (replace(entries[0], suggested=abs(balance.grams())), *entries[1:])
        except InstrumentError as error:
            problem = str(error)
    return {entry.name: answer.values[entry.name] for entry in entries}


def _automatic_stage(session: Session, stage: str) -> None:
    method, steps = session.method, session.method.steps(stage)
    every = method.rinse.final_every if stage == "final" else 0
    for number in range(1, steps.most_pulses + 1):
        pulse(session, stage, steps.current_A, steps.duration_s)
        if every and number % every == 0:
            session.rinse(1)
        _read_point(session, stage)
        if planning.stage_is_complete(method, stage, session.progress.points):
            return
    raise BenchError(
        f"The {stage} titration did not reach its stopping point in {steps.most_pulses} pulses. "
        "Check the electrode, and the sample's mass and purity."
    )


def _read_point(session: Session, stage: str) -> None:
    session.settle(stage)
    session.check_clock()


def _add_sample(session: Session) -> float:
    """Have the sample added, and return the charge of the main pulse."""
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
    while True:
        given = _weigh(session, "sample", text, mass, expected)
        if pure and "purity_percent" in given:
            given["content_mol_per_kg"] = pure * given["purity_percent"] / 100
        whole_C = planning.sample_charge_C(method, given["sample_g"], given["content_mol_per_kg"])
        charge_C = method.main.fraction * whole_C - planning.excess_C(
            method, session.progress.points
        )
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
    session.wait(method.preparation.dissolve_s, "Dissolving the sample")
    return charge_C


def _main_pulse(session: Session, charge_C: float) -> None:
    """One pulse; or equal parts, where one would be longer than the bench allows."""
    current_A, limits = session.method.main.current_A, session.bench.source
    parts = math.ceil(charge_C / current_A / limits.longest_pulse_s)
    for left in range(parts, 0, -1):
        share_C = (charge_C - _passed_C(session, "main")) / left
        seconds = min(max(share_C / current_A, limits.shortest_pulse_s), limits.longest_pulse_s)
        pulse(session, "main", current_A, seconds, share_C)
    session.rinse(session.method.rinse.after_main)
    _read_point(session, "main")


def _manual_stage(session: Session, stage: str, charge_C: float = 0.0) -> None:
    """Send the pulses that the operator asks for, until the operator ends the stage."""
    method, limits = session.method, session.bench.source
    onward = {"initial": "Go on to the sample", "main": "Go on to the final titration"}
    choices = {"send": "Send", "read": "Take a reading", "rinse": "Rinse"}
    choices["next"] = onward.get(stage, "Finish the run")
    milliamperes = (method.main if stage == "main" else method.steps(stage)).current_A * 1000
    seconds = 0.0 if stage == "main" else method.steps(stage).duration_s
    while True:
        text = f"Manual mode, {stage} titration: set the next pulse."
        if stage == "main":
            remaining_C = charge_C - _passed_C(session, stage)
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
