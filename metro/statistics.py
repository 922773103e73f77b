"""The statistics that several methods share: one regression, one ANOVA, one Welch-Satterthwaite.

statsmodels does the regression and the F test. Assay results share their leading digits, so they
are centred and scaled before it sees them. It is slow to load, and is imported when first needed.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metro.errors import InputError

Numbers = Sequence[float] | NDArray[np.float64]
ALPHA = 0.05
"""The significance level of a line's band."""


def mean_and_sd(values: Sequence[float]) -> tuple[float, float]:
    """The mean and the experimental standard deviation (JCGM 100, 4.2.2); 0 for one value.

    The first value is taken off before summing, so equal values have exactly their own mean.
    """
    offset, n = values[0], len(values)
    if not math.isfinite(max(values) - min(values)):
        raise InputError("The values are too large to calculate with.")
    shift = math.fsum((value - offset) / n for value in values)
    root = math.sqrt(max(n - 1, 1))
    return offset + shift, math.hypot(*((value - offset - shift) / root for value in values))


def effective_dof(terms: Iterable[tuple[float, float]], u: float | None = None) -> float:
    """The Welch-Satterthwaite formula (JCGM 100, G.4.1).

    Args:
        terms: Each independent contribution to the uncertainty, with its degrees of freedom.
        u: The combined uncertainty, if it is not the root of the terms' sum of squares.

    >>> round(effective_dof([(0.3, 4), (0.4, math.inf)]), 2)
    30.86
    """
    terms = list(terms)
    if u is None:
        u = math.hypot(*(contribution for contribution, _ in terms))
    total = math.fsum((contribution / u) ** 4 / dof for contribution, dof in terms) if u else 0
    return 1 / total if total else math.inf


def two_sided_p(t: float, dof: float) -> float:
    """The probability of a larger |t| under Student's distribution."""
    from scipy import special

    return 2 * float(special.stdtr(min(dof, 1e15), -abs(t)))


def fit_linear(
    design: NDArray[np.float64], values: Numbers
) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """Fit ``values`` to the columns of a ``design`` matrix by ordinary least squares.

    Returns:
        The terms; their covariance divided by s²; and the residual standard deviation s, which is
        0 if there are no more points than terms.
    """
    from statsmodels.regression.linear_model import OLS

    fit = OLS(np.asarray(values), design, hasconst=False).fit()
    dof = design.shape[0] - design.shape[1]
    return fit.params, fit.normalized_cov_params, math.sqrt(fit.ssr / dof) if dof > 0 else 0.0


@dataclass(frozen=True)
class Polynomial:
    """A least-squares polynomial in (x − ``centre``), with the residual deviation ``s``."""

    centre: float
    terms: NDArray[np.float64]
    """In rising powers."""
    u_terms: NDArray[np.float64]
    correlation: NDArray[np.float64]
    s: float
    dof: int

    def at(self, x: float) -> float:
        """The fitted value."""
        return float(np.polynomial.polynomial.polyval(x - self.centre, self.terms))


def fit_polynomial(xs: Numbers, values: Numbers, degree: int) -> Polynomial:
    """Fit by ordinary least squares, at more than ``degree`` different ``xs``.

    With no more points than terms, ``s`` and the uncertainties are 0.
    """
    (x, centre, x_scale), (y, mean, y_scale) = _reduced(xs), _reduced(values)
    terms, unscaled, s = fit_linear(np.vander(x, degree + 1, increasing=True), y)
    spread = np.sqrt(np.diag(unscaled))
    scales = y_scale / x_scale ** np.arange(degree + 1)
    terms = terms * scales
    terms[0] += mean
    correlation, dof = unscaled / np.outer(spread, spread), len(y) - degree - 1
    return Polynomial(centre, terms, s * spread * scales, correlation, s * y_scale, dof)


@dataclass(frozen=True)
class Line:
    """A least-squares line through (``centre``, ``mean``), with the residual deviation ``s``."""

    n: int
    centre: float
    mean: float
    slope: float
    u_slope: float
    s: float

    @property
    def dof(self) -> int:
        """The degrees of freedom of ``s``."""
        return self.n - 2

    @property
    def k(self) -> float:
        """Student's t for 95 %."""
        from scipy import special

        return float(special.stdtrit(self.dof, 1 - ALPHA / 2))

    @property
    def p(self) -> float | None:
        """The two-sided probability of such a slope with no trend; None for constant data."""
        if not self.u_slope:
            return 0.0 if self.slope else None
        return two_sided_p(self.slope / self.u_slope, self.dof)

    def at(self, x: float) -> float:
        """The fitted value."""
        return self.mean + self.slope * (x - self.centre)

    def u_at(self, x: float) -> float:
        """The standard uncertainty of the fitted value."""
        return math.hypot(self.s / math.sqrt(self.n), self.u_slope * (x - self.centre))

    def covariance_at(self, x: float) -> float:
        """The covariance of the fitted value and the slope."""
        return self.u_slope**2 * (x - self.centre)

    def half_band(self, x: float) -> float:
        """Half the width of the line's 95 % confidence band."""
        return self.k * self.u_at(x)


