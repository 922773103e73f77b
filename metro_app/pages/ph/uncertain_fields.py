"""Fields that the pages of purity and pH share: uncertain inputs, coverage, and kept settings."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from metro import Problem
from metro.job import Job
from metro.uncertainty import Input
from metro_app.pages.framework.form import Form

_PROVENANCE = {"simulated", "input_warnings"}


def uncertain(
    form: Form, name: str, label: str, unit: str = "", *, certified: bool = False, **look: Any
) -> dict[str, Any] | None:
    """A value and its uncertainty side by side, as an input; None if the value is empty.

    A ``certified`` value has a coverage factor too. Any other has degrees of freedom.
    """
    first, second, third = st.columns((3, 3, 2), vertical_alignment="bottom")
    with first:
        value = form.number(f"{name}.value", label, unit=unit, **look)
    with second:
        kind = "Uncertainty" if certified else "Standard uncertainty"
        u = form.number(f"{name}.u", kind, unit=unit)
    with third:
        if certified:
            hint = "As on the certificate; 1 for a standard uncertainty."
            k, dof = form.number(f"{name}.k", "Its k", help=hint), form.get(f"{name}.dof")
        else:
            k, dof = 1, form.number(f"{name}.dof", "Deg. of freedom", placeholder="∞")
    if u is not None and value is None:
        form.problems.append(Problem(f"{label}: there is an uncertainty, but no value."))
    elif u is not None and k is None:
        form.problems.append(Problem(f"{label}: the k of its uncertainty is needed."))
    if value is None:
        return None
    stated = {"u": u} if u is None or k in (1, None) else {"U": u, "k": k}
    return {"value": value, **stated, "dof": None if u is None else dof}


def spread(name: str, item: Input | None, scale: float = 1) -> dict[str, Any]:
    """What the fields of :func:`uncertain` hold for an input, times ``scale``."""
    if item is None:
        return {}
    row = as_row(item)
    value, u = (x and float(f"{x * scale:.15g}") for x in (row["value"], row["u"]))
    k = None if u is None else 1
    return {f"{name}.value": value, f"{name}.u": u, f"{name}.k": k, f"{name}.dof": row["dof"]}


def as_row(item: Input) -> dict[str, Any]:
    """An input as its value, its standard uncertainty if it states one, and its dof."""
    u = None if item.exact and item.u is None else item.standard_uncertainty
    return {"value": item.estimate, "u": u, "dof": item.quantity.to_dict()["dof"]}


def coverage(form: Form) -> dict[str, Any]:
    """A job's ``k`` and ``probability``."""
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        probability = form.number("probability", "Coverage probability", 0.95)
    with right:
        k = form.number("k", "Or a fixed k", placeholder="Student's t")
    return {"k": k, "probability": 0.95 if probability is None else probability}


def keep_tick(form: Form) -> None:
    """The tick box that :func:`keeping_settings` looks at."""
    form.tick("keep", "Keep these settings when other data are opened")


def keeping_settings(
    form: Form, fill: Callable[[Form, Any], None], *data: str
) -> Callable[[Form, Job], None]:
    """``fill``, but with the form's settings kept when the files bring only the fields ``data``.

    They are kept if they were typed before any data came, or if the user has asked for it. An
    example's settings never pass to a user's own data unasked.
    """
    wanted = form.get("keep") or not form.rows(data[0])
    held = {k: v for k, v in form.state.values.items() if k not in data and "_unit" not in k}

    def filled(form: Form, job: Job) -> None:
        fill(form, job)
        if wanted and job.model_fields_set <= {*data, *_PROVENANCE}:
            form.set(**held)

    return filled
