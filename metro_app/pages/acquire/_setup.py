"""Before a run: the method's form, the choice of bench, and the start."""

from collections.abc import Sequence

import streamlit as st

import acquire
from acquire import STOPPING_POINTS, Bench, Method
from acquire.simulator import FAULTS, Simulation
from metro import InputError, coulometry
from metro_app.pages.acquire import process
from metro_app.pages.acquire._old_settings_form import Item, SettingsForm
from metro_app.pages.acquire.bench import bench_file
from metro_app.pages.framework import exports, navigation, render
from metro_app.pages.framework.form import Form
from reference_data import Example, examples

_SPEEDS = {
    0: "As fast as it can",
    1000: "1000 × real time",
    100: "100 × real time",
    10: "10 × real time",
    1: "Real time",
}
_ONSETS = {"initial": "Initial titration", "main": "Main pulse", "final": "Final titration"}
_ASKED = "asked in the run"
_SAMPLE = [
    Item("sample.mass_g", "Mass", "g", "The operator confirms it in the run.", placeholder=_ASKED),
    Item("sample.u_mass_g", "Standard uncertainty of the mass", "g"),
    Item("sample.purity_percent", "Expected purity", "%", placeholder=_ASKED),
    Item("sample.content_mol_per_kg", "Or expected content", "mol/kg"),
    Item("sample.buoyancy_factor", "Buoyancy factor", "", "Or give the conditions of the air."),
    Item("sample.u_buoyancy_factor", "Standard uncertainty of the factor"),
    Item("sample.density_kg_m3", "Density of the sample", "kg/m³", placeholder="the analyte's"),
    Item("sample.bottle", "Bottle", text=True),
    Item("sample.air_temperature_C", "Air temperature", "°C"),
    Item("sample.air_pressure_hPa", "Air pressure", "hPa"),
    Item("sample.air_humidity_percent", "Relative humidity", "%"),
]
_PREPARATION = [
    Item("preparation.electrolyte", "Electrolyte", text=True),
    Item("preparation.electrolyte_mass_g", "Mass of electrolyte", "g", placeholder=_ASKED),
    Item("preparation.purge_s", "First purge", "s", required=True),
    Item(
        "preparation.addition_g", "Addition before the initial titration", "g",
        "0.01 mol/kg HCl; for dichromate, a dilute solution of it.", required=True,
    ),
    Item("preparation.second_purge_s", "Second purge", "s", required=True),
    Item("preparation.dissolve_s", "Time to dissolve the sample", "s", required=True),
]  # fmt: skip
_RINSE = [
    Item("rinse.volume_mL", "Volume of a rinse", "mL", required=True),
    Item("rinse.before_initial", "Rinses before the initial titration", required=True),
    Item("rinse.after_main", "Rinses after the main pulse", required=True),
    Item(
        "rinse.final_every", "Final pulses between rinses", "", "0 for no rinses.", required=True
    ),
]  # fmt: skip


def show() -> None:
    """Draw the form, and start a run when asked."""
    fields, choices = SettingsForm("titrate"), Form("titrate:bench")
    if isinstance(example := navigation.arrival("titrate"), Example):
        fields.fill(Method.read(example.files[0]).to_dict())
    if not fields.form.state.values:
        _begin(fields)
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        benches = {True: "Simulated bench", False: "This laboratory's bench"}
        simulated = choices.choice(
            "simulated", "Bench", benches, not process.last_was_real(), radio=True
        )
    with right:
        modes = {"automatic": "Automatic", "manual": "Manual, pulse by pulse"}
        fields.field("Method", Item("mode", "Mode", options=modes), radio=True)
    signal = _identity(fields)
    options, runs = _simulation(choices) if simulated else ([], 1)
    buttons = st.container()
    _method(fields, signal)
    with buttons:
        _start(fields, choices, options if simulated else None, runs)


def _begin(fields: SettingsForm) -> None:
    """Start from the last method, without what belonged to that one sample."""
    data = (process.last_method() or acquire.example_method()).to_dict()
    data["sample"].pop("mass_g", None)
    data["preparation"].pop("electrolyte_mass_g", None)
    fields.fill(data)


def _identity(fields: SettingsForm) -> str:
    """The fields that change from run to run. Returns the analyte's signal."""
    analytes = {name: name[0].upper() + name[1:] for name in coulometry.ANALYTES}
    places = st.columns(4)
    with places[0]:
        item = Item("analyte", "Analyte", options=analytes)
        analyte = fields.field("Method", item, on_change=lambda: _change_analyte(fields))
    with places[1]:
        fields.field("Sample", Item("sample.name", "Sample", text=True))
    with places[2]:
        fields.field("Method", Item("operator", "Operator", text=True))
    with places[3]:
        fields.field("Method", Item("name", "Method", text=True))
    return coulometry.analyte(analyte).indicator


def _change_analyte(fields: SettingsForm) -> None:
    """A buoyancy factor belongs to one substance, and stopping points to one indicator."""
    form = fields.form
    analyte = coulometry.analyte(form.get("analyte"))
    if analyte.indicator != coulometry.analyte(form.get("file:analyte")).indicator:
        kept = {key: form.get(key, form.get(f"file:{key}")) for key in ("operator", "mode")}
        example = acquire.example_method("khp" if analyte.indicator == "pH" else "dichromate")
        fields.fill(example.to_dict() | kept)
        if example.analyte == analyte.name:
            return
    fields.put("analyte", analyte.name)
    fields.put("sample.name", analyte.name)
    fields.put("name", "")
    for key in ("buoyancy_factor", "u_buoyancy_factor", "density_kg_m3", "content_mol_per_kg"):
        fields.put(f"sample.{key}", None)


