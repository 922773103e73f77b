"""Corrections of certificates.

A certificate stores its terms, so its numbers recompute as they were issued. One whose term was
wrongly taken as relative gains a severe warning.
"""

from typing import Any

from metro_app.corrections import Correction


def _is_relative_without_zero(job: Any) -> bool:
    return any(
        term.percent and term.origin and not known.has_true_zero
        for known in job.values
        for term in known.terms.values()
    )


CORRECTIONS = [
    Correction(
        title="A study's uncertainty is never taken as relative for a value in °C, a pH or a "
        "potential.",
        release="0.2.0",
        kinds=("certificate",),
        keys=("warnings",),
        applies=_is_relative_without_zero,
    ),
]
