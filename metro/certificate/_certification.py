"""The certification report: a certificate with the studies behind it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from metro import materials
from metro.certificate._evaluation import CertificateResult, evaluate
from metro.certificate._job import CertificateJob
from metro.certificate._monitoring import MonitoringJob, MonitoringResult, evaluate_monitoring
from metro.job import Job, Result
from metro.materials import Property, Term
from metro.measured import Measured
from metro.notices import Notice, unique
from metro.settings import setting


class CertificationJob(Job):
    """A certificate, and the evaluations that it was made from."""

    kind: ClassVar[str] = "certification"

    certificate: CertificateJob = setting("Certificate")
    characterisation: tuple[materials.CharacterisationJob, ...] = setting(
        "Characterisations", default=()
    )
    measurements: tuple[Measured, ...] = setting(
        "Other results", "Those of a primary method or of a comparison.", default=()
    )
    homogeneity: tuple[materials.HomogeneityJob, ...] = setting("Homogeneity studies", default=())
    stability: tuple[materials.StabilityJob, ...] = setting("Stability studies", default=())
    monitoring: tuple[MonitoringJob, ...] = setting("Monitoring", default=())


@dataclass(frozen=True, kw_only=True)
class CertificationResult(Result):
    """The evidence for a certificate. A term that no study here gives is a warning.

    Attributes:
        job: The certificate and the studies.
        certificate: The certified values, with their budgets.
        characterisation: Each characterisation that gave a value.
        measurements: Each other result that gave a value.
        homogeneity: Each homogeneity study that gave a term.
        stability: Each stability study that gave a term.
        monitoring: The later results.
    """

    job: CertificationJob
    certificate: CertificateResult
    characterisation: tuple[materials.CharacterisationResult, ...]
    measurements: tuple[Measured, ...]
    homogeneity: tuple[materials.HomogeneityResult, ...]
    stability: tuple[materials.StabilityResult, ...]
    monitoring: tuple[MonitoringResult, ...]


def evaluate_certification(job: CertificationJob) -> CertificationResult:
    """Evaluate every study again, and find which of them gives each term of the certificate.

    Args:
        job: The certificate and the studies.

    Returns:
        The studies that the certificate rests on. Those that it does not use are left out.

    Raises:
        InputError: If the certificate or a study cannot be evaluated.
    """
    certificate, evidence = evaluate(job.certificate), _Evidence(job.certificate.values)
    labs = map(materials.evaluate_characterisation, job.characterisation)
    characterisation = tuple(each for each in labs if evidence.of_values(each.measured()))
    measurements = tuple(each for each in job.measurements if evidence.of_values([each]))
    homogeneity = tuple(
        study
        for study in map(materials.evaluate_homogeneity, job.homogeneity)
        if evidence.of_terms(
            ("homogeneity", "second_homogeneity"),
            [(a.u_hom, a.mean, a.unit) for a in study.analytes],
        )
    )
    stability = tuple(
        study
        for study in map(materials.evaluate_stability, job.stability)
        if evidence.of_terms(
            ("stability", "transport"),
            [(a.u_lts, a.mean, a.unit) for a in (*study.analytes, *study.transport)],
        )
    )
    used = len(characterisation) + len(homogeneity) + len(stability)
    remarks = list(evidence.gaps())
    if unused := len(job.characterisation) + len(job.homogeneity) + len(job.stability) - used:
        text = f"Linked studies that give no term of this certificate are left out: {unused}."
        remarks.append(Notice(text, "certification.unused"))
    return CertificationResult(
        job=job,
        certificate=certificate,
        characterisation=characterisation,
        measurements=measurements,
        homogeneity=homogeneity,
        stability=stability,
        monitoring=tuple(map(evaluate_monitoring, job.monitoring)),
        warnings=unique(job.input_warnings, remarks, certificate.warnings),
    )


class _Evidence:
    """Which terms of the certified values have been found in a study, to their last digits."""

    def __init__(self, values: Sequence[Property]) -> None:
        self._values = values
        self._found: set[tuple[int, str]] = set()

    def of_values(self, results: Sequence[Measured]) -> bool:
        """Whether any of the results is a certified value, with its u_char."""
        found = {
            (index, "characterisation")
            for index, known in enumerate(self._values)
            for each in results
            if known.characterisation
            and _is_size(known.characterisation, Term(u=each.u, unit=each.unit), known)
            and _is_value(known, each)
        }
        self._found |= found
        return bool(found)

    def of_terms(self, names: Sequence[str], sizes: Sequence[tuple[float, float, str]]) -> bool:
        """Whether any of a study's uncertainties, each with its mean and unit, is such a term."""
        terms = [Term(u=u, study_mean=mean, unit=unit) for u, mean, unit in sizes]
        found: set[tuple[int, str]] = {
            (index, name)
            for index, known in enumerate(self._values)
            for name, term in known.terms.items()
            if name in names and any(_is_size(term, each, known) for each in terms)
        }
        self._found |= found
        return bool(found)

    def gaps(self) -> Iterator[Notice]:
        """A warning for each value that has a term with no study behind it."""
        for index, known in enumerate(self._values):
            lacking = [
                name.replace("_", " ") for name in known.terms if (index, name) not in self._found
            ]
            if lacking:
                text = f"no study in this report gives its figures from {', '.join(lacking)}."
                place = ", ".join(filter(None, (known.name, known.quantity)))
                yield Notice(text, "certification.no-evidence").at(place)


def _is_size(term: Term, study: Term, known: Property) -> bool:
    if term.percent:
        size = relative.u if (relative := study.relative()) else None
    else:
        size = study.size(known.unit if term.unit is None else term.unit, 1.0)
    return math.isclose(study.u if size is None else size, term.u, rel_tol=1e-7)


def _is_value(known: Property, result: Measured) -> bool:
    offered = Property(value=result.value, unit=result.unit)
    if result.unit and known.unit and Term(u=1, unit=result.unit).size(known.unit, 1.0) is not None:
        offered = offered.in_unit(known.unit)
    return math.isclose(offered.value or 0.0, known.value or 0.0, rel_tol=1e-9)
