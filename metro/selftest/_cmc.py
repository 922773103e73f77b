"""Claims against a simulated comparison, whose verdicts are beyond doubt."""

from metro import cmc, comparison
from metro.files import Source

_RESULTS = b"""lab,value,u,unit,included
A,10.0,0.1,mg/kg,yes
B,10.05,0.1,mg/kg,yes
C,9.95,0.1,mg/kg,yes
D,10.0,0.1,mg/kg,yes
E,12.0,0.1,mg/kg,no
"""


def computed() -> dict[str, float]:
    """Each figure under its id."""
    evidence = cmc.Evidence(comparison=comparison.read(Source("simulated.csv", _RESULTS)))

    def supported(lab: str, U: float) -> float:
        claim = {
            "quantity": "mass fraction",
            "low": 9,
            "high": 13,
            "unit": "mg/kg",
            "U_low": U,
            "U_high": U,
            "mode": "absolute",
        }
        job = cmc.CmcJob.parse({"lab": lab, "evidence": [evidence], "claims": [claim]})
        return float(cmc.evaluate(job).claims[0].supported is True)

    return {
        "larger": supported("A", 0.25),
        "smaller": supported("A", 0.15),
        "discrepant": supported("E", 0.25),
    }
