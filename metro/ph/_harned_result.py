"""The results of a Harned-cell measurement."""

from dataclasses import dataclass

from metro import Quantity
from metro.job import Result
from metro.measured import Measured
from metro.ph._extrapolation import Extrapolation
from metro.ph._harned_job import Cell, HarnedJob
from metro.ph._job import label
from metro.ph._to_measured import as_measured
from metro.uncertainty import Budget

_EQUATION = "pa = (E′ − E°)/k + lg m_Cl, extrapolated linearly to m_Cl = 0"


@dataclass(frozen=True)
class CellResult:
    """One cell, worked through. ``E0_V`` and ``pa`` are referred to the nominal temperature."""

    cell: Cell
    hydrogen_pressure_Pa: float | None
    corrected_emf_V: float
    E0_V: float | None = None
    pa: float | None = None


@dataclass(frozen=True, kw_only=True)
class HarnedTemperature:
    """The results at one temperature."""

    temperature_C: float
    E0: Quantity
    pa0: Quantity
    slope: Quantity
    pH: Quantity | None
    """None without an ionic strength."""
    u_intercept: float
    u_from_E0: float
    """The part of u(pa⁰) from what E° alone depends on. More buffer cells do not lessen it."""
    literature_E0_V: float
    hcl_molality: float | None
    gamma_hcl: Quantity | None
    gamma_source: str
    debye_huckel: float | None
    fit: Extrapolation
    cells: tuple[CellResult, ...]
    E0_budget: Budget
    pa0_budget: Budget
    pH_budget: Budget | None

    @property
    def name(self) -> str:
        """The temperature as the name of a measurand, such as ``25 °C``."""
        return label(self.temperature_C)


@dataclass(frozen=True, kw_only=True)
class HarnedResult(Result):
    """E°, pa⁰ and pH at each temperature. ``result[25]`` gives those at 25 °C."""

    job: HarnedJob
    temperatures: tuple[HarnedTemperature, ...]
    missing: tuple[str, ...]
    """The sources of uncertainty that were not given, and so are not in the budgets."""
    convention_U: float
    """About the expanded uncertainty of a pH with the convention's own share counted."""

    def __getitem__(self, temperature_C: float) -> HarnedTemperature:
        return {each.temperature_C: each for each in self.temperatures}[temperature_C]

    def measured(self) -> tuple[Measured, ...]:
        """pa⁰ at each temperature, and then pH, with what a key comparison asks for."""
        pairs = [(t, t.pa0_budget) for t in self.temperatures]
        pairs += [(t, t.pH_budget) for t in self.temperatures if t.pH_budget]
        return tuple(
            as_measured(
                self.job,
                each.temperature_C,
                budget,
                method="Harned cell",
                equation=_EQUATION + ("; pH = pa⁰ + lg γ_Cl" if budget is each.pH_budget else ""),
                facts=self._facts(each),
                raw=self._raw(each),
            )
            for each, budget in pairs
        )

    def _facts(self, each: HarnedTemperature) -> dict[str, float | str | None]:
        solutions = [cell.cell.solution for cell in each.cells]
        return {
            "E0_V": each.E0.value,
            "u_E0_V": each.E0.u,
            "slope_kg_per_mol": each.slope.value,
            "u_slope_kg_per_mol": each.slope.u,
            "u_intercept": each.u_intercept,
            "hcl_molality_mol_per_kg": each.hcl_molality,
            "hcl_standardisation": self.job.hcl_standardisation,
            "gamma_hcl": each.gamma_hcl.value if each.gamma_hcl else None,
            "gamma_hcl_source": each.gamma_source,
            "n_buffer_cells": solutions.count("buffer"),
            "n_hcl_cells": solutions.count("HCl"),
        }

    def _raw(self, each: HarnedTemperature) -> list[tuple[float | str, ...]]:
        names = ("solution", "temperature_C", "molality", "emf_V", "pressure_Pa")
        names = names[:-1] if self.job.corrected else names  # type: ignore[assignment]
        return [names, *(tuple(getattr(c.cell, name) for name in names) for c in each.cells)]
