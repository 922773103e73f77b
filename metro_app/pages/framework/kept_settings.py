"""Keeping a form's settings when other data are opened."""

from collections.abc import Callable
from typing import Any

from metro.job import Job
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm


def keep_tick(form: Form) -> None:
    """Draw the tick box that :func:`keeping_settings` looks at."""
    form.tick("keep", "Keep these settings when other data are opened")


def keeping_settings(settings: SettingsForm[Any], *data: str) -> Callable[[Form, Job], None]:
    """A page's ``fill``, which keeps the settings if the files bring only the fields ``data``.

    They are kept if they were typed before any data came, or if the user has asked for it. So an
    example's settings never pass to a user's own data unasked. The first of ``data`` is the page's
    table. The form's fields that belong to the data have such a name as their first word.
    """
    form = settings.form
    has_data = form.rows(data[0]) if form.holds(data[0]) else settings.value(data[0])
    wanted = form.get("keep") or not has_data
    kept = {name: value for name, value in form.state.values.items() if name.split()[0] not in data}

    def fill(form: Form, job: Job) -> None:
        settings.fill(job)
        if wanted and job.model_fields_set <= {*data, *Job.model_fields}:
            form.set(**kept)
            for name in data:
                settings.put(name, getattr(job, name))

    return fill
