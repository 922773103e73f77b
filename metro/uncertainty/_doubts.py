"""Inputs that can be calculated with, but that are hardly what their author meant."""

from collections.abc import Iterator, Mapping

from metro.errors import Problem, Question
from metro.notices import Notice
from metro.uncertainty._inputs import Input
from metro.uncertainty._stated import Component
from metro.uncertainty.fields import is_doubtful_k, k_text


def doubts(inputs: Mapping[str, Input], k: float | None = None) -> Iterator[Notice]:
    """A severe warning for each coverage factor like 95, and for readings that are all equal."""
    if k and is_doubtful_k(k):
        yield Notice(k_text(k), "budget.doubtful-k", severity="severe").at("The result")
    for name, item in inputs.items():
        if not (item.k or item.components or item.observations or item.n):
            continue
        parts: list[Input | Component] = [item, *item.components]
        found = [
            (k_text(part.k), "budget.doubtful-k")
            for part in parts
            if part.k and is_doubtful_k(part.k, part.dof)
        ]
        no_scatter = item.sd == 0 or (item.observations and len(set(item.observations)) == 1)
        if no_scatter and item.resolution is None and not item.components:
            text = (
                "the readings are all equal, which does not make them exact. What is the "
                "resolution of the display? Give it as “resolution”, or 0 if they are exact."
            )
            found.append((text, "budget.equal-readings"))
        for text, code in found:
            yield Notice(text, code, severity="severe", subjects=[name]).at(f"Input “{name}”")


def ask(inputs: Mapping[str, Input], k: float | None = None, source: str = "") -> None:
    """Raise those doubts as a question, where the input is new and can still be changed."""
    if found := [Problem(str(each), source, code=each.code) for each in doubts(inputs, k)]:
        raise Question(found)
