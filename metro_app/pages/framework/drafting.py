"""Keeping a page's forms as a draft while the user types, and bringing them back."""

import copy
import re
import secrets
from pathlib import Path
from typing import Any

import streamlit as st

from metro import InputError
from metro_app import access, drafts
from metro_app.pages.framework import messages
from metro_app.pages.framework.form import FormState, text_fields

_COOKIE = "metro-browser"
_SET_COOKIE = """<script>
  document.cookie = "%s=%s; path=/; max-age=34000000; samesite=strict";
</script>"""
# A page's own form has its name. These are its others; live prompts and searches are not kept.
_MORE_FORMS = {
    "titrate": (
        "titrate:kind",
        "titrate:bench",
        "titrate:volumetric",
        "titrate:volumetric:bench",
    ),
    "bench": ("bench:profile", "bench:commissioning"),
    "submission": ("blank form", "blank form:assay", "blank form:pH"),
}
_NO_DRAFT = ("home", "manual", "records", "verify", "selftest")
_TYPING = Path(__file__).with_name("typing.js").read_text("utf-8")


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
        if not st.session_state.get(f"cargo:{page}"):
            st.toast("Your unsaved work on this page was restored.", icon=":material/history:")


def watch_typing(page: str) -> None:
    """Keep the text of a field that the user has not left yet. It is not evaluated."""
    text_fields().clear()
    if page not in _NO_DRAFT:
        with st.container(key="typing"):
            _watch(page)


@st.fragment
def _watch(page: str) -> None:
    watcher = st.components.v2.component("typing", js=_TYPING)
    if typed := watcher(key="typed", on_typed_change=lambda: None).typed:
        css_class, text = typed
        fields = [field for key, field in text_fields().items() if _css_class(key) == css_class]
        if len(fields) == 1:
            keep(page, (*fields[0], str(text)))


def _css_class(key: str) -> str:
    return "st-key-" + re.sub("[^a-zA-Z0-9_-]", "-", key.strip())


def keep(page: str, typed: tuple[str, str, str] | None = None) -> None:
    """Store a page's forms, if they have changed; with a form's field and its ``typed`` text."""
    if page in _NO_DRAFT:
        return
    states = {n: st.session_state.get(f"form:{n}") for n in (page, *_MORE_FORMS.get(page, ()))}
    forms = {name: state.values for name, state in states.items() if state and state.values}
    if typed and typed[0] in states:
        form, name, text = typed
        forms[form] = forms.get(form, {}) | {name: text}
    bench = st.session_state.get(f"bench:{page}")
    title = bench.evaluation.document.title if bench and bench.evaluation else ""
    now = _snapshot(title, forms, bench.drafted if bench else {})
    before = st.session_state[f"drafted:{page}"]
    if now == before:
        return
    # What a page shows by itself, such as the saved bench, is not yet the user's work.
    is_waiting = bool(bench and bench.is_waiting)
    is_work = before is not None or is_waiting or bool(bench and bench.origin.label)
    if is_work and (forms or is_waiting):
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
