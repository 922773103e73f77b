"""On a server: the check before every page, and who is signed in."""

import streamlit as st

from metro_app import access
from metro_app.pages.framework import messages


def is_admitted() -> bool:
    """Whether a page may be drawn. If not, this says why, or leads to the sign-in."""
    if access.may("see"):
        return True
    st.title("Metro", anchor=False)
    if access.person():
        messages.note("You have no role here. Ask Metro's administrator.", "bad")
    else:
        messages.note("Your session has ended. Your drafts are kept.")
        if st.user.get("is_logged_in") or st.button("Sign in", type="primary"):
            st.login()
    return False


def draw(who: access.Person) -> None:
    """Draw the person's name and roles, with the way out."""
    with st.container(gap=None, key="signed-in"):
        st.markdown(f"**{messages.literal(who.name)}**")
        messages.caption(", ".join(role for role in access.ROLES if role in who.roles))
    if st.button("Sign out", icon=":material/logout:", help=messages.literal(who.identity)):
        st.logout()
        st.stop()
