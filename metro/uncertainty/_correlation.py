"""Correlations between inputs: stated, observed together, or from a fit's covariance matrix."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metro import rounding
from metro.errors import InputError
from metro.statistics import mean_and_sd
from metro.uncertainty._inputs import Input

Correlation = tuple[str, str, float]
_ROUNDING = 1e-9  # how far below zero rounding alone can push an eigenvalue


@dataclass(frozen=True)
class Fitted:
    """The parameters of a fit, as three arguments of :func:`propagate`.

    Attributes:
        inputs: Each parameter, under its name.
        correlations: Each pair of parameters, with its correlation coefficient.
        together: One group of all the parameters, which share their degrees of freedom.
    """

    inputs: dict[str, Input]
    correlations: tuple[Correlation, ...]
    together: tuple[tuple[str, ...], ...]


def fitted(
    values: Mapping[str, float],
    covariance: ArrayLike,
    dof: float = math.inf,
    *,
    units: Mapping[str, str] | None = None,
    descriptions: Mapping[str, str] | None = None,
    branch: str = "",
) -> Fitted:
    """Make correlated type A inputs of the parameters of a fit (JCGM 100, H.3).

    Args:
        values: Each parameter's value, under its name.
        covariance: Their covariance matrix, in the order and the units of ``values``.
        dof: The degrees of freedom of the fit.
        units: The parameters' units, under their names.
        descriptions: Their descriptions, under their names.
        branch: Their branch in the cause-and-effect diagram.

    Returns:
        The inputs, their correlations and their group.

    Raises:
        InputError: If the matrix has the wrong size, or a negative variance.

    >>> fitted({"a": 1.0, "b": 2.0}, [[4, -3], [-3, 9]], dof=8).correlations
    (('a', 'b', -0.5),)
    """
    if not values:
        return Fitted({}, (), ())
    names, matrix = list(values), np.atleast_2d(np.asarray(covariance, dtype=float))
    if matrix.shape != (len(names), len(names)):
        raise InputError(f"The covariance matrix must have {len(names)} rows and columns.")
    if not np.isfinite(matrix).all() or (matrix.diagonal() < 0).any():
        raise InputError("The covariance matrix must be finite, with no negative variance.")
    u = np.sqrt(matrix.diagonal())
    inputs = {
        name: Input.parse(
            {
                "value": values[name],
                "u": u[i],
                "dof": dof,
                "type": "A",
                "branch": branch,
                "unit": (units or {}).get(name, ""),
                "description": (descriptions or {}).get(name, ""),
            }
        )
        for i, name in enumerate(names)
    }
    correlations = tuple(
        (names[i], names[j], _clipped(float((matrix[i, j] + matrix[j, i]) / 2 / u[i] / u[j])))
        for i, j in itertools.combinations(range(len(names)), 2)
        if u[i] and u[j]
    )
    return Fitted(inputs, correlations, (tuple(names),))


def resolve(
    inputs: Mapping[str, Input], stated: Iterable[Correlation], together: Sequence[Sequence[str]]
) -> tuple[Correlation, ...]:
    """Every correlation that is not zero, checked to be possible."""
    if not stated and not together:
        return ()
    problems = list(_group_problems(inputs, together))
    observed = [] if problems else [c for group in together for c in _observed(inputs, group)]
    pairs = {frozenset(c[:2]): c for c in observed}
    from_data = set(pairs)
    for a, b, r in stated:
        pair, place = frozenset((a, b)), f"The correlation of “{a}” and “{b}”"
        if unknown := [name for name in (a, b) if name not in inputs]:
            problems.append(f"{place}: there is no input “{unknown[0]}”.")
        elif a == b:
            problems.append(f"{place}: two different inputs are needed.")
        elif not -1 <= r <= 1:
            problems.append(f"{place} is {r:g}, but must lie between −1 and 1.")
        elif pair in from_data:
            problems.append(f"{place} comes from their observations, and cannot be given too.")
        elif pairs.setdefault(pair, (a, b, float(r)))[2] != r:
            problems.append(f"{place} is given twice, as {pairs[pair][2]:g} and as {r:g}.")
    if problems:
        raise InputError(problems)
    correlations = tuple(c for c in pairs.values() if c[2])
    _check_possible(correlations)
    return correlations


def matrix_of(names: Sequence[str], correlations: Iterable[Correlation]) -> NDArray[np.float64]:
    """The correlation matrix of some of the inputs."""
    index = {name: i for i, name in enumerate(names)}
    matrix = np.eye(len(names))
    for a, b, r in correlations:
        if a in index and b in index:
            matrix[index[a], index[b]] = matrix[index[b], index[a]] = r
    return matrix


def names_in(correlations: Iterable[Correlation]) -> list[str]:
    """The inputs that have a correlation, each once."""
    return list(dict.fromkeys(name for a, b, _ in correlations for name in (a, b)))


def _clipped(r: float) -> float:
    return math.copysign(1.0, r) if 1 < abs(r) < 1 + _ROUNDING else r


def _group_problems(inputs: Mapping[str, Input], groups: Sequence[Sequence[str]]) -> Iterator[str]:
    seen: set[str] = set()
    for group in groups:
        place = f"Inputs obtained together ({', '.join(group)})"
        for name in group:
            if name not in inputs:
                yield f"{place}: there is no input “{name}”."
            elif name in seen:
                yield f"{place}: “{name}” is listed twice. Join its groups into one."
            elif inputs[name].parts:
                yield f"{place}: “{name}” cannot have components. Make them inputs of their own."
            elif inputs[name].distribution not in (None, "normal"):
                yield f"{place}: “{name}” cannot be {inputs[name].distribution}."
            seen.add(name)
        dofs = {name: inputs[name].degrees_of_freedom for name in group if name in inputs}
        if len(set(dofs.values())) > 1:
            found = ", ".join(f"{name} has {rounding.exact(dof, 4)}" for name, dof in dofs.items())
            yield (
                f"{place} need the same degrees of freedom, or the same number of observations; "
                f"{found} degrees of freedom."
            )


def _observed(inputs: Mapping[str, Input], group: Sequence[str]) -> Iterator[Correlation]:
    """The correlations of the means of simultaneous observations (JCGM 100, 5.2.3)."""
    scores = {}
    for name in group:
        if values := inputs[name].observations:
            mean, sd = mean_and_sd(values)
            scores[name] = (np.array(values) - mean) / (sd or 1.0)
    for (a, x), (b, y) in itertools.combinations(scores.items(), 2):
        norm = math.sqrt(float(x @ x) * float(y @ y))
        yield a, b, _clipped(float(x @ y) / norm) if norm else 0.0


def _check_possible(correlations: Sequence[Correlation]) -> None:
    if len(correlations) < 2:
        return
    names = names_in(correlations)
    values, vectors = np.linalg.eigh(matrix_of(names, correlations))
    if values[0] < -_ROUNDING:
        involved = [name for name, v in zip(names, vectors[:, 0], strict=True) if abs(v) > 1e-6]
        raise InputError(
            f"The correlations between {', '.join(involved)} are impossible together: their matrix "
            f"is not positive semi-definite (its smallest eigenvalue is {values[0]:.2g}). Check "
            "their signs, look for a missing pair, and give more digits if they were rounded."
        )
