"""Before a volumetric run: the method's form, the burette and the indicator, and the start."""

from contextlib import suppress

import streamlit as st

from acquire import ROLES, missing_libraries, volumetric
from acquire.simulator import VolumetricSimulation
from acquire.volumetric import VolumetricBench, VolumetricMethod
from metro import InputError
from metro_app import access
from metro_app.pages.acquire import _profiles, process
from metro_app.pages.acquire._setup import SPEEDS, name_operator
from metro_app.pages.acquire.bench import bench_file, save
from metro_app.pages.framework import exports, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm


def show() -> None:
    """Draw the form, and start a run when asked."""
    fields = SettingsForm(Form("titrate:volumetric"), VolumetricMethod)
    choices = Form("titrate:volumetric:bench")
    if not fields.form.state.values:
        fields.fill(process.last_volumetric_method() or volumetric.example_method())
    benches = {True: "Simulated bench", False: "This laboratory's bench"}
    simulated = choices.choice(
        "simulated", "Bench", benches, not process.last_was_real(), radio=True
    )
    name_operator(fields)
    fields.row("sample", "standards", "samples", "operator")
    bench = _simulation(choices) if simulated else _laboratory_bench(choices)
    buttons = st.container()
    _method(fields)
    with buttons:
        try:
            method, used = fields.gather(), bench.gather()
            if isinstance(used, VolumetricBench):
                method.check(used)
                if missing := missing_libraries(used):
                    render.note(missing, "warning")
            with st.container(horizontal=True):
                start = st.button("Start", type="primary", icon=":material/play_arrow:")
                exports.download("Method file", method.to_toml().encode(), "volumetric.toml")
            if start:
                if isinstance(used, VolumetricBench) and not _is_saved(used):
                    save(used, bench_file().with_name("volumetric-bench.toml"))
                process.start(method, used)
                st.rerun()
            if isinstance(used, VolumetricBench) and access.on_server() and st.button("Save bench"):
                save(used, bench_file().with_name("volumetric-bench.toml"))
        except InputError as error:
            render.error(error)


def _is_saved(bench: VolumetricBench) -> bool:
    """On a server, an analyst can start only on the bench that an administrator has saved."""
    with suppress(InputError):
        saved = VolumetricBench.read(bench_file().with_name("volumetric-bench.toml"))
        return saved.to_dict() == bench.to_dict()
    return False


def _simulation(form: Form) -> SettingsForm[VolumetricSimulation]:
    simulation = SettingsForm(form, VolumetricSimulation, own=("faults",))
    *places, last = st.columns(4)
    for place, key in zip(places, ("true_purity", "true_factor", "seed"), strict=True):
        with place:
            simulation.field(key)
    with last:
        simulation.field("speed", choices=SPEEDS)
    simulation.field("attended")
    return simulation


def _laboratory_bench(form: Form) -> SettingsForm[VolumetricBench]:
    bench = SettingsForm(form, VolumetricBench)
    if not form.holds("VolumetricBench"):
        for file in (bench_file(), bench_file().with_name("volumetric-bench.toml")):
            with suppress(InputError):  # it is not there, or it has no burette
                bench.fill(VolumetricBench.read(file))
    roles = ("burette", "indicator", "balance")
    *tabs, profiles = st.tabs([*(ROLES[role] for role in roles), "Profiles"])
    for tab, role in zip(tabs, roles, strict=True):
        with tab:
            if role != "balance" or bench.field(role, label="The bench has a balance", help=""):
                _profiles.instrument(bench, role)
    with profiles:
        _profiles.editor(bench)
    bench.row("visa", "gpib_adapter")
    return bench


def _method(fields: SettingsForm[VolumetricMethod]) -> None:
    tabs = st.tabs(["Reaction", "Standard", "Dosing", "Stability", "Method files"])
    with tabs[0]:
        fields.row("formula", "titrant_per_mole", "titrant_mol_per_L", "portion_g", "signal")
    with tabs[1]:
        fields.row(
            "standard_purity", "u_standard_purity", "standard_formula", "standard_titrant_per_mole"
        )
    with tabs[2]:
        fields.group("dosing")
    with tabs[3]:
        label = f"Maximum standard deviation / {fields.value('signal')}"
        with st.columns(3)[0]:
            fields.field("stability.limit", label=label)
        fields.group("stability", columns=5, omit=("limit",))
    with tabs[4]:
        fields.field("name")
        opened = fields.upload("Open a method file")
        for example in (volumetric.example_method("kio3"), volumetric.example_method("khp")):
            if st.button(example.name, type="tertiary"):
                opened = example
        if opened:
            fields.fill(opened)
            st.rerun()
