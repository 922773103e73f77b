"""A series in the form that validation, submissions, comparisons and certificates take."""

import statistics
from collections.abc import Mapping

from metro import rounding
from metro.coulometry._analytes import Analyte
from metro.coulometry._results import RunResult, Series
from metro.coulometry._run import STAGES, Run
from metro.coulometry._settings import CoulometryJob
from metro.coulometry.models import MODELS_IN_TEXT, ModelName
from metro.measured import Measured, Replicate
from metro.notices import Notice
from reference_data.faraday import FARADAY

Facts = dict[str, float | str]
_BETWEEN_ENDPOINTS = "ν = [(Q_initial − q₁) + Q_main + q₂]/(z·F·m·h)"
EQUATIONS: Mapping[ModelName, str] = {
    "tc": (
        "ν = n/(m·h), with n fitted in Q/F = n_acid + (K_w/[H₃O⁺] − [H₃O⁺])·m_soln + "
        "n_CO₂·n̄_CO₂ + n·(n̄ − counter-ions)"
    ),
    "ewf": _BETWEEN_ENDPOINTS,
    "linear": _BETWEEN_ENDPOINTS,
}
_ENDPOINTS = {
    "tc": "Nonlinear regression of the theoretical titration curve, with CO₂ as a parameter",
    "ewf": "Centre of an empirical step fitted around the steepest part of each curve",
    "linear": "Linear regression of the indicator current; intercept with the baseline",
}


def to_measured(series: Series, job: CoulometryJob, warnings: tuple[Notice, ...]) -> Measured:
    """The series, with the raw data of its first run."""
    content, first = series.content, series.runs[0]
    assert first.run is not None and first.analyte is not None
    equation = EQUATIONS[series.model]
    if job.settings.corrections:
        equation += ". Corrections are added as the budget lists them"
    return Measured(
        measurand=first.analyte.name,
        quantity="amount content",
        value=content.value,
        u=content.u,
        k=content.k,
        dof=content.to_dict()["dof"],
        unit=content.unit,
        method=f"Coulometric titration, {MODELS_IN_TEXT[series.model]}",
        equation=equation,
        replicates=tuple(_replicate(run, series.model) for run in series.runs),
        u_common=series.u_common,
        budget=series.budget.budget_lines(),
        facts=_facts(series, first.run, first.analyte),
        raw=tuple(first.run.rows()),
        simulated=job.simulated,
        warnings=warnings,
    )


def _known(facts: Mapping[str, float | str | None]) -> Facts:
    return {key: value for key, value in facts.items() if value is not None and value != ""}


def _replicate(result: RunResult, model: ModelName) -> Replicate:
    run, weighed, found = result.run, result.buoyancy, result.determinations[model]
    assert run is not None and weighed is not None
    keys = (
        "sample",
        "bottle",
        "date",
        "operator",
        "sample_mass_g",
        "air_temperature_C",
        "air_pressure_hPa",
        "air_humidity_percent",
        "electrolyte_mass_kg",
        "hcl_mass_kg",
    )
    facts = {key: getattr(run, key) for key in keys} | {
        "buoyancy_factor": weighed.factor.value,
        "air_density_kg_m3": weighed.air_density,
        "sample_charge_C": found.fit.charge,
    }
    for curve in found.fit.curves:
        facts[f"{curve.readings.stage}_endpoint_C"] = curve.endpoint
    content = found.content
    return Replicate(name=result.name, value=content.value, u=content.u, facts=_known(facts))


def _facts(series: Series, run: Run, analyte: Analyte) -> Facts:
    molar_mass = series.mass_fraction_budget["M"] if series.mass_fraction_budget else None
    currents = {stage: _typical(run, stage, "current_A") for stage in STAGES}
    bottles = dict.fromkeys(each.run.bottle for each in series.runs if each.run and each.run.bottle)
    stages = "; ".join(_stage_in_words(run, stage) for stage in STAGES)
    return _known(
        {
            "molar_mass_g_per_mol": molar_mass.value if molar_mass else None,
            "u_molar_mass_g_per_mol": molar_mass.u if molar_mass else None,
            "technique": "coulometry",
            "formula": analyte.formula,
            "z": analyte.z,
            "faraday_C_per_mol": FARADAY,
            "sample_density_kg_m3": run.sample_density_kg_m3 or analyte.density_kg_m3,
            "bottle": ", ".join(bottles),
            "stages": stages[0].upper() + stages[1:],
            "currents": ", ".join(f"{stage} {_milliamperes(i)}" for stage, i in currents.items()),
            "main_current_A": currents["main"],
            "electrolyte": run.electrolyte or _electrolyte_in_words(run),
            "endpoint_indication": "Potentiometry (pH)" if run.indicator == "pH" else "Amperometry",
            "endpoint_evaluation": _ENDPOINTS[series.model],
            "raw_replicate": run.name,
            "not_evaluated": "; ".join(series.missing),
            **{key: run.notes.get(key) for key in ("instruments", "cell", "sample_addition")},
        }
    )


def _typical(run: Run, stage: str, key: str) -> float:
    return statistics.median(getattr(p, key) for p in run.pulses if p.stage == stage and p.charge_C)


def _milliamperes(current_A: float) -> str:
    return f"{rounding.exact(1000 * current_A, 4)} mA"


def _stage_in_words(run: Run, stage: str) -> str:
    count = sum(pulse.stage == stage and pulse.charge_C > 0 for pulse in run.pulses)
    current = _milliamperes(_typical(run, stage, "current_A"))
    length = rounding.exact(_typical(run, stage, "duration_s"), 4 if stage == "main" else 2)
    pulses = "1 pulse" if count == 1 else f"{count} pulses"
    return f"{stage} titration, {pulses} of {current} for {length} s"


def _electrolyte_in_words(run: Run) -> str:
    """Only what the run records: its composition is never assumed."""
    if run.electrolyte_mass_kg is None:
        return ""
    words = f"{rounding.exact(1000 * run.electrolyte_mass_kg, 4)} g of supporting electrolyte"
    if run.hcl_mass_kg:
        words += f", acidified with {rounding.exact(1000 * run.hcl_mass_kg, 2)} g of HCl solution"
    return words


def ewf_bias(ewf: Series, tc: Series) -> Notice:
    """The warning that goes on with an eWf result, when TC(NLR) shows the size of its bias."""
    percent = 100 * (ewf.content.value / tc.content.value - 1)
    return Notice(
        "eWf counts as sample any CO₂ that entered after the initial titration, and so reads high "
        "by an amount that is not in its uncertainty. Here it is "
        f"{rounding.significant(abs(percent))} % {'above' if percent > 0 else 'below'} the result "
        "by TC(NLR).",
        "coulometry.ewf-counts-co2",
        severity="severe",
    )
