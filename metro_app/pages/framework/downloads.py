"""The button that saves a file on the user's computer."""

import base64
import json
import re
import uuid
from collections.abc import Callable
from typing import Any

import streamlit as st

from metro import InputError
from metro_app.pages.framework import messages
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


def download(
    label: str, data: bytes | Callable[[], bytes], name: str, key: str = "", **look: Any
) -> None:
    """A download button. A function is called only when the button is pressed.

    The file is made in the redraw that the press causes. Streamlit's own button would give that of
    the redraw before, which lacks what was typed just before the press.
    """
    if not st.button(messages.literal(label), key or None, icon=":material/download:", **look):
        return
    stem, _, suffix = as_plain(name).rpartition(".")
    safe = re.sub(r"[^\w.]+", "-", stem).strip("-.")[:80] or "metro"
    try:
        with st.spinner("Making the file…", show_time=True):
            encoded = base64.b64encode(data() if callable(data) else data).decode()
    except InputError as error:
        messages.error(error)
        return
    file_name = json.dumps(f"{safe}.{re.sub('[^A-Za-z0-9]', '', suffix)}")
    script = _SAVE % {"data": encoded, "name": file_name, "press": uuid.uuid4()}
    st.html(script, width="content", unsafe_allow_javascript=True)