def _simulation(form: Form) -> tuple[list[str], int]:
    """The options of ``metro titrate --simulate``, and the number of runs."""
    places = st.columns(4)
    with places[0]:
        runs = form.integer("runs", "Runs", 1, required=True, help="Several make a series.")
    with places[1]:
        speed = form.choice("speed", "Speed", _SPEEDS)
    with places[2]:
        content = form.number("content", "True content", unit="mol/kg", placeholder="nearly pure")
    with places[3]:
        seed = form.integer("seed", "Seed", placeholder="a new one")
    with st.expander("Practice: prompts and faults"):
        attended = form.tick("attended", "I answer the operator's prompts myself")
        left, right = st.columns(2)
        with left:
            faults = {"": "None"} | {kind: text for kind, (_, text) in FAULTS.items()}
            fault = form.choice("fault", "Fault", faults)
        with right:
            onset = form.choice("onset", "It sets in during", _ONSETS, disabled=not fault)
    options = ["--attended"] * attended + [f"--fault={fault}:{onset}"] * bool(fault)
    limits = Simulation.model_fields
    for label, value, flag, key in (
        ("True content", content, "true-content", "true_content_mol_per_kg"),
        ("Seed", seed, "seed", "seed"),
        ("Speed", speed or None, "speed", "speed"),
    ):
        low, high = limits[key].metadata[0].ge, limits[key].metadata[1].le
        if value is not None:
            options.append(f"--{flag}={value}")
            _within(form, label, value, low, high)
    if runs is not None:
        _within(form, "Runs", runs, 1, 100)
    return options, runs or 1


def _within(form: Form, label: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        form.problems += InputError(f"{label}: {value:g} is outside {low:g} to {high:g}.").problems


def _method(fields: SettingsForm, signal: str) -> None:
    unit, name = ("", "pH") if signal == "pH" else ("A", "indicator current")
    tabs = st.tabs(["Pulses", "Sample", "Preparation and rinses", "Stability", "Method files"])
    with tabs[0]:
        _pulses(fields, unit, name)
    with tabs[1]:
        fields.row("Sample", _SAMPLE)
    with tabs[2]:
        fields.row("Preparation", _PREPARATION)
        fields.row("Rinses", _RINSE)
    with tabs[3]:
        fields.row("Stability", [
            Item("stability.limit", f"Standard deviation of the {name}", unit, required=True),
            Item("stability.window_s", "Over the last", "s", required=True),
            Item("stability.interval_s", "Between readings", "s", required=True),
            Item("stability.least_s", "Least wait", "s", required=True),
            Item("stability.timeout_s", "Time-out", "s", required=True),
            Item(
                "stability.unsettled_allowed", "Time-outs allowed", "",
                "Such a point is marked and not fitted. One more ends the run.", required=True,
            ),
        ])  # fmt: skip
    with tabs[4]:
        opened = fields.upload(Method, "Open a method file")
        for example in examples("titrate"):
            if st.button(render.literal(example.title), type="tertiary"):
                opened = Method.read(example.files[0])
        if opened:
            fields.fill(opened.to_dict())
            st.rerun()


def _pulses(fields: SettingsForm, unit: str, name: str) -> None:
    def stop_at(points: Sequence[float]) -> None:
        fields.put("initial.stop_at", points[0])
        fields.put("final.stop_at", points[1])
        fields.put("name", "")  # it may have named the other stopping points

    if not unit:
        with st.container(horizontal=True, vertical_alignment="center"):
            for key, label in (("paper", "The paper's stopping points"), ("longer", "Longer ones")):
                points = STOPPING_POINTS[key]
                st.button(
                    f"{label}: pH {points[0]} and {points[1]}", on_click=stop_at, args=[points]
                )
            render.caption("The longer ones take twice the points, and halve the uncertainty.")
    counted = "Only points on the rising branch count." if unit else ""
    for stage in ("initial", "main", "final"):
        title = stage.capitalize()
        items = [Item(f"{stage}.current_A", f"{title} current", "mA", required=True)]
        if stage == "main":
            share = "The pulse's length follows from the sample's mass and expected purity."
            items.append(Item("main.fraction", "Fraction titrated", "", share, required=True))
        else:
            items += [
                Item(f"{stage}.duration_s", f"{title} pulse", "s", required=True),
                Item(f"{stage}.stop_at", f"Stop at {name}", unit, required=True),
                Item(f"{stage}.least_points", "Least points", "", counted, required=True),
                Item(f"{stage}.most_pulses", "Most pulses", required=True),
            ]
        fields.row(_ONSETS[stage], items, columns=5)


def _start(fields: SettingsForm, choices: Form, options: list[str] | None, runs: int) -> None:
    try:
        method = fields.gather(Method)
        choices.check()
        bench = _laboratory_bench(method) if options is None else options
    except InputError as error:
        st.button("Start", icon=":material/play_arrow:", disabled=True)
        render.error(error)
        if options is None:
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


def _laboratory_bench(method: Method) -> Bench:
    if not bench_file().exists():
        raise InputError("No bench has been saved yet.")
    method.check(bench := Bench.read(bench_file()))
    example = acquire.example_method("khp" if method.signal == "pH" else "dichromate")
    if method.sample.buoyancy_factor == example.sample.buoyancy_factor:
        render.note(
            "The buoyancy factor is still the example's, which holds for another laboratory's air. "
            "Under “Sample”, give your own, or the conditions of your air.",
            "warning",
        )
    return bench
