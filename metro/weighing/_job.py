"""One weighing, from the air's conditions and the balance's reading to an amount of substance."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pydantic import model_validator

from metro import units
from metro.errors import InputError
from metro.job import Job, Result, plain
from metro.notices import Notice, unique
from metro.settings import setting
from metro.uncertainty import Budget, Input, propagate
from metro.weighing import _air
from metro.weighing._molar_mass import molar_mass_budget


class WeighingJob(Job):
    """What is known of a weighing. All that follows from it is calculated.

    Without a unit, the inputs are in °C, Pa, %, kg/m³ and g.
    """

    kind: ClassVar[str] = "weighing"

    temperature: Input | None = setting("Air temperature", default=None, unit="°C")
    pressure: Input | None = setting("Air pressure", default=None, unit="Pa", display_unit="hPa")
    humidity: Input | None = setting("Relative humidity", default=None, unit="%")
    co2: Input = setting(
        "Carbon dioxide",
        "Its amount fraction in the air. It is 400 µmol/mol unless it is given.",
        default=Input(value=0.0004),
        unit="mol/mol",
        display_unit="µmol/mol",
    )
    sample_density: Input | None = setting(
        "Density of the sample", "It is needed for the buoyancy.", default=None, unit="kg/m^3"
    )
    weights_density: Input = setting(
        "Density of the weights",
        "Those that the balance was adjusted with. It is 8000 kg/m³ unless it is given.",
        default=Input(value=8000.0),
        unit="kg/m^3",
    )
    reading: Input | None = setting(
        "Balance reading", "Before the correction for buoyancy.", default=None, unit="g"
    )
    formula: str = setting(
        "Chemical formula",
        "It gives the molar mass. Join a hydrate's parts with · or *.",
        default="",
        placeholder="KIO3 or Na2B4O7*10H2O",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        air = {
            "temperature": self.temperature,
            "pressure": self.pressure,
            "humidity": self.humidity,
        }
        missing = [name for name, item in air.items() if item is None]
        wanted = len(missing) < len(air) or self.sample_density or self.reading
        problems = [f"the air's {name} is missing." for name in missing if wanted]
        if self.reading and not self.sample_density:
            problems.append("the sample's density is needed to turn a reading into a mass.")
        if not wanted and not self.formula.strip():
            problems.append("give the air's temperature, pressure and humidity, or a formula.")
        if problems:
            raise InputError(problems)
        return self


@dataclass(frozen=True, kw_only=True)
class WeighingResult(Result):
    """The budget of each quantity that could be calculated, with k = 2. The others are None.

    Attributes:
        job: The job that was evaluated.
        air_density: In kg/m³.
        buoyancy_factor: The mass over the balance's reading.
        mass: In the unit of the reading.
        molar_mass: In g/mol.
        amount: The amount of substance in mmol, if the sample is pure.
    """

    job: WeighingJob
    air_density: Budget | None = None
    buoyancy_factor: Budget | None = None
    mass: Budget | None = None
    molar_mass: Budget | None = None
    amount: Budget | None = None

    @property
    def budgets(self) -> dict[str, Budget]:
        """Those that could be calculated, by the name of their field."""
        return {name: item for name, item in vars(self).items() if isinstance(item, Budget)}

    def to_dict(self) -> dict[str, Any]:
        """A quantity under each name that applies, and its budget under ``budgets``."""
        quantities = {name: budget.result.to_dict() for name, budget in self.budgets.items()}
        budgets = {name: budget.to_dict() for name, budget in self.budgets.items()}
        return {**quantities, "budgets": budgets, "warnings": plain(self.warnings)}


def evaluate(job: WeighingJob) -> WeighingResult:
    """Air density, buoyancy factor, mass, molar mass and amount, as far as the job allows.

    Args:
        job: The air's conditions, the sample and its formula.

    Returns:
        The budget of each quantity that could be calculated.

    Raises:
        InputError: If a value is impossible, or the formula cannot be read.

    >>> job = WeighingJob(temperature="20.0(1)", pressure="1013.25(20) hPa", humidity="50(2)")
    >>> print(evaluate(job).air_density.result)
    (1.1993 ± 0.0011) kg m⁻³ (k = 2)
    """
    found = {"molar_mass": molar_mass_budget(job.formula)} if job.formula.strip() else {}
    warnings = list(job.input_warnings)
    if job.temperature and job.pressure and job.humidity:
        air = {"t": job.temperature, "p": job.pressure, "h": job.humidity, "x_CO2": job.co2}
        sample = job.sample_density
        inputs = _air.checked(
            air | ({"rho_s": sample, "rho_w": job.weights_density} if sample else {})
        )
        found["air_density"] = _air.air_budget({name: inputs[name] for name in air})
        warnings += _air.air_warnings(*(inputs[name].estimate for name in "tph"))
        if sample:
            found |= _weighed(_air.with_formula(inputs), job.reading, found.get("molar_mass"))
        stated = {name: item for name, item in inputs.items() if name not in ("x_CO2", "rho_w")}
        exact = [item.description.lower() for item in stated.values() if item.exact]
        if job.reading and job.reading.exact:
            exact.append("balance reading")
        if exact:
            text = f"Taken as exact, because no uncertainty is given: {', '.join(exact)}."
            warnings.append(Notice(text, "weighing.no-uncertainty", subjects=exact))
    return WeighingResult(job=job, warnings=unique(warnings), **found)


def _factor(rho_s: Any, rho_w: Any, **air: Any) -> Any:
    return _air.buoyancy(_air.density(**air), rho_s, rho_w)


def _weighed(
    inputs: dict[str, Input], reading: Input | None, molar_mass: Budget | None
) -> dict[str, Budget]:
    found = {"buoyancy_factor": propagate(_factor, inputs, measurand="Buoyancy factor", k=2)}
    if reading is None:
        return found
    unit = reading.unit or "g"
    grams = units.convert(1, unit, "g")
    if reading.estimate <= 0:
        raise InputError(f"The balance's reading is {reading.estimate:g}, but must be positive.")
    inputs = {"W": reading.replace(unit=unit, description="Balance reading"), **inputs}
    found["mass"] = propagate(
        lambda W, **rest: W * _factor(**rest), inputs, unit=unit, measurand="Mass", k=2
    )
    if molar_mass:
        found["amount"] = propagate(
            lambda W, M, **rest: 1000 * grams * W * _factor(**rest) / M,
            inputs | {"M": Input.of(molar_mass.result, description="Molar mass")},
            unit="mmol",
            measurand="Amount of substance, if pure",
            k=2,
        )
    return found
