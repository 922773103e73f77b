"""The reporting form of a comparison: issuing it, filling it, reading it and checking it.

>>> form = blank("assay", comparison="DEMO-K1", measurand="KHP")
>>> job = form.replace(acronym="LAB", results=[{"value": 4.8961}, {"value": 4.8965}], u=3e-4, k=2)
>>> result = evaluate(job)
>>> print(result.results[0].result)
(4.89630 ± 0.00060) mol kg⁻¹ (k = 2)
>>> result.lacks[0]
'at least six results (it has 2)'
"""

from metro.submission._evaluate import SubmissionResult, evaluate
from metro.submission._job import SubmissionJob
from metro.submission._read import is_submission, read
from metro.submission._rows import Bottle, Constant, CurvePoint, Determination, Temperature, Term
from metro.submission.blank_forms import addressed, blank
from metro.submission.derived_values import BottleCheck, Reported
from metro.submission.transfers import fill, receive

__all__ = [
    "Bottle",
    "BottleCheck",
    "Constant",
    "CurvePoint",
    "Determination",
    "Reported",
    "SubmissionJob",
    "SubmissionResult",
    "Temperature",
    "Term",
    "addressed",
    "blank",
    "evaluate",
    "fill",
    "is_submission",
    "read",
    "receive",
]
