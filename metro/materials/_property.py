"""What is known of one value to be certified, and how results and studies add to it."""

import math
from collections.abc import Mapping
from typing import Any, Literal, get_args

from pydantic import model_validator

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import numbers
from metro.job import Model
from metro.materials._homogeneity import Homogeneity
from metro.materials._stability import Stability
from metro.materials._study import LARGEST, about
from metro.materials._terms import (
    Term,
    converted,
    has_arbitrary_zero,
    is_pure_number,
    same_unit,
    term_fields,
)
from metro.measured import Measured
from metro.notices import Notice
from metro.settings import setting

TermName = Literal[
    "characterisation", "homogeneity", "stability", "transport", "second_homogeneity"
]
TERMS: tuple[TermName, ...] = ("characterisation", "homogeneity", "stability", "transport")
"""The usual sources of a certified value's uncertainty. Each is a field of :class:`Property`."""
ALL_TERMS: tuple[TermName, ...] = get_args(TermName)
"""The same, with the second homogeneity term."""
SAME_LEVEL = 0.2  # a study's mean may be this fraction from the value without a warning
_CONVERSIONS = {
    "convert": "Convert the unit: the study measured the certified quantity",
    "same": "The numbers are in the same unit",
    "relative": "Take it as relative: the same fraction of the value as of the study's mean",
    "sensitivity": "Divide it by a sensitivity, which I will give",
}


