"""The page of a characterisation by several laboratories."""

from metro import materials
from metro.materials import CharacterisationJob, LabResult
from metro_app.pages.framework import picker
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench

_FIELDS = columns(LabResult, "analyte", "lab", "value", "unit", "group", "excluded")


def show() -> None:
    """Draw the page."""
    bench = Workbench("characterisation")
    settings = SettingsForm(bench.form, CharacterisationJob, own=("observations",))

    def fill(form: Form, job: CharacterisationJob) -> None:
        settings.fill(job)
        form.set(observations=[each.model_dump() for each in job.observations])

    def gather() -> CharacterisationJob | None:
        if (table := bench.form.source("observations", _FIELDS, "Results")) is None:
            return None
        return materials.read_characterisation(table, bench.reading).replace(**settings.values())

    def receive(form: Form, incoming: Incoming) -> None:
        fill(form, incoming.into(gather()))

    bench.intake(
        materials.read_characterisation,
        fill,
        receive=receive,
        template=[["analyte", "lab", "value", "unit"]],
        hint="all the laboratories' forms at once, or a table of their results",
    )
    with bench.inputs():
        picker.take(bench)
        settings.row("title", "quantity")
        bench.form.table("observations", _FIELDS)
    bench.report(bench.evaluate(gather))
