"""A submission as the form that is sent to the coordinator, and as a report of its check."""

from reports.submission._report import document
from reports.submission._workbook import named_workbooks, workbook

__all__ = ["document", "named_workbooks", "workbook"]
