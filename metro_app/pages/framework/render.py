"""Document blocks on a page. Users' text is escaped, and never read as Markdown."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Literal

import streamlit as st

from metro import InputError, Problem
from reports import document as doc
from reports.text import as_html, as_plain

_LONG_TABLE = 200  # rows; a longer table scrolls in a grid that draws only what is in view
_MANY_WARNINGS = 3
_MOST_BUTTONS = 9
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
    st.html(_note(doc.Note(text, tone)))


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


def blocks(
    items: Sequence[doc.Block], key: str = "", beside: Callable[[str], None] | None = None
) -> None:
    """Draw blocks. ``key`` tells lists on one page apart.

    ``beside(title)`` draws a page's own controls for the part that is chosen, above its blocks.
    """
    numbered = enumerate(items)
    for warnings, run in groupby(numbered, lambda item: getattr(item[1], "tone", "") == "warning"):
        group = list(run)
        if warnings and len(group) > _MANY_WARNINGS:
            notes = [block for _, block in group if isinstance(block, doc.Note)]
            st.html("".join(map(_note, notes[:2])))
            with st.expander(f"{len(notes) - 2} more warnings", icon=":material/warning:"):
                st.html("".join(map(_note, notes[2:])))
            continue
        for index, block in group:
            if isinstance(block, doc.Parts):
                _parts(block, f"{key}:{block.label}", beside)
            else:
                _block(block, f"{key}:{index}")


def _parts(block: doc.Parts, key: str, beside: Callable[[str], None] | None) -> None:
    if not block.parts:
        return
    titles = [part.title for part in block.parts]
    chosen = 0
    if len(titles) > 1:
        memory = st.session_state.setdefault("chosen parts", {})
        start = titles.index(memory[key]) if memory.get(key) in titles else 0
        label, widget, places = literal(block.label), f"{key}:{titles}", range(len(titles))
        if len(titles) <= _MOST_BUTTONS and sum(map(len, titles)) < 110:
            picked = st.segmented_control(
                label, places, default=start, required=True, key=widget,
                format_func=lambda i: literal(titles[i]),
            )  # fmt: skip
        else:
            picked = st.selectbox(label, places, start, lambda i: as_plain(titles[i]), key=widget)
        chosen = picked or 0
        memory[key] = titles[chosen]
    if beside:
        beside(titles[chosen])
    blocks(block.parts[chosen].blocks, key)


def _block(block: doc.Block, key: str) -> None:
    match block:
        case doc.Heading():
            tag = f"h{block.level + 1}"
            st.html(f'<{tag} class="metro-heading">{as_html(block.text)}</{tag}>')
        case doc.Text():
            st.html(f'<p class="metro-text">{as_html(block.text)}</p>')
        case doc.Note():
            st.html(_note(block))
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
        case doc.Chart():
            if block.title:
                st.html(_title(block.title))
            st.vega_lite_chart(spec=block.spec(), theme=None, width="stretch")
            caption(block.caption)
        case doc.Formula():
            if block.caption:
                _block(doc.Text(block.caption), key)
            st.latex(block.latex)


def _note(block: doc.Note) -> str:
    return f'<div class="metro-note {block.tone}">{as_html(block.labelled)}</div>'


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
