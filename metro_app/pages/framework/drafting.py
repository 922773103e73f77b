"""Keeping a page's forms as a draft while the user types, and bringing them back."""

import copy
import re
import secrets
from typing import Any

import streamlit as st

from metro import InputError
from metro_app import access, drafts
from metro_app.pages.framework import messages
from metro_app.pages.framework.form import FormState

_COOKIE = "metro-browser"
_SET_COOKIE = """<script>
  document.cookie = "%s=%s; path=/; max-age=34000000; samesite=strict";
</script>"""
# A page's own form has its name. These are its others; live prompts and searches are not kept.
_MORE_FORMS = {
    "titrate": ("titrate:bench",),
    "submission": ("blank form", "blank form:assay", "blank form:pH"),
}
_NO_DRAFT = ("home", "manual", "records", "verify", "selftest")


def owner() -> str:
    """Whose drafts these are: the signed-in person's; else a browser's, known by a cookie."""
    access.require("see")
    if who := access.person():
        return f"signed in: {who.identity}"
    if "draft owner" not in st.session_state:
        sent = st.context.cookies.get(_COOKIE)
        is_ours = isinstance(sent, str) and re.fullmatch("[0-9a-f]{32}", sent)
        st.session_state["draft owner"] = sent if is_ours else secrets.token_hex(16)
    return str(st.session_state["draft owner"])


def remember_browser() -> None:
    """Give the browser its name, for its next visit."""
    if not access.on_server():
        st.html(_SET_COOKIE % (_COOKIE, owner()), unsafe_allow_javascript=True)


def restore(page: str) -> None:
    """Put a page's draft into its forms, the first time that this session opens the page."""
    if page in _NO_DRAFT or f"drafted:{page}" in st.session_state:
        return
    st.session_state[f"drafted:{page}"] = None
    try:
        draft = drafts.read(owner(), page)
    except InputError as error:
        messages.error(error)
        return
    if draft:
        for name, values in draft["forms"].items():
            st.session_state[f"form:{name}"] = FormState(values)
        st.session_state[f"restored:{page}"] = draft["workbench"]
        st.session_state[f"drafted:{page}"] = _snapshot(**draft)
        st.toast("Your unsaved work on this page was restored.", icon=":material/history:")


def keep(page: str) -> None:
    """Store a page's forms, if they have changed."""
    if page in _NO_DRAFT:
        return
    states = {n: st.session_state.get(f"form:{n}") for n in (page, *_MORE_FORMS.get(page, ()))}
    forms = {name: state.values for name, state in states.items() if state and state.values}
    bench = st.session_state.get(f"bench:{page}")
    title = bench.evaluation.document.title if bench and bench.evaluation else ""
    now = _snapshot(title, forms, bench.drafted if bench else {})
    before = st.session_state[f"drafted:{page}"]
    if now == before:
        return
    # What a page shows by itself, such as the saved bench, is not yet the user's work.
    is_work = before is not None or bool(bench and bench.origin.label)
    if is_work and forms:
        try:
            drafts.keep(owner(), page, title, now)
        except (InputError, OSError) as error:
            messages.note(f"No draft of this page could be kept: {error}", "warning")
            return
    elif is_work:
        drafts.discard(owner(), page)
    st.session_state[f"drafted:{page}"] = now


def _snapshot(
    title: str, forms: dict[str, dict[str, Any]], workbench: dict[str, Any]
) -> dict[str, Any]:
    """A copy that later edits, even of a row in place, do not change."""
    return {"title": title, "forms": _copied(forms), "workbench": copy.copy(workbench)}


def _copied(item: Any) -> Any:
    if isinstance(item, dict):
        return {key: _copied(value) for key, value in item.items()}
    return [_copied(each) for each in item] if isinstance(item, list) else item
