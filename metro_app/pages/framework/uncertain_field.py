"""The one widget for an uncertain value: value, uncertainty, coverage factor and dof."""

from typing import Any

import streamlit as st

from metro import InputError
from metro.files import parse_number
from metro.settings import Setting, settings_of
from metro.uncertain import KEYS, UncertainValue, parse_uncertainty
from metro_app.pages.framework.form import Form, as_shown
from reports.document import with_unit

_FORMS = "A number in the unit of the value. You can add another unit, or write “0.1 % rel”."
_COVERAGE = "As on the certificate. It is 1 for a standard uncertainty."
_OTHER_FORMS = {"observations", "half_width", "distribution", "components", "resolution"}


def draw(form: Form, name: str, declared: Setting, held: Any, **look: Any) -> None:
    """Draw the fields side by side. ``held`` is the model that they start from, or None."""
    texts, unit = _texts(declared, held), _shown_unit(declared, held)
    has_dof = "dof" in declared.model.model_fields
    with st.container(key=f"uncertain-{name}"):
        places = st.columns((3, 3, 2, 2) if has_dof else (3, 3, 2), vertical_alignment="bottom")
    with places[0]:
        look.setdefault("placeholder", declared.placeholder)
        form.text(f"{name}.value", with_unit(declared.label, unit), texts["value"], **look)
    with places[1]:
        form.text(f"{name}.u", with_unit("Uncertainty", unit), texts["u"], help=_FORMS)
    with places[2]:
        form.text(f"{name}.k", "Coverage factor k", texts["k"], help=_COVERAGE)
    if has_dof:
        with places[3]:
            form.text(f"{name}.dof", "Degrees of freedom", texts["dof"], placeholder="∞")


def read(form: Form, name: str, declared: Setting, held: Any) -> Any:
    """``held`` if nothing was edited; or the model's fields; or None if the value is empty."""
    before = _texts(declared, held)
    texts = {part: form.get(f"{name}.{part}", text).strip() for part, text in before.items()}
    if texts == before:
        return held
    if not texts["value"]:
        if texts["u"] and held is None:
            raise InputError("there is an uncertainty, but no value.")
        return None
    unit = _shown_unit(declared, held)
    stated = UncertainValue.parse(texts["value"], unit)
    if held is not None and texts["value"] == before["value"]:
        stated = UncertainValue(value=_shown(declared, held).value, unit=unit)
    fields = stated.to_dict()
    if texts["u"]:
        if stated.is_stated:
            raise InputError("the uncertainty is given twice: with the value, and beside it.")
        k = parse_number(texts["k"]) if texts["k"] else None
        fields |= parse_uncertainty(texts["u"], stated.unit, k)
        if k is None and "k" not in fields:
            raise InputError("the coverage factor k is needed. It is 1 for a standard uncertainty.")
    if texts["dof"] and (texts["u"] or stated.is_stated):
        fields["dof"] = parse_number(texts["dof"])
    stated = UncertainValue.parse(fields)
    if declared.display_unit:
        stated = stated.in_unit(_stored_unit(declared))
    found = stated.to_dict()
    if "unit" not in declared.model.model_fields and unit:
        found.pop("unit", None)
    kept = held.model_fields_set - KEYS - _OTHER_FORMS if held is not None else ()
    return {key: getattr(held, key) for key in kept} | found


def read_apart(declared: Setting, text: str) -> Any:
    """A field that holds only an uncertainty, as its model takes it."""
    unit = declared.shown_unit
    if declared.relative:  # here “0.1 %” can only be relative, and a bare number is in its unit
        stated = parse_uncertainty(text)
    elif not unit and not _is_number(text):
        return text  # its unit is in another field, which the model knows
    else:
        stated = parse_uncertainty(text, unit)
    return {
        key: declared.from_display(size) if key in ("u", "U") else size
        for key, size in stated.items()
    }


def _is_number(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True


def _stored_unit(declared: Setting) -> str:
    return declared.unit or settings_of(declared.model)["value"].unit


def _shown_unit(declared: Setting, held: Any) -> str:
    return declared.display_unit or _stored_unit(declared) or getattr(held, "unit", "")


def _shown(declared: Setting, held: Any) -> UncertainValue:
    """What a model holds, in the unit of its fields."""
    stated: UncertainValue = held.uncertain_value
    unit = stated.unit or _stored_unit(declared)
    if declared.display_unit and not unit:  # a fraction, shown in per cent
        unit = "1"
    return stated.in_unit(unit).in_unit(_shown_unit(declared, held))


def _texts(declared: Setting, held: Any) -> dict[str, str]:
    texts = {"value": "", "u": "", "k": "" if declared.certified else "1", "dof": ""}
    if held is None:
        return texts
    stated = _shown(declared, held)
    texts |= {"value": as_shown(stated.value), "dof": as_shown(stated.dof)}
    if not stated.is_stated:
        return texts
    if (fraction := stated.u_rel or stated.U_rel) is not None:
        size = f"{100 * fraction:.12g} % rel"
    else:
        size = as_shown(stated.U if stated.u is None else stated.u)
    return texts | {"u": size, "k": as_shown(stated.k or 1)}
