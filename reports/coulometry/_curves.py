"""A run's charts: readings with the fitted curves, residuals, and species."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

from metro.coulometry import MODELS, Determination, Run, RunResult
from reports import charts
from reports.document import Chart, with_unit

_CHARGE = {"initial": "Charge / C", "final": "Charge after the main titration / C"}
_MIN_SHOWN = 1e-9  # mol/kg
_MAX_POINTS = 2000


def curve_charts(result: RunResult, run: Run) -> Iterator[Chart]:
    """The readings are drawn even where no model fits them."""
    for stage in reversed(_CHARGE):  # the final titration is the main chart
        if readings := _readings(run, stage):
            step = len(readings) // _MAX_POINTS + 1
            thinned = f"One reading in {step} is drawn; all are fitted." if step > 1 else ""
            spec = partial(_curve, result, run, stage, readings[::step])
            yield Chart(f"{stage.title()} titration", spec, thinned)
    if result.determinations:
        caption = "Reading less fitted value. Random scatter about zero means that a model fits."
        yield Chart("Residuals", partial(_residuals, result, run), caption)


def species_charts(found: Determination) -> Iterator[Chart]:
    """The fitted content of each species along each titration."""
    for i, curve in enumerate(found.fit.curves):
        if curve.species:
            yield Chart(
                f"Species in the {curve.readings.stage} titration", partial(_species, found, i)
            )


def _readings(run: Run, stage: str) -> list[tuple[float, float, bool]]:
    """Each reading's charge since the titration began, its signal, and whether it is left out."""
    charges = list(accumulate(p.charge_C if p.stage == stage else 0.0 for p in run.pulses))
    pulses = ((charges[point - 1], run.pulses[point - 1]) for point in run.points(stage))
    return [(charge, pulse.signal or 0.0, bool(pulse.left_out)) for charge, pulse in pulses]


def _curve(
    result: RunResult, run: Run, stage: str, readings: list[tuple[float, float, bool]]
) -> charts.Spec:
    scale, title = (1.0, "pH") if run.indicator == "pH" else (1e6, "Indicator current / µA")

    def marks(name: str, left_out: bool) -> list[charts.Layer]:
        chosen = [(x, scale * y) for x, y, out in readings if out == left_out]
        across, up = [x for x, _ in chosen], [y for _, y in chosen]
        return [charts.points(across, up, name, hollow=True)] if chosen else []

    # The models come first, so that each has the colour that it has in the other charts.
    index = 0 if stage == "initial" else 1
    curves = {m: found.fit.curves[index] for m, found in result.determinations.items()}
    layers = [charts.line(c.charge, scale * c.fitted, MODELS[m]) for m, c in curves.items()]
    layers += marks("Readings", False)
    for model, curve in curves.items():
        if curve.baseline is not None:
            used = curve.readings.charge[curve.used], scale * curve.readings.signal[curve.used]
            if len(used[0]) < _MAX_POINTS:
                layers.append(charts.points(*used, "Fitted points"))
            layers.append(charts.hline(scale * curve.baseline, "Baseline"))
        if curve.endpoint is not None:
            layers.append(charts.vline(curve.endpoint, MODELS[model]))
    return charts.xy(_CHARGE[stage], title, layers + marks("Left out", True), height=290)


def _residuals(result: RunResult, run: Run) -> charts.Spec:
    scale, unit = (1.0, "pH") if run.indicator == "pH" else (1e6, "µA")
    layers = []
    for model, found in result.determinations.items():
        for curve in found.fit.curves:
            step = len(curve.residuals) // _MAX_POINTS + 1
            points, residuals = curve.readings.point[curve.used], scale * curve.residuals
            layers.append(charts.points(points[::step], residuals[::step], MODELS[model]))
    main = next(i for i, pulse in enumerate(run.pulses) if pulse.stage == "main")
    layers += [charts.hline(0), charts.vline(main + 0.5, "Main titration")]
    return charts.xy("Point", f"Residual / {unit}", layers, height=210)


def _species(found: Determination, index: int) -> charts.Spec:
    curve = found.fit.curves[index]
    layers = [
        charts.line(curve.charge[shown], content[shown], name)
        for name, content in curve.species.items()
        if (shown := content > _MIN_SHOWN).any()
    ]
    title = with_unit("Content", "mol/kg")
    return charts.xy(_CHARGE[curve.readings.stage], title, layers, height=300, log_y=True)
