"""Whether a stored result is the one that its job gives today."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

__all__ = ["differences"]

# Another computer's fit stops at a slightly different point. That is no change in the result as
# long as it is far below the last digit that anyone would quote.
_OF_UNCERTAINTY = 1e-4
_RELATIVE = 1e-6
_SPREADS = {"value": ("u",), "d": ("u_d",), "mean": ("u", "sd", "u_hom", "s_residual")}
"""For a key, those beside it that may give its uncertainty."""


def differences(stored: Any, computed: Any, *, whole: bool = True) -> list[str]:
    """Each place where the JSON form of a result differs from the one computed, as a sentence.

    A result from another release is not compared ``whole``: its warnings may be worded otherwise,
    and it may lack keys that were added since.

    >>> differences({"mean": 1.0, "n": 3}, {"mean": 1.5, "n": 3, "new": 0}, whole=False)
    ['mean is stated as 1.0, and comes out as 1.5.']
    """
    return list(_compare(stored, computed, (), whole))


def _compare(
    stored: Any, computed: Any, path: tuple[str, ...], whole: bool, u: object = None
) -> Iterator[str]:
    place = " → ".join(path) or "the result"
    if isinstance(stored, Mapping) and isinstance(computed, Mapping):
        for key in {**computed, **stored} if whole else stored:
            if key not in computed or key not in stored:
                fault = "is left out" if key in computed else "is not part of the result"
                yield f"{' → '.join((*path, key))} {fault}."
            elif whole or key != "warnings":
                spread = next(filter(None, map(computed.get, _SPREADS.get(key, ()))), None)
                yield from _compare(stored[key], computed[key], (*path, key), whole, spread)
    elif isinstance(stored, list) and isinstance(computed, list):
        if len(stored) != len(computed):
            yield f"{place} has {len(stored)} entries, and comes out with {len(computed)}."
            return
        for index, (old, new) in enumerate(zip(stored, computed, strict=True), 1):
            name = new.get("name") or new.get("lab") if isinstance(new, Mapping) else None
            yield from _compare(old, new, (*path, str(name or f"no. {index}")), whole)
    elif not _same(stored, computed, u):
        yield f"{place} is stated as {str(stored)[:200]}, and comes out as {str(computed)[:200]}."


def _same(stored: Any, computed: Any, u: object) -> bool:
    if not isinstance(computed, float) or type(stored) not in (int, float):
        return bool(stored == computed)
    if not abs(stored) < 1.7e308:
        return False
    tolerance = _RELATIVE * abs(computed)
    if isinstance(u, float):
        tolerance = _OF_UNCERTAINTY * u
    return math.isclose(stored, computed, rel_tol=1e-13, abs_tol=tolerance)
