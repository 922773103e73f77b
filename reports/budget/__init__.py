"""The report of an uncertainty budget, and the blocks that any method's budget is shown with."""

from reports.budget._charts import contribution_chart
from reports.budget._document import budget_blocks, document, equation_blocks
from reports.budget._fishbone import fishbone_chart
from reports.budget._kragten import add_kragten_sheets
from reports.budget.tables import budget_table

__all__ = [
    "add_kragten_sheets",
    "budget_blocks",
    "budget_table",
    "contribution_chart",
    "document",
    "equation_blocks",
    "fishbone_chart",
]
