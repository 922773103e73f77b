"""Characterisation by several laboratories: the mean of their means."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from metro import statistics, units
from metro.job import Job, Result
from metro.materials import _outliers, _study
from metro.materials._outliers import Flag
from metro.materials._study import Observation, about
from metro.measured import Measured, Replicate
from metro.notices import Notice, unique
from metro.quantity import Quantity
from metro.settings import setting

_FEW_LABS = 6


class LabResult(Observation):
    """One result from one laboratory."""

    lab: str = setting("Laboratory", "Repeat it for each of its replicates.", min_length=1)

    @property
    def holder(self) -> str:
        """The laboratory."""
        return self.lab


class CharacterisationJob(Job):
    """Several laboratories' replicate results for one material."""

    kind: ClassVar[str] = "characterisation"

    title: str = setting("Material", "Its name, for the report.", default="")
    quantity: str = setting("Quantity", "Such as mass fraction.", default="")
    observations: tuple[LabResult, ...] = setting("Results", min_length=1)


@dataclass(frozen=True)
class LabMean:
    """The accepted ``values`` of the laboratory ``name``, their ``mean`` and their ``sd``."""

    name: str
    values: tuple[float, ...]
    mean: float
    sd: float | None


@dataclass(frozen=True, kw_only=True)
class Characterisation:
    """The value of one analyte.

    Attributes:
        name: The analyte.
        value: The mean of the means, with u_char, p − 1 degrees of freedom and Student's t.
        s_means: The standard deviation of the laboratories' means.
        labs: Each laboratory that has an accepted result.
        flags: The stragglers and outliers among them.
    """

    name: str
    value: Quantity
    s_means: float
    labs: tuple[LabMean, ...]
    flags: tuple[Flag, ...]
    _warnings: tuple[Notice, ...] = field(default=(), repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class CharacterisationResult(Result):
    """The outcome of a characterisation.

    Attributes:
        job: The results of the laboratories.
        analytes: The value of each analyte.
    """

    job: CharacterisationJob
    analytes: tuple[Characterisation, ...]

    def measured(self) -> tuple[Measured, ...]:
        """Each value with its u_char, for the next step."""
        return tuple(
            Measured(
                measurand=each.name,
                quantity=self.job.quantity,
                value=each.value.value,
                u=each.value.u,
                k=each.value.k,
                dof=each.value.dof,
                unit=each.value.unit,
                method=f"Mean of {len(each.labs)} laboratories' means",
                replicates=tuple(Replicate(name=lab.name, value=lab.mean) for lab in each.labs),
                u_common=0.0,
                simulated=self.job.simulated,
                warnings=each._warnings,
            )
            for each in self.analytes
        )


def evaluate_characterisation(job: CharacterisationJob) -> CharacterisationResult:
    """Find the mean of p laboratories' means, and u_char = s/√p (ISO 33405).

    Args:
        job: The results.

    Returns:
        For each analyte, the value, and the flags of Grubbs's and Cochran's tests.

    Raises:
        InputError: If an analyte has fewer than two laboratories, or results in several units.

    >>> rows = [LabResult(lab=lab, value=x) for lab, x in zip("AABC", (9, 11, 12, 14))]
    >>> value = evaluate_characterisation(CharacterisationJob(observations=rows)).analytes[0].value
    >>> value.value, round(value.u, 3)
    (12.0, 1.155)
    """
    series = _study.by_series(job.observations)
    _study.refuse([*_study.unnamed(series), *(p for s in series.items() for p in _problems(*s))])
    shared = unique(
        job.input_warnings,
        _study.lookalikes("analytes", series),
        _study.lookalikes("laboratories", (each.lab for each in job.observations)),
    )
    analytes = tuple(_analyte(name, results, shared) for name, results in series.items())
    warnings = unique(*(analyte._warnings for analyte in analytes))
    return CharacterisationResult(job=job, analytes=analytes, warnings=warnings)


def _problems(name: str, results: Sequence[LabResult]) -> Iterator[str]:
    yield from _study.shared_problems(name, results)
    if len({result.lab for result in results}) < 2:
        yield about(name, "results from at least two laboratories are needed.")


def _analyte(name: str, results: Sequence[LabResult], shared: Sequence[Notice]) -> Characterisation:
    from scipy import special

    groups: dict[str, list[float]] = {}
    for result in results:
        groups.setdefault(result.lab, []).append(result.value)
    labs = []
    for lab, values in groups.items():
        mean, sd = statistics.mean_and_sd(values)
        labs.append(LabMean(lab, tuple(values), mean, sd if len(values) > 1 else None))
    mean, s = statistics.mean_and_sd([lab.mean for lab in labs])
    p, flags = len(labs), _outliers.among_groups("laboratory", groups)
    k = float(special.stdtrit(p - 1, 1 - statistics.ALPHA / 2))
    own = (about(name, warning) for warning in _warnings(labs, mean, s, flags))
    return Characterisation(
        name=name,
        value=Quantity(mean, s / math.sqrt(p), k, p - 1, units.normalise(results[0].unit)),
        s_means=s,
        labs=tuple(labs),
        flags=flags,
        _warnings=unique(shared, own),
    )


def _warnings(
    labs: Sequence[LabMean], mean: float, s: float, flags: Sequence[Flag]
) -> Iterator[Notice]:
    for flag in flags:
        moves_the_value = flag.test == "Grubbs" and flag.verdict == "outlier"
        yield flag.warning.changed(severity="severe") if moves_the_value else flag.warning
    # Means that agree far better than their own replicates allow do so by chance.
    expected = math.hypot(*((lab.sd or 0) / math.sqrt(len(lab.values) * len(labs)) for lab in labs))
    if s <= 1e-12 * abs(mean) or s < expected / 3:
        text = (
            "the laboratories' means agree much better than their replicates or their digits can "
            "explain, so u_char is probably too small."
        )
        yield Notice(text, "characterisation.too-close", severity="severe")
    if len(labs) < _FEW_LABS:
        text = f"with {len(labs)} laboratories, u_char is poorly known, and an outlier can hide."
        yield Notice(text, "characterisation.few-labs")
