"""The forms of the pH pages, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from metro import files, ph
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES

HARNED = ph.read_harned(EXAMPLES / "harned-phthalate.toml")


def opened(job):
    """The job's page, with the form unfolded."""
    app = AppTest.from_string(
        f"import metro_app.pages.ph.{job.kind} as page; page.show()", default_timeout=120
    )
    app.session_state[f"cargo:{job.kind}"] = evaluate(job)
    app.run()
    app.session_state[f"form:{job.kind}"].unfolded.add("Data and settings")
    app.session_state[f"form:{job.kind}"].revision = -1
    return app.run()


def labelled(widgets, label):
    return next(each for each in widgets if each.label.replace("\\", "") == label)


def job_of(app, kind="harned"):
    assert not app.exception
    return app.session_state[f"bench:{kind}"].evaluation.job


@pytest.mark.parametrize(("label", "unit"), [("Potentials in", "mV"), ("Temperatures in", "K")])
def test_a_new_unit_changes_no_value(label, unit):
    app = opened(HARNED)
    labelled(app.radio, label).set_value(unit).run()
    assert job_of(app).cells == HARNED.cells
    labelled(app.button, f"Convert them to {unit}").click().run()
    assert job_of(app).cells == HARNED.cells
    first = app.session_state["form:harned"].values["cells"][0]
    assert first["emf"] > 400 if unit == "mV" else first["temperature"] == 288.15


def test_values_become_another_quantity_only_when_the_user_says_so():
    app = opened(ph.AcidityJob(given="pH", values={25: "4.005(2)"}, ionic_strength=0.05))
    labelled(app.radio, "The values are").set_value("pa0").run()
    assert job_of(app, "acidity").given == "pH"
    labelled(app.button, "They are already pa⁰").click().run()
    job = job_of(app, "acidity")
    assert (job.given, job.values[25].estimate, job.values[25].u) == ("pa0", 4.005, 0.002)


def test_unusual_forms_of_a_setting_survive_the_form_and_new_data():
    gamma = {25: {"observations": [0.9045, 0.9047]}, 15: {"value": 0.9062, "u_rel": 1e-4}}
    job = HARNED.replace(u={"emf_V": "7 ppm rel", "pressure_Pa": 10}, gamma_hcl=gamma)
    app = opened(job)
    assert labelled(app.text_input, "Voltmeter / µV").value == "0.0007 % rel"
    assert job_of(app).to_dict() == job.to_dict()

    table = [files.load(EXAMPLES / "harned-phthalate.csv")]
    labelled(app.checkbox, "Keep these settings when other data are opened").check().run()
    app.session_state["cargo:harned"] = table
    assert job_of(app.run()).to_dict() == job.to_dict()

    app = opened(job)
    app.session_state["cargo:harned"] = table
    assert job_of(app.run()).u == ph.HarnedUncertainties()
