"""A certified value: the characterisation, with the uncertainties that the batch adds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from metro import rounding, units
from metro.errors import InputError
from metro.job import Model
from metro.materials._homogeneity import Homogeneity
from metro.materials._stability import Stability
from metro.materials._study import Value, about
from metro.measured import Measured
from metro.quantity import Quantity

TermName = Literal["characterisation", "homogeneity", "stability", "transport"]
TERMS: tuple[TermName, ...] = ("characterisation", "homogeneity", "stability", "transport")
_SAME_LEVEL = 0.2  # a study's mean may be this fraction from the value without a warning


class Term(Model):
    """One standard uncertainty of a certified value, and where it came from."""

    u: float = Field(ge=0, le=1e100)
    percent: bool = False
    """``u`` is in per cent of the certified value, and not in its unit."""
    dof: float | None = Field(default=None, gt=0)
    origin: str = ""
    """The evaluation or the study that gave it; empty if it was typed in."""
    study_mean: float | None = None
    shelf_life: float | None = Field(default=None, gt=0)
    """The months that a stability term covers."""
    trend: bool = False
    """The study found a significant trend, in time or in filling order."""
    simulated: bool = False

    def relative(self) -> "Term | None":
        """The same in per cent, if it is so already or the study's mean can make it so."""
        if self.percent:
            return self
        if self.study_mean is None or abs(self.study_mean) <= self.u:
            return None
        return self.replace(u=100 * self.u / abs(self.study_mean), percent=True, study_mean=None)


class Property(Model):
    """What is known so far of one value to be certified, such as one analyte or temperature."""

    name: str = ""
    quantity: str = ""
    """Such as ``mass fraction`` or ``pH``."""
    value: Value | None = None
    unit: str = ""
    characterisation: Term | None = None
    homogeneity: Term | None = None
    stability: Term | None = None
    transport: Term | None = None

    @property
    def terms(self) -> dict[TermName, Term]:
        """The uncertainties that are known."""
        return {name: term for name in TERMS if (term := getattr(self, name))}

    def characterised(self, measured: Measured, origin: str = "") -> "Property":
        """With the value, the unit and u_char of a measurement or of a comparison's KCRV."""
        unit = units.normalise(measured.unit)
        others = {
            name: self._carried(name, term, self.unit, unit)
            for name, term in self.terms.items()
            if name != "characterisation"
        }
        origin = origin or measured.method or "a measurement"
        term = Term(u=measured.u, dof=measured.dof, origin=origin, simulated=measured.simulated)
        return self.replace(
            name=self.name or measured.measurand,
            quantity=self.quantity or measured.quantity,
            value=measured.value,
            unit=unit,
            characterisation=term,
            **others,
        )

    def studied(
        self, study: Homogeneity | Stability, origin: str = "", *, simulated: bool = False
    ) -> "Property":
        """With a study's u_hom or u_lts. From a study in another unit, it is taken as relative."""
        if isinstance(study, Homogeneity):
            name, u, dof, months = "homogeneity", study.u_hom, study.dof_between, None
            dof = study.dof_within if study.basis == "u_bb_min" else dof
            trend = bool(study.filling_trend and study.filling_trend.significant)
        else:
            name, u, dof, months = "stability", study.u_lts, study.n - 2, study.shelf_life
            trend = study.significant
        if not u:
            raise InputError(about(self.name, f"the {name} study gives an uncertainty of zero."))
        term = Term(
            u=u,
            dof=dof,
            origin=origin or f"a {name} study",
            study_mean=study.mean,
            shelf_life=months,
            trend=trend,
            simulated=simulated,
        )
        return self.replace(**{name: self._carried(name, term, study.unit, self.unit)})

    def _carried(self, name: str, term: Term, unit: str, to: str) -> Term:
        """No unit is converted: mmol/mol and mg/g are both pure numbers, yet not the same."""
        if carried := term if _same_unit(unit, to) else term.relative():
            return carried
        old, new = (units.pretty(each) or "no unit" for each in (unit, to))
        text = f"the value is in {new}, but the uncertainty from {name} is in {old}."
        raise InputError(about(self.name, text))


@dataclass(frozen=True, kw_only=True)
class CertifiedValue:
    """A value with its combined uncertainty, and the parts of that in the value's unit."""

    name: str
    quantity: str
    certified: Quantity
    u_char: float | None
    u_hom: float | None
    u_lts: float | None
    u_transport: float | None
    warnings: tuple[str, ...]


def certified_value(known: Property, k: float | None = 2.0) -> CertifiedValue:
    """Combine u_CRM² = u_char² + u_hom² + u_lts² + u_transport², from the terms that are known.

    With ``k=None``, k is Student's t for 95 % at the effective degrees of freedom.
    """
    from metro.uncertainty import Input, propagate

    if (value := known.value) is None:
        raise InputError(about(known.name, "the value is missing."))
    parts = {n: t.u * abs(value) / 100 if t.percent else t.u for n, t in known.terms.items()}
    if not any(parts.values()):
        raise InputError(about(known.name, "the value has no uncertainty."))
    inputs = {str(n): Input(value=0.0, u=u, dof=known.terms[n].dof) for n, u in parts.items() if u}
    budget = propagate(
        lambda **errors: value + sum(errors.values()), inputs, unit=units.normalise(known.unit), k=k
    )
    warnings = _warnings(known, value, budget.result)
    return CertifiedValue(
        name=known.name,
        quantity=known.quantity,
        certified=budget.result,
        u_char=parts.get("characterisation"),
        u_hom=parts.get("homogeneity"),
        u_lts=parts.get("stability"),
        u_transport=parts.get("transport"),
        warnings=tuple(about(known.name, text) for text in warnings),
    )


def _warnings(known: Property, value: float, result: Quantity) -> Iterator[str]:
    for name, term in known.terms.items():
        if term.trend:
            yield f"the {name} study found a significant trend, which its uncertainty leaves out."
        mean = term.study_mean
        if mean is not None and not math.isclose(
            mean, value, rel_tol=_SAME_LEVEL, abs_tol=result.U
        ):
            yield (
                f"the {name} study's mean, {rounding.exact(mean, 4)}, is far from the certified "
                f"value, {rounding.exact(value, 4)}. Is it of the same analyte and material?"
            )
    if result.dof < 10 and result.k < 2.2:
        yield (
            f"with {rounding.exact(result.dof, 2)} effective degrees of freedom, "
            f"k = {rounding.exact(result.k)} covers less than 95 %. Take k from Student's t."
        )


def _same_unit(first: str, second: str) -> bool:
    pure = ("", "1", "pH")
    first, second = units.normalise(first), units.normalise(second)
    return first == second or (first in pure and second in pure)
