"""Volumetric potentiometric titration, with a burette and an indicator in mV or pH.

A run is a set of standards and samples. Its file is a job of endpoints, which
:func:`metro.titrimetry.evaluate_endpoint` evaluates.

>>> method = example_method("kio3")
>>> round(method.expected_mL("sample", 0.05), 2)
14.02
"""

from acquire.volumetric._engine import continue_run, titrate
from acquire.volumetric._method import VolumetricBench, VolumetricMethod, example_method
from acquire.volumetric._progress import (
    VolumetricProgress,
    as_job,
    is_volumetric,
    read_journal,
    summary,
)

__all__ = [
    "VolumetricBench",
    "VolumetricMethod",
    "VolumetricProgress",
    "as_job",
    "continue_run",
    "example_method",
    "is_volumetric",
    "read_journal",
    "summary",
    "titrate",
]
