"""The theoretical titration curve of a run, with its derivatives from the charge balance."""

import numpy as np

from metro.coulometry._analytes import Analyte
from metro.coulometry._cell import LN10, Acid, Array, balance_ph, dissociation, fractions
from metro.coulometry._settings import Settings
from metro.coulometry.curves import Mask
from reference_data.faraday import FARADAY

# The parameters: four amounts in µmol; the leak in µmol and the drift in pH, for each unit of
# time; then the constants; then the analyte's pK values.
ANALYTE, ACID, CO2_INITIAL, CO2_FINAL, LEAK, DRIFT = range(6)
PKW, CO2_PK1, CO2_PK2, OFFSET, SLOPE, ANALYTE_PK = range(6, 12)
AMOUNTS = slice(0, LEAK)
MICRO = 1e-6
# J/mol, for water and the two steps of CO₂. The first gives the change of 0.17 from 25 to 20 °C
# that Pitzer's model finds in 1 mol/kg KCl; the others are customary values for dilute solution.
_ENTHALPIES = np.array([56.9e3, 9.2e3, 14.7e3])
_GAS_CONSTANT = 8.314462618
_ZERO_CELSIUS = 273.15
_CONSTANT_NAMES = ("pK of water", "pK₁ of CO₂", "pK₂ of CO₂", "Electrode offset", "Electrode slope")


class Theory:
    """pH at given charges, in C from the first pulse, of which those marked are ``final``.

    ``time`` is zero at the first reading of the final titration.
    """

    def __init__(
        self,
        charge: Array,
        final: Mask,
        solution_kg: tuple[float, float],
        analyte: Analyte,
        time: Array,
    ) -> None:
        self.charge, self.final, self.analyte, self.time = charge, final, analyte, time
        self.solution_kg = solution_kg
        self.per_umol = MICRO / np.where(final, solution_kg[1], solution_kg[0])
        self._base = charge / FARADAY / MICRO * self.per_umol
        self._fixed_protons = analyte.strong_protons - analyte.counter_ions
        self._last: Array | None = None

    def without(self, readings: Mask) -> "Theory":
        """The same model for the other readings."""
        kept = ~readings
        return Theory(
            self.charge[kept], self.final[kept], self.solution_kg, self.analyte, self.time[kept]
        )

    def start_from(self, ph: Array) -> None:
        """Give a first guess of the pH, which only saves time."""
        self._last = ph

    def _acids(self, p: Array) -> tuple[Acid, Acid]:
        co2 = np.where(self.final, p[CO2_FINAL] + p[LEAK] * self.time, p[CO2_INITIAL])
        return (
            Acid(co2 * self.per_umol, p[CO2_PK1 : CO2_PK2 + 1]),
            Acid(self.final * p[ANALYTE] * self.per_umol, p[ANALYTE_PK:]),
        )

    def true_ph(self, p: Array) -> Array:
        """The solution of the charge balance, sought from the last one."""
        strong = (p[ACID] + self.final * p[ANALYTE] * self._fixed_protons) * self.per_umol
        self._last = balance_ph(self._base - strong, p[PKW], self._acids(p), self._last)
        return self._last

    def shown(self, p: Array) -> Array:
        """What the electrode reads."""
        return np.asarray(7 + p[OFFSET] + p[SLOPE] * (self.true_ph(p) - 7) + p[DRIFT] * self.time)

    def balance_derivatives(self, p: Array, ph: Array) -> tuple[Array, Array]:
        """The base needed to reach ``ph``, differentiated by each parameter and by pH."""
        co2, analyte = self._acids(p)
        co2_mean, co2_by_pK = dissociation(ph, co2.pK)
        mean, by_pK = dissociation(ph, analyte.pK)
        hydroxide = np.exp(LN10 * (ph - p[PKW]))
        by = np.zeros((len(p), len(ph)))
        by[ANALYTE] = self.final * (mean + self._fixed_protons) * self.per_umol
        by[ACID] = self.per_umol
        by[CO2_INITIAL] = ~self.final * co2_mean * self.per_umol
        by[CO2_FINAL] = self.final * co2_mean * self.per_umol
        by[LEAK] = by[CO2_FINAL] * self.time
        by[PKW] = -LN10 * hydroxide
        by[CO2_PK1 : CO2_PK2 + 1] = co2.content * co2_by_pK
        by[ANALYTE_PK:] = analyte.content * by_pK
        return by.T, LN10 * np.exp(-LN10 * ph) - by[PKW:].sum(axis=0)

    def linearised(self, p: Array) -> tuple[Array, Array, Array]:
        """The readings, their Jacobian, and their derivative by charge.

        The balance g(pH, p) = Q holds identically, so ∂pH/∂p = −(∂g/∂p)/(∂g/∂pH).
        """
        ph = self.true_ph(p)
        by_parameter, capacity = self.balance_derivatives(p, ph)
        jacobian = by_parameter * (-p[SLOPE] / capacity)[:, None]
        jacobian[:, OFFSET], jacobian[:, SLOPE], jacobian[:, DRIFT] = 1.0, ph - 7, self.time
        by_charge = -jacobian[:, ACID] / (FARADAY * MICRO)
        return 7 + p[OFFSET] + p[SLOPE] * (ph - 7) + p[DRIFT] * self.time, jacobian, by_charge

    def starting_values(self, constants: Array, readings: Array) -> Array:
        """With the constants as stated and pH as read, the balance is linear in the amounts."""
        p = np.concatenate((np.zeros(PKW), constants))
        ph = np.clip(7 + (readings - 7 - p[OFFSET]) / p[SLOPE], 0, 14)
        self.start_from(ph)
        design = self.balance_derivatives(p, ph)[0][:, AMOUNTS] / MICRO
        free_base = (self._base + np.exp(-LN10 * ph) - np.exp(LN10 * (ph - p[PKW]))) / MICRO
        # Where water buffers, an error in pH or in pK_w is worth much charge.
        weight = 1 / (3 + (np.exp(-LN10 * ph) + np.exp(LN10 * (ph - p[PKW]))) / MICRO)
        weighted = design * weight[:, None]
        p[AMOUNTS] = np.linalg.lstsq(weighted, free_base * weight)[0]
        if (p[CO2_INITIAL:LEAK] < 0).any():  # the curve would not be monotonic
            p[CO2_INITIAL:LEAK] = np.maximum(p[CO2_INITIAL:LEAK], 0)
            rest = free_base - design[:, CO2_INITIAL:] @ p[CO2_INITIAL:LEAK]
            p[:CO2_INITIAL] = np.linalg.lstsq(weighted[:, :CO2_INITIAL], rest * weight)[0]
        return p

    def species(self, p: Array) -> dict[str, Array]:
        """The content of each species, in mol/kg."""
        ph = self.true_ph(p)
        co2, analyte = self._acids(p)
        found = {"H₃O⁺": np.exp(-LN10 * ph), "OH⁻": np.exp(LN10 * (ph - p[PKW]))}
        found |= zip(("CO₂", "HCO₃⁻", "CO₃²⁻"), co2.content * fractions(ph, co2.pK), strict=True)
        if self.final.any() and self.analyte.pK:
            names = _forms(len(self.analyte.pK), self.analyte.strong_protons)
            found |= zip(names, analyte.content * fractions(ph, analyte.pK), strict=True)
        return found


