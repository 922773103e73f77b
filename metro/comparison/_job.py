"""A comparison's results and its description."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import ClassVar, Self

from pydantic import Field, model_validator

from metro import units
from metro.comparison._settings import Settings
from metro.comparison.scope import Scope
from metro.errors import InputError
from metro.job import Model
from metro.materials import HomogeneityJob, StabilityJob
from metro.submission import SubmissionJob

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


class EarlierResult(Model):
    """A degree of equivalence in an earlier comparison, with its uncertainty for k = 2."""

    measurand: str = ""
    lab: str = Field(min_length=1)
    d: float = Field(gt=-1e100, lt=1e100)
    U_d: float = Field(gt=0, lt=1e100)
    unit: str = ""
    """By default that of the new results."""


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
    scope: Scope = Scope()
    """The same in figures, against which claims are checked."""
    sample: str = ""
    """A description of the sample and its distribution."""
    entries: tuple[Entry, ...] = Field(min_length=1)
    submissions: tuple[SubmissionJob, ...] = Field(default=(), max_length=1000)
    """The forms that entries came from. Add them with ``with_submissions``."""
    homogeneity: HomogeneityJob | None = None
    stability: StabilityJob | None = None
    earlier: tuple[EarlierResult, ...] = Field(default=(), max_length=MAX_RESULTS)
    earlier_title: str = ""
    coded: bool = False
    """Whether the laboratories' names have been replaced by codes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = [
            f"{name}: {text}" if name else text
            for name, entries in self.measurands().items()
            for text in _clashes(entries)
        ]
        labels = Counter(each.label for each in self.submissions)
        problems += [f"“{label}” has {n} submissions." for label, n in labels.items() if n > 1]
        pairs = Counter((self.measurand_of(each), each.lab) for each in self.earlier)
        problems += [f"“{lab}” has {n} earlier results." for (_, lab), n in pairs.items() if n > 1]
        if problems:
            raise InputError(problems)
        parts = (*self.submissions, self.homogeneity, self.stability)
        if any(part.simulated for part in parts if part):
            object.__setattr__(self, "simulated", True)  # the model is frozen
        return self

    def measurand_of(self, earlier: EarlierResult) -> str:
        """The measurand that an earlier result belongs to: its own, or else the only one."""
        first = self.entries[0].measurand
        if earlier.measurand and first:
            return earlier.measurand
        return first if all(e.measurand == first for e in self.entries) else earlier.measurand

    def earlier_for(self, measurand: str) -> list[tuple[str, float, float]]:
        """Each earlier result as its laboratory, d and U(d), in the unit of the new ones."""
        found = [each for each in self.earlier if self.measurand_of(each) == measurand]
        unit = next(e.unit for e in self.entries if e.measurand == measurand) if found else ""
        try:
            scales = [units.convert_deviation(1.0, e.unit or unit, unit) for e in found]
        except InputError as error:
            raise InputError(f"The earlier degrees of equivalence: {error}") from None
        return [(e.lab, e.d * x, e.U_d * x) for e, x in zip(found, scales, strict=True)]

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
