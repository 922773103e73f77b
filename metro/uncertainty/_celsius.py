"""Finding ``t - d`` in a product, where d in °C may be a temperature or a correction to t."""

from collections.abc import Collection, Mapping, Sequence

from metro.uncertainty._steps import Step
from metro.uncertainty._units import PER_KELVIN, Unit

_PRODUCTS = ("*", "/", "^", "sqrt")
_TRANSPARENT = ("named", "negative")


def subtracted_temperatures(
    steps: Sequence[Step], inputs: Mapping[str, Unit], differences: Collection[int]
) -> tuple[str, ...]:
    """The Celsius inputs that are subtracted in one of the ``differences``, if that is multiplied.

    Beside a coefficient per kelvin, as in ``alpha*(t - t0)``, only a difference makes sense.
    """
    if not differences:
        return ()
    inner = {i for s in steps if s.operation in _PRODUCTS for i in s.operands}
    for i in reversed(range(len(steps))):
        if i in inner and steps[i].operation in _TRANSPARENT:
            inner.update(steps[i].operands)
    found: list[str] = []
    for i, step in enumerate(steps):
        if step.operation not in _PRODUCTS or i in inner:
            continue
        factors = _factors(steps, i)
        named = (inputs[steps[j].text] for j in factors if steps[j].operation == "input")
        if i in differences or any(unit.dimensions == PER_KELVIN for unit in named):
            continue  # the first is a fraction of a difference, such as (t - s)/2
        for j in factors:
            found += _subtracted(steps, j, inputs) if j in differences else []
    return tuple(dict.fromkeys(found))


def _factors(steps: Sequence[Step], top: int) -> list[int]:
    seen, pending = {top}, [top]
    while pending:
        step = steps[pending.pop()]
        if step.operation in (*_PRODUCTS, *_TRANSPARENT):
            pending += set(step.operands) - seen
            seen.update(step.operands)
    return sorted(i for i in seen if steps[i].operation not in (*_PRODUCTS, *_TRANSPARENT))


def _subtracted(steps: Sequence[Step], top: int, inputs: Mapping[str, Unit]) -> list[str]:
    names, seen, pending = [], set(), [(top, False)]
    while pending:
        if (visit := pending.pop()) in seen:
            continue
        seen.add(visit)
        step, is_negative = steps[visit[0]], visit[1]
        if step.operation == "input" and is_negative and inputs[step.text].zero:
            names.append(step.text)
        for place, i in enumerate(step.operands):
            flips = step.operation == "negative" or (step.operation == "-" and place == 1)
            pending.append((i, is_negative != flips))
    return names
