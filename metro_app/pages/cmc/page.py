"""The CMC evidence page."""

from typing import Any

import streamlit as st

from metro import InputError, cmc
from metro.cmc import Claim, CmcJob, Evidence
from metro.cmc.evaluation import with_proposed_claims
from metro.comparison import Scope
from metro.files import ReadOptions, Source
from metro.submission import SubmissionJob
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import navigation, picker, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench

_FIRST = ("analyte", "quantity", "measurand", "low", "high", "unit", "U_low", "U_high", "U_unit")
_NEXT = ("mode", "k", "confidence")
_FIELDS = columns(Claim, *dict.fromkeys((*_FIRST, *_NEXT, *Claim.model_fields)))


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
        rows = [claim.model_dump() for claim in job.claims]
        form.set(claims=rows, opened=(rows, job.claims), proposal=None)
        if not kept:
            _fill_evidence(form, job)

    bench.intake(
        read,
        fill,
        receive=_receive,
        template=[[field.name for field in _FIELDS]],
        hint="a table of claims, a record of the KCDB, or a saved job",
        adding=lambda: bool(kept),
    )
    with bench.inputs("Comparisons and claims", folded=False):
        labs = [_draw_evidence(form, each) for each in form.get("evidence", ())]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            _settings(form).field("institute", width=420)
            _settings(form).field("test_factor", width=280)
            picker.take(bench, ["comparison"], "Add a stored comparison")
            if not labs:
                st.page_link(navigation.link("comparison"), label="Or evaluate one")
        if labs and all(labs):
            _propose(form)
        form.table("claims", _FIELDS)

    def gather() -> CmcJob | None:
        job, rows = _without_claims(form), form.rows("claims")
        opened_rows, opened_claims = form.get("opened", (None, ()))
        if rows == form.get("proposal"):
            return with_proposed_claims(job)
        if rows and rows == opened_rows:
            return job.replace(claims=opened_claims)
        if table := form.source("claims", _FIELDS, "Claims"):
            typed = cmc.read(table, options=bench.reading)
            return job.replace(claims=typed.claims, input_warnings=typed.input_warnings)
        return job if job.evidence else None

    if not all(labs):
        bench.prompt("Choose your laboratory, and its claims will be drafted.")
        return
    if not labs and _settings(form).value("lab") and not form.rows("claims"):
        bench.prompt("Add the comparison that the laboratory took part in.")
    bench.report(bench.evaluate(gather))


def _settings(form: Form) -> SettingsForm[CmcJob]:
    return SettingsForm(form, CmcJob, own=("evidence", "claims"))


def _scope(form: Form, evidence: Evidence) -> SettingsForm[Scope]:
    # A dot separates the parts of a field's name, and CCQM-K96.2023 is not a part of CCQM-K96.
    return SettingsForm(form, Scope, name=f"scope {evidence.comparison.title.encode().hex()}")


def _receive(form: Form, incoming: Incoming) -> None:
    """A comparison that was sent one submission is about that laboratory."""
    job = _without_claims(form)
    parents = (each.job for each in incoming.evaluation.parents if isinstance(each, Evaluation))
    sent = [each.label for each in parents if isinstance(each, SubmissionJob)]
    answers = {"lab": sent[0]} if len(sent) == 1 and not job.lab else {}
    _fill_evidence(form, incoming.into(job, **answers))


def _fill_evidence(form: Form, job: CmcJob) -> None:
    _settings(form).fill(job)
    form.set(evidence=job.evidence)
    for each in job.evidence:
        compared = each.comparison
        form.set(**{f"lab:{compared.title}:": each.lab or job.lab})
        form.set(**{f"hftls:{compared.title}:": compared.hftls})
        _scope(form, each).fill(compared.scope)


def _draw_evidence(form: Form, held: Evidence) -> str:
    """Draw one comparison's laboratory and scope, and return the laboratory."""
    title = held.comparison.title
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            render.caption(title)
            if st.button("Remove", key=f"cmc:remove:{title}", type="tertiary"):
                form.set(evidence=tuple(each for each in form.get("evidence") if each is not held))
                st.rerun()
        with st.container(horizontal=True):
            options = {"": ""} | {lab: lab for lab in held.labs}
            lab = form.choice(f"lab:{title}:", "Laboratory", options, width=220)
            form.text(f"hftls:{title}:", "How far the light shines", lines=2)
        _scope(form, held).row(*Scope.model_fields)
    return lab


def _without_claims(form: Form) -> CmcJob:
    """The laboratory and its comparisons, as the form has them."""
    held: tuple[Evidence, ...] = form.get("evidence", ())
    labs = [form.get(f"lab:{each.comparison.title}:") for each in held]
    settings = _settings(form).values()
    lab = settings.get("lab", "")
    if labs and labs[0] and labs[0] != (held[0].lab or lab):
        lab = labs[0]
    evidence = []
    for each, own in zip(held, labs, strict=True):
        changed = each.with_scope(
            _scope(form, each).gather(), form.get(f"hftls:{each.comparison.title}:")
        )
        evidence.append(changed.replace(lab=own if own != lab or own == each.lab else ""))
    return CmcJob.parse(settings | {"lab": lab, "evidence": evidence})


def _propose(form: Form) -> None:
    """Draft the claims, and keep the draft up to date until it is edited."""
    held = form.rows("claims")
    untouched = not held or held == form.get("proposal")
    if not untouched and not st.button("Draft the claims again from the results"):
        return
    try:
        rows = [claim.model_dump() for claim in cmc.proposed(_without_claims(form))]
    except InputError as error:
        render.error(error)
        return
    if rows != held:
        form.set(claims=rows, proposal=rows)
    render.caption("Drafted with the smallest uncertainty that each result supports. Edit them.")
