"""From the laboratories' forms to a signed certificate, its report and its extension."""

import datetime
import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from streamlit.testing.v1 import AppTest

from metro import InputError, certificate, submission
from metro.certificate import MonitoringJob
from metro.files import Source
from metro_app import issued, records
from metro_app.evaluation import evaluate
from metro_app.verification import verify
from tests.browser import App, serve
from tests.certificate import keys
from tests.certificate.test_pages import CASES, fill_in_popover, upload_in_popover
from tests.frame.test_one_answer import on_page
from tests.records.work import draft

LABS = {"A": [49.6, 49.8, 49.7], "B": [50.1, 50.3, 50.2, 50.2], "C": [50.0, 49.8, 49.9]}
BOTTLES = [[50.0, 50.1], [49.7, 49.8], [50.2, 50.3], [49.9, 49.8], [50.1, 50.0], [49.9, 50.0]]
TODAY = datetime.date.today()


@pytest.fixture
def folder(tmp_path):
    for lab, values in LABS.items():
        form = submission.blank(measurand="Pb", quantity="mass fraction", unit="mg/kg")
        form = form.replace(acronym=lab, results=[{"value": value} for value in values])
        (tmp_path / f"{lab}.xlsx").write_bytes(evaluate(form).xlsx())
    rows = [f"{i},{value},mg/kg" for i, values in enumerate(BOTTLES, 1) for value in values]
    (tmp_path / "bottles.csv").write_text("\n".join(["bottle,value,unit", *rows]), "utf-8")
    dates = {
        "certified_on": TODAY - datetime.timedelta(400),
        "valid_until": TODAY + datetime.timedelta(9),
    }
    (tmp_path / "texts.json").write_text(
        draft(values=[], k="student", **dates).job.to_json(), "utf-8"
    )
    return tmp_path


def check_the_value():
    """Against the textbook formulas."""
    (value,) = records.contents(records.certificate("CRM-0001").number).result["values"]
    means = [np.mean(values) for values in LABS.values()]
    within = np.var(BOTTLES, axis=1, ddof=1).mean()
    cold, warm = (
        stats.linregress(np.repeat([0, 6, 12], 3), [50.1, 49.8, 50.1, *values]).stderr
        for values in ([50.2, 49.9, 50, 49.9, 50.1, 49.8], [50.1, 49.9, 49.8, 50, 50.2, 49.7])
    )
    u_hom = math.sqrt(np.mean(BOTTLES, axis=1).var(ddof=1) - within / 2)
    terms = [stats.sem(means), u_hom, 24 * cold, 14 / 30.4375 * warm]
    assert [value[key] for key in ("u_char", "u_hom", "u_lts", "u_transport")] == approx(terms)
    assert (value["certified"]["value"], value["certified"]["u"]) == approx(
        (np.mean(means), math.hypot(*terms))
    )


def test_by_commands_with_the_report_and_an_extension(cli, cli_json, folder):
    cli_json("characterisation", *sorted(folder.glob("*.xlsx")), "--save")
    cli_json("homogeneity", folder / "bottles.csv", "--save")
    roles = ["--storage", 4, "--transport", 18, "--transport-days", 14]
    cli_json("stability", CASES / "isochronous.csv", "--shelf-life", 24, *roles, "--save")
    taken = ["--from", 1, "--from", 2, "--from", 3]
    cli_json("certify", "issue", folder / "texts.json", *taken, "--accept-warnings")
    check_the_value()

    def monitored(value):
        (table := folder / "later.csv").write_text(f"date,value,u\n{TODAY},{value},0.1", "utf-8")
        done = cli("monitoring", table, "--certificate", "CRM-0001", "--save")
        return done.exit_code, records.find()[0].number

    until = ["--until", TODAY + datetime.timedelta(700), "--accept-warnings"]
    (status, bad), (fine, good) = monitored(52), monitored(50)
    assert (status, fine) == (1, 0)
    assert "disagrees" in cli("certify", "extend", bad, *until).stderr
    assert cli_json("certify", "extend", good, *until)["version"] == 2
    assert "Evaluate the monitoring again" in cli("certify", "extend", good, *until).stderr
    check_the_value()
    revision = issued.in_force(records.certificate("CRM-0001"))
    assert (revision.job.valid_until, revision.job.monitored_on) == (until[1], TODAY)
    assert "certificate.beyond-shelf-life" not in [each.code for each in revision.warnings]

    found = cli_json("certification", "CRM-0001", "--pdf", folder / "report.pdf")
    parts = ("characterisation", "homogeneity", "stability", "monitoring")
    assert [len(found[part]) for part in parts] == [1, 1, 1, 1]
    report = issued.report(records.certificate("CRM-0001"))
    assert not [each for each in report.result.warnings if each.code.startswith("certification.")]
    for evaluation in (report, records.reopen(good)):
        shown = on_page(evaluation.job.kind, evaluation)
        assert json.loads(shown.json()) == json.loads(evaluation.json())

    (value,) = revision.job.values
    retyped = revision.job.replace(values=[value.replace(value=50.5, homogeneity=0.01)])
    result = evaluate(report.job.replace(certificate=retyped)).result
    assert (result.characterisation, result.homogeneity) == ((), ())
    assert "its figures from characterisation, homogeneity." in result.warnings[0]


