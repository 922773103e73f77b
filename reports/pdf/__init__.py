"""A document as a PDF."""

from reports.pdf._certificate import render_certificate
from reports.pdf._labels import render_labels
from reports.pdf._pages import render

__all__ = ["render", "render_certificate", "render_labels"]
