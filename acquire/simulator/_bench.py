"""The simulated bench as a whole: its instruments, its bench file and its operator."""

import math
import threading
from random import Random
from typing import Any, Literal, Self

from acquire import planning
from acquire._bench import ROLES, Bench
from acquire._clock import Clock, FastClock, RealClock
from acquire._errors import BenchError
from acquire._link import Link, Wiring
from acquire.control import Answer, Entry, Prompt
from acquire.drivers import DRIVERS
from acquire.method import Method
from acquire.progress import Event
from acquire.simulator import _meters, _serial, _sources
from acquire.simulator._cell import Cell
from acquire.simulator._faults import Fault
from acquire.simulator._instrument import Instrument
from acquire.simulator._port import LockstepLink, Port
from metro.job import Model
from metro.settings import setting

_PURITY = 4.89633 / 4.8966  # that of the paper's reference material
_READINGS_BEFORE_A_FAULT = 20
_INSTRUMENTS: dict[str, type[Instrument]] = {
    "keithley-2200": _sources.Keithley2200,
    "keithley-2400": _sources.Keithley2400,
    "keithley-2002": _meters.Keithley2002,
    "keithley-2700": _meters.Keithley2700,
    "scpi-ammeter": _meters.Ammeter,
    "agilent-53220a": _meters.Counter,
    "metrohm-781": _serial.Metrohm781,
    "titronic-500": _serial.Titronic500,
    "mt-sics": _serial.Balance,
}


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


class SimulatedBench:
    """Instruments on loopback sockets around one cell, for one run. Use it in a ``with``.

    Args:
        method: The method that will be run. It decides the analyte and the indicator.
        simulation: The true content, the seed and the faults. By default, seed 0 and no faults.

    Attributes:
        bench: The bench file of these instruments.
        truth: The true content in mol/kg and the other settings, as the journal records them.
        cell: The simulated cell, with the charge that it has truly received.
    """

    def __init__(self, method: Method, simulation: Simulation | None = None) -> None:
        self.method = method
        self.simulation = given = simulation or Simulation.parse({})
        self.clock: Clock = RealClock() if given.speed == 1 else FastClock(given.speed)
        self.cell = Cell(self.clock, method.substance, given.seed)
        expected = planning.expected_content(method) or 0.1
        self._content = given.true_content_mol_per_kg or round(expected * _PURITY, 6)
        self.truth: dict[str, Any] = {
            "true_content_mol_per_kg": self._content,
            "seed": given.seed,
            "speed": given.speed,
            "attended": given.attended,
            "faults": [fault.model_dump() for fault in given.faults],
        }
        parts = _parts(method, given)
        self.ports = {
            role: Port(_INSTRUMENTS[part["driver"]](self.cell, Random(f"{role} {given.seed}")))
            for role, part in parts.items()
        }
        self.bench = Bench.parse(
            {
                "name": "Simulated bench",
                "visa": "pyvisa-py",
                "resistor": {"ohm": _meters.SHUNT_OHM, "u_ohm": 3.5e-7},
                **{
                    role: part | {"address": self.ports[role].address}
                    for role, part in parts.items()
                },
            }
        )
        self._random = Random(f"operator {given.seed}")
        self._masses: dict[str, float] = {}
        self._waiting = list(given.faults)
        self._pulse: tuple[str, int] | None = None
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        self._start_faults("start")
        if isinstance(self.clock, RealClock):
            for port in self.ports.values():
                thread = threading.Thread(
                    target=port.serve_until, args=[self._closing], daemon=True
                )
                thread.start()
                self._threads.append(thread)
        return self

    def __exit__(self, *failure: object) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join(1)  # a burette may be in mid-stroke; its thread then ends by itself
        for port in self.ports.values():
            port.close()

    def link(self, role: str, name: str, wiring: Wiring) -> Link:
        """Connect to one of the instruments. The engine calls this.

        Args:
            role: The instrument's role in the bench.
            name: Its name in messages.
            wiring: Its address and line settings.

        Returns:
            A link that keeps time with the simulated clock.
        """
        if isinstance(self.clock, RealClock):
            return Link(name, wiring)
        return LockstepLink(name, wiring, self.ports[role], self.clock)

    def inject(self, fault: Fault) -> None:
        """Start a fault now.

        Args:
            fault: The fault. Its stage is ignored.
        """
        if fault.target not in self.ports:
            return
        instrument = self.ports[fault.target].instrument
        instrument.faults[fault.kind] = fault.times or math.inf
        if fault.kind == "restless":
            self.cell.restless = True
        elif fault.kind == "open-circuit" and isinstance(instrument, _sources.Supply):
            self.cell.ohm = 1e6
            instrument.load_changed()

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

    def answer(self, prompt: Prompt) -> Answer | None:
        """Do the operator's step: weigh on the balance if there is one, and go on.

        Args:
            prompt: What the operator is asked.

        Returns:
            The answer, or None if a person must give it.

        Raises:
            BenchError: If the planned main pulse is outside the bench's limits.
        """
        if self.simulation.attended or prompt.topic == "manual":
            return None
        if prompt.topic == "plan" and "go" not in prompt.choices:
            raise BenchError(prompt.text)
        if "weigh" in prompt.choices and prompt.entries[0].suggested is None:
            return Answer(prompt.number, "weigh")
        values = {entry.name: self._value(entry) for entry in prompt.entries}
        return Answer(prompt.number, next(iter(prompt.choices)), values)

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

    def _add(self, values: dict[str, float]) -> None:
        cell = self.cell
        additions = {"electrolyte_g": cell.fill, "acid_g": cell.add_acid}
        for name, add in (additions | {"oxidant_g": cell.add_oxidant}).items():
            if name in values:
                add(values[name])
        if grams := values.get("sample_g"):
            cell.add_sample(grams, self._content * grams / 1000 * planning.buoyancy(self.method))

    def _start_faults(self, stage: str) -> None:
        for fault in [fault for fault in self._waiting if fault.stage == stage]:
            self._waiting.remove(fault)
            self.inject(fault)


def _parts(method: Method, simulation: Simulation) -> dict[str, dict[str, Any]]:
    """The bench file's parts. Their calibrations are near the truth, and not equal to it."""
    parts: dict[str, dict[str, Any]] = {
        "source": {
            "driver": simulation.source,
            "shortest_pulse_s": 1.0,
            "switching_delay_s": 0.001,
            "u_switching_delay_s": 0.001,
        },
        "voltmeter": {"driver": "keithley-2002", "u_gain_rel": 5e-6, "u_zero_V": 3e-7},
        "indicator": {"driver": "metrohm-781" if method.signal == "pH" else "scpi-ammeter"},
        "cell_voltmeter": {"driver": "keithley-2700"},
        "burette": {"driver": "titronic-500"},
        "counter": {
            "driver": "agilent-53220a",
            "frequency_Hz": _meters.FREQUENCY_HZ,
            "u_frequency_rel": 1e-7,
        },
        "balance": {"driver": "mt-sics"},
    }
    return {role: part for role, part in parts.items() if role not in simulation.without}
