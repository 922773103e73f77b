"""Unsaved work survives a reload and a restart, and belongs to one person."""

import json

import pytest
from streamlit.testing.v1 import AppTest

from metro import InputError
from metro_app import drafts
from metro_app.methods import METHODS
from reference_data import examples
from tests.browser import App, serve

ONE_OF_EACH = {example.page: example for example in examples() if example.page in METHODS}


def visit(page, owner, cargo=None):
    """A new session's first look at a page."""
    script = f"from metro_app.pages.framework import navigation; navigation._show({page!r})"
    app = AppTest.from_string(script, default_timeout=300)
    app.session_state["draft owner"] = owner
    app.session_state[f"cargo:{page}"] = cargo
    app.run()
    assert not app.exception
    assert not [html for html in app.get("html") if "Internal error" in html.proto.body]
    return app.session_state[f"bench:{page}"].evaluation


@pytest.mark.parametrize("page", ONE_OF_EACH)
def test_every_page_comes_back_with_its_job_and_its_raw_files(page):
    before = visit(page, "first", ONE_OF_EACH[page])
    after = visit(page, "first")
    assert after.job.to_dict() == before.job.to_dict()
    assert after.raw == before.raw
    assert [draft.page for draft in drafts.recent("first")] == [page]
    assert drafts.recent("second") == []


@pytest.mark.parametrize("name", ["subprocess:Popen", "metro_app.drafts:Path", "metro.files:load"])
def test_a_draft_makes_only_metros_own_data(name):
    drafts.keep("first", "budget", "", {})
    path = drafts._path("first", "budget")
    contents = json.dumps({"object": [name, {}]})
    path.write_text(f"{path.read_text().splitlines()[0]}\n{contents}\n")
    with pytest.raises(InputError, match="cannot be read"):
        drafts.read("first", "budget")
    assert contents in path.with_suffix(".unreadable").read_text()


def test_work_survives_a_reload_and_a_restart(chromium, tmp_path):
    def shelf_life(app):
        return app.main.get_by_role("textbox", name="Shelf life").input_value()

    with App(chromium, "", tmp_path) as app:
        with serve(tmp_path) as server:
            app.url = server.url
            app.open()
            app.click("KHP stored for three years (simulated)")
            app.fill("Shelf life / months", 77)
            app.open("stability")
            assert shelf_life(app) == "77"
            with App(chromium, server.url, tmp_path) as other:
                other.open("stability")
                assert shelf_life(other) != "77"
        with serve(tmp_path) as server:
            app.url = server.url
            app.open()
            app.sees("Your drafts")
            app.main.get_by_role("button", name="Stability ·").click()
            app.sees("77 months")
            assert app.download("SVG").read_text("utf-8").startswith("<svg")
            assert app.download("PNG").read_bytes().startswith(b"\x89PNG")