def fit_line(xs: Numbers, values: Numbers) -> Line:
    """Fit a straight line to ``values`` at two or more different ``xs``.

    >>> line = fit_line([0, 1, 2, 3], [10.0, 10.2, 10.3, 10.7])
    >>> round(line.slope, 3), round(line.u_slope, 3), round(line.at(0), 2)
    (0.22, 0.042, 9.97)
    """
    fit = fit_polynomial(xs, values, 1)
    mean, slope = fit.terms.tolist()
    return Line(len(values), fit.centre, mean, slope, float(fit.u_terms[1]), fit.s)


@dataclass(frozen=True)
class Anova:
    """A one-way analysis of variance.

    ``s_between`` and ``s_within`` are the roots of the mean squares, and ``n0`` is the effective
    size of a group. ``F`` and ``p`` are None if there is no scatter within the groups.
    """

    mean: float
    s_between: float
    s_within: float
    dof_between: int
    dof_within: int
    n0: float
    F: float | None
    p: float | None

    @property
    def s_groups(self) -> float:
        """The standard deviation of the groups' true means: √((MS between − MS within)/n0)."""
        excess = max(self.s_between - self.s_within, 0.0)
        return math.sqrt(excess) * math.sqrt((self.s_between + self.s_within) / self.n0)


def anova(groups: Sequence[Hashable], values: Numbers) -> Anova:
    """Analyse ``values`` in two or more ``groups`` of any sizes."""
    members: dict[Hashable, list[float]] = {}
    for group, value in zip(groups, values, strict=True):
        members.setdefault(group, []).append(value - values[0])
    means, sds = zip(*map(mean_and_sd, members.values()), strict=True)
    return anova_of_summaries([len(each) for each in members.values()], means, sds, values[0])


def anova_of_summaries(
    sizes: Sequence[int], means: Sequence[float], sds: Sequence[float], offset: float = 0.0
) -> Anova:
    """The same from each group's size, mean less ``offset``, and standard deviation."""
    from statsmodels.stats.oneway import anova_generic

    n, total = np.array(sizes, dtype=float), sum(sizes)
    dof_between, dof_within = len(sizes) - 1, total - len(sizes)
    grand = means[0] + math.fsum(n * (np.array(means) - means[0])) / total
    deviations = np.array(means) - grand
    # Roots of the mean squares, which cannot underflow as the squares might.
    s_between = math.hypot(*(deviations * np.sqrt(n / dof_between)))
    s_within = math.hypot(*(np.array(sds) * np.sqrt((n - 1) / max(dof_within, 1))))
    F = p = None
    if s_within:
        variances = (np.array(sds) / s_within) ** 2
        with np.errstate(all="ignore"):
            test = anova_generic(deviations / s_within, variances, n, use_var="equal")
        F, p = float(test.statistic), float(test.pvalue)
    n0 = float(total - n @ n / total) / dof_between
    return Anova(float(offset + grand), s_between, s_within, dof_between, dof_within, n0, F, p)


def lack_of_fit(line: Line, xs: Sequence[float], values: Numbers) -> float | None:
    """The p-value for more scatter about the ``line`` than replicates at one x would explain."""
    from scipy import special

    groups = anova(xs, values)
    dof = groups.dof_between - 1
    if dof < 1 or not groups.s_within:
        return None
    excess = (line.s / groups.s_within) ** 2 * line.dof - groups.dof_within
    return float(special.fdtrc(dof, groups.dof_within, max(excess, 0.0) / dof))


def _reduced(values: Numbers) -> tuple[NDArray[np.float64], float, float]:
    """Deviations from the mean on a scale at which squares stay finite; that mean; that scale."""
    shifted = np.asarray(values, dtype=float) - values[0]
    scale, shift = float(np.abs(shifted).max()) or 1.0, math.fsum(shifted) / len(shifted)
    return (shifted - shift) / scale, float(values[0] + shift), scale
