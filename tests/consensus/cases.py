"""Comparisons made from lists of numbers, and the awkward ones."""

import json
import math

from metro import comparison
from metro.comparison import ComparisonJob
from metro.rounding import pair, significant
from reference_data import EXAMPLES
from tests.consensus.jags import DATA

PCB28 = EXAMPLES / "ccqm-k25-pcb28.csv"
AWKWARD = {
    "PCB 28": tuple(DATA["pcb28"].values()),
    "four labs": ([10.1, 10.9, 9.2, 12.3], [0.3, 0.5, 0.2, 0.9], [math.inf] * 4),
    "equal values": ([5.5] * 4, [1, 2, 1, 3], [math.inf] * 4),
    "dof 2": ([0, 1, 3, 7], [1, 1, 2, 1], [2] * 4),
    "1000 u away": ([0, 1, -1, 0.5, 1000], [1] * 5, [math.inf] * 5),
    "1000 u away with dof 2": ([0, 1, -1, 1000], [1] * 4, [math.inf] * 3 + [2]),
}


def job(x, u, dof=None, excluded=(), **settings):
    entries = [
        {"lab": f"L{i}", "value": float(x[i]), "u": float(u[i]), "include": i not in excluded}
        | {"dof": dof and dof[i], "note": "a reason" * (i in excluded)}
        for i in range(len(x))
    ]
    return ComparisonJob.parse({"entries": entries, **settings})


def one(*data, **settings):
    return comparison.evaluate(job(*data, **settings))[0]


def of_file(path, **settings):
    return comparison.evaluate(comparison.read(path), **settings)[0]


def expected(checks):
    """The independent answers, each with the path of its table."""
    folder = checks / "comparisons"
    answers = json.loads((folder / "expected.json").read_text())
    return {folder / f"{name}.csv": found for name, found in answers.items()}


def printed(found, equivalences=True):
    """A posterior's figures, rounded as a report rounds them."""
    half, spread = found.spread.half_width(), found.spread
    shown = [*pair(found.value, half), significant(found.u), significant(half / found.u, 3)]
    shown += [pair(found.value + spread.quantile(p), half)[0] for p in (0.025, 0.975)]
    shown += [significant(found.tau_quantile(p)) for p in (0.025, 0.5, 0.975)]
    for lab in (0, len(found.rules) - 1) * equivalences:
        deviation = found.inside(lab, dark=True)
        shown += [significant(deviation.sd), significant(deviation.half_width())]
    return list(map(str, shown))
