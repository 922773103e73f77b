"""Uncertainty budgets after JCGM 100, and Monte Carlo runs after JCGM 101.

>>> budget = propagate(
...     "m / V",
...     {"m": Input(value=100.28, u=0.05, unit="mg"), "V": Input(value=100, u=0.07, unit="mL")},
...     unit="mg/L",
...     k=2,
... )
>>> print(budget.result)
(1002.8 ± 1.7) mg L⁻¹ (k = 2)
>>> round(budget["V"].percent)
66
>>> monte_carlo(budget, 200_000).validates_first_order
True
"""

from metro.statistics import mean_and_sd
from metro.uncertainty._budget import Budget, Line
from metro.uncertainty._calibration import Calibration, CalibrationFit, fit_calibration
from metro.uncertainty._calibration_table import read_calibrations
from metro.uncertainty._correlation import Fitted, fitted
from metro.uncertainty._evaluate import evaluate_budget
from metro.uncertainty._formula import Formula, parse, parse_all
from metro.uncertainty._inputs import Input
from metro.uncertainty._job import BudgetJob
from metro.uncertainty._linearity import Linearity, check_linearity
from metro.uncertainty._monte_carlo import MonteCarlo, monte_carlo
from metro.uncertainty._propagate import coverage_factor, propagate
from metro.uncertainty._read import read_budget, read_inputs
from metro.uncertainty._readings import Reading
from metro.uncertainty._result import BudgetResult
from metro.uncertainty._stated import Component
from metro.uncertainty._typeset import symbol_parts

__all__ = [
    "Budget",
    "BudgetJob",
    "BudgetResult",
    "Calibration",
    "CalibrationFit",
    "Component",
    "Fitted",
    "Formula",
    "Input",
    "Line",
    "Linearity",
    "MonteCarlo",
    "Reading",
    "check_linearity",
    "coverage_factor",
    "evaluate_budget",
    "fit_calibration",
    "fitted",
    "mean_and_sd",
    "monte_carlo",
    "parse",
    "parse_all",
    "propagate",
    "read_budget",
    "read_calibrations",
    "read_inputs",
    "symbol_parts",
]
