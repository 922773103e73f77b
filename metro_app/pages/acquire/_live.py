"""During a run: the stop button, the prompts, and a view that redraws itself."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from acquire import Answer, Progress, Prompt
from acquire.method import limit_problems
from metro import InputError
from metro_app import access, run_owner
from metro_app.pages.acquire import process
from metro_app.pages.acquire._view import View, draw_curves, view
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Form
from reports import document as doc

_REDRAW_S = 1.0
_GRAVE = ("no-timer", "fault", "pulse-end", "more-sample", "dose")
_STYLE = """<style>
.st-key-titrate-stop { position: fixed; top: 1.4rem; right: 3.5rem; width: auto; z-index: 999999; }
.st-key-titrate-stop button, .st-key-titrate-stop button:hover {
  background: #b3361f; border-color: #fff; color: #fff; padding: 0.5rem 1.6rem; }
.st-key-titrate-alarm .metro-note { font-size: 1.3rem; font-weight: 700; color: #fff;
  background: #b3361f; padding: 0.8rem 1rem; }
</style>"""


def stop_button() -> None:
    """Drawn first and fixed to the window, so that no fault and no scrolling can hide it."""
    st.html(_STYLE)
    if access.may("stop"):
        icon = ":material/stop_circle:"
        st.button("Stop", key="titrate-stop", icon=icon, on_click=pressed(process.stop))


def pressed(action: Callable[[], None]) -> Callable[[], None]:
    """A button's callback. It runs before the page, so it must show a refusal itself."""

    def callback() -> None:
        try:
            action()
        except access.Refused as refusal:
            st.toast(render.literal(str(refusal)))

    return callback


def alarm(text: str) -> None:
    """Say, so that it cannot be missed, that the current may be on."""
    st.html(_STYLE)
    with st.container(key="titrate-alarm"):
        render.note(f"THE CURRENT MAY STILL BE ON. {text}", "bad")


def show() -> None:
    """Draw the run that is going on."""
    stop_button()
    runs = process.begun()
    seen = view(runs[-1]) if runs else None
    prompt = seen.prompt if seen else None
    owner, is_mine = run_owner.owner(process.mailbox()), run_owner.is_mine(process.mailbox())
    # Outside the part that redraws itself, so that typing is not disturbed.
    with st.container():
        if prompt and process.is_in_a_terminal():
            render.note(f"{prompt.text} Answer in the terminal that started the run.")
        elif prompt and is_mine:
            _ask(runs[-1], prompt)
        elif prompt:
            render.note(f"{prompt.text} This waits for {owner}.")
    with st.container():
        if seen and seen.pulses and is_mine:
            _change_pulses(runs[-1], seen)
        if owner and (server := access.authority()):
            _in_charge(owner, is_mine, server.analysts())
    _watch(prompt, bool(runs), owner)


def _in_charge(owner: str, is_mine: bool, analysts: dict[str, str]) -> None:
    if not is_mine:
        render.caption(f"{analysts.get(owner, owner)} is in charge of this run.")
        return
    with st.expander("Hand the run over"):
        others = {each: f"{name} ({each})" for each, name in analysts.items() if each != owner}
        render.caption("The other analyst must have signed in. Reload the page if they just did.")
        if others:
            analyst = Form("titrate:live").choice("analyst", "To", others, width=420)
            give = pressed(lambda: run_owner.hand_over(process.mailbox(), analyst))
            st.button("Hand it over", on_click=give)


@st.fragment(run_every=_REDRAW_S)
def _watch(asked: Prompt | None, had_begun: bool, owner: str) -> None:
    form, runs = Form("titrate:live"), process.begun()
    if not process.is_busy() or run_owner.owner(process.mailbox()) != owner:
        st.rerun()
    if not runs:
        render.note("Starting…")
        return
    seen = view(runs[-1], whole=form.get("whole", True))
    if seen.prompt != asked or not had_begun:
        st.rerun()
    with st.container():
        if seen.alarm:
            alarm(seen.alarm)
    planned = len(process.planned())
    series = f"Run {len(runs)} of {planned}. " if planned > 1 else ""
    activity = seen.activity if seen.status == "running" else f"The run is {seen.status}"
    heading = doc.Heading(f"{series}{activity}", level=2)
    with st.container(horizontal=True, vertical_alignment="center"):
        render.blocks([heading])
        if run_owner.is_mine(process.mailbox()):
            _pause_and_skip(runs[-1], seen)
    with st.container():
        render.blocks([*seen.warnings, seen.figures], "titrate:live")
    with st.container(horizontal=True, vertical_alignment="center"):
        spans = {True: "Whole run", False: "Latest readings"}
        form.choice("whole", "Charts", spans, radio=True, label_visibility="collapsed")
        label = "Simulated data. " if seen.simulated else ""
        render.caption(f"{label}{runs[-1].name}. Closing this page does not affect the run.")
    draw_curves(seen)


def _pause_and_skip(run: Path, seen: View) -> None:
    asked: set[str] = st.session_state.setdefault("titrate:pausing", set())

    @pressed
    def pause() -> None:
        process.post("pause", run)
        asked.add(run.name)

    @pressed
    def resume() -> None:
        process.post("resume", run)
        asked.discard(run.name)

    if seen.paused:
        st.button("Resume", type="primary", icon=":material/play_arrow:", on_click=resume)
    elif run.name in asked:
        st.button("Pausing before the next pulse: cancel", on_click=resume)
    else:
        st.button("Pause", icon=":material/pause:", on_click=pause)
    if seen.step.kind == "wait" and not seen.paused:
        number = seen.step.number
        st.button(
            "End this wait",
            key=f"titrate:skip:{number}",
            on_click=pressed(lambda: process.post("skip", run, step=number)),
        )


def _change_pulses(run: Path, seen: View) -> None:
    form = Form(f"titrate:pulses:{run.name}")
    with st.expander("Change the pulses"):
        for stage, (current_A, duration_s) in seen.pulses.items():
            places, name = st.columns(4, vertical_alignment="bottom"), stage.capitalize()
            with places[0]:
                mA = form.number(f"{stage}:I", f"{name} current", current_A * 1000, unit="mA")
            with places[1]:
                seconds = form.number(f"{stage}:t", f"{name} pulse length", duration_s, unit="s")
            if not places[2].button(f"Change the {stage} pulses"):
                continue
            try:
                form.check()
                pulses = {"current_A": round((mA or 0) / 1000, 12), "duration_s": seconds or 0}
                with process.following(run) as progress:
                    assert isinstance(progress, Progress)
                    if problems := limit_problems(progress.bench, *pulses.values()):
                        raise InputError(problems)
                process.post("change", run, stage=stage, **pulses)
                render.note(f"The next pulse of the {stage} titration will have these.", "good")
            except InputError as error:
                render.error(error)


def _ask(run: Path, prompt: Prompt) -> None:
    form = Form(f"titrate:prompt:{run.name}:{prompt.number}")
    with st.container(border=True):
        render.note(prompt.text, "warning" if prompt.topic in _GRAVE else "info")
        if prompt.problem:
            render.note(prompt.problem, "bad")
        values = {}
        for place, entry in zip(st.columns(4), prompt.entries, strict=False):
            with place:
                value = form.number(entry.name, entry.label, entry.suggested, unit=entry.unit)
            if value is not None:
                values[entry.name] = value
        with st.container(horizontal=True):
            pressed = [
                choice
                for index, (choice, label) in enumerate(prompt.choices.items())
                if st.button(
                    render.literal(label),
                    key=f"{form.name}:{choice}",
                    type="secondary" if index else "primary",
                )
            ]
        try:
            for choice in pressed:
                form.check()
                prompt.check(Answer(prompt.number, choice, values))
                reply = {"number": prompt.number, "choice": choice, "values": values}
                process.post("answer", run, **reply)
        except InputError as error:
            render.error(error)
