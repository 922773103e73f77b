"""A set of volumetric titrations. It finds its place in the journal, so it can be entered again."""

from collections.abc import Callable
from contextlib import suppress

from acquire._errors import BenchError, InstrumentError
from acquire._rig import Devices
from acquire._session import BaseSession
from acquire._state import Event
from acquire.control import Control, Entry
from acquire.volumetric._progress import Titration, VolumetricProgress
from acquire.volumetric._steps import is_past_the_jump, next_step_mL
from metro import Notice

_COUNT_ML = 0.001  # the resolution of the burette's own count


class VolumetricSession(BaseSession):
    """A volumetric run."""

    progress: VolumetricProgress

    def __init__(
        self,
        rig: Devices,
        progress: VolumetricProgress,
        control: Control,
        record: Callable[[Event], None],
    ) -> None:
        super().__init__(rig, progress, progress.method.stability, control, record)
        assert rig.burette
        self._burette, self._method = rig.burette, progress.method
        self._left_mL = 0.0

    def perform(self) -> None:
        """Run the method to its end, or raise."""
        progress = self.progress
        self.persevere(self._attempt, lambda: bool(progress.titrations or progress.continued))

    def _attempt(self) -> None:
        progress, portions = self.progress, self._method.portions
        self.connect("burette")
        self.connect("indicator")
        self.connect("balance", optional=True)
        self._left_mL = 0.0  # the piston may have been left anywhere
        while len(progress.complete) < len(portions):
            if not progress.titrations or progress.titrations[-1].outcome:
                self._weigh_portion(*portions[len(progress.complete)])
            self._titrate(progress.titrations[-1])

    def _weigh_portion(self, role: str, name: str) -> None:
        method = self._method
        same_volume = method.titrant_mol_per_g("sample") / method.titrant_mol_per_g(role)
        usual_g = method.portion_g * same_volume
        text = (
            f"{name.capitalize()}: weigh about {usual_g:.3g} g of the {role}, and prepare its "
            "solution in a clean beaker. Rinse the electrode and the tip, and put them in."
        )
        mass = Entry("mass_g", f"Mass of the {role}", "g", usual_g / 10, usual_g * 5)
        self.log("given", None, role=role, name=name, **self.weigh("portion", text, mass))
        self._timeouts, self._left_mL = 0, 0.0

    def _titrate(self, titration: Titration) -> None:
        method, dosing = self._method, self._method.dosing
        if titration.dose and not self._close_dose(titration, *titration.dose):
            self._leave_out(titration, "the volume of a dose is not known")
            return
        expected_mL = method.expected_mL(titration.role, titration.mass_g)
        if titration.read_at_mL is None:
            self._dose(round(dosing.pre_dose * expected_mL - titration.volume_mL, 3), "Pre-dose")
        while True:
            if titration.read_at_mL != titration.volume_mL:
                self.settle(titration.name)
            if is_past_the_jump(method, titration.points):
                self.log("stage", outcome="complete")
                return
            if titration.volume_mL >= dosing.most * expected_mL:
                self._leave_out(titration, "it has no jump")
                raise BenchError(
                    f"No jump was found up to {titration.volume_mL:.2f} mL. Check the electrode, "
                    "the mass and the concentration; the pre-dose may have passed the endpoint."
                )
            self._dose(next_step_mL(method, titration.points), "Dose")

    def _dose(self, volume_mL: float, what: str) -> None:
        """Dose a volume once, in parts if it is more than the cylinder holds."""
        cylinder_mL = self.progress.bench.burette.cylinder_mL
        while (part_mL := round(min(volume_mL, cylinder_mL), 4)) > 0:
            self.hold()
            try:
                if part_mL >= self._left_mL:
                    self.step("dose", "Filling the burette")
                    self._burette.fill(self.check)
                    self._left_mL = cylinder_mL
                self.step("dose", f"{what} of {part_mL:g} mL")
                # On the disk before it is sent, so that no crash can hide a dose.
                self.log("dose", volume_mL=part_mL, count_mL=self._count())
                self._burette.dose(part_mL, self.check)
            except BaseException:
                with suppress(InstrumentError):  # what went wrong first is what is reported
                    self._burette.halt()
                raise
            self.log("dosed", volume_mL=part_mL)
            self._left_mL -= part_mL
            volume_mL -= part_mL

    def _count(self) -> float | None:
        return self.with_retries(self._burette.dosed_mL)

    def _close_dose(self, titration: Titration, sent_mL: float, before_mL: float | None) -> bool:
        """Find how much of an unconfirmed dose went in. Returns whether that is known."""
        after_mL, source = self._count(), "the burette's count"
        # A count that is unchanged at zero may have been cleared by a loss of power.
        dosed_mL = after_mL - before_mL if after_mL and before_mL is not None else -1.0
        if abs(dosed_mL - sent_mL) <= 1.5 * _COUNT_ML:
            dosed_mL = sent_mL
        elif not 0 <= dosed_mL <= sent_mL:
            text = (
                f"A dose of {sent_mL:g} mL was not confirmed, and the burette's count does not "
                f"show how much went into {titration.name}."
            )
            entry = Entry("volume_mL", "Volume that went in", "mL", 0, sent_mL)
            choices = {"done": "Use this volume", "discard": "Begin again with a new portion"}
            answer = self.ask("dose", text, choices, (entry,))
            if answer.choice == "discard":
                return False
            dosed_mL, source = answer.values["volume_mL"], "the operator"
        self.log("dosed", volume_mL=round(dosed_mL, 4))
        text = f"In {titration.name}, a dose of {sent_mL:g} mL was not confirmed. According to "
        self.warn(Notice(f"{text}{source}, {dosed_mL:.3f} mL went in.", "acquire.dose-recovered"))
        return True

    def _leave_out(self, titration: Titration, cause: str) -> None:
        text = (
            f"The portion of {titration.mass_g:.10g} g for {titration.name} is left out: {cause}."
        )
        self.warn(Notice(text, "acquire.portion-left-out"))
        self.log("stage", outcome="left out")
