"""The list of pages, and the way from one to another."""

import importlib
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from metro import InputError
from metro.files import Source
from metro_app import records
from metro_app.evaluation import Evaluation
from metro_app.pages import _render
from reference_data import Example

Cargo = Evaluation | Example | Sequence[Source]
"""What one page can hand to another: a result, an example, or files to open."""


class Entry(NamedTuple):
    """A page in the navigation. ``step`` labels the button that hands a result to it."""

    group: str
    title: str
    icon: str
    purpose: str
    step: str = ""


PAGES = {
    "home": Entry("", "Home", "home", ""),
    "titrate": Entry(
        "Measure", "Titrate", "science",
        "Run a coulometric titration, on your instruments or on the simulated bench.",
    ),
    "bench": Entry(
        "Measure", "Bench", "cable", "The instruments, their addresses and their calibrations."
    ),
    "coulometry": Entry(
        "Evaluate", "Coulometry", "bolt",
        "Amount content from coulometric runs, one or a series.", "Evaluate",
    ),
    "endpoint": Entry(
        "Evaluate", "Endpoints", "show_chart", "Endpoints from a titrator's curves."
    ),
    "purity": Entry(
        "Evaluate", "Purity", "percent",
        "Purity by potentiometric titration: standardisation, then assay.", "Use for a purity",
    ),
    "harned": Entry(
        "Evaluate", "Harned cell", "water_drop", "Primary pH from Harned-cell potentials."
    ),
    "differential": Entry(
        "Evaluate", "Differential cell", "compare_arrows",
        "Secondary pH, against a primary buffer.",
    ),
    "acidity": Entry(
        "Evaluate", "pH and pa⁰", "swap_horiz", "Convert between pH and the acidity function."
    ),
    "budget": Entry(
        "Evaluate", "Uncertainty budget", "functions",
        "A GUM budget for any measurement equation, to first order and by Monte Carlo.",
    ),
    "validation": Entry(
        "Evaluate", "Validation", "fact_check",
        "Normality, variances, bias and the combined uncertainty of a series.", "Validate",
    ),
    "weighing": Entry(
        "Evaluate", "Weighing", "balance", "Air density, buoyancy and molar mass."
    ),
    "submission": Entry(
        "Compare", "Submission", "outbox",
        "A participant's workbook for a comparison, and the coordinator's blank form.",
        "Make a submission",
    ),
    "comparison": Entry(
        "Compare", "Key comparison", "groups",
        "Reference values, degrees of equivalence and the Draft A report.", "Add to a comparison",
    ),
    "homogeneity": Entry(
        "Certify", "Homogeneity", "grid_view", "How much a material differs between bottles."
    ),
    "stability": Entry(
        "Certify", "Stability", "hourglass_empty", "How much a material changes in its shelf life."
    ),
    "certificate": Entry(
        "Certify", "Certificate", "workspace_premium",
        "Draft, issue and sign a reference material's certificate.", "Use in a certificate",
    ),
    "cmc": Entry(
        "Certify", "CMC evidence", "verified",
        "Whether a comparison supports a laboratory's claims.", "Make CMC evidence",
    ),
    "records": Entry(
        "Records", "Records", "inventory_2", "Search, reopen, trace and back up saved work."
    ),
    "verify": Entry(
        "Records", "Verify a PDF", "policy", "Recompute a Metro PDF and check its signature."
    ),
    "selftest": Entry(
        "Records", "Self-test", "checklist",
        "Recompute published figures, as evidence that this installation calculates correctly.",
    ),
}  # fmt: skip


def run() -> None:
    """Draw the navigation and the page that is open."""
    st.set_page_config(layout="wide", page_icon=_ICON, initial_sidebar_state=215)
    st.html(Path(__file__).with_name("style.css"))
    groups: dict[str, list[Any]] = {}
    for name, entry in PAGES.items():
        groups.setdefault(entry.group, []).append(link(name))
    page = st.navigation(groups, expanded=True)
    st.set_page_config(page_title=f"{page.title} · Metro")
    page.run()


# Set before the navigation, since Streamlit would fetch a page's own icon from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" '
    'rx="3" fill="#0b5c94"/><path d="M4 12V4l4 5 4-5v8" fill="none" stroke="#fff" '
    'stroke-width="1.8"/></svg>'
)


def link(name: str) -> Any:
    """A page, for ``st.page_link`` and ``st.switch_page``."""
    entry = PAGES[name]
    return st.Page(
        lambda: _show(name),
        title=entry.title,
        icon=f":material/{entry.icon}:",
        url_path=name,
        default=name == "home",
    )


def title(name: str) -> None:
    """Head a page with its title and its purpose."""
    st.title(PAGES[name].title, anchor=False)
    st.caption(PAGES[name].purpose)


def send(name: str, cargo: Cargo) -> None:
    """Open another page, and hand it something."""
    st.session_state[f"cargo:{name}"] = cargo
    st.switch_page(link(name))


def arrival(name: str) -> Cargo | None:
    """What was handed to a page. It is given out once."""
    cargo: Cargo | None = st.session_state.pop(f"cargo:{name}", None)
    return cargo


def _show(name: str) -> None:
    try:
        # A running titration's stop button is on every page; others need not load the drivers.
        if name != "titrate" and (records.data_folder() / "runs" / ".control").exists():
            importlib.import_module(f"{__package__}.titrate").reminder()
        importlib.import_module(f"{__package__}.{name}").show()
    except InputError as error:
        _render.error(error)
    except Exception as error:
        logging.getLogger(__name__).exception("The page “%s” failed.", name)
        with st.container(key="fault"):
            _render.note(
                f"Metro met a fault of its own ({type(error).__name__}), so this page is not "
                "complete. What you entered is kept. The window that started Metro has the "
                "details to report.",
                "bad",
            )
