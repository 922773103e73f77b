"""Writes the example piles of submissions: ``python -m tests.submission.simulated``.

The laboratories are invented. Each workbook is filled from a real evaluation of simulated
readings, so its raw data give its result. Some have the slips that real submissions have.
"""

import datetime

import numpy as np

from metro import coulometry, files, ph, submission, weighing
from reference_data import EXAMPLES
from reports.submission import workbook

TRUE_CONTENT = 4.89633  # mol/kg, as in the example runs
TRUE_PA0 = {15: 4.0853, 25: 4.0935, 37: 4.1147}
E0 = {15: 0.22862, 25: 0.22240, 37: 0.21423}
GAMMA = {15: 0.9062, 25: 0.9046, 37: 0.9025}
COORDINATOR = "Invented Institute Alpha"


def day(number):
    return datetime.date(2025, 1, 1) + datetime.timedelta(days=int(number))


def participant(name, n):
    return {
        "institute": f"Invented Institute {name.title()}",
        "acronym": name,
        "address": f"{n + 1} Example Street",
        "analysts": "Analyst A",
        "received": day(10 + n),
        "reported": day(60 + 3 * n),
        "traceability": "Own realisation of the SI units",
    }


def khp_form():
    return submission.blank(
        comparison="SIM-K1",
        subject="assay of potassium hydrogen phthalate",
        measurand="KHP",
        coordinator=COORDINATOR,
        deadline=day(89),
        instructions="Dry at 110 °C for 2 h, and cool in a desiccator. Correct for buoyancy.",
    )


