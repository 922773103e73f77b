"""The uncertainty engine beside Suncal, MetroloPy and bare NumPy.

    python benchmarks/budgets.py

The two peers are under the GPL, and are no dependencies of Metro: install ``suncal`` and
``metrolopy`` in an environment of their own, with Metro. A peer that is absent is left out.
"""

import importlib.util
import math
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from timing import median_cpu_seconds, report

from metro.uncertainty import (
    BudgetJob,
    Input,
    evaluate_budget,
    monte_carlo,
    parse,
    parse_all,
    read_budget,
)
from metro.uncertainty._model import _bound
from reference_data import EXAMPLES

TRIALS, BLOCK = 1_000_000, 10_000
Function = Callable[..., Any]
# Each model is written once as text, for Metro and Suncal, and once as a function, for the others.
MODELS: dict[str, tuple[str, str, Function]] = {
    "GUM H.1": (
        "budget-end-gauge.toml",
        "l_s + d0 + d1 + d2 - l_s*(delta_alpha*(theta_mean + Delta) + alpha_s*delta_theta)",
        lambda l_s, d0, d1, d2, alpha_s, delta_alpha, theta_mean, Delta, delta_theta: (
            l_s + d0 + d1 + d2 - l_s * (delta_alpha * (theta_mean + Delta) + alpha_s * delta_theta)
        ),
    ),
    "KHP, 12 inputs": (
        "budget-khp-ewf.toml",
        "(E1/R1*(t_initial - t1) + E_main/R_main*t_main + E2/R2*t2) / (96.48533212*m*h)",
        lambda E1, R1, t_initial, t1, E_main, R_main, t_main, E2, R2, t2, m, h: (
            (E1 / R1 * (t_initial - t1) + E_main / R_main * t_main + E2 / R2 * t2)
            / (96.48533212 * m * h)
        ),
    ),
}
_MEMORY = """
import resource, sys
from metro.uncertainty import evaluate_budget, read_budget
evaluate_budget(read_budget(sys.argv[1], trials=10_000_000))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6)
"""


def _job(file: str, model: str) -> BudgetJob:
    """The example without units, so that every program does the same work."""
    inputs = read_budget(EXAMPLES / file).inputs
    return BudgetJob(
        model=model, inputs={name: x.replace(unit="") for name, x in inputs.items() if not x.exact}
    )


def _metro(job: BudgetJob) -> float:
    """From the text to the budget, with nothing kept from the run before."""
    parse.cache_clear()
    parse_all.cache_clear()
    _bound.cache_clear()
    return evaluate_budget(job).result.u


def _suncal(job: BudgetJob) -> Any:
    import suncal

    # Suncal hands names to SymPy, which has its own meaning for E1 and E2.
    model = suncal.Model(f"y = {job.model.replace('E1', 'U1').replace('E2', 'U2')}")
    for name, x in job.inputs.items():
        variable = model.var({"E1": "U1", "E2": "U2"}.get(name, name)).measure(x.estimate)
        if x.half_width:
            shape = "uniform" if x.distribution == "rectangular" else x.distribution
            variable.typeb(dist=shape, a=x.half_width, degf=x.degrees_of_freedom)
        else:
            variable.typeb(std=x.standard_uncertainty, degf=x.degrees_of_freedom)
    return model


def _suncal_trials(job: BudgetJob) -> float:
    result = _suncal(job).monte_carlo(samples=TRIALS)
    result.expand("y", conf=0.95)
    return float(result.uncertainty["y"])


def _metrolopy(job: BudgetJob, function: Function) -> Any:
    import metrolopy as uc

    def gummy(x: Input) -> Any:
        if x.half_width:
            shape = uc.UniformDist if x.distribution == "rectangular" else uc.ArcSinDist
            return uc.gummy(shape(center=x.estimate, half_width=x.half_width))
        return uc.gummy(x.estimate, x.standard_uncertainty, dof=x.degrees_of_freedom)

    return function(**{name: gummy(x) for name, x in job.inputs.items()})


def _metrolopy_trials(job: BudgetJob, function: Function) -> float:
    result = _metrolopy(job, function)
    result.sim(TRIALS)
    result.p = 0.95
    assert result.cisim
    return float(result.usim)


