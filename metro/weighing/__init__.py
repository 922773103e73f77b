"""Air density, buoyancy and molar mass, each with its uncertainty.

>>> air = air_density(20, 101_325, 50)
>>> print(air)
(1.199314 ± 0.000053) kg m⁻³ (k = 2)
>>> round(buoyancy_factor(air, 1636).value, 7)
1.0005836
>>> print(molar_mass("KIO3"))
(214.0010 ± 0.0013) g mol⁻¹ (k = 2)
"""

from metro.weighing._air import air_density, air_warnings, buoyancy_factor, vapour_pressure
from metro.weighing._job import WeighingJob, WeighingResult, evaluate
from metro.weighing._molar_mass import composition, molar_mass

__all__ = [
    "WeighingJob",
    "WeighingResult",
    "air_density",
    "air_warnings",
    "buoyancy_factor",
    "composition",
    "evaluate",
    "molar_mass",
    "vapour_pressure",
]
