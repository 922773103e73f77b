"""The results of a Harned-cell measurement."""

from dataclasses import dataclass, field

from metro import Quantity
from metro.job import Result
from metro.measured import Measured
from metro.ph._correlation import Correlations
from metro.ph._extrapolation import Extrapolation
from metro.ph._harned_job import Cell, HarnedJob
from metro.ph._job import label
from metro.ph._to_measured import as_measured
from metro.uncertainty import Budget

_EQUATION = "pa = (E′ − E°)/k + lg m_Cl, extrapolated linearly to m_Cl = 0"


@dataclass(frozen=True)
class CellResult:
    """The results of one cell. ``E0_V`` and ``pa`` are referred to the nominal temperature.

    A cell that was read at several times has them all in ``readings``, and the first in ``cell``.
    Its results are their mean, or those at time zero if it has a ``drift_V_per_h``.
    """

    cell: Cell
    hydrogen_pressure_Pa: float | None
    corrected_emf_V: float
    E0_V: float | None = None
    pa: float | None = None
    drift_V_per_h: float | None = None
    readings: tuple[Cell, ...] = ()
    readings_emf_V: tuple[float, ...] = ()
    """The corrected potential of each of the ``readings``."""


@dataclass(frozen=True, kw_only=True)
class StandardPotential:
    """E° at one temperature.

    Attributes:
        temperature_C: The nominal temperature, in °C.
        E0: The standard potential of the silver-silver chloride electrode, in V.
        literature_E0_V: The E° of Bates and Bower (1954), in V.
        hcl_molality: The mean molality of the HCl, in mol/kg; None if E° was given.
        gamma_hcl: The mean activity coefficient at that molality; None if E° was given.
        gamma_source: Where ``gamma_hcl`` comes from.
        cells: Each cell, with its corrected potential and its E° or pa.
        E0_budget: The uncertainty budget of ``E0``.
    """

    temperature_C: float
    E0: Quantity
    literature_E0_V: float
    hcl_molality: float | None
    gamma_hcl: Quantity | None
    gamma_source: str
    cells: tuple[CellResult, ...]
    E0_budget: Budget

    @property
    def name(self) -> str:
        """The temperature as the name of a measurand, such as ``25 °C``."""
        return label(self.temperature_C)


@dataclass(frozen=True, kw_only=True)
class HarnedTemperature(StandardPotential):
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

    pa0: Quantity
    slope: Quantity
    pH: Quantity | None
    u_intercept: float
    u_from_E0: float
    debye_huckel: float | None
    fit: Extrapolation
    pa0_budget: Budget
    pH_budget: Budget | None

    name = StandardPotential.name


@dataclass(frozen=True, kw_only=True)
class HarnedResult(Result):
    """E°, pa⁰ and pH at each temperature. ``result[25]`` gives those at 25 °C.

    Attributes:
        job: The job that was evaluated.
        temperatures: The results, in order of rising temperature.
        missing: The sources of uncertainty that were not given, and so are not in the budgets.
        convention_U: The approximate expanded uncertainty of a pH, if that of the
            Bates-Guggenheim convention is included.
        standard_potentials: E° at each temperature that has HCl cells alone.
        correlations: For ``"pa⁰"``, ``"pH"`` and ``"E°"``, the correlation coefficients between
            temperatures: ``correlations["pH"]["15 °C"]["25 °C"]``.
    """

    job: HarnedJob
    temperatures: tuple[HarnedTemperature, ...]
    missing: tuple[str, ...]
    convention_U: float
    standard_potentials: tuple[StandardPotential, ...] = ()
    correlations: dict[str, Correlations] = field(default_factory=dict)

    @property
    def potentials(self) -> tuple[StandardPotential, ...]:
        """E° at every temperature, with or without buffer cells, in rising order."""
        every = (*self.temperatures, *self.standard_potentials)
        return tuple(sorted(every, key=lambda each: each.temperature_C))

    def __getitem__(self, temperature_C: float) -> HarnedTemperature:
        return {each.temperature_C: each for each in self.temperatures}[temperature_C]

    def measured(self) -> tuple[Measured, ...]:
        """pa⁰ at each temperature, and then pH, with what a key comparison asks for.

        Returns:
            One result for each quantity and temperature, with its budget and all the warnings.
            If there are HCl cells alone, the results are those of E°.
        """
        if not self.temperatures:
            return tuple(map(self._measured_E0, self.standard_potentials))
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
                correlations=self.correlations[budget.measurand].get(each.name, {}),
            )
            for each, budget in pairs
        )

    def _measured_E0(self, each: StandardPotential) -> Measured:
        return as_measured(
            self.job,
            each.temperature_C,
            each.E0_budget,
            unit="V",
            method="Harned cell",
            equation="E° = E′ + 2k·lg(m_HCl·γ±)",
            facts={"technique": "Harned cell", "hcl_molality_mol_per_kg": each.hcl_molality},
            raw=self._raw(each),
            warnings=self.warnings,
            correlations=self.correlations["E°"].get(each.name, {}),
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

    def _raw(self, each: StandardPotential) -> list[tuple[float | str, ...]]:
        readings = [reading for c in each.cells for reading in c.readings or (c.cell,)]
        names: tuple[str, ...] = ("solution", "temperature_C", "molality", "emf_V")
        if not self.job.corrected:
            names += ("pressure_Pa",)
        if any(reading.time_min is not None for reading in readings):
            names += ("name", "time_min")
        rows = [[getattr(reading, name) for name in names] for reading in readings]
        return [names, *(tuple("" if x is None else x for x in row) for row in rows)]
