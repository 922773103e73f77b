"""Correlated results: their covariances, and the estimators that take them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from metro.comparison._consensus.correlated import LeastSquares
from metro.comparison._estimators import Estimate, Sample
from metro.comparison._job import ComparisonJob
from metro.comparison._prepared import Compared
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.notices import Notice

MAX_CORRELATED = 200
GENERALISED = ("weighted-mean", "dersimonian-laird", "mandel-paule", "reml")
_NEGATIVE_WEIGHT = Notice(
    "the correlations give a result a negative weight. Check them.", "comparison.negative-weight"
)


class Covariance:
    """The covariances of one measurand's results, excluded ones too."""

    def __init__(self, entries: Sequence[Compared], correlation: np.ndarray) -> None:
        self._place = {entry.lab: i for i, entry in enumerate(entries)}
        self._correlation, self._u = correlation, np.array([entry.u for entry in entries])

    @classmethod
    def of(cls, entries: Sequence[Compared], settings: Settings) -> "Covariance | None":
        """From the correlations, shared sources and drift; None if the results are independent."""
        here, name = {entry.lab: entry for entry in entries}, entries[0].measurand
        pairs: dict[tuple[str, str], float] = defaultdict(float)
        for each in settings.correlations:
            if each.measurand in ("", name) and each.lab in here and each.other in here:
                own = (here[lab].own_u / here[lab].u for lab in (each.lab, each.other))
                pairs[each.lab, each.other] += each.r * math.prod(own)
        sources: dict[str | None, list[tuple[str, float]]] = defaultdict(list)
        explained = defaultdict[str, float](float)
        for share in settings.shared_sources:
            if share.measurand in ("", name) and share.lab in here:
                sources[share.source].append((share.lab, share.u / here[share.lab].u))
                explained[share.lab] = math.hypot(explained[share.lab], share.u)
        if beyond := [lab for lab, u in explained.items() if u > here[lab].u * (1 + 1e-12)]:
            raise InputError(
                f"the shared sources of “{lab}” come to u = {explained[lab]:.3g}, which is more "
                f"than its whole u = {here[lab].u:.3g}."
                for lab in beyond
            )
        if drifting := [(e.lab, e.u_drift / e.u) for e in entries if e.u_drift]:
            sources[None] = drifting  # the slope is a source that they all share
        if (pairs or sources) and len(entries) > MAX_CORRELATED:
            raise InputError(
                f"there are {len(entries)} results; the limit with correlations is 200."
            )
        for shares in sources.values():
            for (one, part), (other, others_part) in combinations(shares, 2):
                pairs[one, other] += part * others_part
        if not any(pairs.values()):
            return None
        place, matrix = {lab: i for i, lab in enumerate(here)}, np.zeros((len(here), len(here)))
        for (one, other), r in pairs.items():
            matrix[place[one], place[other]] = r
        matrix = matrix + matrix.T + np.eye(len(here))
        if np.linalg.eigvalsh(matrix)[0] < 1e-9:
            raise InputError(
                "the correlations cannot all hold at once, or leave a result with no uncertainty "
                "of its own."
            )
        return cls(entries, matrix)

    def between(self, rows: Sequence[Compared], columns: Sequence[Compared]) -> np.ndarray:
        """The covariance of each of ``rows`` with each of ``columns``."""
        i, j = ([self._place[entry.lab] for entry in each] for each in (rows, columns))
        return self._correlation[np.ix_(i, j)] * np.outer(self._u[i], self._u[j])

    def least_squares(self, included: Sequence[Compared]) -> tuple[LeastSquares, Sample]:
        """The fit, to centred and scaled results."""
        sample = Sample.of(*np.array([(e.value, e.u) for e in included]).T)
        if sample.u.max() > 1e6 * sample.u.min():
            raise InputError(
                "with correlations, the uncertainties may differ by 10⁶ times at most."
            )
        return LeastSquares(sample.x, self.between(included, included) / sample.scale**2), sample

    def pair_widths(self, entries: Sequence[Compared], u_dark: float) -> Iterator[float]:
        """U(d) of each pair. What two results share cancels in their difference."""
        v = self.between(entries, entries)
        for i, j in combinations(range(len(entries)), 2):
            yield 2 * math.sqrt(v[i, i] + v[j, j] - 2 * v[i, j] + 2 * u_dark**2)


