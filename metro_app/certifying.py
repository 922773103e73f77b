"""Filling a certificate from evaluations, so that no figure is retyped."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metro import InputError, rounding, units
from metro.certificate import CertificateJob, Producer
from metro.materials import Homogeneity, Property, Stability
from metro.measured import Measured
from metro_app import records, signing
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS

__all__ = ["Offer", "completed", "matched", "offers", "placed", "sign"]


@dataclass(frozen=True)
class Offer:
    """What an evaluation can give to one certified value: the value itself, u_hom or u_lts."""

    item: Measured | Homogeneity | Stability
    origin: str
    simulated: bool

    @property
    def name(self) -> str:
        """The measurand or the analyte."""
        return self.item.measurand if isinstance(self.item, Measured) else self.item.name

    @property
    def label(self) -> str:
        """One line for a list to choose from."""
        item = self.item
        if isinstance(item, Measured):
            what = ", ".join(filter(None, (item.measurand, item.quantity, item.method)))
            return f"{what}: {item.result}"
        symbol, u = (
            ("u_hom", item.u_hom) if isinstance(item, Homogeneity) else ("u_lts", item.u_lts)
        )
        text = f"{symbol} = {rounding.significant(u)} {units.pretty(item.unit)}".strip()
        return f"{item.name}: {text}" if item.name else text

    def applied(self, known: Property | None = None) -> Property:
        """A certified value with this figure in it; with none given, a new value."""
        item = self.item
        if isinstance(item, Measured):
            item = item.model_copy(update={"simulated": item.simulated or self.simulated})
            return (known or Property()).characterised(item, self.origin)
        if known is None or not (known.terms or known.unit or known.value is not None):
            known = (known or Property(name=item.name)).replace(unit=item.unit)
        return known.studied(item, self.origin, simulated=self.simulated)


def offers(evaluation: Evaluation) -> list[Offer]:
    """The figures that an evaluation of any kind can give to a certificate."""
    result: Any = evaluation.result
    title, number = METHODS[evaluation.job.kind].title, records.number_of(evaluation)
    if evaluation.job.kind in ("homogeneity", "stability"):
        items = [(each, f"{title} study", each.name) for each in result.analytes]
    else:
        measured = result.measured() if hasattr(result, "measured") else ()
        items = [(each, each.method or title, each.measurand) for each in measured]
    if not items:
        raise InputError(f"“{evaluation.document.title}” has no result for a certificate.")
    stored = f"record {number}" if number else ""
    simulated = evaluation.job.simulated or bool(number and records.get(number).simulated)
    return [
        Offer(item, ", ".join(filter(None, (what, name, stored))), simulated)
        for item, what, name in items
    ]


def matched(values: Sequence[Property], offered: Sequence[Offer]) -> list[Property]:
    """The values, with each offer in the one of its name. Results that are all new are added.

    Of several results for one measurand, the method's first is taken, and pH before pa⁰. Where the
    names do not show which figure belongs to which value, it is refused.
    """
    ranked = sorted(offered, key=lambda offer: _quantity(offer) == "pa⁰")
    preferred: dict[str, Offer] = {}
    for offer in ranked:
        preferred.setdefault(_folded(offer.name), offer)
    new = list(preferred.values())
    if len(values) == len(new) == 1 and not (values[0].name and new[0].name):
        return [new[0].applied(values[0])]
    found = [next((offer for offer in ranked if _fits(offer, known)), None) for known in values]
    if any(found):
        return [o.applied(known) if o else known for o, known in zip(found, values, strict=True)]
    if values and (not _is_value(new[0]) or any(known.value is None for known in values)):
        raise InputError("No name in it is that of a certified value.")
    return [*values, *(offer.applied() for offer in new)]


def placed(values: Sequence[Property], offer: Offer, places: Sequence[int]) -> list[Property]:
    """The values, with one offer in those at ``places``; with no places, in a new value."""
    if _is_value(offer) and len(places) > 1:
        raise InputError("One result cannot be several certified values.")
    updated = [offer.applied(known) if i in places else known for i, known in enumerate(values)]
    return updated if places else [*updated, offer.applied()]


def sign(number: int, key: signing.Key) -> records.Record:
    """Sign the issued certificate that is record ``number``, and keep the signed copy."""
    signed = signing.sign(records.certificate_pdf(number).data, key)
    return records.save_signed(number, signed, key.name)


def completed(job: CertificateJob) -> CertificateJob:
    """A draft with the producer's details that were set, and today's date, if it has none."""
    producer = records.producer() if job.producer.name == "" else job.producer
    return job.replace(
        producer=job.producer if producer == Producer() else producer,
        certified_on=job.certified_on or datetime.date.today(),
        issue=None,
    )


def _fits(offer: Offer, known: Property) -> bool:
    quantities = {_quantity(offer), _folded(known.quantity).casefold()} - {""}
    return _folded(offer.name) == _folded(known.name) and len(quantities) < 2


def _is_value(offer: Offer) -> bool:
    return isinstance(offer.item, Measured)


def _quantity(offer: Offer) -> str:
    return _folded(offer.item.quantity).casefold() if isinstance(offer.item, Measured) else ""


def _folded(name: str) -> str:
    """Without spaces; but in its own case, since Co is not CO."""
    return "".join(name.split())
