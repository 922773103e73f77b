"""The job of a Harned-cell measurement, and the checks that a cell's numbers can be true."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from metro import InputError
from metro.job import Model
from metro.ph._job import (
    BY_TEMPERATURE,
    TEMPERATURE_U,
    VOLTAGE_U,
    Fault,
    PhJob,
    Temperature,
    in_unit,
    within,
)
from metro.settings import setting
from metro.shared_errors import SharedErrors, shared_error
from metro.uncertainty import Input

MOST_CELLS = 10_000
GAMMA_RANGE = (0.005, 0.02)
"""The molalities of HCl, in mol/kg, between which the calculated curve of γ± is used."""
_PRESSURES = (50_000, 115_000)  # Pa: from the highest laboratories to the lowest


def cell_faults(molality: float, emf_V: float, pressure_Pa: float | None) -> Iterator[Fault]:
    """Each number that no Harned cell gives, with the likely cause."""
    if not 1e-5 <= molality <= 0.3:
        hint = " Is it in mmol/kg?" if 0.3 < molality <= 300 else ""
        hint = " The cell needs chloride to have a potential." if molality == 0 else hint
        yield Fault("molality", f"{molality:g}", f"0.00001 to 0.3 mol/kg is needed.{hint}")
    if not 0.25 <= emf_V <= 1.3:
        hint = ""
        if 250 <= abs(emf_V) <= 1300:
            hint = " Is it in millivolts? Then head the column “emf_mV”."
        elif 0.25 <= -emf_V <= 1.3:
            hint = " Were the leads reversed? The silver-silver chloride electrode is positive."
        elif 0.25e-3 <= abs(emf_V) <= 1.3e-3:
            hint = " Are these volts in a column headed mV?"
        yield Fault("emf", f"{emf_V:g} V", f"a Harned cell gives 0.25 to 1.3 V.{hint}")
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
        yield Fault("pressure", f"{pressure_Pa:g} Pa", f"a barometer reads about 100 000 Pa.{hint}")


class Cell(Model):
    """One reading of one cell."""

    solution: Literal["HCl", "buffer"] = setting(
        "Solution", "What the cell holds.", choices={"HCl": "HCl", "buffer": "Buffer"}
    )
    temperature_C: Temperature = setting("Temperature", "As measured.", unit="°C")
    molality: float = setting(
        "Molality", "Of the HCl, or of the chloride added to the buffer.", unit="mol/kg"
    )
    emf_V: float = setting(
        "Potential", "Of the silver-silver chloride electrode, against hydrogen.", unit="V"
    )
    pressure_Pa: float | None = setting(
        "Barometer", "Not needed if the potentials are already corrected.", default=None, unit="Pa"
    )
    nominal_C: Temperature | None = setting(
        "Nominal temperature",
        "The temperature that the result is for. If it is empty, a round one nearby is used.",
        default=None,
        unit="°C",
    )
    name: str = setting("Name", "It is shown in the report.", default="")
    time_min: float | None = setting(
        "Time",
        "Since hydrogen began to flow. Readings with a time, one name and one molality are of "
        "one cell.",
        default=None,
        unit="min",
        ge=0,
        le=1e5,
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if faults := list(cell_faults(self.molality, self.emf_V, self.pressure_Pa)):
            raise InputError(f"{fault.column}: {fault}" for fault in faults)
        return self


class HarnedUncertainties(SharedErrors):
    """Standard uncertainties. Each is one error, common to all the cells that it affects."""

    emf_V: float | None = shared_error(
        "Voltmeter",
        "An offset, which cancels between the HCl cells and the buffer cells. "
        "A relative one is an error of scale, which does not.",
        "V",
        **VOLTAGE_U,
    )
    temperature_K: float | None = shared_error(
        "Temperature", "A relative one refers to the temperature in kelvin.", "K", **TEMPERATURE_U
    )
    pressure_Pa: float | None = shared_error(
        "Barometer",
        "It enters through the pressure of hydrogen.",
        "Pa",
        le=2000,
        hint="Check its unit.",
    )
    hcl_molality: float | None = shared_error(
        "Molality of the HCl",
        "From its standardisation.",
        "mol/kg",
        le=0.0005,
        hint="Is it relative?",
    )
    chloride_relative: float | None = shared_error(
        "Chloride molality", "Relative, for the chloride added to the buffer.", "", le=0.02
    )
    electrode_bias_V: float | None = shared_error(
        "Electrode bias",
        "Between the electrodes of the buffer cells and those of the HCl cells.",
        "V",
        **VOLTAGE_U,
    )


def _in_volts(given: Any) -> Any:
    """An uncertainty such as ``20 µV`` needs to know the unit of its value."""
    if isinstance(given, dict) and any(isinstance(given.get(key), str) for key in ("u", "U")):
        return {"unit": "V", **given}
    return given


_Gamma = Annotated[Input, within(0.7, 1, "γ± of dilute HCl lies between 0.7 and 1.")]
_E0 = Annotated[
    Input,
    BeforeValidator(_in_volts),
    in_unit("V"),
    within(0.1, 0.7, "E° is about 0.22 V. Is it in millivolts?"),
]


class HarnedJob(PhJob):
    """Readings of HCl cells and buffer cells, at one or more temperatures."""

    kind: ClassVar[str] = "harned"

    cells: tuple[Cell, ...] = setting(
        "Cells",
        "Each reading with no time counts as an independent cell.",
        min_length=1,
        max_length=MOST_CELLS,
    )
    gamma_hcl: Annotated[dict[Temperature, _Gamma], BY_TEMPERATURE] = setting(
        "Mean activity coefficient γ± of the HCl",
        "By temperature in °C. Without it, a calculated value is used.",
        default_factory=dict,
    )
    gamma_source: str = setting("Source of γ±", "It is shown in the report.", default="")
    E0: Annotated[dict[Temperature, _E0], BY_TEMPERATURE] = setting(
        "Known standard potential E°",
        "In V, by temperature in °C. It replaces the HCl cells.",
        default_factory=dict,
    )
    corrected: bool = setting(
        "Already corrected", "The potentials refer to 101 325 Pa of hydrogen.", default=False
    )
    bubbler_depth_mm: float = setting(
        "Bubbler depth",
        "Below the surface of the solution.",
        placeholder="0",
        default=0.0,
        unit="mm",
        ge=0,
        le=300,
    )
    bubbler_factor: float = setting(
        "Hydrostatic factor",
        "The fraction of the pressure at the bubbler's depth that acts on the electrode.",
        default=0.4,
        ge=0,
        le=1,
    )
    hcl_standardisation: str = setting(
        "How the HCl was standardised", "Such as by coulometry.", default=""
    )
    u: HarnedUncertainties = setting(
        "Uncertainties", "Those of the errors that the cells share.", default=HarnedUncertainties()
    )
    gamma_molality: float | None = setting(
        "Molality that γ± is for",
        "Tables are usually for 0.01 mol/kg. γ± is carried from it to the molality of your HCl.",
        default=None,
        placeholder="that of the HCl cells",
        unit="mol/kg",
        ge=GAMMA_RANGE[0],
        le=GAMMA_RANGE[1],
    )
    time_zero: Literal["carbonate", "always", "never"] = setting(
        "Extrapolation to time zero",
        "Of each buffer cell's potential. It needs the time of each reading.",
        default="carbonate",
        choices={"carbonate": "For the carbonate buffer", "always": "Always", "never": "Never"},
    )