def _numpy_trials(job: BudgetJob, function: Function) -> float:
    """The least that gives a mean, a u and an interval: draw in blocks, evaluate, and sort."""
    rng, values = np.random.default_rng(1), np.empty(TRIALS)

    def draw(x: Input) -> Any:
        if x.distribution == "arcsine":
            return x.value + x.half_width * np.sin(math.pi * (rng.random(BLOCK) - 0.5))
        if x.half_width:
            return rng.uniform(x.value - x.half_width, x.value + x.half_width, BLOCK)
        if x.dof:
            return x.value + x.u * rng.standard_t(x.dof, BLOCK)
        return rng.normal(x.value, x.u, BLOCK)

    for start in range(0, TRIALS, BLOCK):
        values[start : start + BLOCK] = function(**{n: draw(x) for n, x in job.inputs.items()})
    values.sort()
    return float(values.std())


def _compare(
    title: str, tasks: dict[str, Callable[[], float]], targets: dict[str, float], agreement: float
) -> None:
    """Time Metro, the first task, against the rest. A target is the least speed ratio."""
    tasks = {
        name: task
        for name, task in tasks.items()
        if name not in ("Suncal", "MetroloPy") or importlib.util.find_spec(name.lower())
    }
    spreads = [task() for task in tasks.values()]
    assert np.allclose(spreads, spreads[0], rtol=agreement), f"the programs disagree: {spreads}"
    own, *others = median_cpu_seconds(*tasks.values(), repeat=5)
    report(f"{title}, Metro", f"{1000 * own:.1f} ms")
    for name, seconds in zip(list(tasks)[1:], others, strict=True):
        ratio, least = seconds / own, targets.get(name)
        measured = f"{1000 * seconds:.1f} ms, {ratio:.3g} times Metro's"
        met = None if least is None else ratio >= least
        report(f"{title}, {name}", measured, f"at least {least or 0:.3g} times", met)
    for name in sorted(targets.keys() - tasks.keys()):
        report(f"{title}, {name}", "not installed, so not measured")


def _model(title: str, file: str, model: str, function: Function) -> None:
    job = _job(file, model)
    first_order = {
        "Metro": lambda: _metro(job),
        "Suncal": lambda: float(_suncal(job).calculate_gum().uncertainty["y"]),
        "MetroloPy": lambda: float(_metrolopy(job, function).u),
    }
    _compare(f"{title}, first order", first_order, {"Suncal": 50}, 1e-9)
    trials = {
        "Metro": lambda: monte_carlo(evaluate_budget(job).budget, TRIALS, threads=1).u,
        "Suncal": lambda: _suncal_trials(job),
        "MetroloPy": lambda: _metrolopy_trials(job, function),
        "NumPy": lambda: _numpy_trials(job, function),
    }
    # Suncal draws H.1's inputs from normal distributions, and the others from Student's.
    targets = {"Suncal": 1, "MetroloPy": 1, "NumPy": 1 / 1.2}
    _compare(f"{title}, 10⁶ trials on one thread", trials, targets, 0.06)
    budget = evaluate_budget(job).budget
    same = len({monte_carlo(budget, TRIALS, threads=n) for n in (1, 2, 7)}) == 1
    report(f"{title}, 1, 2 and 7 threads", "identical" if same else "different", "identical", same)


def _memory(title: str, file: str) -> None:
    if sys.platform != "win32":
        command = [sys.executable, "-c", _MEMORY, str(EXAMPLES / file)]
        peak = float(subprocess.run(command, capture_output=True, check=True).stdout)
        report(f"{title}, 10⁷ trials, peak memory", f"{peak:.0f} MB", "under 500 MB", peak < 500)


def main() -> None:
    """Print each figure with its target."""
    warnings.simplefilter("ignore")  # the peers' own
    # First, because a child's peak memory starts from its parent's.
    for title, (file, *_) in MODELS.items():
        _memory(title, file)
    for title, model in MODELS.items():
        _model(title, *model)


if __name__ == "__main__":
    main()
