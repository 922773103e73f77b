"""The measurement model of the factor method, with its inputs.

The purity is written with the factor put in and the common terms taken out. So what cancels has a
sensitivity of exactly zero, and stays in the budget for the reader to see.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from metro.shared_errors import error_input
from metro.statistics import mean_and_sd
from metro.titrimetry._purity_job import PurityJob
from metro.titrimetry._replicates import Replicate
from metro.uncertainty import Input
from metro.weighing import buoyancy_factor

REFERENCE_C = 20.0
_ZERO_CELSIUS = 273.15
_SUFFIX = {"standard": "_std", "sample": ""}

Values = Mapping[str, Any]


@dataclass(frozen=True)
class FactorMethod:
    """The titrations and the substances. ``standards`` is empty when the factor is known."""

    job: PurityJob
    standards: Sequence[Replicate]
    samples: Sequence[Replicate]
    blank: Input | None
    molar_mass: Input
    standard_molar_mass: Input | None
    """None for a standard of the sample's own substance."""

    @property
    def z(self) -> float:
        """Moles of titrant for each mole of the sample."""
        return self.job.titrant_per_mole or 0.0

    @property
    def z_standard(self) -> float:
        """Moles of titrant for each mole of the standard."""
        return self.job.standard_titrant_per_mole or self.z

    def volume_per_mass(self, each: Replicate, x: Values) -> Any:
        """Net mL of titrant at 20 °C for each g weighed, without the errors of scale."""
        step = _SUFFIX[each.role]
        volume = each.volume_mL - x.get("V_blank", 0.0) + x.get(f"δV{step}", 0.0)
        volume = volume + x.get(f"δEP{step}", x.get("δEP", 0.0))
        warmer = (each.titrant_temperature_C or 0.0) + x.get(f"δt{step}", 0.0)
        warmer = warmer - (0.0 if each.titrant_temperature_C is None else REFERENCE_C)
        return volume / (1 + x.get("alpha", 0.0) * warmer) / (each.mass_g + x.get(f"δm{step}", 0.0))

    def factor(self, x: Values, standards: Sequence[Replicate] = ()) -> Any:
        """The mean factor of some of the standard's replicates, or of all."""
        if not self.standards:
            return x["F"]
        mass = x["M_std" if "M_std" in x else "M"] / x.get("b_std", x.get("b", 1.0))
        # Uysal and Liv (2022), equation 3, with the purity of the standard added.
        return 1000 * self.z_standard * self._titre(x, standards) / (mass * x["c"] * _scale(x))

    def purity(self, x: Values, samples: Sequence[Replicate] = ()) -> Any:
        """The mean purity in % of some of the sample's replicates, or of all."""
        chosen = samples or self.samples
        assay = sum(self.volume_per_mass(each, x) for each in chosen) / len(chosen)
        assay = 100 * assay * x.get("R", 1.0) / self.z
        if not self.standards:
            return assay * _scale(x) * x["F"] * x["c"] * x["M"] / (1000 * x.get("b", 1.0))
        purity = assay * self.z_standard * self._titre(x)
        if "M_std" in x:
            purity = purity * x["M"] / x["M_std"]
        return purity * x["b_std"] / x["b"] if "b_std" in x else purity

    def _titre(self, x: Values, standards: Sequence[Replicate] = ()) -> Any:
        """The g of pure standard for each mL of titrant."""
        chosen = standards or self.standards
        mean = sum(1 / self.volume_per_mass(each, x) for each in chosen) / len(chosen)
        return mean * x["P_std"] * x.get("R_std", 1.0)

    def inputs(self) -> tuple[dict[str, Input], dict[str, Input]]:
        """The inputs of the factor, and those of the purity."""
        job, common = self.job, self._common()
        if job.factor:
            known = {"F": job.factor.replace(description="Known factor", branch="Factor")}
            return known, {**self._step("sample", common), **known, **common}
        purity = job.standard_purity or Input(value=1.0)
        standard = {"P_std": _named(purity, "Purity of the standard", "Standard", chemical=True)}
        if self.standard_molar_mass:
            label = "Molar mass of the standard"
            standard["M_std"] = _named(self.standard_molar_mass, label, "Molar mass", unit="g/mol")
        if job.buoyancy and job.buoyancy.standard_density:
            factor = buoyancy_factor(job.buoyancy.air_density, job.buoyancy.standard_density)
            standard["b_std"] = Input.of(factor, description="Buoyancy, standard", branch="Balance")
        standard = {**self._step("standard", common), **standard}
        unshared = {name[:-4] for name in ("M_std", "b_std", "δEP_std") if name in standard}
        of_factor = standard | {n: x for n, x in common.items() if n not in unshared}
        return of_factor, {**self._step("sample", common), **standard, **common}

    def _common(self) -> dict[str, Input]:
        job, u = self.job, self.job.u
        bias = "Endpoint bias, sample" if self.standard_molar_mass else "Endpoint bias"
        u_bias = u.absolute("endpoint_mL", fmean(each.volume_mL for each in self.samples))
        inputs = {
            **error_input("δEP", u_bias, "mL", bias, "Endpoint", chemical=True),
            **error_input("δs_V", u.burette_relative, "", "Scale of the burette", "Burette"),
            **error_input("δs_m", u.balance_relative, "", "Scale of the balance", "Balance"),
            "M": _named(self.molar_mass, "Molar mass", "Molar mass", unit="g/mol"),
            "c": Input(
                value=job.titrant_mol_per_L, unit="mol/L", description="Nominal concentration"
            ),
        }
        if self.blank:
            inputs["V_blank"] = _named(self.blank, "Blank", "Endpoint", unit="mL", chemical=True)
        if job.buoyancy:
            factor = buoyancy_factor(job.buoyancy.air_density, job.buoyancy.sample_density)
            inputs["b"] = Input.of(factor, description="Buoyancy", branch="Balance")
        has_temperatures = self.samples[0].titrant_temperature_C is not None
        if has_temperatures or u.temperature_K or u.relative.get("temperature_K"):
            label = "Expansion of the titrant"
            inputs["alpha"] = _named(job.expansion_per_K, label, "Temperature", unit="1/K")
        return inputs

    def _step(self, role: str, common: Mapping[str, Input]) -> dict[str, Input]:
        """The inputs that belong to the standard's titrations alone, or to the sample's."""
        u, step = self.job.u, _SUFFIX[role]
        replicates = self.standards if role == "standard" else self.samples
        volume = fmean(each.volume_mL for each in replicates)
        temperatures = [each.titrant_temperature_C for each in replicates]
        celsius = fmean(REFERENCE_C if t is None else t for t in temperatures)
        u_mass = u.absolute("balance_g", fmean(each.mass_g for each in replicates))
        u_volume = u.absolute("burette_mL", volume)
        u_temperature = u.absolute("temperature_K", celsius + _ZERO_CELSIUS)
        inputs = {
            f"R{step}": _named(
                self._repeatability(role, common), f"Repeatability, {role}", "Repeatability"
            ),
            **error_input(f"δm{step}", u_mass, "g", f"Balance, {role}", "Balance"),
            **error_input(f"δV{step}", u_volume, "mL", f"Burette, {role}", "Burette"),
            **error_input(
                f"δt{step}", u_temperature, "K", f"Titrant temperature, {role}", "Temperature"
            ),
        }
        if step and self.standard_molar_mass:
            label, u_bias = "Endpoint bias, standard", u.absolute("endpoint_mL", volume)
            inputs |= error_input("δEP_std", u_bias, "mL", label, "Endpoint", chemical=True)
        return inputs

    def _repeatability(self, role: str, common: Mapping[str, Input]) -> Input:
        """A factor of 1 with the relative standard deviation of the mean of a step's results."""
        step = self.standards if role == "standard" else self.samples
        if len(step) == 1:
            return Input(value=1.0, u=self.job.u.repeatability_relative)
        x = {name: item.estimate for name, item in common.items()}
        results = [
            self.volume_per_mass(each, x) ** (1 if role == "sample" else -1) for each in step
        ]
        mean, sd = mean_and_sd(results)
        u = sd / mean / math.sqrt(len(step))
        return Input(value=1.0, u=u, dof=len(step) - 1, type="A")


def _scale(x: Values) -> Any:
    return (1 + x.get("δs_V", 0.0)) / (1 + x.get("δs_m", 0.0))


def _named(item: Input, description: str, branch: str, **details: Any) -> Input:
    return item.replace(description=description, branch=branch, **details)
