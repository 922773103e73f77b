"""The home page: recent work, what the suite does, and its examples."""

import streamlit as st

from metro import __version__
from metro_app import access, drafts, records
from metro_app.methods import METHODS
from metro_app.pages.framework import drafting, navigation, render
from metro_app.pages.framework.navigation import PAGES
from reference_data import examples

_STARTS = {
    "In the laboratory": (
        "Titrate, evaluate the runs, and validate the series.",
        ("titrate", "coulometry", "validation"),
    ),
    "Coordinating a comparison": (
        "Turn the participants' files into Draft A.",
        ("submission", "comparison"),
    ),
    "Producing a material": (
        "Evaluate the studies, and issue the certificate.",
        ("homogeneity", "stability", "certificate", "cmc"),
    ),
}
_MOST_RECENT = 5


def show() -> None:
    """Draw the page."""
    st.title("Metro", anchor=False)
    st.caption("Chemical metrology, from the instrument to the signed certificate.")
    _recent_work()
    for column, (role, (task, steps)) in zip(
        st.columns(3, border=True), _STARTS.items(), strict=True
    ):
        with column:
            st.markdown(f"**{role}**  \n{task}")
            with st.container(horizontal=True, gap="xsmall"):
                for name in steps:
                    st.page_link(navigation.link(name), icon=":material/arrow_forward:")
    st.subheader("Open an example", anchor=False)
    columns = st.columns(3, gap="medium")
    groups = {"Evaluate": columns[0], "Compare": columns[1], "Certify": columns[2]}
    for name, entry in PAGES.items():
        with groups.get(entry.group, columns[0]):
            _examples(name)
    where = "It runs on this computer, and sends nothing anywhere."
    if access.on_server():
        where = "It runs on your laboratory's server, which keeps your drafts and records."
    render.caption(f"Metro {__version__}. {where}")


def _recent_work() -> None:
    unsaved = [draft for draft in drafts.recent(drafting.owner()) if draft.page in PAGES]
    saved = records.find(kinds=METHODS, limit=_MOST_RECENT)
    if not unsaved and not saved:
        return
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap=None, key="examples-drafts"):
        st.subheader("Your drafts", anchor=False)
        for draft in unsaved[:_MOST_RECENT]:
            title = PAGES[draft.page].title
            name = title if draft.title in ("", title) else f"{title}: {draft.title}"
            label = render.literal(f"{name} · {draft.time:%Y-%m-%d %H:%M}")
            if st.button(label, f"draft:{draft.page}", type="tertiary"):
                st.switch_page(navigation.link(draft.page))
        render.caption("" if unsaved else "None. What you type on a page is kept here.")
    with right, st.container(gap=None, key="examples-records"):
        st.subheader("Recent records", anchor=False)
        for record in saved:
            if st.button(render.literal(record.label), f"record:{record.number}", type="tertiary"):
                navigation.send(METHODS[record.kind].page, records.reopen(record.number))
        render.caption("" if saved else "None. “Save to records” keeps a result.")


def _examples(page: str) -> None:
    if not (offered := examples(page)):
        return
    with st.container(gap=None, key=f"examples-{page}"):
        render.caption(PAGES[page].title)
        for index, example in enumerate(offered):
            title = example.title
            if example.simulated and "simulated" not in title.lower():
                title += " (simulated)"
            hint = render.literal(example.description)
            if st.button(render.literal(title), f"example:{page}:{index}", hint, type="tertiary"):
                navigation.send(page, example)
