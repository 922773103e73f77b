"""The method and the bench of a volumetric titration."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from acquire._bench import ROLES, Bench, Instruments
from acquire._parts import BalancePart, BurettePart
from acquire._settings_file import SettingsFile
from acquire.method import Stability
from metro import InputError, weighing
from metro.job import Model
from metro.settings import setting
from reference_data import EXAMPLES


class VolumetricBench(Instruments):
    """A burette and an indicator. The file of a coulometric bench that has both can be read too."""

    name: str = setting("Name", "It is written in each journal.", default="Volumetric bench")
    burette: BurettePart = setting(ROLES["burette"], "It doses the titrant.")
    balance: BalancePart | None = setting(
        ROLES["balance"], "Without one, masses are typed.", default=None
    )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Open the stored form, without the parts that only coulometry needs.

        Args:
            data: The keys of the file.
            source: The name of the file, for the messages.

        Returns:
            Its validated settings.
        """
        unused = Bench.model_fields.keys() - cls.model_fields.keys()
        return super().from_dict({k: v for k, v in data.items() if k not in unused}, source=source)


class Dosing(Model):
    """A pre-dose, then steps that shrink as the curve gets steeper."""

    pre_dose: float = setting(
        "Pre-dose",
        "Of the volume that a pure portion would need.",
        default=0.9,
        display_unit="%",
        ge=0,
        lt=1,
    )
    least_step_mL: float = setting(
        "Smallest step", "It is used in the jump.", default=0.01, unit="mL", ge=0.001, le=5
    )
    most_step_mL: float = setting(
        "Largest step", "It is used where the curve is flat.", default=0.3, unit="mL", gt=0, le=10
    )
    step_mV: float = setting(
        "Change in each step",
        "The steps aim at it. One unit of pH counts as 59 mV.",
        default=4.0,
        unit="mV",
        gt=0,
        le=100,
    )
    jump_mV_per_mL: float = setting(
        "Minimum slope of the jump",
        "A flatter part is not taken for the jump.",
        default=300.0,
        unit="mV/mL",
        gt=0,
    )
    points_after: int = setting(
        "Points after the jump", "The titration ends with these.", default=8, ge=3, le=100
    )
    most: float = setting(
        "Maximum volume",
        "Of the expected volume. A titration with no jump ends there, and is left out.",
        default=1.2,
        display_unit="%",
        gt=1,
        le=5,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least_step_mL > self.most_step_mL:
            raise ValueError("the smallest step is above the largest.")
        return self


class VolumetricMethod(SettingsFile):
    """A set of titrations of a standard and of a sample, with one titrant."""

    FORMAT: ClassVar[str] = "metro-volumetric-method 1"

    name: str = setting("Method", "Its name in the journal.", default="")
    operator: str = setting("Operator", "The person who runs the titrations.", default="")
    sample: str = setting("Sample", "Its name in the report.", default="")
    formula: str = setting("Formula", "The sample's.", min_length=1, placeholder="such as KIO3")
    titrant_per_mole: float = setting(
        "Moles of titrant per mole", "6 for KIO₃ with thiosulfate.", ge=0.001, le=1000
    )
    titrant_mol_per_L: float = setting(
        "Nominal concentration", "The titrant's.", unit="mol/L", ge=1e-6, le=25
    )
    portion_g: float = setting(
        "Mass of a portion", "About how much is weighed each time.", unit="g", ge=1e-4, le=100
    )
    standards: int = setting("Titrations of the standard", default=3, ge=0, le=50)
    samples: int = setting("Titrations of the sample", default=3, ge=0, le=50)
    standard_formula: str = setting(
        "Formula of the standard", "Only for a standard that is another substance.", default=""
    )
    standard_titrant_per_mole: float | None = setting(
        "Moles of titrant per mole of the standard",
        "If it is empty, the sample's ratio is used.",
        default=None,
        ge=0.001,
        le=1000,
    )
    standard_purity: float | None = setting(
        "Purity of the standard",
        "Its certified mass fraction.",
        default=None,
        display_unit="%",
        ge=0.5,
        le=1.02,
    )
    u_standard_purity: float | None = setting(
        "Standard uncertainty of that purity",
        "From its certificate.",
        default=None,
        display_unit="%",
        uncertainty_of="standard_purity",
        ge=0,
        le=0.1,
    )
    signal: Literal["mV", "pH"] = setting(
        "Signal", "What the indicator reads.", default="mV", choices={"mV": "mV", "pH": "pH"}
    )
    dosing: Dosing = setting(
        "Dosing", "The pre-dose and the steps.", default_factory=lambda: Dosing.parse({})
    )
    stability: Stability = setting(
        "Stability", "When the signal is steady enough for a point. Its limit is in mV or pH."
    )

    @property
    def portions(self) -> list[tuple[str, str]]:
        """The role and the name of each titration, in order."""
        counts = {"standard": self.standards, "sample": self.samples}
        return [(role, f"{role} {n + 1}") for role, count in counts.items() for n in range(count)]

    def titrant_mol_per_g(self, role: str) -> float:
        """The titrant that a pure substance takes.

        Args:
            role: ``"standard"`` or ``"sample"``.

        Returns:
            The amount in mol for each g.
        """
        formula, ratio = self.formula, self.titrant_per_mole
        if role == "standard":
            formula = self.standard_formula or formula
            ratio = self.standard_titrant_per_mole or ratio
        return ratio / weighing.molar_mass(formula).value

    def expected_mL(self, role: str, mass_g: float) -> float:
        """The volume that a pure portion needs.

        Args:
            role: ``"standard"`` or ``"sample"``.
            mass_g: Its mass, in g.

        Returns:
            The volume in mL, at the nominal concentration.
        """
        return 1000 * mass_g * self.titrant_mol_per_g(role) / self.titrant_mol_per_L

    def purity_settings(self) -> dict[str, Any]:
        """What the method knows of a purity job: the answers for the transfer of its curves."""
        names = {"sample", "formula", "titrant_per_mole", "titrant_mol_per_L"}
        names |= {"standard_formula", "standard_titrant_per_mole"}
        settings = self.model_dump(include=names, exclude_defaults=True)
        if self.standard_purity:
            settings["standard_purity"] = {"value": self.standard_purity}
            if self.u_standard_purity is not None:
                settings["standard_purity"]["u"] = self.u_standard_purity
        return settings

    def check(self, bench: VolumetricBench) -> None:
        """Check that a bench can run the method. No instrument is contacted.

        Args:
            bench: The bench, with its indicator.

        Raises:
            InputError: If its indicator cannot read the method's signal.
        """
        if self.signal not in bench.signals:
            title = bench.driver("indicator").title
            raise InputError(f"The method reads {self.signal}, and the {title} cannot.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.portions:
            raise ValueError("at least one titration is needed.")
        for role in dict(self.portions):
            if not 0.1 <= (volume := self.expected_mL(role, self.portion_g)) <= 500:
                raise ValueError(
                    f"a portion of the {role} would need {volume:.3g} mL. Check its mass and the "
                    "concentration."
                )
        return self


def example_method(name: Literal["kio3", "khp"] = "kio3") -> VolumetricMethod:
    """One of the volumetric methods that come with Metro.

    Args:
        name: ``"kio3"``, iodate with thiosulfate in mV; or ``"khp"``, KHP with a base in pH.

    Returns:
        The method. Replace the standard's purity before using it on a real bench.
    """
    return VolumetricMethod.read(EXAMPLES / f"volumetric-{name}.toml")
