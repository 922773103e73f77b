"""The simulated volumetric bench: a burette, a meter and a balance around one beaker."""

import math
from random import Random
from typing import Any

from acquire._clock import Clock
from acquire._errors import BenchError
from acquire._state import Event
from acquire.control import Answer, Prompt
from acquire.simulator import _serial
from acquire.simulator._cell import Cell
from acquire.simulator._faults import Fault
from acquire.simulator._lines import Lines, clock_for
from acquire.volumetric import VolumetricBench, VolumetricMethod, VolumetricProgress
from metro import coulometry
from metro.job import Model
from metro.settings import setting

_NERNST_MV = 59.16
_START_L = 0.06
_DOSES_BEFORE_A_FAULT = 5
_SCATTER = 1e-4  # relative, of the amount in a portion
_IODINE_K = 1e-16  # mol²/L²: the product of iodine and thiosulfate that is left at equilibrium


class VolumetricSimulation(Model):
    """The truth behind a simulated set of titrations, and how it is run."""

    true_purity: float = setting(
        "True purity", "That of the sample.", default=0.997, display_unit="%", ge=0.5, le=1.05
    )
    true_factor: float = setting(
        "True factor", "The titrant's concentration over the nominal.", default=1.004, ge=0.5, le=2
    )
    seed: int = setting("Seed", "The same seed gives the same run.", default=0, ge=0, le=2**53)
    speed: float | None = setting(
        "Speed", "In multiples of real time; with none, as fast as possible.", default=None, ge=1
    )
    attended: bool = setting(
        "I answer the operator's prompts myself", "Otherwise a simulated one does.", default=False
    )
    faults: tuple[Fault, ...] = setting(
        "Faults",
        "Those of any stage but the start begin a few doses into the first titration.",
        default=(),
    )


class _Beaker(Cell):
    """KHP with a base if the signal is the pH; otherwise iodine, from iodate, with thiosulfate.

    Its signal is on the meter's scale of pH, on which 0 mV is 7.
    """

    def __init__(self, clock: Clock, is_acid: bool, seed: int) -> None:
        self.is_acid = is_acid
        self.needed_mol, self.added_mol, self.volume_L = 1e-3, 0.0, _START_L
        super().__init__(clock, coulometry.analyte("KHP"), seed)

    def _equilibrium(self) -> float:
        if self.is_acid:
            state = (self.added_mol, self.needed_mol, self.volume_L)
            if state != self._solved[0]:
                pH = coulometry.solve_ph(
                    self.added_mol * coulometry.FARADAY,
                    solution_kg=self.volume_L,
                    acid_mol=0.0,
                    co2_mol=0.0,
                    analyte=self.analyte,
                    analyte_mol=self.needed_mol,
                )
                self._solved = (state, pH)
            return self._solved[1]
        excess = (self.needed_mol - self.added_mol) / self.volume_L
        # The root of x (x − excess) = K, in a form that does not cancel on either side.
        root = math.sqrt(excess**2 + 4 * _IODINE_K)
        iodine = (excess + root) / 2 if excess > 0 else 2 * _IODINE_K / (root - excess)
        return 7 - (400 + _NERNST_MV / 2 * math.log10(iodine)) / _NERNST_MV


class SimulatedVolumetricBench(Lines):
    """A burette, a meter and a balance on loopback sockets. Use it in a ``with``.

    Args:
        method: The method that will be run. In pH, the beaker holds KHP; in mV, iodate.
        simulation: The true purity, the seed and the faults.
        after: A simulated run that is to be continued. The beaker is filled as its journal says.

    Attributes:
        bench: The bench file of these instruments.
        truth: The true purity and the other settings, as the journal records them.
    """

    def __init__(
        self,
        method: VolumetricMethod,
        simulation: VolumetricSimulation | None = None,
        after: VolumetricProgress | None = None,
    ) -> None:
        self.method = method
        self.simulation = given = simulation or VolumetricSimulation.parse({})
        clock = clock_for(given.speed, after.t if after else 0.0)
        self._beaker = _Beaker(clock, method.signal == "pH", given.seed)
        drivers = {"burette": "titronic-500", "indicator": "metrohm-781", "balance": "mt-sics"}
        parts = {role: {"driver": driver} for role, driver in drivers.items()}
        super().__init__(self._beaker, parts, given.seed, given.faults)
        self.truth: dict[str, Any] = given.model_dump(mode="json")
        self.bench = VolumetricBench.parse(
            {"name": "Simulated bench", "visa": "pyvisa-py", **self._addressed}
        )
        burette = self.ports["burette"].instrument
        assert isinstance(burette, _serial.Titronic500)
        burette.into = self._add_titrant
        self._random = Random(f"operator {given.seed} {len(after.titrations) if after else 0}")
        self._mass_g, self._doses = 0.0, 0
        if after and after.titrations:
            last = after.titrations[-1]
            self._fill(last.role, last.mass_g)
            self._add_titrant(last.volume_mL)
            burette.dosed_mL = (last.dose and last.dose[1]) or 0.0

    def observe(self, event: Event) -> None:
        """Put each portion into a new beaker, and start the faults that are due.

        Args:
            event: A line of the journal. The engine passes each one.
        """
        match event["event"]:
            case "given":
                self._fill(event["role"], event["mass_g"])
                self._mass_g = 0.0
            case "prompt" if event["prompt"]["topic"] == "portion" and not self._mass_g:
                usual_g = 10 * event["prompt"]["entries"][0]["low"]
                self._mass_g = round(usual_g * self._random.uniform(0.97, 1.03), 6)
                balance = self.ports["balance"].instrument
                assert isinstance(balance, _serial.Balance)
                balance.load_g, balance.tare_g = self._mass_g, 0.0
            case "dose":
                self._doses += 1
                if self._doses == _DOSES_BEFORE_A_FAULT:
                    for stage in ("initial", "main", "final"):
                        self._start_faults(stage)

    def answer(self, prompt: Prompt) -> Answer | None:
        """Do the operator's step.

        Args:
            prompt: What the operator is asked.

        Returns:
            The answer, or None if a person must give it.

        Raises:
            BenchError: If its answer was refused, which it would only give again.
        """
        if self.simulation.attended:
            return None
        if prompt.topic != "portion":
            return Answer(prompt.number, "end" if prompt.topic == "fault" else "discard")
        if "weigh" in prompt.choices and prompt.entries[0].suggested is None and not prompt.problem:
            return Answer(prompt.number, "weigh")
        if not prompt.entries[0].low <= self._mass_g <= prompt.entries[0].high:
            raise BenchError(prompt.problem)
        return Answer(
            prompt.number, "done", {"mass_g": prompt.entries[0].suggested or self._mass_g}
        )

    def _fill(self, role: str, mass_g: float) -> None:
        method, beaker = self.method, self._beaker
        purity = self.simulation.true_purity if role == "sample" else method.standard_purity or 1
        pure_mol = mass_g * method.titrant_mol_per_g(role)
        beaker.needed_mol = pure_mol * purity * self._random.gauss(1, _SCATTER)
        beaker.added_mol, beaker.volume_L = 0.0, _START_L

    def _add_titrant(self, volume_mL: float) -> None:
        concentration = self.method.titrant_mol_per_L * self.simulation.true_factor
        self._beaker.signal()  # the electrode has followed the solution as it was until now
        self._beaker.added_mol += concentration * volume_mL / 1000
        self._beaker.volume_L += volume_mL / 1000
