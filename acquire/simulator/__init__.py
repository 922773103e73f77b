"""A bench with no hardware: instruments that speak their real protocols on loopback sockets.

>>> from acquire import check_connections, example_method
>>> with SimulatedBench(example_method()) as bench:
...     print(check_connections(bench)[0].detail)
Keithley instruments, 2200-60-2, SIMULATED, 1.15-1.04
"""

from acquire.simulator._bench import SimulatedBench, Simulation
from acquire.simulator._faults import FAULTS, Fault
from acquire.simulator._volumetric import SimulatedVolumetricBench, VolumetricSimulation

__all__ = [
    "FAULTS",
    "Fault",
    "SimulatedBench",
    "SimulatedVolumetricBench",
    "Simulation",
    "VolumetricSimulation",
]
