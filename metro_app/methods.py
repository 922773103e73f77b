"""The methods that the front ends know: for each kind of job, its code and its page.

The code is named and not imported, so that a command or a page loads only what it uses.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from metro import InputError, Problem
from metro.job import Job

__all__ = ["METHODS", "Method", "job_from_dict"]


@dataclass(frozen=True)
class Method:
    """A job class, its ``evaluate(job)``, its ``document(result)``, and the page that opens it."""

    title: str
    page: str
    job: str
    evaluate: str
    document: str
    pdf: str = "reports.pdf:render"
    xlsx: str = ""
    """A function of the result, where the workbook is not the report."""


def _method(title: str, page: str, subject: str, name: str = "", **special: str) -> Method:
    """``<Name>Job`` and ``evaluate_<name>`` in ``metro.<subject>``, and ``reports.<name>``."""
    job = f"metro.{subject}:{(name or subject).title()}Job"
    evaluate = f"metro.{subject}:evaluate" + (f"_{name}" if name else "")
    return Method(title, page, job, evaluate, f"reports.{name or subject}:document", **special)


METHODS = {
    "comparison": _method("Key comparison", "comparison", "comparison"),
    "budget": _method("Uncertainty budget", "budget", "uncertainty", "budget"),
    "validation": _method("Validation", "validation", "validation"),
    "weighing": _method("Weighing and molar mass", "weighing", "weighing"),
    "coulometry": _method("Coulometric titration", "coulometry", "coulometry"),
    "endpoint": _method("Titration endpoints", "endpoint", "titrimetry", "endpoint"),
    "purity": _method("Purity by titration", "purity", "titrimetry", "purity"),
    "harned": _method("pH by the Harned cell", "harned", "ph", "harned"),
    "differential": _method("pH by the differential cell", "differential", "ph", "differential"),
    "acidity": _method("Conversion of pH and pa⁰", "acidity", "ph", "acidity"),
    "homogeneity": _method("Homogeneity", "homogeneity", "materials", "homogeneity"),
    "stability": _method("Stability", "stability", "materials", "stability"),
    "submission": _method(
        "Submission", "submission", "submission", xlsx="reports.submission:workbook"
    ),
    "cmc": _method("CMC evidence", "cmc", "cmc"),
    "certificate": _method(
        "Certificate", "certificate", "certificate", pdf="reports.pdf:render_certificate"
    ),
    "selftest": _method("Self-test", "selftest", "selftest"),
}


def job_from_dict(data: Mapping[str, Any], *, source: str = "") -> Job:
    """Open a stored job of any kind."""
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in METHODS:
        raise InputError(Problem(f"this release knows no job of the kind “{kind}”.", source))
    job: Job = resolve_name(METHODS[kind].job).from_dict(data, source=source)
    return job
