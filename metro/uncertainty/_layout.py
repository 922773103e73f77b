"""Rearranging a long formula into lines that fit a page. Its value stays the same."""

import itertools
from collections.abc import Iterator, Sequence

from metro.uncertainty._steps import Step

_WIDEST = 64.0  # characters; a subscript counts as about two thirds of one


def readable(steps: Sequence[Step], result: str) -> list[Step]:
    """The steps with one fraction bar for each product, and with names for parts that are long."""
    taken = {result, *(step.text for step in steps)}
    names = (name for i in itertools.count(1) if (name := f"Part_{i}") not in taken)
    layout = _Layout(names)
    places: list[int] = []
    for step in steps:
        places.append(layout.add(step._replace(operands=tuple(places[i] for i in step.operands))))
    return layout.steps


class _Layout:
    def __init__(self, names: Iterator[str]) -> None:
        self.names = names
        self.steps: list[Step] = []
        self.widths: list[float] = []

    def add(self, step: Step) -> int:
        """Append a step, so that a/b*c/d becomes (a*c)/(b*d)."""
        if step.operation in ("*", "/") and self.steps[step.operands[0]].operation == "/":
            (above, below), other = self.steps[step.operands[0]].operands, step.operands[1]
            if step.operation == "/":
                below = self._fitted(Step("*", (below, other)))
            elif self.steps[other].operation != "/":
                above = self._fitted(Step("*", (above, other)))
            else:
                return self._fitted(step)
            step = Step("/", (above, below))
        return self._fitted(step)

    def _fitted(self, step: Step) -> int:
        while self._width(step) > _WIDEST and not step.text:
            widest = max(step.operands, key=self.widths.__getitem__)
            if self.steps[widest].text:
                break
            named = self._append(Step("named", (widest,), next(self.names)))
            step = step._replace(operands=tuple(named if i == widest else i for i in step.operands))
        return self._append(step)

    def _append(self, step: Step) -> int:
        self.widths.append(self._width(step))
        self.steps.append(step)
        return len(self.steps) - 1

    def _width(self, step: Step) -> float:
        if step.text:
            symbol, _, subscript = step.text.partition("_")
            return len(symbol) + 0.7 * len(subscript)
        widths = [self.widths[i] for i in step.operands]
        if step.operation == "/":
            return max(widths) + 1
        return sum(widths) + {"*": 1.5, "+": 2.5, "-": 2.5, "^": 1}.get(step.operation, 5)
