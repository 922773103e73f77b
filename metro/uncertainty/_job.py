"""A budget as a job: a typed formula with its inputs and settings."""

from collections import Counter
from typing import ClassVar, Self

from pydantic import model_validator

from metro.errors import InputError
from metro.job import Job
from metro.settings import coverage_factor, setting
from metro.uncertainty._calibration import Calibration
from metro.uncertainty._inputs import Input
from metro.uncertainty._monte_carlo import check_trials
from metro.uncertainty._readings import INTERPRETATIONS, Interpretation
from metro.uncertainty.fields import Real, check_coverage, probability_setting


class BudgetJob(Job):
    """A measurement equation, its inputs, and how the result's uncertainty is to be stated."""

    kind: ClassVar[str] = "budget"

    model: str = setting(
        "Measurement equation",
        "Use + - * / ^ and brackets, and functions such as sqrt, exp, ln, lg, sin and abs. Put an "
        "intermediate equation on a line of its own. rho_a is typeset as ρ with a subscript.",
        lines=4,
        placeholder="c = m * P / V",
    )
    inputs: dict[str, Input] = setting(
        "Inputs", "Each input quantity, under its symbol.", default_factory=dict
    )
    measurand: str = setting("Measurand", "What is measured.", default="")
    unit: str = setting(
        "Unit of the result", "If it is empty, it follows from the inputs' units.", default=""
    )
    k: Real | None = coverage_factor()
    probability: Real | None = probability_setting()
    correlations: tuple[tuple[str, str, Real], ...] = setting(
        "Correlations", "Each is two symbols and their correlation coefficient.", default=()
    )
    together: tuple[tuple[str, ...], ...] = setting(
        "Inputs obtained together",
        "Groups of inputs that come from one sample or fit, and share their degrees of freedom.",
        default=(),
    )
    truncate_dof: bool = setting(
        "Truncate the degrees of freedom",
        "Take k at the next lower whole number of degrees of freedom (JCGM 100, G.4.1).",
        default=False,
    )
    round_up: bool = setting(
        "Round U upward", "Reports round the expanded uncertainty upward.", default=False
    )
    convert_units: bool = setting(
        "Convert and check units", "Otherwise the units are only labels.", default=True
    )
    trials: int | None = setting(
        "Monte Carlo trials",
        "From 1000 to 10⁷. In an adaptive run this is the limit. Leave it empty for no run, "
        "unless the run is adaptive.",
        default=None,
        placeholder="No run",
    )
    adaptive: bool = setting(
        "Adaptive Monte Carlo run",
        "Run trials until the results are stable (JCGM 101, 7.9).",
        default=False,
    )
    seed: int = setting("Random seed", "The same seed gives the same trials.", default=1, ge=0)
    digits: int = setting(
        "Significant digits of u",
        "They set the tolerance of the Monte Carlo test (JCGM 101, 7.9.2).",
        default=2,
        ge=1,
        le=3,
    )
    interpretation: Interpretation | None = setting(
        "Interpretation of the equation",
        "It is needed only if the equation can be read in more than one way, as when it has a "
        "factor such as 1000 and its units also need converting.",
        default=None,
        choices=INTERPRETATIONS,
        placeholder="Ask if in doubt",
    )
    outputs: dict[str, str] = setting(
        "Further outputs",
        "Symbols with their units. An equation that no other uses is an output anyway, and an "
        "intermediate quantity that is named here becomes one.",
        default_factory=dict,
    )
    calibrations: tuple[Calibration, ...] = setting(
        "Calibration lines", "What is read from a line is an input.", default=(), max_length=100
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_coverage(self.k, self.probability)
        if self.trials is not None:
            check_trials(self.trials)
        if self.interpretation in ("convert", "correction") and not self.convert_units:
            raise InputError(
                f"The interpretation “{self.interpretation}” needs the conversion of units."
            )
        if len({line.name for line in self.calibrations}) < len(self.calibrations):
            raise InputError("Two calibration lines have the same name.")
        read = [name for line in self.calibrations for name in line.symbols]
        if twice := [name for name, count in Counter([*self.inputs, *read]).items() if count > 1]:
            raise InputError(f"“{twice[0]}” is read from a calibration line, and is given again.")
        return self
