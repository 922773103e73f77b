"""The simulated bench as a whole: its instruments, its bench file and its operator."""

from random import Random
from typing import Any, Literal

from acquire import planning
from acquire._bench import ROLES, Bench
from acquire._errors import BenchError
from acquire.control import Answer, Entry, Prompt
from acquire.drivers import DRIVERS
from acquire.method import Method
from acquire.progress import Event, Progress
from acquire.simulator import _meters, _serial, _sources
from acquire.simulator._cell import Cell
from acquire.simulator._faults import Fault
from acquire.simulator._lines import Lines, clock_for
from metro.job import Model
from metro.settings import setting

_PURITY = 4.89633 / 4.8966  # that of the paper's reference material
_READINGS_BEFORE_A_FAULT = 20


class Simulation(Model):
    """The truth behind a simulated run, and how it is run."""

    true_content_mol_per_kg: float | None = setting(
        "True content",
        "If it is empty, it is a little under what the method expects.",
        default=None,
        unit="mol/kg",
        ge=1e-3,
        le=100,
        placeholder="nearly pure",
    )
    seed: int = setting(
        "Seed",
        "The same seed gives the same run, except in real time.",
        default=0,
        ge=0,
        le=2**53,
        placeholder="a new one",
    )
    speed: float | None = setting(
        "Speed",
        "In multiples of real time; with none, as fast as possible. 1 uses the computer's clock.",
        default=None,
        ge=1,
        le=1e9,
    )
    source: Literal["keithley-2200", "keithley-2400"] = setting(
        "Current source",
        "The Keithley 2400 has no output timer.",
        default="keithley-2200",
        choices={name: driver.title for name, driver in DRIVERS["source"].items()},
    )
    without: tuple[Literal["cell_voltmeter", "burette", "counter", "balance"], ...] = setting(
        "Instruments to leave out",
        "A bench can work without these.",
        default=(),
        choices={role: ROLES[role] for role in ("cell_voltmeter", "burette", "counter", "balance")},
    )
    attended: bool = setting(
        "I answer the operator's prompts myself",
        "Otherwise a simulated operator answers, except for the pulses of manual mode.",
        default=False,
    )
    faults: tuple[Fault, ...] = setting("Faults", "What goes wrong, and when.", default=())
    supply_lag_s: float = setting(
        "Lag of the supply",
        "How late its current follows each command.",
        default=0.0,
        unit="s",
        display_unit="ms",
        ge=0,
        le=0.4,
    )
    voltmeter: Literal["keithley-2002", "hp-34401a"] = setting(
        "Shunt voltmeter",
        "The 34401A is on RS-232, and is driven by its profile.",
        default="keithley-2002",
        choices={"keithley-2002": "Keithley 2002", "hp-34401a": "HP 34401A"},
    )
    electrometer: bool = setting(
        "Read the pH with a voltmeter", "In place of the pH meter.", default=False
    )


