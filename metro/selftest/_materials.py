"""Studies of homogeneity and stability, constructed so that their statistics are known exactly."""

import math

from metro import materials


def computed() -> dict[str, float]:
    """Each figure under its id."""
    return _homogeneity() | _stability()


def _homogeneity() -> dict[str, float]:
    s_r, s_bb = 0.3, 0.5
    # Five bottles above the mean and five below, so that the means vary by s_bb² + s_r²/3.
    offset = math.sqrt((s_bb**2 + s_r**2 / 3) * 9 / 10)
    results = [
        {"bottle": str(bottle), "value": 100 + offset * (-1) ** bottle + s_r * error}
        for bottle in range(10)
        for error in (-1, 0, 1)
    ]
    job = materials.HomogeneityJob.parse({"observations": results})
    (found,) = materials.evaluate_homogeneity(job).analytes
    return {name: getattr(found, name) for name in ("s_r", "s_bb", "u_bb_min")}


def _stability() -> dict[str, float]:
    results = [
        {"months": months, "value": 100 - 0.02 * months + error}
        for months in range(0, 25, 6)
        for error in (-0.1, 0.1)
    ]
    job = materials.StabilityJob.parse({"observations": results, "shelf_life": 24})
    (found,) = materials.evaluate_stability(job).analytes
    return {"slope": found.slope.value, "u_slope": found.slope.u}
