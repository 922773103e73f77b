"""Before a run: the method's form, the choice of bench, and the start."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

import acquire
from acquire import STOPPING_POINTS, Bench, Method
from acquire.method import example_for, for_next_sample, real_bench_warnings
from acquire.run_files import Series
from acquire.simulator import Fault, Simulation
from metro import InputError, coulometry
from metro.settings import settings_of
from metro_app.pages.acquire import process
from metro_app.pages.acquire.bench import bench_file
from metro_app.pages.framework import exports, navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.records.operator import typed_name
from reference_data import Example, examples

SPEEDS = {
    None: "As fast as possible",
    1000: "1000 × real time",
    100: "100 × real time",
    10: "10 × real time",
    1: "Real time",
}
_Choice = Callable[[Method], tuple[Bench | Simulation, int]]
"""Gives the bench for a method and the number of runs, or raises what is wrong with them."""


def show(example: Example | None = None) -> None:
    """Draw the form, filled from any ``example``, and start a run when asked."""
    fields, choices = SettingsForm(Form("titrate"), Method), Form("titrate:bench")
    if example:
        fields.fill(Method.read(example.files[0]))
    if not fields.form.state.values:
        fields.fill(for_next_sample(process.last_method() or acquire.example_method()))
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        benches = {True: "Simulated bench", False: "This laboratory's bench"}
        simulated = choices.choice(
            "simulated", "Bench", benches, not process.last_was_real(), radio=True
        )
    with right:
        fields.field("mode", radio=True)
    name_operator(fields)
    signal = _identity(fields)
    choice = _simulation(choices) if simulated else _laboratory_bench
    buttons = st.container()
    _method(fields, signal)
    with buttons:
        _start(fields, choice, simulated)


def name_operator(fields: SettingsForm[Any]) -> None:
    """A method that names no operator gets the name from the sidebar."""
    if not fields.value("operator") and (name := typed_name()):
        fields.put("operator", name)


def _identity(fields: SettingsForm[Method]) -> str:
    """The fields that change from run to run. Returns the analyte's signal."""
    signal = coulometry.analyte(fields.value("analyte")).indicator
    first, *places = st.columns(4)
    with first:
        fields.field("analyte", on_change=lambda: _change_analyte(fields, signal))
    for place, key in zip(places, ("sample.name", "operator", "name"), strict=True):
        with place:
            fields.field(key)
    return signal


def _change_analyte(fields: SettingsForm[Method], previous_signal: str) -> None:
    """A buoyancy factor belongs to one substance, and stopping points to one indicator."""
    analyte = coulometry.analyte(fields.value("analyte"))
    if analyte.indicator != previous_signal:
        kept = {key: fields.value(key) for key in ("operator", "mode")}
        example = example_for(analyte.indicator)
        fields.fill(example.replace(**kept))
        if example.analyte == analyte.name:
            return
    fields.put("analyte", analyte.name)
    fields.put("sample.name", analyte.name)
    fields.put("name", "")
    for key in ("buoyancy_factor", "u_buoyancy_factor", "density_kg_m3", "content_mol_per_kg"):
        fields.put(f"sample.{key}", None)


def _simulation(form: Form) -> _Choice:
    series, fault = SettingsForm(form, Series), SettingsForm(form, Fault)
    simulation = SettingsForm(form, Simulation, own=("faults",))
    if not form.holds("Simulation.seed"):
        simulation.put("seed", None)
    places = st.columns(4)
    with places[0]:
        series.field("runs")
    with places[1]:
        simulation.field("speed", choices=SPEEDS)
    with places[2]:
        simulation.field("true_content_mol_per_kg")
    with places[3]:
        simulation.field("seed")
    with st.expander("Practice: prompts and faults"):
        simulation.field("attended")
        simulation.row("source", "voltmeter", "supply_lag_s", "without")
        simulation.field("electrometer")
        left, right = st.columns(2)
        with left:
            kind = fault.field("kind", choices={None: "None", **settings_of(Fault)["kind"].choices})
        with right:
            fault.field("stage", disabled=not kind)
    faults = [fault.gather()] if kind else []
    return lambda method: (simulation.gather(faults=faults), series.gather().runs)


def _laboratory_bench(method: Method) -> tuple[Bench, int]:
    if not bench_file().exists():
        raise InputError("No bench has been saved yet.")
    method.check(bench := Bench.read(bench_file()))
    for warning in real_bench_warnings(method):
        render.note(f"{warning} Change it under “Sample”.", "warning")
    return bench, 1


def _method(fields: SettingsForm[Method], signal: str) -> None:
    tabs = st.tabs(["Pulses", "Sample", "Preparation and rinses", "Stability", "Method files"])
    quantity = "pH" if signal == "pH" else "indicator current / A"
    with tabs[0]:
        if signal == "pH":
            _stopping_points(fields)
        _pulses(fields, quantity)
        fields.row("hold_readings", columns=5)
    with tabs[1]:
        fields.group("sample", omit=("name",))
    with tabs[2]:
        fields.group("preparation", columns=3)
        fields.group("rinse")
    with tabs[3]:
        with st.columns(3)[0]:
            fields.field("stability.limit", label=f"Maximum standard deviation of the {quantity}")
        fields.group("stability", columns=5, omit=("limit",))
    with tabs[4]:
        opened = fields.upload("Open a method file")
        for example in examples("titrate"):
            if st.button(render.literal(example.title), type="tertiary"):
                opened = Method.read(example.files[0])
        if opened:
            fields.fill(opened)
            st.rerun()


def _stopping_points(fields: SettingsForm[Method]) -> None:
    def stop_at(points: Sequence[float]) -> None:
        fields.put("initial.stop_at", points[0])
        fields.put("final.stop_at", points[1])
        fields.put("name", "")  # it may have named the other stopping points

    with st.container(horizontal=True, vertical_alignment="center"):
        for key, label in (("paper", "The paper's stopping points"), ("longer", "Longer ones")):
            points = STOPPING_POINTS[key]
            st.button(f"{label}: pH {points[0]} and {points[1]}", on_click=stop_at, args=[points])
        render.caption("The longer ones take twice the points, and halve the uncertainty.")


def _pulses(fields: SettingsForm[Method], quantity: str) -> None:
    """A row for each stage. Its first label names the stage."""
    for stage in ("initial", "main", "final"):
        labels = {"current_A": f"{stage.capitalize()} current", "stop_at": f"Stop at {quantity}"}
        members = settings_of(settings_of(Method)[stage].model)
        places = st.columns(5, vertical_alignment="bottom")
        for place, (name, declared) in zip(places, members.items(), strict=False):
            with place:
                fields.field(f"{stage}.{name}", label=labels.get(name, declared.label))


def _start(fields: SettingsForm[Method], choice: _Choice, simulated: bool) -> None:
    try:
        method = fields.gather()
        bench, runs = choice(method)
    except InputError as error:
        st.button("Start", icon=":material/play_arrow:", disabled=True)
        render.error(error)
        if not simulated:
            st.page_link(navigation.link("bench"), label="Go to the bench")
        return
    with st.container(horizontal=True):
        start = st.button("Start", type="primary", icon=":material/play_arrow:")
        exports.download("Method file", method.to_toml().encode(), "method.toml")
    if start:
        try:
            process.start(method, bench, runs)
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
