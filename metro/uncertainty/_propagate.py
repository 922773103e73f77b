"""The law of propagation of uncertainty, with degrees of freedom and coverage (JCGM 100)."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from metro.errors import InputError, Problem, Question
from metro.notices import Notice
from metro.quantity import Quantity
from metro.statistics import effective_dof
from metro.uncertainty._budget import Budget, Line, combine
from metro.uncertainty._correlation import Correlation, resolve
from metro.uncertainty._inputs import Input, InputLike, as_inputs
from metro.uncertainty._model import Bound, bind
from metro.uncertainty._readings import INTERPRETATIONS, Equation, Interpretation, Reading, are_same
from metro.uncertainty._stated import Component, standard, stated_dof
from metro.uncertainty.fields import check_coverage


def coverage_factor(dof: float, probability: float = 0.95) -> float:
    """Student's t for a two-sided interval. The degrees of freedom need not be whole.

    Args:
        dof: The degrees of freedom; ``math.inf`` gives the normal distribution.
        probability: The coverage probability, as a fraction.

    Returns:
        The coverage factor k (JCGM 100, G.3).

    Raises:
        InputError: If either argument is impossible.

    >>> round(coverage_factor(9), 3), round(coverage_factor(math.inf), 3)
    (2.262, 1.96)
    """
    from scipy import special

    check_coverage(None, probability)
    if not dof > 0:
        raise InputError(f"The degrees of freedom are {dof:g}, but must be positive.")
    tail = (1 - probability) / 2
    return -float(special.ndtri(tail) if dof > 1e15 else special.stdtrit(dof, tail))


def propagate(
    model: Callable[..., Any] | str,
    inputs: Mapping[str, InputLike],
    *,
    unit: str = "",
    measurand: str = "",
    correlations: Iterable[Correlation] = (),
    together: Iterable[Sequence[str]] = (),
    k: float | None = None,
    probability: float = 0.95,
    truncate_dof: bool = False,
    convert_units: bool = True,
    interpretation: Interpretation | None = None,
    output: str = "",
) -> Budget:
    """The first-order budget of a formula or of a Python function (JCGM 100, clause 5).

    Args:
        model: A formula, or a function that takes every input as a keyword. A function may use
            arithmetic and NumPy's elementary functions, and its units are only labels.
        inputs: Each input under its symbol. A plain number is exact.
        unit: The unit of the result. For a formula it follows from the inputs, if it is empty.
        measurand: What is measured.
        correlations: Pairs of symbols, each with its correlation coefficient.
        together: Groups of inputs from one sample or fit, which share their degrees of freedom.
        k: A fixed coverage factor.
        probability: The coverage probability as a fraction. Unless ``k`` is given, it sets k
            through Student's t at the effective degrees of freedom (JCGM 100, G.4).
        truncate_dof: Take k at the next lower whole number of degrees of freedom.
        convert_units: Check and convert the units of a formula.
        interpretation: How to read a formula that can be read in more than one way. With
            ``convert`` its units are converted; ``as-typed`` says that its own numbers do that; and
            with ``correction``, a °C value that is subtracted from another is a correction. If it
            is needed and not given, the budget is ``unsettled``.
        output: The quantity to calculate, if the formula has several.

    Returns:
        The result, with a line for each input, and warnings.

    Raises:
        InputError: If the model, its units or the correlations are impossible.

    >>> inputs = {"m": Input(value=20, u=0.3, unit="mg"), "V": Input(value=2, u_rel=0.02, unit="L")}
    >>> print(propagate("m / V", inputs, k=2).result)
    (10.00 ± 0.50) mg L⁻¹ (k = 2)
    """
    check_coverage(k, None)
    given, groups = as_inputs(inputs), tuple(tuple(group) for group in together)
    if interpretation not in (None, *INTERPRETATIONS):
        raise InputError(f"The interpretation must be one of {', '.join(INTERPRETATIONS)}.")
    equation = None
    if isinstance(model, str) and (convert_units or interpretation):
        equation = Equation(model, given, unit, output)

    def read() -> Bound:
        if equation:
            return equation.read(interpretation)
        return (
            bind(model, given, unit, False, output)
            if isinstance(model, str)
            else Bound(model, unit)
        )

    def budget_of(bound: Bound) -> Budget:
        return _first_order(bound, given, pairs, groups, measurand, k, probability, truncate_dof)

    bound, pairs = _checked(read, given, correlations, groups)
    if equation and not interpretation:
        return _compared(equation, bound, budget_of)
    return budget_of(bound)


def _compared(equation: Equation, bound: Bound, budget_of: Callable[[Bound], Budget]) -> Budget:
    """The budget with its units converted, marked as unsettled if another reading differs."""
    others: dict[Interpretation, Quantity] = {}
    for interpretation, other in equation.others(bound).items():
        with suppress(InputError):  # a reading that has no result was not meant
            others[interpretation] = budget_of(other).result
    try:
        budget = budget_of(bound)
    except InputError as error:
        if not others:
            raise
        choices: dict[str, str] = {name: INTERPRETATIONS[name] for name in others}
        raise Question(error.problems, "interpretation", choices) from None
    others = {name: x for name, x in others.items() if not are_same(x, budget.result)}
    if not others:
        return budget
    results: dict[Interpretation, Quantity] = {"convert": budget.result, **others}
    words = dict(INTERPRETATIONS)
    if "correction" in others:
        names = ", ".join(bound.subtracted)
        words |= {"convert": f"{names}: a temperature", "correction": f"{names}: a correction"}
    readings = tuple(Reading(name, words[name], result) for name, result in results.items())
    warning = equation.why_unsettled(readings, bound)
    return replace(budget, unsettled=readings, warnings=(warning, *budget.warnings))


def _first_order(
    bound: Bound,
    given: Mapping[str, Input],
    pairs: tuple[Correlation, ...],
    groups: tuple[tuple[str, ...], ...],
    measurand: str,
    k: float | None,
    probability: float,
    truncate_dof: bool,
) -> Budget:
    estimates = {name: item.estimate for name, item in given.items()}
    spreads = {name: item.standard_uncertainty for name, item in given.items()}
    value, slopes = _linearise(bound, estimates, spreads)
    contributions = {name: slopes.get(name, 0.0) * u + 0.0 for name, u in spreads.items()}
    u = combine(contributions, pairs)
    dofs = {name: item.degrees_of_freedom for name, item in given.items()}
    unshared = _without_shared_dof(contributions, dofs, pairs, groups)
    dof = _effective_dof(u, contributions, dofs | dict.fromkeys(unshared, math.inf), pairs, groups)
    if unshared and u:
        # As if they were independent; but where they cancel, the other inputs set the limit.
        dof = min(dof, _effective_dof(None, contributions, dofs, pairs, groups))
    factor = k or coverage_factor(_truncated(dof) if truncate_dof else dof, probability)
    if not math.isfinite(abs(value) + factor * u):
        raise InputError("The uncertainty of the result is too large to calculate with.")
    lines = tuple(
        _line(name, item, estimates[name], spreads[name], dofs[name], slopes.get(name), u, bound)
        for name, item in given.items()
    )
    covariance = sum(
        2 * r * (contributions[a] / u) * (contributions[b] / u) for a, b, r in pairs if u
    )
    return Budget(
        result=Quantity(value, u, factor, dof, bound.unit),
        lines=lines,
        correlations=pairs,
        correlation_percent=100.0 * covariance,
        together=groups,
        probability=None if k else probability,
        dof_defined=not unshared,
        measurand=measurand,
        warnings=(*bound.warnings, *_dof_warnings(unshared)),
        function=bound.function,
        _steps=bound.steps,
    )


def _checked(
    read: Callable[[], Bound],
    inputs: Mapping[str, Input],
    correlations: Iterable[Correlation],
    groups: Sequence[Sequence[str]],
) -> tuple[Bound, tuple[Correlation, ...]]:
    """The model and the correlations, or the problems of both at once."""
    problems: list[Problem] = []
    try:
        bound = read()
    except Question:
        raise
    except InputError as error:
        problems += error.problems
    try:
        pairs = resolve(inputs, correlations, groups)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(problems)
    return bound, pairs


def _linearise(
    model: Bound, estimates: Mapping[str, float], spreads: Mapping[str, float]
) -> tuple[float, dict[str, float]]:
    from metro.uncertainty._derivatives import differentiate

    with np.errstate(all="ignore"):
        try:
            return differentiate(model.function, estimates, {})
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            pass  # The missing derivative may be that of an exact constant, which needs none.
        uncertain = {name: x for name, x in estimates.items() if spreads[name]}
        exact = {name: x for name, x in estimates.items() if not spreads[name]}
        try:
            return differentiate(model.function, uncertain, exact)
        except (ArithmeticError, ValueError) as error:
            raise InputError(model.why_undefined(estimates)) from error


def _line(
    name: str,
    item: Input,
    value: float,
    u: float,
    dof: float,
    slope: float | None,
    total: float,
    model: Bound,
) -> Line:
    contribution = (slope or 0.0) * u + 0.0
    line = Line(
        name=name,
        value=value,
        u=u,
        unit=item.unit,
        description=item.description or item.origin,
        distribution=_distribution(item, dof) if u else "exact",
        type=item.type or ("A" if item.observations or item.sd is not None else "B"),
        dof=dof,
        sensitivity=slope,
        contribution=contribution,
        percent=100 * (contribution / total) ** 2 if total else 0.0,
        branch=item.branch or model.branches.get(name, ""),
        chemical=item.chemical,
        beta=item.beta,
    )
    if not (u and (item.components or item.resolution) and item.parts):
        return line
    parts = tuple(_component_line(line, part) for part in item.parts)
    largest = max(parts, key=lambda part: part.u)
    return replace(line, components=parts, distribution="combined", type=item.type or largest.type)


def _component_line(whole: Line, part: Component) -> Line:
    u, dof = standard(part, whole.value), stated_dof(part)
    return replace(
        whole,
        name=part.name,
        u=u,
        description="",
        distribution=_distribution(part, dof) if u else "exact",
        type=part.type or ("B" if part.sd is None else "A"),
        dof=dof,
        contribution=whole.contribution * (u / whole.u),
        percent=whole.percent * (u / whole.u) ** 2,
        beta=part.beta,
    )


def _distribution(item: Input | Component, dof: float) -> str:
    if item.distribution not in (None, "normal"):
        return str(item.distribution)
    if item.resolution and item.sd is None:
        return "rectangular"
    return "normal" if math.isinf(dof) else "t"


def _without_shared_dof(
    contributions: Mapping[str, float],
    dofs: Mapping[str, float],
    correlations: Sequence[Correlation],
    groups: Sequence[Sequence[str]],
) -> list[str]:
    """The inputs whose correlation leaves the Welch-Satterthwaite formula without meaning."""
    group_of = {name: group for group in groups for name in group}
    found = [
        member
        for a, b, _ in correlations
        if contributions[a] and contributions[b] and b not in group_of.get(a, ())
        for name in (a, b)
        for member in group_of.get(name, (name,))
        if math.isfinite(dofs[name])
    ]
    return list(dict.fromkeys(found))


def _effective_dof(
    u: float | None,
    contributions: Mapping[str, float],
    dofs: Mapping[str, float],
    correlations: Sequence[Correlation],
    groups: Sequence[Sequence[str]],
) -> float:
    """Welch-Satterthwaite, in which each group from one sample or fit is a single term."""
    if u == 0:
        return math.inf
    grouped = {name for group in groups for name in group}
    terms = [(c, dofs[name]) for name, c in contributions.items() if name not in grouped]
    for group in filter(None, groups):
        terms.append((combine({n: contributions[n] for n in group}, correlations), dofs[group[0]]))
    return effective_dof(terms, u)


def _truncated(dof: float) -> float:
    # Rounding may leave 4 as 3.9999999999999996, which must not become 3.
    return dof if math.isinf(dof) else math.floor(dof + 1e-9)


def _dof_warnings(unshared: Sequence[str]) -> list[Notice]:
    if not unshared:
        return []
    text = (
        f"Correlated inputs have finite degrees of freedom ({', '.join(unshared)}). The effective "
        "degrees of freedom are calculated as if they were independent, and are only approximate. "
        "If the inputs come from one sample or fit, mark them as obtained together."
    )
    return [Notice(text, "budget.dof-undefined", subjects=unshared)]
