"""The commissioning panel: live readings, test pulses into a dummy load, and the report."""

import streamlit as st

import acquire
from acquire import ROLES, Bench
from acquire.simulator import SimulatedBench, Simulation
from metro import InputError
from metro_app import access, commissioning_report
from metro_app.pages.acquire._live import alarm
from metro_app.pages.framework import exports, render
from metro_app.pages.framework.form import Form
from reports import document as doc

_FOUND = "bench:commissioning:found"
_REDRAW_S = 3.0


def show(bench: Bench | None, refusal: InputError | None) -> None:
    """Draw the panel for a ``bench``; or, if it cannot be used yet, say why."""
    form = Form("bench:commissioning")
    render.caption(
        "Do this before the first sample, and after any change of an instrument or a profile. It "
        "needs the addresses and the resistor's nominal value, and no masses or calibrations."
    )
    benches = {False: "This laboratory's bench", True: "Simulated bench, with a supply that lags"}
    simulated = form.choice("simulated", "Commission", benches, False, radio=True)
    used = None if simulated else bench
    if refusal and not simulated:
        render.error(refusal)
        return
    with st.columns(4)[0]:
        most_mA = used.source.most_current_A * 1000 if used else 200
        milliamperes = form.number("current", "Current of the main pulse", most_mA, unit="mA")
    label = "A resistor of about 50 Ω, rated 5 W or more, is connected in place of the cell"
    has_load = simulated or form.tick("load", label)
    with st.container(horizontal=True, vertical_alignment="center"):
        start = st.button("Send test pulses", type="primary", disabled=not has_load)
        live = form.tick("live", "Show live readings")
    try:
        if start:
            form.check()
            with st.spinner("Testing. It takes about a minute…", show_time=True):
                _commission(used, None if milliamperes is None else milliamperes / 1000)
    except InputError as error:
        render.error(error)
    if live and used and not access.may("bench"):
        render.note("Only an administrator reads the instruments here.")
    elif live:
        _readings(used)
    if found := st.session_state.get(_FOUND):
        _report(found)


def _commission(bench: Bench | None, current_A: float | None) -> None:
    """The outcome is stored before the page can be interrupted, since it may hold an alarm."""
    if bench:
        access.require("bench")
        access.log("bench", "Sent test pulses.")
        st.session_state[_FOUND] = acquire.commission(bench, current_A)
        return
    with _simulated() as instruments:
        st.session_state[_FOUND] = acquire.commission(instruments, current_A)


def _simulated() -> SimulatedBench:
    return SimulatedBench(acquire.example_method(), Simulation.parse({"supply_lag_s": 0.1}))


@st.fragment(run_every=_REDRAW_S)
def _readings(bench: Bench | None) -> None:
    try:
        if bench:
            access.require("bench")
            found = acquire.read_instruments(bench)
        else:
            with _simulated() as instruments:
                found = acquire.read_instruments(instruments)
    except InputError as error:
        render.error(error)
        return
    rows = [[ROLES[role], text] for role, text in found.items()]
    render.blocks([doc.Table("", ["Part", "Reading" if bench else "Simulated reading"], rows)])


def _report(found: acquire.Commissioning) -> None:
    document, name = commissioning_report.document(found), f"commissioning-{found.date[:10]}"

    def as_pdf() -> bytes:
        from reports import pdf

        return pdf.render(document, {"traffic.csv": commissioning_report.traffic_csv(found)})

    if found.alarm:
        alarm(found.alarm)
    with st.container(horizontal=True, vertical_alignment="center"):
        exports.download("Report", as_pdf, f"{name}.pdf")
        exports.download("Word", exports.rendered(lambda: document, "docx"), f"{name}.docx")
        exports.download("Raw traffic", commissioning_report.traffic_csv(found), f"{name}.csv")
        render.caption(document.subtitle)
    render.blocks(document.content, "bench:commissioning")
    with st.expander("Raw traffic"):
        rows = commissioning_report.traffic(found)
        lines = (f"{t:>9}  {role:<15}{way:<10}{text}" for t, role, way, text in rows)
        st.code("\n".join(lines), language=None, height=300)
