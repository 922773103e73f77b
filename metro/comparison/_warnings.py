"""What a reader must know of a measurand's evaluation, and of settings that had no effect."""

from collections.abc import Iterator, Sequence

from metro.comparison._entry import Entry
from metro.comparison._equivalence import MAX_BILATERAL
from metro.comparison._job import ComparisonJob
from metro.comparison._results import Measurand
from metro.notices import Notice
from metro.statistics import ALPHA

_MOST_NAMED = 12


def unused_settings(job: ComparisonJob, measurands: Sequence[Measurand]) -> Iterator[Notice]:
    """Settings that were given and have no effect."""
    unused = {}
    if job.references and (job.link or job.estimator != "external"):
        unused["references"] = "The reference values given from outside are shown, but not used."
    if job.link and (job.correlations or job.shared_sources):
        unused["correlations"] = (
            "The correlations and shared sources are not used in a link, which has its own."
        )
    if job.overrulings and (job.link or job.estimator != "decision-tree"):
        unused["overrulings"] = (
            "The answers for the Decision Tree are not used, since it is not the estimator."
        )
    if job.pool_weights and job.estimator != "linear-pool" and not job.all_estimators:
        unused["pool_weights"] = (
            "The linear pool's weights are not used, since it is not the estimator."
        )
    if job.reference_date and not job.repeats:
        unused["reference_date"] = "The reference date is not used without the pilot's repeats."
    chosen = job.estimator != "weighted-mean" or job.correlations or job.shared_sources
    if chosen and any(each.kcrv is None for each in measurands):
        unused["estimator"] = (
            "No estimator and no correlation is used where each result has its own reference value."
        )
    for name, text in unused.items():
        yield Notice(text, "comparison.unused-setting", subjects=[name])


def of_statistics(
    measurand: Measurand, entries: Sequence[Entry], job: ComparisonJob
) -> Iterator[Notice]:
    """Disagreement, few results, and exclusions."""
    m, who = measurand.n_included, "linking laboratories" if job.link else "included results"
    outside = measurand.estimator == "external"
    if measurand.p is not None and measurand.p < ALPHA:
        text = f"the {who} disagree by more than their uncertainties allow (χ² test, p < 0.05)."
        if job.link:
            text += (
                " The link's uncertainty is widened by their Birge ratio, and each of them is "
                "compared with the link that the others give."
            )
        yield Notice(text, "comparison.inconsistent", severity="warning" if outside else "severe")
    if not measurand.conclusive:
        text = f"with only {m} {who} that disagree, Eₙ means little, and supports no CMC claim."
        yield Notice(text, "comparison.inconclusive", severity="severe")
    if measurand.tau is not None and m < 5:
        text = f"τ rests on only {m} results, and is poorly known."
        yield Notice(text, "comparison.tau-poorly-known")
    excluded = [e for e in entries if not e.include and e.value is not None]
    if unexplained := [e.lab for e in excluded if not e.note.strip()]:
        text = f"no reason is given for excluding {', '.join(unexplained)}."
        yield Notice(text, "comparison.exclusion-without-reason", subjects=unexplained)
    if len(entries) > MAX_BILATERAL:
        text = "there is no bilateral table, as its limit is 200 results."
        yield Notice(text, "comparison.no-bilateral")
    if job.link:
        return
    if any(entry.link_d is not None for entry in entries):
        text = "link_d and link_u are not used, since this is not evaluated as a link."
        yield Notice(text, "comparison.link-not-used", severity="severe")
    if m == 1 and not outside:
        text = "only one result is included, so the KCRV is that result and nothing tests it."
        yield Notice(text, "comparison.single-result")
    if m == 2 and measurand.chi2 is not None and (job.estimator, job.doe) == ("mean", "correlated"):
        text = "in a mean of two, u(d) does not depend on a result's own u; U_minCMC takes a = 1."
        yield Notice(text, "comparison.mean-of-two")


def of_designs(measurand: Measurand, entries: Sequence[Entry]) -> Iterator[Notice]:
    """Results that lack something, or that were not taken as they were reported."""
    pairs = list(zip(entries, measurand.labs, strict=True))
    if labs := [e.lab for e, _ in pairs if e.value is None and e.include]:
        text = f"listed, but not evaluated, as no value was reported: {_named(labs)}."
        yield Notice(text, "comparison.no-value", subjects=labs)
    bare = [(e, x) for e, x in pairs if x.u is None and x.value is not None and not x.included]
    is_consensus = any(lab.included for lab in measurand.labs) and measurand.estimator != "link"
    if is_consensus and (labs := [e.lab for e, _ in bare if e.include]):
        text = f"left out of the KCRV, as no uncertainty was reported: {_named(labs)}."
        most = len(labs) >= measurand.n_included
        yield Notice(
            text,
            "comparison.no-uncertainty",
            subjects=labs,
            severity="severe" if most else "warning",
        )
    if labs := [e.lab for e, x in pairs if x.u is not None and e.reported_U is None]:
        text = (
            f"s/√n is used as the uncertainty of {_named(labs)}. It is repeatability only, and "
            "most likely too small."
        )
        yield Notice(text, "comparison.repeatability-only", subjects=labs, severity="severe")
    if labs := [e.lab for e in entries if e.u_minus != e.u_plus]:
        text = (
            f"the uncertainty of {_named(labs)} is asymmetric. The mean of the two sides gives the "
            "weight, and the side that faces the reference value judges d."
        )
        yield Notice(text, "comparison.asymmetric", subjects=labs)


def _named(labs: Sequence[str]) -> str:
    return ", ".join(labs) if len(labs) <= _MOST_NAMED else f"{len(labs)} laboratories"
