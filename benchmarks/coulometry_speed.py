"""A joint fit, against the same fit with numerical derivatives."""

from unittest import mock

import numpy as np
import scipy.optimize
from timing import median_cpu_seconds, report

from metro import coulometry
from metro.coulometry import _regression, _tc, _theory, curves
from reference_data import EXAMPLES

KHP = coulometry.analyte("KHP")
STATED = _theory.stated_constants(coulometry.Settings(), KHP, None)


def fit(run: coulometry.Run) -> float:
    """The fitted amount in µmol, from the run's readings."""
    both = curves.titrations(run)
    time = np.zeros(sum(each.kept.sum() for each in both))
    theory, readings = _tc.theory_of(both, _tc.solution_masses(run), KHP, time)
    return float(_regression.joint(theory, readings, *STATED).p[_theory.ANALYTE])


def _by_differences(theory, readings, rows, start, free, centre, scale, ties):  # type: ignore[no-untyped-def]
    """The same minimisation, with MINPACK's forward differences for a Jacobian."""

    def parameters(x: np.ndarray) -> np.ndarray:
        p = start.copy()
        p[free] = centre[free] + scale[free] * (x - 10)  # about 0, the relative step would vanish
        return p

    def residuals(x: np.ndarray) -> np.ndarray:
        return np.concatenate(((theory.shown(parameters(x)) - readings)[rows], ties @ (x - 10)))

    first = (start - centre)[free] / scale[free] + 10
    steps = {"diag": np.ones(len(first)), "factor": 1 / np.linalg.norm(first)}
    return parameters(scipy.optimize.leastsq(residuals, first, ftol=1e-7, xtol=1e-10, **steps)[0])


def numerical_fit(run: coulometry.Run) -> float:
    with mock.patch.object(_regression, "_minimise", _by_differences):
        return fit(run)


def main() -> None:
    runs = coulometry.read(EXAMPLES / "khp-runs").runs
    apart = max(abs(numerical_fit(run) / fit(run) - 1) for run in runs)
    report("The two fits differ by at most", f"{1e6 * apart:.2f} ppm", "1 ppm", apart < 1e-6)
    longer = coulometry.Scenario(stop_pH=(9.3, 9.7))
    batches = {
        "the examples": runs,
        "curves carried on to pH 9.3 and 9.7": [
            coulometry.simulate(longer, seed=s) for s in range(7)
        ],
    }
    for name, batch in batches.items():
        exact, numerical = median_cpu_seconds(
            lambda batch=batch: [fit(run) for run in batch],  # type: ignore[misc]
            lambda batch=batch: [numerical_fit(run) for run in batch],  # type: ignore[misc]
        )
        each, ratio = 1000 * exact / len(batch), exact / numerical
        report(
            f"Joint fit, {name}",
            f"{each:.1f} ms, {ratio:.2f} of the time with numerical derivatives",
            "under 30 ms, or under 0.5",
            each < 30 or ratio < 0.5,
        )


if __name__ == "__main__":
    main()
