"""The corrections that can make a stored job give another result than it once did.

Each public module here is named after a subject, and lists that subject's ``CORRECTIONS``.
``CHANGELOG.md`` names each of them.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Correction:
    """One correction of a result.

    A stored result that differs is put down to it only if an earlier release made the result, the
    correction ``applies`` to its job, and the difference lies within its ``keys`` and is one that
    it ``covers``. Keep these narrow, or an altered file would pass as a corrected one.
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
    covers: Callable[[Any], Callable[[Any], bool]] = lambda job: lambda difference: True
    """For a job, a test of which differences within the keys it explains. By default, all.

    The test is given a :class:`metro_app.result_diff.Difference`. See :func:`in_entries`.
    """


def in_entries(names: Iterable[str]) -> Callable[[Any], bool]:
    """A test for differences within the entries of these ``names``, such as some analytes.

    An entry with no name can only be told by its position, so an empty name lets in any of those.
    """
    wanted = set(names)
    return lambda difference: any(
        part in wanted or ("" in wanted and part.startswith("no. ")) for part in difference.place
    )


def corrections() -> list[Correction]:
    """Every correction, of all subjects."""
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{n}") for n in names if not n.startswith("_"))
    return [correction for module in modules for correction in module.CORRECTIONS]
