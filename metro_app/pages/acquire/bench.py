"""The bench: its instruments, their addresses and their calibration."""

from pathlib import Path

import streamlit as st

import acquire
from acquire import ROLES, Bench, Instruments
from acquire.simulator import SimulatedBench
from metro import InputError, Problem
from metro.files import write_file
from metro.settings import settings_of
from metro_app import access, records, run_report
from metro_app.pages.acquire import _commissioning, _profiles
from metro_app.pages.framework import exports, navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm
from reports import document as doc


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
    fields.row("name", "visa", "gpib_adapter", "u_clock_rel")
    fields.group("resistor", columns=3)
    *tabs, profiles, commissioning = st.tabs([*ROLES.values(), "Profiles", "Commissioning"])
    for tab, role in zip(tabs, ROLES, strict=True):
        with tab:
            _part(fields, role)
    with profiles:
        _profiles.editor(fields)
    with commissioning:
        _commissioning.show(*_uncalibrated(fields))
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
    _profiles.instrument(fields, role)


def _uncalibrated(fields: SettingsForm[Bench]) -> tuple[Bench | None, InputError | None]:
    """The bench for tests, which need no uncertainties; or what is wrong with it."""
    try:
        values = fields.values()
        for part, key in (("resistor", "u_ohm"), ("voltmeter", "u_gain_rel")):
            if isinstance(values.get(part), dict) and values[part].get(key) is None:
                values[part][key] = 0.0
        return Bench.parse(values), None
    except InputError as error:
        return None, error


def _actions(fields: SettingsForm[Bench], saved: Bench | None) -> None:
    try:
        bench, refusal = fields.gather(), None
    except InputError as error:
        bench, refusal = None, error
    tested, unfit = _uncalibrated(fields)
    if tested and (missing := acquire.missing_libraries(tested)):
        render.note(missing, "warning")
    with st.container(horizontal=True):
        saving = st.button("Save", type="primary", icon=":material/save:")
        test = st.button("Test connections", help="Asks each instrument what it is, and no more.")
        search = st.button("Look for instruments", help="This may broadcast on the local network.")
        simulated = st.button("Test the simulated bench")
        if bench:
            exports.download("Bench file", bench.to_toml().encode(), "bench.toml")
    try:
        if saving or test or search:
            access.require("bench")
        if saving and refusal:
            raise refusal
        if saving and bench:
            save(saved := bench, bench_file())
        if test and unfit:
            raise unfit
        if test and tested:
            with st.spinner("Asking the instruments…"):
                _connections(acquire.check_connections(tested))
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


def save(bench: Instruments, file: Path) -> None:
    """Write a bench file in the data folder. A server logs the change."""
    access.require("bench")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"it cannot be created ({error.strerror})."
        raise InputError(Problem(message, str(file.parent))) from None
    write_file(file, bench.to_toml().encode())
    access.log("bench", f"Changed the bench ({file.name}).", {"file": bench.to_toml()})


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
