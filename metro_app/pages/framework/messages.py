"""Labels, notes and errors on a page. Users' text is escaped, and never read as Markdown."""

import re
from collections.abc import Sequence
from typing import Literal

import streamlit as st

from metro import InputError, Problem
from reports import document as doc
from reports.text import as_html, as_plain

# No more is escaped than must be, since a screen reader is given the label as it is written here.
_MARKDOWN = re.compile(
    r"[\\`*\[\]<>~$|]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[#+=-]|(?<=^\d)[.)](?= )"
)
# A word joiner stops what a backslash does not: emoji codes, directives, arrows and bare links.
_UNESCAPABLE = re.compile(r":(?=[\w+-]+:|//|[A-Za-z])|www(?=\.)|@|-(?=[->])|<(?=[-=])|>(?==)")


def literal(text: str) -> str:
    """Text for a label, a caption or a help: Streamlit would read it as Markdown."""
    joined = _UNESCAPABLE.sub("\\g<0>\u2060", " ".join(as_plain(text).split()))
    return _MARKDOWN.sub(r"\\\g<0>", joined)


def note(text: str, tone: Literal["info", "good", "warning", "severe", "bad"] = "info") -> None:
    """A sentence that must not be missed."""
    st.html(notes_html([doc.Note(text, tone)]))


def caption(text: str) -> None:
    """Small grey text."""
    if text:
        st.html(f'<p class="metro-caption">{as_html(text)}</p>')


def error(refusal: InputError) -> None:
    """All the problems with an input. One that is in no file is named as the form names it."""
    worded = InputError(
        problem if problem.file or not problem.form_message else Problem(problem.form_message)
        for problem in refusal.problems
    )
    items = "".join(f"<div>{as_html(_capitalised(line))}</div>" for line in str(worded).split("\n"))
    st.html(f'<div class="metro-note bad" role="alert">{items}</div>')


def _capitalised(line: str) -> str:
    """Only our own words take a capital; a symbol or a file's name does not."""
    is_ours = re.match(r"(row|column|the|this|it|found|no) ", line)
    return line[:1].upper() + line[1:] if is_ours else line


def notes_html(notes: Sequence[doc.Note]) -> str:
    """Notes as HTML. Several are the rows of one box."""
    rows = "".join(f'<div class="metro-note {n.tone}">{as_html(n.labelled)}</div>' for n in notes)
    return f'<div class="metro-notes">{rows}</div>' if len(notes) > 1 else rows
