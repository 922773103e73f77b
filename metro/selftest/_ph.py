"""Primary and secondary pH. No raw potentials are published, so the cells are simulated."""

import math

from metro import ph
from metro.ph.physics import literature_E0

_K = 8.314462618 * 298.15 * math.log(10) / 96485.33212  # V
_VAPOUR_PA = 3169.9  # of water at 25 °C
_GAMMA = 0.9042


def computed() -> dict[str, float]:
    """Each figure under its id."""
    curve = {f"bates-bower-{t}": float(literature_E0(t)) for t in (5, 15, 25, 40, 50)}
    return curve | _harned() | _differential()


def _harned() -> dict[str, float]:
    activities = [("HCl", 0.01, (0.01 * _GAMMA) ** 2)] * 2
    activities += [("buffer", m, m * 10 ** -(4.094 - 0.6 * m)) for m in (0.005, 0.01, 0.015)]
    cells = []
    for i, (solution, molality, activity) in enumerate(activities):
        barometer = 96_000 + 1250 * i
        hydrogen = (barometer - _VAPOUR_PA) / 101_325
        emf = 0.22234 - _K * math.log10(activity / math.sqrt(hydrogen))
        cells.append(
            ph.Cell.parse(
                {
                    "solution": solution,
                    "temperature_C": 25,
                    "molality": molality,
                    "emf_V": emf,
                    "pressure_Pa": barometer,
                }
            )
        )
    settings = {"gamma_hcl": {25: _GAMMA}, "buffer": "phthalate", "u": {"hcl_molality": 1e-5}}
    found = ph.evaluate_harned(ph.HarnedJob.parse({"cells": cells, **settings}))[25]
    return {
        "harned-E0": found.E0.value,
        "harned-pa0": found.pa0.value,
        "harned-pH": found.pH.value if found.pH else math.nan,
        "harned-u": found.pa0.u,
    }


def _differential() -> dict[str, float]:
    readings = [{"temperature_C": 25, "emf_V": -0.010 * _K}]
    job = ph.DifferentialJob.parse({"readings": readings, "standard_pH": {25: 4.005}})
    return {"differential-pH": ph.evaluate_differential(job).temperatures[0].pH.value}
