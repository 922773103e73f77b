"""Holding computed figures against published ones."""

import datetime
import importlib
import math
import platform
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from importlib import metadata
from pathlib import Path
from typing import ClassVar, Self

from pydantic import Field, model_validator

from metro import __version__
from metro.comparison._evaluate import _remembered
from metro.job import Job, Model, Result
from reference_data import PUBLISHED


def _installed() -> dict[str, str]:
    found = {"Metro": __version__, "Python": platform.python_version()}
    try:
        required = metadata.requires("metro-suite") or []
    except metadata.PackageNotFoundError:  # run from a checkout that was never installed
        required = ["GTC", "numpy", "pingouin", "pint", "scipy", "statsmodels"]
    for name in (re.split(r"[^\w.-]", line)[0] for line in required if "extra ==" not in line):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found


class SelftestJob(Job):
    """When and on what the test is run. A new job takes these from this computer."""

    kind: ClassVar[str] = "selftest"

    time: str = Field(
        default_factory=lambda: datetime.datetime.now().astimezone().isoformat(" ", "seconds")
    )
    system: str = Field(default_factory=lambda: platform.platform(terse=True))
    versions: dict[str, str] = Field(default_factory=_installed)


@dataclass(frozen=True, kw_only=True)
class Check:
    """One published figure, and what Metro makes of it."""

    name: str
    source: str
    published: float
    printed: str
    """The published figure with its own digits."""
    corrected: str | None
    """Where the source is in error, the right figure, which the check is then against."""
    tolerance: float
    computed: float | None
    """None if the calculation failed."""
    agrees: bool
    explanation: str


@dataclass(frozen=True, kw_only=True)
class Selftest(Result):
    """All the checks. It has ``passed`` if every one agrees."""

    job: SelftestJob
    passed: bool
    time: str
    versions: dict[str, str]
    checks: tuple[Check, ...]


class _Figure(Model):
    id: str
    name: str
    source: str
    published: str
    corrected: str | None = None
    tolerance: float | None = Field(default=None, gt=0)
    explanation: str = ""

    @model_validator(mode="after")
    def _explained(self) -> Self:
        if (self.corrected or self.tolerance) and not self.explanation:
            raise ValueError("a correction or a tolerance needs an explanation.")
        return self


def evaluate(job: SelftestJob | None = None) -> Selftest:
    """Recompute every figure."""
    job = job or SelftestJob()
    warnings: list[str] = []
    _remembered.cache_clear()  # a proof takes nothing from memory
    checks = tuple(c for path in sorted(PUBLISHED.glob("*.toml")) for c in _checks(path, warnings))
    return Selftest(
        job=job,
        passed=bool(checks) and all(check.agrees for check in checks),
        time=job.time,
        versions=job.versions,
        checks=checks,
        warnings=tuple(warnings),
    )


def _checks(path: Path, warnings: list[str]) -> Iterator[Check]:
    try:
        computed = importlib.import_module(f"{__package__}._{path.stem}").computed()
    except Exception as error:  # a broken installation is what this test is for: report it
        warnings.append(f"The figures for {path.stem} could not be computed: {error!r}")
        computed = {}
    for entry in tomllib.loads(path.read_text(encoding="utf-8"))["figure"]:
        figure = _Figure.parse(entry, source=path.name)
        target, value = Decimal(figure.corrected or figure.published), computed.get(figure.id)
        value = float(value) if value is not None and math.isfinite(value) else None
        tolerance = figure.tolerance or float(Decimal("0.5").scaleb(target.as_tuple().exponent))  # type: ignore[arg-type]
        yield Check(
            name=figure.name,
            source=figure.source,
            published=float(figure.published),
            printed=figure.published,
            corrected=figure.corrected,
            tolerance=tolerance,
            computed=value,
            # The last factor lets a figure that lies exactly half-way be rounded either way.
            agrees=value is not None and abs(value - float(target)) <= tolerance * (1 + 1e-9),
            explanation=figure.explanation,
        )
