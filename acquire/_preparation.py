"""The parts of a method that describe the sample and the filling of the cell."""

from typing import Literal, Self

from pydantic import model_validator

from metro import InputError
from metro.job import Model
from metro.settings import setting

_ASKED = "asked in the run"
_CONFIRMED = "The operator confirms it in the run."
_AIR = "During the weighing. The buoyancy factor is calculated from it."


class Sample(Model):
    """The sample. The operator is asked for the mass and the purity, which these then suggest."""

    name: str = setting("Sample", "Its name in the run file.", default="")
    bottle: str = setting("Bottle", "The bottle that the sample is taken from.", default="")
    mass_g: float | None = setting(
        "Mass", _CONFIRMED, default=None, unit="g", ge=0.001, le=100, placeholder=_ASKED
    )
    u_mass_g: float | None = setting(
        "Standard uncertainty of the mass",
        "That of the balance's reading.",
        default=None,
        unit="g",
        uncertainty_of="mass_g",
        ge=0,
        le=0.1,
    )
    purity_percent: float | None = setting(
        "Expected purity", _CONFIRMED, default=None, unit="%", ge=1, le=105, placeholder=_ASKED
    )
    content_mol_per_kg: float | None = setting(
        "Expected content",
        "The expected amount content, in place of a purity.",
        default=None,
        unit="mol/kg",
        ge=1e-4,
        le=100,
    )
    buoyancy_factor: float | None = setting(
        "Buoyancy factor", "Give it, or the conditions of the air.", default=None, ge=0.99, le=1.02
    )
    u_buoyancy_factor: float | None = setting(
        "Standard uncertainty of the factor",
        "It goes with a buoyancy factor that is given.",
        default=None,
        uncertainty_of="buoyancy_factor",
        ge=0,
        le=0.01,
    )
    air_temperature_C: float | None = setting(
        "Air temperature", _AIR, default=None, unit="°C", ge=-10, le=60
    )
    air_pressure_hPa: float | None = setting(
        "Air pressure", _AIR, default=None, unit="hPa", ge=400, le=1200
    )
    air_humidity_percent: float | None = setting(
        "Relative humidity", _AIR, default=None, unit="%", ge=0, le=100
    )
    density_kg_m3: float | None = setting(
        "Density of the sample",
        "For the buoyancy factor. If it is empty, the analyte's density is used.",
        default=None,
        unit="kg/m^3",
        ge=100,
        le=25000,
        placeholder="the analyte's",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        air = (self.air_temperature_C, self.air_pressure_hPa, self.air_humidity_percent)
        problems = []
        if self.buoyancy_factor is None and None in air:
            problems.append(
                "give the buoyancy factor, or the temperature, pressure and humidity of the air."
            )
        if self.buoyancy_factor is not None and air != (None, None, None):
            problems.append("give the buoyancy factor or the conditions of the air, not both.")
        if self.purity_percent and self.content_mol_per_kg:
            problems.append("give the expected purity or the expected content, not both.")
        if problems:
            raise InputError(problems)
        return self


class Preparation(Model):
    """Filling the cell, and the waits under argon."""

    electrolyte: str = setting("Electrolyte", "Its name in the run file.", default="1 mol/kg KCl")
    electrolyte_mass_g: float | None = setting(
        "Mass of electrolyte", _CONFIRMED, default=None, unit="g", ge=1, le=5000, placeholder=_ASKED
    )
    purge_s: float = setting(
        "First purge", "With argon, before the addition.", default=300, unit="s", ge=0, le=86_400
    )
    addition_g: float = setting(
        "Addition before the initial titration",
        "The mass of 0.01 mol/kg HCl; for dichromate, of a dilute solution of it.",
        default=0.4,
        unit="g",
        gt=0,
        le=100,
    )
    second_purge_s: float = setting(
        "Second purge", "With argon, after the addition.", default=1800, unit="s", ge=0, le=86_400
    )
    dissolve_s: float = setting(
        "Time to dissolve the sample",
        "The wait before the main pulse.",
        default=300,
        unit="s",
        ge=0,
        le=86_400,
    )
    sample_added: Literal["before-main", "after-main"] = setting(
        "The sample is added",
        "After the main pulse only with an indicator current, as for dichromate.",
        default="before-main",
        choices={"before-main": "Before the main pulse", "after-main": "After the main pulse"},
    )
    reuse_electrolyte: bool = setting(
        "Reuse the electrolyte",
        "The cell is as the last run left it, so it is not filled and the first purge is left out.",
        default=False,
    )
    cell_temperature_C: float | None = setting(
        "Cell temperature", "For the constants of the fit.", default=None, unit="°C", ge=0, le=50
    )
