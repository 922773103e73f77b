"""The budgets of a run or of a series, as amount content and as mass fraction."""

from collections.abc import Iterator
from dataclasses import replace

from metro.coulometry import Determination, Series
from metro.coulometry.models import MODELS_IN_TEXT
from reports.budget import budget_table, contribution_chart, fishbone_chart
from reports.document import Block


def budgets(
    found: Determination | Series, subject: str, *, leading: bool, folded: bool
) -> Iterator[Block]:
    """One model's budgets. The ``leading`` model's has charts, unless it is ``folded`` away."""
    title = f"Budget of {subject}, {MODELS_IN_TEXT[found.model]}"
    drawn = leading and not folded
    if drawn:
        yield contribution_chart(found.budget, title="Contributions to the variance")
    table = budget_table(found.budget, title=title)
    missing = "; ".join(name[0].lower() + name[1:] for name in found.missing)
    caption = f"{table.caption} Not evaluated: {missing}.".strip() if missing else table.caption
    yield replace(table, caption=caption, detail=folded)
    if found.mass_fraction_budget:
        fraction = budget_table(found.mass_fraction_budget, title=f"{title}, as mass fraction")
        yield replace(fraction, detail=True)
    if drawn:
        yield fishbone_chart(found.budget, title="Causes of uncertainty")
