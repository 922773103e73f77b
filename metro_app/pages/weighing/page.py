"""The calculator for air density, buoyancy and molar mass."""

from metro import files
from metro.files import ReadOptions, Source
from metro.weighing import WeighingJob
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.workbench import Workbench


def show() -> None:
    """Draw the page."""
    bench = Workbench("weighing")
    settings = SettingsForm(bench.form, WeighingJob)
    bench.intake(_read, lambda form, job: settings.fill(job), hint="a saved job")
    with bench.inputs("Conditions and sample", folded=False):
        settings.group(columns=3)

    def gather() -> WeighingJob | None:
        return settings.gather() if any(settings.values().values()) else None

    bench.report(bench.evaluate(gather))


def _read(sources: list[Source], options: ReadOptions) -> WeighingJob:
    return WeighingJob.from_dict(files.read_job_file(sources[0]), source=sources[0].name)
