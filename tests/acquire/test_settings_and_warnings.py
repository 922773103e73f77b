"""Units and warnings keep their meaning between the forms, the files and the evaluation."""

import json
import subprocess
import sys

import pytest
from streamlit.testing.v1 import AppTest

import acquire
from acquire import Bench, _recording, planning
from acquire.mailbox import Mailbox
from acquire.run_files import current_run_file
from acquire.simulator import Simulation
from metro import InputError, coulometry
from metro_app import records
from metro_app.pages.acquire import process
from metro_app.pages.acquire.bench import bench_file
from metro_app.pages.framework import navigation
from metro_app.run_folder import announce
from reference_data import EXAMPLES
from tests.acquire.support import PATIENCE, short_method, simulate, wait_for


def changed_bench(part, **changes):
    stored = Bench.read(EXAMPLES / "bench.toml").to_dict()
    return getattr(Bench.from_dict(stored | {part: stored[part] | changes}), part)


@pytest.mark.parametrize(
    ("part", "key", "given", "expected"),
    [
        ("source", "u_switching_delay_s", "2 ms (k = 2)", 0.001),
        ("voltmeter", "u_zero_V", "0.3 µV", 3e-7),
        ("voltmeter", "u_gain_rel", "10 ppm (k = 2)", 5e-6),
        ("voltmeter", "u_gain_rel", {"U": 1e-5, "k": 2}, 5e-6),
        ("resistor", "u_ohm", "0.7 µΩ (k = 2)", 3.5e-7),
        ("resistor", "u_ohm", {"u_rel": 1e-6}, 0.99999914e-6),
        ("counter", "u_frequency_rel", "0.1 ppm", 1e-7),
    ],
)
def test_an_uncertainty_may_be_written_as_its_certificate_gives_it(part, key, given, expected):
    found = getattr(changed_bench(part, **{key: given}), key)
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_uncertainty_of_a_mass_is_converted_or_refused():
    assert short_method(sample={"u_mass_g": "4 µg (k = 2)"}).sample.u_mass_g == 2e-6
    with pytest.raises(InputError, match="u_mass_g"):
        short_method(sample={"u_mass_g": "4 µL"})


def test_the_bench_page_converts_what_is_typed_and_keeps_the_rest(monkeypatch):
    monkeypatch.setattr(navigation, "title", lambda name: None)
    before = Bench.read(EXAMPLES / "bench.toml")
    bench_file().parent.mkdir(parents=True, exist_ok=True)
    bench_file().write_text(before.to_toml(), encoding="utf-8")
    page = AppTest.from_string("from metro_app.pages.acquire import bench; bench.show()")
    page.default_timeout = PATIENCE
    page.run()

    def type_and_save(typed):
        for field in page.text_input:
            if field.label.replace("\\", "") in typed:
                field.set_value(typed[field.label.replace("\\", "")])
        next(button for button in page.button if button.label == "Save").click().run()
        assert not page.exception
        return Bench.read(bench_file()).to_dict()

    expected = before.to_dict()
    expected["source"] |= {"most_current_A": 0.1505, "switching_delay_s": 0.002}
    expected["voltmeter"] |= {"zero_V": 4e-7, "u_gain_rel": 7e-6}
    typed = {
        "Maximum current / mA": "150,5",
        "Switching delay / ms": "2",
        "Zero / µV": "0.4",
        "Standard uncertainty of the gain / ppm": "7",
    }
    assert type_and_save(typed) == expected
    # An emptied limit must not fall back to the default, which is higher.
    assert type_and_save({"Maximum current / mA": ""}) == expected


def test_a_runs_warnings_reach_its_journal_its_file_and_its_evaluation(tmp_path):
    method = acquire.example_method()
    method = method.replace(stability=method.stability.replace(interval_s=3))
    simulation = Simulation.parse({"source": "keithley-2400"})
    with acquire.simulator.SimulatedBench(method, simulation) as bench:
        # The engine warns of the example's buoyancy factor only if it is not told of a simulation.
        bench.truth = None
        progress = acquire.titrate(method, bench, path := tmp_path / "run.csv")
    assert progress.status == "finished"
    expected = {("acquire.example-buoyancy", "severe"), ("acquire.no-timer", "warning")}
    result = coulometry.evaluate(coulometry.read([path]))
    for warnings in (progress.warnings, acquire.read_journal(path).warnings, result.warnings):
        assert {(w.code, w.severity) for w in warnings if w.code.startswith("acquire.")} == expected


def test_a_warning_in_a_journal_of_release_0_1_has_only_its_text(tmp_path):
    journal = simulate(tmp_path).path.with_suffix(".csv.journal")
    with journal.open("a") as file:
        file.write(json.dumps({"t": 1, "event": "warning", "text": "Old."}) + "\n")
    progress = acquire.read_journal(journal)
    assert [(w, w.code, w.severe) for w in progress.warnings] == [("Old.", "", False)]
    assert acquire.as_run(progress).notes["warning_1"] == "Old."


def test_only_a_run_file_that_is_out_of_date_is_made_again(tmp_path):
    path = simulate(tmp_path, short_method(sample={"name": "# status: interrupted"})).path
    written = path.read_bytes()
    path.write_bytes(edited := b"# remark: checked\n" + written)
    assert current_run_file(path).data == edited
    path.write_bytes(written.replace(b"# status: finished", b"# status: interrupted"))
    assert current_run_file(path).data == written
    path.unlink()
    assert current_run_file(path).data == written


