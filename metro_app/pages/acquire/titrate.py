"""Run a coulometric or a volumetric titration."""

import streamlit as st

from metro_app.pages.acquire import _live, _runs, _setup, _volumetric, process
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.form import Form
from reference_data import Example


def show() -> None:
    """Draw the run that is going on; or else how the last one ended, and the form for the next."""
    navigation.title("titrate")
    if process.is_busy():
        with st.container(key="titrate-live"):
            _live.show()
        return
    with st.container(key="titrate-latest"):
        _runs.latest()
    form, arrived = Form("titrate:kind"), navigation.arrival("titrate")
    example = arrived if isinstance(arrived, Example) else None
    if example:
        form.set(volumetric=False)
    kinds = {False: "Coulometric", True: "Volumetric"}
    if form.choice("volumetric", "Kind of titration", kinds, False, radio=True):
        _volumetric.show()
    else:
        _setup.show(example)
    _runs.earlier()


def reminder() -> None:
    """On every other page: a run's stop button, and its alarm until someone has dealt with it."""
    busy, alarm = process.is_busy(), process.unacknowledged_alarm()
    with st.container():
        if alarm:
            _live.alarm(alarm)
        if busy:
            _live.stop_button()
            render.note("A titration is running. “Titrate” shows it.")
            _watch(alarm)
        elif alarm:
            checked = _live.pressed(process.acknowledge_alarm)
            st.button("I have checked that the current is off", on_click=checked)


@st.fragment(run_every=2)
def _watch(alarm: str) -> None:
    if not process.is_busy() or process.unacknowledged_alarm() != alarm:
        st.rerun()
