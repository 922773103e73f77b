"""The list of pages, and the way from one to another."""

import importlib
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from metro import InputError
from metro.files import Source
from metro_app import access, records
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS
from metro_app.pages.framework import drafting, render, signing_in
from reference_data import Example

Cargo = Evaluation | Example | Sequence[Source]
"""What one page can hand to another: a result, an example, or files to open."""


class Entry(NamedTuple):
    """A page in the navigation. ``module`` is within ``metro_app.pages``, and has ``show()``."""

    module: str
    group: str
    title: str
    icon: str
    purpose: str


# fmt: off
_OTHER_PAGES = {
    "home": Entry("home", "", "Home", "home", ""),
    "manual": Entry("manual", "", "Manual", "menu_book",
                    "How to use Metro, and how it calculates."),
    "titrate": Entry("acquire.titrate", "Measure", "Titrate", "science",
                     "Run a coulometric or volumetric titration, on instruments or a simulator."),
    "bench": Entry("acquire.bench", "Measure", "Bench", "cable",
                   "The instruments, their addresses and their calibrations."),
    "records": Entry("records.page", "Records", "Records", "inventory_2",
                     "Search, reopen, trace and back up saved work."),
    "verify": Entry("records.verify", "Records", "Verify a PDF", "policy",
                    "Recompute a Metro PDF and check its signature."),
}
# fmt: on
_METHOD_PAGES = {
    m.page: Entry(m.page_module, m.group, m.short_title or m.title, m.icon, m.purpose)
    for m in METHODS.values()
}
_GROUPS = ("", "Measure", "Evaluate", "Compare", "Certify", "Records")
PAGES = dict(
    sorted((_OTHER_PAGES | _METHOD_PAGES).items(), key=lambda page: _GROUPS.index(page[1].group))
)


def run() -> None:
    """Draw the navigation and the page that is open."""
    st.set_page_config(layout="wide", page_icon=_ICON, initial_sidebar_state=215)
    st.html(Path(__file__).with_name("style.css"))
    if not signing_in.is_admitted():
        return
    drafting.remember_browser()
    groups: dict[str, list[Any]] = {}
    for name, entry in PAGES.items():
        groups.setdefault(entry.group, []).append(link(name))
    page = st.navigation(groups, expanded=True)
    st.set_page_config(page_title=f"{page.title} · Metro")
    with st.sidebar:
        if who := access.person():
            signing_in.draw(who)
        else:
            importlib.import_module("metro_app.pages.records.operator").draw()
    drafting.watch_typing(page.url_path or "home")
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
    with st.container(horizontal=True, key="title"):
        st.title(PAGES[name].title, anchor=False, width="content")
        st.caption(PAGES[name].purpose)


def send(name: str, cargo: Cargo) -> None:
    """Open another page, and hand it something."""
    st.session_state[f"cargo:{name}"] = cargo
    st.switch_page(link(name))


def arrival(name: str) -> Cargo | None:
    """What was handed to a page. It is given out once."""
    cargo: Cargo | None = st.session_state.pop(f"cargo:{name}", None)
    return cargo


def _module(name: str) -> Any:
    return importlib.import_module(f"metro_app.pages.{PAGES[name].module}")


def _show(name: str) -> None:
    try:
        # A running titration's stop button is on every page; others need not load the drivers.
        if name != "titrate" and (records.data_folder() / "runs" / ".control").exists():
            _module("titrate").reminder()
        drafting.restore(name)
        try:
            _module(name).show()
        finally:
            drafting.keep(name)
    except InputError as error:
        render.error(error)
    except Exception as error:
        logging.getLogger(__name__).exception("The page “%s” failed.", name)
        with st.container(key="fault"):
            render.note(
                f"Internal error ({type(error).__name__}). This page is not complete. What you "
                "entered is kept. The window that started Metro has the details to report.",
                "bad",
            )
