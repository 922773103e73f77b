"""Coulometric titration."""

from metro.coulometry._analytes import ANALYTES, Analyte, Constants, Stated, analyte
from metro.coulometry._cell import indicator_current, solve_ph
from metro.coulometry._run import RUN_FORMAT, Calibration, Pulse, Run
from metro.coulometry._run_file import read_run
from metro.coulometry._simulate import Scenario, simulate
from reference_data.faraday import FARADAY

__all__ = [
    "ANALYTES", "FARADAY", "RUN_FORMAT", "Analyte", "Calibration", "Constants", "Pulse", "Run",
    "Scenario", "Stated", "analyte", "indicator_current", "read_run", "simulate", "solve_ph",
]  # fmt: skip
