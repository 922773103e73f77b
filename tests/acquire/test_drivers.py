"""Each driver against exact exchanges, through PyVISA and a socket."""

import pytest

from acquire import InstrumentError
from acquire.drivers import DRIVERS
from tests.acquire.support import scripted

K2200, K2400 = DRIVERS["source"].values()
K2002, K2700, SCPI = DRIVERS["voltmeter"].values()
METROHM, AMMETER = DRIVERS["indicator"].values()
TITRONIC = DRIVERS["burette"]["titronic-500"]
COUNTER = DRIVERS["counter"]["agilent-53220a"]
BALANCE = DRIVERS["balance"]["mt-sics"]
SERIAL_NUMBER = ("I4\r\n", 'I4 A "B123456789"\r\n')
PH = "&Info.ActualInfo.MeasValue.Primary $Q\r\n"


def settings(*commands):
    checked = ("SYST:ERR?\n", '0,"No error"\n')
    return [each for command in commands for each in ((f"{command}\n", None), checked)]


def test_keithley_2200_arms_its_timer_before_it_switches_on():
    identity = "Keithley instruments, 2200-60-2, 9030123, 1.15-1.04"
    script = [
        ("*IDN?\n", f"{identity}\n"), ("SYST:REM\n", None), ("OUTP 0\n", None),
        *settings("*CLS", "VOLT 30.000", "CURR 0.2000", "OUTP:TIM:DEL 1186.00", "OUTP:TIM ON"),
        ("CURR?\n", "0.2\n"), ("OUTP:TIM:DEL?\n", "1186\n"), ("OUTP:TIM?\n", "1\n"),
        ("OUTP 1\n", None), ("OUTP?\n", "1\n"), ("STAT:OPER:COND?\n", "8\n"),
        ("OUTP 0\n", None), ("OUTP?\n", "0\n"), ("SYST:LOC\n", None),
    ]  # fmt: skip
    with scripted(K2200, script) as source:
        assert source.identify() == identity
        source.prepare()
        source.arm(0.2, 30, 1186)
        source.switch_on()
        assert source.is_on()
        source.check_regulation()
        source.switch_off()
        assert not source.is_on()
        source.release()


@pytest.mark.parametrize(
    ("replies", "cause"),
    [(["4"], "voltage limit"), (["0", "1"], "over-voltage"), (["0", "0"], "output is off")],
)
def test_keithley_2200_out_of_constant_current(replies, cause):
    queries = ["STAT:OPER:COND?\n", "STAT:QUES:COND?\n"]
    script = [(query, f"{reply}\n") for query, reply in zip(queries, replies, strict=False)]
    with scripted(K2200, script) as source, pytest.raises(InstrumentError, match=cause):
        source.check_regulation()


def test_keithley_2200_errors_have_positive_codes():
    script = [("VOLT 30.000\n", None), ("SYST:ERR?\n", '170,"Invalid command"\n')]
    with scripted(K2200, script) as source, pytest.raises(InstrumentError, match="refused VOLT"):
        source.arm(0.2, 30, 5)


def test_keithley_2200_that_ignores_settings_in_silence():
    script = settings("VOLT 30.000", "CURR 0.0050", "OUTP:TIM:DEL 5.00", "OUTP:TIM ON")
    with (
        scripted(K2200, [*script, ("CURR?\n", "0.1000\n")]) as source,
        pytest.raises(InstrumentError, match=r"with 0\.1, after it was set to 0\.005"),
    ):
        source.arm(0.005, 30, 5)


def test_keithley_2400():
    script = [
        ("*IDN?\n", "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C30\n"), ("OUTP 0\n", None),
        *settings("*CLS", "*RST", "OUTP:SMOD HIMP", "SOUR:FUNC CURR", "SOUR:CURR:MODE FIX"),
        *settings("SENS:VOLT:PROT 20", "SOUR:CURR:RANG 0.005", "SOUR:CURR 0.005"),
        ("SOUR:CURR?\n", "+5.000000E-03\n"), ("OUTP 1\n", None),
        ("SENS:VOLT:PROT:TRIP?\n", "0\n"), ("SENS:VOLT:PROT:TRIP?\n", "1\n"), ("OUTP 0\n", None),
    ]  # fmt: skip
    with scripted(K2400, script) as source:
        source.identify()
        source.prepare()
        source.arm(0.005, 20, 5)
        source.switch_on()
        source.check_regulation()
        with pytest.raises(InstrumentError, match="compliance"):
            source.check_regulation()
        source.switch_off()
    assert not source.has_timer


