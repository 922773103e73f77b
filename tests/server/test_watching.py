"""The Titrate page, as different people see one run."""

import time

from streamlit.testing.v1 import AppTest

import acquire
from acquire.simulator import Simulation
from metro_app import records
from metro_app.pages.acquire import process
from tests.browser import PATIENCE


def controls(app):
    return {each.label: each for each in app.button if each.label not in ("SVG", "PNG")}


def page():
    script = "from metro_app.pages.acquire import titrate; titrate.show()"
    app = AppTest.from_string(script, default_timeout=PATIENCE).run()
    assert not app.exception, app.exception
    return app, controls(app)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def is_asking():
    for run in process.begun():
        with process.following(run) as progress:
            return progress.prompt is not None
    return False


def test_all_watch_one_answers_and_any_analyst_stops(desk):
    desk.sign_in("ben")
    desk.sign_in("ana")
    process.start(acquire.example_method().replace(mode="manual"), Simulation(attended=True))
    try:
        until(is_asking)
        desk.sign_in("vera")
        app, buttons = page()
        assert not buttons
        assert any("waits for ana@" in html.proto.body for html in app.get("html"))
        desk.sign_in("ben")
        assert set(page()[1]) == {"Stop"}
        desk.sign_in("ana")
        app, mine = page()
        assert {"Stop", "Pause", "Hand it over"} < set(mine)
        mine["Hand it over"].click().run()
        assert set(controls(app)) == {"Stop"}
        desk.sign_in("ben")
        assert set(page()[1]) == set(mine)
        desk.sign_in("ana")
        page()[1]["Stop"].click().run()
        until(lambda: not process.is_busy())
    finally:
        process.mailbox().stop()
    desk.sign_in("adam")
    events = [(e.text.split()[0], e.identity) for e in records.log() if e.action == "run"]
    assert events == [(word, "ana@lab.example") for word in ("Started", "Handed", "Stopped")]


def test_the_process_of_a_run_saves_under_the_person_who_started_it(desk):
    desk.sign_in("ana")
    process.start(acquire.example_method(), Simulation(seed=1))
    try:
        until(lambda: not process.is_busy())
    finally:
        process.mailbox().stop()
    (run,) = records.find(kinds=["run"])
    (entry,) = records.log(record=run.number)
    assert (entry.operator, entry.identity) == ("Ana Example", "ana@lab.example")
