"""The CMC evidence page."""

from typing import Any, NamedTuple

import streamlit as st

from metro import InputError, cmc
from metro.cmc import CmcJob, Evidence
from metro.comparison import ComparisonJob, Scope
from metro.files import ReadOptions, Source
from metro.submission import SubmissionJob
from metro_app.evaluation import Evaluation
from metro_app.pages.comparison import background
from metro_app.pages.framework import navigation, picker, render
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.workbench import Workbench

_FIELDS = (
    Field("analyte", "Analyte"),
    Field("quantity", "Quantity"),
    Field("measurand", "Measurand", "The comparison's, such as 25 °C. Empty if it has only one."),
    Field("low", "From"),
    Field("high", "To"),
    Field("unit", "Unit"),
    Field("U_low", "U from", "Expanded uncertainty"),
    Field("U_high", "U to", "It may be the smaller."),
    Field("U_unit", "Unit of U", "For an absolute uncertainty, by default that of the range"),
    Field("mode", "Mode", choices=("absolute", "relative")),
    Field("k", "k"),
    Field("confidence", "Confidence / %"),
    Field("matrix", "Matrix"),
    Field("category", "Service category"),
    Field("service", "Service code"),
    Field("technique", "Technique"),
    Field("delivery", "Delivery"),
    Field("traceability", "Traceability"),
    Field("comments", "Comments"),
    Field("comparison", "Comparison", "Needed if there are several"),
)


class _Chosen(NamedTuple):
    evidence: Evidence
    lab: str
    hftls: str | None
    scope: dict[str, Any]


def show() -> None:
    """Draw the page."""
    bench = Workbench("cmc")
    form = bench.form
    kept: dict[str, Any] = {}

    def read(sources: list[Source], options: ReadOptions) -> CmcJob:
        job = cmc.read(*sources, options=options)
        if not job.evidence:  # claims alone are for the comparisons that are here
            kept.update(form.state.values)
        return job

    def fill(form: Form, job: CmcJob) -> None:
        form.set(**kept)
        form.set(claims=[claim.model_dump() for claim in job.claims], proposal=None)
        if not kept:
            form.set(institute=job.institute, evidence=())
            for each in job.evidence:
                _add(form, each, each.lab or job.lab)

    bench.intake(
        read,
        fill,
        receive=lambda form, incoming: _receive(form, incoming.evaluation),
        template=[[field.name for field in _FIELDS]],
        hint="a table of claims, a record of the KCDB, or a saved job",
        adding=lambda: bool(kept),
    )
    with bench.inputs("Comparisons and claims", folded=False):
        chosen = [_evidence(form, each) for each in form.get("evidence", ())]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            institute = form.text("institute", "Institute", width=420)
            picker.take(bench, ["comparison"], "Add a stored comparison")
            if not chosen:
                st.page_link(navigation.link("comparison"), label="Or evaluate one")
        _propose(form, chosen)
        form.table("claims", _FIELDS)

    def gather() -> CmcJob | None:
        table = form.source("claims", _FIELDS, "Claims")
        if not chosen and not table:
            return None
        job = cmc.read(table, options=bench.reading) if table else CmcJob()
        return job.replace(institute=institute, **_participation(chosen))

    if chosen and not all(each.lab for each in chosen):
        bench.prompt("Choose your laboratory, and its claims will be drafted.")
        return
    bench.report(bench.evaluate(gather))


def _receive(form: Form, evaluation: Evaluation) -> None:
    job = evaluation.job
    assert isinstance(job, ComparisonJob)
    earlier = (parent.job for parent in evaluation.parents if isinstance(parent, Evaluation))
    own = next((each for each in earlier if isinstance(each, SubmissionJob)), None)
    known = [form.get(f"lab {each.comparison.title}") for each in form.get("evidence", ())]
    labs = {entry.lab for entry in job.entries}
    lab = next((lab for lab in (own and own.label, *known) if lab in labs), "")
    _add(form, Evidence(comparison=job), lab)
    if own and own.label in labs and not form.get("institute"):
        form.set(institute=own.institute)


def _add(form: Form, evidence: Evidence, lab: str | None) -> None:
    """A comparison takes the place of an earlier evaluation of itself."""
    job = evidence.comparison
    others = [each for each in form.get("evidence", ()) if each.comparison.title != job.title]
    form.set(evidence=(*others, evidence))
    form.set(**{f"lab {job.title}": lab, f"hftls {job.title}": job.hftls})
    background.fill_scope(form, job.scope, f"scope {job.title}")


def _evidence(form: Form, held: Evidence) -> _Chosen:
    """One comparison's fields: the laboratory, and the scope, which the job may have lacked."""
    job = held.comparison
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            render.caption(job.title)
            if st.button("Remove", key=f"cmc:remove:{job.title}", type="tertiary"):
                form.set(evidence=tuple(each for each in form.get("evidence") if each is not held))
                st.rerun()
        with st.container(horizontal=True):
            labs = sorted({entry.lab for entry in job.entries}, key=str.casefold)
            options = {"": ""} | {lab: lab for lab in labs}
            lab = form.choice(f"lab {job.title}", "Laboratory", options, width=220)
            hftls = form.text(f"hftls {job.title}", "How far the light shines", lines=2)
        scope = background.scope(form, f"scope {job.title}")
    return _Chosen(held, lab, None if hftls == job.hftls.strip() else hftls, scope)


def _participation(chosen: list[_Chosen]) -> dict[str, Any]:
    lab = chosen[0].lab if chosen else ""
    evidence = [
        held.with_scope(Scope.parse(scope), hftls).replace(lab="" if own == lab else own)
        for held, own, hftls, scope in chosen
    ]
    return {"lab": lab, "evidence": evidence}


def _propose(form: Form, chosen: list[_Chosen]) -> None:
    """Draft the claims, and keep the draft up to date until it is edited."""
    held = form.rows("claims")
    if not chosen or not all(each.lab for each in chosen) or form.problems:
        return
    untouched = not held or held == form.get("proposal")
    if not untouched and not st.button("Draft the claims again from the results"):
        return
    try:
        rows = [claim.model_dump() for claim in cmc.proposed(CmcJob(**_participation(chosen)))]
    except InputError as error:
        render.error(error)
        return
    if rows != held:
        form.set(claims=rows, proposal=rows)
    render.caption("Drafted with the smallest uncertainty that each result supports. Edit them.")