class Property(Model):
    """What is known so far of one value to be certified, such as one analyte or temperature.

    >>> known = Property(value=99.989, unit="%", characterisation=Term(u=0.003)).in_unit("mg/g")
    >>> known.value, known.characterisation.size(known.unit, known.value)
    (999.89, 0.03)
    """

    name: str = setting("Measurand", "The analyte, or the temperature.", default="")
    quantity: str = setting("Quantity", "Such as mass fraction or pH.", default="")
    value: float | None = setting("Value", default=None, ge=-LARGEST, le=LARGEST)
    unit: str = setting("Unit", "Write 1 for a pure number other than pH.", default="")
    characterisation: Term | None = setting(
        "u(char)", "Standard uncertainty from characterisation.", default=None
    )
    homogeneity: Term | None = setting(
        "u(hom)", "Standard uncertainty from differences between bottles.", default=None
    )
    stability: Term | None = setting(
        "u(lts)", "Standard uncertainty from long-term storage.", default=None
    )
    transport: Term | None = setting(
        "u(transport)", "Standard uncertainty from transport.", default=None
    )
    second_homogeneity: Term | None = setting(
        "u(hom 2)",
        "Standard uncertainty from a second source of inhomogeneity, as within a disc.",
        default=None,
    )
    footnote: str = setting("Footnote", "A remark on this value.", default="", max_length=2000)

    @property
    def terms(self) -> dict[TermName, Term]:
        """The uncertainties that are known."""
        return {name: term for name in ALL_TERMS if (term := getattr(self, name))}

    @property
    def needs_unit(self) -> bool:
        """Whether the quantity has a unit. A pH and an acidity function have none."""
        return not is_pure_number(self.quantity)

    @property
    def has_true_zero(self) -> bool:
        """Whether a fraction of the value has a meaning. It has none for °C, pH or a potential."""
        return bool(self.unit.strip()) and self.needs_unit and not has_arbitrary_zero(self.unit)

    def in_unit(self, unit: str) -> "Property":
        """The same with the value converted to ``unit``. Each term keeps the unit that it has.

        Numbers that had no unit yet are taken to be in this one.

        Raises:
            InputError: If there is a value, and it cannot be converted.
        """
        if same_unit(self.unit, unit) or (self.needs_unit and not self.unit.strip()):
            return self.replace(unit=unit)
        value, terms = self.value, self._tied_terms()
        if value is not None:
            if (value := converted(value, self.unit, unit)) is None:
                raise InputError(
                    f"the value is in {_named(self.unit)}, which cannot be converted to "
                    f"{_named(unit)}. Clear the value, and enter it in the new unit."
                )
            if converted(0.0, self.unit, unit):  # 1 % of 25 °C is not 1 % of 298.15 K
                terms |= {
                    name: term.replace(u=term.size("", self.value), percent=False, unit=self.unit)
                    for name, term in terms.items()
                    if term.percent and self.value is not None
                }
        return self.replace(value=value, unit=unit, **terms)

    def characterised(self, measured: Measured, origin: str = "") -> "Property":
        """With the value, unit, u_char, degrees of freedom and warnings of a result.

        Args:
            measured: A measurement, or the reference value of a comparison.
            origin: The evaluation, in words.

        Raises:
            Question: If another term is in a unit that does not fit the result's.
        """
        return self.with_result(measured, origin)._settled_as_released()

    def studied(
        self, study: Homogeneity | Stability, origin: str = "", *, simulated: bool = False
    ) -> "Property":
        """With a study's u_hom or u_lts, its degrees of freedom and its warnings.

        A study of the same quantity is converted to the value's unit. One of another quantity
        is taken as relative, with a warning. To be asked instead, use :meth:`with_study`.

        Args:
            study: One analyte of a study's result.
            origin: The study, in words.
            simulated: Some of its data are simulated.

        Raises:
            Question: If a sensitivity is needed, as for a study in mV and a pH.
        """
        return self.with_study(study, origin, simulated=simulated)._settled_as_released()

    def with_result(self, measured: Measured, origin: str = "") -> "Property":
        """As :meth:`characterised`, with ``measured`` and its ``origin``; see :meth:`settled`."""
        unit = units.normalise(measured.unit) or ("1" if self.unit.strip() == "1" else "")
        term = Term(
            u=measured.u,
            dof=measured.dof,
            origin=origin or measured.method or "a measurement",
            simulated=measured.simulated,
            warnings=measured.carried_warnings,
        )
        terms = {} if same_unit(self.unit, unit) else self._tied_terms()
        return self.replace(
            name=self.name or measured.measurand,
            quantity=self.quantity or measured.quantity,
            value=measured.value,
            unit=unit,
            **(terms | {"characterisation": term}),
        )

    def with_study(
        self, study: Homogeneity | Stability, origin: str = "", *, simulated: bool = False
    ) -> "Property":
        """With a study's uncertainty in the study's own unit; see :meth:`settled`.

        Args:
            study: One analyte of a study's result.
            origin: The study, in words.
            simulated: Some of its data are simulated.
        """
        if isinstance(study, Homogeneity):
            name, u, months = "homogeneity", study.u_hom, None
            trend = bool(study.filling_trend and study.filling_trend.significant)
        else:
            name, u, months, trend = "stability", study.u_lts, study.shelf_life, study.significant
        if not u:
            raise InputError(about(self.name, f"the {name} study gives an uncertainty of zero."))
        origin = origin or f"a {name} study"
        term = Term(
            u=u,
            unit=study.unit,
            dof=study.dof,
            origin=origin,
            study_mean=study.mean,
            shelf_life=months,
            trend=trend,
            simulated=simulated,
            warnings=tuple(warning.carried_from(origin) for warning in study.warnings),
        )
        return self.replace(**{name: term})

    def settled(self, **answers: Any) -> "Property":
        """The same, once it is known how each term bears on the value.

        Args:
            answers: ``sensitivity``, a number or a text such as ``"59.16 mV"``, for one unit of
                the value; or ``conversion``, one of ``"relative"``, ``"convert"`` and ``"same"``.
                ``"sensitivity:NAME"`` is for the measurand NAME only. A question's ``option``
                is the key that answers that question alone.

        Raises:
            Question: For a term whose unit does not fit the value's, if no answer covers it.
        """
        doubtful = {name: term for name, term in self.terms.items() if self._conversions(term)}
        return self.replace(**{n: self._answered(n, term, answers) for n, term in doubtful.items()})

    def _settled_as_released(self) -> "Property":
        """Release 0.1 promised to take a study of another quantity as relative."""
        changes = {}
        for name, term in self.terms.items():
            if "relative" in self._conversions(term) and (relative := term.relative()):
                text = (
                    f"the {name} study is in {_named(term.unit)} and the value is in "
                    f"{_named(self.unit)}, so its uncertainty was taken as relative."
                )
                warning = about(self.name, Notice(text, "certificate.taken-as-relative"))
                changes[name] = relative.replace(warnings=(*term.warnings, warning))
        return self.replace(**changes).settled()

    def _tied_terms(self) -> dict[str, Term]:
        return {name: term.tied_to(self.unit) for name, term in self.terms.items()}

    def _conversions(self, term: Term) -> list[str]:
        """The ways in which a term could bear on the value; none if there is no doubt."""
        unit = term.unit or ""
        ways = []
        if self.has_true_zero and not has_arbitrary_zero(unit) and term.relative():
            ways.append("relative")
        if term.size(self.unit, 1.0) is None:
            if self.needs_unit and not (unit and self.unit.strip()):
                ways.append("same")
            return [*ways, "sensitivity"]
        if term.unit is None or term.sensitivity or same_unit(unit, self.unit):
            return []
        # A study in % may be of the recovery, and not of the content. Its mean shows that.
        mean = term.study_mean and converted(term.study_mean, unit, self.unit)
        if ways and mean and self.value and not math.isclose(mean, self.value, rel_tol=SAME_LEVEL):
            return ["convert", *ways]
        return []

    def _answered(self, name: str, term: Term, answers: Mapping[str, Any]) -> Term:
        ways, own, unit = self._conversions(term), _named(term.unit), _named(self.unit)
        place = f"{self.name}:{name}:{term.unit}:{self.unit}"

        def answer(what: str) -> Any:
            keys = (f"{what}:{place}", f"{what}:{self.name}", what)
            return next((answers[key] for key in keys if answers.get(key) is not None), None)

        way, sensitivity = answer("conversion"), answer("sensitivity")
        if way not in ways:
            given = sensitivity is not None and "sensitivity" in ways
            way = "sensitivity" if given or ways == ["sensitivity"] else None
        value_in = self.quantity if not self.needs_unit else f"in {unit}"
        if self.needs_unit and not self.unit.strip():
            value_in = "without a unit"
        term_in = f"is in {own}" if term.unit else "has no unit"
        doubt = (
            f"the value is {value_in}, but the uncertainty from {name.replace('_', ' ')} {term_in}."
        )
        if way is None:
            if "convert" in ways:
                doubt += " The study's mean is far from the value."
            option, choices = f"conversion:{place}", {way: _CONVERSIONS[way] for way in ways}
            text = about(self.name, f"{doubt} How is it to be converted?")
            raise Question(text, option, choices, {option: "Conversion"})
        if way == "relative":
            return term.relative() or term
        if way == "same":
            return term.replace(unit=self.unit, sensitivity=None, per_unit=None)
        if way == "convert":
            mean = converted(term.study_mean or 0.0, term.unit, self.unit)
            return term.replace(u=term.size(self.unit, 1.0), unit=self.unit, study_mean=mean)
        option = f"sensitivity:{place}"
        per = units.pretty(self.unit) or f"unit of {self.quantity or 'the value'}"
        label = f"{units.pretty(term.unit or '') or 'units of the term'} per {per}"
        if number := _sensitivity(sensitivity, term.unit or ""):
            return term.replace(sensitivity=number, per_unit=self.unit)
        doubt += f" Give the sensitivity, in {label}."
        if sensitivity is not None:
            doubt += f" Found “{str(sensitivity)[:60]}”, but a number other than zero is needed."
        raise Question(about(self.name, doubt), option, wanted={option: f"Sensitivity, in {label}"})

    @model_validator(mode="before")
    @classmethod
    def _read_terms_beside_the_unit(cls, data: Any) -> Any:
        """Only the value's unit shows whether “1 %” could be absolute."""
        for name in ALL_TERMS if isinstance(data, dict) else ():
            if data.get(name) is not None:
                try:
                    data = {**data, name: term_fields(data[name], str(data.get("unit") or ""))}
                except InputError as error:
                    raise InputError(Problem(str(error), key=(name,))) from None
        return data


def _sensitivity(given: Any, unit: str) -> float | None:
    """The size of a sensitivity in ``unit``; None if it cannot be read. Its sign does not count."""
    try:
        found = None if given is None else numbers.parse_typed(str(given))
    except InputError:
        return None
    if found is None:
        return None
    size = converted(abs(found.value), found.unit or None, unit, difference=True)
    return size if size and 1 / LARGEST <= size <= LARGEST else None


def _named(unit: str | None) -> str:
    return units.pretty(unit or "") or "no unit"
