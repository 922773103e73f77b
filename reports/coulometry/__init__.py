"""The report of a coulometric titration, of one run or a series."""

from reports.coulometry._document import document

__all__ = ["document"]
