"""Constants of primary pH measurement, each with its origin.

"Read" means read in the source named. "Not verified" means recalled or calculated, and not
checked against a publication: such a number is never shown as a citation.
"""

from dataclasses import dataclass

__all__ = [
    "BUFFERS", "DEBYE_HUCKEL_A", "DEBYE_HUCKEL_VERIFIED_C", "E0_POLYNOMIAL", "GAMMA_HCL",
    "GAMMA_HCL_MOLALITY", "GAMMA_HCL_U", "TEMPERATURES_C", "Buffer",
]  # fmt: skip

E0_POLYNOMIAL = (0.23659, -4.8564e-4, -3.4205e-6, 5.869e-9)
"""E°/V of the silver-silver chloride electrode in powers of t/°C, from 0 to 90 °C. Bates and Bower,
J. Res. NBS 53 (1954) 283, equation 4; read at second hand, and checked against their table 1."""

TEMPERATURES_C = (0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60)
"""The temperatures of the two tables below."""

DEBYE_HUCKEL_A = (
    0.4918, 0.4952, 0.4988, 0.5026, 0.5066, 0.5108, 0.5150, 0.5196, 0.5242, 0.5291, 0.5341, 0.5393,
    0.5448,
)  # fmt: skip
"""In (kg/mol)^½, for decimal logarithms."""
DEBYE_HUCKEL_VERIFIED_C = (5, 50)
"""The range read in GOST 8.134-2014. The values outside it are not verified."""

GAMMA_HCL = (
    0.9084, 0.9077, 0.9069, 0.9062, 0.9054, 0.9046, 0.9038, 0.9029, 0.9020, 0.9011, 0.9002, 0.8992,
    0.8982,
)  # fmt: skip
"""The mean activity coefficient of HCl. Not verified: calculated with Pitzer's model and the
parameters of Campbell et al. (1993). It is not the conventional table of Bates and Bower."""
GAMMA_HCL_MOLALITY = 0.01
GAMMA_HCL_U = 0.0004


@dataclass(frozen=True)
class Buffer:
    """A primary buffer. Its typical values do not replace those certified for a batch."""

    title: str
    ionic_strength: float
    """In mol/kg."""
    origin: str
    """Of the ionic strength."""
    typical_pH: dict[int, float]
    """By temperature in °C. Read at second hand, and used only as a guide."""


def _typical(*values: float) -> dict[int, float]:
    temperatures = (0, 5, 10, 15, 20, 25, 30, 35, 37, 40, 50)
    return dict(zip(temperatures[-len(values) :], values, strict=True))


_RECALLED = "customary value, not verified"
_CALCULATED = "calculated from the composition"

BUFFERS = {
    "tartrate": Buffer(
        "Potassium hydrogen tartrate, saturated at 25 °C", 0.04, _RECALLED,
        _typical(3.557, 3.552, 3.549, 3.548, 3.547, 3.549),
    ),
    "citrate": Buffer(
        "Potassium dihydrogen citrate, 0.05 mol/kg", 0.0526, _RECALLED,
        _typical(3.863, 3.840, 3.820, 3.802, 3.788, 3.776, 3.766, 3.759, 3.756, 3.754, 3.749),
    ),
    "phthalate": Buffer(
        "Potassium hydrogen phthalate, 0.05 mol/kg", 0.0535, "CCQM-K91 final report",
        _typical(4.000, 3.998, 3.997, 3.998, 4.000, 4.005, 4.011, 4.018, 4.022, 4.027, 4.050),
    ),
    "phosphate": Buffer(
        "Equimolal phosphate, 0.025 + 0.025 mol/kg", 0.1, _CALCULATED,
        _typical(6.984, 6.951, 6.923, 6.900, 6.881, 6.865, 6.853, 6.844, 6.841, 6.838, 6.833),
    ),
    "physiological-phosphate": Buffer(
        "Phosphate 1:3.5, 0.008695 + 0.03043 mol/kg", 0.1, _CALCULATED,
        _typical(7.534, 7.500, 7.472, 7.448, 7.429, 7.413, 7.400, 7.389, 7.386, 7.380, 7.367),
    ),
    "borate": Buffer(
        "Sodium tetraborate, 0.01 mol/kg", 0.02, _CALCULATED,
        _typical(9.464, 9.395, 9.332, 9.276, 9.225, 9.180, 9.139, 9.102, 9.088, 9.068, 9.011),
    ),
    "carbonate": Buffer(
        "Carbonate, 0.025 + 0.025 mol/kg", 0.1, _CALCULATED,
        _typical(10.317, 10.245, 10.179, 10.118, 10.062, 10.012, 9.966, 9.926, 9.910, 9.889, 9.828),
    ),
}  # fmt: skip
"""The seven primary buffers."""
