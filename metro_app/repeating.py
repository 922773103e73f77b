"""Whether a stored result is the one that its job gives today."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

__all__ = ["differences"]

# Another computer's fit stops at a slightly different point. That is no change in the result as
# long as it is far below the last digit that the uncertainty lets anyone quote.
_OF_UNCERTAINTY = 1e-4
_RELATIVE = 1e-6


def differences(stored: Any, computed: Any) -> list[str]:
    """Each place where the JSON form of a result differs from the one computed, as a sentence.

    Keys that only ``computed`` has are passed over, since a later release may add some.

    >>> differences({"mean": 1.0, "n": 3}, {"mean": 1.5, "n": 3, "new": 0})
    ['mean was 1.0, and is now 1.5.']
    """
    return list(_compare(stored, computed, (), None))


def _compare(stored: Any, computed: Any, path: tuple[str, ...], u: float | None) -> Iterator[str]:
    place = " → ".join(path) or "the result"
    if isinstance(stored, Mapping) and isinstance(computed, Mapping):
        for key, value in stored.items():
            if key not in computed:
                yield f"{' → '.join((*path, key))} is not part of the result."
                continue
            spread = computed.get("u") if key == "value" else None
            yield from _compare(value, computed[key], (*path, key), spread)
    elif isinstance(stored, list) and isinstance(computed, list):
        if len(stored) != len(computed):
            yield f"{place} had {len(stored)} entries, and now has {len(computed)}."
            return
        for index, (old, new) in enumerate(zip(stored, computed, strict=True), 1):
            name = new.get("name") or new.get("lab") if isinstance(new, Mapping) else None
            yield from _compare(old, new, (*path, str(name or f"no. {index}")), None)
    elif not _same(stored, computed, u):
        yield f"{place} was {str(stored)[:200]}, and is now {str(computed)[:200]}."


def _same(stored: Any, computed: Any, u: float | None) -> bool:
    if not isinstance(computed, float) or type(stored) not in (int, float):
        return bool(stored == computed)
    if not abs(stored) < 1.8e308:
        return False
    if isinstance(u, float):
        return math.isclose(stored, computed, rel_tol=1e-13, abs_tol=_OF_UNCERTAINTY * u)
    return math.isclose(stored, computed, rel_tol=_RELATIVE)