def test_the_page_learns_every_reason_why_its_process_refused_to_start():
    method = short_method(initial={"current_A": 0.001}, main={"current_A": 0.5})
    process.start(method, Simulation.parse({}))
    wait_for(lambda: not process.is_busy())
    for part in ("The run did not start.", "1 mA is outside", "500 mA is outside"):
        assert part in process.problems()
    process.mailbox().clear()  # as if the process had died without a word
    assert process.problems() == f"The run did not start. See {process.mailbox().log}."


def test_an_internal_error_of_the_process_is_reported(tmp_path):
    box = Mailbox(tmp_path)
    script = "import acquire, metro_app.cli; acquire.titrate = None; metro_app.cli.main()"
    words = ["titrate", "--simulate", "--out", tmp_path / "run.csv", "--mailbox", box.folder]
    done = subprocess.run([sys.executable, "-c", script, *words], input=b"", capture_output=True)
    assert box.problems().startswith("Internal error (TypeError)") and b"Traceback" in done.stderr


def test_the_page_knows_a_run_in_a_terminal_and_its_record_is_made_from_the_journal(
    tmp_path, cli, monkeypatch
):
    seen, write = [], _recording.write_file

    def open_in_excel(path, data):
        if not seen:
            write(path, data)
            seen.extend([process.is_busy(), process.is_in_a_terminal(), process.begun()])
        raise InputError("It is open in another program.")

    monkeypatch.setattr(_recording, "write_file", open_in_excel)
    (method := tmp_path / "method.toml").write_text(short_method().to_toml())
    out = tmp_path / "run.csv"
    assert cli("titrate", method, "--simulate", "--out", out, "--save").exit_code == 0
    assert seen == [True, True, [out]] and process.earlier() == [out] and not process.is_busy()
    stored = records.contents(records.find(kinds=["run"])[0].number).raw[0]
    assert [coulometry.read_run(file).status for file in (out, stored)] == [
        "interrupted",
        "finished",
    ]


def test_a_profile_is_made_chosen_and_saved_and_a_bench_is_commissioned_on_the_page(monkeypatch):
    monkeypatch.setattr(navigation, "title", lambda name: None)
    bench_file().parent.mkdir(parents=True, exist_ok=True)
    bench_file().write_bytes((EXAMPLES / "bench.toml").read_bytes())
    page = AppTest.from_string("from metro_app.pages.acquire import bench; bench.show()")
    page.default_timeout = PATIENCE
    page.run()

    def find(widgets, label):
        return next(each for each in widgets if each.label.replace("\\", "") == label)

    def choose(widget, text):
        widget.set_value(next(option for option in widget.options if text in option)).run()

    choose(find(page.selectbox, "Begin from"), "2450")
    find(page.text_input, "Make and model").set_value("Ours")
    find(page.button, "Add to the bench's choices").click().run()
    choose(find(page.selectbox, "Instrument"), "Ours")
    find(page.button, "Save").click().run()
    saved = Bench.read(bench_file())
    assert saved.driver("source").title == "Ours" and "VLIM" in saved.profiles[0].arm

    assert find(page.button, "Send test pulses").disabled
    choose(find(page.radio, "Commission"), "Simulated")
    find(page.button, "Send test pulses").click().run()
    assert not page.exception and page.session_state["bench:commissioning:found"].passed


def test_a_run_on_real_instruments_keeps_the_computer_awake(tmp_path, monkeypatch):
    from contextlib import contextmanager
    from types import SimpleNamespace

    states = []

    @contextmanager
    def running(on_fail):
        states.append("awake")
        yield SimpleNamespace(active=True)
        states.append("may sleep")

    monkeypatch.setattr("wakepy.keep.running", running)
    with acquire.simulator.SimulatedBench(method := short_method(), Simulation(speed=1)) as bench:
        (control := acquire.Control()).stop()
        listener = lambda event, progress: states.append(event["event"])  # noqa: E731
        acquire.titrate(method, bench.bench, tmp_path / "r.csv", control=control, listener=listener)
    assert (states[0], *states[-2:]) == ("awake", "end", "may sleep")


def test_the_live_standard_deviation_is_the_one_that_decides(tmp_path):
    pairs, last = [], []

    def listen(event, progress, bench):
        if event["event"] == "point":
            last[:] = planning.steadiness(progress, progress.method.stability)
            pairs.append((last[-1][1], event["sd"]))

    simulate(tmp_path, short_method(stability={"interval_s": 0.7}), listener=listen)
    assert [shown for shown, _ in pairs] == pytest.approx([used for _, used in pairs])


def test_the_live_page_draws_every_chart_and_changes_the_pulses(tmp_path, monkeypatch):
    monkeypatch.setattr(navigation, "title", lambda name: None)
    page = AppTest.from_string("from metro_app.pages.acquire import titrate; titrate.show()")
    page.default_timeout = PATIENCE
    box, seen = announce([tmp_path / "run.csv"]), []

    def look(event, progress, bench):
        if event["event"] == "point" and len(progress.points) == 2:
            page.run()
            seen.extend([list(page.exception), len(page.get("vega_lite_chart"))])
            next(f for f in page.text_input if "Final pulse length" in f.label).set_value("3")
            next(b for b in page.button if b.label == "Change the final pulses").click().run()
            wait_for(lambda: control.changes)

    with box.receiving() as receiver:
        run = simulate(
            tmp_path, control=(control := receiver.control_for("run.csv")), listener=look
        )
    # The curve, the standard deviation, the pH and the current. The cell has only one reading yet.
    assert seen == [[], 4] and round(run.progress.points[-1].duration_s) == 3