@pytest.mark.parametrize(
    ("driver", "identity", "more"),
    [
        (K2002, "KEITHLEY INSTRUMENTS INC.,MODEL 2002,0123456,A09 /A02",
         ["VOLT:DC:DIG 9", "INIT:CONT OFF", "FORM:ELEM READ"]),
        (K2700, "KEITHLEY INSTRUMENTS INC., Model 2700, 0123456, B09",
         ["INIT:CONT OFF", "FORM:ELEM READ"]),
        (SCPI, "Keysight Technologies,34461A,MY123,A.03.01", []),
    ],
)  # fmt: skip
def test_voltmeters_are_configured_once_and_then_read(driver, identity, more):
    script = [
        ("*IDN?\n", f"{identity}\n"),
        *settings("*CLS", "*RST", "CONF:VOLT:DC", "VOLT:DC:RANG 0.2", "VOLT:DC:NPLC 10", *more),
        ("READ?\n", "+1.99486000E-01\r\n"),
    ]
    with scripted(driver, script) as meter:
        assert meter.identify() == identity
        meter.prepare()
        meter.configure(0.2, 10)
        assert meter.volts() == 0.199486


@pytest.mark.parametrize(
    ("driver", "reply", "volts"),
    [
        (K2002, "+1.2345678E+00NVDC,+12.345678SECS,+123456RDNG#,01intchan", 1.2345678),
        (K2700, "+1.23456789E-03VDC, +11.664SECS, +236RDNG, 000, 0000LIMITS", 1.23456789e-3),
        (K2700, "-1.99919507E-01VDC,+6283.313SECS,+60584RDNG#", -0.199919507),
        (K2002, "+199.486000E-03", 0.199486),
        (K2002, "+10.000086E+00NVDC", 10.000086),
        (K2002, "-38.3204E-03NVDC", -0.0383204),
        (SCPI, "4.910300e-03", 0.0049103),
    ],
)
def test_readings_with_their_elements(driver, reply, volts):
    with scripted(driver, [("READ?\n", f"{reply}\n")]) as meter:
        assert meter.volts() == volts


@pytest.mark.parametrize(
    "reply",
    ["567E-01", "99.486000E-03", "1.234567E-01", "+1.234567E-0", "+1.234", "", "0", "nan",
     "+1.2345678E+00RVDC",
     "+9.9E37", "+9.9E+37OVDC", "-9.90000000E+37", "+1.23E-01+1.24E-01", "+1.2\xb545E-01"],
)  # fmt: skip
def test_a_reading_that_only_looks_like_a_number_is_refused(reply):
    with scripted(K2002, [("READ?\n", f"{reply}\n")]) as meter:
        overflow = "9.9" in reply
        with pytest.raises(InstrumentError, match="overflow" if overflow else "not a valid reply"):
            meter.volts()


def test_ammeter():
    script = [
        *settings("*CLS", "*RST", "CONF:CURR:DC", "CURR:DC:NPLC 10"),
        ("READ?\n", "+2.03100000E-06\n"),
    ]
    with scripted(AMMETER, script) as meter:
        meter.prepare()
        assert meter.read() == 2.031e-6


def test_metrohm_781():
    script = [
        ("&Config.Aux.Prog $Q\r\n", '"5.781.0020"\r\r\n'), ('&Mode.Select "pH"\r\n', None),
        ("&Mode.Select $Q\r\n", '"pH"\r\r\n'), ("$D\r\n", "$R.Mode.pH.Drift; E135.\r\r\n"),
        (PH, '"7.344"\r\r\n'), (PH, '"99.999"\r\r\n'), (PH, '344"\r\r\n'),
    ]  # fmt: skip
    with scripted(METROHM, script) as meter:
        assert meter.identify() == "Metrohm 781, program 5.781.0020"
        meter.prepare()
        assert meter.read() == 7.344
        for cause in ("not a pH", "not a valid reply"):
            with pytest.raises(InstrumentError, match=cause):
                meter.read()


