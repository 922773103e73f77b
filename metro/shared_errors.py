"""Errors that all the readings of a measurement share: the table ``[u]`` of a job."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import model_validator

from metro.errors import InputError, Problem
from metro.job import Model
from metro.notices import Notice
from metro.settings import setting, settings_of
from metro.uncertain import UncertainValue, parse_uncertainty
from metro.uncertainty import Input

_LARGEST_FRACTION = 0.05


def shared_error(label: str, description: str, unit: str, **details: Any) -> Any:
    """Declare the standard uncertainty of a shared error. With no ``unit``, it is a fraction."""
    if not unit:
        details |= {"relative": True, "display_unit": "%", "hint": "Is it in per cent?"}
    return setting(label, description, default=None, unit=unit, uncertainty_of="", ge=0, **details)


class SharedErrors(Model):
    """Standard uncertainties, each declared with :func:`shared_error`.

    A relative uncertainty for a field with a unit stays a fraction until the readings are known.
    """

    relative: dict[str, float] = setting(
        "Relative uncertainties",
        "Those of the other fields that were given as a fraction of the reading, by their names.",
        default_factory=dict,
    )

    def is_given(self, name: str) -> bool:
        """Whether the field ``name`` has an uncertainty in any form, even one of zero."""
        return getattr(self, name) is not None or name in self.relative

    def absolute(self, name: str, reading: float) -> float | None:
        """The standard uncertainty ``name`` at a ``reading``, both in the unit of that field."""
        if name in self.relative:
            return self.relative[name] * abs(reading)
        given: float | None = getattr(self, name)
        return given

    @model_validator(mode="before")
    @classmethod
    def _keep_fractions(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("relative", {}), dict):
            return data
        fields, fractions = dict(data), dict(data.get("relative", {}))
        for name, declared in settings_of(cls).items():
            if not declared.unit or fields.get(name) is None:
                continue
            fractions.pop(name, None)
            if (fraction := _fraction(fields[name], declared.unit)) is not None:
                fields[name], fractions[name] = None, fraction
        return fields | {"relative": fractions}

    @model_validator(mode="after")
    def _check_fractions(self) -> Self:
        with_unit = [name for name, each in settings_of(type(self)).items() if each.unit]
        for name, fraction in self.relative.items():
            if name not in with_unit:
                raise InputError(f"“relative” has “{name}”, but takes {', '.join(with_unit)}.")
            if not 0 <= fraction <= _LARGEST_FRACTION:
                text = f"found {100 * fraction:g} % of the reading, but 0 to 5 % is needed."
                raise InputError(Problem(text, key=(name,)))
        return self


def _fraction(given: Any, unit: str) -> float | None:
    """The relative standard uncertainty, if that is what is ``given``."""
    if not isinstance(given, str | Mapping) or (isinstance(given, Mapping) and "value" in given):
        return None
    try:
        stated = parse_uncertainty(given, unit)
        fraction = UncertainValue.parse({"value": 1.0, **stated}).standard_uncertainty
    except InputError:
        return None  # Model reads it next, and reports the problem under its key.
    return float(f"{fraction:.15g}") if {"u_rel", "U_rel"} & set(stated) else None


def error_input(
    name: str, u: float | None, unit: str, description: str, branch: str, **details: Any
) -> dict[str, Input]:
    """A budget's input whose estimate is zero; or nothing, if it has no uncertainty."""
    if not u:
        return {}
    details |= {"description": description, "branch": branch}
    return {name: Input(value=0.0, u=u, unit=unit, **details)}


def missing_warning(missing: Iterable[str], code: str) -> list[Notice]:
    """The warning about the sources that are ``missing`` from a budget, if there are any."""
    if not (names := tuple(missing)):
        return []
    text = f"Not in the budget, as no uncertainty was given: {'; '.join(names)}."
    return [Notice(text, code, subjects=names)]
