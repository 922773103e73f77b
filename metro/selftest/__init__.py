"""Evidence that an installation calculates correctly: published figures and simulations.

Each file of ``reference_data/published`` lists a subject's figures, and the private module of the
same name computes them from published or simulated inputs, through the code that users run.
"""

from metro.selftest._run import EVIDENCE, Check, Selftest, SelftestJob, evaluate

__all__ = ["EVIDENCE", "Check", "Selftest", "SelftestJob", "evaluate"]
