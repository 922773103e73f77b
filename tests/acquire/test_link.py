"""The ways in which a line goes wrong under pyvisa-py, on real sockets and a real pty."""

import os
import select
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random

import pytest

from acquire import InstrumentError, example_method
from acquire._clock import FastClock
from acquire._link import Link, Wiring
from acquire.drivers import DRIVERS
from acquire.drivers._scpi import SETTING
from acquire.simulator import SimulatedBench, Simulation, _serial
from acquire.simulator._cell import Cell
from acquire.simulator._port import Port
from tests.acquire.support import PATIENCE, scripted

K2002, K2200 = DRIVERS["voltmeter"]["keithley-2002"], DRIVERS["source"]["keithley-2200"]
METER = "KEITHLEY INSTRUMENTS INC.,MODEL 2002,1,A09\n"
SUPPLY = "Keithley instruments, 2200-60-2, 1, 1.15\n"


def times_out(link, action):
    """Only an exchange that gets no reply has a short time-out, so the load cannot matter."""
    patient = link.wiring
    if link.wiring.write_end == "\n":
        link.write("*CLS")  # so that it is opened with the long one
    link.wiring = replace(patient, timeout_s=0.1)
    with pytest.raises(InstrumentError, match=r"did not answer|cannot be reached"):
        action()
    link.wiring = patient


def test_a_late_reply_is_not_taken_for_the_next_answer():
    script = [
        ("*CLS\n", None), ("READ?\n", None), ("*IDN?\n", f"+1.111111E-01\n{METER}"),
        ("READ?\n", "+2.222222E-01\n"),
    ]  # fmt: skip
    with scripted(K2002, script) as meter:
        times_out(meter.link, meter.volts)
        assert meter.volts() == 0.2222222


@pytest.mark.parametrize("reply", ["hang up", "+1.2345"])
def test_a_closed_peer_or_half_a_reply_is_left_behind_by_reconnecting(reply):
    script = [
        ("*CLS\n", None),
        ("READ?\n", reply),
        ("*IDN?\n", METER),
        ("READ?\n", "+2.5000E-01\n"),
    ]
    with scripted(K2002, script) as meter:
        times_out(meter.link, meter.volts)
        assert meter.volts() == 0.25


def test_switching_off_waits_for_nothing_and_a_stale_zero_does_not_confirm_it():
    script = [
        ("*CLS\n", None), ("STAT:OPER:COND?\n", None), ("OUTP 0\n", None),
        ("*IDN?\n", f"0\n{SUPPLY}"), ("OUTP?\n", "1\n"),
    ]  # fmt: skip
    with scripted(K2200, script) as source:
        times_out(source.link, source.check_regulation)
        source.switch_off()
        assert source.is_on()


def test_a_reply_left_by_another_program_is_skipped():
    script = [("*IDN?\n", "+1.0E-01\n"), ("*IDN?\n", METER), ("*IDN?\n", METER)]
    with scripted(K2002, script) as meter:
        assert meter.identify() == METER.strip()


def test_nagle_is_off():
    with scripted(K2002, [("*IDN?\n", METER)]) as meter:
        meter.identify()
        resource = meter.link._resource
        line = resource.visalib.sessions[resource.session].interface
        assert line.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.parametrize("command", ["CURR 1;OUTP 1", "CURR 1\nOUTP 1", "CURR 1\r", "CURR µ"])
def test_one_command_cannot_carry_another(command):
    with scripted(K2200, []) as source, pytest.raises(ValueError, match="not one instrument"):
        source.link.write(command)


def test_threads_do_not_mix_their_replies():
    with SimulatedBench(example_method(), Simulation.parse({"speed": 1})) as bench:
        link = Link("It", replace(bench.bench.wiring("source"), timeout_s=PATIENCE))
        queries = ["CURR?", "OUTP:TIM:DEL?"] * 40
        with ThreadPoolExecutor(4) as pool:
            replies = list(pool.map(lambda query: link.query(query, SETTING)[0], queries))
        link.close()
    assert replies == ["0.1000", "60.00"] * 40


@pytest.mark.skipif(os.name != "posix", reason="needs a pty")
def test_the_ph_meter_over_a_serial_line():
    import termios

    cell = Cell(FastClock(), example_method().substance, seed=1)
    port, closing = Port(_serial.Metrohm781(cell, Random(1))), threading.Event()
    controller, device = os.openpty()

    def serve():
        text = ""
        while not closing.is_set():
            if select.select([controller], [], [], 0.05)[0]:
                *messages, text = (text + os.read(controller, 1000).decode()).split("\r\n")
                os.write(controller, "".join(map(port.respond, messages)).encode())

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    wiring = Wiring(f"ASRL{os.ttyname(device)}::INSTR", PATIENCE, "@py", "\r\n", "\r\n", baud=4800)
    meter = DRIVERS["indicator"]["metrohm-781"](Link("It", wiring))
    try:
        assert "5.781.0020" in meter.identify()
        assert termios.tcgetattr(device)[4] == termios.B4800
        meter.prepare()
        assert meter.read() == pytest.approx(cell.signal(), abs=0.003)
        port.instrument.faults["late"] = 1
        times_out(meter.link, meter.read)
        while port.instrument.faults["late"]:
            closing.wait(0.01)
        cell.add_acid(25)  # 0.00091 mol/kg, which the electrode shows as pH 3.065
        cell.clock.sleep(100)
        assert meter.read() == pytest.approx(3.065, abs=0.003)
    finally:
        meter.link.close()
        closing.set()
        thread.join()
        port.close()
        os.close(controller)
        os.close(device)
