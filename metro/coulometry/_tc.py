"""TC(NLR): the sample's amount from the theoretical titration curve."""

from collections.abc import Iterator

import numpy as np

from metro import rounding
from metro.coulometry import _diagnostics, _leak, _regression, _structure
from metro.coulometry._analytes import Analyte
from metro.coulometry._cell import Array
from metro.coulometry._regression import Solution
from metro.coulometry._run import Run
from metro.coulometry._settings import Settings
from metro.coulometry._theory import (
    ANALYTE,
    CO2_FINAL,
    CO2_INITIAL,
    DRIFT,
    LEAK,
    MICRO,
    OFFSET,
    PKW,
    SLOPE,
    Theory,
    parameter_names,
    stated_constants,
)
from metro.coulometry.curves import (
    Curve,
    Estimate,
    NoResultError,
    Parameter,
    Readings,
    Term,
    require_points,
    titrations,
)
from metro.notices import Notice
from metro.quantity import Quantity
from reference_data.faraday import FARADAY

_MIN_POINTS = 8
_MIN_LAST_PH = {"initial": 7.5, "final": 8.0}
_PAST_ENDPOINT = 0.9  # by its last reading, a curve has flattened to this share of its steepest
_REFUSED_PULL = 8
_RATES = {LEAK: "µmol", DRIFT: ""}
_SYMBOLS = ("pK_w", "pK_c1", "pK_c2", "δ_pH", "s_pH")


def estimate(run: Run, analyte: Analyte, settings: Settings) -> Estimate:
    """Fit the curves of a run, or say why they give no result."""
    both = titrations(run, hold=settings.fit == "joint")
    for readings in both:
        require_points(readings, _MIN_POINTS)
        if (highest := readings.signal[readings.kept].max()) < _MIN_LAST_PH[readings.stage]:
            raise NoResultError(_stops_early(readings, highest))
    masses = solution_masses(run)
    points = np.concatenate([readings.point[readings.kept] for readings in both])
    clock = _leak.clock_of(run, points)
    theory, signal = theory_of(both, masses, analyte, clock.time[points - 1])
    stated, u = stated_constants(settings, analyte, run.cell_temperature_C)
    if run.hold and settings.fit == "joint":
        solution = _leak.fit(theory, np.isin(points, run.hold), signal, stated, u)
    else:
        fit = _regression.joint if settings.fit == "joint" else _regression.separate
        solution = fit(theory, signal, stated, u)

    outlier = _diagnostics.outlier(solution, points)
    structure = _diagnostics.structure(solution, theory.final)
    plain = solution.from_noise()
    from_noise = _structure.from_errors(solution, theory.final, stated, u) if structure else plain
    factor = max(float(np.sqrt(from_noise[ANALYTE, ANALYTE] / plain[ANALYTE, ANALYTE])), 1.0)
    from_noise = from_noise if factor > 1 else plain
    covariance = from_noise + solution.from_constants(u)
    spread = np.sqrt(np.diag(covariance))
    parameters = tuple(_parameters(solution, spread, stated, u, analyte, clock))
    _refuse_a_bad_fit(solution, parameters, settings, outlier)
    curves = tuple(_curve(readings, solution, theory) for readings in both)
    leak, drift = (None if parameters[i].held else parameters[i].fitted for i in (LEAK, DRIFT))
    warnings = [*_late_starts(curves), *_diagnostics.implausible(parameters)]
    warnings += [outlier] if outlier else []
    if structure:
        _structure.require_readings(structure, theory.final, outlier)
        warnings.append(_structure.warning(structure, factor))
    if leak:
        warnings += _leak.warnings_of(run, clock, leak, drift)
    elif settings.fit == "joint" and not outlier:
        warnings += _diagnostics.known_faults(solution, theory.final)

    per_umol = analyte.z * FARADAY * MICRO
    # A pulse's charge moves every later reading along the curve.
    by_row = np.zeros(len(run.pulses))
    by_row[points - 1] = -solution.by_reading[ANALYTE] * solution.by_charge * per_umol
    added = np.zeros(len(spread))
    # eWf titrates the CO₂ that has entered by the time of its endpoint, the steepest reading.
    steepest = np.argmax(solution.by_charge * theory.final)
    added[[CO2_INITIAL, CO2_FINAL, LEAK]] = -MICRO, MICRO, MICRO * theory.time[steepest]
    free = np.flatnonzero(solution.free)
    correlations = covariance[np.ix_(free, free)] / np.outer(spread[free], spread[free])
    return Estimate(
        charge=float(solution.p[ANALYTE] * per_umol),
        terms=tuple(_terms(solution, parameters, per_umol, factor)),
        weights=np.cumsum(by_row[::-1])[::-1],
        curves=curves,
        parameters=tuple(p for i, p in enumerate(parameters) if not (i in _RATES and p.held)),
        correlations={parameters[i].name: row for i, row in zip(free, correlations, strict=True)},
        noise=float(solution.noise[-1]),
        co2_added_mol=Quantity(
            float(added @ solution.p), float(np.sqrt(added @ covariance @ added)), unit="mol"
        ),
        warnings=tuple(warnings),
        leak=leak,
        drift=drift,
        structure_factor=factor,
    )


def solution_masses(run: Run) -> tuple[float, float]:
    """The solution's mass in the initial and in the final titration, in kg."""
    if run.electrolyte_mass_kg is None:
        raise NoResultError("the electrolyte's mass (electrolyte_mass_kg) is not given.")
    before = run.electrolyte_mass_kg + (run.hcl_mass_kg or 0.0)
    return before, before + (run.sample_mass_g or 0.0) / 1000


