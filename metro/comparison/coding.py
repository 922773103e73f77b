"""A draft in which the laboratories are known only by code.

The job itself is coded, so its report, its JSON, its workbook and the PDF's attachment all are.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from metro import files, submission
from metro.comparison._job import ComparisonJob
from metro.comparison._merge_submissions import REASONS
from metro.comparison._report_text import ReportText
from metro.errors import InputError
from metro.files import Column, ReadOptions, SourceLike
from metro.notices import Notice, unique
from metro.settings import settings_of
from metro.submission import SubmissionJob

_VERSION = re.compile(r"(.+?)( (?:org|rev)(?: \d+)?)?", re.DOTALL)
_WITHHELD = "withheld in a coded draft"
_WORDS = ("title", "stage", "quantity", "hftls", "sample", "earlier_title")
_PEOPLE = ("authors", "contact")
# Only numbers pass, and words that Metro chose. So a field that is added later cannot leak.
_KEPT: dict[str, Any] = {
    **dict.fromkeys(
        (
            "form",
            "unit",
            "revision",
            "simulated",
            "stated_mean",
            "stated_sd",
            "value",
            "u",
            "k",
            "U",
            "dof",
            "temperatures",
            "technique",
        ),
        True,
    ),
    "results": {"__all__": {"value"}},
    "budget": {"__all__": {"temperature_C", "nature", "type", "u", "sensitivity", "contribution"}},
}


def codes(job: ComparisonJob, known: Mapping[str, str] | None = None) -> dict[str, str]:
    """The key: a code for each laboratory, keeping those that are ``known`` from an earlier draft.

    New codes rise with the results, so they tell nothing that the report does not show anyway.

    Args:
        job: The comparison, with the names.
        known: The key of an earlier draft.

    Returns:
        Each laboratory's name with its code, such as ``Lab 3``.

    Raises:
        InputError: If ``known`` gives two laboratories one code.
    """
    key = dict(known or {})
    if len(set(key.values())) < len(key):
        raise InputError("Two laboratories have the same code.")
    ranks = {name: i for i, name in enumerate(job.measurands())}
    entries = sorted(job.entries, key=lambda e: (ranks[e.measurand], e.value or 0.0, e.u or 0.0))
    unplaced = sorted(job.submissions, key=lambda each: [row.value for row in each.results])
    labs = dict.fromkeys(
        laboratory_of(name) for name in [e.lab for e in entries] + [s.label for s in unplaced]
    )
    width, used = len(str(len(labs))), set(key.values())
    fresh = (f"Lab {n:0{width}}" for n in range(1, len(labs) + len(key) + 1))
    unused = (code for code in fresh if code not in used)
    return key | {lab: next(unused) for lab in labs if lab not in key}


def read_codes(file: SourceLike, options: ReadOptions | None = None) -> dict[str, str]:
    """Read a key, with the columns ``lab`` and ``code``."""
    columns = (Column("lab", "text", synonyms=("laboratory", "acronym")), Column("code", "text"))
    table = files.read_table(file, columns, options)
    if len(key := {row["lab"]: row["code"] for row in table.rows}) < len(table.rows):
        raise InputError(table.problem("a laboratory is listed twice."))
    return key


def key_bytes(key: Mapping[str, str]) -> bytes:
    """The file that :func:`read_codes` reads."""
    return files.csv_bytes([("lab", "code"), *sorted(key.items(), key=lambda pair: pair[1])])


def coded(job: ComparisonJob, known: Mapping[str, str] | None = None) -> ComparisonJob:
    """The same results under :func:`codes`, without the words, dates and order that name a lab.

    Warnings about the input may name a laboratory or its file. One warning that counts them takes
    their place, and it is severe if any of them is.

    Args:
        job: The comparison, with the names.
        known: The key of an earlier draft, whose codes are kept.

    Returns:
        A job that gives the same numbers, and that can be sent to all participants.

    Raises:
        InputError: If a setting names a laboratory that has no result.
    """
    if job.coded:
        return job
    key, clean = codes(job, known), cleaner(job)

    def code(label: str) -> str:
        if laboratory_of(label) not in key:
            raise InputError(f"A setting names “{label}”, which has no result.")
        return key[laboratory_of(label)] + label.removeprefix(laboratory_of(label))

    ranks = {name: i for i, name in enumerate(job.measurands())}
    entries = [
        entry.replace(
            lab=code(entry.lab),
            measurand=clean(entry.measurand),
            note=_note(entry.note, entry.include),
            date=entry.date if job.repeats else None,
        )
        for entry in job.entries
    ]
    order = sorted(
        zip(job.entries, entries, strict=True), key=lambda p: (ranks[p[0].measurand], p[1].lab)
    )
    submissions = [_submission(each, key[laboratory_of(each.label)]) for each in job.submissions]
    # The earlier comparison is published with names, so its results must not share these codes.
    earlier = sorted(job.earlier, key=lambda each: each.d)
    numbers = {lab: n for n, lab in enumerate(dict.fromkeys(each.lab for each in earlier), 1)}
    return job.replace(
        **{name: clean(getattr(job, name)) for name in _WORDS},
        **job._renamed(code, clean),
        coded=True,
        coordinator="",
        participants=(),
        report=ReportText(
            **{name: clean(text) for name, text in job.report if name not in _PEOPLE}
        ),
        schedule=[
            each.replace(event=clean(each.event), when=clean(each.when)) for each in job.schedule
        ],
        repeats=[each.replace(measurand=clean(each.measurand)) for each in job.repeats],
        entries=[entry for _, entry in order],
        submissions=sorted(submissions, key=lambda each: each.label),
        earlier=[
            each.replace(lab=f"Earlier {numbers[each.lab]}", measurand=clean(each.measurand))
            for each in earlier
        ],
        scope=job.scope.replace(
            **{
                name: list(map(clean, getattr(job.scope, name)))
                for name in ("quantities", "analytes", "matrices")
            }
        ),
        homogeneity=_study(job.homogeneity, clean),
        stability=_study(job.stability, clean),
        input_warnings=[*_withheld_warnings(job, submissions), *_names_in_text(job, clean)],
    )


def _withheld_warnings(job: ComparisonJob, submissions: Sequence[SubmissionJob]) -> list[Notice]:
    """One warning in place of all that the job no longer gives with its coded ``submissions``."""
    studies = (study.input_warnings for study in (job.homogeneity, job.stability) if study)
    lost = list(unique(job.input_warnings, *studies))
    for named, anonymous in zip(job.submissions, submissions, strict=True):
        before, after = (unique(submission.evaluate(each).warnings) for each in (named, anonymous))
        kept = Counter((each.code, each.severity) for each in after)
        for each in before:
            kept[each.code, each.severity] -= 1
            if kept[each.code, each.severity] < 0:
                lost.append(each)
    return withheld(lost, "Warnings about the input", "in a coded draft")


def withheld(warnings: Sequence[Notice], called: str, where: str) -> list[Notice]:
    """One warning that counts ``warnings``, and is severe if any of them is. None for none."""
    if not warnings:
        return []
    text = f"{called} ({len(warnings)}) are withheld {where}."
    severe = any(each.severe for each in warnings)
    return [Notice(text, "comparison.withheld", severity="severe" if severe else "warning")]


def _names_in_text(job: ComparisonJob, clean: Callable[[str], str]) -> Iterator[Notice]:
    """A name can be taken out, but the sentence around it may still tell who is meant."""
    labels = {
        name: each.label
        for m in (ComparisonJob, ReportText)
        for name, each in settings_of(m).items()
    }
    texts = {name: getattr(job, name) for name in _WORDS}
    texts |= {name: text for name, text in job.report if name not in _PEOPLE}
    texts["schedule"] = " ".join(f"{each.event} {each.when}" for each in job.schedule)
    people = [each.contact for each in job.participants] + [s.analysts for s in job.submissions]
    clues = [name.strip() for listed in people for name in re.split("[,;]", listed)]
    clues += [each.country for each in job.participants] + [s.country for s in job.submissions]
    patterns = [rf"(?<!\w){re.escape(clue)}(?!\w)" for clue in clues if len(clue) > 1]
    if named := [labels[name] for name, text in texts.items() if clean(text) != text]:
        yield Notice(
            f"The coordinator's text names a laboratory, under: {'; '.join(named)}. The name is "
            "withheld, but the words around it may still tell who is meant. Read them again.",
            "comparison.text-names-lab",
            subjects=named,
        )
    cleaned = {labels[name]: clean(text) for name, text in texts.items()}
    if named := [label for label, t in cleaned.items() if any(re.search(p, t) for p in patterns)]:
        yield Notice(
            "The coordinator's text names a participant's country or contact person, under: "
            f"{'; '.join(named)}. It is still there. Take it out before the draft is sent.",
            "comparison.text-names-participant",
            subjects=named,
        )


def laboratory_of(label: str) -> str:
    """The laboratory behind a result's name, which may end in “org” or “rev”."""
    match = _VERSION.fullmatch(label)
    return match[1] if match else label


