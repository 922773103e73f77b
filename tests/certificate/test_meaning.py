"""Units, degrees of freedom and warnings on their way into a certificate. All data are invented."""

import datetime
import json
import math
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats
from streamlit.testing.v1 import AppTest

from metro import InputError, Question, certificate, materials
from metro.certificate import CertificateJob
from metro.files import Source
from metro.materials import Property, Term
from metro_app import records, transfers
from metro_app.evaluation import evaluate
from tests.records.work import draft

CASES = Path(__file__).parent / "cases"
# √(s²(means) − s_r²/2), from the variances in mK².
U_HOM_INDIUM = 1e-3 * math.sqrt(97.27 - 3.67 / 2)


@pytest.fixture
def case(tmp_path):
    """A case's certificate, with dates between which it can be issued whenever this runs."""

    def dated(name):
        today = datetime.date.today()
        text = (CASES / name).read_text("utf-8").replace("2026-12-01", str(today))
        text = text.replace("2028-11-01", str(today + datetime.timedelta(700)))
        (path := tmp_path / name).write_text(text, "utf-8")
        return path

    return dated


def bottles(unit, mean=100.0, s=1.0, names=("",)):
    """A study with one result a bottle, whose u_hom is s."""
    rows = [
        materials.BottleResult(analyte=name, bottle=bottle, value=mean + s * step, unit=unit)
        for name in names
        for bottle, step in zip("abc", (-1, 1, 0), strict=True)
    ]
    return evaluate(materials.HomogeneityJob(observations=rows))


def sent(study, *values, **answers):
    return transfers.send(study, "certificate", CertificateJob(values=values), **answers)


def u_hom(transfer):
    return [materials.certified_value(known).u_hom for known in transfer.job.values]


def printed_U(value):
    """To one decimal and upward, as the certificate and the cases give it."""
    return math.ceil(10 * value["certified"]["U"]) / 10


def issued(key):
    return records.contents(records.certificate("CRM-0001").number).result[key]


def test_a_study_in_kelvin_is_a_difference_in_celsius(cli, case):
    cli("homogeneity", CASES / "indium-K.csv", "--save")
    done = cli("certify", "issue", case("indium.toml"), "--from", 1)
    assert done.exit_code == 0, done.stderr
    assert "Converted to 0.0098 °C" in done.stderr
    assert "covers less than 95 %" in done.stderr
    (value,) = issued("values")
    assert value["u_hom"] == approx(U_HOM_INDIUM, rel=1e-4)
    assert (round(value["certified"]["U"], 3), value["certified"]["unit"]) == (0.021, "°C")


def test_millivolts_against_ph_need_a_sensitivity(cli, cli_json, case):
    cli("homogeneity", CASES / "buffer-mV.csv", "--save")
    command = ["certify", "preview", case("buffer.toml"), "--from", 1]
    for more in ([], ["--conversion", "relative"], ["--sensitivity", 0], ["--sensitivity", "5 g"]):
        asked = cli(*command, *more)
        assert asked.exit_code == 2
        assert "sensitivity, in mV per unit of pH" in asked.stderr
        assert "--sensitivity X" in asked.stderr
    for answer in ("59.16", "-59,16 mV", "25 °C=0.05916 V"):
        (value,) = cli_json(*command, "--sensitivity", answer)["values"]
        assert round(value["certified"]["U"], 4) == 0.0020


def test_the_degrees_of_freedom_of_a_reference_value_arrive(cli, cli_json, case):
    cli("compare", CASES / "three-labs.csv", "--estimator", "mean", "--save")
    (value,) = cli_json("certify", "preview", case("student.toml"), "--from", 1)["values"]
    assert (round(value["certified"]["k"], 2), printed_U(value)) == (4.18, 2.5)


def test_an_analyte_with_no_place_is_asked_about(cli, cli_json, case):
    cli("stability", CASES / "two-analytes.csv", "--shelf-life", 24, "--save")
    command = ["certify", "preview", case("two.toml"), "--from", 1]
    asked = cli(*command)
    assert (asked.exit_code, "--from 1:2  Cu (total)" in asked.stderr) == (2, True)
    lead, copper = cli_json(*command, "--from", "1:2=Cu")["values"]
    assert (lead["u_lts"] > 0.5, printed_U(copper)) == (True, 8.1)
    left = cli(*command, "--from", "1:2=none")
    assert (left.exit_code, "Not used" in left.stderr) == (0, True)


