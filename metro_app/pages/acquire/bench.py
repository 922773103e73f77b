"""The bench: its instruments, their addresses and their calibration."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

import acquire
from acquire import ROLES, Bench, _bench
from acquire.drivers import DRIVERS
from acquire.simulator import SimulatedBench
from metro import InputError, Problem
from metro.files import write_file
from metro.job import Model
from metro_app import records, run_report
from metro_app.pages.acquire._old_settings_form import Item, SettingsForm
from metro_app.pages.framework import exports, navigation, render
from reports import document as doc

_PARTS: dict[str, type[Model]] = {
    "source": _bench.SourcePart,
    "voltmeter": _bench.ShuntMeterPart,
    "indicator": _bench.Part,
    "cell_voltmeter": _bench.MeterPart,
    "burette": _bench.BurettePart,
    "counter": _bench.CounterPart,
    "balance": _bench.Part,
}
_OPTIONAL = {
    "cell_voltmeter": "It follows the potential between the generator electrodes.",
    "burette": "Without one, the operator is asked to rinse by hand.",
    "counter": "It checks the computer's clock against a known frequency.",
    "balance": "Without one, masses are typed.",
}
_METER = [
    Item("range_V", "Range", "V", required=True),
    Item("nplc", "Integration time", "", "In power-line cycles.", required=True),
]
_OWN = {
    "source": [
        Item("least_current_A", "Least current", "mA", required=True),
        Item("most_current_A", "Largest current", "mA", required=True),
        Item("shortest_pulse_s", "Shortest pulse", "s", required=True),
        Item("longest_pulse_s", "Longest pulse", "s", required=True),
        Item("compliance_V", "Voltage limit", "V", required=True),
        Item(
            "switching_delay_s", "Switching delay", "ms",
            "How much longer the current flows than the time between the two commands.",
            required=True,
        ),
        Item("u_switching_delay_s", "Standard uncertainty of the delay", "ms", required=True),
    ],
    "voltmeter": [
        *_METER,
        Item(
            "long_nplc", "Integration time in long pulses", "",
            "In power-line cycles, for pulses of over a minute.", required=True,
        ),
        Item("gain", "Gain", "", "True voltage = (reading − zero) × gain.", required=True),
        Item("u_gain_rel", "Standard uncertainty of the gain", "ppm", required=True),
        Item("zero_V", "Zero", "µV", required=True),
        Item("u_zero_V", "Standard uncertainty of the zero", "µV", required=True),
    ],
    "cell_voltmeter": _METER,
    "burette": [
        Item("chain_address", "Address in the chain", "", "0 to 15.", required=True),
        Item("cylinder_mL", "Cylinder", "mL", required=True),
    ],
    "counter": [
        Item("frequency_Hz", "Reference frequency", "Hz", required=True),
        Item("u_frequency_rel", "Its standard uncertainty", "ppm", required=True),
        Item("level_V", "Trigger level", "V", placeholder="automatic"),
        Item(
            "tolerance_rel", "Tolerance of the clock", "ppm",
            "A run fails if the computer's clock is shown to be out by more.", required=True,
        ),
    ],
}  # fmt: skip
_LINE = [
    Item("timeout_s", "Time-out", "s", required=True),
    Item("terminator", "Line ending", options={"": "the driver's own"} | {
        end: end for end in ("LF", "CR", "CRLF")
    }),
    Item("baud", "Baud rate", "", "This and what follows are for serial lines.",
         placeholder="the driver's own"),
    Item("data_bits", "Data bits", options={8: "8", 7: "7"}),
    Item("parity", "Parity", options={name: name for name in ("none", "even", "odd")}),
    Item("stop_bits", "Stop bits", options={1: "1", 2: "2"}),
    Item("handshake", "Handshake", options={
        "none": "none", "rts-cts": "RTS/CTS", "xon-xoff": "XON/XOFF"
    }),
]  # fmt: skip


def bench_file() -> Path:
    """Where the app keeps the laboratory's bench."""
    return records.data_folder() / "bench.toml"


def show() -> None:
    """Draw the page."""
    navigation.title("bench")
    fields = SettingsForm("bench")
    saved = _saved()
    if not fields.form.state.values:
        _fill(fields, saved)
    top = st.container()
    _general(fields)
    for tab, role in zip(st.tabs(list(ROLES.values())), ROLES, strict=True):
        with tab:
            _part(fields, role)
    if opened := fields.upload(Bench, "Open a bench file"):
        _fill(fields, opened)
        st.rerun()
    with top:
        _actions(fields, saved)


def _saved() -> Bench | None:
    try:
        return Bench.read(bench_file()) if bench_file().exists() else None
    except InputError as error:
        render.error(error)
        return None


def _fill(fields: SettingsForm, bench: Bench | None) -> None:
    """Show a bench. Parts that it lacks get their defaults, but no calibration is made up."""

    def defaults(model: type[Model]) -> dict[str, Any]:
        return {n: f.default for n, f in model.model_fields.items() if not f.is_required()}

    parts = {role: defaults(model) for role, model in _PARTS.items()}
    fields.fill(defaults(Bench) | parts | (bench.to_dict() if bench else {}))
    fields.form.set(**{f"has:{role}": bool(bench and role in bench.parts) for role in _OPTIONAL})


def _general(fields: SettingsForm) -> None:
    libraries = {"auto": "A vendor's VISA if installed", "pyvisa-py": "pyvisa-py"}
    clock = "It is used when there is no counter to check the clock."
    fields.row("Bench", [
        Item("name", "Name", text=True),
        Item("visa", "VISA library", options=libraries),
        Item("u_clock_rel", "Standard uncertainty of the clock", "ppm", clock, required=True),
    ])  # fmt: skip
    fields.row("Standard resistor", [
        Item("resistor.ohm", "Standard resistor", "Ω", "From its certificate.", required=True),
        Item("resistor.u_ohm", "Standard uncertainty of the resistor", "Ω", required=True),
    ])  # fmt: skip


def _part(fields: SettingsForm, role: str) -> None:
    name = ROLES[role]
    if role in _OPTIONAL:
        present = fields.form.tick(f"has:{role}", f"The bench has a {name.lower()}")
        render.caption(_OPTIONAL[role])
        if not present:
            return

    def own(items: list[Item]) -> list[Item]:
        return [replace(item, key=f"{role}.{item.key}") for item in items]

    drivers = {key: driver.title for key, driver in DRIVERS[role].items()}
    fields.row(name, own([
        Item("driver", "Instrument", options=drivers),
        Item("address", "VISA address", text=True, placeholder="GPIB0::16::INSTR, ASRL3::INSTR…"),
    ]), columns=2)  # fmt: skip
    fields.row(name, own(_OWN.get(role, [])))
    with st.expander("Line settings"):
        fields.row(name, own(_LINE))


def _actions(fields: SettingsForm, saved: Bench | None) -> None:
    try:
        bench, refusal = fields.gather(Bench), None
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
            with SimulatedBench(acquire.example_method()) as stand_in:
                _connections(acquire.check_connections(stand_in), " These are simulated.")
        if search:
            _search(fields.form.get("visa") or fields.form.get("file:visa"))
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
