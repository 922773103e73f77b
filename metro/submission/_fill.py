"""The entries of a form that follow from an evaluation's results."""

import contextlib
import datetime
import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from metro import units
from metro.errors import InputError
from metro.measured import BudgetLine, Measured, Replicate
from metro.notices import unique
from metro.submission import derived_values, layout
from metro.submission._job import SubmissionJob
from metro.submission._rows import Temperature, Term

# Facts of a Measured that have the names of the form's entries. The first are known to the
# evaluation alone; the participant's own words for the second are kept.
_EVALUATED = ("stages", "endpoint_evaluation")
_SUGGESTED = (
    "electrolyte",
    "electrolyte_volume",
    "instruments",
    "cell",
    "sample_addition",
    "endpoint_indication",
)
# For other entries, the fact that fills each.
_PH_FACTS = {
    "hcl_molality": "hcl_molality_mol_per_kg",
    "hcl_standardisation": "hcl_standardisation",
    "ionic_strength": "ionic_strength_mol_per_kg",
}
_CELL_FACTS = {
    "E0_V": "E0_V",
    "u_E0_V": "u_E0_V",
    "slope": "slope_kg_per_mol",
    "u_intercept": "u_intercept",
}
_WEIGHING_FACTS = {
    "sample_mass_g": "sample_mass_g",
    "air_temperature_C": "air_temperature_C",
    "humidity_percent": "air_humidity_percent",
    "pressure_hPa": "air_pressure_hPa",
    "air_density_kg_m3": "air_density_kg_m3",
}
_CONSTANT_FACTS = {
    "molar_mass_g_per_mol": ("Molar mass", "g/mol"),
    "z": ("Charge number, z", ""),
    "sample_density_kg_m3": ("Density of the sample", "kg/m^3"),
    "sample_mass_g": ("Sample mass as read, m", "g"),
    "buoyancy_factor": ("Buoyancy factor, h", ""),
    "sample_charge_C": ("Charge taken by the sample", "C"),
    "initial_endpoint_C": ("Endpoint of the initial titration", "C"),
    "final_endpoint_C": ("Endpoint of the final titration", "C"),
    "electrolyte_mass_kg": ("Mass of electrolyte", "kg"),
    "hcl_mass_kg": ("Mass of HCl solution", "kg"),
    "volume_mL": ("Volume at the endpoint", "mL"),
    "factor": ("Factor of the titrant", ""),
    "titrant_mol_per_L": ("Concentration of the titrant", "mol/L"),
    "gamma_hcl": ("Mean activity coefficient of the HCl", ""),
    "standard_pH": ("pH of the standard", ""),
    "emf_V": ("Potential difference", "V"),
}
_FARADAY = ("Faraday constant", "F", "C/mol")
_GAS = ("molar gas constant", "R", "J/(mol K)")
_PHYSICAL_CONSTANTS = {
    "coulometry": (_FARADAY,),
    "Harned cell": (_FARADAY, _GAS),
    "differential cell": (_FARADAY, _GAS),
}


