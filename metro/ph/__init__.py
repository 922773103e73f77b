"""Primary pH by the Harned cell, secondary pH by the differential cell, and pH to and from pa⁰.

>>> from reference_data import EXAMPLES
>>> result = evaluate_harned(read_harned(EXAMPLES / "harned-phthalate.toml"))  # simulated data
>>> print(result[25].pa0)
4.0940 ± 0.0019 (k = 1.96)
>>> job = AcidityJob(given="pH", values={25: {"value": 4.005, "u": 0.002}}, buffer="phthalate", k=2)
>>> print(evaluate_acidity(job).temperatures[0].pa0)
4.0927 ± 0.0040 (k = 2)
"""

from metro.ph._acidity import AcidityJob, AcidityResult, AcidityTemperature, evaluate_acidity
from metro.ph._differential import (
    DifferentialJob,
    DifferentialResult,
    DifferentialTemperature,
    DifferentialUncertainties,
    Reading,
    evaluate_differential,
)
from metro.ph._harned import evaluate_harned
from metro.ph._harned_job import Cell, HarnedJob, HarnedUncertainties
from metro.ph._harned_result import HarnedResult, HarnedTemperature, StandardPotential
from metro.ph._read import read_acidity, read_by_temperature, read_differential, read_harned
from reference_data.ph import BUFFERS

__all__ = [
    "BUFFERS",
    "AcidityJob",
    "AcidityResult",
    "AcidityTemperature",
    "Cell",
    "DifferentialJob",
    "DifferentialResult",
    "DifferentialTemperature",
    "DifferentialUncertainties",
    "HarnedJob",
    "HarnedResult",
    "HarnedTemperature",
    "HarnedUncertainties",
    "Reading",
    "StandardPotential",
    "evaluate_acidity",
    "evaluate_differential",
    "evaluate_harned",
    "read_acidity",
    "read_by_temperature",
    "read_differential",
    "read_harned",
]
