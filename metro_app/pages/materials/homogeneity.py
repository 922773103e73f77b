"""The homogeneity page."""

from metro import materials
from metro.materials import HomogeneityJob
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.materials import _studies

_FIELDS = (
    _studies.ANALYTE,
    Field("bottle", "Bottle", "One row for each result; repeat the bottle for its replicates."),
    *_studies.RESULT,
    _studies.GROUP,
    Field("filled", "Filling order", "Needed only if the bottles are not numbered as filled."),
    Field("sequence", "Measurement order", "Optional: tests the measurements for drift."),
)


def show() -> None:
    """Draw the page."""
    bench = Workbench("homogeneity")
    form = bench.form
    opening = _studies.Opening(form, materials.read_homogeneity, _fill)
    bench.intake(opening.read, opening.fill, template=[["analyte", "bottle", "value", "unit"]])
    opening.grouping()
    with bench.inputs():
        title = form.text("title", "Material")
        form.table("observations", _FIELDS)

    def gather() -> HomogeneityJob | None:
        if (table := form.source("observations", _FIELDS, "Results")) is None:
            return None
        return materials.read_homogeneity(table, bench.reading).replace(title=title)

    bench.report(bench.evaluate(gather))


def _fill(form: Form, job: HomogeneityJob) -> None:
    form.set(title=job.title, observations=[each.model_dump() for each in job.observations])
