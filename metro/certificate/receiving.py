"""Results and studies, taken into a certificate with their units, dof and warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from metro import rounding, units
from metro.certificate._job import CertificateJob
from metro.errors import InputError, Question
from metro.materials import (
    Homogeneity,
    HomogeneityResult,
    Property,
    Stability,
    StabilityResult,
    Term,
)
from metro.measured import Measured
from metro.notices import unique
from metro.settings import settings_of
from metro.transfer import LeftOver, Offer, Placed, Transfer

_BY_NAME = "by name"
_NOT_USED = ("none", "no more")


@dataclass(frozen=True)
class Item:
    """One thing that an offer holds for a certificate: a value with u_char, a u_hom or a u_lts."""

    number: int
    """Its place in the offer, from 1."""
    content: Measured | Homogeneity | Stability
    offer: Offer
    transport: Stability | None = None
    """For the series at the storage temperature, that at the transport temperature."""
    other_term: str = ""
    """The term that a study fills in place of its usual one."""

    @property
    def terms(self) -> dict[str, str]:
        """The terms that it could fill, the usual one first, each with its label."""
        names = ["characterisation"]
        if isinstance(self.content, Homogeneity):
            names = ["homogeneity", "second_homogeneity"]
        elif isinstance(self.content, Stability):
            names = ["stability"] if self.transport else ["stability", "transport"]
        return {name: settings_of(Property)[name].label for name in names}

    @property
    def name(self) -> str:
        """The measurand or the analyte."""
        return self.content.measurand if isinstance(self.content, Measured) else self.content.name

    @property
    def quantity(self) -> str:
        """Such as pH. A study names none."""
        return self.content.quantity if isinstance(self.content, Measured) else ""

    @property
    def term(self) -> str:
        """The field of a :class:`~metro.materials.Property` that it fills."""
        return self.other_term or next(iter(self.terms))

    @property
    def is_value(self) -> bool:
        """Whether it is a result, and not a study."""
        return isinstance(self.content, Measured)

    @property
    def label(self) -> str:
        """One line with its value and unit."""
        content = self.content
        if isinstance(content, Measured):
            return f"{_joined(self.name, content.quantity, content.method)}: {content.result}"
        if isinstance(content, Homogeneity):
            text = f"u_hom = {_with_unit(content.u_hom, content.unit)}"
        elif self.transport:
            text = f"u_lts = {_with_unit(content.u_lts, content.unit)}, u_transport = "
            text += _with_unit(self.transport.u_lts, content.unit)
        else:
            text = f"u_lts = {_with_unit(content.u_lts, content.unit)}"
        return f"{self.name}: {text}" if self.name else text

    def added_to(self, known: Property) -> Property:
        """A certified value with this in it. One that has no numbers yet takes its unit."""
        content, offer = self.content, self.offer
        if isinstance(content, Measured):
            return known.with_result(content, _joined(offer.origin, self.name, content.method))
        if known.needs_unit and not (known.terms or known.unit or known.value is not None):
            known = known.replace(name=known.name or self.name, unit=content.unit)
        for name, study in ((self.term, content), ("transport", self.transport)):
            if study:
                origin = _joined(offer.origin, study.name)
                (term,) = (
                    Property(name=known.name)
                    .with_study(study, origin, simulated=offer.simulated)
                    .terms.values()
                )
                warnings = unique(warning.carried_from(offer.origin) for warning in study.warnings)
                known = known.replace(**{name: term.replace(warnings=warnings)})
        return known


def items(offer: Offer) -> list[Item]:
    """All that an ``offer`` holds for a certificate."""
    contents: list[tuple[Any, Stability | None]] = [(each, None) for each in offer.measured]
    if isinstance(offer.result, StabilityResult):
        contents += offer.result.in_storage()
    elif isinstance(offer.result, HomogeneityResult):
        contents += [(each, None) for each in offer.result.analytes]
    if not contents:
        raise InputError(f"“{offer.origin}” has no result for a certificate.")
    return [
        Item(n, content, offer, transport) for n, (content, transport) in enumerate(contents, 1)
    ]


def places(values: Sequence[Property], item: Item) -> dict[str, str]:
    """Where an ``item`` could go among the ``values``: each answer with its description."""
    found = {f"#{row + 1}": _title(known, row) for row, known in enumerate(values)}
    if len(values) > 1 and not item.is_value:
        found["all"] = "Every value"
    return found | {"new": "A new value"}


def receive(
    offer: Offer, job: CertificateJob | None = None, **answers: Any
) -> Transfer[CertificateJob]:
    """Take results, or the uncertainties of a study, into a certificate.

    Each goes to the certified value of its name. Results that are all new are added. Of several
    results for one measurand, the method's first is taken, and pH before pa⁰.

    Args:
        offer: Results, or a study of homogeneity or stability.
        job: The certificate. By default, an empty one.
        answers: ``"place:N"`` says where the offer's Nth item goes: a measurand's name, ``"#2"``
            for the second value, ``"all"``, ``"new"``, ``"none"``, ``"by name"``, or a list of
            these. ``others="none"`` leaves out the items that have no such answer.
            ``term`` is ``"second_homogeneity"`` or ``"transport"`` to use a study for that, or
            ``"ask"`` to be asked before one homogeneity study replaces another.
            ``sensitivity`` and ``conversion`` are as in :meth:`metro.materials.Property.settled`.

    Returns:
        The certificate, what went where, and what was not used.

    Raises:
        Question: If an item has no place, or its unit does not fit that of its value.
        InputError: If an answer cannot be followed.

    >>> from metro import materials
    >>> study = materials.read_homogeneity("specimen-homogeneity.csv")
    >>> result = materials.evaluate_homogeneity(study)
    >>> offer = Offer(kind="study", origin="Homogeneity study", job=study, result=result)
    >>> job = CertificateJob(values=[Property(value=4896.3, unit="mmol/kg")])
    >>> receive(offer, job).placed[0].conversion
    'Converted to 0.17 mmol kg⁻¹.'
    """
    job, offered = job or CertificateJob(), items(offer)
    plan = _Plan(job.values, offered, answers)
    values = list(plan.values)
    for row, item in plan.rows.items():
        item = plan.rows[row] = _as_term(item, values[row], answers.get("term"))
        values[row] = item.added_to(values[row])
    values = settled(values, answers)
    placed = [
        _placed(item, plan.values[row], values[row], row) for row, item in sorted(plan.rows.items())
    ]
    material = job.material
    if offer.kind == "study" and not material:
        material = getattr(offer.job, "title", "")[:400]
    job = job.replace(values=values, material=material)
    return Transfer(job, tuple(placed), tuple(plan.left_over)).completed(offer)


def _as_term(item: Item, known: Property, term: str | None) -> Item:
    if term == "ask":
        if item.term == "homogeneity" and known.homogeneity and known.homogeneity.origin:
            choices = {
                "homogeneity": "Replace it",
                "second_homogeneity": "Add this study as a second term",
            }
            text = f"The certificate has a u_hom already, from: {known.homogeneity.origin}."
            raise Question(text, "term", choices, {"term": "Use of this study"})
        return item
    if term and term not in item.terms:
        raise InputError(f"“{item.label}” cannot be used as the term “{term}”.")
    return replace(item, other_term=term or "")


def settled(values: Sequence[Property], answers: Mapping[str, Any]) -> list[Property]:
    """The ``values``, with the ``answers`` about units applied. Raises what is still to ask."""
    found = [known.settled(**answers) for known in values]
    meanings: dict[float, set[tuple[str, str]]] = {}
    for known in found:
        for term in known.terms.values():
            if term.sensitivity:
                per = known.unit if term.per_unit is None else term.per_unit
                pair = units.normalise(term.unit or ""), units.normalise(per)
                meanings.setdefault(term.sensitivity, set()).add(pair)
    if "sensitivity" in answers and any(len(pairs) > 1 for pairs in meanings.values()):
        raise InputError(
            "One sensitivity cannot serve for different units. Write it with its unit, as in "
            "“59.16 mV”, or give one for each value."
        )
    return found


class _Plan:
    """Which item goes into which row of the values, and which are left over."""

    def __init__(
        self, values: Sequence[Property], offered: Sequence[Item], answers: Mapping[str, Any]
    ) -> None:
        self.values, self._given = list(values), tuple(values)
        self.rows: dict[int, Item] = {}
        self.left_over: list[LeftOver] = []
        keys = {f"place:{item.number}": item for item in offered}
        if unknown := [key for key in answers if key.startswith("place:") and key not in keys]:
            raise InputError(f"It has no result no. {unknown[0].removeprefix('place:')}.")
        others = answers.get("others", _BY_NAME)
        wanted = {item.number: _listed(answers.get(key, others)) for key, item in keys.items()}
        for item in offered:
            for place in wanted[item.number]:
                if place != _BY_NAME:
                    self._follow(item, place)
        unplaced = self._match(
            [item for item in offered if _BY_NAME in wanted[item.number]],
            # The answer to a question must not change what becomes of the items after it.
            may_add=others != _BY_NAME or not keys.keys() & answers.keys(),
        )
        if unplaced and not any("no more" in chosen for chosen in wanted.values()):
            raise self._question(unplaced)
        used = {item.number for item in self.rows.values()}
        for item in (each for each in offered if each.number not in used):
            reason = "It was not chosen."
            if _BY_NAME in wanted[item.number] and self._has_twin(item):
                reason = "Another result for this measurand is used."
            self.left_over.append(LeftOver(item.label, reason))

    def _follow(self, item: Item, place: str) -> None:
        """Put an item where an answer says."""
        rows = [
            row
            for row, known in enumerate(self._given)
            if place in ("all", f"#{row + 1}", known.name)
        ]
        if not rows and place == "new":
            self._add(item)
        elif not rows and place not in _NOT_USED:
            raise InputError(f"The certificate has no value named “{place}”.")
        for row in rows:
            if self.rows.setdefault(row, item) is not item:
                title = _title(self.values[row], row)
                raise InputError(f"Two results are given for “{title}”. Choose one.")
        if item.is_value and sum(each is item for each in self.rows.values()) > 1:
            raise InputError("One result cannot be several certified values.")

    def _add(self, item: Item) -> None:
        self.rows[len(self.values)] = item
        self.values.append(Property())

    def _match(self, waiting: Sequence[Item], *, may_add: bool) -> list[Item]:
        """Place items by their names. Returns one for each name that found no place."""
        given = self._given
        ranked = sorted(waiting, key=lambda item: item.quantity == "pa⁰")
        for row, known in enumerate(given):
            if fitting := next((item for item in ranked if _fits(item, known)), None):
                self.rows.setdefault(row, fitting)
        preferred: dict[str, Item] = {}
        for item in ranked:
            if not self._has_twin(item):
                preferred.setdefault(_folded(item.name), item)
        new = list(preferred.values())
        if not new or (given and not may_add) or any(row < len(given) for row in self.rows):
            return new
        if len(given) == len(new) == 1 and not (given[0].name and new[0].name):
            self.rows[0] = new[0]
        elif not given or (new[0].is_value and all(known.value is not None for known in given)):
            for item in new:
                self._add(item)
        else:
            return new
        return []

    def _has_twin(self, item: Item) -> bool:
        """Whether it is used, or another result for its measurand is."""
        if not item.is_value:
            return any(each is item for each in self.rows.values())
        return any(_folded(each.name) == _folded(item.name) for each in self.rows.values())

    def _question(self, unplaced: Sequence[Item]) -> Question:
        item = unplaced[0]
        taken = {f"#{row + 1}" for row in self.rows} | ({"all"} if self.rows else set())
        choices = {key: text for key, text in places(self._given, item).items() if key not in taken}
        choices["none"] = "Do not use it"
        if len(unplaced) > 1:
            choices["no more"] = (
                f"Do not use it, or any other without a place ({len(unplaced) - 1})"
            )
        option = f"place:{item.number}"
        text = f"No certified value matches “{item.label}”. Which value is it for?"
        return Question(text, option, choices, {option: "Use it for"})


def _placed(item: Item, before: Property, known: Property, row: int) -> Placed:
    label = settings_of(Property)[item.term].label
    if item.transport:
        label += " and u(transport)"
    where = f"{'Value and ' + label if item.is_value else label} of {_title(known, row)}"
    term, notes = getattr(known, item.term), []
    if (
        item.is_value
        and before.unit
        and units.normalise(before.unit) != units.normalise(known.unit)
    ):
        notes.append(f"The unit was {units.pretty(before.unit)}; the other terms are converted.")
    elif term.percent:
        notes.append(f"Taken as relative: {rounding.significant(term.u)} % of the value.")
    elif not item.is_value and units.normalise(item.content.unit) != units.normalise(known.unit):
        how = (
            f"Divided by {rounding.exact(term.sensitivity)}:"
            if term.sensitivity
            else "Converted to"
        )
        notes.append(f"{how} {_size(term, known)}.")
    if item.is_value and before.value is not None:
        notes.append(
            f"It replaces {rounding.exact(before.value)} {units.pretty(before.unit)}".strip() + "."
        )
    elif (old := getattr(before, item.term)) and old.u:
        notes.append(f"It replaces {_size(old, before)}.")
    if item.transport and before.transport and before.transport.u:
        notes.append(f"u(transport) was {_size(before.transport, before)}.")
    return Placed(item.label, where, " ".join(notes))


def _size(term: Term, known: Property) -> str:
    if term.percent:
        return f"{rounding.significant(term.u)} % of the value"
    size = term.size(known.unit, 1.0)
    return _with_unit(term.u, term.unit or "") if size is None else _with_unit(size, known.unit)


def _fits(item: Item, known: Property) -> bool:
    quantities = {_folded(each).casefold() for each in (item.quantity, known.quantity)} - {""}
    return _folded(item.name) == _folded(known.name) and len(quantities) < 2


def _folded(name: str) -> str:
    """Without spaces; but in its own case, since Co is not CO."""
    return "".join(name.split())


def _listed(answer: str | Sequence[str]) -> Sequence[str]:
    return [answer] if isinstance(answer, str) else answer


def _title(known: Property, row: int) -> str:
    return _joined(known.name, known.quantity) or f"value no. {row + 1}"


def _with_unit(u: float, unit: str) -> str:
    return f"{rounding.significant(u)} {units.pretty(unit)}".strip()


def _joined(*parts: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, parts)))
