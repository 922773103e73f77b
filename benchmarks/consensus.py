"""The Bayesian quadrature beside JAGS, its convergence, and the largest consistent subset.

At the Decision Tree's size, JAGS takes a few minutes in all. ``--iterations 25000`` is a quick
look, for which JAGS's time is scaled up, and ``--tenfold`` adds the slow check of convergence.
"""

import argparse
import os
import shutil
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from timing import median_cpu_seconds, report

from metro import comparison
from metro.comparison._consensus import quadrature, subset
from metro.comparison._consensus.hierarchy import Hierarchy
from reference_data import EXAMPLES

sys.path.append(str(Path(__file__).parents[1]))
from tests.consensus import jags
from tests.consensus.cases import AWKWARD, printed

FULL = 250_000
TARGETS = {"gauss": 200, "laplace": 50}
K49 = Path(__file__).parents[2] / "shared" / "checks" / "comparisons" / "ccqm_k49_cd_liver.csv"


def processor_seconds(task):
    return float(np.median(timeit.repeat(task, timer=time.process_time, number=4, repeat=5))) / 4


def beside_jags(name, path, effects, iterations):
    job = comparison.read(path).replace(estimator=f"bayes-{effects}", prior="decision-tree")
    data = {
        key: [getattr(e, field) for e in job.entries]
        for key, field in (("x", "value"), ("u", "u"), ("dof", "dof"))
    }

    def posterior():
        """What JAGS's draws are for: the value, u, the interval and τ, with their convergence."""
        return quadrature.fit(Hierarchy.of(*np.array(list(data.values())), job.prior), effects)

    def everything():
        comparison.clear_cache()
        return comparison.evaluate(job)

    start, before = time.perf_counter(), os.times().children_user
    draws = jags.sample(
        data, effects, job.prior, iterations=iterations, burn_in=iterations // 2, thin=25
    )
    # Processor time on both sides, so that other work on the machine favours neither.
    theirs = os.times().children_user - before or time.perf_counter() - start
    theirs *= FULL / iterations
    fit, whole = processor_seconds(posterior), processor_seconds(everything)
    scaled = "" if iterations == FULL else f", scaled from {iterations} iterations"
    report(
        f"{name}, {effects}",
        f"{theirs / fit:.0f} times faster ({1000 * fit:.0f} ms; JAGS {theirs:.1f} s{scaled})",
        f"at least {TARGETS[effects]} times",
        theirs / fit >= TARGETS[effects],
    )
    report(
        "  with all DoEs, curves and candidates, which JAGS leaves to do",
        f"{theirs / whole:.0f} times faster ({1000 * whole:.0f} ms)",
    )
    ours, mu = posterior(), draws["mu"]
    report("  value and u", f"{ours.value:.5g}, {ours.u:.3g}; JAGS {mu.mean():.5g}, {mu.std():.3g}")


def largest_subset():
    random = np.random.default_rng(0)
    x, u = random.normal(0, 3, 60), random.uniform(0.3, 2, 60)
    (seconds,) = median_cpu_seconds(partial(subset.largest_consistent, x, u))
    size = len(subset.largest_consistent(x, u)[0].members)
    report(
        "Largest consistent subset of 60",
        f"{1000 * seconds:.0f} ms, for {size} kept",
        "under 1 s",
        seconds < 1,
    )


def tenfold():
    for name, data in AWKWARD.items():
        for effects in TARGETS:
            model = Hierarchy.of(*np.array(data, float), "vague")
            usual = quadrature.fit(model, effects)
            fine = quadrature.fit(model, effects, finer=quadrature.Fineness(10, 10, 10))
            change = max(abs(fine.value - usual.value), abs(fine.u - usual.u)) / fine.u
            same = printed(fine, equivalences=False) == printed(usual, equivalences=False)
            report(
                f"Tenfold finer on all axes, {name}, {effects}",
                f"{change:.0e} of u",
                "no printed digit changes",
                same,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=FULL, help="of each of JAGS's 4 chains")
    parser.add_argument("--tenfold", action="store_true")
    options = parser.parse_args()
    largest_subset()
    for name, path in (("PCB 28", EXAMPLES / "ccqm-k25-pcb28.csv"), ("CCQM-K49", K49)):
        if not shutil.which("jags") or not path.exists():
            report(name, "not measured, for want of JAGS or of the data")
            continue
        for effects in TARGETS:
            beside_jags(name, path, effects, options.iterations)
    if options.tenfold:
        tenfold()
