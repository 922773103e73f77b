"""Evidence for calibration and measurement capabilities: does a comparison support a claim?

>>> from metro import comparison
>>> from reference_data import EXAMPLES
>>> k91 = Evidence(comparison=comparison.read(EXAMPLES / "ccqm-k91.toml"))
>>> claim = Claim(
...     quantity="pH", low=3.9, high=4.1, U_low=0.002, U_high=0.002, mode="absolute",
...     measurand="25 °C",
... )
>>> verdict = evaluate(CmcJob(lab="PTB", evidence=[k91], claims=[claim])).claims[0]
>>> verdict.supported, verdict.reasons
(False, ('The claimed 0.002 is below the 0.00240 that the result supports.',))
"""

from metro.cmc._job import Claim, CmcJob, Evidence
from metro.cmc._read import read
from metro.cmc._receive import receive
from metro.cmc.evaluation import CmcResult, Performance, evaluate, proposed
from metro.cmc.verdict import Verdict

__all__ = [
    "Claim",
    "CmcJob",
    "CmcResult",
    "Evidence",
    "Performance",
    "Verdict",
    "evaluate",
    "proposed",
    "read",
    "receive",
]
