"""Unsaved work survives a reload and a restart, and belongs to one person."""

import json

import pytest
from streamlit.testing.v1 import AppTest

from metro import InputError, materials
from metro.files import Source
from metro_app import drafts, records
from metro_app.evaluation import evaluate
from metro_app.methods import METHODS
from reference_data import examples
from tests.browser import App, serve
from tests.coulometry.test_page import RUNS

ONE_OF_EACH = {example.page: example for example in examples() if example.page in METHODS}


def session(page, owner="first", cargo=None):
    """A new session's first look at a page."""
    script = f"from metro_app.pages.framework import navigation; navigation._show({page!r})"
    app = AppTest.from_string(script, default_timeout=300)
    app.session_state["draft owner"] = owner
    return give(app, page, cargo)


def give(app, page, cargo):
    app.session_state[f"cargo:{page}"] = cargo
    app.run()
    assert not app.exception and "Internal error" not in shown(app)
    return app


def visit(page, owner, cargo=None):
    return session(page, owner, cargo).session_state[f"bench:{page}"].evaluation


def shown(app):
    return "".join(html.proto.body for html in app.get("html"))


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception and "Internal error" not in shown(app)
    return app


def table(name, text):
    return Source(name, text.encode())


@pytest.mark.parametrize("page", ONE_OF_EACH)
def test_every_page_comes_back_with_its_job_and_its_raw_files(page):
    before = visit(page, "first", ONE_OF_EACH[page])
    after = visit(page, "first")
    assert after.job.to_dict() == before.job.to_dict()
    assert after.raw == before.raw
    assert [draft.page for draft in drafts.recent("first")] == [page]
    assert drafts.recent("second") == []


BOTTLES = table("bottles.csv", "bottle,value\n1,10\n2,12\n3,14\n")
MORE_BOTTLES = table("more.csv", "bottle,value\n1,10\n2,12\n3,14\n4,11\n")
MONTHS = table("months.csv", "months,value (mg/kg)\n0,12.0\n6,12.2\n12,11.9\n18,12.1\n")


def test_undo_survives_a_reload():
    app = session("homogeneity", cargo=[BOTTLES])
    give(app, "homogeneity", [table("other.csv", "bottle,value\n1,1\n2,2\n3,4\n")])
    app = press(session("homogeneity"), "Undo")
    back = app.session_state["bench:homogeneity"].evaluation
    assert [each.value for each in back.job.observations] == [10, 12, 14]
    assert back.raw == (BOTTLES,)


def test_how_a_file_was_read_is_shown_after_a_reload():
    session("homogeneity", cargo=[BOTTLES])
    app = session("homogeneity")
    assert "header" not in shown(app)
    app.session_state["homogeneity:file:reading"] = True
    assert "header" in shown(app.run())


def test_saved_work_is_the_same_record_after_a_reload_until_it_is_changed():
    press(session("homogeneity", cargo=[BOTTLES]), "Save to records")
    app = session("homogeneity")
    assert "Saved as record 1" in [button.label for button in app.button]
    app.session_state["form:homogeneity"].values["observations"][0]["value"] = 11
    app.run()
    assert records.number_of(visit("homogeneity", "first")) is None


def test_a_refused_file_waits_until_it_is_dismissed():
    session("homogeneity", cargo=[table("bad.csv", "bottle,value\n1,10\n2,soon\n3,14\n")])
    app = session("homogeneity")
    assert "soon" in shown(app)
    press(app, "Do not open it")
    assert "soon" not in shown(session("homogeneity")) and drafts.recent("first") == []


def test_a_file_that_causes_a_fault_does_not_come_back(monkeypatch):
    monkeypatch.setattr(materials, "read_homogeneity", lambda *_: 1 / 0)
    with pytest.raises(AssertionError, match="Internal error"):
        session("homogeneity", cargo=[BOTTLES])
    assert visit("homogeneity", "first") is None


def test_an_answer_stays_with_its_file_when_another_is_left_out():
    pile = [table(f"{lab}.csv", f"lab,value,U\n{lab},1.5,0.6\n") for lab in "ABC"]
    app = session("comparison", cargo=pile)

    def answer(k):
        next(each for each in app.text_input if each.label == "Coverage factor k").input(k)
        press(app, "Read it this way")

    answer("2")
    press(app, "Go on without B.csv")
    answer("3")
    entries = app.session_state["bench:comparison"].evaluation.job.entries
    assert {each.lab: each.u for each in entries} == pytest.approx({"A": 0.3, "C": 0.2})


def test_a_result_that_waits_for_an_answer_outlasts_the_next_and_a_reload():
    homogeneity = evaluate(materials.read_homogeneity(BOTTLES))
    stability = evaluate(materials.read_stability(MONTHS, as_studied=True))
    app = give(session("certificate", cargo=homogeneity), "certificate", stability)
    assert "Waiting to be added: Stability." in shown(app)
    give(app, "certificate", evaluate(materials.read_homogeneity(MORE_BOTTLES)))
    state = session("certificate").session_state["bench:certificate"]
    assert [each.evaluation.job for each in state.incoming][-1] == stability.job


def test_an_evaluation_in_two_places_of_a_draft_comes_back_as_one():
    study = evaluate(materials.read_homogeneity(BOTTLES))
    drafts.keep("first", "certificate", "", [study, (study,)])
    first, (second,) = drafts.read("first", "certificate")
    assert first is second and first.job == study.job


def test_a_late_run_is_added_to_the_runs_that_it_replaced():
    first, second = (Source(n, (RUNS / n).read_bytes()) for n in ("run-1.csv", "run-2.csv"))
    give(session("coulometry", cargo=[first]), "coulometry", [second])
    app = press(session("coulometry"), "Add to the earlier data instead")
    both = app.session_state["bench:coulometry"].evaluation
    assert len(both.job.runs) == 2 and both.raw == (first, second)


def test_the_volumetric_form_comes_back():
    def field(app):
        return next(each for each in app.text_input if each.label == "Sample")

    app = session("titrate")
    app.radio[0].set_value(True).run()
    field(app).input("Lot 7").run()
    app = session("titrate")
    assert app.radio[0].value is True and field(app).value == "Lot 7"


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