@pytest.mark.parametrize(("mode", "cause"), [("U", "stays in the mode “U”"), ("pH", "error E28")])
def test_metrohm_781_that_is_not_measuring_ph(mode, cause):
    script = [('&Mode.Select "pH"\r\n', None), ("&Mode.Select $Q\r\n", f'"{mode}"\r\r\n')]
    script += [("$D\r\n", "$R.Mode.pH.DriftOK; E28.\r\r\n")] * (mode == "pH")
    with scripted(METROHM, script) as meter, pytest.raises(InstrumentError, match=cause):
        meter.prepare()


def test_titronic_500():
    script = [
        ("03RH\r\n", "03Ident: TITRONIC 500\r\n"), ("03RS\r\n", "03Status:ready\r\n"),
        ("03DA19.9998\r\n", "03Y\r\n"), ("03DA10\r\n", "03Y\r\n"), ("03BF\r\n", "03Y\r\n"),
        ("03RS\r\n", "03ERROR:busy\r\n"), ("03BF\r\n", "01Y\r\n"),
    ]  # fmt: skip
    with scripted(TITRONIC, script, chain_address=3) as burette:
        assert burette.identify() == "TITRONIC 500"
        burette.prepare()
        burette.dose(19.9998, lambda: None)
        burette.dose(10, lambda: None)
        burette.fill(lambda: None)
        with pytest.raises(InstrumentError, match="exchange unit"):
            burette.prepare()
        with pytest.raises(InstrumentError, match="not a valid reply"):
            burette.fill(lambda: None)


def test_a_burette_in_mid_stroke_can_be_stopped():
    looks = iter([None, None])
    with scripted(TITRONIC, [("01BF\r\n", None), ("01SR\r\n", None)]) as burette:
        with pytest.raises(StopIteration):
            burette.fill(lambda: next(looks))
        burette.halt()


def test_agilent_53220a():
    script = [
        ("*IDN?\n", "Agilent Technologies,53220A,MY5000,02.05\n"),
        *settings("*CLS", "*RST", "SYST:TIM INF", "CONF:TOT:CONT (@1)", "INP1:LEV 1.5", "INIT"),
        ("SENS:TOT:DATA?\n", "+1.18238160000000E+009\n"),
        ("SENS:TOT:DATA?\n", "+9.91000000E+037\n"),
        ("ABOR\n", None),
    ]  # fmt: skip
    with scripted(COUNTER, script) as counter:
        counter.identify()
        counter.prepare()
        counter.start(1.5)
        assert counter.count() == 1_182_381_600
        with pytest.raises(InstrumentError, match="overflow"):
            counter.count()
        counter.release()


def test_balance():
    script = [
        SERIAL_NUMBER, SERIAL_NUMBER, ("T\r\n", "T S     1.204113 g\r\n"),
        ("I4\r\n", 'S S     9.999999 g\r\nI4 A "B123456789"\r\n'),  # after the transfer key
        ("S\r\n", "S S     0.501577 g\r\n"), SERIAL_NUMBER, ("S\r\n", "S S   -501.577 mg\r\n"),
    ]  # fmt: skip
    with scripted(BALANCE, script) as balance:
        assert balance.identify().endswith("B123456789")
        balance.tare()
        assert (balance.grams(), balance.grams()) == (0.501577, -0.501577)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [("S D 1.234 g", "did not settle"), ("S +", "overloaded"), ("S -", "underloaded"),
     ("S I", "busy"), ("ES", "with ES"), ("S S 2.500 ct", "“ct”"), ("1.234 g", "not a valid")],
)  # fmt: skip
def test_balance_with_no_weight_to_give(reply, cause):
    with (
        scripted(BALANCE, [SERIAL_NUMBER, ("S\r\n", f"{reply}\r\n")]) as balance,
        pytest.raises(InstrumentError, match=cause),
    ):
        balance.grams()