def generalised(
    name: str, included: Sequence[Compared], covariance: Covariance, settings: Settings
) -> Estimate:
    """An estimator by generalised least squares."""
    if name not in GENERALISED:
        raise InputError(
            "it cannot allow for correlated results or a drift, as the weighted mean, "
            "DerSimonian-Laird, Mandel-Paule and restricted maximum likelihood do."
        )
    if name == "dersimonian-laird" and settings.dl_uncertainty != "weights":
        raise InputError("with correlated results, its u can only be taken from the weights.")
    m, (squares, sample) = len(included), covariance.least_squares(included)
    if m < 2 and name != "weighted-mean":
        raise InputError("it needs at least two included results.")
    tau2 = None if name == "weighted-mean" else getattr(squares, name.replace("-", "_"))()
    value, variance, weights, chi2 = squares.fit(tau2 or 0.0)
    expanded = tau2 is None and settings.birge_expansion and chi2 > m - 1 > 0
    if expanded:
        variance *= chi2 / (m - 1)
    u, tau = sample.scale * math.sqrt(variance), sample.scale * math.sqrt(tau2 or 0.0)
    dark = tau if settings.dark_uncertainty else 0.0
    weight_of = {entry.lab: float(w) for entry, w in zip(included, weights, strict=True)}

    def deviation(entry: Compared, inside: bool) -> float:
        total = entry.u**2 + dark**2 + u**2
        if settings.doe == "independent":
            return total
        shared = float(covariance.between([entry], included)[0] @ weights)
        rest = total - 2 * (shared + weight_of.get(entry.lab, 0.0) * dark**2)
        return 0.0 if abs(rest) < 1e-14 * total else rest

    return Estimate(
        sample.centre + sample.scale * value,
        u,
        None if tau2 is None else tau,
        dark,
        weights,
        deviation=deviation,
        pair_widths=lambda entries: covariance.pair_widths(entries, dark),
        from_scatter=expanded or tau > 0,
        notes=(_NEGATIVE_WEIGHT,) if weights.min() < -1e-9 else (),
    )


def unknown_names(job: ComparisonJob) -> Iterator[str]:
    """What is wrong with the settings that name laboratories or measurands."""
    labs = {name: {e.lab for e in entries} for name, entries in job.measurands().items()}
    labs[""] = {entry.lab for entry in job.entries}
    named: list[tuple[str, str, str, tuple[str, ...]]] = [
        *(("correlations", c.measurand, "", (c.lab, c.other)) for c in job.correlations),
        *(("shared sources", s.measurand, s.source, (s.lab,)) for s in job.shared_sources),
        *(("linear pool's weights", "", "", (w.lab,)) for w in job.pool_weights),
        *(("Decision Tree's answers", o.measurand, "", ()) for o in job.overrulings),
        *(("sample's terms", t.measurand, "", ()) for t in job.sample_terms),
        *(("scores' standard deviations", s.measurand, "", ()) for s in job.score_deviations),
    ]
    seen = defaultdict[object, set[str]](set)
    for kind, measurand, source, names in named:
        if measurand not in labs:
            yield f"The {kind} name the measurand “{measurand}”, which is not among the results."
            continue
        where = f" for “{measurand}”" if measurand else ""
        for lab in names:
            if lab not in labs[measurand]:
                yield f"The {kind} name “{lab}”, which has no result{where}."
        earlier = seen[kind, source, frozenset(names)]
        if len(set(names)) < len(names):
            yield f"The {kind} pair “{names[0]}” with itself."
        elif names and earlier and (not measurand or earlier & {"", measurand}):
            yield f"The {kind} list " + " with ".join(f"“{n}”" for n in names) + f" twice{where}."
        earlier.add(measurand)
    for name in dict.fromkeys(map(job.measurand_of, job.repeats)):
        if name not in job.measurands():
            yield f"The pilot's repeats need the name of a measurand; found “{name}”."
    for kind, rows in (("sample's terms", job.sample_terms), ("σ_pt", job.score_deviations)):
        if len({row.measurand for row in rows}) < len(rows):
            yield f"A measurand is listed twice for the {kind}."
    users = defaultdict(set)
    for share in job.shared_sources:
        users[share.source].add(share.lab)
    for source, lab_names in users.items():
        if len(lab_names) < 2:
            yield f"The shared source “{source}” has only one laboratory. Check its spelling."
