"""The report of a weighing: air density, buoyancy, mass, molar mass and amount."""

import re

from metro.weighing import WeighingResult
from reports.budget import budget_blocks
from reports.document import (
    Block,
    Document,
    Figure,
    Formula,
    Heading,
    KeyFigures,
    Part,
    Parts,
    Text,
    warning_notes,
)

__all__ = ["document"]

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_FORMULAS: dict[str, Block] = {
    "air_density": Formula(
        r"\rho_\mathrm{a} = \frac{p M_\mathrm{a}}{Z R T}"
        r"\left[1 - x_\mathrm{v}\left(1 - \frac{M_\mathrm{v}}{M_\mathrm{a}}\right)\right]",
        "ρ_a = p M_a / (Z R T) · [1 − x_v (1 − M_v/M_a)]",
        "The CIPM-2007 formula (Picard et al., Metrologia 45 (2008) 149).",
    ),
    "buoyancy_factor": Formula(
        r"m = W\,\frac{1 - \rho_\mathrm{a}/\rho_\mathrm{w}}{1 - \rho_\mathrm{a}/\rho_\mathrm{s}}",
        "m = W (1 − ρ_a/ρ_w) / (1 − ρ_a/ρ_s)",
        "The buoyancy factor turns the reading W into the mass m, for a balance that was adjusted "
        "in the same air.",
    ),
    "molar_mass": Text(
        "The molar mass is from the standard atomic weights of 2021 (CIAAW). Each interval or ± "
        "limit is taken as rectangular, and the atoms of one element as fully correlated. It holds "
        "for material of normal isotopic composition."
    ),
}


def document(result: WeighingResult) -> Document:
    """The quantities that could be calculated, then the budget of each."""
    budgets = result.budgets
    figures = [Figure(budget.measurand, budget.result) for budget in budgets.values()]
    parts = [
        Part(budget.measurand, budget_blocks(budget, fishbone=False)) for budget in budgets.values()
    ]
    blocks: list[Block] = [KeyFigures(figures[i : i + 3]) for i in range(0, len(figures), 3)]
    blocks += [*warning_notes(result.warnings), Parts("Budget of", parts), Heading("Method")]
    blocks += [block for name, block in _FORMULAS.items() if name in budgets]
    formula = re.sub(r"(?<=[A-Za-z)\]])\d+", lambda m: m[0].translate(_LOWERED), result.job.formula)
    return Document("Weighing and molar mass", blocks, formula, result.job.simulated)
