"""The reader's questions as choices on the page, so that a doubtful file is no dead end."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import streamlit as st

from metro import InputError, Problem, Question
from metro.files import ReadOptions, parse_number
from metro_app.pages.framework.render import error, literal

_LABELS = {
    "decimal": "Which is the decimal mark?",
    "date_order": "Which comes first in a date?",
    "sheet": "Which sheet holds the table?",
    "encoding": "Which alphabet is the file written in?",
    "hidden": "What is to be done with it?",
    "shape": "Which shape has the table?",
    "percent": "What does the per cent sign mean?",
    "units": "Which unit is meant?",
}
_AS_HEADED, _ABSENT = "(find it by its header)", "(the file has none)"
_MOST_HEADERS = 60
_OF_ONE_FILE = ("hidden", "shape", "cells")  # answers that seldom fit another file


def refuse(
    refusal: InputError, options: ReadOptions, key: str, files: Sequence[str] = ()
) -> ReadOptions | None:
    """Show a refusal. If it is a question, ask it, and return the options with the answer.

    Of several ``files``, the answer may be for the one that is asked about.
    """
    error(refusal)
    if not isinstance(refusal, Question) or refusal.option not in {f.name for f in fields(options)}:
        return None
    option, file = refusal.option, file_of(refusal.problems[0], files)
    with st.form(f"{key}:{option}"):
        reply = _reply(refusal, options.for_file(file))
        alone = bool(file) and len(files) > 1
        alone = alone and st.checkbox(literal(f"Only for {file}"), option in _OF_ONE_FILE)
        if not (st.form_submit_button("Read it this way", type="primary") and reply):
            return None
    if option == "k":
        try:
            reply = parse_number(str(reply))
            if not 0 < reply < 1000:
                raise InputError("The coverage factor must be a positive number.")
        except InputError as mistake:
            error(mistake)
            return None
    own = getattr(options.files.get(file), option, None)  # which would override a common answer
    return with_answers(options, file if alone or own else "", **{option: reply})


def file_of(problem: Problem, files: Sequence[str]) -> str:
    """The one of some ``files`` that a ``problem`` is in; empty if it is in none."""
    place = problem.file
    return next((name for name in files if place == name or place.startswith(f"{name}, ")), "")


def with_answers(options: ReadOptions, file: str, **answers: Any) -> ReadOptions:
    """The ``options`` with more ``answers``: for one ``file``, or for all if it is empty."""
    if not file:
        return replace(options, **answers)
    own = replace(options.files.get(file, ReadOptions()), **answers)
    return replace(options, files={**options.files, file: own})


def _reply(question: Question, options: ReadOptions) -> Any:
    match question.option:
        case "columns":
            return {**options.columns, **_columns(question, options)}
        case "roles":
            chosen = roles({h: options.roles.get(h) for h in question.choices}, question.wanted)
            return {**options.roles, **chosen}
        case "k":
            return st.text_input("Coverage factor k", placeholder="often 2", width=220)
        case "year":
            return st.number_input("Year", 1900, 2200, None, placeholder="such as 2026", width=220)
        case "cells":
            return st.text_input("Range of the table", placeholder="A3:F20", width=220).strip()
    choices, label = question.choices, _LABELS.get(question.option, "Which is meant?")
    reply = st.radio(label, list(choices), None, lambda choice: literal(choices[choice]))
    if reply and question.option == "units":
        return {**options.units, **dict.fromkeys(question.wanted, reply)}
    return reply


def roles(
    now: Mapping[str, str | None], wanted: Mapping[str, str], key: str = ""
) -> dict[str, str]:
    """A choice of role for each header, from the one that it has ``now``. Returns the changes."""
    changed: dict[str, str] = {}
    with st.container(horizontal=True):
        for header, role in list(now.items())[:_MOST_HEADERS]:
            labels: dict[Any, str] = {role: role or "(as it is found)", "": "(not used)"}
            labels |= wanted
            name = f"{key}:{header}" if key else None
            chosen = st.selectbox(
                literal(header), list(labels), 0, labels.__getitem__, name, width=170
            )
            if chosen is not None and chosen != role:
                changed[header] = chosen
    return changed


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