def test_severe_warnings_are_accepted_and_the_acceptance_is_kept(cli, case):
    cli("stability", CASES / "lack-of-fit.csv", "--shelf-life", 24, "--limit", 0.5, "--save")
    command = ["certify", "issue", case("one.toml"), "--from", 1]
    refused = cli(*command)
    assert refused.exit_code == 2
    assert refused.stderr.count("Not accepted: From Stability study, record 1: ") == 3
    assert records.certificates() == []

    assert cli(*command, "--accept-warnings").exit_code == 0
    line = stats.linregress([0, 1, 2, 3], [50.0, 50.6, 49.5, 50.3])
    assert issued("values")[0]["u_lts"] == approx(24 * line.stderr) == approx(6.2, abs=0.05)
    record = records.certificate("CRM-0001")
    accepted = records.reopen(record.number).job.issue.accepted_warnings
    codes = {f"stability.{what}" for what in ("limit", "lack-of-fit", "extrapolation")}
    assert codes <= {warning.code for warning in accepted}
    assert list(accepted) == issued("warnings")
    assert f"warnings accepted: {len(accepted)}" in record.summary


def test_a_mild_warning_travels_but_does_not_stop_the_issue():
    text = "bottle,value,unit,Oven\na,4.8962,mol/kg,1\nb,4.8964,mol/kg,1\nc,4.8963,mol/kg,1\n"
    study = evaluate(materials.read_homogeneity(Source("t.csv", text.encode())))
    job = draft(values=draft().job.values[:1]).job
    result = evaluate(transfers.send(study, "certificate", job).job)
    assert [warning.code for warning in result.result.warnings] == ["reader.unused-columns"]
    assert records.reopen(records.issue(result).number).job.issue.accepted_warnings == ()
    with pytest.raises(InputError, match="Not accepted: Of unknown severity"):
        records.issue(draft(input_warnings=["Of unknown severity."]))


def test_warnings_survive_storage_and_leave_with_their_term():
    poor = evaluate(materials.read_stability(CASES / "lack-of-fit.csv", shelf_life=24))
    job = transfers.send(poor, "certificate", certificate.read(CASES / "one.toml")).job
    job = CertificateJob.from_dict(json.loads(job.to_json()))
    assert "stability.lack-of-fit" in {each.code for each in certificate.evaluate(job).to_accept}
    rows = "months,value,unit\n0,50,mg/kg\n12,50.02,mg/kg\n24,49.99,mg/kg\n"
    good = evaluate(materials.read_stability(Source("t.csv", rows.encode()), shelf_life=24))
    assert certificate.evaluate(transfers.send(good, "certificate", job).job).warnings == ()


@pytest.mark.parametrize(
    ("unit", "mean", "value", "value_unit", "expected"),
    [
        ("%", 99.9, 999, "mg/g", 0.1),
        ("g/kg", 50, 5e4, "mg/kg", 10),
        ("°C", 25, 298.15, "K", 0.01),
        ("mV", 600, 0.6, "V", 1e-5),
        ("mmol/kg", 4896, 4.896, "mol kg⁻¹", 1e-5),
        ("pH", 4, 4, "", 0.01),
    ],
)
def test_a_study_of_the_same_quantity_is_converted(unit, mean, value, value_unit, expected):
    transfer = sent(bottles(unit, mean, 0.01), Property(value=value, unit=value_unit))
    assert u_hom(transfer) == approx([expected])
    assert transfer.job.values[0].homogeneity.dof == 2


@pytest.mark.parametrize(
    ("unit", "value_unit", "choices"),
    [
        ("mol/kg", "%", ["relative", "sensitivity"]),
        ("mmol/mol", "mg/g", ["relative", "sensitivity"]),
        ("", "mg/kg", ["relative", "same", "sensitivity"]),
        ("%", "mg/kg", ["convert", "relative"]),  # a recovery
        ("mV", "mg/kg", []),
        ("Ω", "°C", []),
        ("mg/kg", "mV", []),
    ],
)
def test_relative_is_asked_and_never_offered_without_a_true_zero(unit, value_unit, choices):
    study, known = bottles(unit), Property(value=50, unit=value_unit)
    with pytest.raises(Question) as asked:
        sent(study, known)
    assert list(asked.value.choices) == choices
    expected = {"relative": 0.5, "same": 1, "convert": 1e4, "sensitivity": 0.25}
    for way in choices:
        answers = {asked.value.option: way, "sensitivity": 4}
        assert u_hom(sent(study, known, **answers)) == approx([expected[way]])
    if not choices:
        assert u_hom(sent(study, known, **{asked.value.option: "4"})) == approx([0.25])


