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


def opened(page, module, text):
    app = AppTest.from_string(
        f"import metro_app.pages.{module} as page; page.show()", default_timeout=300
    )
    app.session_state[f"cargo:{page}"] = [Source("a.csv", text.encode())]
    app.run()
    app.session_state[f"{page}:file:reading"] = True
    return app.run()


def submit(app, page, label):
    next(button for button in app.button if button.label == label).click()
    app.session_state[f"{page}:file:reading"] = True
    app.run()
    assert not app.exception, app.exception
    return app.session_state[f"bench:{page}"].evaluation.job


def test_a_range_is_given_on_the_page():
    app = opened("comparison", "comparison.page", "lab,value,u\nA,1,1\nB,2,1\nC,3,1\n")
    next(field for field in app.text_input if field.label == "Range").input("A1:C3")
    assert [each.lab for each in submit(app, "comparison", "Read again").entries] == ["A", "B"]


def test_a_shape_is_chosen_on_the_page():
    table = "bottle,first,second\n1,10.0,10.1\n2,10.2,10.3\n3,10.4,10.5\n"
    app = opened("homogeneity", "materials.homogeneity", table)
    assert len(app.session_state["bench:homogeneity"].evaluation.job.observations) == 6
    next(box for box in app.selectbox if box.label == "Shape").set_value("long")
    submit(app, "homogeneity", "Read again")
    next(box for box in app.selectbox if box.label == "Result").set_value("second")
    job = submit(app, "homogeneity", "Read it this way")
    assert [each.value for each in job.observations] == [10.1, 10.3, 10.5]


def test_the_page_asks_for_a_missing_year():
    table = "date,value\n15 Jan,1.0\n15 Mar,1.2\n15 Jun,1.1\n15 Sep,1.0\n"
    app = opened("stability", "materials.stability", table)
    app.number_input[0].set_value(2024)
    job = submit(app, "stability", "Read it this way")
    assert str(job.observations[-1].date) == "2024-09-15"
