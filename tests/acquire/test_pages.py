"""The pages in Chromium. They have an app of their own, as its last run outlives each session."""

import re

import pytest
from playwright.sync_api import expect

import acquire
from acquire.mailbox import Mailbox
from acquire.simulator import SimulatedBench, Simulation
from metro_app import records
from reference_data import examples
from tests.acquire.support import short_method, wait_for
from tests.browser import PATIENCE, App, serve

CONTENT = re.compile(r"\((4\.\d+) ± (0\.\d+)\)")


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("app")) as running:
        yield running


@pytest.fixture(autouse=True)
def no_run_is_left_going(server):
    yield
    mailbox = Mailbox(server.home / "runs" / ".control")
    if mailbox.has_receiver:
        mailbox.stop()
        wait_for(lambda: not mailbox.has_receiver)


def press(app, label):
    """A live page redraws itself, so there is no waiting for it to rest."""
    app.main.get_by_role("button", name=re.compile(f"(^| ){label}$")).click()


def type_in(app, label, text):
    field = app.main.get_by_role("textbox", name=label, exact=True).filter(visible=True)
    field.fill(str(text))
    field.blur()


def open_method(app, folder, method):
    (folder / "method.toml").write_text(method.to_toml())
    app.click("Method files")
    app.upload(folder / "method.toml")


def latest(server):
    return acquire.read_journal(max((server.home / "runs").glob("*.journal")))


def test_a_run_outlives_a_reload_and_is_evaluated_in_one_click(
    app, chromium, server, tmp_path, monkeypatch
):
    app.open("titrate")
    app.fill("Initial current / mA", "five")
    app.sees("Initial titration → Current: found “five”")
    app.fill("Initial current / mA", "5,0")
    app.fill("True content / (mol kg⁻¹)", "4,88")
    app.fill("Seed", 4)
    # The run then waits at each prompt, so the reload comes in mid-run however slow the test is.
    app.click("Practice: prompts and faults")
    app.click("I answer the operator's prompts myself")
    press(app, "Start")
    app.sees("Put the weighed electrolyte")
    press(app, "Done")
    app.sees("Mass of electrolyte: a number is needed")
    type_in(app, "Mass of electrolyte / g", "262,5")
    press(app, "Done")
    app.sees("0.01 mol/kg HCl")
    type_in(app, "Mass added / g", 0.35)
    press(app, "Done")
    app.sees("Weigh the sample")

    app.page.reload()
    app.sees("Weigh the sample")
    app.sees(re.compile(r"pH8\.6\d\d.*Current.*Cell potential.*Charge0\.5.*Time remaining"))
    type_in(app, "Mass of sample / g", 0.49)
    type_in(app, "Expected purity / %", 99.66)
    press(app, "Done")
    app.sees("0.49 g needs a main pulse of 11")
    press(app, "Pause")
    app.sees("Pausing before the next pulse")
    press(app, "Go on")
    app.sees("Paused, with the current off")

    with App(chromium, server.url, tmp_path) as other:
        other.page.goto(f"{server.url}/titrate")
        press(other, "Resume")
        expect(other.main).not_to_contain_text("Paused, with", timeout=PATIENCE * 1000)
    app.sees("The run is finished. The current is off.")
    app.settle()
    run_file = app.download("Run file").read_bytes()
    app.click("Evaluate the run")
    app.sees(CONTENT)
    value, expanded = CONTENT.search(app.text()).groups()
    assert abs(float(value) - 4.88) < float(expanded) < 0.005
    monkeypatch.setenv("METRO_HOME", str(server.home))
    assert records.contents(records.find(kinds=["run"])[0].number).raw[0].data == run_file


def test_another_analyte_takes_neither_the_stopping_points_nor_the_buoyancy_factor(app):
    app.open("titrate")
    app.click("Method files")
    app.click(examples("titrate")[0].title)
    app.fill("Operator", "AB")
    app.choose("Analyte", "Potassium dichromate")
    method = acquire.Method.read(app.download("Method file"))
    assert method.to_dict() == acquire.example_method("dichromate").replace(operator="AB").to_dict()
    app.choose("Analyte", "Benzoic acid")
    app.sees("give the buoyancy factor")
    app.choose("Analyte", "KHP")
    app.click("Pulses")
    app.click("Longer ones: pH 9.3 and 9.7")
    app.main.get_by_role("tab", name="Sample").click()
    app.fill("Buoyancy factor", "1,0006")
    app.fill("Standard uncertainty of the mass / g", "6 µg (k = 2)")
    method = acquire.Method.read(app.download("Method file"))
    assert (method.analyte, method.operator, method.final.stop_at) == ("KHP", "AB", 9.7)
    assert (method.sample.buoyancy_factor, method.sample.u_mass_g) == (1.0006, 3e-6)


