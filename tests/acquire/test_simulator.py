"""The simulated instruments are as strict as real ones, and share one cell."""

import pytest

from acquire import example_method
from acquire.simulator import Fault, SimulatedBench, Simulation
from metro import InputError


@pytest.fixture
def bench():
    with SimulatedBench(example_method()) as made:
        yield made


def say(bench, role, *messages):
    """The reply to the last message."""
    return [bench.ports[role].respond(message) for message in messages][-1].strip()


def switch_on(bench, *more):
    say(bench, "source", "SYST:REM", "VOLT 20", "CURR 0.2", *more, "OUTP 1")


def test_the_papers_off_command_leaves_the_current_on(bench):
    switch_on(bench)
    assert say(bench, "source", "OUTPUT0", "SYST:ERR?").startswith("170,")
    bench.clock.sleep(1)
    assert bench.cell.is_live
    assert say(bench, "source", "output:state off", "OUTP?") == "0"
    assert not bench.cell.is_live


@pytest.mark.parametrize(
    ("role", "message", "code"),
    [("source", "CURR", "150"), ("source", "CURR five", "140"), ("source", "CURR 3", "-222"),
     ("source", "CURRE 1", "170"), ("counter", "TOTAlize:CONTInuous", "-113")],
)  # fmt: skip
def test_bad_commands_are_queued_as_errors(bench, role, message, code):
    assert say(bench, role, "SYST:REM", "*CLS", message, "SYST:ERR?").split(",")[0] == code
    assert say(bench, role, "SYST:ERR?") == '0,"No error"'


def test_the_serial_instruments_refuse_the_papers_spellings(bench):
    assert say(bench, "indicator", "&Info.Ac.M.PQ") == ""
    assert say(bench, "indicator", "$D").endswith("E28.")
    assert say(bench, "indicator", "&Info.Ac.M.P $Q").startswith('"')
    assert "ERROR" in say(bench, "burette", "01DA")
    assert say(bench, "burette", "02BF") == ""
    assert say(bench, "balance", "s") == "ES"


def test_the_supply_ignores_settings_in_local_mode(bench):
    assert say(bench, "source", "OUTP 1", "OUTP?") == "0"


def test_the_timer_ends_a_pulse_with_the_papers_current_and_a_spike(bench):
    switch_on(bench, "OUTP:TIM:DEL 100", "OUTP:TIM ON")
    say(bench, "voltmeter", "FORM:ELEM READ")
    first = float(say(bench, "voltmeter", "READ?"))
    bench.clock.sleep(500)
    assert say(bench, "source", "OUTP?") == "0"
    assert bench.cell.charge_C() == pytest.approx(100 * 0.199486, rel=1e-3)
    assert first > 1.01 * 0.199486


def test_the_voltmeter_is_right_though_time_passes_between_its_steps(bench, monkeypatch):
    switch_on(bench)
    bench.clock.sleep(2)
    now = bench.clock.now
    monkeypatch.setattr(bench.clock, "now", lambda: bench.clock.sleep(0.001) or now())
    volts = float(say(bench, "voltmeter", "FORM:ELEM READ", "READ?"))
    assert volts == pytest.approx(bench.cell.deliveries[0].amperes, rel=2e-4)


def test_meas_undoes_a_meters_range_and_switches_a_2400_on():
    with SimulatedBench(example_method(), Simulation.parse({"source": "keithley-2400"})) as bench:
        say(bench, "source", "SOUR:FUNC CURR", "SOUR:CURR:RANG 0.1", "SOUR:CURR 0.1", "MEAS?")
        assert bench.cell.is_live
        assert say(bench, "voltmeter", "VOLT:DC:RANG 0.02", "READ?").startswith("+9.9E37OVDC")
        assert say(bench, "voltmeter", "MEAS?").startswith("+100.")


def test_the_electrode_lags_and_co2_comes_in_with_the_sample(bench):
    cell = bench.cell
    cell.add_acid(0.4)
    bench.clock.sleep(3000)
    assert cell.signal() == pytest.approx(4.82, abs=0.01)  # 16 µmol/kg of HCl, and the offset
    cell.start(0.1, bench.clock.now() + 5)
    bench.clock.sleep(5.5)
    early = cell.signal()
    bench.clock.sleep(100)
    settled = cell.signal()
    assert early < settled - 0.5
    cell.add_sample(0, 1e-15)
    bench.clock.sleep(100)
    assert cell.signal() < settled - 0.5


@pytest.mark.parametrize("text", ["gremlins", "late:tomorrow", "stuck-on:voltmeter", "late:0"])
def test_an_impossible_fault_is_refused(text):
    with pytest.raises(InputError):
        Fault.from_text(text)
