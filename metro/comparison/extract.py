"""A confidential comparison, cut down to what one laboratory's evidence needs."""

from itertools import count

from metro import submission
from metro.comparison._background import background_of
from metro.comparison._entry import Entry
from metro.comparison._job import ComparisonJob
from metro.comparison._settings import Settings
from metro.comparison.coding import cleaner, laboratory_of, withheld
from metro.notices import Notice, unique

_PLAIN = ("title", "stage", "quantity", "hftls")
_WHOLE = ("coordinator", "scope", "coded", "confidential", "repeats", "reference_date")
_VIEWS = ("all_estimators", "all_conventions", "bilateral", "scores")
_REASON = "reason withheld"


def extract_for(lab: str, job: ComparisonJob) -> ComparisonJob:
    """A job that gives ``lab`` the same figures, and says as little as it can of the others.

    Of other laboratories it keeps only the results that the reference value or χ² is made from,
    without names, notes or replicates. Only listed fields pass, so a new one cannot leak.
    Extracting it again changes nothing.
    """
    named = {name for each in job.correlations for name in (each.lab, each.other)}
    named |= {each.lab for each in job.shared_sources} | {each.lab for each in job.pool_weights}
    kept = [
        entry
        for entries in job.measurands().values()
        for needed in [[e for e in entries if _is_needed(e, lab, named, job)] or entries[:1]]
        for entry in sorted(needed, key=lambda e: (e.value or 0.0, e.u or 0.0))
    ]
    others = dict.fromkeys(entry.lab for entry in kept if entry.lab != lab)
    fresh = (name for n in count(1) if (name := f"Other {n}") != lab)
    codes = dict(zip(others, fresh, strict=False)) | {lab: lab}
    clean = cleaner(job, keep=(lab, *(name for name in others if codes[name] == name)))
    settings = {name: getattr(job, name) for name in Settings.model_fields if name not in _VIEWS}
    studies = ("add_studies", "homogeneity", "stability") if job.add_studies else ()
    return ComparisonJob.parse(
        settings
        | job._renamed(codes.__getitem__, str)
        | {name: getattr(job, name) for name in (*_WHOLE, *studies)}
        | {name: clean(getattr(job, name)) for name in _PLAIN if name != "title"}
        | {
            "title": job.title,
            "entries": [e if e.lab == lab else _anonymous(e, codes[e.lab], job) for e in kept],
            "input_warnings": [
                each.changed(
                    clean(each), place=clean(each.place), subjects=map(clean, each.subjects)
                )
                for each in _warnings(lab, job)
            ],
        }
    )


def _is_needed(entry: Entry, lab: str, named: set[str], job: ComparisonJob) -> bool:
    if entry.lab == lab or entry.lab in named:
        return True
    if entry.x_ref is not None or entry.value is None:
        return False
    return entry.include and (entry.link_d is not None or not job.link)


def _anonymous(entry: Entry, code: str, job: ComparisonJob) -> Entry:
    return entry.replace(
        lab=code,
        note="" if entry.include else _REASON,
        U=None,
        replicates=entry.replicates if job.use_repeatability else (),
        date=entry.date if job.repeats else None,
    )


def _warnings(lab: str, job: ComparisonJob) -> tuple[Notice, ...]:
    """Those that the extract could not give again. Those on others' submissions are counted."""
    foreign = [each for each in job.submissions if laboratory_of(each.label) != laboratory_of(lab)]
    private = unique(*(submission.evaluate(each).warnings for each in foreign))
    own = job.model_copy(update={"submissions": [s for s in job.submissions if s not in foreign]})
    edited = (
        each for each in background_of(job).warnings if each.code == "comparison.not-as-submitted"
    )
    counted = withheld(private, "Warnings about other participants' submissions", "here")
    return unique(job.input_warnings, background_of(own).warnings, edited, counted)
