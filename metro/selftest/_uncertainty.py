"""The examples of JCGM 100 and JCGM 101, and the KHP paper's two budgets."""

from typing import Any

from metro import rounding
from metro.uncertainty import Budget, evaluate_budget, monte_carlo, read_budget
from reference_data import EXAMPLES


def computed() -> dict[str, float]:
    """The values of ``published/uncertainty.toml``."""
    return _guides() | _khp()


def _budget(name: str, **settings: Any) -> Budget:
    return evaluate_budget(read_budget(EXAMPLES / f"budget-{name}", **settings)).budget


def _guides() -> dict[str, float]:
    gauge, mass = _budget("end-gauge.toml").result, _budget("mass-calibration.csv")
    low, high = monte_carlo(mass).shortest
    figures = {
        "gum-h1-value": gauge.value,
        "gum-h1-u": gauge.u,
        "gum-h1-dof": gauge.dof,
        "gum-h1-k": gauge.k,
        "gum-h1-U": float(rounding.significant(gauge.U, upward=True).shown),
        "mc-mass-value": mass.result.value,
        "mc-mass-u": mass.result.u,
        "mc-mass-length": high - low,
    }
    for name, model in {"R": "V/I*cos(phi)", "X": "V/I*sin(phi)", "Z": "V/I"}.items():
        result = _budget("impedance.toml", model=model).result
        figures |= {f"gum-h2-{name}": result.value, f"gum-h2-u-{name}": result.u}
    return figures


def _khp() -> dict[str, float]:
    ewf, tc = _budget("khp-ewf.toml"), _budget("khp-tc.toml")
    return {
        "khp-ewf-c-voltage": ewf["E_main"].sensitivity or 0.0,
        "khp-ewf-c-E1": ewf["E1"].sensitivity or 0.0,
        "khp-ewf-contribution-E2": ewf["E2"].contribution,
        "khp-tc-value": tc.result.value,
        "khp-tc-u": tc.result.u,
        "khp-tc-share-content": tc["c"].percent,
        "khp-tc-share-electrolyte": tc["m_KCl"].percent,
    }
