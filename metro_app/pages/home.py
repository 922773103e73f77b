"""The home page: what the suite does, and its examples."""

import streamlit as st

from metro import __version__
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.navigation import PAGES
from reference_data import examples

_STARTS = {
    "titrate": ("In the laboratory", "Titrate, then evaluate the runs and validate the series."),
    "comparison": ("Coordinating a comparison", "Turn the participants' files into Draft A."),
    "certificate": ("Producing a material", "Issue its certificate, and support your CMCs."),
}


def show() -> None:
    """Draw the page."""
    st.title("Metro", anchor=False)
    st.caption("Chemical metrology, from the instrument to the signed certificate.")
    for column, (name, (role, task)) in zip(
        st.columns(3, border=True), _STARTS.items(), strict=True
    ):
        with column:
            st.markdown(f"**{role}**  \n{task}")
            page = navigation.link(name)
            st.page_link(page, label=PAGES[name].title, icon=":material/arrow_forward:")
    st.subheader("Open an example", anchor=False)
    columns = st.columns(3, gap="medium")
    groups = {"Evaluate": columns[0], "Compare": columns[1], "Certify": columns[2]}
    for name, entry in PAGES.items():
        with groups.get(entry.group, columns[0]):
            _examples(name)
    render.caption(f"Metro {__version__}. It runs on this computer, and sends nothing anywhere.")


def _examples(page: str) -> None:
    if not (offered := examples(page)):
        return
    with st.container(gap=None, key=f"examples-{page}"):
        render.caption(PAGES[page].title)
        for index, example in enumerate(offered):
            unlabelled = example.simulated and "simulated" not in example.title.lower()
            label = render.literal(f"{example.title} (simulated)" if unlabelled else example.title)
            hint = render.literal(example.description)
            if st.button(label, f"example:{page}:{index}", hint, type="tertiary"):
                navigation.send(page, example)
