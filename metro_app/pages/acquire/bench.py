"""The bench: its instruments, their addresses and their calibration."""

from pathlib import Path

import streamlit as st

import acquire
from acquire import ROLES, Bench
from acquire.simulator import SimulatedBench
from metro import InputError, Problem
from metro.files import write_file
from metro.settings import settings_of
from metro_app import records, run_report
from metro_app.pages.framework import exports, navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm
from reports import document as doc

_LINE = ("timeout_s", "terminator", "baud", "data_bits", "parity", "stop_bits", "handshake")


def bench_file() -> Path:
    """Where the app keeps the laboratory's bench."""
    return records.data_folder() / "bench.toml"


def show() -> None:
    """Draw the page."""
    navigation.title("bench")
    fields = SettingsForm(Form("bench"), Bench)
    saved = _saved()
    if not fields.form.state.values:
        fields.fill(saved)
    top = st.container()
    fields.row("name", "visa", "u_clock_rel", columns=3)
    fields.group("resistor", columns=3)
    for tab, role in zip(st.tabs(list(ROLES.values())), ROLES, strict=True):
        with tab:
            _part(fields, role)
    if opened := fields.upload("Open a bench file"):
        fields.fill(opened)
        st.rerun()
    with top:
        _actions(fields, saved)


def _saved() -> Bench | None:
    try:
        return Bench.read(bench_file()) if bench_file().exists() else None
    except InputError as error:
        render.error(error)
        return None


def _part(fields: SettingsForm[Bench], role: str) -> None:
    declared = settings_of(Bench)[role]
    render.caption(declared.description)
    label = f"The bench has a {declared.label.lower()}"
    if declared.nullable and not fields.field(role, label=label, help=""):
        return
    fields.row(f"{role}.driver", f"{role}.address")
    fields.group(role, omit=("driver", "address", *_LINE))
    with st.expander("Line settings"):
        fields.row(*(f"{role}.{name}" for name in _LINE), columns=4)


def _actions(fields: SettingsForm[Bench], saved: Bench | None) -> None:
    try:
        bench, refusal = fields.gather(), None
    except InputError as error:
        bench, refusal = None, error
    with st.container(horizontal=True):
        save = st.button("Save", type="primary", icon=":material/save:")
        test = st.button("Test connections", help="Asks each instrument what it is, and no more.")
        search = st.button("Look for instruments", help="This may broadcast on the local network.")
        simulated = st.button("Test the simulated bench")
        if bench:
            exports.download("Bench file", bench.to_toml().encode(), "bench.toml")
    try:
        if (save or test) and refusal:
            raise refusal
        if save and bench:
            _save(saved := bench)
        if test and bench:
            with st.spinner("Asking the instruments…"):
                _connections(acquire.check_connections(bench))
        if simulated:
            with SimulatedBench(acquire.example_method()) as instruments:
                _connections(acquire.check_connections(instruments), " These are simulated.")
        if search:
            _search(fields.value("visa"))
    except InputError as error:
        render.error(error)
    if saved is None:
        render.note("No bench has been saved yet. The simulated bench needs none.")
    elif bench is None or bench.to_dict() != saved.to_dict():
        render.note("There are changes that are not saved. Runs use what was saved.", "warning")
    else:
        render.note("This bench is saved, and the next run on it will use these values.", "good")


def _save(bench: Bench) -> None:
    try:
        bench_file().parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"it cannot be created ({error.strerror})."
        raise InputError(Problem(message, str(bench_file().parent))) from None
    write_file(bench_file(), bench.to_toml().encode())


def _connections(found: list[acquire.Connection], remark: str = "") -> None:
    answered = sum(each.answered for each in found)
    text = f"{answered} of {len(found)} instruments answered.{remark}"
    note = doc.Note(text, "good" if answered == len(found) else "bad")
    render.blocks([note, run_report.connections_table(found)])


def _search(visa: str) -> None:
    try:
        with st.spinner("Looking…"):
            addresses = acquire.discover(visa)
    except acquire.BenchError as error:
        render.note(str(error), "bad")
        return
    render.caption(
        "Copy an address into its instrument's tab." if addresses else "No instrument was found."
    )
    if addresses:
        st.code("\n".join(addresses), language=None)
