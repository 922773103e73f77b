"""The reader's questions as choices on the page, so that a doubtful file is no dead end."""

from dataclasses import replace
from typing import Any

import streamlit as st

from metro import InputError, Question
from metro.files import ReadOptions, parse_number
from metro_app.pages.framework.render import error, literal

_LABELS = {
    "decimal": "Which is the decimal mark?",
    "date_order": "Which comes first in a date?",
    "sheet": "Which sheet holds the table?",
    "encoding": "Which alphabet is the file written in?",
}
_AS_HEADED, _ABSENT = "(find it by its header)", "(the file has none)"


def refuse(refusal: InputError, options: ReadOptions, key: str) -> ReadOptions | None:
    """Show a refusal. If it is a question, ask it, and return the options with the answer."""
    error(refusal)
    if not isinstance(refusal, Question):
        return None
    with st.form(f"{key}:{refusal.option}"):
        if refusal.option == "columns":
            reply: object = {**options.columns, **_columns(refusal, options)}
        elif refusal.option == "k":
            reply = st.text_input("Coverage factor k", placeholder="often 2", width=220)
        else:
            choices = refusal.choices
            label = _LABELS.get(refusal.option, "Which is meant?")
            reply = st.radio(label, list(choices), None, lambda c: literal(choices[c]))
        if not (st.form_submit_button("Read it this way", type="primary") and reply):
            return None
    if refusal.option == "k":
        try:
            reply = parse_number(str(reply))
            if not 0 < reply < 1000:
                raise InputError("The coverage factor must be a positive number.")
        except InputError as mistake:
            error(mistake)
            return None
    return replace(options, **{refusal.option: reply})  # type: ignore[arg-type]


def answer(question: Question, answers: dict[str, Any], key: str) -> bool:
    """Ask a transfer's question, and put the reply among the ``answers``: a choice, or a text.

    Its field is labelled by ``wanted[option]``. Returns whether there is a new answer.
    """
    if not question.option:
        return False
    label, choices = literal(question.wanted.get(question.option, "Your answer")), question.choices
    with st.form(f"{key}:transfer:{question.option}:{len(answers)}"):
        if choices:
            reply = st.radio(label, list(choices), None, lambda choice: literal(choices[choice]))
        else:
            reply = st.text_input(label, width=360).strip() or None
        if not st.form_submit_button("Continue", type="primary") or reply is None:
            return False
    answers[question.option] = reply
    return True


def _columns(question: Question, options: ReadOptions) -> dict[str, str]:
    st.markdown("Say which of the file's columns is which.")
    headers = [_AS_HEADED, _ABSENT, *question.choices]
    chosen = {}
    with st.container(horizontal=True):
        for name, label in question.wanted.items():
            before = options.columns.get(name, _AS_HEADED) or _ABSENT
            index = headers.index(before) if before in headers else 0
            shown = literal(label[:1].upper() + label[1:] if len(label) > 3 else label)
            header = st.selectbox(shown, headers, index, width=235)
            if header != _AS_HEADED:
                chosen[name] = "" if header == _ABSENT else header
    return chosen
