"""The figures of Uysal and Liv (2022), recomputed from their masses and volumes."""

from metro import titrimetry
from reference_data import EXAMPLES


def computed() -> dict[str, float]:
    """Each published figure, by its id."""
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
