"""The job of a Harned-cell measurement, and the checks that a cell's numbers can be true."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from metro import InputError
from metro.job import Model
from metro.ph._job import (
    BY_TEMPERATURE,
    PhJob,
    Temperature,
    TemperatureU,
    VoltageU,
    at_most,
    in_unit,
    within,
)
from metro.uncertainty import Input

MOST_CELLS = 10_000
_PRESSURES = (50_000, 115_000)  # Pa: from the highest laboratories to the lowest


def cell_faults(
    molality: float, emf_V: float, pressure_Pa: float | None
) -> Iterator[tuple[str, str]]:
    """Each number that no Harned cell gives, as its column and the likely cause."""
    if not 1e-5 <= molality <= 0.3:
        hint = " Is it in mmol/kg?" if 0.3 < molality <= 300 else ""
        hint = " The cell needs chloride to have a potential." if molality == 0 else hint
        yield "molality", f"found {molality:g}, but 0.00001 to 0.3 mol/kg is needed.{hint}"
    if not 0.25 <= emf_V <= 1.3:
        hint = ""
        if 250 <= abs(emf_V) <= 1300:
            hint = " Is it in millivolts? Then head the column “emf_mV”."
        elif 0.25 <= -emf_V <= 1.3:
            hint = " Were the leads reversed? The silver-silver chloride electrode is positive."
        elif 0.25e-3 <= abs(emf_V) <= 1.3e-3:
            hint = " Are these volts in a column headed mV?"
        yield "emf", f"found {emf_V:g} V, but a Harned cell gives 0.25 to 1.3 V.{hint}"
    low, high = _PRESSURES
    if pressure_Pa is not None and not low <= pressure_Pa <= high:
        hints = {
            100: (
                "Is it in hPa (or mmHg)? Then head the column “pressure_hPa” (or “pressure_mmHg”)."
            ),
            1000: "Is it in kPa? Then head the column “pressure_kPa”.",
            1e5: "Is it in bar? Then head the column “pressure_bar”.",
            0.01: "Are these pascals in a column headed hPa?",
        }
        hint = next(
            (f" {text}" for by, text in hints.items() if low <= pressure_Pa * by <= high), ""
        )
        yield "pressure", f"found {pressure_Pa:g} Pa, but a barometer reads about 100 000 Pa.{hint}"


class Cell(Model):
    """One reading of one cell."""

    solution: Literal["HCl", "buffer"]
    temperature_C: Temperature
    molality: float
    """Of the HCl, or of the chloride added to the buffer, in mol/kg."""
    emf_V: float
    pressure_Pa: float | None = None
    """The barometer's reading."""
    nominal_C: Temperature | None = None
    """The temperature that the result is for. By default, the round one nearby."""
    name: str = ""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if faults := list(cell_faults(self.molality, self.emf_V, self.pressure_Pa)):
            raise InputError(f"{column}: {text}" for column, text in faults)
        return self


class HarnedUncertainties(Model):
    """Standard uncertainties. Each is one error, common to all the cells that it touches."""

    emf_V: VoltageU | None = None
    temperature_K: TemperatureU | None = None
    pressure_Pa: Annotated[float, at_most(2000, " Pa", "Check its unit.")] | None = None
    hcl_molality: Annotated[float, at_most(0.0005, " mol/kg", "Is it relative?")] | None = None
    chloride_relative: Annotated[float, at_most(0.02, "", "Is it in per cent?")] | None = None
    electrode_bias_V: VoltageU | None = None
    """Between the electrodes of the buffer cells and those of the HCl cells."""


_Gamma = Annotated[Input, within(0.7, 1, "γ± of dilute HCl lies between 0.7 and 1.")]
_E0 = Annotated[Input, in_unit("V"), within(0.1, 0.7, "E° is about 0.22 V. Is it in millivolts?")]


class HarnedJob(PhJob):
    """Readings of HCl cells and buffer cells, at one or more temperatures."""

    kind: ClassVar[str] = "harned"

    cells: tuple[Cell, ...] = Field(min_length=1, max_length=MOST_CELLS)
    gamma_hcl: Annotated[dict[Temperature, _Gamma], BY_TEMPERATURE] = Field(default_factory=dict)
    """The mean activity coefficient of the HCl, by temperature in °C."""
    gamma_source: str = ""
    """Where ``gamma_hcl`` comes from."""
    E0: Annotated[dict[Temperature, _E0], BY_TEMPERATURE] = Field(default_factory=dict)
    """Standard potentials in V known from earlier, by temperature, in place of HCl cells."""
    corrected: bool = False
    """The potentials already refer to 101 325 Pa of hydrogen."""
    bubbler_depth_mm: Annotated[float, within(0, 300, "a depth of 0 to 300 mm is needed.")] = 0.0
    bubbler_factor: float = Field(default=0.4, ge=0, le=1)
    """The share of the hydrostatic pressure that acts on the electrode."""
    hcl_standardisation: str = ""
    """How the HCl was standardised, such as ``coulometry``."""
    u: HarnedUncertainties = HarnedUncertainties()
