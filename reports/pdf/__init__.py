"""A document as a PDF."""

from reports.pdf._pages import render

__all__ = ["render"]
