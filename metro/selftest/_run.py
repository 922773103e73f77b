"""Holding computed figures against published ones."""

import datetime
import importlib
import math
import platform
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from importlib import metadata
from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from metro import Notice, __version__
from metro.comparison import clear_cache
from metro.job import Job, Model, Result
from metro.settings import setting
from reference_data import PUBLISHED

Basis = Literal["published", "circular", "simulated"]
EVIDENCE = {
    "as printed": "Agrees as printed",
    "within a tolerance": "Agrees within a stated tolerance",
    "print corrected": "Print corrected",
    "circular": "Circular",
    "simulated": "Simulated",
}
"""The kinds of evidence, with their labels. Only the first three are independent of Metro."""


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

    time: str = setting(
        "Time",
        "When the test is run.",
        default_factory=lambda: datetime.datetime.now().astimezone().isoformat(" ", "seconds"),
    )
    system: str = setting("Operating system", default_factory=lambda: platform.platform(terse=True))
    versions: dict[str, str] = setting(
        "Versions", "Those of Metro, Python and the libraries.", default_factory=_installed
    )


@dataclass(frozen=True, kw_only=True)
class Check:
    """One published figure or simulated truth, and the value that Metro computes for it.

    Attributes:
        name: What the figure is.
        source: The publication, and the place in it.
        published: The published figure, in its source's unit.
        printed: The same figure with its own digits.
        corrected: Where the source is in error, the right figure, which is then the one checked.
        tolerance: The greatest difference that is allowed.
        computed: Metro's value; None if the calculation failed.
        agrees: Whether the difference is within the tolerance.
        explanation: The reason for a correction, or for a tolerance that is not half a last digit.
        covers: The calculation that it tests.
        evidence: ``"as printed"``, ``"within a tolerance"`` or ``"print corrected"`` for a
            published figure; ``"circular"`` if its inputs were back-calculated from it; or
            ``"simulated"``, and then ``published`` is the truth.
    """

    name: str
    source: str
    published: float
    printed: str
    corrected: str | None
    tolerance: float
    computed: float | None
    agrees: bool
    explanation: str
    covers: str = ""
    evidence: str = "as printed"


@dataclass(frozen=True, kw_only=True)
class Selftest(Result):
    """The outcome of the self-test.

    Attributes:
        job: When and where it was run.
        passed: Whether every figure agrees.
        time: When it was run.
        versions: The versions of Metro, Python and the libraries.
        checks: One for each figure.
        counts: The number of figures that agree, for each kind of evidence.
    """

    job: SelftestJob
    passed: bool
    time: str
    versions: dict[str, str]
    checks: tuple[Check, ...]
    counts: dict[str, int] = field(default_factory=dict)


class _Figure(Model):
    """One figure, as a file of ``reference_data/published`` lists it."""

    id: str = setting("Key", "Its key among the computed values.")
    name: str = setting("Name")
    source: str = setting("Source", "The publication, and the place in it.")
    covers: str = setting("Calculation", "What it tests.")
    basis: Basis = setting("Basis", default="published")
    published: str = setting("Published figure", "With its own digits.")
    corrected: str | None = setting("Corrected figure", default=None)
    tolerance: float | None = setting("Tolerance", default=None, gt=0)
    explanation: str = setting("Explanation", default="")

    @model_validator(mode="after")
    def _explained(self) -> Self:
        if (self.corrected or self.tolerance or self.basis != "published") and not self.explanation:
            raise ValueError("a correction, a tolerance or another basis needs an explanation.")
        return self

    @property
    def evidence(self) -> str:
        """Its key in ``EVIDENCE``."""
        if self.basis != "published":
            return self.basis
        if self.corrected:
            return "print corrected"
        return "within a tolerance" if self.tolerance else "as printed"


def evaluate(job: SelftestJob | None = None) -> Selftest:
    """Recompute the published figures and the simulations that Metro ships.

    Args:
        job: When and where the test is run. Default: now, on this computer.

    Returns:
        Each check. A calculation that fails gives a failed check and a warning, not an error.
    """
    job = job or SelftestJob()
    warnings = list(job.input_warnings)
    clear_cache()  # a proof takes nothing from memory
    checks = tuple(c for path in sorted(PUBLISHED.glob("*.toml")) for c in _checks(path, warnings))
    return Selftest(
        job=job,
        passed=bool(checks) and all(check.agrees for check in checks),
        time=job.time,
        versions=job.versions,
        checks=checks,
        counts={kind: sum(c.agrees and c.evidence == kind for c in checks) for kind in EVIDENCE},
        warnings=tuple(warnings),
    )


def _checks(path: Path, warnings: list[Notice]) -> Iterator[Check]:
    try:
        computed = importlib.import_module(f"{__package__}._{path.stem}").computed()
    except Exception as error:  # a broken installation is what this test is for: report it
        text = f"The figures for {path.stem} could not be computed: {error!r}"
        warnings.append(Notice(text, "selftest.not-computed", severity="severe", place=path.stem))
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
            covers=figure.covers,
            evidence=figure.evidence,
        )
