"""A submission as the form that is sent to the coordinator, and as a report of its check."""

from reports.submission._workbook import named_workbooks, workbook
from reports.submission.report import document

__all__ = ["document", "named_workbooks", "workbook"]
