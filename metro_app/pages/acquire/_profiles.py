"""The editor of the laboratory's own profiles. They are kept in its bench file."""

from typing import Any

import streamlit as st

from acquire.drivers import Profile, drivers_for, shipped_profiles
from metro import InputError
from metro_app.pages.framework import exports, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm

_LINE = ("timeout_s", "terminator", "baud", "data_bits", "parity", "stop_bits", "handshake")


def own(bench: SettingsForm[Any]) -> tuple[Profile, ...]:
    """The profiles that a bench's form holds."""
    return tuple(bench.value("profiles") or ())


def instrument(bench: SettingsForm[Any], role: str) -> None:
    """The fields of one instrument, with the bench's own profiles among the choices."""
    titles = {name: driver.title for name, driver in drivers_for(role, own(bench)).items()}
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        chosen = bench.field(f"{role}.driver", choices=titles)
    with right:
        bench.field(f"{role}.address")
    profile = (shipped_profiles() | {each.key: each for each in own(bench)}).get(chosen)
    if profile and profile.unconfirmed:
        render.caption(f"Unconfirmed in this profile: {profile.unconfirmed}")
    bench.group(role, omit=("driver", "address", "serial_converter", *_LINE))
    if role == "indicator" and bench.field("indicator.electrode"):
        bench.group("indicator.electrode")
    with st.expander("Line settings"):
        bench.row(*(f"{role}.{name}" for name in (*_LINE, "serial_converter")), columns=4)


def editor(bench: SettingsForm[Any]) -> None:
    """Describe an instrument, beginning from a similar one, and add it to the bench's choices."""
    form = Form("bench:profile")
    fields, held = SettingsForm(form, Profile), {each.key: each for each in own(bench)}
    known = shipped_profiles() | held

    def begin() -> None:
        if like := known.get(form.get("like")):
            fields.fill(like if like.key in held else like.replace(key=f"our-{like.key}"))

    titles: dict[str | None, str] = {key: f"{each.title} ({key})" for key, each in known.items()}
    form.choice("like", "Begin from", {None: "Nothing"} | titles, on_change=begin)
    fields.row("key", "title", "role")
    fields.row("identity_query", "identity", "terminator", "serial_terminator")
    fields.row("greeting", "serial_greeting", "setup", "release")
    role = fields.value("role")
    if role == "source":
        fields.row("arm", "timer")
        fields.row("on", "off", "state_query", "on_reply", "off_reply")
        fields.row("remote", "error_query", "current_query", "timer_query", "timer_state_query")
        limits = ("most_current_A", "most_voltage_V")
        fields.row("regulation_query", "regulation_reply", "regulation_bit", *limits)
    else:
        fields.row("query", "reply", "scale", "error_query")
        fields.field("signal" if role == "indicator" else "configure")
    fields.field("unconfirmed")
    try:
        with st.container(horizontal=True):
            add = st.button("Add to the bench's choices", type="primary")
            remove = fields.value("key") in held and st.button("Remove from the bench")
            exports.download(
                "Profile file", lambda: fields.gather().to_toml().encode(), "profile.toml"
            )
        if add or remove:
            held.pop(fields.value("key"), None)
            bench.put("profiles", (*held.values(), *([fields.gather()] if add else [])))
            st.rerun()
    except InputError as error:
        render.error(error)
    if held:
        names = ", ".join(each.title for each in held.values())
        render.note(
            f"This bench has: {names}. Choose one in an instrument's tab, and save.", "good"
        )
    if form.tick("file", "Open a profile file") and (opened := fields.upload("Profile file")):
        fields.fill(opened)
        st.rerun()
