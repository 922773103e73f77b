"""Coulometric titration: amount content by TC(NLR), by eWf, or by a linear endpoint.

>>> from metro import coulometry
>>> from reference_data import EXAMPLES
>>> result = coulometry.evaluate(coulometry.read(EXAMPLES / "khp-runs" / "run-1.csv"))
>>> print(result.runs[0].tc.text())
(4.8965 ± 0.0020) mol kg⁻¹
>>> round(result.runs[0].ewf.value, 4)
4.902
"""

from metro.coulometry._analytes import ANALYTES, Analyte, Constants, Stated, analyte
from metro.coulometry._cell import indicator_current, solve_ph
from metro.coulometry._evaluate import CoulometryResult, evaluate
from metro.coulometry._read import read, read_settings
from metro.coulometry._results import Determination, RunResult, Series
from metro.coulometry._run import RUN_FORMAT, Calibration, Pulse, Run, Sample
from metro.coulometry._run_file import read_run
from metro.coulometry._settings import (
    CHEMICAL_TERMS,
    SETTINGS_FORMAT,
    Certified,
    Correction,
    CoulometryJob,
    LeftOut,
    RunSettings,
    Settings,
    Uncertainties,
)
from metro.coulometry._simulate import Scenario, simulate
from metro.coulometry.models import MODELS
from reference_data.faraday import FARADAY

__all__ = [
    "ANALYTES",
    "CHEMICAL_TERMS",
    "FARADAY",
    "MODELS",
    "RUN_FORMAT",
    "SETTINGS_FORMAT",
    "Analyte",
    "Calibration",
    "Certified",
    "Constants",
    "Correction",
    "CoulometryJob",
    "CoulometryResult",
    "Determination",
    "LeftOut",
    "Pulse",
    "Run",
    "RunResult",
    "RunSettings",
    "Sample",
    "Scenario",
    "Series",
    "Settings",
    "Stated",
    "Uncertainties",
    "analyte",
    "evaluate",
    "indicator_current",
    "read",
    "read_run",
    "read_settings",
    "simulate",
    "solve_ph",
]
