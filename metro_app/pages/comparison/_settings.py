"""The statistical settings of the key comparison page."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from metro import files
from metro.comparison import ESTIMATORS, ComparisonJob
from metro.files import Column
from metro_app.pages.comparison import _consensus
from metro_app.pages.framework.form import Field, Form

_CONVENTIONS = {
    "correlated": "Allow for a result's share in the KCRV",
    "independent": "Take each result as independent of the KCRV",
    "leave-one-out": "Compare each result with the others only",
}
_DL = {
    "weights": "From the weights",
    "scatter": "From the weighted scatter",
    "knapp-hartung": "With the Knapp-Hartung adjustment",
    "bootstrap": "By parametric bootstrap",
}
_MEDIAN = {"made": "√(π/2m) × 1.4826 MAD", "mad": "1.9 MAD/√(m − 1)"}
_VIEWS = {
    "all_estimators": "Verdicts under every estimator",
    "all_conventions": "Verdicts under every convention",
}
_REFERENCES = (Field("measurand", "Measurand"), Field("value", "Value"), Field("u", "u"))
_REFERENCE_COLUMNS = (Column("measurand", "text", required=False), Column("value"), Column("u"))


def draw(form: Form) -> Callable[[ComparisonJob], dict[str, Any]]:
    """Draw the fields, and return the function that gives a job's settings from them."""
    found: dict[str, Any] = {}
    first, second, third = st.columns(3, gap="medium")
    with first:
        found["link"] = form.tick("link", "Link to an earlier comparison")
        found |= _link(form) if found["link"] else _estimator(form)
    with second:
        found["dl_uncertainty"] = form.choice("dl_uncertainty", "u of DerSimonian-Laird", _DL)
        found["median_uncertainty"] = form.choice("median_uncertainty", "u of the median", _MEDIAN)
        found["digits"] = form.choice(
            "digits", "Digits of U(d)", {2: "Two", 3: "Three"}, radio=True
        )
        found["bilateral"] = form.tick("bilateral", "Bilateral grid, and its table in the PDF")
    with third:
        hint = "Amount contents are then given as mass fractions too."
        found["formula"] = form.text(
            "formula", "Chemical formula", placeholder="K2Cr2O7", help=hint
        )
        found["molar_mass"] = form.number("molar_mass", "Or molar mass", unit="g/mol", help=hint)
        if not found["link"]:
            found |= {name: form.tick(name, label) for name, label in _VIEWS.items()}
    more = None if found["link"] else _consensus.draw(form, found)
    if found.get("estimator") == "external" or form.rows("references"):
        st.caption("Reference values from outside, in the unit of the results")
        form.table("references", _REFERENCES)
    return lambda job: found | {"references": _references(form)} | (more(job) if more else {})


def _estimator(form: Form) -> dict[str, Any]:
    return {
        "estimator": form.choice("estimator", "Estimator", ESTIMATORS),
        "doe": form.choice("doe", "Degrees of equivalence", _CONVENTIONS),
        "birge_expansion": form.tick(
            "birge_expansion", "Expand the weighted mean's u by the Birge ratio", True
        ),
        "dark_uncertainty": form.tick("dark_uncertainty", "Count τ in U(d)", True),
    }


def _link(form: Form) -> dict[str, Any]:
    labels = {
        "link_correlation": "Correlation of a linking result with its earlier d",
        "link_mutual_correlation": "Correlation between two laboratories' earlier d",
    }
    return {name: form.number(name, label, 0) or 0.0 for name, label in labels.items()}


def _references(form: Form) -> list[dict[str, Any]]:
    if (source := form.source("references", _REFERENCES, "Reference values")) is None:
        return []
    rows = files.read_table(source, _REFERENCE_COLUMNS).rows
    return [{"measurand": r["measurand"] or "", "value": r["value"], "u": r["u"]} for r in rows]
