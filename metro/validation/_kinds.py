"""Whether groups are conditions of one measurement, or methods that stay apart."""

import re
from collections.abc import Iterable
from typing import Literal

Kind = Literal["conditions", "methods"]
_WORDS: dict[Kind, str] = {
    "conditions": (
        r"days?|dates?|weeks?|analysts?|operators?|instruments?|d[ií]a|tag|jour|analista|analyste"
        r"|operador|instrumento|mon|tue|wed|thu|fri|sat|sun"
        r"|(mon|tues|wednes|thurs|fri|satur|sun)day|\d{4}-\d\d-\d\d"
    ),
    "methods": r"methods?|models?|m[ée]todo|m[ée]thode|modelo",
}


def kind_named(names: Iterable[str]) -> Kind | None:
    """The kind that all the ``names`` begin with, as “Day 1” and “Day 2” do; or None."""
    names = [name.strip().casefold() for name in names]
    for kind, words in _WORDS.items():
        if names and all(re.match(rf"({words})(?![^\W\d_])", name) for name in names):
            return kind
    return None
