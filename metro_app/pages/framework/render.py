"""Document blocks on a page."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import streamlit as st

from metro_app.pages.framework.downloads import download
from metro_app.pages.framework.messages import caption, error, literal, note, notes_html
from reports import document as doc
from reports import images
from reports.text import as_html, as_plain

__all__ = ["blocks", "caption", "choose_part", "error", "literal", "note"]

_LONG_TABLE = 200  # rows; a longer table scrolls in a grid that draws only what is in view
_MANY_WARNINGS = 3
_MOST_BUTTONS, _MOST_CHARACTERS = 9, 80  # of the parts, for buttons in place of a list


def blocks(
    items: Sequence[doc.Block], key: str = "", beside: Callable[[str], None] | None = None
) -> None:
    """Draw blocks. ``key`` tells lists on one page apart.

    ``beside(title)`` draws a page's own controls for the part that is chosen, above its blocks.
    """
    for are_notes, run in groupby(enumerate(items), lambda item: isinstance(item[1], doc.Note)):
        if are_notes:
            _notes([block for _, block in run if isinstance(block, doc.Note)])
            continue
        for index, block in run:
            if not isinstance(block, doc.Parts):
                _block(block, f"{key}:{index}")
            elif block.parts:
                part = choose_part(block, key)
                if beside:
                    beside(part.title)
                blocks(part.blocks, f"{key}:{block.label}")


def _notes(notes: Sequence[doc.Note]) -> None:
    """Notes that follow each other share one box. Of many mild warnings, the later are folded."""
    mild = [index for index, each in enumerate(notes) if each.tone == "warning"]
    folded = mild[2:] if len(mild) > _MANY_WARNINGS else []
    st.html(notes_html([each for index, each in enumerate(notes) if index not in folded]))
    if folded:
        with st.expander(f"{len(folded)} more warnings", type="compact"):
            st.html(notes_html([notes[index] for index in folded]))


def choose_part(block: doc.Parts, key: str, **look: Any) -> doc.Part:
    """Draw the choice among one or more parts, and return the one that is chosen."""
    titles, key = [part.title for part in block.parts], f"{key}:{block.label}"
    if len(titles) == 1:
        return block.parts[0]
    memory = st.session_state.setdefault("chosen parts", {})
    start = titles.index(memory[key]) if memory.get(key) in titles else 0
    label, places, look["key"] = literal(block.label), range(len(titles)), f"{key}:{titles}"
    if len(titles) <= _MOST_BUTTONS and sum(map(len, titles)) < _MOST_CHARACTERS:
        picked = st.segmented_control(
            label,
            places,
            default=start,
            required=True,
            format_func=lambda i: literal(titles[i]),
            **look,
        )
    else:
        picked = st.selectbox(label, places, start, lambda i: as_plain(titles[i]), **look)
    memory[key] = titles[picked or 0]
    return block.parts[picked or 0]


def _chart(chart: doc.Chart, key: str) -> None:
    if chart.title:
        st.html(_title(chart.title))
    st.vega_lite_chart(spec=chart.spec(), theme=None, width="stretch")
    with st.container(horizontal=True, horizontal_alignment="right", key=f"under-chart:{key}"):
        caption(chart.caption)
        name = chart.title or "chart"
        download("SVG", lambda: images.svg(chart), f"{name}.svg", f"{key}:svg", type="tertiary")
        download("PNG", lambda: images.png(chart, 3), f"{name}.png", f"{key}:png", type="tertiary")


def _block(block: doc.Block, key: str) -> None:
    match block:
        case doc.Heading():
            tag = f"h{block.level + 1}"
            st.html(f'<{tag} class="metro-heading">{as_html(block.text)}</{tag}>')
        case doc.Text():
            st.html(f'<p class="metro-text">{as_html(block.text)}</p>')
        case doc.KeyFigures():
            st.html(f'<div class="metro-figures">{"".join(map(_figure, block.figures))}</div>')
        case doc.Fields():
            rows = (
                f"<dt>{as_html(label)}</dt><dd>{as_html(doc.cell_text(cell))}</dd>"
                for label, cell in block.items
            )
            st.html(f'<dl class="metro-fields">{"".join(rows)}</dl>')
        case doc.Table(detail=True):
            fold = st.expander(literal(block.title or "Details"), key=key, on_change="rerun")
            if fold.open:
                with fold:
                    _table(block, "")
        case doc.Table():
            _table(block, block.title)
        case doc.Chart(detail=True):
            fold = st.expander(literal(block.title or "Chart"), key=key, on_change="rerun")
            if fold.open:
                with fold:
                    _chart(block, key)
        case doc.Chart():
            _chart(block, key)
        case doc.Formula():
            if block.caption:
                _block(doc.Text(block.caption), key)
            st.latex(block.latex)


def _title(text: str) -> str:
    return f'<p class="metro-title">{as_html(text)}</p>' if text else ""


def _figure(figure: doc.Figure) -> str:
    return (
        f'<div class="metro-figure"><div class="label">{as_html(figure.label)}</div>'
        f'<div class="value">{as_html(figure.text)}</div>'
        f'<div class="remark">{as_html(figure.caption)}</div></div>'
    )


def _table(table: doc.Table, title: str) -> None:
    if len(table.rows) > _LONG_TABLE:
        _grid(table, title)
        return
    align = [' class="number"' if table.numeric(i) else "" for i in range(len(table.headers))]

    def cells(tag: str, row: Sequence[doc.Cell]) -> str:
        texts = (as_html(doc.cell_text(cell)) for cell in row)
        return "".join(f"<{tag}{a}>{text}</{tag}>" for a, text in zip(align, texts, strict=True))

    def style(row: int) -> str:
        rows = {"strong": table.strong, "muted": table.muted}
        return " ".join(name for name in rows if row in rows[name])

    body = "".join(
        f'<tr class="{style(i)}">{cells("td", row)}</tr>' for i, row in enumerate(table.rows)
    )
    foot = f'<p class="metro-caption">{as_html(table.caption)}</p>' if table.caption else ""
    st.html(
        f'{_title(title)}<div class="metro-table"><table><thead><tr>{cells("th", table.headers)}'
        f"</tr></thead><tbody>{body}</tbody></table></div>{foot}"
    )


def _grid(table: doc.Table, title: str) -> None:
    if title:
        st.html(_title(title))
    places = range(len(table.headers))
    data = {str(i): [as_plain(doc.cell_text(row[i])) for row in table.rows] for i in places}
    headers = {str(i): as_plain(table.headers[i]) for i in places}
    st.dataframe(data, hide_index=True, column_config=headers)
    caption(table.caption)
