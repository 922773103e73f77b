"""Run a coulometric titration."""

import streamlit as st

from metro_app.pages import _navigation, _render, _titrate_live, _titrate_runs, _titrate_setup
from metro_app.pages import _titrate_process as process


def show() -> None:
    """Draw the run that is going on; or else how the last one ended, and the form for the next."""
    _navigation.title("titrate")
    if process.is_busy():
        with st.container(key="titrate-live"):
            _titrate_live.show()
        return
    with st.container(key="titrate-latest"):
        _titrate_runs.latest()
    _titrate_setup.show()
    _titrate_runs.earlier()


def reminder() -> None:
    """On every other page: a run's stop button, and its alarm until someone has dealt with it."""
    busy, alarm = process.is_busy(), process.unheeded_alarm()
    with st.container():
        if alarm:
            _titrate_live.alarm(alarm)
        if busy:
            _titrate_live.stop_button()
            _render.note("A titration is running. “Titrate” shows it.")
            _watch(alarm)
        elif alarm:
            st.button("I have checked that the current is off", on_click=process.heed_alarm)


@st.fragment(run_every=2)
def _watch(alarm: str) -> None:
    if not process.is_busy() or process.unheeded_alarm() != alarm:
        st.rerun()
