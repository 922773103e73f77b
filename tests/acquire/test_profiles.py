"""Instruments that profiles describe, a Prologix adapter, and commissioning."""

import re
import socket
import threading

import pytest

import acquire
from acquire import Bench, InstrumentError
from acquire._link import Wiring
from acquire._prologix import Adapter, AdapterLink
from acquire.drivers import DRIVERS, drivers_for, shipped_profiles
from acquire.simulator import Fault, SimulatedBench, Simulation
from metro import InputError
from reference_data import EXAMPLES
from tests.acquire.support import PATIENCE, assert_data_whole, scripted, short_method, simulate

SUPPLY = shipped_profiles()["keithley-2200-series"]


def with_part(bench, role, profiles=(), **changes):
    part = getattr(bench.bench, role).replace(**changes)
    bench.bench = bench.bench.replace(**{role: part}, profiles=profiles)


@pytest.mark.parametrize(
    ("key", "model"),
    [("keithley-2200-series", "2200-32-3"), ("keithley-2220-series", "2231A-30-3"),
     ("keithley-2400-series", "MODEL 2410"), ("keithley-2450", "MODEL 2450"),
     ("keithley-6220", "MODEL 6221")],
)  # fmt: skip
def test_each_source_has_one_profile(key, model):
    identity = f"KEITHLEY INSTRUMENTS INC.,{model},1234567,A01"
    assert [k for k, d in drivers_for("source").items() if d.identity.fullmatch(identity)] == [key]
    assert shipped_profiles()[key].unconfirmed


def test_a_3458a_speaks_its_own_language():
    accepted = ("ERRSTR?\n", '0,"NO ERROR"\r\n')
    script = [
        ("ID?\n", "HP3458A\r\n"), ("DCV 1\n", None), accepted, ("NDIG 8\n", None), accepted,
        ("NPLC 10\n", None), accepted, ("TRIG SGL\n", " 1.994860000E-01\r\n"),
        ("TRIG SGL\n", " 1.000000000E+38\r\n"),
    ]  # fmt: skip
    with scripted(drivers_for("voltmeter")["hp-3458a"], script) as meter:
        meter.identify()
        meter.configure(1, 10)
        assert meter.volts() == 0.199486
        with pytest.raises(InstrumentError, match="overflow"):
            meter.volts()


@pytest.mark.parametrize(
    ("source", "fault", "cause"),
    [("keithley-2200", "local", ""), ("keithley-2400", "late:cell_voltmeter:1", ""),
     ("keithley-2200", "open-circuit", "left constant-current"),
     ("keithley-2400", "open-circuit", "left constant-current"),
     ("keithley-2200", "no-timer:start", "did not arm"), ("keithley-2200", "stuck-on", "be off")],
)  # fmt: skip
def test_the_safety_rules_hold_for_a_described_source(tmp_path, source, fault, cause):
    given = Simulation.parse({"source": source, "faults": [Fault.from_text(fault)]})
    with SimulatedBench(method := short_method(), given) as bench:
        with_part(bench, "source", driver=f"{source}-series")
        progress = acquire.titrate(method, bench, tmp_path / "run.csv")
    assert progress.status == ("failed" if cause else "finished") and cause in progress.reason
    assert not bench.cell.is_live and bool(progress.alarm) == (fault == "stuck-on")
    assert progress.charge_C == pytest.approx(bench.cell.charge_C(), rel=0.02)


def test_a_set_up_that_switches_on_in_other_words_is_caught(tmp_path):
    own = SUPPLY.replace(key="ours", arm=SUPPLY.arm + "\nOUTPUT:STATE ON")
    with SimulatedBench(method := short_method()) as bench:
        with_part(bench, "source", [own], driver="ours")
        progress = acquire.titrate(method, bench, tmp_path / "run.csv")
    assert "Check its profile" in progress.reason and not bench.cell.is_live
    assert acquire.read_journal(tmp_path / "run.csv").bench.profiles[0].arm == own.arm


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"off": ""}, "Off command: it is needed"), ({"off": "outp  1"}, "would switch the"),
     ({"state_query": ""}, "Output query"), ({"timer_query": ""}, "Timer query"),
     ({"setup": "*CLS;OUTP 1"}, "not one command"), ({"identity": ".*"}, "other replies"),
     ({"identity": "("}, "not a regular"), ({"arm": "CURR {amps}"}, "cannot be used"),
     ({"arm": "CURR {current_A}"}, "compliance_V"), ({"off": "OUTP 0\nOUTP 1"}, "only one")],
)  # fmt: skip
def test_an_unsafe_profile_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        SUPPLY.replace(**changes)


def test_a_34401a_on_rs232_and_an_electrode_on_a_voltmeter(tmp_path):
    run = simulate(tmp_path, voltmeter="hp-34401a", electrometer=True)
    assert run.progress.status == "finished"
    assert run.progress.points[-1].signal == pytest.approx(run.cell.signal(), abs=0.02)
    assert_data_whole(run)
    in_volts = {"first_pH": 4, "first_mV": 0.18, "second_pH": 9, "second_mV": -0.11}
    with pytest.raises(InputError, match="Are the potentials in mV"):
        run.bench.bench.indicator.replace(electrode=in_volts)


