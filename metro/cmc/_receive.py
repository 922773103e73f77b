"""Taking a comparison, or the laboratory's submission, into CMC evidence."""

from metro.cmc._job import CmcJob, Evidence
from metro.comparison import ComparisonJob
from metro.errors import InputError, Question
from metro.submission import SubmissionResult
from metro.transfer import LeftOver, Offer, Placed, Transfer


def receive(offer: Offer, job: CmcJob | None = None, *, lab: str | None = None) -> Transfer[CmcJob]:
    """Add a comparison to the evidence, or name the laboratory after its submission.

    A comparison is kept whole, and replaces an earlier one with the same title. Its warnings are
    shown whenever the evidence is evaluated.

    Args:
        offer: A comparison, or a submission.
        job: The evidence so far. By default there is none.
        lab: The laboratory's name or code in the comparison. By default the name that it has
            in ``job``. If that is not known, it has to be set before the job is evaluated.

    Returns:
        The new job, and what went where.

    Raises:
        Question: If ``lab`` has no result in the comparison.
        InputError: If the submission is that of another laboratory.
    """
    job = job or CmcJob()
    if isinstance(offer.result, SubmissionResult):
        return _named_after(offer.result, job)
    if not isinstance(compared := offer.job, ComparisonJob):
        raise InputError("CMC evidence is made from a comparison.")
    labs = Evidence(comparison=compared).labs
    if lab and lab not in labs:
        raise Question(
            f"“{lab}” has no result in {compared.title}.",
            "lab",
            {name: name for name in labs},
            {"lab": "Your laboratory"},
        )
    known = (lab, job.lab, *(each.lab for each in job.evidence))
    own = next((name for name in known if name and name in labs), "")
    others = [each for each in job.evidence if each.comparison.title != compared.title]
    job_lab = job.lab if others else own or job.lab
    institutes = (each.institute for each in compared.submissions if each.label == own)
    job = job.replace(
        lab=job_lab,
        institute=job.institute or next(institutes, ""),
        evidence=[*others, Evidence(comparison=compared, lab="" if own == job_lab else own)],
    )
    placed = Placed(compared.title, f"Evidence for {own}" if own else "Evidence")
    return Transfer(job, (placed,), reevaluates=True)


def _named_after(submitted: SubmissionResult, job: CmcJob) -> Transfer[CmcJob]:
    form = submitted.job
    if not form.lab:
        raise InputError("The submission names no laboratory. Give it an acronym.")
    if job.lab not in ("", form.lab, form.label):
        raise InputError(f"This evidence is for {job.lab}, and the submission is from {form.lab}.")
    reason = "A claim is judged by the result in the evaluated comparison. Add that comparison."
    return Transfer(
        job.replace(lab=job.lab or form.label, institute=job.institute or form.institute),
        (Placed(form.label, "Laboratory"),),
        tuple(
            LeftOver(f"{each.measurand or 'Result'}: {each.result or each.value}", reason)
            for each in submitted.results
        ),
    )
