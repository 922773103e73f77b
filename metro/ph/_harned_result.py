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
    """The results of one cell. ``E0_V`` and ``pa`` are referred to the nominal temperature."""

    cell: Cell
    hydrogen_pressure_Pa: float | None
    corrected_emf_V: float
    E0_V: float | None = None
    pa: float | None = None


@dataclass(frozen=True, kw_only=True)
class HarnedTemperature:
    """The results at one temperature.

    Attributes:
        temperature_C: The nominal temperature, in °C.
        E0: The standard potential of the silver-silver chloride electrode, in V.
        pa0: The acidity function at zero chloride.
        slope: The slope of pa against the chloride molality, in kg/mol.
        pH: The pH; None without an ionic strength.
        u_intercept: The standard uncertainty of pa⁰ from the scatter about the line alone.
        u_from_E0: The part of u(pa⁰) that comes from E° alone. More buffer cells do not reduce it.
        literature_E0_V: The E° of Bates and Bower (1954), in V.
        hcl_molality: The mean molality of the HCl, in mol/kg; None if E° was given.
        gamma_hcl: The mean activity coefficient of the HCl; None if E° was given.
        gamma_source: Where ``gamma_hcl`` comes from.
        debye_huckel: The constant A in (kg/mol)^½, if it is known.
        fit: The line, with its test for curvature.
        cells: Each cell, with its corrected potential and its E° or pa.
        E0_budget: The uncertainty budget of ``E0``.
        pa0_budget: The uncertainty budget of ``pa0``.
        pH_budget: The uncertainty budget of ``pH``, if that is given.
    """

    temperature_C: float
    E0: Quantity
    pa0: Quantity
    slope: Quantity
    pH: Quantity | None
    u_intercept: float
    u_from_E0: float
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
    """E°, pa⁰ and pH at each temperature. ``result[25]`` gives those at 25 °C.

    Attributes:
        job: The job that was evaluated.
        temperatures: The results, in order of rising temperature.
        missing: The sources of uncertainty that were not given, and so are not in the budgets.
        convention_U: The approximate expanded uncertainty of a pH, if that of the
            Bates-Guggenheim convention is included.
    """

    job: HarnedJob
    temperatures: tuple[HarnedTemperature, ...]
    missing: tuple[str, ...]
    convention_U: float

    def __getitem__(self, temperature_C: float) -> HarnedTemperature:
        return {each.temperature_C: each for each in self.temperatures}[temperature_C]

    def measured(self) -> tuple[Measured, ...]:
        """pa⁰ at each temperature, and then pH, with what a key comparison asks for.

        Returns:
            One result for each quantity and temperature, with its budget and all the warnings.
        """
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
                warnings=self.warnings,
            )
            for each, budget in pairs
        )

    def _facts(self, each: HarnedTemperature) -> dict[str, float | str | None]:
        solutions = [cell.cell.solution for cell in each.cells]
        return {
            "technique": "Harned cell",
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
        names: tuple[str, ...] = ("solution", "temperature_C", "molality", "emf_V")
        if not self.job.corrected:
            names += ("pressure_Pa",)
        return [names, *(tuple(getattr(c.cell, name) for name in names) for c in each.cells)]
