"""A comparison's results and its description."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

from pydantic import model_validator

from metro import units
from metro.comparison._entry import Entry, Repeat
from metro.comparison._prepared import needs_molar_mass, unit_of
from metro.comparison._report_text import Milestone, Participant, ReportText
from metro.comparison._settings import Settings
from metro.comparison.scope import Scope
from metro.errors import InputError
from metro.job import Model
from metro.materials import HomogeneityJob, StabilityJob
from metro.settings import setting
from metro.submission import SubmissionJob

MAX_RESULTS = 10_000


class EarlierResult(Model):
    """A degree of equivalence in an earlier comparison, with its uncertainty for k = 2."""

    measurand: str = setting("Measurand", "Leave it empty if there is only one.", default="")
    lab: str = setting("Laboratory", "Its name, as in the new results.", min_length=1)
    d: float = setting("d", "The degree of equivalence.", gt=-1e100, lt=1e100)
    U_d: float = setting("U(d), k = 2", "Its expanded uncertainty.", gt=0, lt=1e100)
    unit: str = setting("Unit", "By default that of the new results.", default="")


class ComparisonJob(Settings):
    """The results of a comparison, how to evaluate them, and the words of its report."""

    kind: ClassVar[str] = "comparison"

    title: str = setting("Title", "The title of the report.", default="Key comparison")
    stage: str = setting("Stage", "The stage of the report.", default="Draft A")
    coordinator: str = setting("Coordinator", "The coordinating laboratory or person.", default="")
    quantity: str = setting(
        "Quantity", "What was measured.", default="", placeholder="such as amount content"
    )
    hftls: str = setting(
        "How far the light shines",
        "The claims that the comparison can support, in words.",
        default="",
        lines=3,
    )
    scope: Scope = setting("Scope", "The limits against which claims are checked.", default=Scope())
    sample: str = setting(
        "The sample and its distribution", "A description for the report.", default="", lines=3
    )
    entries: tuple[Entry, ...] = setting("Results", "At least one is needed for an evaluation.")
    submissions: tuple[SubmissionJob, ...] = setting(
        "Submissions",
        "The forms that results came from. Add them with with_submissions.",
        default=(),
        max_length=1000,
    )
    homogeneity: HomogeneityJob | None = setting(
        "Homogeneity study", "It is reported. See also add_studies.", default=None
    )
    stability: StabilityJob | None = setting(
        "Stability study", "It is reported. See also add_studies.", default=None
    )
    earlier: tuple[EarlierResult, ...] = setting(
        "Earlier degrees of equivalence",
        "They are drawn beside the new ones. Those of a linking laboratory give the link.",
        default=(),
        max_length=MAX_RESULTS,
    )
    earlier_title: str = setting(
        "Name of the earlier comparison", "For the chart and the table.", default=""
    )
    coded: bool = setting(
        "Coded", "The laboratories' names have been replaced by codes.", default=False
    )
    add_studies: bool = setting(
        "Add the studies' u_hom and u_lts to every u(d)",
        "A value that is typed among the sample's terms is used in place of the study's.",
        default=False,
    )
    repeats: tuple[Repeat, ...] = setting(
        "The pilot's repeats",
        "With them, every result is moved along the sample's drift to one date.",
        default=(),
        max_length=MAX_RESULTS,
    )
    reference_date: datetime.date | None = setting(
        "Reference date",
        "The date to which results are moved. By default the mean date of the included results.",
        default=None,
    )
    report: ReportText = setting(
        "Text of the report", "The sections that the coordinator writes.", default=ReportText()
    )
    schedule: tuple[Milestone, ...] = setting(
        "Time schedule", "One row for each event.", default=(), max_length=100
    )
    participants: tuple[Participant, ...] = setting(
        "Participants",
        "One row for each laboratory whose institute, country or contact is to be shown.",
        default=(),
        max_length=MAX_RESULTS,
    )
    confidential: bool | None = setting(
        "Confidential",
        "The report is then marked, and CMC evidence names no other participant.",
        default=None,
        choices={None: "While the stage is a draft", True: "Yes", False: "No"},
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = [
            f"{name}: {text}" if name else text
            for name, entries in self.measurands().items()
            for text in _conflicts(entries)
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

    @property
    def is_draft(self) -> bool:
        """Whether the stage, which is the coordinator's free text, says “draft”."""
        return "draft" in self.stage.casefold()

    @property
    def is_confidential(self) -> bool:
        """Whether the results are for the participants only."""
        return self.is_draft if self.confidential is None else self.confidential

    def given_fields(self) -> dict[str, Any]:
        """The fields that were given, without those that are left at their defaults."""
        return {name: getattr(self, name) for name in self.model_fields_set}

    def with_settings(self, **settings: Any) -> Self:
        """A copy with other ``settings``. A molar mass replaces a formula, and the reverse."""
        return self.parse(self.overridden(self.given_fields(), settings))

    def measurand_of(self, earlier: EarlierResult | Repeat) -> str:
        """The measurand of an ``earlier`` result or a repeat: its own, or else the only one."""
        first = self.entries[0].measurand if self.entries else earlier.measurand
        if earlier.measurand and first:
            return earlier.measurand
        return first if all(e.measurand == first for e in self.entries) else earlier.measurand

    def earlier_for(self, measurand: str) -> list[tuple[str, float, float]]:
        """Each earlier result of a ``measurand`` as lab, d and U(d), in the unit of the new."""
        found = [each for each in self.earlier if self.measurand_of(each) == measurand]
        unit = unit_of(self.measurands()[measurand]) if found else ""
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
        """A copy with a laboratory left out of the KCRV, for one measurand or for all.

        Args:
            lab: The laboratory's name.
            reason: Why it is left out. The report shows it.
            measurand: The name of the measurand; None for all.

        Raises:
            InputError: If the laboratory has no such result.
        """
        chosen = [e.lab == lab and measurand in (None, e.measurand) for e in self.entries]
        if not any(chosen):
            where = f" for “{measurand}”" if measurand else ""
            raise InputError(f"There is no result of “{lab}”{where} to exclude.")
        entries = zip(self.entries, chosen, strict=True)
        return self.replace(
            entries=[e.replace(include=False, note=reason) if out else e for e, out in entries]
        )


def _conflicts(entries: Sequence[Entry]) -> Iterator[str]:
    if len(entries) > MAX_RESULTS:
        yield f"there are {len(entries):,} results, and the limit is 10,000 a measurand."
        return
    used = {units.normalise(entry.unit) for entry in entries}
    if len(used) > 1 and sum(not needs_molar_mass(each, unit_of(entries)) for each in used) > 1:
        yield "the results must share one unit; found " + ", ".join(f"“{u}”" for u in sorted(used))
    seen = set()
    for entry in entries:
        if entry.lab in seen:
            yield f"“{entry.lab}” has more than one result. Give each a name of its own."
        if (entry.link_d is None) != (entry.link_u is None):
            yield f"“{entry.lab}” needs both link_d and link_u, or neither."
        seen.add(entry.lab)