class SimulatedBench(Lines):
    """Instruments on loopback sockets around one cell, for one run. Use it in a ``with``.

    Args:
        method: The method that will be run. It decides the analyte and the indicator.
        simulation: The true content, the seed and the faults. By default, seed 0 and no faults.
        after: A simulated run that is to be continued. The cell is filled as its journal says, and
            a pulse that it left open is ended by the timer.

    Attributes:
        bench: The bench file of these instruments.
        truth: The true content in mol/kg and the other settings, as the journal records them.
        cell: The simulated cell, with the charge that it has truly received.
    """

    def __init__(
        self, method: Method, simulation: Simulation | None = None, after: Progress | None = None
    ) -> None:
        self.method = method
        self.simulation = given = simulation or Simulation.parse({})
        flight, start_s = after and after.flight, after.t if after else 0.0
        if flight:
            start_s = max(start_s, flight.start_s + (flight.timer_s or 0) + 1)
        cell = Cell(clock_for(given.speed, start_s), method.substance, given.seed)
        super().__init__(cell, _parts(method, given), given.seed, given.faults)
        source = self.ports["source"].instrument
        assert isinstance(source, _sources.Supply)
        source.lag_s = given.supply_lag_s
        expected = planning.expected_content(method) or 0.1
        self._content = given.true_content_mol_per_kg or round(expected * _PURITY, 6)
        self.truth: dict[str, Any] = {
            **given.model_dump(mode="json"),
            "true_content_mol_per_kg": self._content,
        }
        self.bench = Bench.parse(
            {
                "name": "Simulated bench",
                "visa": "pyvisa-py",
                "resistor": {"ohm": _meters.SHUNT_OHM, "u_ohm": 3.5e-7},
                **self._addressed,
            }
        )
        self._random = Random(f"operator {given.seed}")
        self._masses: dict[str, float] = {}
        self._pulse: tuple[str, int] | None = None
        self._kept_g = 0.0
        self._last_choice = ""
        if method.preparation.reuse_electrolyte:
            cell.add_oxidant(-0.2)  # the titrant that the last run left over
        if after:
            self._restore(after)

    def observe(self, event: Event) -> None:
        """Put into the cell what the operator says went in, and start the faults that are due.

        Args:
            event: A line of the journal. The engine passes each one.
        """
        match event["event"]:
            case "reading" if self._pulse:
                stage, readings = self._pulse
                self._pulse = (stage, readings + 1)
                if readings == _READINGS_BEFORE_A_FAULT:
                    self._start_faults(stage)
            case "pulse":
                self._pulse = (event["stage"], 0) if self._waiting else None
            case "prompt":
                self._load_balance(Prompt.from_dict(event["prompt"]))
            case "given":
                self._add(event["values"])
            case "portion":
                self._add({"sample_g": event["grams"]})
            case "done" if event["task"] == "sample added":
                self._dissolve()

    def answer(self, prompt: Prompt) -> Answer | None:
        """Do the operator's step: weigh on the balance if there is one, and go on.

        Args:
            prompt: What the operator is asked.

        Returns:
            The answer, or None if a person must give it.

        Raises:
            BenchError: If the planned main pulse is outside the bench's limits, or if its last
                answer was refused, which it would only give again.
        """
        if self.simulation.attended or prompt.topic == "manual":
            return None
        if prompt.topic == "plan" and "go" not in prompt.choices:
            raise BenchError(prompt.text)
        if prompt.problem and self._last_choice != "weigh":
            raise BenchError(prompt.problem)
        # This operator mends nothing, and never touches the supply.
        choice = {"fault": "end", "pulse-end": "timer"}.get(
            prompt.topic, next(iter(prompt.choices))
        )
        if "weigh" in prompt.choices and prompt.entries[0].suggested is None and not prompt.problem:
            choice = "weigh"
        self._last_choice = choice
        values = {} if choice == "weigh" else {e.name: self._value(e) for e in prompt.entries}
        return Answer(prompt.number, choice, values)

    def _value(self, entry: Entry) -> float:
        sample = self.method.sample
        if entry.name.endswith("_g"):
            return entry.suggested or self._mass(entry.name)
        if (sample.purity_percent or sample.content_mol_per_kg) and entry.suggested:
            return entry.suggested
        # An operator knows the sample roughly, as from a trial run.
        if entry.name == "purity_percent":
            return round(100 * self._content / (self.method.substance.nominal_mol_per_kg or 1), 2)
        return float(f"{self._content:.4g}")

    def _mass(self, name: str) -> float:
        """What the operator happens to weigh out, in g."""
        if name not in self._masses:
            if name == "electrolyte_g":
                usual, digits = 260.0, 2
            elif name == "portion_g":
                usual, digits = 0.04, 6
            elif name == "sample_g":  # enough for a main pulse of about 19 min
                per_gram_C = planning.sample_charge_C(self.method, 1.0, self._content)
                usual, digits = 1150 * self.method.main.current_A / per_gram_C, 6
            else:
                usual, digits = 0.9 * self.method.preparation.addition_g, 5
            self._masses[name] = round(min(usual, 300) * self._random.uniform(0.97, 1.03), digits)
        return self._masses[name]

    def _load_balance(self, prompt: Prompt) -> None:
        if "weigh" in prompt.choices:
            balance = self.ports["balance"].instrument
            assert isinstance(balance, _serial.Balance)
            balance.load_g, balance.tare_g = self._mass(prompt.entries[0].name), 0.0
            balance.unasked = "S S   1.000000 g\r\n"  # someone has pressed the transfer key

    def _add(self, values: dict[str, float]) -> None:
        cell = self.cell
        additions = {"electrolyte_g": cell.fill, "acid_g": cell.add_acid}
        for name, add in (additions | {"oxidant_g": cell.add_oxidant}).items():
            if name in values:
                add(values[name])
        self._kept_g += values.get("sample_g", 0.0)
        if self.method.preparation.sample_added == "before-main":
            self._dissolve()

    def _dissolve(self) -> None:
        grams, self._kept_g = self._kept_g, 0.0
        self.cell.add_sample(grams, self._content * grams / 1000 * planning.buoyancy(self.method))

    def _restore(self, run: Progress) -> None:
        self._add(run.given)
        if "sample added" in run.done:
            self._dissolve()
        charge_C, flight = run.charge_C, run.flight
        if flight and flight.integral and flight.timer_end_s:
            until_s = min(flight.timer_end_s, self.clock.wall() - run.wall_at_start_s)
            charge_C += flight.integral.steady_A * max(until_s - flight.seen_s, 0.0)
        if run.stage != "preparation":
            waits = self.method.preparation
            self.cell.restore(charge_C, waits.purge_s + waits.second_purge_s)


def _parts(method: Method, simulation: Simulation) -> dict[str, dict[str, Any]]:
    """The bench file's parts. Their calibrations are near the truth, and not equal to it."""
    parts: dict[str, dict[str, Any]] = {
        "source": {
            "driver": simulation.source,
            "serial_converter": simulation.source == "keithley-2400",
            "shortest_pulse_s": 1.0,
            "switching_delay_s": 0.001,
            "u_switching_delay_s": 0.001,
        },
        "voltmeter": {"driver": simulation.voltmeter, "u_gain_rel": 5e-6, "u_zero_V": 3e-7},
        "indicator": {"driver": "metrohm-781" if method.signal == "pH" else "scpi-ammeter"},
        "cell_voltmeter": {"driver": "keithley-2700", "serial_converter": True},
        "burette": {"driver": "titronic-500"},
        "counter": {
            "driver": "agilent-53220a",
            "frequency_Hz": _meters.FREQUENCY_HZ,
            "u_frequency_rel": 1e-7,
        },
        "balance": {"driver": "mt-sics"},
    }
    if simulation.voltmeter == "hp-34401a":
        parts["voltmeter"] |= {"range_V": 1.0, "serial_converter": True}
    if simulation.electrometer and method.signal == "pH":
        electrode = {"first_pH": 4.0, "first_mV": 179.7, "second_pH": 9.0, "second_mV": -113.1}
        parts["indicator"] = {"driver": "electrode-on-voltmeter", "electrode": electrode}
    return {role: part for role, part in parts.items() if role not in simulation.without}