def test_a_change_of_unit_converts_every_term():
    known = Property(
        value=25,
        unit="°C",
        characterisation=Term(u=0.3),
        homogeneity=Term(u=40, unit="Ω", sensitivity=100),
        stability=Term(u=2, percent=True),
    )
    moved = materials.certified_value(known.in_unit("mK")).certified
    assert (moved.value, moved.u) == approx((298150, 1000 * math.hypot(0.3, 0.4, 0.5)))
    with pytest.raises(InputError, match="cannot be converted to g"):
        known.in_unit("g")


def test_a_unit_that_is_replaced_in_a_stored_job_is_no_new_label():
    (known,) = sent(bottles("%", 99.9, 0.01)).job.values
    assert materials.certified_value(known.replace(value=999, unit="mg/g")).u_hom == approx(0.1)
    with pytest.raises(Question):
        materials.certified_value(known.replace(value=4.9, unit="mol/kg"))


def test_one_sensitivity_does_not_serve_two_units():
    known = Property(quantity="pH", value=4, stability=Term(u=1e-4, unit="V"))
    with pytest.raises(InputError, match="different units"):
        sent(bottles("mV"), known, sensitivity="59.16")
    assert u_hom(sent(bottles("mV"), known, sensitivity="59.16 mV")) == approx([1 / 59.16])


def test_every_item_is_placed_or_left_over_by_an_answer():
    study = bottles("g", names=("Fe", "Co", "Ni", "Zn"))
    values = [Property(name=name, value=100, unit="g") for name in ("Fe", "CO", "Nickel")]
    answers = {}
    for option, answer in (("place:2", "none"), ("place:3", "#3"), ("place:4", "new")):
        with pytest.raises(Question) as asked:
            sent(study, *values, **answers)
        assert (asked.value.option, answer in asked.value.choices) == (option, True)
        assert "#1" not in asked.value.choices
        answers[option] = answer
    transfer = sent(study, *values, **answers)
    assert [(v.name, bool(v.homogeneity)) for v in transfer.job.values] == [
        ("Fe", True),
        ("CO", False),
        ("Nickel", True),
        ("Zn", True),
    ]
    assert [each.what[:2] for each in transfer.left_over] == ["Co"]
    assert len(sent(study, *values, **{"place:2": "no more"}).left_over) == 3
    with pytest.raises(InputError, match="Two results"):
        sent(study, *values, **{"place:2": "CO", "place:3": "CO"})


def test_a_wrongly_relative_term_of_release_0_1_recomputes_and_is_warned_of():
    term = {"u": 0.00235, "percent": True, "dof": 5, "origin": "Homogeneity study, record 1"}
    known = Property(value=156.598, unit="°C", characterisation=Term(u=0.003), homogeneity=term)
    result = certificate.evaluate(CertificateJob(values=[known]))
    assert result.values[0].u_hom == approx(156.598 * 0.0000235)
    assert [warning.code for warning in result.to_accept] == ["certificate.relative-without-zero"]


def test_the_page_can_put_a_received_study_into_another_value():
    app = AppTest.from_string(
        "import metro_app.pages.certificate.page as page; page.show()", default_timeout=120
    )
    values = [Property(name=name, value=100, unit="g") for name in ("Fe", "Co")]
    for cargo in (evaluate(CertificateJob(values=values)), bottles("mg", 1e5, 50, names=("Fe",))):
        app.session_state["cargo:certificate"] = cargo
        app.run()
    next(box for box in app.selectbox if box.label == "Put it in").set_value("#2").run()
    next(button for button in app.button if button.label == "Use it").click().run()
    assert not app.exception
    job = app.session_state["bench:certificate"].evaluation.job
    assert [materials.certified_value(known).u_hom for known in job.values] == approx([0.05, 0.05])
