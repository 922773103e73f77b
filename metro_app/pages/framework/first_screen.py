"""The layout of a report on a page: the answer beside its main chart, and the rest below."""

import html
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile

import streamlit as st

from metro_app.pages.framework import render
from reports import document as doc
from reports.text import as_plain

_MOST_IN_CORNER = 3  # key figures


def draw(
    document: doc.Document, key: str, beside: Callable[[str], None] | None
) -> Callable[[], None]:
    """Draw the leading figures and notes, and the first chart. Returns what draws the rest.

    Where the first chart is in a part, such as one measurand, the choice of the part stands above
    it, and ``beside(title)`` draws the page's controls for that part under the figures.
    """
    answer, rest = _split(document.screen_content)
    place = next((i for i, block in enumerate(rest) if _has_chart(block)), None)
    if place is None:
        render.blocks(answer, f"{key}:answer")
        return lambda: render.blocks(rest, key, beside)
    with st.container(key="first-screen"):
        left, right = st.columns((9, 11), gap="medium")
        below = st.container()
    holder = rest[place]
    in_its_place: list[doc.Block] = []
    verdicts = [block for block in answer if isinstance(block, doc.Table)]
    answer = [block for block in answer if not isinstance(block, doc.Table)]
    controls = None
    if isinstance(holder, doc.Parts):
        with right:
            part = render.choose_part(holder, key, label_visibility="collapsed")
        shown = part.blocks
        if not any(isinstance(block, doc.KeyFigures) for block in answer):
            own_answer, shown = _split(shown)
            answer += own_answer
        controls = partial(beside, part.title) if beside else None
        if len(holder.parts) > 1:
            in_its_place.append(doc.Heading(part.title))
        chart = next((block for block in shown if isinstance(block, doc.Chart)), None)
        in_its_place += [block for block in shown if block is not chart]
        holder = chart or doc.Note(f"“{part.title}” has no chart.")
        beside = None
    with left:
        _answer(answer, key, controls)
    with right:
        render.blocks([holder], f"{key}:main")
    with below:
        render.blocks(verdicts, f"{key}:verdicts")
    return lambda: render.blocks([*rest[:place], *in_its_place, *rest[place + 1 :]], key, beside)


def _answer(blocks: list[doc.Block], key: str, controls: Callable[[], None] | None) -> None:
    """The controls follow the figures, so that they stay put while warnings come and go."""
    figures = (i + 1 for i, block in enumerate(blocks) if isinstance(block, doc.KeyFigures))
    end = max(figures, default=0)
    with st.container():
        render.blocks(blocks[:end], f"{key}:answer")
    if controls:
        with st.container(key="beside"):
            controls()
    render.blocks(blocks[end:], f"{key}:notes")


def corner(document: doc.Document) -> None:
    """Keep the first figures in a corner of the window, so that an edit's effect is in view."""
    blocks = (
        block for block in doc.walk(document.screen_content) if isinstance(block, doc.KeyFigures)
    )
    if first := next(blocks, None):
        figures = first.figures[:_MOST_IN_CORNER]
        corner_text(" · ".join(f"{figure.label}: {figure.text}" for figure in figures))


def corner_text(text: str, tone: str = "") -> None:
    """The same for a ``text``, such as why there is no answer."""
    # As an attribute, it is not read out or found a second time.
    quoted = html.escape(as_plain(text)[:200])
    st.html(f'<div class="metro-corner {tone}" data-text="{quoted}"></div>')


def _has_chart(block: doc.Block) -> bool:
    if isinstance(block, doc.Parts):
        return any(isinstance(each, doc.Chart) for part in block.parts for each in part.blocks)
    return isinstance(block, doc.Chart)


def _split(blocks: Sequence[doc.Block]) -> tuple[list[doc.Block], Sequence[doc.Block]]:
    """The leading figures and notes, with a small table of verdicts after them; and the rest."""
    answer = list(takewhile(lambda block: isinstance(block, doc.KeyFigures | doc.Note), blocks))
    for block in blocks[len(answer) : len(answer) + 1]:
        if isinstance(block, doc.Table) and len(block.headers) <= 4 and len(block.rows) <= 8:
            answer.append(block)
    return answer, blocks[len(answer) :]
