"""Calibration lines, whose predictions are inputs of a budget."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from metro import rounding
from metro.errors import InputError
from metro.job import Model
from metro.notices import Notice
from metro.quantity import Quantity
from metro.settings import setting
from metro.statistics import ALPHA, fit_linear, mean_and_sd, two_sided_p
from metro.uncertainty._correlation import Fitted, fitted
from metro.uncertainty._propagate import coverage_factor
from metro.uncertainty.fields import Real

_MOST_POINTS = 10_000
_LARGEST = 1e100
_FAR_OUTSIDE = 0.05  # of the range; nearer than this, a sample counts as being on the last standard


class Calibration(Model):
    """The standards of a straight calibration line, and what is to be read from it."""

    name: str = setting("Line", "Its name, in words.", default="Calibration")
    x: tuple[Real, ...] = setting(
        "Standards x", "Their values, taken as exact.", max_length=_MOST_POINTS
    )
    y: tuple[Real, ...] = setting("Responses y", "One for each x.", max_length=_MOST_POINTS)
    x_unit: str = setting("Unit of x", default="")
    y_unit: str = setting("Unit of y", default="")
    weighting: Literal["none", "1/x", "1/x^2"] = setting(
        "Weighting",
        "Weight the standards if the scatter grows with x. Or give each its standard deviation.",
        default="none",
        choices={"none": "None", "1/x": "1/x", "1/x^2": "1/x²"},
    )
    sd: tuple[Real, ...] = setting(
        "Standard deviations of y",
        "One for each x, for weights of 1/s². Only their ratios are used.",
        default=(),
    )
    responses: dict[str, tuple[Real, ...]] = setting(
        "Samples",
        "For each input that is an x read from the line: its symbol, and the sample's responses.",
        default_factory=dict,
    )
    at: dict[str, Real] = setting(
        "Fitted values",
        "For each input that is the line's y at a given x: its symbol, and that x.",
        default_factory=dict,
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := [f"the line “{self.name}”: {each}" for each in self._problems()]:
            raise InputError(problems)
        return self

    def _problems(self) -> Iterator[str]:
        if len(self.x) != len(self.y):
            yield f"it has {len(self.x)} values of x, but {len(self.y)} of y."
        elif len(self.x) < 3 or len(set(self.x)) < 2:
            yield "at least three points are needed, at two or more values of x."
        if self.sd and (len(self.sd) != len(self.x) or min(self.sd) <= 0):
            yield "every standard needs a positive standard deviation, or none may have one."
        if self.sd and self.weighting != "none":
            yield "give a weighting or standard deviations, and not both."
        if self.weighting != "none" and min(self.x, default=1) <= 0:
            yield f"the weighting {self.weighting} needs every x to be positive."
        for name, values in self.responses.items():
            if not values or name in self.at:
                yield f"“{name}” needs its responses or an x, and not both."
        numbers = itertools.chain(self.x, self.y, self.at.values(), *self.responses.values())
        if max(map(abs, numbers), default=0) > _LARGEST:
            yield "its numbers are too large to calculate with."

    @property
    def symbols(self) -> tuple[str, ...]:
        """The inputs that are read from this line."""
        return (*self.responses, *self.at)


@dataclass(frozen=True)
class CalibrationFit:
    """A fitted calibration line, y = intercept + slope·x.

    Attributes:
        name: The name of the line.
        intercept: The intercept, in the unit of y.
        slope: The slope.
        correlation: The correlation coefficient of the two.
        s: The residual standard deviation; in a weighted fit, that at the lowest standard.
        residuals: Each response less its fitted value.
        lack_of_fit_p: The p-value of the F test against the scatter of replicate standards; None
            if there are no replicates, or only two values of x.
        detection_limit: 3.3 s/|slope|, in the unit of x.
        quantification_limit: 10 s/|slope|, in the unit of x.
        predictions: The inputs that were read from the line, under their symbols.
        warnings: Each :class:`metro.Notice` about the line.
    """

    name: str
    intercept: Quantity
    slope: Quantity
    correlation: float
    s: float
    residuals: tuple[float, ...]
    lack_of_fit_p: float | None
    detection_limit: float | None
    quantification_limit: float | None
    predictions: dict[str, Quantity]
    warnings: tuple[Notice, ...]
    _fitted: Fitted = field(repr=False, compare=False)

    @property
    def as_inputs(self) -> Fitted:
        """The predictions with their correlations, as arguments of :func:`propagate`."""
        return self._fitted


def fit_calibration(line: Calibration) -> CalibrationFit:
    """Fit a line by ordinary or weighted least squares, and read its predictions from it.

    An x from p responses has u² = (s/b)²[1/p + 1/n + (x − x̄)²/Sxx] and n − 2 degrees of freedom
    (EURACHEM/CITAC, E.4). Predictions from one line are correlated.

    Args:
        line: The standards and the samples.

    Returns:
        The line, its tests and limits, and the predictions.

    Raises:
        InputError: If an x is to be read from a line that has no slope.

    >>> line = Calibration(x=[1, 2, 3, 4], y=[2.1, 3.9, 6.1, 7.9], responses={"c": [5.0]})
    >>> print(fit_calibration(line).predictions["c"])
    2.50 ± 0.31 (k = 4.3)
    """
    x, y = np.array(line.x), np.array(line.y)
    spread = _spread(line, x)
    weights, dof = spread**-2, len(x) - 2
    # About the weighted centre the level and the slope are uncorrelated.
    centre, span = float(np.average(x, weights=weights)), float(np.ptp(x))
    design = np.column_stack([1 / spread, (x - centre) / span / spread])
    terms, unscaled, s = fit_linear(design, (y - y[0]) / spread)
    level, slope = float(terms[0] + y[0]), float(terms[1]) / span
    if s <= 1e-14 * float(np.abs(y).max()):
        s = 0.0  # the points lie on the line, but for rounding
    u_level, u_slope = s * math.sqrt(unscaled[0, 0]), s * math.sqrt(unscaled[1, 1]) / span
    is_flat = abs(slope) * span <= 1e-14 * float(np.abs(y).max())
    if is_flat and line.responses:
        raise InputError(f"The line “{line.name}” has no slope, so no x can be read from it.")

    values, parts = {}, []  # each prediction's parts: from the level, the slope, its own readings
    for name, responses in line.responses.items():
        x0 = values[name] = centre + (mean_and_sd(responses)[0] - level) / slope
        own = s * float(_spread(line, np.array([x0]))[0]) / math.sqrt(len(responses))
        parts.append(np.array([-u_level, -u_slope * (x0 - centre), own]) / slope)
    for name, x0 in line.at.items():
        values[name] = level + slope * (x0 - centre)
        parts.append(np.array([u_level, u_slope * (x0 - centre), 0.0]))
    table = np.reshape(parts, (-1, 3))
    inputs = fitted(
        values,
        table[:, :2] @ table[:, :2].T + np.diag(table[:, 2] ** 2),
        dof,
        units={name: line.y_unit if name in line.at else line.x_unit for name in values},
        descriptions=dict.fromkeys(values, f"From the line “{line.name}”"),
        branch=line.name,
    )

    k, residuals = coverage_factor(dof), y - level - slope * (x - centre)
    u_intercept = math.hypot(u_level, u_slope * centre)
    limit = None if is_flat or not s else s / abs(slope)
    p = _lack_of_fit(x, residuals, weights)
    return CalibrationFit(
        name=line.name,
        intercept=Quantity(level - slope * centre, u_intercept, k, dof, line.y_unit),
        slope=Quantity(slope, u_slope, k, dof, _slope_unit(line)),
        correlation=-u_slope * centre / u_intercept if u_intercept else 0.0,
        s=s,
        residuals=tuple(residuals.tolist()),
        lack_of_fit_p=p,
        detection_limit=limit and 3.3 * limit,
        quantification_limit=limit and 10 * limit,
        predictions={
            name: Quantity(item.estimate, item.standard_uncertainty, k, dof, item.unit)
            for name, item in inputs.inputs.items()
        },
        warnings=tuple(
            each.at(f"The line “{line.name}”")
            for each in _warnings(line, values, p, slope, u_slope, limit)
        ),
        _fitted=inputs,
    )


def _spread(line: Calibration, x: NDArray[np.float64]) -> NDArray[np.float64]:
    """The standard deviation of a response at ``x``, over that at the lowest standard."""
    lowest = min(line.x)
    if line.sd:
        levels = sorted(set(line.x))
        at_levels = np.array(line.sd) @ (np.array(line.x)[:, None] == levels)
        at_levels /= [line.x.count(each) for each in levels]
        own = np.array(line.sd) if x.tolist() == list(line.x) else np.interp(x, levels, at_levels)
        return np.asarray(own / at_levels[0])
    power = {"none": 0.0, "1/x": 0.5, "1/x^2": 1.0}[line.weighting]
    # Below the lowest standard the scatter does not go on falling to zero.
    return np.asarray((np.maximum(x, lowest) / lowest) ** power) if power else np.ones(len(x))


def _lack_of_fit(
    x: NDArray[np.float64], residuals: NDArray[np.float64], weights: NDArray[np.float64]
) -> float | None:
    from scipy import special

    levels, level_of = np.unique(x, return_inverse=True)
    means = (np.bincount(level_of, weights * residuals) / np.bincount(level_of, weights))[level_of]
    misfit, pure = float(weights @ means**2), float(weights @ (residuals - means) ** 2)
    dof_misfit, dof_pure = len(levels) - 2, len(x) - len(levels)
    if dof_misfit < 1 or dof_pure < 1 or pure <= 1e-20 * misfit or not pure:
        return None
    return float(special.fdtrc(dof_misfit, dof_pure, misfit / dof_misfit / (pure / dof_pure)))


def _slope_unit(line: Calibration) -> str:
    if line.x_unit == line.y_unit:
        return ""
    below = f"({line.x_unit})" if "/" in line.x_unit or " " in line.x_unit else line.x_unit
    return f"{line.y_unit or 1}/{below}" if line.x_unit else line.y_unit


def _warnings(
    line: Calibration,
    values: dict[str, float],
    lack_of_fit_p: float | None,
    slope: float,
    u_slope: float,
    limit: float | None,
) -> Iterator[Notice]:
    if not u_slope:
        text = "the points lie exactly on the line, so it gives no uncertainty."
        yield Notice(text, "calibration.no-scatter", severity="severe")
    elif line.responses and two_sided_p(slope / u_slope, len(line.x) - 2) > ALPHA / 50:
        text = "its slope is poorly known, so the first-order uncertainty of an x may be too small."
        yield Notice(text, "calibration.weak-slope", severity="severe")
    if lack_of_fit_p is not None and lack_of_fit_p < ALPHA:
        text = (
            "the standards scatter more about the line than their replicates explain (lack of "
            f"fit, p = {rounding.significant(lack_of_fit_p)}). Look at the residuals."
        )
        yield Notice(text, "calibration.lack-of-fit")
    low, high = min(line.x), max(line.x)
    margin = _FAR_OUTSIDE * (high - low)
    for name in line.symbols:
        x0 = line.at.get(name, values[name])
        if not low - margin <= x0 <= high + margin:
            text = f"“{name}” is read outside the range of the standards, {low:g} to {high:g}."
            yield Notice(text, "calibration.extrapolated", subjects=[name])
        if name in line.responses and limit and low >= 0 and x0 < 10 * limit:
            which = "detection" if x0 < 3.3 * limit else "quantification"
            text = f"“{name}” is below the limit of {which}."
            yield Notice(text, "calibration.below-limit", subjects=[name])
