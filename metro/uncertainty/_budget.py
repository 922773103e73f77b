"""The first-order uncertainty budget of JCGM 100."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from metro.job import plain
from metro.measured import BudgetLine
from metro.notices import Notice
from metro.quantity import Quantity
from metro.uncertainty._correlation import Correlation
from metro.uncertainty._readings import Reading
from metro.uncertainty._steps import Step


@dataclass(frozen=True)
class Line:
    """One input's row of a budget.

    Attributes:
        name: The input's symbol.
        value: Its estimate, in ``unit``.
        u: Its standard uncertainty, in ``unit``.
        unit: The input's unit.
        description: What it is, in words.
        distribution: ``normal``, ``t``, ``rectangular``, ``triangular``, ``arcsine``,
            ``trapezoidal``, ``lognormal``, ``combined`` (of components) or ``exact``.
        type: The type of evaluation, A or B.
        dof: Its degrees of freedom.
        sensitivity: The partial derivative, in the result's unit over ``unit``. It is None only
            for an exact constant with respect to which the model has no derivative.
        contribution: Sensitivity times u, with its sign, in the result's unit.
        percent: The square of the contribution, in per cent of the result's variance.
        branch: Its branch in the cause-and-effect diagram.
        chemical: It is a chemical term, and not an instrumental one.
        beta: The top of a trapezoidal distribution, as a fraction of its base.
        components: A line for each source of its uncertainty, if it has several.
    """

    name: str
    value: float
    u: float
    unit: str
    description: str
    distribution: str
    type: Literal["A", "B"]
    dof: float
    sensitivity: float | None
    contribution: float
    percent: float
    branch: str = ""
    chemical: bool = False
    beta: float | None = None
    components: tuple["Line", ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which has ``beta`` and ``components`` only where they apply."""
        absent: dict[str, object] = {"beta": None, "components": ()}
        return {k: plain(x) for k, x in vars(self).items() if k not in absent or x != absent[k]}


@dataclass(frozen=True)
class Budget:
    """A result with each input's share in its uncertainty. ``budget["m"]`` is the line of m.

    Attributes:
        result: The value, its combined standard uncertainty, k and the degrees of freedom.
        lines: A line for each input.
        correlations: Each correlated pair of inputs, with its coefficient.
        correlation_percent: The covariance terms' share of the variance. With the lines' shares
            it makes 100.
        together: The groups of inputs that come from one sample or fit.
        probability: The coverage probability that k was chosen for; None if k was given.
        dof_defined: False where correlations make the effective degrees of freedom approximate.
        measurand: What is measured.
        warnings: Each :class:`metro.Notice` about the model. A doubt about units is severe.
        function: The model, from the inputs in their units to the result in its unit.
        unsettled: The result under each reading of an equation that can be read in more than one
            way; otherwise empty. The rest of the budget is then that with its units converted.
    """

    result: Quantity
    lines: tuple[Line, ...]
    correlations: tuple[Correlation, ...]
    correlation_percent: float
    together: tuple[tuple[str, ...], ...]
    probability: float | None
    dof_defined: bool
    measurand: str
    warnings: tuple[Notice, ...]
    function: Callable[..., Any] = field(repr=False, compare=False)
    unsettled: tuple[Reading, ...] = ()
    _steps: Sequence[Step] = field(default=(), repr=False, compare=False)

    def __getitem__(self, name: str) -> Line:
        return {line.name: line for line in self.lines}[name]

    def u_of(self, names: Iterable[str]) -> float:
        """The standard uncertainty that the inputs in ``names`` alone give, with correlations."""
        contributions = {line.name: line.contribution for line in self.lines}
        return combine({name: contributions[name] for name in names}, self.correlations)

    def budget_lines(self) -> tuple[BudgetLine, ...]:
        """The uncertain inputs, in the form in which the next step takes them."""
        return tuple(
            BudgetLine(
                name=line.name,
                description=line.description,
                value=line.value,
                u=line.u,
                unit=line.unit,
                sensitivity=line.sensitivity,
                contribution=line.contribution,
                type=line.type,
                dof=None if math.isinf(line.dof) else line.dof,
                chemical=line.chemical,
            )
            for line in self.lines
            if line.u
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "measurand": self.measurand,
            "result": self.result.to_dict(),
            "probability": self.probability,
            "inputs": plain(self.lines),
            "correlations": plain(self.correlations),
            "correlation_percent": self.correlation_percent,
            "warnings": plain(self.warnings),
        }


def combine(contributions: Mapping[str, float], correlations: Sequence[Correlation]) -> float:
    """The combined standard uncertainty (JCGM 100, equation 16)."""
    independent = math.hypot(*contributions.values())
    if not correlations or not 0 < independent < math.inf:
        return independent
    # Relative to the root sum of squares, so that no square overflows or underflows.
    scaled = {name: c / independent for name, c in contributions.items()}
    terms = [2 * r * scaled[a] * scaled[b] for a, b, r in correlations if {a, b} <= scaled.keys()]
    variance = math.fsum(terms + [c * c for c in scaled.values()])
    # What is left of a complete cancellation is rounding, and not an uncertainty.
    return independent * math.sqrt(variance) if variance > 1e-15 else 0.0
