"""Corrections of the self-test."""

import math
from typing import Any

from metro_app.corrections import Correction

_DROPPED = {
    "Faraday constant, C/mol",
    "Standard deviation of eWf over that of TC(NLR)",
    "Bias of eWf over that of TC(NLR)",
    "Bias of eWf, %",
    "Bias of TC(NLR), %",
    "Temperatures, of five, at which the buffer changed significantly",
    "Length of the stability study, in days",
    "pH of the phthalate buffer at 25 °C, from PTB's pa⁰",
    "eWf budget: amount content / (mol/kg)",
    "eWf budget: u / (mol/kg)",
    "eWf budget: share of the main voltage / %",
    "eWf budget: share of the sample's mass / %",
    "eWf budget: u(m) implied by its contribution / g",
    "eWf series: U / (mol/kg)",
    "TC(NLR) series: U / (mol/kg)",
}


def _is_the_same_without_them(difference: Any) -> bool:
    """Each stored figure that is still listed must have today's value and verdict."""
    try:
        kept = [check for check in difference.stored if check["name"] not in _DROPPED]
        return all(
            all(old[key] == new[key] for key in ("name", "printed", "agrees"))
            and math.isclose(old["computed"], new["computed"], rel_tol=1e-6)
            for old, new in zip(kept, difference.computed, strict=True)
        )
    except (KeyError, TypeError, ValueError):
        return False


CORRECTIONS = [
    Correction(
        title="The self-test no longer lists duplicates, or figures that test nothing.",
        release="0.2.0",
        kinds=("selftest",),
        keys=("checks",),
        applies=lambda job: True,
        covers=lambda job: _is_the_same_without_them,
    )
]
