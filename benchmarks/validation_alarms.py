"""How often a validation says that the means differ when they do not.

    python benchmarks/validation_alarms.py

The groups are simulated, with 3 to 10 values and standard deviations up to tenfold apart. SciPy's
Welch tests count the alarms, once Metro is seen to give the same p-values.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import stats
from timing import report

from metro.validation import Series, ValidationJob, evaluate

TRIALS = 20_000
RNG = np.random.default_rng(15)


def _rate(sizes: Sequence[int], spreads: Sequence[float]) -> float:
    groups = [RNG.normal(0, s, (TRIALS, n)) for n, s in zip(sizes, spreads, strict=True)]
    p = stats.f_oneway(*groups, axis=1, equal_var=False).pvalue
    series = [Series(name=f"Set {i}", values=x[0].tolist()) for i, x in enumerate(groups)]
    own = evaluate(ValidationJob(groups=tuple(series))).means_p
    assert own is not None and np.isclose(own, p[0]), "the programs disagree"
    return 100 * float(np.mean(p < 0.05))


def main() -> None:
    """Print the mean and the worst rate, for two, three and five groups."""
    pairs = itertools.product(range(3, 11), range(3, 11), (1, 2, 3, 5, 10))
    designs = {2: [([a, b], [float(ratio), 1.0]) for a, b, ratio in pairs]}
    for count in (3, 5):
        designs[count] = [
            (RNG.integers(3, 11, count).tolist(), (10 ** RNG.random(count)).tolist())
            for _ in range(60)
        ]
    for count, listed in designs.items():
        rates = [_rate(*design) for design in listed]
        mean, sizes = float(np.mean(rates)), listed[int(np.argmax(rates))][0]
        report(f"{count} groups, all designs", f"{mean:.1f} %", "at most 8 %", mean <= 8)
        report(f"{count} groups, the worst design, n = {sizes}", f"{max(rates):.1f} %")


if __name__ == "__main__":
    main()
