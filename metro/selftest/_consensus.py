"""The figures that NIST publishes for PCB 28 in CCQM-K25."""

from metro import comparison
from reference_data import EXAMPLES

_METHODS = {
    "bootstrap": {"estimator": "dersimonian-laird", "dl_uncertainty": "bootstrap"},
    "vague": {"estimator": "bayes-gauss"},
    "tree": {"estimator": "bayes-gauss", "prior": "decision-tree"},
    "pool": {"estimator": "linear-pool"},
}


def computed() -> dict[str, float]:
    """Each figure under its id."""
    results = comparison.read(EXAMPLES / "ccqm-k25-pcb28.csv")
    found: dict[str, float] = {}
    for method, settings in _METHODS.items():
        measurand = comparison.evaluate(results, **settings)[0]
        assert measurand.kcrv is not None
        figures = {
            "value": measurand.kcrv.value,
            "u": measurand.kcrv.u,
            "tau": measurand.tau or 0.0,
        }
        for lab in measurand.labs:
            assert lab.U_d is not None
            figures[f"U_d {lab.lab}"] = lab.U_d
        found |= {f"pcb28 {method} {name}": value for name, value in figures.items()}
    without = results.excluding("NMIJ", "as in NIST's example")
    for test in comparison.evaluate(without, estimator="decision-tree")[0].tree:
        found[f"pcb28 {test.question} statistic"] = test.statistic or 0.0
        found[f"pcb28 {test.question} p"] = test.p or 0.0
    return found