def stated_constants(
    settings: Settings, analyte: Analyte, cell_C: float | None
) -> tuple[Array, Array]:
    """The values and uncertainties of the parameters from ``PKW`` on, at the cell's temperature."""
    stated = [each for _, each in settings.constants] + list(analyte.pK)
    values = np.array([each.value for each in stated])
    if cell_C is not None:  # van 't Hoff's equation
        colder = 1 / (cell_C + _ZERO_CELSIUS) - 1 / (
            settings.constants_temperature_C + _ZERO_CELSIUS
        )
        values[: len(_ENTHALPIES)] += _ENTHALPIES / (_GAS_CONSTANT * LN10) * colder
    return values, np.array([each.u for each in stated])


def parameter_names(analyte: Analyte) -> list[str]:
    """What to call each parameter."""
    amounts = [
        analyte.name,
        "Net strong acid",
        "CO₂, initial",
        "CO₂, final",
        "CO₂ leak",
        "Electrode drift",
    ]
    own = [f"pK{digit} of the analyte" for digit in "₁₂₃₄₅₆"[: len(analyte.pK)]]
    return [*amounts, *_CONSTANT_NAMES, *own]


def _forms(protons: int, already_lost: int) -> list[str]:
    """H₂A, HA⁻, A²⁻."""
    lower, upper = (str.maketrans("0123456789", to) for to in ("₀₁₂₃₄₅₆₇₈₉", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    names = []
    for lost in range(protons + 1):
        held, charge = protons - lost, lost + already_lost
        hydrogen = {0: "", 1: "H"}.get(held, f"H{held}".translate(lower))
        sign = {0: "", 1: "⁻"}.get(charge, f"{charge}⁻".translate(upper))
        names.append(f"{hydrogen}A{sign}")
    return names
