"""Published figures of primary pH. No raw Harned-cell potentials are published with them."""

from metro import ph
from metro.ph.physics import literature_E0
from reference_data import EXAMPLES


def computed() -> dict[str, float]:
    """Each published figure, by its id."""
    converted = ph.evaluate_acidity(ph.read_acidity(EXAMPLES / "acidity-k91-ptb.toml"))
    return {
        **{f"bates-bower-{t}": float(literature_E0(t)) for t in (5, 15, 25, 40, 50)},
        "phthalate-pH-25": next(
            t.pH.value for t in converted.temperatures if t.temperature_C == 25
        ),
    }
