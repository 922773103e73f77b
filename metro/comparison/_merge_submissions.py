"""Participants' submissions as the results of a comparison."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from metro import units
from metro.comparison._entry import Entry
from metro.comparison._job import ComparisonJob
from metro.errors import InputError, Problem
from metro.notices import Notice, unique
from metro.submission import Reported, SubmissionJob
from metro.submission.derived_values import reported

SECONDARY = "secondary method"
SUPERSEDED = "superseded by a revision"
LATE = "revised after the deadline"
CORRECTED = "corrected by its laboratory after the deadline"
REASONS = (SECONDARY, SUPERSEDED, LATE, CORRECTED)


def with_submissions(job: ComparisonJob | None, *submissions: SubmissionJob) -> ComparisonJob:
    """Join submissions to a comparison, or begin one with them.

    A revision stands beside its original, and never are both in the KCRV. The revision is, unless
    it is dated after the deadline. If it then changes the value, neither is, as in CCQM-K91.
    A submission that is already there is replaced.

    Args:
        job: The comparison; None to begin one.
        submissions: As :func:`metro.submission.read` gives them.

    Returns:
        The comparison with their results, in the unit of those that were there. The submissions'
        warnings appear when it is evaluated.

    Raises:
        InputError: If a unit cannot be converted, two differ under one name and revision, or
            the comparison is coded.
    """
    held = job.given_fields() if job else {}
    return ComparisonJob.parse(joined(held, [(each.label, each) for each in submissions]))


def joined(held: dict[str, Any], named: Sequence[tuple[str, SubmissionJob]]) -> dict[str, Any]:
    """The fields of a job, with submissions added. Each comes with the name of its file."""
    if held.get("coded"):
        raise InputError("This comparison is coded. Add submissions to the one with the names.")
    entries: list[Entry] = list(held.get("entries", ()))
    earlier = {_identity(each): each for each in held.get("submissions", ())}
    warnings: list[Notice] = []
    new = _distinct(named, warnings)
    warnings += [
        Notice("this submission replaces the one that was here.", "comparison.replaced").at(
            each.label
        )
        for key, each in new.items()
        if earlier.get(key, each) != each
    ]
    everyone = earlier | new
    merger = _Merger(list(everyone.values()), entries, held.get("quantity", ""))
    by_lab: dict[str, list[SubmissionJob]] = defaultdict(list)
    for key, each in everyone.items():
        insort(by_lab[key[0]], each, key=lambda version: version.revision)
    for lab in dict.fromkeys(key[0] for key in new):
        labels = {each.label for key, each in earlier.items() if key[0] == lab}
        before = {(e.lab, e.measurand): e for e in entries if e.lab in labels}
        entries = [e for e in entries if e.lab not in labels]
        entries += [_as_decided(row, before) for row in merger.rows(by_lab[lab])]
    if merger.problems:
        raise InputError(merger.problems)
    if not entries:
        raise InputError(["No submission has a result with its uncertainty.", *merger.warnings])
    if merger.is_ph and not held.get("entries"):
        entries.sort(key=lambda entry: float(entry.measurand.split()[0]))
    described = {
        key: text
        for key, text in merger.description().items()
        if text and held.get(key, "") in ("", ComparisonJob.model_fields[key].default)
    }
    return (
        held
        | described
        | {
            "entries": entries,
            "submissions": [each for versions in by_lab.values() for each in versions],
            "simulated": held.get("simulated", False)
            or any(each.simulated for each in new.values()),
            "input_warnings": unique(held.get("input_warnings", ()), warnings, merger.warnings),
        }
    )


def _folded(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _identity(submission: SubmissionJob) -> tuple[str, int]:
    return _folded(submission.lab) or submission.lab, submission.revision


def _distinct(
    named: Sequence[tuple[str, SubmissionJob]], warnings: list[Notice]
) -> dict[tuple[str, int], SubmissionJob]:
    found: dict[tuple[str, int], tuple[str, SubmissionJob]] = {}
    problems = []
    for name, each in named:
        if not each.lab and not reported(each):
            warnings.append(
                Notice("left out, as it is a blank form.", "comparison.blank-form").at(name)
            )
        elif (key := _identity(each)) not in found:
            found[key] = name, each
        elif found[key][1].replace(input_warnings=()) == each.replace(input_warnings=()):
            text = f"left out, as it is a copy of {found[key][0]}."
            warnings.append(Notice(text, "comparison.copy").at(name))
        else:
            message = f"“{each.label}” has already submitted {found[key][0]}. If one revises the "
            message += "other, give it a higher number under “Revision”."
            problems.append(Problem(message, name))
    if problems:
        raise InputError(problems)
    return {key: each for key, (_, each) in found.items()}


def _as_decided(row: Entry, before: dict[tuple[str, str], Entry]) -> Entry:
    """Keep the coordinator's link, and exclusion, of a row that is made again."""
    if (old := before.get((row.lab, row.measurand))) is None:
        return row
    row = row.replace(link_d=old.link_d, link_u=old.link_u)
    excluded = not old.include and old.note not in REASONS
    return row.replace(include=False, note=old.note) if excluded else row


def _most_common(texts: Iterator[str]) -> str:
    """The commonest text that is not empty; of several as common, the first."""
    return next((text for text, _ in Counter(filter(None, texts)).most_common(1)), "")


