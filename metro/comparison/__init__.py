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

from metro.comparison._entry import Entry, Repeat
from metro.comparison._evaluate import evaluate
from metro.comparison._job import ComparisonJob, EarlierResult
from metro.comparison._measurand import clear_cache as clear_cache
from metro.comparison._merge_submissions import with_submissions
from metro.comparison._read import read
from metro.comparison._receive import receive
from metro.comparison._report_text import Milestone, Participant, ReportText
from metro.comparison._results import (
    Alternative,
    Bilateral,
    Candidate,
    Curve,
    Drift,
    Equivalence,
    Measurand,
    Outcome,
    Posterior,
    Subset,
    TreeTest,
)
from metro.comparison._scores import FROM_SCATTER as FROM_SCATTER
from metro.comparison._settings import (
    ESTIMATORS,
    Correlation,
    Overruling,
    PoolWeight,
    ReferenceValue,
    SampleTerms,
    ScoreDeviation,
    SharedSource,
)
from metro.comparison.coding import coded, codes
from metro.comparison.scope import Scope

__all__ = [
    "ESTIMATORS",
    "Alternative",
    "Bilateral",
    "Candidate",
    "ComparisonJob",
    "Correlation",
    "Curve",
    "Drift",
    "EarlierResult",
    "Entry",
    "Equivalence",
    "Measurand",
    "Milestone",
    "Outcome",
    "Overruling",
    "Participant",
    "PoolWeight",
    "Posterior",
    "ReferenceValue",
    "Repeat",
    "ReportText",
    "SampleTerms",
    "Scope",
    "ScoreDeviation",
    "SharedSource",
    "Subset",
    "TreeTest",
    "coded",
    "codes",
    "evaluate",
    "read",
    "receive",
    "with_submissions",
]
