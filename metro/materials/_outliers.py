"""Flags for results that stand apart, at the levels of ISO 5725-2. Nothing here removes one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from metro import rounding, statistics
from metro.notices import Notice

_STRAGGLER, _OUTLIER = 0.05, 0.01
_MOST_REPEATS = 5
_FINDINGS = {
    "Grubbs": "its mean is far from the others",
    "Cochran": "its replicates scatter more than the others",
    "residual": "it is far from what the other results predict",
}


@dataclass(frozen=True)
class Flag:
    """A laboratory, a bottle or a result that stands apart.

    Attributes:
        subject: What it is, such as ``bottle 7``.
        test: ``Grubbs`` for a mean, ``Cochran`` for a variance, ``residual`` for one result.
        statistic: Grubbs's G, Cochran's C, or the studentised residual.
        p: The probability that the most extreme of so many is so extreme by chance.
        verdict: ``outlier`` if ``p`` is below 0.01, and ``straggler`` if it is below 0.05.
    """

    subject: str
    test: Literal["Grubbs", "Cochran", "residual"]
    statistic: float
    p: float
    verdict: Literal["straggler", "outlier"]

    @property
    def warning(self) -> Notice:
        """The flag as a sentence."""
        text = (
            f"{self.subject} is flagged as {'an' if self.verdict == 'outlier' else 'a'} "
            f"{self.verdict}: {_FINDINGS[self.test]} ({self.test} test, "
            f"p = {rounding.probability(self.p)}). It is used, unless you exclude it with a reason."
        )
        return Notice(text, f"materials.{self.verdict}")


def among_groups(what: str, groups: Mapping[str, Sequence[float]]) -> tuple[Flag, ...]:
    """The flags of laboratories or bottles. After an outlier, the rest are tested again."""
    named = {f"{what} {name}": values for name, values in groups.items()}
    flags = []
    for test in (_grubbs, _cochran):
        rest = dict(named)
        while len(named) - len(rest) < _MOST_REPEATS and (flag := next(test(rest), None)):
            flags.append(flag)
            del rest[flag.subject]
            if flag.verdict != "outlier":
                break
    return (*flags, *_replicates(named))


def about_line(months: Sequence[float], values: Sequence[float]) -> tuple[Flag, ...]:
    """The flag of the result that is farthest from a line through the others."""
    line = statistics.fit_line(months, values)
    if line.s <= 1e-12 * abs(line.mean):
        return ()
    residuals = [
        (
            f"the result {rounding.exact(y)} at {rounding.exact(t, 3)} months",
            (y - line.at(t)) / line.s,
            (line.u_at(t) / line.s) ** 2,
        )
        for t, y in zip(months, values, strict=True)
    ]
    return tuple(_largest_residual(residuals, line.dof))


def _grubbs(groups: Mapping[str, Sequence[float]]) -> Iterator[Flag]:
    means = {name: statistics.mean_and_sd(values)[0] for name, values in groups.items()}
    if (n := len(means)) < 3 or (n == 3 and len(set(means.values())) < 3):
        return  # of three with two equal by rounding, the third would always be flagged
    mean, sd = statistics.mean_and_sd(list(means.values()))
    if sd <= 1e-12 * abs(mean):
        return
    name = max(means, key=lambda each: abs(means[each] - mean))
    G = abs(means[name] - mean) / sd
    t = G * math.sqrt(n * (n - 2) / max((n - 1) ** 2 - n * G**2, 1e-15))
    yield from _flag(name, "Grubbs", G, n * statistics.two_sided_p(t, n - 2))


def _cochran(groups: Mapping[str, Sequence[float]]) -> Iterator[Flag]:
    """Each variance against the others pooled: Cochran's test, and fit for unequal numbers too."""
    from scipy import special

    sds = {name: statistics.mean_and_sd(v)[1] for name, v in groups.items() if len(v) > 1}
    if sum(sd > 0 for sd in sds.values()) < 2:
        return
    dofs, largest = {name: len(groups[name]) - 1 for name in sds}, max(sds.values())
    squares = {name: dofs[name] * (sd / largest) ** 2 for name, sd in sds.items()}
    total, dof = sum(squares.values()), sum(dofs.values())
    p, name = min(
        (float(special.betainc((dof - dofs[n]) / 2, dofs[n] / 2, 1 - squares[n] / total)), n)
        for n in sds
    )
    yield from _flag(name, "Cochran", squares[name] / total, len(sds) * p)


def _replicates(groups: Mapping[str, Sequence[float]]) -> Iterator[Flag]:
    """Of two replicates, neither can be blamed; so only groups of three or more are tested."""
    tested = {name: (v, *statistics.mean_and_sd(v)) for name, v in groups.items() if len(v) > 2}
    dof = sum(len(values) - 1 for values, _, _ in tested.values())
    s = math.hypot(*(sd * math.sqrt((len(v) - 1) / dof) for v, _, sd in tested.values()))
    residuals = [
        (f"the result {rounding.exact(value)} of {name}", (value - mean) / s, 1 / len(values))
        for name, (values, mean, _) in tested.items()
        for value in values
        if s
    ]
    yield from _largest_residual(residuals, dof)


def _largest_residual(residuals: Sequence[tuple[str, float, float]], dof: int) -> Iterator[Flag]:
    """Each is a name, a residual over s, and a leverage. This is Grubbs's test for a fit."""
    scaled = [(abs(r) / math.sqrt(1 - h), name) for name, r, h in residuals if h < 1 - 1e-9]
    if dof > 2 and scaled:
        r, name = max(scaled)
        t = r * math.sqrt((dof - 1) / max(dof - r**2, 1e-15))
        yield from _flag(name, "residual", t, len(scaled) * statistics.two_sided_p(t, dof - 1))


def _flag(
    subject: str, test: Literal["Grubbs", "Cochran", "residual"], statistic: float, p: float
) -> Iterator[Flag]:
    if p < _STRAGGLER:
        yield Flag(subject, test, statistic, p, "outlier" if p < _OUTLIER else "straggler")