def test_a_series_of_simulated_runs_goes_to_the_evaluation_together(app, tmp_path):
    app.open("titrate")
    steps = {"current_A": 0.01, "duration_s": 3, "stop_at": 8.9}
    stability = {"least_s": 24, "interval_s": 3, "window_s": 9}
    method = short_method(
        sample={"name": "**Lot** <b>7", "mass_g": 0.05}, main={"fraction": 0.99},
        initial=steps, final=steps, stability=stability,
    )  # fmt: skip
    open_method(app, tmp_path, method)
    app.fill("Runs", 3)
    press(app, "Start")
    app.sees("3 of 3 runs finished")
    app.settle()
    chosen = app.main.get_by_test_id("stMultiSelect").filter(has_text="Runs to evaluate")
    assert chosen.inner_text().count("Lot-b-7") == 3
    app.click("Evaluate the series")
    app.sees(CONTENT)
    app.sees("Lot-b-7-3")
    assert len(set(re.findall(r"Lot-b-7-\d", app.text()))) == 3


def test_a_bench_is_entered_tested_and_used_and_stop_stays_in_view(app, server, tmp_path):
    method = short_method(
        mode="manual",
        stability={"interval_s": 0.1, "window_s": 0.4, "limit": 1},
        rinse={"before_initial": 0},
    )
    simulation = {"speed": 1, "without": ["cell_voltmeter", "burette", "counter", "balance"]}
    with SimulatedBench(method, Simulation.parse(simulation)) as bench:
        app.open("bench")
        app.click("Save")
        app.sees("Standard resistor: a value is needed")
        patient = {role: part.replace(timeout_s=60) for role, part in bench.bench.parts.items()}
        (tmp_path / "bench.toml").write_text(bench.bench.replace(**patient).to_toml())
        app.upload(tmp_path / "bench.toml")
        app.fill("Maximum current / mA", "150,5")
        app.click("Test connections")
        app.sees("3 of 3 instruments answered")
        app.click("Save")
        app.sees("This bench is saved")
        patient["source"] = patient["source"].replace(most_current_A=0.1505)
        saved = acquire.Bench.read(server.home / "bench.toml")
        assert saved.to_dict() == bench.bench.replace(**patient).to_dict()

        app.go("Titrate")
        open_method(app, tmp_path, method)
        app.click("This laboratory's bench")
        app.sees("200 mA is outside the bench's limits, 2 to 150.5 mA")
        app.click("Pulses")
        app.fill("Main current / mA", 100)
        press(app, "Start")
        type_in(app, "Mass of electrolyte / g", 250)
        press(app, "Done")
        type_in(app, "Mass added / g", 0.1)
        press(app, "Done")
        type_in(app, "Length / s", 900)
        press(app, "Send")
        app.sees("Pulse of 30 mA for 900 s")
        wait_for(lambda: bench.cell.is_live)
        app.main.evaluate("main => main.scrollTo(0, main.scrollHeight)")
        stop = app.main.get_by_role("button", name="Stop").bounding_box()
        assert app.main.evaluate("main => main.scrollTop") > 50 and 0 < stop["y"] < 100
        press(app, "Stop")
        app.sees("The operator stopped the run. The current is off.")
        assert not bench.cell.is_live and len(bench.cell.deliveries) == 1
    assert latest(server).points[-1].charge_C == pytest.approx(bench.cell.charge_C(), rel=0.2)
    assert "Evaluate the run" not in app.text() and "Continue the run" in app.text()


def test_a_supply_that_will_not_switch_off_is_shown_loudly(app, tmp_path):
    app.open("titrate")
    open_method(app, tmp_path, short_method())
    app.click("Simulated bench")
    app.click("Practice: prompts and faults")
    app.choose("Fault", "The supply ignores the command to switch off")
    press(app, "Start")
    app.sees("The run failed")
    app.sees("THE CURRENT MAY STILL BE ON")
    app.go("Weighing")
    app.sees("THE CURRENT MAY STILL BE ON")
    app.click("I have checked that the current is off")
    assert "MAY STILL BE ON" not in app.text()


def test_live_volumetric_titrations_give_the_purity_that_was_put_in(app):
    app.open("titrate")
    app.click("Volumetric")
    app.fill("True purity / %", "99,31")
    app.fill("Titrations of the standard", 2)
    app.fill("Titrations of the sample", 2)
    app.click("I answer the operator's prompts myself")
    press(app, "Start")
    for name, mass in {"Standard 1": 0.0501, "Standard 2": 0.0492, "Sample 1": 0.0512}.items():
        app.sees(f"{name}: weigh about 0.05 g")
        type_in(app, f"Mass of the {name.split()[0].lower()} / g", mass)
        press(app, "Done")
    app.sees("Sample 2: weigh")
    app.sees("3 of 4")
    press(app, "Stop")
    press(app, "Continue the run")
    app.sees("Sample 2: weigh")
    type_in(app, "Mass of the sample / g", 0.0505)
    press(app, "Done")
    app.sees("The run is finished")
    app.settle()
    app.click("Evaluate the purity")
    app.sees(purity := re.compile(r"\((9\d\.\d+) ± (0\.\d+)\)"))
    value, expanded = map(float, purity.search(app.text()).groups())
    assert abs(value - 99.31) < min(expanded, 0.06)
