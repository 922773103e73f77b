"""The page that converts between pH and pa⁰."""

from metro import Notice, ph
from metro.settings import settings_of
from metro_app.pages.framework.kept_settings import keep_tick, keeping_settings
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.table_units import unit_choice
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.ph._settings import TemperatureTable, draw_buffer


def show() -> None:
    """Draw the page."""
    bench = Workbench("acidity")
    form = bench.form
    settings = SettingsForm(form, ph.AcidityJob, own=("values", "given", "debye_huckel"))
    bench.intake(
        lambda sources, options: ph.read_acidity(*sources, options=options),
        keeping_settings(settings, "values", "given"),
        template=[["temperature_C", "pH", "u"]],
    )
    has_buffer = settings.value("buffer") or settings.value("ionic_strength")
    with bench.inputs(folded=bool(has_buffer)):
        values, declared = TemperatureTable(settings, "values"), settings_of(ph.AcidityJob)["given"]
        held = settings.value("given") or "pH"
        given = unit_choice(
            form, "values", "value", declared.label, declared.choices, held, values.opened
        )
        values.draw(declared.choices[given])
        debye_huckel = draw_buffer(settings)
        keep_tick(form)

    def gather() -> ph.AcidityJob | None:
        warnings: list[Notice] = []
        if not (typed := values.read(bench.reading, warnings)):
            return None
        constants = debye_huckel.read(bench.reading, warnings)
        return settings.gather(
            given=given, values=typed, debye_huckel=constants, input_warnings=warnings
        )

    bench.report(bench.evaluate(gather))
