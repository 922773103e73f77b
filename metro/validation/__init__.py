"""Statistical validation of replicate results, and the budget that allows for their bias.

>>> job = ValidationJob(
...     groups=[Series(values=[0.10121, 0.10135, 0.10128, 0.10140])],
...     reference=Reference(value=0.1012, u=0.00005),
... )
>>> group = evaluate(job).groups[0]
>>> [round(end, 6) for end in group.interval]
[0.101178, 0.101442]
>>> round(group.bias.percent, 2), group.bias.significant
(0.11, False)
"""

from metro.validation._evaluate import evaluate
from metro.validation._job import Reference, Series, ValidationJob
from metro.validation._read import read
from metro.validation._receive import receive
from metro.validation._results import (
    Anova,
    Bias,
    Group,
    Grubbs,
    TTest,
    Untested,
    ValidationResult,
    WelchAnova,
)
from metro.validation._statistics import validation_budget

__all__ = [
    "Anova",
    "Bias",
    "Group",
    "Grubbs",
    "Reference",
    "Series",
    "TTest",
    "Untested",
    "ValidationJob",
    "ValidationResult",
    "WelchAnova",
    "evaluate",
    "read",
    "receive",
    "validation_budget",
]
