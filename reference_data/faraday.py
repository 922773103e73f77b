"""The Faraday constant."""

__all__ = ["FARADAY"]

FARADAY = 1.602176634e-19 * 6.02214076e23
"""In C/mol: the elementary charge times the Avogadro constant, both exact in the SI since 2019."""
