"""The buttons beside an answer: downloads, saving, and the next steps."""

import base64
import json
import re
import uuid
from collections.abc import Callable, Sequence

import streamlit as st

from metro import InputError
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS
from metro_app.pages.framework import navigation, render
from reports import images
from reports.text import as_plain

_SAVE = """<script>{
  const bytes = Uint8Array.from(atob("%(data)s"), character => character.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}));
  link.download = %(name)s;
  if (window.metroSaved !== "%(press)s") link.click();
  window.metroSaved = "%(press)s";
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}</script>"""


def download(label: str, data: bytes | Callable[[], bytes], name: str, key: str = "") -> None:
    """A download button. A function is called only when the button is pressed.

    The file is made in the redraw that the press causes. Streamlit's own button would give that of
    the redraw before, which lacks what was typed just before the press.
    """
    if not st.button(render.literal(label), key or None, icon=":material/download:"):
        return
    stem, _, suffix = as_plain(name).rpartition(".")
    safe = re.sub(r"[^\w.]+", "-", stem).strip("-.")[:80] or "metro"
    try:
        with st.spinner("Making the file…", show_time=True):
            encoded = base64.b64encode(data() if callable(data) else data).decode()
    except InputError as error:
        render.error(error)
        return
    file_name = json.dumps(f"{safe}.{re.sub('[^A-Za-z0-9]', '', suffix)}")
    script = _SAVE % {"data": encoded, "name": file_name, "press": uuid.uuid4()}
    st.html(script, width="content", unsafe_allow_javascript=True)


def buttons(
    evaluation: Evaluation, next_steps: Sequence[str], more: Callable[[], None] | None = None
) -> None:
    """Draw them in one row. ``more`` adds a page's own."""
    name = evaluation.document.title
    images.start()
    with st.container(horizontal=True, vertical_alignment="center"):
        if more:
            more()
        download("PDF", evaluation.pdf, f"{name}.pdf")
        download("Word", lambda: evaluation.docx(), f"{name}.docx")
        download("Workbook", evaluation.xlsx, f"{name}.xlsx")
        download("Job", lambda: evaluation.job.to_json().encode(), f"{name}.job.json")
        _save(evaluation)
        for page in next_steps:
            if st.button(METHODS[page].step, icon=":material/arrow_forward:"):
                navigation.send(page, evaluation)


def _save(evaluation: Evaluation) -> None:
    key = f"saved:{evaluation.job.kind}"
    saved, number = st.session_state.get(key, (None, 0))
    if saved is evaluation:
        st.button(f"Saved as record {number}", icon=":material/check:", disabled=True)
    elif st.button("Save to records", icon=":material/save:"):
        from metro_app import records

        try:
            st.session_state[key] = evaluation, records.save(evaluation)
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