def khp(name, n, count, bias_ppm, u_ppm):
    rng = np.random.default_rng(n)
    runs = []
    for i in range(count):
        air = {
            "air_temperature_C": round(rng.normal(21.5, 0.4), 1),
            "air_pressure_hPa": round(rng.normal(1008 - 12 * n, 3), 1),
            "air_humidity_percent": round(rng.normal(44, 4)),
        }
        content = TRUE_CONTENT * (1 + 1e-6 * rng.normal(bias_ppm, u_ppm))
        truth = coulometry.Scenario(content_mol_per_kg=content, co2_added_umol_per_kg=(0.3, 2 + n))
        run = coulometry.simulate(truth, seed=100 * n + i)
        # The reading that this air gives for the mass that was titrated.
        factor = weighed(air)
        mass = round(run.sample_mass_g * run.buoyancy_factor / factor, 6)
        runs.append(
            run.replace(
                name=f"Run {i + 1}",
                date=str(day(30 + 2 * n + i // 2)),
                bottle=str(7 + 11 * n),
                sample_mass_g=mass,
                buoyancy_factor=None,
                **air,
            )
        )
    settings = {
        "models": ["tc"],
        "uncertainties": {
            "u_voltmeter_rel": 4e-6,
            "u_resistor_rel": 3e-6,
            "u_time_rel": 1e-6,
            "u_balance_g": 4e-6 * (1 + n % 3),
        },
        "corrections": {
            "diffusion": {
                "u": 0.8 * u_ppm,
                "unit": "ppm",
                "description": "From rinsing the bridge",
            },
            "current_efficiency": {"u": 10, "unit": "ppm", "description": "From two currents"},
        },
    }
    job = coulometry.CoulometryJob.parse({"runs": runs, "settings": settings})
    return submission.fill(coulometry.evaluate(job).measured(), khp_form()).replace(
        **participant(name, n),
        procedure="Initial titration of the electrolyte, main titration, and final titration.",
        instruments="Current source, voltmeter, 1 Ω standard resistor, pH meter, microbalance",
        cell=("Horizontal, two intermediate compartments", "Vertical, one compartment")[n % 2],
        electrolyte="KCl, 1 mol/kg",
        electrolyte_volume="250 mL",
        cathode="Pt gauze",
        anode="Ag rod",
        current_density_mA_cm2=2.0 + 0.5 * n,
        sample_addition="As a solid, before the main titration",
    )


def weighed(air):
    t, p, h = air.values()
    density = coulometry.analyte("KHP").density_kg_m3
    return weighing.buoyancy_factor(weighing.air_density(t, 100 * p, h), density).value


def khp_pile():
    labs = [
        ("ALPHA", 6, 10, 40),
        ("BETA", 7, -50, 60),
        ("GAMMA", 6, 60, 80),
        ("DELTA", 8, -20, 50),
        ("EPSILON", 5, 40, 120),
        ("ZETA", 6, 0, 70),
    ]
    pile = {lab[0]: khp(lab[0], n, *lab[1:]) for n, lab in enumerate(labs)}
    bare = [row.replace(humidity_percent=None) for row in pile["EPSILON"].results]
    pile["EPSILON"] = pile["EPSILON"].replace(results=bare, curves=())
    right = pile["ZETA"]
    factor = next(c.value for c in right.constants if c.name.startswith("Buoyancy"))
    pile["ZETA"] = right.replace(results=[r.replace(value=r.value * factor) for r in right.results])
    note = "The correction for air buoyancy had been left out."
    pile["ZETA-rev"] = right.replace(revision=1, revision_note=note, reported=day(84))
    return pile


def ph_form():
    return submission.blank(
        "pH",
        temperatures=TRUE_PA0,
        comparison="SIM-K2",
        subject="pH of a phthalate buffer",
        measurand="Phthalate buffer",
        coordinator=COORDINATOR,
        deadline=day(89),
    )


def harned(n, noise_V, hcl_error=0.0):
    rng = np.random.default_rng(50 + n)
    offset, bias, slope = rng.normal(0, 1e-4), rng.normal(0, 2 * noise_V), rng.normal(-0.6, 0.05)
    hcl, cells = round(rng.normal(0.01, 1e-5), 6), []
    for t, pa0 in TRUE_PA0.items():
        k = 8.314462618 * (t + 273.15) * np.log(10) / 96485.33212
        acid = [("HCl", hcl, -2 * k * np.log10(hcl * GAMMA[t]))] * 3
        buffer = [
            ("buffer", m, k * (pa0 + slope * m - np.log10(m)) + bias) for m in (0.005, 0.01, 0.015)
        ]
        for solution, molality, emf in acid + 3 * buffer:
            stated = molality * (1 + hcl_error * (solution == "HCl"))
            reading = round(E0[t] + offset + emf + rng.normal(0, noise_V), 7)
            cells.append(
                {"solution": solution, "temperature_C": t, "molality": stated, "emf_V": reading}
            )
    return ph.evaluate_harned(
        ph.HarnedJob.parse(
            {
                "cells": cells,
                "corrected": True,
                "simulated": True,
                "buffer": "phthalate",
                "k": 2,
                "gamma_hcl": {t: {"value": value, "u": 1e-4} for t, value in GAMMA.items()},
                "hcl_standardisation": ("coulometry", "potentiometric titration")[n % 2],
                "u": {
                    "emf_V": 1e-5,
                    "temperature_K": 0.008,
                    "hcl_molality": 5e-6 * (1 + n % 2),
                    "chloride_relative": 2e-4,
                    "electrode_bias_V": 2 * noise_V,
                },
            }
        )
    )


def differential():
    lg_gamma = {15: -0.08631, 25: -0.08772, 37: -0.08954}
    return ph.evaluate_differential(
        ph.DifferentialJob.parse(
            {
                "readings": [
                    {"temperature_C": t, "emf_V": e} for t in TRUE_PA0 for e in (2e-5, 4e-5, 3e-5)
                ],
                "standard_pH": {
                    t: {"value": round(x + lg_gamma[t] + 0.001, 3), "u": 0.002}
                    for t, x in TRUE_PA0.items()
                },
                "buffer": "phthalate",
                "simulated": True,
                "k": 2,
                "u": {"emf_V": 1e-5, "temperature_K": 0.02},
            }
        )
    )


def ph_submission(name, n, result, loss_g=0.0):
    rng = np.random.default_rng(80 + n)
    masses = np.round(rng.normal(1180, 6, 3), 2)
    bottles = [
        {
            "number": str(1 + n + 15 * i),
            "dispatch_g": m,
            "receipt_g": round(m - loss_g + rng.normal(0, 0.07), 2),
        }
        for i, m in enumerate(masses)
    ]
    return submission.fill(result.measured(), ph_form()).replace(
        **participant(name, n),
        bottles=bottles,
        measured_from=day(30 + n),
        measured_to=day(34 + n),
        procedure="Cells in one thermostat, read after two hours under hydrogen.",
        instruments="Voltmeter, barometer, platinum resistance thermometer",
        electrodes="Palladised platinum",
    )


def ph_pile():
    noise = {"ALPHA": 1e-5, "BETA": 2e-5, "GAMMA": 3e-5, "DELTA": 1.5e-5, "EPSILON": 2.5e-5}
    pile = {lab: ph_submission(lab, n, harned(n, s)) for n, (lab, s) in enumerate(noise.items())}
    pile["ZETA"] = ph_submission("ZETA", 5, harned(5, 3e-5, hcl_error=0.012))
    note = "The molality of the HCl, and so E°, had been miscalculated."
    revised = ph_submission("ZETA", 5, harned(5, 3e-5))
    pile["ZETA-rev"] = revised.replace(revision=1, revision_note=note, reported=day(120))
    pile["ETA"] = ph_submission("ETA", 6, differential(), loss_g=1.2)
    return pile


def khp_studies():
    rng = np.random.default_rng(7)
    tables = {
        "homogeneity": ("bottle", [n for n in range(4, 80, 8) for _ in range(2)]),
        "stability": ("date", [day(n) for n in range(0, 100, 14)]),
    }
    for name, (header, keys) in tables.items():
        rows = "".join(f"{key},{rng.normal(TRUE_CONTENT, 6e-5):.5f},mol/kg\n" for key in keys)
        yield f"khp-{name}.csv", f"# simulated: yes\n{header},value,unit\n{rows}"


def main():
    for name, text in khp_studies():
        files.write_file(EXAMPLES / name, text.encode())
    for name, form, pile in (("khp", khp_form(), khp_pile()), ("ph", ph_form(), ph_pile())):
        folder = EXAMPLES / f"{name}-submissions"
        folder.mkdir(exist_ok=True)
        files.write_file(EXAMPLES / f"{name}-form.xlsx", workbook(form))
        for lab, job in pile.items():
            files.write_file(folder / f"{lab.lower()}.xlsx", workbook(job))


if __name__ == "__main__":
    main()
