"""Simulated comparisons with a known truth, for the tests and for benchmarks/verdicts.py."""

from collections import Counter

import numpy as np

from metro import cmc, comparison
from metro.cmc.verdict import judge
from metro.comparison import ESTIMATORS, ComparisonJob

CONSENSUS = [name for name in ESTIMATORS if name != "external"]
TRUTH = 1000.0


def evaluated(estimator, x, u, trials):
    entries = [{"lab": f"L{i}", "value": x[i], "u": u[i]} for i in range(len(x))]
    references = [{"value": TRUTH, "u": 0.3}] if estimator == "external" else []
    job = ComparisonJob(entries=entries, estimator=estimator, references=references, trials=trials)
    return comparison.evaluate(job)


def supported(outcome, lab):
    """Whether a claim of the laboratory's own U is supported."""
    claim = cmc.Claim(low=0, high=2 * TRUTH, U_low=lab.U, U_high=lab.U, mode="absolute")
    factor = cmc.CmcJob().test_factor
    return judge(claim, outcome, outcome[0], lab.lab, factor).supported


def shares(estimator, labs, comparisons, trials=2000):
    """The share of each kind of event. Every u is drawn evenly from 0.5 to 1.5, and is true."""
    random, counts = np.random.default_rng(labs), Counter()
    for _ in range(comparisons):
        u = random.uniform(0.5, 1.5, labs)
        x = random.normal(TRUTH, u)
        honest = evaluated(estimator, x, u, trials)
        kcrv = honest[0].kcrv
        counts["KCRV covers"] += abs(kcrv.value - TRUTH) <= kcrv.U
        low, high = honest[0].student_interval or (kcrv.value - kcrv.U, kcrv.value + kcrv.U)
        counts["interval covers"] += low <= TRUTH <= high
        counts["DoE covers"] += np.mean([lab.consistent is not False for lab in honest[0].labs])
        counts["honest"] += np.mean([supported(honest, lab) for lab in honest[0].labs])
        for off in (10, 100):
            wrong = evaluated(estimator, [x[0] + off * u[0], *x[1:]], u, trials)
            counts[f"{off} u off"] += supported(wrong, wrong[0].labs[0])
    return {name: count / comparisons for name, count in counts.items()}
