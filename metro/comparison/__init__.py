"""Key comparisons: reference values, degrees of equivalence, and links to earlier comparisons.

>>> from metro import comparison
>>> from reference_data import EXAMPLES
>>> results = comparison.read(EXAMPLES / "ccqm-k91.csv")
>>> outcome = comparison.evaluate(results, estimator="weighted-mean")
>>> print(outcome["25 °C"].kcrv)
4.09355 ± 0.00082 (k = 2)
>>> outcome["25 °C"]["CENAM"].consistent
False
"""

from metro.comparison._estimators import ESTIMATORS
from metro.comparison._evaluate import evaluate
from metro.comparison._job import ComparisonJob, Entry
from metro.comparison._read import read
from metro.comparison._results import Bilateral, Candidate, Equivalence, Measurand, Outcome
from metro.comparison._settings import ReferenceValue

__all__ = [
    "ESTIMATORS", "Bilateral", "Candidate", "ComparisonJob", "Entry", "Equivalence", "Measurand",
    "Outcome", "ReferenceValue", "evaluate", "read",
]  # fmt: skip
