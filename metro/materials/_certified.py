"""A certified value: the characterisation, with the uncertainties that the batch adds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from metro import rounding, statistics, units
from metro.errors import InputError
from metro.materials._property import SAME_LEVEL, Property
from metro.materials._study import about
from metro.materials._terms import Term, converted
from metro.notices import Notice, Severity, unique
from metro.quantity import Quantity

_TRENDS = ("homogeneity.filling-trend", "stability.trend")
_LEAST_COVERAGE = 0.90  # below this probability, too small a k is a severe warning


@dataclass(frozen=True, kw_only=True)
class CertifiedValue:
    """A value with its combined uncertainty. A part that is not known is None.

    Attributes:
        name: The measurand.
        quantity: Such as ``mass fraction`` or ``pH``.
        certified: The value, with u_CRM, k and the effective degrees of freedom.
        u_char: The standard uncertainty from characterisation, in the value's unit.
        u_hom: That from differences between bottles.
        u_lts: That from long-term storage.
        u_transport: That from transport.
        u_hom2: That from a second source of inhomogeneity.
        warnings: Those of the evaluations behind the terms, and those about the value itself.
    """

    name: str
    quantity: str
    certified: Quantity
    u_char: float | None
    u_hom: float | None
    u_lts: float | None
    u_transport: float | None
    u_hom2: float | None = None
    warnings: tuple[Notice, ...]


def certified_value(known: Property, k: float | None = 2.0) -> CertifiedValue:
    """Combine u_CRM² = u_char² + u_hom² + u_hom2² + u_lts² + u_transport² (ISO 33405).

    Args:
        known: The value and its terms. Each term is converted to the value's unit.
        k: The coverage factor. None takes Student's t for 95 %, at the effective degrees of
            freedom (JCGM 100, G.4.1).

    Returns:
        The value, its uncertainty and its warnings.

    Raises:
        Question: If a term cannot be converted. :meth:`Property.settled` takes the answer.
        InputError: If the value is missing or has no uncertainty.

    >>> terms = {"characterisation": {"U": 0.06, "k": 2}, "homogeneity": {"u": 0.004, "unit": "%"}}
    >>> print(certified_value(Property(value=999.89, unit="mg/g", **terms)).certified)
    (999.89 ± 0.10) mg g⁻¹ (k = 2)
    """
    from metro.uncertainty import Input, propagate

    if (value := known.value) is None:
        raise InputError(about(known.name, "the value is missing."))
    parts = {name: term.size(known.unit, value) for name, term in known.terms.items()}
    if None in parts.values():
        known.settled()  # raises the question
    if not any(parts.values()):
        raise InputError(about(known.name, "the value has no uncertainty."))
    inputs = {str(n): Input(value=0.0, u=u, dof=known.terms[n].dof) for n, u in parts.items() if u}
    budget = propagate(
        lambda **errors: value + sum(errors.values()), inputs, unit=units.normalise(known.unit), k=k
    )
    own = (about(known.name, warning) for warning in _warnings(known, budget.result))
    return CertifiedValue(
        name=known.name,
        quantity=known.quantity,
        certified=budget.result,
        u_char=parts.get("characterisation"),
        u_hom=parts.get("homogeneity"),
        u_lts=parts.get("stability"),
        u_transport=parts.get("transport"),
        u_hom2=parts.get("second_homogeneity"),
        warnings=unique(*(term.warnings for term in known.terms.values()), own),
    )


def _warnings(known: Property, result: Quantity) -> Iterator[Notice]:
    for name, term in known.terms.items():
        yield from _term_warnings(name.replace("_", " "), term, known, result)
    if result.dof < 10 and result.k < 2.2:
        coverage = 1 - statistics.two_sided_p(result.k, result.dof)
        severity: Severity = "severe" if coverage < _LEAST_COVERAGE else "warning"
        text = (
            f"with {rounding.exact(result.dof, 2)} effective degrees of freedom, "
            f"k = {rounding.exact(result.k)} covers less than 95 % (about {100 * coverage:.0f} %). "
            "Take k from Student's t."
        )
        yield Notice(text, "certificate.low-coverage", severity=severity)


def _term_warnings(name: str, term: Term, known: Property, result: Quantity) -> Iterator[Notice]:
    if term.trend and not any(warning.code in _TRENDS for warning in term.warnings):
        text = f"the {name} study found a significant trend, which its uncertainty leaves out."
        yield Notice(text, "certificate.trend", severity="severe")
    if term.percent and term.origin and not known.has_true_zero:
        text = (
            f"the uncertainty from {name} was taken as relative, but a fraction of this value has "
            "no meaning. Take the study in again."
        )
        yield Notice(text, "certificate.relative-without-zero", severity="severe")
    if term.study_mean is None or term.sensitivity:
        return
    mean = converted(term.study_mean, term.unit, known.unit)
    if mean is not None and not math.isclose(
        mean, result.value, rel_tol=SAME_LEVEL, abs_tol=result.U
    ):
        text = (
            f"the {name} study's mean, {rounding.exact(mean, 4)}, is far from the certified "
            f"value, {rounding.exact(result.value, 4)}. Is it of the same analyte and material?"
        )
        yield Notice(text, "certificate.other-level", severity="severe")
