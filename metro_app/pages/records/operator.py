"""The operator of a browser session."""

from contextlib import suppress

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from metro import InputError
from metro_app import drafts, records
from metro_app.pages.framework import drafting

_PERSON, _TYPED = "operator:person", "operator:typed"
_DRAFT = "operator"


def of_session() -> records.Operator | None:
    """The person at the session that this thread serves, if they have said who they are."""
    if get_script_run_ctx(suppress_warning=True) is None:
        return None
    person: records.Operator | None = st.session_state.get(_PERSON)
    return person


def set_for_session(person: records.Operator | None) -> None:
    """Name this ``person`` on all that this session saves, and on nothing that another saves."""
    records.use_sessions(of_session)
    st.session_state[_PERSON] = person


def draw() -> None:
    """Draw the field for the name. It is called once in each run, before the page."""
    if (person := of_session()) is None:
        try:  # fixed now, so that a later change of the default does not rename this session
            set_for_session(person := records.Operator(typed_name() or records.operator()))
        except InputError:  # the records page says what is wrong with the store
            return
    st.session_state[_TYPED] = person.name
    st.text_input(
        "Your name",
        key=_TYPED,
        on_change=_rename,
        max_chars=200,
        help="The operator of the records that you save from this browser. It is not checked.",
    )


def _rename() -> None:
    name = " ".join(st.session_state[_TYPED].split())
    set_for_session(records.Operator(name) if name else None)
    with suppress(InputError, OSError):  # it then lasts until a reload
        if name:
            drafts.keep(drafting.owner(), _DRAFT, "", name)
        else:
            drafts.discard(drafting.owner(), _DRAFT)


def typed_name() -> str:
    """The name that was typed in this browser; empty if none was."""
    try:
        return str(drafts.read(drafting.owner(), _DRAFT) or "")
    except InputError:
        return ""
