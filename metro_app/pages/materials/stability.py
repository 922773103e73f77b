"""The stability page."""

import math

import streamlit as st

from metro import files, materials
from metro.files import ReadOptions, Source
from metro.materials import DAYS_PER_MONTH, StabilityJob
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.materials import _studies

_FIELDS = (
    _studies.ANALYTE,
    Field("date", "Date", "Such as 2026-03-31. Give dates, or months."),
    Field("months", "Months stored"),
    *_studies.RESULT,
    _studies.GROUP,
)
_LIMITS = {"limit": "the results' unit", "limit_percent": "per cent"}


def show() -> None:
    """Draw the page."""
    bench = Workbench("stability")
    form = bench.form
    opening = _studies.Opening(form, _read, _fill)
    bench.intake(opening.read, opening.fill, template=[["analyte", "date", "value", "unit"]])
    with st.container(horizontal=True):
        shelf_life = form.number(
            "shelf_life", "Shelf life", unit="months", required=True, width=200,
            help="The time that the uncertainty must cover. It starts as the length of the study.",
        )  # fmt: skip
        limit = form.number(
            "limit", "Acceptable change", width=200,
            help="Optional. Metro then finds when the line's 95 % band meets it.",
        )  # fmt: skip
        limit_in = form.choice("limit_in", "Given in", _LIMITS, width=200)
        opening.grouping()
    with bench.inputs("Data"):
        title = form.text("title", "Material")
        form.table("observations", _FIELDS)

    def gather() -> StabilityJob | None:
        if (table := form.source("observations", _FIELDS, "Results")) is None:
            return None
        job = materials.read_stability(table, bench.reading, shelf_life=1)
        return job.replace(title=title, shelf_life=shelf_life, **{limit_in: limit})

    bench.report(bench.evaluate(gather))


def _read(source: Source, options: ReadOptions) -> StabilityJob:
    if files.is_job_file(source):
        return materials.read_stability(source)
    job = materials.read_stability(source, options, shelf_life=1)
    days = [each.date.toordinal() for each in job.observations if each.date]
    months = [each.months or 0 for each in job.observations]
    studied = (max(days) - min(days)) / DAYS_PER_MONTH if days else max(months)
    return job.replace(shelf_life=min(math.ceil(studied), 1200) or 1)


def _fill(form: Form, job: StabilityJob) -> None:
    form.set(
        title=job.title,
        shelf_life=job.shelf_life,
        limit=job.limit or job.limit_percent,
        limit_in="limit_percent" if job.limit_percent else "limit",
        observations=[each.model_dump() for each in job.observations],
    )