def assay_entries(measured: Measured, form: SubmissionJob) -> tuple[dict[str, Any], str]:
    """The entries that one result changes on an assay form, and how its unit was converted."""
    unit = form.unit or units.normalise(measured.unit)
    measured, scale, conversion = _converted(measured, unit)
    results = [_determination(each, scale) for each in measured.replicates]
    budget = [_term(line, scale) for line in measured.budget]
    value, u = measured.value * scale, measured.u * scale
    mean, _ = derived_values.mean_and_sd([row["value"] for row in results])
    is_mean = mean is not None and abs(mean - value) <= max(1e-3 * u, 1e-12 * abs(value))
    is_total = math.isclose(u, derived_values.total(budget) or 0.0, rel_tol=1e-9)
    shown = _raw_replicate(measured)
    dates = sorted(row["date"] for row in results if row["date"])
    facts = [measured.facts, *(each.facts for each in measured.replicates)]
    bottles, current = _distinct(facts, "bottle"), measured.facts.get("main_current_A")
    suggested = {
        "measurand": measured.measurand,
        "quantity": measured.quantity,
        "analysts": ", ".join(_distinct(facts, "operator")),
        "bottles": [{"number": number} for number in bottles],
        **{key: measured.facts[key] for key in _SUGGESTED if key in measured.facts},
    }
    entries = {
        **{key: entry for key, entry in suggested.items() if not getattr(form, key)},
        **{key: measured.facts[key] for key in _EVALUATED if key in measured.facts},
        **({"main_current_mA": 1000 * current} if isinstance(current, float) else {}),
        **({"measured_from": dates[0], "measured_to": dates[-1]} if dates else {}),
        **_described(measured, form),
        **_curves(measured.raw),
        "unit": unit,
        "results": results,
        "budget": budget,
        "stated_mean": None,
        "stated_sd": None,
        "value": None if is_mean else value,
        "value_reason": "" if is_mean or not results else "It is the evaluation’s own estimate.",
        "u": None if is_total or not u else u,
        "k": measured.k,
        "U": None,
        "dof": measured.dof,
        "raw_result": shown.name if shown else "",
        "constants": _constants(measured, shown),
        "simulated": measured.simulated or form.simulated,
        "carried_warnings": measured.carried_warnings,
    }
    return entries, conversion


def _converted(measured: Measured, unit: str) -> tuple[Measured, float, str]:
    """The result, the factor that still brings it to ``unit``, and the conversion in words."""
    if units.normalise(measured.unit) == unit:
        return measured, 1.0, ""
    given, asked = units.pretty(measured.unit), units.pretty(unit)
    molar_mass = measured.facts.get("molar_mass_g_per_mol")
    if measured.unit:  # a pure number is not taken for a fraction
        words = f"Converted from {given} to {asked}"
        with contextlib.suppress(InputError):
            return measured.in_unit(unit), 1.0, f"{words}."
        if isinstance(molar_mass, float):
            with contextlib.suppress(InputError):
                factor = units.content_factor(measured.unit, unit, molar_mass)
                return measured, factor, f"{words} with the molar mass {molar_mass:.7g} g/mol."
    raise InputError(
        f"The form asks for results in {asked}, and the evaluation’s, in "
        f"{given or 'no stated unit'}, cannot be converted."
    )


def ph_entries(chosen: Sequence[Measured], form: SubmissionJob) -> dict[str, Any]:
    """The entries that results of one quantity, each at its temperature, change on a pH form."""
    rows = {row.temperature_C: row for row in form.temperatures}
    budget = list(form.budget)
    replaced = {each.facts["temperature_C"] for each in chosen}
    keeps_results = any(row.value is not None for t, row in rows.items() if t not in replaced)
    earlier_warnings = form.carried_warnings if keeps_results else ()
    for each in chosen:
        t = float(each.facts["temperature_C"])
        own = {"value": each.value, "u": each.u or None, "k": each.k, "dof": each.dof}
        own |= {"temperature_C": t, "optional": t in rows and rows[t].optional}
        rows[t] = Temperature.parse(own | _facts(each.facts, _CELL_FACTS))
        budget = [term for term in budget if term.temperature_C not in (t, None)]
        budget += [_term(line, 1.0, t) for line in each.budget]
    shown = min(chosen, key=lambda each: abs(float(each.facts["temperature_C"]) - 25))
    return {
        **_facts(shown.facts, _PH_FACTS),
        **_described(shown, form),
        "quantity": shown.quantity,
        "measurand": form.measurand or str(shown.facts.get("buffer", "")),
        "temperatures": [rows[t] for t in sorted(rows)],
        "budget": budget,
        "raw_result": shown.measurand,
        "constants": _constants(shown, None),
        "simulated": form.simulated or any(each.simulated for each in chosen),
        "carried_warnings": unique(earlier_warnings, *(each.carried_warnings for each in chosen)),
    }


