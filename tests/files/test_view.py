"""The view of how a file was read, and answers for one file of several."""

import json

import pytest
from streamlit.testing.v1 import AppTest

from metro.files import Source

TABLE = "Round <b>1</b>\nlab,value,u,corrected\nA,10.0,0.1,11.0\nB,10.2,0.1,11.2\nMean,10.1,,\n"


def written(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    return [folder / f"{name}.csv" for name in texts]


def test_an_answer_can_be_for_one_file(cli, cli_json, tmp_path):
    tables = written(tmp_path, a="lab,value,U\nA,10.0,0.2\n", b="Who,value,U\nB,10.1,0.3\n")
    options = ["--k", "2", "--k", "b.csv:3", "--column", "b.csv:lab=Who"]
    kcrv = cli_json("compare", *tables, *options)["measurands"][0]["kcrv"]
    assert (kcrv["value"], kcrv["u"]) == pytest.approx((10.05, 0.1 / 2**0.5))
    mistyped = cli("compare", *tables, *options, "--k", "c.csv:1")
    assert mistyped.exit_code == 2 and "c.csv" in mistyped.stderr


@pytest.mark.parametrize("option", [("--k", "two"), ("--shape", "round"), ("--column", "lab")])
def test_a_wrong_answer_is_refused(cli, tmp_path, option):
    done = cli("compare", *written(tmp_path, a=TABLE), *option)
    assert done.exit_code == 2 and f"{option[0]} takes" in done.stderr


def test_the_command_shows_each_cell_with_its_use(cli, tmp_path):
    done = cli("compare", *written(tmp_path, a=TABLE), "--show-reading", "--json")
    assert json.loads(done.stdout)["measurands"]
    for marked in ("10.2 [value]", "11.2 [unused", "Mean [summary", "lab [header"):
        assert marked in done.stderr


def test_a_role_is_changed_on_the_page_and_the_file_counts_once():
    app = AppTest.from_string(
        "import metro_app.pages.comparison.page as page; page.show()", default_timeout=300
    )
    app.session_state["cargo:comparison"] = [Source("a.csv", TABLE.encode())]
    app.run()
    app.session_state["comparison:file:reading"] = True
    app.run()
    shown = "".join(html.proto.body for html in app.get("html"))
    assert "Round &lt;b&gt;1" in shown and "summary" in shown
    boxes = {box.label: box for box in app.selectbox}
    boxes["value"].set_value("")
    boxes["corrected"].set_value("value")
    next(button for button in app.button if button.label == "Read again").click()
    app.session_state["comparison:file:reading"] = True
    app.run()
    assert not app.exception, app.exception
    (measurand,) = app.session_state["bench:comparison"].evaluation.result.to_dict()["measurands"]
    assert measurand["kcrv"]["value"] == pytest.approx(11.1) and len(measurand["labs"]) == 2
