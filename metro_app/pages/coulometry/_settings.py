"""The coulometry page's settings: calibrations, corrections, constants, the analyte and the fit."""

from collections.abc import Sequence
from typing import Any

from metro import InputError, Problem, coulometry
from metro.coulometry import CHEMICAL_TERMS, Correction, Settings
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.render import caption
from metro_app.pages.framework.settings_form import SettingsForm, columns

TABS = ("Calibration", "Corrections", "Constants and analyte", "Fit and series")
_CORRECTION_FIELDS = (Field("name", "Term"), *columns(Correction))


def fill_corrections(form: Form, settings: Settings) -> None:
    """Put the corrections into their table, with an empty row for each usual term not given."""
    rows = {name: term.model_dump() for name, term in settings.corrections.items()}
    rows |= {name: {"unit": "ppm"} for name in CHEMICAL_TERMS if name not in rows}
    form.set(corrections=[{"name": CHEMICAL_TERMS.get(n, n), **row} for n, row in rows.items()])


def draw(settings: SettingsForm[Settings], tabs: Sequence[Any]) -> dict[str, Any]:
    """Draw the fields in the four ``tabs``, and return the setting ``corrections``."""
    calibration, corrections, chemistry, fit = tabs
    with calibration:
        caption(
            "Standard uncertainties. You can add another unit, or a coverage factor: “0.04 mg "
            "(k = 2)”. An empty field takes the run file's value. If there is none, the term is "
            "listed as not evaluated."
        )
        settings.group("uncertainties")
    with chemistry:
        caption(
            "The defaults are estimates for 1 mol/kg KCl at 25 °C. A constant with an uncertainty "
            "of 0 is not fitted."
        )
        settings.group("constants")
        settings.row("constants_temperature_C", columns=3)
        if settings.field("analyte", on_change=lambda: _start_analyte(settings)):
            settings.group("analyte")
    with fit:
        settings.field("certified")
        settings.row("models", "fit", "k", "most_noise_pH", "ewf_half_window", columns=3)
        settings.field("baseline_A")
    with corrections:
        return _corrections(settings.form)


def _start_analyte(settings: SettingsForm[Settings]) -> None:
    """A custom analyte starts as the one that the runs name."""
    if settings.value("analyte") is None or settings.value("analyte.name"):
        return
    names = [run.analyte for run in settings.form.get("runs", ())]
    name = next(filter(None, names), settings.value("all_runs.analyte") or "KHP")
    try:
        settings.put("analyte", coulometry.analyte(name))
    except InputError:
        settings.put("analyte.name", name)


def _corrections(form: Form) -> dict[str, Any]:
    caption(
        "Each correction is added to the result: a current efficiency of 99.998 % is −0.002 %. "
        "A term with no uncertainty is listed as not evaluated. Add a row for a term of your own."
    )
    if form.get("corrections") is None:
        fill_corrections(form, Settings())
    found: dict[str, Any] = {}
    for row in form.table("corrections", _CORRECTION_FIELDS):
        name = as_typed(row["name"]).strip()
        cells = {key: row[key] for key in Correction.model_fields if as_typed(row.get(key)).strip()}
        if cells.keys().isdisjoint({"value", "u", "dof"}):
            continue
        if not name or name in found:
            form.problems.append(Problem("Each correction needs a name of its own."))
        found[name] = cells
    return found
