"""From the potentials of Harned cells to E°, pa⁰ and pH."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from metro import InputError, Quantity
from metro.notices import unique
from metro.ph import _correlation, _time_zero, physics
from metro.ph._extrapolation import count_levels, extrapolate
from metro.ph._harned_budget import OF_E0_ALONE, CellModel, E0_budget, buffer_budgets
from metro.ph._harned_job import GAMMA_RANGE, Cell, HarnedJob
from metro.ph._harned_result import CellResult, HarnedResult, HarnedTemperature, StandardPotential
from metro.ph._job import CONVENTION_U, label
from metro.ph._plausibility import CALCULATED, missing_sources, warnings_of
from metro.ph._temperatures import nominal_groups
from metro.statistics import fit_line
from metro.uncertainty import Input, coverage_factor
from reference_data.ph import GAMMA_HCL_MOLALITY, GAMMA_HCL_U

_HCL_RATIO = 1.02  # the widest ratio of HCl molalities that one γ± serves
_AS_TABULATED = 0.005  # within this of 0.01 mol/kg, γ± moves by less than half of its u
_NOT_ONE_E0_V = 2e-3  # no electrodes differ by this much
_U_CARRIED = 0.02  # of the change in γ± along the calculated curve: an estimate


def evaluate_harned(job: HarnedJob) -> HarnedResult:
    """Calculate E°, pa⁰ and pH at each temperature, with their uncertainty budgets.

    The HCl cells give E°. The buffer cells give the acidity function pa, which is extrapolated to
    zero chloride. The Bates-Guggenheim convention then gives the pH. The method is that of the
    CCQM-K91 final report (2013), with the sign of its equation 2 corrected.

    Args:
        job: The cells and the settings, as :func:`read_harned` gives them.

    Returns:
        The results. ``result[25]`` gives those at 25 °C. A temperature with HCl cells alone is
        in ``standard_potentials``.

    Raises:
        InputError: If a temperature has too few cells, or a barometer reading is missing.

    >>> from metro.ph import read_harned
    >>> result = evaluate_harned(read_harned("harned-phthalate.toml"))  # simulated data
    >>> print(result[25].pH)
    4.0063 ± 0.0019 (k = 1.96)
    """
    groups = nominal_groups(
        [cell.temperature_C for cell in job.cells],
        [cell.nominal_C for cell in job.cells],
        [*job.gamma_hcl, *job.E0],
    )
    cells = {t: [job.cells[i] for i in positions] for t, positions in groups.items()}
    problems = [f"{label(t)}: {text}" for t in cells for text in _problems(job, t, cells[t])]
    if not job.corrected and (without := sum(cell.pressure_Pa is None for cell in job.cells)):
        problems.append(
            f"There is no barometer reading for {without} of the {len(job.cells)} cells. "
            "Give it, or state that the potentials are already corrected to 101 325 Pa of hydrogen."
        )
    if problems:
        raise InputError(problems)
    results = [_evaluate(job, t, cells[t]) for t in cells]
    temperatures = tuple(each for each in results if isinstance(each, HarnedTemperature))
    missing = missing_sources(job, results)
    return HarnedResult(
        job=job,
        temperatures=temperatures,
        missing=missing,
        convention_U=CONVENTION_U,
        warnings=unique(job.input_warnings, warnings_of(job, results, missing)),
        standard_potentials=tuple(e for e in results if not isinstance(e, HarnedTemperature)),
        correlations={
            "pa⁰": _correlation.between({e.temperature_C: e.pa0_budget for e in temperatures}),
            "pH": _correlation.between({e.temperature_C: e.pH_budget for e in temperatures}),
            "E°": _correlation.between({e.temperature_C: e.E0_budget for e in results}),
        },
    )


def _problems(job: HarnedJob, t: float, cells: Sequence[Cell]) -> Iterator[str]:
    """Why the cells of one temperature cannot give a result."""
    yield from _time_zero.problems(job, cells)
    distinct = [cells[positions[0]] for positions in _time_zero.by_cell(cells)]
    acid = [cell.molality for cell in distinct if cell.solution == "HCl"]
    chloride = [cell.molality for cell in distinct if cell.solution == "buffer"]
    if not chloride:
        if t in job.E0:
            yield "there is no buffer cell, and E° is given as known: nothing is left to find."
        elif len(cells) == 1 and any(cell.solution == "buffer" for cell in job.cells):
            yield "there is no buffer cell, and only one HCl cell. Is a temperature mistyped?"
    elif count_levels(chloride) == 1:
        yield (
            f"every buffer cell has one chloride molality, {chloride[0]:g} mol/kg, so nothing can "
            "be extrapolated to zero chloride. Three are usual: 0.005, 0.010 and 0.015 mol/kg. "
            "Does the column hold the buffer's own molality?"
        )
    elif len(chloride) == 2:
        yield "two buffer cells give a line, but not its uncertainty. At least three are needed."
    if not job.corrected and any(c.pressure_Pa and _hydrogen(job, c) < 5000 for c in cells):
        yield "the solution would be boiling at this barometer reading."
    if t in job.E0:
        return
    if not acid:
        yield (
            "there is no HCl cell, so E° is unknown. Is a temperature mistyped? "
            "If not, add the HCl cells, or give an E° known from earlier."
        )
    else:
        yield from _gamma_problems(job, t, acid)


def _gamma_problems(job: HarnedJob, t: float, acid: Sequence[float]) -> Iterator[str]:
    """Why γ± is not known for each HCl cell."""
    low, high = GAMMA_RANGE
    on_curve = physics.is_tabulated(t) and 0.9 * low <= min(acid) and max(acid) <= 1.1 * high
    unplaced = t in job.gamma_hcl and job.gamma_molality is None
    if max(acid) > _HCL_RATIO * min(acid) and (unplaced or not on_curve):
        cure = (
            "If not, state the molality that the given γ± is for (gamma_molality)."
            if on_curve
            else f"If not, evaluate apart those outside {low:g} to {high:g} mol/kg or 0 to 60 °C."
        )
        yield (
            f"the HCl molalities run from {min(acid):g} to {max(acid):g} mol/kg, and one γ± cannot "
            f"serve them all. Is one mistyped, or a buffer cell marked as HCl? {cure}"
        )
    elif not on_curve and not unplaced:
        yield (
            "give γ± of the HCl at its own molality, and no gamma_molality. The calculated values "
            f"cover only 0 to 60 °C and {low:g} to {high:g} mol/kg, and this HCl has "
            f"{acid[0]:g} mol/kg."
        )


def _hydrogen(job: HarnedJob, cell: Cell) -> float:
    depth = job.bubbler_depth_mm, job.bubbler_factor
    return float(physics.hydrogen_pressure(cell.pressure_Pa, cell.temperature_C, *depth))


def _corrected(job: HarnedJob, cell: Cell) -> CellResult:
    if job.corrected:
        return CellResult(cell, None, cell.emf_V)
    hydrogen = _hydrogen(job, cell)
    correction = float(physics.pressure_correction(hydrogen, cell.temperature_C))
    return CellResult(cell, hydrogen, cell.emf_V + correction)


def _evaluate(job: HarnedJob, t: float, cells: Sequence[Cell]) -> StandardPotential:
    corrected = [_corrected(job, cell) for cell in cells]
    acid = [each for each in corrected if each.cell.solution == "HCl" and t not in job.E0]
    buffer = [each for each in corrected if each.cell.solution == "buffer"]
    if acid:
        acid, of_E0, source = _from_acid(job, t, acid)
        E0 = fmean(each.E0_V or 0.0 for each in acid)
    else:
        known = job.E0[t].replace(unit="V", description="Known standard potential", branch="E°")
        of_E0, source, E0 = {"E°": known}, "", known.estimate

    model = CellModel(job, t, _barometer(job, acid), _barometer(job, buffer or acid))
    budget = E0_budget(model, of_E0)
    standard = StandardPotential(
        temperature_C=t,
        E0=budget.result,
        literature_E0_V=float(physics.literature_E0(t)),
        hcl_molality=of_E0["m_HCl"].estimate if acid else None,
        gamma_hcl=of_E0["gamma_HCl"].quantity if acid else None,
        gamma_source=source,
        cells=tuple(acid),
        E0_budget=budget,
    )
    if not buffer:
        return standard
    readings = [replace(each, pa=_acidity(job, t, each, E0)) for each in buffer]
    buffer = _time_zero.combined(readings, _time_zero.is_extrapolated(job))
    pa = [each.pa or 0.0 for each in buffer]
    molalities = [each.cell.molality for each in buffer]
    fit = extrapolate(molalities, pa)
    # The line is linear in pa, so its intercept splits into that of E′ and that of lg m.
    line_lg_m = fit_line(molalities, np.log10(molalities)).at(0)
    k = physics.nernst_slope(t)
    emf_0 = Input(
        value=E0 + k * (fit.intercept - line_lg_m),
        u=k * fit.u_intercept,
        dof=fit.dof,
        type="A",
        unit="V",
        description="Intercept of the line",
        branch="Buffer cells",
    )
    pa0_budget, pH_budget = buffer_budgets(model, of_E0, emf_0, line_lg_m)
    slope_k = job.k or coverage_factor(fit.dof, job.probability)
    return HarnedTemperature(
        **vars(replace(standard, cells=(*acid, *buffer))),
        pa0=pa0_budget.result,
        slope=Quantity(fit.slope, fit.u_slope, slope_k, fit.dof, "kg/mol"),
        pH=pH_budget.result if pH_budget else None,
        u_intercept=fit.u_intercept,
        u_from_E0=pa0_budget.u_of([name for name in OF_E0_ALONE if name in of_E0]),
        debye_huckel=job.debye_huckel_at(t),
        fit=fit,
        pa0_budget=pa0_budget,
        pH_budget=pH_budget,
    )


def _barometer(job: HarnedJob, cells: Sequence[CellResult]) -> float:
    if job.corrected or not cells:
        return physics.STANDARD_PRESSURE
    return fmean(each.cell.pressure_Pa or 0.0 for each in cells)


def _drift(t: float, cell: Cell) -> float:
    """How much E° at a cell's own temperature is above E° at the nominal one, in V."""
    return float(physics.literature_E0(cell.temperature_C) - physics.literature_E0(t))


