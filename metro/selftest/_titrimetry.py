"""The figures of Uysal and Liv (2022), and the endpoints of simulated curves."""

import numpy as np
from numpy.typing import NDArray

from metro import titrimetry
from reference_data import EXAMPLES

Array = NDArray[np.float64]


def computed() -> dict[str, float]:
    """Each figure under its id."""
    return _purity() | _endpoints()


def _endpoints() -> dict[str, float]:
    def endpoint(volumes: Array, signal: Array) -> float:
        curve = titrimetry.Curve(
            name="Simulated", titrant=tuple(volumes), signal=tuple(signal.round(3))
        )
        return titrimetry.find_endpoints(curve).endpoints[0].value

    def acid(pK: float) -> float:
        # The charge balance gives the volume of 0.1 mol/L base at each pH directly.
        pH = np.linspace(2, 12, 20_001)
        free = 10 ** (pH - 14) - 10**-pH
        needed = (0.1 * 4.253 / (1 + 10 ** (pK - pH)) + 50 * free) / (0.1 - free)
        volumes = np.arange(0, 6, 0.02)
        return endpoint(volumes, np.interp(volumes, needed, pH))

    volumes = np.append(0, np.arange(4, 6.5, 0.05))
    creeping = 900 + 25 * volumes - 12.8 * np.arcsinh((volumes - 6.03) / 0.01)
    return {
        "endpoint-strong": acid(-5),
        "endpoint-weak": acid(4.76),
        "endpoint-creep": endpoint(volumes, creeping),
    }


def _purity() -> dict[str, float]:
    job = titrimetry.read_purity(EXAMPLES / "kio3-purity.toml").replace(k=2)
    result = titrimetry.evaluate_purity(job)
    # The paper's equation 3 has no term for the standard's purity.
    as_printed = titrimetry.evaluate_purity(job.replace(standard_purity=1.0))
    samples = [each.value or 0.0 for each in as_printed.replicates if each.role == "sample"]
    factor, purity = as_printed.factor, as_printed.purity
    known = job.replace(
        titrations=[each for each in job.titrations if each.role == "sample"],
        standard_purity=None,
        factor={"value": factor.value, "u": factor.u},
    )
    tenth = titrimetry.evaluate_purity(job.replace(standard_purity=1.0, titrant_mol_per_L=0.1))
    return {
        "kio3-molar-mass": result.molar_mass.value,
        "kio3-molar-mass-u": result.molar_mass.u,
        "kio3-factor-s": as_printed.factor_sd or 0.0,
        "kio3-factor-u": factor.u,
        "kio3-factor-U": factor.U,
        "kio3-factor": result.factor.value,
        "kio3-factor-at-0.1": tenth.factor.value,
        **{f"kio3-purity-{i}": value for i, value in enumerate(samples, 1)},
        "kio3-purity-pure-standard": purity.value,
        "kio3-purity-s": as_printed.purity_sd or 0.0,
        "kio3-repeatability": as_printed.budget["R"].contribution,
        "kio3-sensitivity-F": titrimetry.evaluate_purity(known).budget["F"].sensitivity or 0.0,
        "kio3-purity": result.purity.value,
        "kio3-purity-u": result.purity.u,
        "kio3-purity-U": result.purity.U,
    }