def _note(note: str, included: bool) -> str:
    if note in REASONS:
        return note
    return "" if included or not note else f"reason {_WITHHELD}"


def cleaner(job: ComparisonJob, keep: Sequence[str] = ()) -> Callable[[str], str]:
    """Takes the participants' names out of a text, except those to ``keep``."""
    names = {laboratory_of(entry.lab) for entry in job.entries} | {each.lab for each in job.earlier}
    names |= {name for each in job.submissions for name in (each.lab, each.institute)}
    names |= {name for each in job.participants for name in (each.lab, each.institute)}
    names -= set(map(laboratory_of, keep))
    # A laboratory called A or 1 is a code already, and "Draft A" must stay. So must "in" for IN.
    words = sorted((n for n in names if len(n) > 1 and not n.isdigit()), key=len, reverse=True)
    if not words:
        return str
    either = "|".join(f"(?i:{re.escape(w)})" if len(w) > 2 else re.escape(w) for w in words)
    pattern = re.compile(rf"(?<![^\W_])(?:{either})(?![^\W_])")
    return lambda text: pattern.sub("[a laboratory]", text)


def _submission(job: SubmissionJob, code: str) -> SubmissionJob:
    figures = job.model_dump(include=_KEPT)
    for number, term in enumerate(figures["budget"], 1):
        kind = "type A" if term["type"] == "A" else term["nature"] or ""
        term["source"] = f"{kind} term {number}".strip()
    return SubmissionJob.parse(
        figures
        | {"acronym": code, "withheld": submission.evaluate(job).lacks}
        | {"quantity": job.quantity if job.quantity in ("pH", "pa⁰") else ""}
    )


def _study(job: Any, clean: Callable[[str], str]) -> Any:
    if job is None:
        return None

    def cleaned(model: Any) -> dict[str, str]:
        return {name: clean(text) for name, text in model if isinstance(text, str) and text}

    observations = [each.replace(**cleaned(each)) for each in job.observations]
    return job.replace(**cleaned(job), observations=observations, input_warnings=())