def _from_acid(
    job: HarnedJob, t: float, cells: Sequence[CellResult]
) -> tuple[list[CellResult], dict[str, Input], str]:
    """Each HCl cell with its E°, the inputs to the budget of their mean, and the origin of γ±."""
    molality = fmean(each.cell.molality for each in cells)
    gamma, source = _gamma(job, t, molality)

    def E0(each: CellResult) -> float:
        own_t, own_m = each.cell.temperature_C, each.cell.molality
        change = physics.calculated_gamma(own_t, own_m) / physics.calculated_gamma(t, molality)
        own = physics.standard_potential(
            each.corrected_emf_V, own_m, gamma.estimate * change, own_t
        )
        return float(own) - _drift(t, each.cell)

    cells = _time_zero.combined([replace(each, E0_V=E0(each)) for each in cells], False)
    potentials = [each.E0_V or 0.0 for each in cells]
    molalities = [each.cell.molality for each in cells]
    if max(molalities) > _HCL_RATIO * min(molalities) and np.ptp(potentials) > _NOT_ONE_E0_V:
        raise InputError(
            f"{label(t)}: the HCl cells, at {min(molalities):g} to {max(molalities):g} mol/kg, "
            f"differ in E° by {1e3 * np.ptp(potentials):.1f} mV. Is a molality mistyped, or a "
            "buffer cell marked as HCl?"
        )
    # What each cell would have read at the nominal temperature and the mean molality.
    offset = float(physics.standard_potential(0.0, molality, gamma.estimate, t))
    emfs = [potential - offset for potential in potentials]
    emf = Input(observations=tuple(emfs)) if len(emfs) > 1 else Input(value=emfs[0])
    inputs = {
        "E_HCl": emf.replace(unit="V", description="Mean potential"),
        "m_HCl": Input(
            value=molality,
            u=job.u.absolute("hcl_molality", molality) or None,
            unit="mol/kg",
            description="Molality of the HCl",
        ),
        "gamma_HCl": gamma.replace(description="Activity coefficient"),
    }
    return (
        cells,
        {name: each.replace(branch="E° (HCl cells)") for name, each in inputs.items()},
        source,
    )


