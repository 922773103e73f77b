"""The corrections that can make a stored job give another result than it once did.

Each public module here is named after a subject, and lists that subject's ``CORRECTIONS``.
``CHANGELOG.md`` names each of them.
"""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Correction:
    """One correction of a result.

    A stored result that differs is put down to it only if all three hold: an earlier release made
    the result, the correction ``applies`` to its job, and the difference lies within its ``keys``.
    Keep ``applies`` and ``keys`` narrow, or an altered file would pass as a corrected one.
    """

    title: str
    """A short sentence for users, word for word as in the changelog."""
    release: str
    """The first release that has it, such as ``0.2.0``."""
    kinds: tuple[str, ...]
    """The kinds of job."""
    keys: tuple[str, ...]
    """The keys of the result's JSON, at any depth, whose contents it can change.

    ``kcrv.dof`` is only the ``dof`` of a ``kcrv``. The most important key comes first, since a
    warning has room for the first few differences only. A correction with the key ``warnings``
    is named whenever it applies, even if no value differs.
    """
    applies: Callable[[Any], bool]
    """Whether it changes the result of this job."""


def corrections() -> list[Correction]:
    """Every correction, of all subjects."""
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{n}") for n in names if not n.startswith("_"))
    return [correction for module in modules for correction in module.CORRECTIONS]
