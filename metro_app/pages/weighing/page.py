"""The calculator for air density, buoyancy and molar mass."""

from typing import Any, NamedTuple

import streamlit as st

from metro import Problem, files
from metro.files import ReadOptions, Source
from metro.uncertainty import Input
from metro.weighing import WeighingJob
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.workbench import Workbench


class _Entry(NamedTuple):
    label: str
    unit: str
    job_unit: str
    """What a job means by a number without a unit."""
    default: float | None = None


_AIR = {
    "temperature": _Entry("Air temperature", "°C", "°C"),
    "pressure": _Entry("Air pressure", "hPa", "Pa"),
    "humidity": _Entry("Relative humidity", "%", "%"),
    "co2": _Entry("Carbon dioxide", "µmol/mol", "mol/mol", 400),
}
_SAMPLE = {
    "sample_density": _Entry("Sample's density", "kg/m^3", "kg/m^3"),
    "weights_density": _Entry("Weights' density", "kg/m^3", "kg/m^3", 8000),
    "reading": _Entry("Balance reading", "g", "g"),
}


def show() -> None:
    """Draw the page."""
    bench = Workbench("weighing")
    form = bench.form
    bench.intake(_read, _fill, hint="a saved job")
    with bench.inputs("Conditions and sample", folded=False):
        left, right = st.columns(2, gap="large")
        with left:
            typed = {name: _input(form, name, entry) for name, entry in _AIR.items()}
        with right:
            typed |= {name: _input(form, name, entry) for name, entry in _SAMPLE.items()}
            formula = form.text("formula", "Chemical formula", placeholder="KIO3 or Na2B4O7*10H2O")

    def gather() -> WeighingJob | None:
        given = {name: item for name, item in typed.items() if item}
        if not formula and not given.keys() - {"co2", "weights_density"}:
            form.check()
            return None
        return WeighingJob.parse({**given, "formula": formula})

    bench.report(bench.evaluate(gather))


def _read(sources: list[Source], options: ReadOptions) -> WeighingJob:
    return WeighingJob.from_dict(files.read_job_file(sources[0]), source=sources[0].name)


def _fill(form: Form, job: WeighingJob) -> None:
    form.set(formula=job.formula)
    for name, entry in (_AIR | _SAMPLE).items():
        item: Input | None = getattr(job, name)
        if item:
            item = item.replace(unit=item.unit or entry.job_unit).in_unit(entry.unit)
            value, u = (float(f"{x:.15g}") for x in (item.estimate, item.standard_uncertainty))
            form.set(**{name: value, f"{name}_u": u or None})


def _input(form: Form, name: str, entry: _Entry) -> dict[str, Any] | None:
    left, right = st.columns(2)
    with left:
        value = form.number(name, entry.label, entry.default, unit=entry.unit)
    with right:
        u = form.number(f"{name}_u", f"u({entry.label.lower()})", help="Standard uncertainty")
    if u is not None and u < 0:
        form.problems.append(Problem(f"{entry.label}: an uncertainty cannot be negative."))
    return None if value is None else {"value": value, "u": u, "unit": entry.unit}