def theory_of(
    both: tuple[Readings, Readings], masses: tuple[float, float], analyte: Analyte, time: Array
) -> tuple[Theory, Array]:
    """The model of the readings that are kept, and those readings."""
    charge = np.concatenate([each.origin + each.charge[each.kept] for each in both])
    final = np.arange(len(charge)) >= both[0].kept.sum()
    signal = np.concatenate([each.signal[each.kept] for each in both])
    return Theory(charge, final, masses, analyte, time), signal


def _stops_early(readings: Readings, ph: float) -> str:
    return (
        f"the {readings.stage} titration stops at pH {ph:.2f}, before it is past its endpoint. "
        f"Carry it on to pH {8 if readings.stage == 'initial' else 9} or above."
    )


def _refuse_a_bad_fit(
    solution: Solution,
    parameters: tuple[Parameter, ...],
    settings: Settings,
    outlier: Notice | None,
) -> None:
    pulled = max(parameters, key=lambda parameter: abs(parameter.pull or 0))
    amount = parameters[ANALYTE].fitted
    if solution.noise.max() > settings.most_noise_pH:
        cause = (
            f"the residuals scatter by {rounding.significant(solution.noise.max())} pH, and the "
            f"limit is {settings.most_noise_pH:g}"
        )
    elif settings.fit == "joint" and abs(pulled.pull or 0) > _REFUSED_PULL:
        cause = (
            f"“{pulled.name}” would have to be {pulled.fitted.value:.2f}, far from its stated "
            "value. Check the analyte, the electrolyte's mass and the electrode"
        )
    elif not amount.value > 10 * amount.u:
        cause = "the curves do not determine the sample's amount"
    else:
        return
    hint = f" {outlier[0].upper()}{outlier[1:]}" if outlier else ""
    if settings.fit == "separate":
        hint += " Separate fits need well-known constants; the joint fit does not."
    raise NoResultError(f"the theoretical curve does not fit: {cause}.{hint}")


def _curve(readings: Readings, solution: Solution, theory: Theory) -> Curve:
    final = readings.stage == "final"
    p = solution.p if final else solution.p_initial
    kept = readings.charge[readings.kept]
    charge = np.linspace(kept[0], kept[-1], 150)
    pulsed, first = np.unique(kept, return_index=True)  # the curve is drawn up to the hold
    time = np.interp(charge, pulsed, theory.time[theory.final == final][first])
    drawn = Theory(
        readings.origin + charge,
        np.full(len(charge), final),
        theory.solution_kg,
        theory.analyte,
        time,
    )
    drawn.start_from(np.interp(charge, kept, readings.signal[readings.kept]))
    fitted, _, slope = drawn.linearised(p)
    if slope[-1] > _PAST_ENDPOINT * slope.max():
        raise NoResultError(_stops_early(readings, readings.signal[readings.kept][-1]))
    residuals = solution.residuals[theory.final == final]
    return Curve(readings, readings.kept, residuals, charge, fitted, species=drawn.species(p))


def _late_starts(curves: tuple[Curve, ...]) -> Iterator[Notice]:
    for curve in curves:
        if np.argmax(np.diff(curve.fitted)) == 0:
            stage = curve.readings.stage
            advice = "Shorten the main pulse" if stage == "final" else "Add more acid before it"
            yield Notice(
                f"the {stage} titration starts at pH {curve.fitted[0]:.2f}, already past its "
                f"endpoint, so the result depends on the stated constants. {advice}.",
                "coulometry.starts-past-endpoint",
            )


def _parameters(
    solution: Solution, spread: Array, stated: Array, u: Array, analyte: Analyte, clock: _leak.Clock
) -> Iterator[Parameter]:
    for i, name in enumerate(parameter_names(analyte)):
        value, held = float(solution.p[i]), not solution.free[i]
        if i in _RATES:
            name += "" if clock.pace_s else ", for each reading"
            yield Parameter(name, clock.rate(value, float(spread[i]), _RATES[i]), held=held)
        elif i < PKW:
            yield Parameter(name, Quantity(value, float(spread[i]), unit="µmol"), held=held)
        else:
            given = Quantity(float(stated[i - PKW]), float(u[i - PKW]))
            symbol = "" if i in (OFFSET, SLOPE) else "K"
            yield Parameter(name, Quantity(value, float(spread[i])), given, held, symbol)


def _terms(
    solution: Solution, parameters: tuple[Parameter, ...], per_umol: float, factor: float
) -> Iterator[Term]:
    """The fit's uncertainty, split into the part from noise and the part from each constant."""
    noise = factor * float(np.linalg.norm(solution.by_reading[ANALYTE] * solution.noise))
    dof = solution.dof if factor == 1 else min(solution.dof, _structure.DOF)
    amount = Quantity(float(solution.p[ANALYTE]), noise, dof=dof, unit="µmol")
    cause = "noise of pH" if factor == 1 else "noise and structure of the residuals"
    yield Term("n", f"Fitted amount ({cause})", amount, per_umol)
    for i, parameter in enumerate(parameters[PKW:]):
        if parameter.stated is not None:
            symbol = _SYMBOLS[i] if i < len(_SYMBOLS) else f"pK_a{i - len(_SYMBOLS) + 1}"
            sensitivity = float(solution.by_constant[ANALYTE, i] * per_umol)
            yield Term(symbol, parameter.name, parameter.stated, sensitivity, common=True)
