"""The warnings about a Harned-cell result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from metro import Notice, rounding
from metro.ph._harned_job import GAMMA_RANGE, HarnedJob
from metro.ph._harned_result import HarnedTemperature, StandardPotential
from metro.ph._job import PhJob, convention_warnings, label, unused
from metro.ph._time_zero import is_extrapolated
from metro.ph.physics import calculated_gamma, is_tabulated, typical_coefficient, typical_pH
from metro.shared_errors import missing_warning
from metro.uncertainty import Input
from reference_data.ph import BUFFERS, GAMMA_HCL_MOLALITY, GAMMA_HCL_U

CALCULATED = "calculated with Pitzer's model; not a published value"
E0_LIMIT_V = 0.5e-3
_CURVATURE_P = 0.01
_NEGLIGIBLE = 1e-4  # in pa
_SCATTER = 0.005  # in pa: 0.3 mV, where good cells agree within 0.05 mV
_HCL_RANGE_V = 0.3e-3
_STEEPEST = 3.0  # kg/mol; nearly all the slopes of CCQM-K91 are below 1.2 in size
_OFF_NOMINAL = 0.02  # K, which is worth 0.0002 in the pH of the most sensitive primary buffer
_ATYPICAL = 0.02
_FAR_GAMMA = 0.001  # from the calculated curve; it is worth 0.001 in pa⁰


def missing_sources(job: HarnedJob, results: Sequence[StandardPotential]) -> tuple[str, ...]:
    """The sources that have no uncertainty. One that was given as zero is not missing."""
    u, acid = job.u, [each for each in results if each.gamma_hcl]
    buffered = any(isinstance(each, HarnedTemperature) for each in results)

    def without_u(table: Mapping[float, Input]) -> list[float]:
        given = {each.temperature_C: table.get(each.temperature_C) for each in results}
        return [t for t, item in given.items() if item and not item.uncertain_value.is_stated]

    absent = {
        "voltmeter": not u.is_given("emf_V"),
        "temperature": not u.is_given("temperature_K"),
        "barometer": not u.is_given("pressure_Pa") and not job.corrected,
        "molality of the HCl": not u.is_given("hcl_molality") and bool(acid),
        "chloride molality": not u.is_given("chloride_relative") and buffered,
        "electrode bias": not u.is_given("electrode_bias_V") and buffered,
    }
    single = [e.temperature_C for e in acid if sum(c.E0_V is not None for c in e.cells) == 1]
    by_temperature = {
        "γ± of the HCl": [t for t in without_u(job.gamma_hcl) if t not in job.E0],
        "the known E°": without_u(job.E0),
        "repeatability of the HCl cells (there is only one)": single,
    }
    return (
        *(name for name, is_absent in absent.items() if is_absent),
        *(f"{name} at {', '.join(map(label, at))}" for name, at in by_temperature.items() if at),
    )


def warnings_of(
    job: HarnedJob, results: Sequence[StandardPotential], missing: Sequence[str]
) -> Iterator[Notice]:
    """Every warning, those of each temperature first."""
    buffered = [each for each in results if isinstance(each, HarnedTemperature)]
    for each in results:
        yield from (warning.at(each.name) for warning in (*_of_E0(each), *_of_gamma(job, each)))
        if isinstance(each, HarnedTemperature):
            yield from (w.at(each.name) for w in (*_of_line(each), *_of_temperature(job, each)))
            if each.pH:
                yield from atypical(job, each.temperature_C, each.pH.value)
        elif buffered:
            text = "there are HCl cells alone, so only E° is given."
            yield Notice(text, "ph.no-buffer-cells").at(each.name)
    if buffered:
        yield from _of_time(job)
    if job.gamma_molality and not job.gamma_hcl:
        yield Notice("Not used: the molality of γ±, as no γ± is given.", "ph.unused-setting")
    calculated = [e.name for e in results if e.gamma_hcl and e.temperature_C not in job.gamma_hcl]
    if calculated:
        yield Notice(
            f"γ± of the HCl was not given at {', '.join(calculated)}. A calculated value was used, "
            f"with u = {GAMMA_HCL_U}; it is not a published one.",
            "ph.calculated-gamma",
            subjects=calculated,
        )
    if job.corrected and (job.bubbler_depth_mm or any(cell.pressure_Pa for cell in job.cells)):
        yield Notice(
            "The potentials are marked as corrected, so no pressure or bubbler depth was applied.",
            "ph.unused-pressure",
        )
    temperatures = [each.temperature_C for each in results]
    yield from unused("γ±", job.gamma_hcl, temperatures)
    yield from unused("E°", job.E0, temperatures)
    if buffered:
        yield from convention_warnings(job, [each.temperature_C for each in buffered], "pH")
    yield from missing_warning(missing, "ph.missing-uncertainty")
    for each in results:
        if isinstance(each, HarnedTemperature):
            yield from (each.pH_budget or each.pa0_budget).warnings
        else:
            yield from each.E0_budget.warnings


def atypical(job: PhJob, temperature_C: float, pH: float) -> Iterator[Notice]:
    """A warning if a pH does not fit the preset buffer."""
    typical = typical_pH(job.buffer, temperature_C) if job.buffer else None
    if job.buffer and typical is not None and abs(pH - typical) > _ATYPICAL:
        yield Notice(
            f"the pH, {rounding.fixed(pH, 3)}, is far from the typical "
            f"{rounding.fixed(typical, 3)} of the preset ({BUFFERS[job.buffer].title}). "
            "Is it another buffer?",
            "ph.atypical",
            severity="severe",
        ).at(label(temperature_C))


def _of_gamma(job: HarnedJob, each: StandardPotential) -> Iterator[Notice]:
    """A given γ± that does not belong to the molality for which it is taken."""
    t, given = each.temperature_C, job.gamma_hcl.get(each.temperature_C)
    if given is None or each.hcl_molality is None or not is_tabulated(t):
        return
    molality = job.gamma_molality or each.hcl_molality
    expected, usual = calculated_gamma(t, molality), calculated_gamma(t, GAMMA_HCL_MOLALITY)
    allowed = _FAR_GAMMA
    if not GAMMA_RANGE[0] <= molality <= GAMMA_RANGE[1]:
        allowed += 0.15 * abs(expected - usual)  # out there the curve is only a guide
    if abs(given.estimate - expected) > allowed:
        shift = rounding.significant(abs(2 * math.log10(given.estimate / expected)))
        advice = (
            "Check both."
            if job.gamma_molality
            else f"If it is for another molality, such as {GAMMA_HCL_MOLALITY:g} mol/kg, state "
            "that one (gamma_molality)."
        )
        yield Notice(
            f"γ± is given as {rounding.exact(given.estimate, 5)}, but at "
            f"{rounding.exact(molality, 4)} mol/kg it is about {rounding.fixed(expected, 4)}. "
            f"The difference is worth {shift} in pa⁰. {advice}",
            "ph.gamma-molality",
            severity="severe",
        )


def _of_time(job: HarnedJob) -> Iterator[Notice]:
    if is_extrapolated(job):
        return
    if job.buffer == "carbonate" and job.time_zero == "carbonate":
        yield Notice(
            "Hydrogen carries CO₂ out of the carbonate buffer, so its pH rises with time. Give the "
            "time of each reading (time_min), so that the potentials are extrapolated to time "
            "zero. If they already are, set the extrapolation (time_zero) to “never”.",
            "ph.not-at-time-zero",
            severity="severe",
        )
    elif any(cell.solution == "buffer" and cell.time_min is not None for cell in job.cells):
        text = "Each cell's readings are averaged, and not extrapolated to time zero."
        yield Notice(text, "ph.readings-averaged")


def _of_E0(each: StandardPotential) -> Iterator[Notice]:
    off = each.E0.value - each.literature_E0_V
    if abs(off) > E0_LIMIT_V:
        cause = (
            "Check the electrodes, the HCl's molality and the pressure correction."
            if abs(off) < 0.02
            else "No electrode is that far off: check the wiring, and which cells hold the HCl."
        )
        yield Notice(
            f"E° is {rounding.fixed(each.E0.value, 6)} V, which is "
            f"{rounding.fixed(abs(off) * 1e3, 2)} mV {'above' if off > 0 else 'below'} "
            f"Bates and Bower's {rounding.fixed(each.literature_E0_V, 5)} V. {cause}",
            "ph.implausible-standard-potential",
            severity="severe",
        )
    own = [cell.E0_V for cell in each.cells if cell.E0_V is not None]
    if own and max(own) - min(own) > _HCL_RANGE_V:
        spread = rounding.significant((max(own) - min(own)) * 1e3)
        yield Notice(
            f"the HCl cells differ by {spread} mV. Is a reading mistyped, or an electrode faulty?",
            "ph.hcl-cells-differ",
            severity="severe",
        )


def _of_line(each: HarnedTemperature) -> Iterator[Notice]:
    fit = each.fit
    if fit.levels < 3:
        text = "there are only two chloride molalities, so a bend in the line would go unseen."
        yield Notice(text, "ph.two-molalities")
    p, shift = fit.curvature_p, abs(fit.curvature_shift or 0.0)
    if p is not None and p < _CURVATURE_P and shift > _NEGLIGIBLE:
        chance = "p < 0.001" if p < 0.001 else f"p = {rounding.probability(p)}"
        yield Notice(
            f"pa shows curvature against the chloride molality ({chance}). A parabola would move "
            f"pa⁰ by {rounding.significant(shift)}. Check the molalities.",
            "ph.curvature",
            severity="severe",
        )
    elif fit.scatter > _SCATTER:
        yield Notice(
            f"pa scatters by {rounding.significant(fit.scatter)} about the line, from curvature or "
            "a faulty cell. Is a molality or a potential mistyped?",
            "ph.scatter",
            severity="severe",
        )
    if abs(fit.slope) > _STEEPEST:
        yield Notice(
            f"the slope, {rounding.significant(fit.slope, 3)} kg/mol, is far steeper than is usual "
            "for a buffer. Check the chloride molalities.",
            "ph.steep-line",
            severity="severe",
        )


def _of_temperature(job: HarnedJob, each: HarnedTemperature) -> Iterator[Notice]:
    t = each.temperature_C
    has_acid = any(c.solution == "HCl" and abs(c.temperature_C - t) <= 0.5 for c in job.cells)
    if t in job.E0 and has_acid:
        yield Notice("E° is given as known, so the HCl cells were not used.", "ph.unused-cells")
    mean = fmean(cell.cell.temperature_C for cell in each.cells if cell.pa is not None)
    if abs(mean - t) > _OFF_NOMINAL and not (job.buffer and typical_coefficient(job.buffer, t)):
        yield Notice(
            f"the buffer cells were at {rounding.fixed(mean, 3)} °C on average, and pa⁰ and pH "
            "hold for that temperature: only for a preset buffer is the change with temperature "
            "known.",
            "ph.off-nominal-temperature",
        )
