"""The page of titration endpoints."""

from typing import Any

import streamlit as st

from metro import titrimetry
from metro.files import Source, parse_number
from metro.titrimetry import Curve, EndpointJob
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.workbench import Workbench

_TITRANT = {"mL": "Volume, in mL", "g": "Mass, in g"}
_SIGNAL = {"mV": "mV", "pH": "pH", "V": "V", "": "Not stated"}
_MOST_EDITED = 5000


def show() -> None:
    """Draw the page."""
    bench = Workbench("endpoint")
    form = bench.form
    bench.intake(
        lambda sources, options: titrimetry.read_endpoint(*sources, options=options),
        _fill,
        template=[["curve", "volume_mL", "E_mV"]],
        hint="Metrohm PC/LIMS reports, tiamo lists, Mettler tables, or your own CSV or XLSX",
    )
    curves: list[Curve | None] = list(form.get("curves") or [None])
    with bench.inputs():
        names = {i: curve.name if curve else "Curve" for i, curve in enumerate(curves)}
        shown = form.choice("shown", "Curve to edit", names) if len(curves) > 1 else 0
        _edit(form, shown, curves[shown])

    def gather() -> EndpointJob | None:
        warnings: list[str] = []
        made = [_gathered(bench, i, curve, warnings) for i, curve in enumerate(curves)]
        found = {"curves": [curve for curve in made if curve], "input_warnings": warnings}
        return EndpointJob.parse(found) if found["curves"] else None

    bench.report(bench.evaluate(gather))


def _fill(form: Form, job: EndpointJob) -> None:
    form.set(curves=job.curves)


def _edit(form: Form, i: int, curve: Curve | None) -> None:
    """The fields of one curve. Its points enter the form only when it is first shown."""
    if curve and form.get(f"points {i}") is None and len(curve.titrant) <= _MOST_EDITED:
        points = zip(curve.titrant, curve.signal, strict=True)
        form.set(**{f"points {i}": [{"titrant": x, "signal": y} for x, y in points]})
    table, side = st.columns(2, gap="medium")
    with side:
        form.text(f"name {i}", "Name", curve.name if curve else "Curve")
        form.number(f"mass {i}", "Sample mass", curve.sample_mass_g if curve else None, unit="g")
        titrant, signal = (curve.titrant_unit, curve.signal_unit) if curve else ("mL", "mV")
        form.choice(f"titrant {i}", "Titrant", _TITRANT, titrant, radio=True)
        form.choice(f"signal {i}", "Signal in", {signal: signal} | _SIGNAL, signal, radio=True)
    with table:
        if curve and form.get(f"points {i}") is None:
            st.caption(f"A curve of more than {_MOST_EDITED} points is edited in its own file.")
        else:
            form.table(f"points {i}", (Field("titrant", "Titrant"), Field("signal", "Signal")))


def _gathered(bench: Workbench, i: int, curve: Curve | None, warnings: list[str]) -> Curve | None:
    """A curve as the form now has it; None if its table has been emptied."""
    form = bench.form
    name = as_typed(form.get(f"name {i}", "")).strip() or (curve.name if curve else "Curve")
    facts: dict[str, Any] = curve.model_dump() if curve else {"signal_unit": "mV"}
    if curve is None or form.get(f"points {i}") is not None:
        table = form.source(f"points {i}", (Field("titrant"), Field("signal")), name)
        if table is None:
            return None
        typed = titrimetry.read_endpoint(Source("Points", table.data), options=bench.reading)
        warnings += typed.input_warnings
        facts |= typed.curves[0].model_dump(include={"titrant", "signal"})
    for key, field in (("titrant_unit", f"titrant {i}"), ("signal_unit", f"signal {i}")):
        facts[key] = form.get(field, facts.get(key, "mL"))
    if (mass := form.get(f"mass {i}")) is not None:
        facts["sample_mass_g"] = parse_number(mass) if mass.strip() else None
    return Curve.parse(facts | {"name": name})
