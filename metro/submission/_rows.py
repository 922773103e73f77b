"""The rows of a submission's tables.

Workbooks are read by the labels declared here, so a label that has been released must stay.
"""

import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from metro.job import Model
from metro.settings import setting

# A cell of a workbook holds no more text than this, and no sum or square of these can overflow.
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=32_000)]
Real = Annotated[float, Field(ge=-1e100, le=1e100)]
Positive = Annotated[float, Field(gt=0, le=1e100)]
NotNegative = Annotated[float, Field(ge=0, le=1e100)]


def text(label: str, description: str = "", **details: Any) -> Any:
    """Declare a text that may be left empty."""
    return setting(label, description, default="", **details)


def entry(label: str, description: str = "", **details: Any) -> Any:
    """Declare a number, a date or a choice that may be left empty."""
    return setting(label, description, default=None, **details)


def _dof() -> Any:
    return entry("Degrees of freedom", "Empty if they are infinite.")


class Bottle(Model):
    """A bottle of the sample, with its masses as sent and as received."""

    number: Text = text("Bottle number")
    dispatch_g: Positive | None = entry("Mass at dispatch", "Unopened.", unit="g")
    receipt_g: Positive | None = entry("Mass on receipt", "Unopened.", unit="g")
    remark: Text = text("State on receipt")


class Determination(Model):
    """One result of an assay, with the air at its weighing."""

    name: Text = text("Measurement", "Its name or number.")
    date: datetime.date | None = entry("Date")
    sample_mass_g: Positive | None = entry("Sample mass", unit="g")
    value: Real = setting("Result", "In the unit of the submission.")
    air_temperature_C: Real | None = entry("Air temperature", unit="°C")
    humidity_percent: NotNegative | None = entry("Relative humidity", unit="%")
    pressure_hPa: Positive | None = entry("Air pressure", unit="hPa")
    air_density_kg_m3: Positive | None = entry("Air density", unit="kg/m^3")


class Temperature(Model):
    """The result of a pH comparison at one temperature."""

    temperature_C: float = setting("Temperature", unit="°C", ge=-50, le=300)
    optional: bool = setting("Optional", "The protocol does not require it.", default=False)
    value: Real | None = entry("Result", "Empty while it is only asked for.")
    u: Positive | None = entry(
        "Standard uncertainty", "By default the total of the budget.", uncertainty_of="value"
    )
    k: Positive | None = entry("Coverage factor k", "For a level of confidence of 95 %.")
    U: Positive | None = entry("Expanded uncertainty", "By default k times u.")
    dof: Positive | None = _dof()
    E0_V: Real | None = entry("Standard potential E°", "Of the Ag/AgCl electrodes.", unit="V")
    u_E0_V: NotNegative | None = entry(
        "Standard uncertainty of E°", unit="V", uncertainty_of="E0_V"
    )
    slope: Real | None = entry("Slope", "Of pa against the molality of chloride.", unit="kg/mol")
    u_intercept: NotNegative | None = entry(
        "Standard uncertainty of the intercept",
        "Of the extrapolation to zero chloride.",
        uncertainty_of="value",
    )

    @property
    def name(self) -> str:
        """The measurand's name in a comparison, such as ``25 °C``."""
        return f"{self.temperature_C + 0.0:g} °C"


class Term(Model):
    """One line of the uncertainty budget."""

    temperature_C: Real | None = entry(
        "Temperature", "On the pH form. A term without one holds at every temperature.", unit="°C"
    )
    source: Text = text("Source of uncertainty")
    nature: Literal["instrumental", "chemical"] | None = entry(
        "Instrumental or chemical", choices={"instrumental": "Instrumental", "chemical": "Chemical"}
    )
    type: Literal["A", "B"] | None = entry(
        "Type", "How it was evaluated.", choices={"A": "Statistically", "B": "By other means"}
    )
    value: Real | None = entry("Value", "In this line's unit.")
    u: NotNegative | None = entry(
        "Standard uncertainty", "In this line's unit.", uncertainty_of="value"
    )
    unit: Text = text("Unit")
    sensitivity: Real | None = entry("Sensitivity", "The result's unit over this line's unit.")
    contribution: Real | None = entry(
        "Contribution", "In the result's unit. By default u times the sensitivity."
    )
    dof: Positive | None = _dof()
    how: Text = text("How it was found")

    @property
    def size(self) -> float | None:
        """The magnitude of the contribution: as stated, or else from u and the sensitivity."""
        if self.contribution is not None:
            return abs(self.contribution)
        if self.u is None or self.sensitivity is None:
            return None
        return abs(self.u * self.sensitivity)


class Constant(Model):
    """A constant or a variable of the measurement equation."""

    name: Text = text("Symbol or name")
    value: Real | None = entry("Value")
    unit: Text = text("Unit")


class CurvePoint(Model):
    """A point of the initial or of the final titration curve."""

    stage: Literal["initial", "final"] = setting(
        "Titration", choices={"initial": "Initial", "final": "Final"}
    )
    x: Real = setting("Horizontal", "The quantity named in the submission's curve_x.")
    signal: Real = setting("Vertical", "The quantity named in the submission's curve_signal.")
