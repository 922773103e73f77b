"""Proof of the software: every published figure that Metro ships, recomputed here and now.

Each file of ``reference_data/published`` lists a subject's figures, and the private module of the
same name computes them from the published inputs, through the code that users run.
"""

from metro.selftest._run import Check, Selftest, SelftestJob, evaluate

__all__ = ["Check", "Selftest", "SelftestJob", "evaluate"]