def test_instruments_share_a_prologix_adapter_and_a_late_reply_reaches_no_other():
    identities = {"16": "KEITHLEY INSTRUMENTS INC.,MODEL 2002,1,A", "7": "KEITHLEY,MODEL 2700,1,B"}
    heard, listener = [], socket.create_server(("127.0.0.1", 0))

    def serve():
        for _ in range(2):
            with listener.accept()[0] as line:
                for message in (raw.decode().strip() for raw in line.makefile("rb")):
                    heard.append(message)
                    if message.startswith("++addr"):
                        address = message.split()[1]
                    elif message == "*IDN?":
                        reply = identities[address] + "\n"
                    elif message == "READ?":  # the 2700's reply stops half-way
                        reply = "+199.486000E-03\n" if address == "16" else "+1.2"
                    elif message == "++read eoi":
                        line.sendall(reply.encode())

    (thread := threading.Thread(target=serve, daemon=True)).start()
    adapter = Adapter(f"PRLGX-TCPIP::127.0.0.1::{listener.getsockname()[1]}::INTFC", "@py")
    shunt, cell = (
        DRIVERS["voltmeter"][key](AdapterLink("It", Wiring(address, PATIENCE), adapter))
        for key, address in (("keithley-2002", "GPIB0::16::INSTR"), ("keithley-2700", "GPIB::7"))
    )
    assert "2700" in cell.identify() and shunt.volts() == 0.199486
    assert heard[0] == "++mode 1" and heard.count("++mode 1") == 1
    with pytest.raises(InstrumentError, match="did not answer"), cell.link.hurried(0.2):
        cell.volts()
    assert shunt.volts() == 0.199486
    shunt.link.close()
    thread.join(PATIENCE)
    listener.close()


def test_the_missing_extra_is_named(monkeypatch):
    bench = Bench.read(EXAMPLES / "bench.toml").replace(visa="pyvisa-py")
    assert acquire.missing_libraries(bench) == ""
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    bench = bench.replace(source=bench.source.replace(address="GPIB0::3::INSTR"))
    assert "metro-suite[instruments]" in acquire.missing_libraries(bench)
    assert acquire.missing_libraries(bench.replace(gpib_adapter="PRLGX-ASRL::3::INTFC")) == ""


def commission(change=lambda bench: None, **simulation):
    with SimulatedBench(short_method(), Simulation.parse(simulation)) as bench:
        change(bench)
        found = acquire.commission(bench)
    return found, {c.name: c.detail for c in found.checks if c.verdict == "failed"}, bench


@pytest.mark.parametrize("lag_s", [0, 0.05, 0.1, 0.3])
def test_commissioning_measures_the_supplys_delay(lag_s):
    found, failed, bench = commission(supply_lag_s=lag_s)
    on_s, off_s, u_s = found.delays_s
    assert not failed and not bench.cell.is_live
    assert max(abs(on_s - lag_s), abs(off_s - lag_s)) < 2 * u_s < 0.04
    assert any(re.fullmatch(r"\+199\.\d{6}E-03\n", text) for *_, text in found.traffic)


def test_commissioning_catches_a_pattern_that_fails_only_at_the_main_current():
    strict = shipped_profiles()["hp-34401a"].replace(
        key="strict", identity=".*2002.*", reply=r"([+-]\d\.\d+E[+-]\d\d).*"
    )
    _, failed, bench = commission(lambda b: with_part(b, "voltmeter", [strict], driver="strict"))
    assert "not a valid reply" in failed["Test pulses"] and not bench.cell.is_live


def test_commissioning_finds_the_line_ending_and_the_remote_command():
    def as_if_not_serial(bench):
        for role in ("voltmeter", "cell_voltmeter"):
            with_part(bench, role, serial_converter=False)

    _, failed, _ = commission(as_if_not_serial, voltmeter="hp-34401a")
    assert "line ending CR" in failed["Cell voltmeter"] and "SYST:REM" in failed["Shunt voltmeter"]


def test_commissioning_catches_a_supply_that_stays_in_local_mode():
    def without_remote(bench):
        own = SUPPLY.replace(key="ours", remote="", greeting="SYST:REM")
        with_part(bench, "source", [own], driver="ours")

    found, failed, bench = commission(without_remote)
    assert "Local mode" in failed and not found.passed and not bench.cell.is_live


def test_the_commissioning_command_needs_the_dummy_load_and_writes_a_dated_report(tmp_path, cli):
    import docx
    from pypdf import PdfReader

    refusal = cli("bench", "commission", EXAMPLES / "bench.toml")
    assert refusal.exit_code == 2 and "--dummy-load" in refusal.stderr
    files = ["--pdf", tmp_path / "c.pdf", "--traffic", tmp_path / "t.csv"]
    files += ["--docx", tmp_path / "c.docx"]
    assert cli("bench", "commission", "--simulate", *files).exit_code == 0
    text = PdfReader(tmp_path / "c.pdf").pages[0].extract_text()
    assert re.search(r"\d{4}-\d\d-\d\d", text) and "Output timer" in text
    assert "Output timer" in docx.Document(tmp_path / "c.docx").element.xml
    assert "OUTP 1\\n" in (tmp_path / "t.csv").read_text(encoding="utf-8-sig")
