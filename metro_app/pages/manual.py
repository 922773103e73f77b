"""The manual, read from the files that come with Metro, so that it needs no internet."""

import posixpath
import re
import sysconfig
from functools import cache
from pathlib import Path

import streamlit as st

from metro_app import reference
from metro_app.pages.framework import navigation, render

_IN_CHECKOUT = Path(__file__).parents[2]
_INSTALLED = Path(sysconfig.get_path("data")) / "share" / "metro-suite"
_LINK = re.compile(r"\]\(([\w./-]+\.md)(#[\w-]+)?\)")
_PICTURE = re.compile(r"(?m)^!\[(.*)\]\(([\w./-]+)\)$")
_REFERENCE = "reference/"


def show() -> None:
    """Draw the page."""
    navigation.title("manual")
    topics = _topics()
    wanted = st.query_params.get("topic")
    index = list(topics).index(wanted) if wanted in topics else 0
    topic = st.selectbox("Topic", list(topics), index, topics.__getitem__, width=520)
    if topic.startswith(_REFERENCE):
        st.markdown(reference.markdown(topic.removeprefix(_REFERENCE)))
        return
    folder = posixpath.dirname(topic)
    text = _LINK.sub(lambda link: _linked(folder, link), (_root() / topic).read_text("utf-8"))
    pieces = _PICTURE.split(text)
    st.markdown(pieces[0])
    for caption, name, following in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        st.image(_root() / folder / name, render.literal(caption))
        st.markdown(following)


def _linked(folder: str, link: re.Match[str]) -> str:
    return f"](manual?topic={posixpath.normpath(posixpath.join(folder, link[1]))}{link[2] or ''})"


def _root() -> Path:
    return _IN_CHECKOUT if (_IN_CHECKOUT / "start.py").exists() else _INSTALLED


@cache
def _topics() -> dict[str, str]:
    """Each page's path with its heading: the README, the guides, the methods, and the rest."""
    patterns = ("README.md", "docs/guides/*.md", "docs/methods/*.md", "docs/*.md", "CHANGELOG.md")
    paths = [path for pattern in patterns for path in sorted(_root().glob(pattern))]
    pages = {
        path.relative_to(_root()).as_posix(): path.read_text("utf-8")
        .partition("\n")[0]
        .lstrip("# ")
        for path in paths
    }
    return pages | {_REFERENCE + name: f"Reference: {name}" for name in reference.PUBLIC_MODULES}
