"""A document as a Word file, for a coordinator to finish."""

from reports.docx._writer import render

__all__ = ["render"]