class _Merger:
    """What the submissions have in common, and the rows that each gives."""

    def __init__(
        self, submissions: Sequence[SubmissionJob], entries: Sequence[Entry], quantity: str
    ) -> None:
        self.submissions, self.held = (
            submissions,
            {entry.measurand: entry.unit for entry in entries},
        )
        self.problems: list[str] = []
        self.warnings: list[Notice] = []
        self.is_ph = any(each.form == "pH" for each in submissions)
        if self.is_ph and any(each.form == "assay" for each in submissions):
            odd = ", ".join(each.label for each in submissions if each.form == "assay")
            raise InputError(f"Some submissions are for pH, and others for an assay: {odd}.")
        self.common = {
            key: _most_common(getattr(each, key) for each in submissions)
            for key in ("comparison", "subject", "coordinator", "measurand", "quantity", "unit")
        }
        if quantity in ("pH", "pa⁰"):
            self.common["quantity"] = quantity
        deadline = _most_common(str(each.deadline or "") for each in submissions)
        self.deadline = next((e.deadline for e in submissions if str(e.deadline) == deadline), None)

    def description(self) -> dict[str, str]:
        title = ": ".join(filter(None, (self.common["comparison"], self.common["subject"])))
        return {"title": title} | {key: self.common[key] for key in ("coordinator", "quantity")}

    def rows(self, versions: Sequence[SubmissionJob]) -> list[Entry]:
        """One laboratory's rows. A revised result has a row only if it differs from the last."""
        if versions[0].revision:
            text = "the original of this revision is not here."
            self.warnings.append(Notice(text, "comparison.no-original").at(versions[0].label))
        rows: dict[str, list[tuple[SubmissionJob, Entry]]] = defaultdict(list)
        for version in versions:
            own = list(self._entries(version))
            if gone := [name for name in rows if name not in {entry.measurand for entry in own}]:
                self.warnings.append(
                    Notice(
                        f"{version.label} has no result for {', '.join(gone) or 'the measurand'}, "
                        "so the earlier one stands. Exclude it if it was withdrawn.",
                        "comparison.not-in-revision",
                        subjects=[version.label],
                    )
                )
            for entry in own:
                same = rows[entry.measurand]
                if not same or same[-1][1].replace(lab=entry.lab) != entry:
                    same.append((version, entry))
        return [entry for same in rows.values() for entry in self._one_counts(same)]

    def _one_counts(self, same: Sequence[tuple[SubmissionJob, Entry]]) -> Iterator[Entry]:
        timely = [
            i
            for i, (version, _) in enumerate(same)
            if not (self.deadline and version.reported and version.reported > self.deadline)
        ]
        counted = max(timely, default=0)
        # A value that its own laboratory has corrected should not move the reference value.
        corrected = same[-1][1].value != same[counted][1].value
        for i, (_, entry) in enumerate(same):
            if i == counted:
                reason = CORRECTED if corrected else ""
            else:
                reason = SUPERSEDED if i < counted else LATE
            yield entry.replace(include=False, note=reason) if reason else entry

    def _entries(self, each: SubmissionJob) -> Iterator[Entry]:
        self._differences(each)
        results = reported(each)
        if self.is_ph and each.quantity and each.quantity != self.common["quantity"]:
            self._left_out(
                each,
                f"left out, as it reports {each.quantity} and not "
                f"{self.common['quantity']}. The page Differential cell converts between them.",
            )
            return
        if not results:
            self._left_out(each, "left out, as it has no result.")
        for result in results:
            if result.result is None:
                where = f" at {result.measurand}" if self.is_ph else ""
                self._left_out(each, f"left out{where}, as it has no uncertainty.")
                continue
            try:
                yield self._entry(each, result)
            except InputError as error:
                self.problems.append(f"{each.label}: {error}")

    def _left_out(self, submission: SubmissionJob, text: str) -> None:
        label = submission.label
        self.warnings.append(Notice(text, "comparison.result-left-out", subjects=[label]).at(label))

    def _differences(self, each: SubmissionJob) -> None:
        for key in ("comparison",) if self.is_ph else ("comparison", "measurand"):
            own, usual = (
                getattr(each, key),
                self._measurand() if key == "measurand" else self.common[key],
            )
            if own and usual and _folded(own) != _folded(usual):
                text = f"its {key} is “{own}”, and it is evaluated with “{usual}”. "
                text += "Does it belong here?"
                warning = Notice(text, f"comparison.other-{key}", severity="severe")
                self.warnings.append(warning.at(each.label))

    def _measurand(self) -> str:
        """An assay has one. It is that of the results already there, if they have only one."""
        return next(iter(self.held)) if len(self.held) == 1 else self.common["measurand"]

    def _entry(self, each: SubmissionJob, result: Reported) -> Entry:
        assert result.result is not None
        name = result.measurand if self.is_ph else self._measurand()
        name = next((held for held in self.held if held.split() == name.split()), name)
        unit = self.held.get(name, self.common["unit"])
        if bool(unit) != bool(each.unit) and not self.is_ph:
            ours, theirs = (units.pretty(text) or "not stated" for text in (each.unit, unit))
            raise InputError(f"its unit is {ours}, and that of the other results is {theirs}.")
        scale = 1.0 if self.is_ph else units.convert(1.0, each.unit, unit, difference=True)
        secondary = each.technique == "differential cell"
        return Entry.parse(
            {
                "measurand": name,
                "lab": each.label,
                "value": result.value
                if self.is_ph
                else units.convert(result.value, each.unit, unit),
                "u": result.result.u * scale,
                "U": result.U and result.U * scale,
                "dof": result.result.to_dict()["dof"],
                "unit": unit,
                "include": not secondary,
                "note": SECONDARY if secondary else "",
            }
        )
