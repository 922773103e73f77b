"""The page of titration endpoints."""

import streamlit as st

from metro import Notice, titrimetry
from metro.settings import settings_of
from metro.titrimetry import Curve, EndpointJob
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.table_units import unit_choice, unit_of
from metro_app.pages.framework.workbench import Workbench
from reports import charts
from reports.document import with_unit

_SIGNAL_UNITS = {"mV": "mV", "V": "V", "pH": "pH", "": "no stated unit"}
_NEW_CURVE = {"name": "Curve", "titrant_unit": "mL", "signal_unit": "mV"}
_AXES = ("titrant", "signal")
_MOST_EDITED = 5000
_MOST_DRAWN = 1000


def show() -> None:
    """Draw the page."""
    bench = Workbench("endpoint")
    form = bench.form
    bench.intake(
        lambda sources, options: titrimetry.read_endpoint(*sources, options=options),
        _fill,
        template=[["curve", "volume_mL", "E_mV"]],
        hint="Metrohm PC/LIMS reports, tiamo lists, Mettler or VINDTA files, or your own table",
    )
    curves: list[Curve | None] = list(form.get("curves") or [None])
    with bench.inputs():
        names = {i: curve.name if curve else "Curve" for i, curve in enumerate(curves)}
        shown = form.choice("shown", "Curve to edit", names) if len(curves) > 1 else 0
        _draw(form, shown, curves[shown])

    def gather() -> EndpointJob | None:
        warnings: list[Notice] = []
        made = [_gathered(bench, i, curve, warnings) for i, curve in enumerate(curves)]
        found = {"curves": [curve for curve in made if curve], "input_warnings": warnings}
        return EndpointJob.parse(found) if found["curves"] else None

    bench.report(bench.evaluate(gather))


def _settings(form: Form, i: int) -> SettingsForm[Curve]:
    return SettingsForm(form, Curve, name=f"curve {i}")


def _fill(form: Form, job: EndpointJob) -> None:
    form.set(curves=job.curves)
    for i, curve in enumerate(job.curves):
        _settings(form, i).fill(curve)


def _opened_unit(curve: Curve | None, axis: str) -> str:
    return getattr(curve, f"{axis}_unit", _NEW_CURVE[f"{axis}_unit"])


def _draw(form: Form, i: int, curve: Curve | None) -> None:
    """The fields of one curve."""
    settings, declared, name = _settings(form, i), settings_of(Curve), f"points {i}"
    points = zip(curve.titrant, curve.signal, strict=True) if curve else ()
    rows = [{"titrant": titrant, "signal": signal} for titrant, signal in points]
    fields = []
    table, side = st.columns(2, gap="medium")
    with side:
        settings.row("name", "sample_mass_g")
        settings.row("direction", "window_from", "window_to")
        for axis in _AXES:
            unit, of_unit = _opened_unit(curve, axis), declared[f"{axis}_unit"]
            options = {unit: unit, **(of_unit.choices or _SIGNAL_UNITS)}
            unit = unit_choice(form, name, axis, of_unit.label, options, unit, rows)
            fields.append(Field(axis, with_unit(declared[axis].label, unit)))
    with table:
        if len(rows) > _MOST_EDITED:
            render.caption(f"A curve of more than {_MOST_EDITED} points is edited in its own file.")
        else:
            form.table(name, fields, default=rows)
    if curve is not None and len(curve.titrant) > 1:
        _draw_window_chart(form, i, curve)


def _draw_window_chart(form: Form, i: int, curve: Curve) -> None:
    """A chart of the curve as it was opened, on which a drag sets the window."""
    key = f"endpoint-window-{i}-{curve.name}"

    def chosen() -> None:
        dragged = st.session_state[key]["selection"].get("window") or {}
        ends = [float(f"{end:.5g}") for end in next(iter(dragged.values()), ())]
        for name, end in zip(
            ("window_from", "window_to"), sorted(ends) or (None, None), strict=True
        ):
            _settings(form, i).put(name, end)

    step = len(curve.titrant) // _MOST_DRAWN + 1
    points = zip(curve.titrant[::step], curve.signal[::step], strict=True)
    axes = {
        channel: {
            "field": axis,
            "type": "quantitative",
            "scale": {"zero": False},
            "title": with_unit(axis.title(), _opened_unit(curve, axis)),
        }
        for channel, axis in zip("xy", _AXES, strict=True)
    }
    spec = {
        "data": {"values": [dict(zip(_AXES, point, strict=True)) for point in points]},
        "mark": "circle",
        "encoding": axes,
        "params": [{"name": "window", "select": {"type": "interval", "encodings": ["x"]}}],
        "height": 220,
    }
    render.caption("Drag across this chart to set the window. Click on it to remove the window.")
    st.vega_lite_chart(
        spec=charts.styled(spec), theme=None, width="stretch", key=key, on_select=chosen
    )


def _gathered(
    bench: Workbench, i: int, curve: Curve | None, warnings: list[Notice]
) -> Curve | None:
    """A curve as the form now has it; None if its table is empty."""
    form, name = bench.form, f"points {i}"
    fields = _settings(form, i).values()
    fields["name"] = fields.get("name") or (curve.name if curve else _NEW_CURVE["name"])
    if curve is None or form.holds(name):
        if (table := form.source(name, [Field(axis) for axis in _AXES], "Points")) is None:
            return None
        typed = titrimetry.read_endpoint(table, options=bench.reading)
        warnings += typed.input_warnings
        fields |= typed.curves[0].model_dump(include={*_AXES})
    units = {f"{a}_unit": unit_of(form, name, a, _opened_unit(curve, a)) for a in _AXES}
    return Curve.parse(fields | units)