def _gamma(job: HarnedJob, t: float, molality: float) -> tuple[Input, str]:
    """γ± at the mean ``molality`` of the HCl cells, and where it comes from."""
    if t not in job.gamma_hcl:
        near = abs(molality / GAMMA_HCL_MOLALITY - 1) <= _AS_TABULATED
        value = physics.calculated_gamma(t, GAMMA_HCL_MOLALITY if near else molality)
        return Input(value=value, u=GAMMA_HCL_U), CALCULATED
    given, source = job.gamma_hcl[t], job.gamma_source or "given, with no source stated"
    if job.gamma_molality is None or math.isclose(job.gamma_molality, molality):
        return given, source
    ratio = physics.calculated_gamma(t, molality) / physics.calculated_gamma(t, job.gamma_molality)
    stated = given.quantity
    u = math.hypot(stated.u * ratio, _U_CARRIED * stated.value * (ratio - 1))
    source += f"; carried from {job.gamma_molality:g} mol/kg along a calculated curve"
    return Input(value=stated.value * ratio, u=u, dof=stated.to_dict()["dof"]), source


def _acidity(job: HarnedJob, t: float, each: CellResult, E0: float) -> float:
    """A buffer cell's pa, referred to the nominal temperature as far as the buffer is known."""
    cell = each.cell
    k = physics.nernst_slope(cell.temperature_C)
    pa = float((each.corrected_emf_V - E0 - _drift(t, cell)) / k + np.log10(cell.molality))
    if job.buffer and cell.temperature_C != t:
        pa -= (physics.typical_coefficient(job.buffer, t) or 0.0) * (cell.temperature_C - t)
    return pa
