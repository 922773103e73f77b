"""The budget of Smith-Osorio et al. (2023), and simulated runs: no real curve is published."""

import math
from dataclasses import replace

from metro import coulometry, files
from metro.coulometry import budget, curves
from metro.coulometry.models import ModelName
from metro.quantity import Quantity
from reference_data import EXAMPLES


def computed() -> dict[str, float]:
    """Each figure under its id."""
    return _equation_13() | _fits()


def _fits() -> dict[str, float]:
    def content(model: ModelName, *runs: coulometry.Run) -> float:
        job = coulometry.CoulometryJob(runs=runs, settings=coulometry.Settings(models=(model,)))
        mean = coulometry.evaluate(job).series[model]
        return mean.value if mean else math.nan

    quiet = coulometry.Scenario(draw_constants=False, noise_pH=0)
    leaking = replace(quiet, co2_leak_umol_per_kg=0.1, hold=10)
    no_co2 = replace(quiet, co2_umol_per_kg=(0, 0), co2_added_umol_per_kg=(0, 0))
    dichromate = coulometry.Scenario(
        analyte=coulometry.analyte("dichromate"),
        content_mol_per_kg=3.399,
        sample_mass_g=(0.30, 0.32),
        main_fraction=0.9995,
    )
    return {
        "tc": content("tc", *coulometry.read(EXAMPLES / "khp-runs").runs),
        "leak": content("tc", coulometry.simulate(leaking)),
        "ewf": content("ewf", coulometry.simulate(no_co2)),
        "linear": content("linear", coulometry.simulate(dichromate)),
    }


def _equation_13() -> dict[str, float]:
    """Table 4 as a run. Its curves are not published, so its endpoints stand in for the fits."""
    table = files.read_job_file(EXAMPLES / "budget-khp-ewf.toml")["inputs"]
    x, u = ({name: entry.get(key) for name, entry in table.items()} for key in ("value", "u"))
    stages = {
        "initial": ("E1", "R1", "t_initial"),
        "main": ("E_main", "R_main", "t_main"),
        "final": ("E2", "R2", "t2"),
    }
    pulses = [
        {"stage": stage, "current_A": x[e] / x[r], "duration_s": x[t], "u_current_A": u[e] / x[r]}
        for stage, (e, r, t) in stages.items()
    ]
    pulses[1]["u_duration_s"] = u["t_main"]
    run = coulometry.Run.parse(
        {
            "sample_mass_g": x["m"],
            "u_balance_g": u["m"],
            "u_resistor_rel": u["R_main"],
            "pulses": pulses,
        }
    )
    first, last = run.pulses[0].current_A, run.pulses[-1].current_A
    q1, q2 = Quantity(first * x["t1"], first * u["t1"]), Quantity(last * x["t2"], last * u["t2"])
    fit = curves.Estimate(*curves.between_endpoints(run, q1, q2), curves=(), parameters=())
    weighed = budget.Buoyancy(Quantity(x["h"], u["h"]))
    made = budget.run_budget(run, coulometry.analyte("KHP"), weighed, fit, coulometry.Settings())
    return {
        "equation 13": made.budget.result.value,
        "equation 13 u": made.budget.result.u,
        "equation 13 main current": made.budget["I_main"].percent,
        "equation 13 mass": made.budget["m"].percent,
    }
