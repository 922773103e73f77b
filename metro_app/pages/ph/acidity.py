"""The page that converts between pH and pa⁰."""

from metro import ph
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph import _settings, uncertain_fields

_DIRECTIONS = {"pH": "From pH to pa⁰", "pa0": "From pa⁰ to pH"}


def show() -> None:
    """Draw the page."""
    bench = Workbench("acidity")
    form = bench.form
    keeping = uncertain_fields.keeping_settings(form, _fill, "values", "given")
    bench.intake(
        lambda sources, options: ph.read_acidity(*sources, options=options),
        keeping,
        template=[["temperature_C", "pH", "u"]],
    )
    with bench.inputs(folded=form.get("complete", False)):
        given = form.choice("given", "Convert", _DIRECTIONS, radio=True)
        form.table("values", _settings.stated_fields("pH" if given == "pH" else "pa⁰"))
        settings = _settings.draw(form)
        uncertain_fields.keep_tick(form)

    def gather() -> ph.AcidityJob | None:
        warnings: list[str] = []
        if not (values := _settings.read_table(form, "values", "Values", bench.reading, warnings)):
            return None
        found = {"given": given, "values": values, "input_warnings": warnings}
        return ph.AcidityJob.parse(found | settings)

    bench.report(bench.evaluate(gather))


def _fill(form: Form, job: ph.AcidityJob) -> None:
    _settings.fill(form, job)
    form.set(given=job.given, complete=bool(job.strength), values=_settings.rows_of(job.values))
