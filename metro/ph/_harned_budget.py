"""The measurement model of the Harned cell at one temperature, and its three budgets.

The cells enter through two statistics: the mean potential of the HCl cells, and the buffer cells'
line at zero chloride. Every other input is one error common to all the cells that it touches, so
it passes whole into the result however many cells there are, or cancels where it touches both
kinds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metro.ph._harned_job import HarnedJob
from metro.ph.physics import (
    ZERO_CELSIUS,
    hydrogen_pressure,
    lg_gamma_chloride,
    nernst_slope,
    pressure_correction,
    standard_potential,
)
from metro.shared_errors import error_input
from metro.uncertainty import Budget, Input, propagate

OF_E0_ALONE = ("E_HCl", "m_HCl", "gamma_HCl", "E°")


@dataclass(frozen=True)
class CellModel:
    """A nominal temperature, with the mean barometer readings of its two kinds of cell."""

    job: HarnedJob
    temperature_C: float
    hcl_pressure_Pa: float
    buffer_pressure_Pa: float

    def with_errors(self, emf_V: Any, barometer_Pa: float, x: Mapping[str, Any]) -> Any:
        """A corrected potential with the errors of the meters added, in V."""

        def correction(pressure_Pa: Any, t: Any) -> Any:
            depth = self.job.bubbler_depth_mm, self.job.bubbler_factor
            return pressure_correction(hydrogen_pressure(pressure_Pa, t, *depth), t)

        true = correction(barometer_Pa + x.get("δp", 0.0), x["t"])
        applied = correction(barometer_Pa, self.temperature_C)
        reading = emf_V if self.job.corrected else emf_V - applied
        voltmeter = x.get("δE", 0.0) + x.get("δs_E", 0.0) * reading
        return emf_V + (voltmeter + true - applied)

    def E0(self, **x: Any) -> Any:
        """The standard potential, in V."""
        if "E°" in x:
            return x["E°"]
        emf = self.with_errors(x["E_HCl"], self.hcl_pressure_Pa, x)
        return standard_potential(emf, x["m_HCl"], x["gamma_HCl"], x["t"])

    def pa0(self, line_lg_m: float, **x: Any) -> Any:
        """The acidity function at zero chloride."""
        emf = self.with_errors(x["E_0"] + x.get("δE_bias", 0.0), self.buffer_pressure_Pa, x)
        chloride = line_lg_m + np.log10(1 + x.get("δm_Cl", 0.0))
        return (emf - self.E0(**x)) / nernst_slope(x["t"]) + chloride


def E0_budget(model: CellModel, of_E0: Mapping[str, Input]) -> Budget:
    """The budget of E°. ``of_E0`` holds the inputs that only E° depends on."""
    inputs = of_E0 if "E°" in of_E0 else {**of_E0, **_meters(model)}
    return propagate(model.E0, inputs, unit="V", measurand="E°", **model.job.coverage)


def _meters(model: CellModel) -> dict[str, Input]:
    u = model.job.u
    u_temperature = u.absolute("temperature_K", model.temperature_C + ZERO_CELSIUS)
    u_pressure = u.absolute("pressure_Pa", model.buffer_pressure_Pa)
    return {
        "t": Input(
            value=model.temperature_C,
            u=u_temperature or None,
            unit="°C",
            description="Temperature",
            branch="Meters",
        ),
        **error_input("δE", u.emf_V, "V", "Voltmeter offset", "Meters"),
        # A relative error grows with the potential, and so does not cancel as an offset does.
        **error_input("δs_E", u.relative.get("emf_V"), "", "Voltmeter scale", "Meters"),
        **error_input("δp", u_pressure, "Pa", "Barometer", "Meters"),
    }


def buffer_budgets(
    model: CellModel, of_E0: Mapping[str, Input], emf_0: Input, line_lg_m: float
) -> tuple[Budget, Budget | None]:
    """The budgets of pa⁰ and pH.

    The buffer cells' intercept is (``emf_0`` − E°)/k + ``line_lg_m``, where the two are the
    intercepts of E′ and of lg m.
    """
    job, u = model.job, model.job.u
    u_bias = u.absolute("electrode_bias_V", emf_0.estimate)
    buffer = {
        "E_0": emf_0,
        **error_input("δE_bias", u_bias, "V", "Electrode bias", "Buffer cells"),
        **error_input("δm_Cl", u.chloride_relative, "", "Chloride (relative)", "Buffer cells"),
    }
    inputs = {**of_E0, **buffer, **_meters(model)}
    pa0 = propagate(lambda **x: model.pa0(line_lg_m, **x), inputs, measurand="pa⁰", **job.coverage)
    slope = job.debye_huckel_at(model.temperature_C)
    if job.strength is None or slope is None:
        return pa0, None

    def pH(**x: Any) -> Any:
        return model.pa0(line_lg_m, **x) + lg_gamma_chloride(x["I"], slope)

    return pa0, propagate(pH, inputs | {"I": job.strength}, measurand="pH", **job.coverage)