@pytest.mark.parametrize(
    ("cells", "agrees"),
    [
        ("11.0,0.4,mg/kg", True),
        ("11.01,0.4,mg/kg", False),
        ("8990,400,µg/kg", False),
        ("9010,400,µg/kg", True),
    ],
)
def test_monitoring_uses_the_printed_figures_in_any_unit(cells, agrees):
    value = {"name": "Pb", "value": 10.04, "unit": "mg/kg", "characterisation": 0.26}
    job = draft(values=[value], digits=1).job  # printed as 10.0 ± 0.6, so the limit is 1.0
    table = Source("t.csv", f"date,value,u,unit\n2026-01-01,{cells}".encode())
    result = certificate.evaluate_monitoring(certificate.read_monitoring(table, job))
    assert (result.analytes[0].checks[0].limit, result.passed) == (approx(1.0), agrees)


def test_an_uncertainty_is_read_with_its_header():
    for header, u in (("u / (µg/kg)", 400), ("U (k=2)", 0.8)):
        table = Source("t.csv", f"date,value / (mg/kg),{header}\n2026-01-01,10,{u}".encode())
        assert certificate.read_monitoring(table, draft().job).observations[0].u == approx(0.4)


def test_the_monitoring_page_drafts_the_revision(monkeypatch):
    value = {"name": "Pb", "value": 10, "unit": "mg/kg", "quantity": "mass fraction"}
    value |= {"characterisation": 0.3, "homogeneity": 0, "stability": 0}
    records.issue(draft(values=[value]))
    sent = []
    monkeypatch.setattr("metro_app.pages.framework.navigation.send", lambda *to: sent.append(to))
    app = AppTest.from_string(
        "from metro_app.pages.certificate.monitoring import show; show()", default_timeout=300
    )
    app.session_state["cargo:monitoring"] = [
        Source("t.csv", f"date,value,u\n{TODAY},10.2,0.1".encode())
    ]
    app.run()
    next(each for each in app.selectbox if each.label == "Certificate").set_value("CRM-0001").run()
    next(each for each in app.text_input if "New end" in each.label).set_value("3000-01-01").run()
    next(each for each in app.button if each.label == "Draft the revision").click().run()
    ((page, revision),) = sent
    shown = on_page(page, revision)
    assert (shown.job.valid_until.year, shown.job.monitored_on) == (3000, TODAY)
    assert [each.job.kind for each in shown.parents] == ["monitoring"]


def test_an_extension_needs_every_value_and_no_result_is_guessed():
    point = {"date": TODAY, "value": 4.8963, "u": 3e-4, "analyte": "Potassium hydrogen phthalate"}
    with pytest.raises(InputError, match="fits 2 certified values"):
        evaluate(MonitoringJob(certificate=draft().job, observations=[point]))
    point["analyte"] += ", amount content"
    result = evaluate(MonitoringJob(certificate=draft().job, observations=[point])).result
    with pytest.raises(InputError, match="mass fraction has no result"):
        certificate.extended(result, datetime.date(3000, 1, 1))


def test_from_three_forms_to_a_signed_certificate_with_no_number_retyped(
    chromium, folder, monkeypatch
):
    pki = keys.make(folder / "keys")
    with serve(folder) as server, App(chromium, server.url, folder) as app:
        monkeypatch.setenv("METRO_HOME", str(server.home))
        app.open("certificate")
        app.upload(folder / "texts.json")
        app.go("Characterisation")
        app.upload(*sorted(folder.glob("*.xlsx")))
        app.click("Use in a certificate")
        app.go("Homogeneity")
        app.upload(folder / "bottles.csv")
        app.click("Use in a certificate")
        app.go("Stability")
        app.upload(CASES / "isochronous.csv")
        app.choose("Evaluate apart by", "temperature")
        app.fill("Shelf life / months", 24)
        app.fill("Storage temperature", 4)
        app.fill("Transport temperature", 18)
        app.fill("Time in transport / days", 14)
        app.click("Use in a certificate")
        app.click("Issue")
        app.click("Issue it now")
        app.sees("Issued as CRM-0001, version 1")
        check_the_value()
        app.click("Sign")
        upload_in_popover(app, pki.signer)
        fill_in_popover(app, "Its password", keys.PASSWORD)
        app.click("Sign it")
        app.sees("Signed by Approver A")
        assert (
            verify(app.download("Certificate"), [pki.authority]).checks["signature"].outcome
            == "confirmed"
        )
        app.go("Report and labels")
        app.click("Make the report")
        app.sees("Between-bottle homogeneity")
        assert b"CRM-0001-v1" in app.download("DRMD").read_bytes()
