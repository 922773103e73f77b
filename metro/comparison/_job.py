"""A comparison's results and its description."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import ClassVar, Self

from pydantic import Field, model_validator

from metro import units
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.job import Model

MAX_RESULTS = 10_000


class Entry(Model):
    """One laboratory's result for one measurand. ``u``, ``U`` and the link are in ``unit``."""

    measurand: str = ""
    lab: str = Field(min_length=1)
    value: float = Field(gt=-1e100, lt=1e100)
    u: float = Field(gt=1e-100, lt=1e100)
    U: float | None = Field(default=None, gt=0, lt=1e100)
    """The expanded uncertainty as it was reported, if it was."""
    dof: float | None = Field(default=None, gt=0)
    unit: str = ""
    include: bool = True
    note: str = ""
    """For an excluded result, the reason."""
    link_d: float | None = Field(default=None, gt=-1e100, lt=1e100)
    """The laboratory's degree of equivalence in the earlier comparison."""
    link_u: float | None = Field(default=None, ge=0, lt=1e100)
    """The standard uncertainty of ``link_d``."""

    @property
    def reported_U(self) -> float:
        """The expanded uncertainty; 2u if none was reported."""
        return 2 * self.u if self.U is None else self.U


class ComparisonJob(Settings):
    """The results of a comparison, how to evaluate them, and the words of its report."""

    kind: ClassVar[str] = "comparison"

    title: str = "Key comparison"
    stage: str = "Draft A"
    coordinator: str = ""
    quantity: str = ""
    """What was measured, such as ``amount content``."""
    hftls: str = ""
    """The statement of how far the light shines."""
    entries: tuple[Entry, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = [
            f"{name}: {text}" if name else text
            for name, entries in self.measurands().items()
            for text in _clashes(entries)
        ]
        if problems:
            raise InputError(problems)
        return self

    def measurands(self) -> dict[str, list[Entry]]:
        """The entries of each measurand, in the order of their first appearance."""
        groups = defaultdict(list)
        for entry in self.entries:
            groups[entry.measurand].append(entry)
        return dict(groups)

    def excluding(self, lab: str, reason: str, measurand: str | None = None) -> Self:
        """A copy with a laboratory left out of the KCRV, for one measurand or for all."""
        chosen = [e.lab == lab and measurand in (None, e.measurand) for e in self.entries]
        if not any(chosen):
            where = f" for “{measurand}”" if measurand else ""
            raise InputError(f"There is no result of “{lab}”{where} to exclude.")
        entries = zip(self.entries, chosen, strict=True)
        return self.replace(
            entries=[e.replace(include=False, note=reason) if out else e for e, out in entries]
        )


def _clashes(entries: Sequence[Entry]) -> Iterator[str]:
    if len(entries) > MAX_RESULTS:
        yield f"there are {len(entries):,} results, and the limit is 10,000 a measurand."
        return
    if len(used := {units.normalise(entry.unit) for entry in entries}) > 1:
        yield "the results must share one unit; found " + ", ".join(f"“{u}”" for u in sorted(used))
    seen = set()
    for entry in entries:
        if entry.lab in seen:
            yield f"“{entry.lab}” has more than one result. Give each a name of its own."
        if (entry.link_d is None) != (entry.link_u is None):
            yield f"“{entry.lab}” needs both link_d and link_u, or neither."
        seen.add(entry.lab)
