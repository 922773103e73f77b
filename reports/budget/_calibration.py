"""A calibration line: its plot, its residuals, its figures and its limits."""

from metro import rounding, units
from metro.quantity import Quantity
from metro.statistics import mean_and_sd
from metro.uncertainty import Calibration, CalibrationFit
from reports import charts
from reports.budget.symbols import symbol
from reports.document import Block, Cell, Chart, Heading, Table, with_unit
from reports.text import typeset


def calibration_blocks(line: Calibration, fit: CalibrationFit) -> list[Block]:
    """The section about one line."""
    x_title, y_title = with_unit("x", line.x_unit), with_unit("y", line.y_unit)
    residuals = [charts.hline(0), charts.points(line.x, fit.residuals)]
    rows: list[list[Cell]] = [
        [rounding.exact(x), rounding.exact(y), rounding.significant(residual)]
        for x, y, residual in zip(line.x, line.y, fit.residuals, strict=True)
    ]
    return [
        Heading("Calibration line" + ("" if line.name == "Calibration" else f": {line.name}")),
        Chart("Standards and fitted line", lambda: charts.xy(x_title, y_title, _layers(line, fit))),
        _figures(line, fit),
        Chart(
            "Residuals",
            lambda: charts.xy(x_title, with_unit("Residual", line.y_unit), residuals, height=170),
        ),
        Table("Standards", [x_title, y_title, "Residual"], rows, detail=True),
    ]


def _layers(line: Calibration, fit: CalibrationFit) -> list[charts.Layer]:
    read = [(fit.predictions[n].value, mean_and_sd(y)[0]) for n, y in line.responses.items()]
    read += [(x, fit.predictions[name].value) for name, x in line.at.items()]
    everywhere = [*line.x, *(x for x, _ in read)]
    ends = [min(everywhere), max(everywhere)]
    layers = [
        charts.line(ends, [fit.intercept.value + fit.slope.value * x for x in ends], "Standards"),
        charts.points(line.x, line.y, "Standards"),
    ]
    if read:
        layers.append(
            charts.points([x for x, _ in read], [y for _, y in read], "Read from the line")
        )
    return layers


def _figures(line: Calibration, fit: CalibrationFit) -> Table:
    def uncertain(label: str, quantity: Quantity) -> list[Cell]:
        return [label, *rounding.pair(quantity.value, quantity.u), units.pretty(quantity.unit)]

    def single(label: str, number: float | None, unit: str = "", digits: int = 2) -> list[Cell]:
        cell = "cannot be tested" if number is None else rounding.significant(number, digits)
        return [label, cell, None, units.pretty(unit)]

    rows = [uncertain(symbol(name), quantity) for name, quantity in fit.predictions.items()]
    rows += [
        uncertain(typeset("Intercept *a*"), fit.intercept),
        uncertain(typeset("Slope *b*"), fit.slope),
        single(typeset("Correlation of *a* and *b*"), fit.correlation, digits=3),
        single(typeset("Residual standard deviation *s*"), fit.s, line.y_unit),
        single(typeset("Lack of fit, *p*"), fit.lack_of_fit_p),
    ]
    if fit.detection_limit and (line.responses or not line.at):
        rows += [
            single(typeset("Limit of detection, 3.3 *s*/*b*"), fit.detection_limit, line.x_unit),
            single(
                typeset("Limit of quantification, 10 *s*/*b*"),
                fit.quantification_limit,
                line.x_unit,
            ),
        ]
    caption = f"{len(line.x)} points, by ordinary least squares."
    if line.sd or line.weighting != "none":
        weights = "1/s²" if line.sd else line.weighting.replace("^2", "²")
        caption = f"{len(line.x)} points, with weights {weights}; s is that at the lowest standard."
    if fit.lack_of_fit_p is None:
        caption += " The test of fit needs replicates that differ, and three or more values of x."
    headers = ["Quantity", "Value", typeset("*u*"), "Unit"]
    strong = frozenset(range(len(fit.predictions)))
    return Table("Figures of the line", headers, rows, caption, strong)
