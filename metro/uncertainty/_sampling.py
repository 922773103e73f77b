"""Drawing the inputs from their distributions (JCGM 101, clause 6)."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from numpy.typing import NDArray

from metro.uncertainty._budget import Budget, Line
from metro.uncertainty._correlation import matrix_of, names_in
from metro.uncertainty._stated import BOUNDED, divisor

Array = NDArray[np.float64]
_Shape = tuple[str, float, float]
"""A distribution's name, its degrees of freedom, and a trapezoid's β or a lognormal's u/value."""
_NORMAL = ("normal", math.inf, 0.0)
_MOST_DOF = 1e9  # beyond this, Student's distribution is the normal one to nine digits


class Sampler:
    """Draws blocks of trials.

    Inputs from one sample or fit have a multivariate t distribution. Other correlated inputs keep
    their own distributions, and are joined by a Gaussian copula.
    """

    def __init__(self, budget: Budget) -> None:
        uncertain = {line.name: line for line in budget.lines if line.u}
        self._exact = {line.name: line.value for line in budget.lines if not line.u}
        pairs = [(a, b, r) for a, b, r in budget.correlations if a in uncertain and b in uncertain]
        groups = ([name for name in group if name in uncertain] for group in budget.together)
        self._groups = [(group, uncertain[group[0]].dof) for group in groups if group]
        grouped = [name for group, _ in self._groups for name in group]
        joint = list(dict.fromkeys(names_in(pairs) + grouped))
        self._joint = [uncertain[name] for name in joint]
        self._independent = [line for name, line in uncertain.items() if name not in joint]
        self._shapes = {n: _NORMAL if n in grouped else _shape(uncertain[n]) for n in joint}
        wanted = [(a, b, *_copula(self._shapes[a], self._shapes[b], r)) for a, b, r in pairs]
        self._root, possible = _root(matrix_of(joint, [(a, b, rho) for a, b, rho, _ in wanted]))
        self.faithful = possible and all(reached for *_, reached in wanted)
        """False if the inputs' distributions cannot have quite the stated correlations."""

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Array | float]:
        """``size`` values of each uncertain input, and the exact ones as they are."""
        drawn: dict[str, Array | float] = dict(self._exact)
        for line in self._independent:
            drawn[line.name] = _independent(line, rng, size)
        if not self._joint:
            return drawn
        normal = self._root @ rng.standard_normal((len(self._joint), size))
        scores = {
            n: _from_normal(s, z) for (n, s), z in zip(self._shapes.items(), normal, strict=True)
        }
        for group, dof in self._groups:
            if dof < _MOST_DOF:
                spread = np.sqrt(dof / rng.chisquare(dof, size))
                for name in group:
                    scores[name] *= spread
        return drawn | {line.name: line.value + line.u * scores[line.name] for line in self._joint}


def _shape(line: Line) -> _Shape:
    if line.distribution in BOUNDED:
        return line.distribution, math.inf, line.beta or 0.0
    if line.distribution == "lognormal":
        return "lognormal", math.inf, line.u / line.value
    return ("t", line.dof, 0.0) if line.dof < _MOST_DOF else _NORMAL


def _independent(line: Line, rng: np.random.Generator, size: int) -> Array:
    parts = [part for part in line.components if part.u] or [line]
    values = _deviations(parts[0], rng, size)
    for part in parts[1:]:
        values += _deviations(part, rng, size)
    values += line.value
    return values


def _deviations(line: Line, rng: np.random.Generator, size: int) -> Array:
    name, dof, beta = shape = _shape(line)
    scale = line.u * divisor(name, beta)
    if name == "normal":
        values = rng.standard_normal(size)
    elif name == "t":
        values = _student(dof, rng, size)
    elif name == "triangular":
        values = rng.random(size) - rng.random(size)
    elif name == "trapezoidal":  # JCGM 101, 6.4.4.4
        values = (1 + beta) * rng.random(size) + (1 - beta) * rng.random(size) - 1
    elif name == "lognormal":
        values = _from_normal(shape, rng.standard_normal(size))
    else:
        values = rng.uniform(-1, 1, size)
        if name == "arcsine":
            values = np.sin(values * (math.pi / 2))
    values *= scale
    return values


def _student(dof: float, rng: np.random.Generator, size: int) -> Array:
    """Bailey's polar form (Math. Comp. 62 (1994) 779), which works on whole arrays at once."""
    radius = np.sqrt(dof * np.expm1(rng.standard_exponential(size) * (2 / dof)))
    # Single precision makes the cosine fast, and its error is far below any run's scatter.
    return radius * np.cos(rng.random(size, dtype=np.float32) * np.float32(2 * math.pi))


def _from_normal(shape: _Shape, z: Array) -> Array:
    """The quantiles of a distribution, in units of u, that match normal scores."""
    from scipy import special

    name, dof, parameter = shape
    if name == "normal":
        return z
    if name == "lognormal":  # with the value as its mean, and u as its standard deviation
        variance = math.log1p(parameter**2)
        return np.expm1(math.sqrt(variance) * z - variance / 2) / parameter
    tail = special.ndtr(-np.abs(z))  # from the near tail, which keeps its digits
    if name == "t":
        return np.copysign(special.stdtrit(dof, tail), z)
    if name == "triangular":
        distance = 1 - np.sqrt(2 * tail)
    elif name == "trapezoidal":
        on_the_top = (0.5 - tail) * (1 + parameter)
        on_the_slope = 1 - np.sqrt(2 * tail * (1 - parameter**2))
        distance = np.where(on_the_top <= parameter, on_the_top, on_the_slope)
    else:
        distance = 1 - 2 * tail if name == "rectangular" else np.cos(math.pi * tail)
    return np.copysign(distance * divisor(name, parameter), z)


@lru_cache(maxsize=1024)
def _copula(first: _Shape, second: _Shape, r: float) -> tuple[float, bool]:
    """The normal scores' correlation that gives the inputs theirs, and whether any does.

    By Mehler's formula, the inputs' correlation is a power series in that of the scores.
    """
    no_variance = min(first[1], second[1]) <= 2
    if first == second == _NORMAL or no_variance or (first == second and r == 1):
        return r, True
    if first == second and r == -1 and first[0] != "lognormal":
        return r, True
    grid = np.linspace(-1, 1, 2001)
    reached = polynomial.polyval(grid, _hermite(first) * _hermite(second))
    return float(np.interp(r, reached, grid)), bool(reached[0] - 1e-3 <= r <= reached[-1] + 1e-3)


@lru_cache(maxsize=64)
def _hermite(shape: _Shape, terms: int = 24) -> Array:
    z, weights = hermite_e.hermegauss(100)
    norms = np.sqrt([float(math.factorial(n)) for n in range(terms + 1)])
    coefficients = (weights * _from_normal(shape, z)) @ hermite_e.hermevander(z, terms) / norms
    return np.asarray(coefficients / np.linalg.norm(coefficients))


def _root(matrix: Array | Sequence[Sequence[float]]) -> tuple[Array, bool]:
    """The symmetric square root, which exists where Cholesky's does not: at r = ±1."""
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.where(values > 1e-14, values, 0))) @ vectors.T
    return root / np.linalg.norm(root, axis=1, keepdims=True), bool((values > -1e-3).all())
