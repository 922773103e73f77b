"""The stability of CCQM-K91's buffer."""

from metro import materials
from reference_data import EXAMPLES


def computed() -> dict[str, float]:
    """The figures of ``published/materials.toml``."""
    job = materials.read_stability(EXAMPLES / "ccqm-k91-stability.csv", shelf_life=2)
    analytes = materials.evaluate_stability(job).analytes
    return {
        "k91-stability-significant": sum(analyte.significant for analyte in analytes),
        "k91-stability-days": max(each.duration for each in analytes) * materials.DAYS_PER_MONTH,
    }
