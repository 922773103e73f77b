"""The fields for a job's table ``[u]``, which is a :class:`metro.shared_errors.SharedErrors`."""

from typing import Any

from metro_app.pages.framework import render
from metro_app.pages.framework.settings_form import SettingsForm


def draw(settings: SettingsForm[Any], *, columns: int = 4) -> None:
    """Draw them. A relative uncertainty is shown in its own field, as it would be typed."""
    if fractions := settings.value("u.relative"):
        settings.put("u.relative", {})
        for name, fraction in fractions.items():
            settings.form.set(
                **{f"{settings.model.__name__}.u.{name}": f"{100 * fraction:.15g} % rel"}
            )
    render.caption(
        "Standard uncertainties of the errors that all readings share. You can add a unit or a "
        "coverage factor, as in “0.2 (k = 2)”, or write “0.01 % rel”. A source that counts and is "
        "left empty is listed as missing."
    )
    settings.group("u", columns=columns)
