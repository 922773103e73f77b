"""How well the coulometric models recover a known truth, and what they say when they are wrong.

Run it as ``python benchmarks/coulometry_accuracy.py [RUNS]``. All of it is seeded simulation.
RUNS is the size of the two main studies; the others are smaller. With ``hold`` in place of RUNS,
it makes the studies of runs that end in a hold.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np
from timing import report

from metro import coulometry
from metro.coulometry import Scenario

LONGER = (9.3, 9.7)
DICHROMATE = Scenario(
    analyte=coulometry.analyte("dichromate"),
    content_mol_per_kg=3.399,
    sample_mass_g=(0.30, 0.32),
    main_fraction=0.9995,
)
FAULTS = {
    "CO₂ entering, 0.02 µmol/kg a pulse": Scenario(co2_leak_umol_per_kg=0.02),
    "CO₂ entering, 0.1 µmol/kg a pulse": Scenario(co2_leak_umol_per_kg=0.1),
    "CO₂ entering, 0.5 µmol/kg a pulse": Scenario(co2_leak_umol_per_kg=0.5),
    "CO₂ entering, 0.1 µmol/kg a pulse, longer curves": Scenario(
        co2_leak_umol_per_kg=0.1, stop_pH=LONGER, allow_for_excess=True
    ),
    "Drift, 0.0002 pH a reading": Scenario(drift_pH=0.0002),
    "Drift, 0.001 pH a reading": Scenario(drift_pH=0.001),
    "One reading 0.03 pH high": Scenario(wild_pH=0.03),
    "One reading 0.1 pH high": Scenario(wild_pH=0.1),
    "One reading 0.5 pH high": Scenario(wild_pH=0.5),
}


@dataclass(frozen=True)
class Study:
    """Errors and uncertainties in ppm, of the runs that gave a number."""

    runs: int
    errors: np.ndarray
    u: np.ndarray
    warned: int
    points: float

    @property
    def failed(self) -> int:
        return self.runs - len(self.errors)

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def covered(self) -> float:
        return float(100 * np.mean(np.abs(self.errors) < 2 * self.u))

    def __str__(self) -> str:
        counts = f"{self.runs} runs of {self.points:.0f} points, {self.failed} refused"
        if not len(self.errors):
            return counts
        return (
            f"{counts}, {self.warned} with a warning; bias {self.errors.mean():.1f} ppm, RMS "
            f"{self.rms:.1f} ppm, median u {np.median(self.u):.1f} ppm, {self.covered:.1f} % in 2u"
        )


def study(scenario: Scenario, runs: int, model: str = "tc", fit: str = "joint") -> Study:
    """Simulate runs with the seeds from 0 up, and evaluate each as a user would."""
    settings = coulometry.Settings.parse({"models": [model], "fit": fit})
    found, warned, points = [], 0, 0
    for seed in range(runs):
        run = coulometry.simulate(scenario, seed=seed)
        outcome = coulometry.evaluate(coulometry.CoulometryJob(runs=(run,), settings=settings))
        points += len(run.pulses)
        if content := outcome.series[settings.models[0]]:
            found.append((content.value - scenario.content_mol_per_kg, content.u))
            warned += bool(outcome.runs[0].warnings)
    errors, u = 1e6 * np.reshape(found, (-1, 2)).T / scenario.content_mol_per_kg
    return Study(runs, errors, u, warned, points / runs)


def main(runs: int) -> None:
    for name, stops, most in (("8.6 and 9.05", (8.6, 9.05), 230), ("9.3 and 9.7", LONGER, 110)):
        done = study(Scenario(stop_pH=stops), runs)
        bias = float(done.errors.mean())
        report(f"TC(NLR), stopped at pH {name}", str(done))
        report("  failed fits", str(done.failed), "none", done.failed == 0)
        report("  bias", f"{bias:.1f} ppm", "under 30 ppm", abs(bias) < 30)
        report("  RMS error", f"{done.rms:.0f} ppm", f"under {most} ppm", done.rms < most)
        report("  truth within 2u", f"{done.covered:.1f} %", "93 to 97 %", 93 <= done.covered <= 97)
    few = min(runs, 100)
    shortened = Scenario(stop_pH=LONGER, allow_for_excess=True)
    report("TC(NLR), longer curves, main pulse shortened", str(study(shortened, 2 * few)))
    report("TC(NLR), separate fits", str(study(Scenario(), few, fit="separate")))
    report("eWf", str(study(Scenario(), few, "ewf")))
    report("Linear endpoint", str(study(DICHROMATE, 3 * few, "linear")))
    for name, scenario in FAULTS.items():
        report(name, str(study(scenario, few)))


def with_a_hold() -> None:
    leaking = Scenario(hold=10, co2_leak_umol_per_kg=0.1)
    done = study(leaking, 500)
    bias = float(done.errors.mean())
    report("A leak of 0.1 µmol/kg a reading, and a hold of ten", str(done))
    report("  failed fits", str(done.failed), "at most 5", done.failed <= 5)
    report("  bias", f"{bias:.1f} ppm", "under 100 ppm", abs(bias) < 100)
    report("  RMS error", f"{done.rms:.0f} ppm", "under 350 ppm", done.rms < 350)
    report("  truth within 2u", f"{done.covered:.1f} %", "92 to 97 %", 92 <= done.covered <= 97)
    done = study(Scenario(hold=10), 500)
    report("No leak, and a hold of ten", str(done))
    report("  RMS error", f"{done.rms:.0f} ppm", "under 290 ppm", done.rms < 290)
    for drift in (0.0003, 0.001):
        name = f"The leak, the hold, and a drift of {drift} pH a reading"
        report(name, str(study(replace(leaking, drift_pH=drift), 100)))
    report("An electrode that wanders by 0.01 pH", str(study(Scenario(wander_pH=0.01), 100)))


if __name__ == "__main__":
    if sys.argv[1:] == ["hold"]:
        with_a_hold()
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