def _described(measured: Measured, form: SubmissionJob) -> dict[str, Any]:
    entries: dict[str, Any] = {"equation": measured.equation, "raw": measured.raw}
    if measured.method:
        entries["method"] = measured.method
    if measured.facts.get("technique") in layout.entries(form.form)["technique"].choices:
        entries["technique"] = measured.facts["technique"]
    return entries


def _facts(facts: Mapping[str, float | str], keys: Mapping[str, str]) -> dict[str, Any]:
    return {entry: facts[key] for entry, key in keys.items() if key in facts}


def _distinct(facts: Sequence[Mapping[str, float | str]], key: str) -> list[str]:
    texts = (f"{x:g}" if isinstance(x := each.get(key, ""), float) else x for each in facts)
    return list(dict.fromkeys(part for text in texts for part in text.split(", ") if part))


def _determination(replicate: Replicate, scale: float) -> dict[str, Any]:
    date = None
    with contextlib.suppress(ValueError):
        date = datetime.date.fromisoformat(str(replicate.facts.get("date"))[:10])
    weighing = _facts(replicate.facts, _WEIGHING_FACTS)
    return {"name": replicate.name, "date": date, "value": replicate.value * scale, **weighing}


def _term(line: BudgetLine, scale: float, temperature: float | None = None) -> Term:
    source, _, how = line.description.partition(": ")
    basis = "the scatter of the readings" if line.type == "A" else "the uncertainty given"
    return Term.parse(
        {
            **line.model_dump(include={"type", "value", "u", "unit", "dof"}),
            "temperature_C": temperature,
            "source": source or line.name,
            "nature": "chemical" if line.chemical else "instrumental",
            "sensitivity": None if line.sensitivity is None else line.sensitivity * scale,
            "contribution": abs(line.contribution) * scale,
            "how": how or f"Type {line.type}, from {basis} for {line.name}",
        }
    )


def _raw_replicate(measured: Measured) -> Replicate | None:
    name = measured.facts.get("raw_replicate")
    named = (each for each in measured.replicates if name in (None, each.name))
    return next(named, None) if measured.raw else None


def _constants(measured: Measured, replicate: Replicate | None) -> list[dict[str, Any]]:
    from scipy.constants import physical_constants

    facts = {**measured.facts, **(replicate.facts if replicate else {})}
    rows = [
        (name, facts[key], unit) for key, (name, unit) in _CONSTANT_FACTS.items() if key in facts
    ]
    for name, symbol, unit in _PHYSICAL_CONSTANTS.get(str(facts.get("technique")), ()):
        rows.append((f"{name.capitalize()}, {symbol}", physical_constants[name][0], unit))
    if not rows:  # a budget on its own, whose inputs are the equation's variables
        rows = [(b.name, b.value, b.unit) for b in measured.budget if b.value is not None]
    return [{"name": name, "value": value, "unit": unit} for name, value, unit in rows]


def _curves(raw: Sequence[Sequence[float | str]]) -> dict[str, Any]:
    """The signal against the charge in each of the two titrations of a coulometric run."""
    start = next((i for i, row in enumerate(raw) if "duration_s" in row), None)
    if start is None:
        return {"curves": ()}
    rows = [dict(zip(raw[start], row, strict=False)) for row in raw[start + 1 :]]
    signal = next((name for name in ("pH", "indicator_A") if rows and name in rows[0]), None)
    if not signal or not {"stage", "current_A"} <= rows[0].keys():
        return {"curves": ()}
    points = []
    for stage in ("initial", "final"):
        pulses = [row for row in rows if row["stage"] == stage]
        charges = accumulate(float(row["current_A"]) * float(row["duration_s"]) for row in pulses)
        points += [
            {"stage": stage, "x": charge, "signal": row[signal]}
            for row, charge in zip(pulses, charges, strict=True)
            if isinstance(row.get(signal), float)
        ]
    return {
        "curves": points,
        "curve_x": "Charge since the titration began / C",
        "curve_signal": "pH" if signal == "pH" else "Indicator current / A",
    }
