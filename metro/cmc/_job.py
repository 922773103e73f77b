"""A laboratory's claims, and the comparisons that are to support them."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from metro import units
from metro.comparison import ComparisonJob, Scope
from metro.comparison.extract import extract_for
from metro.errors import InputError
from metro.job import Job, Model
from metro.settings import setting

MAX_CLAIMS = 2000
RELATIVE_UNITS = {"%": 100.0, "‰": 1000.0, "ppm": 1e6, "1": 1.0}
_Limit = Annotated[float, Field(gt=-1e100, lt=1e100)]
_Uncertainty = Annotated[float, Field(gt=0, lt=1e100)]


class Claim(Model):
    """A calibration and measurement capability, with the fields of the BIPM's KCDB."""

    service: str = setting("Service code", "The laboratory's own identifier.", default="")
    category: str = setting("Service category", "As in the KCDB, such as QM-6.1.", default="")
    matrix: str = setting("Matrix", "The material in which the analyte is measured.", default="")
    analyte: str = setting("Analyte", default="")
    quantity: str = setting("Quantity", "Such as amount content or pH.", default="")
    low: _Limit = setting("From", "The lower end of the range.")
    high: _Limit = setting("To", "The upper end of the range.")
    unit: str = setting("Unit", "Of the range.", default="")
    U_low: _Uncertainty = setting("U from", "The expanded uncertainty at the lower end.")
    U_high: _Uncertainty = setting("U to", "That at the upper end. It may be the smaller.")
    U_unit: str = setting(
        "Unit of U", "For an absolute uncertainty, by default that of the range.", default=""
    )
    mode: Literal["absolute", "relative"] = setting(
        "Mode", "Of the uncertainty.", choices={"absolute": "Absolute", "relative": "Relative"}
    )
    k: float = setting("Coverage factor k", default=2.0, ge=0.5, le=1000)
    confidence: float | None = setting(
        "Confidence", "The level of confidence of U.", default=None, unit="%", ge=50, lt=100
    )
    technique: str = setting("Technique", "The measurement technique.", default="")
    delivery: str = setting("Delivery", "Such as calibration or a reference material.", default="")
    traceability: str = setting("Traceability", "The source of traceability.", default="")
    comments: str = setting("Comments", default="")
    comparison: str = setting(
        "Comparison",
        "The title of the supporting comparison, or its beginning. Needed if there are several.",
        default="",
    )
    measurand: str = setting(
        "Measurand",
        "That of the comparison, such as 25 °C. By default the analyte, or the only one.",
        default="",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self._problems()):
            raise InputError(problems)
        return self

    def _problems(self) -> Iterator[str]:
        if self.low > self.high:
            yield f"the range runs from {self.low:g} down to {self.high:g}."
        if self.mode == "relative" and self.uncertainty_unit not in RELATIVE_UNITS:
            yield "a relative uncertainty needs its unit: %, ‰, ppm, or 1 for a plain fraction."
        if self.at_95_percent and self.k < 1.95:
            yield f"k = {self.k:g} cannot give a level of confidence of 95 %."

    @property
    def uncertainty_unit(self) -> str:
        """The unit of ``U_low`` and ``U_high``."""
        unit = self.U_unit or (self.unit if self.mode == "absolute" else "")
        return "1" if unit.strip() == "1" else units.normalise(unit)

    @property
    def at_95_percent(self) -> bool:
        """Whether the claim says that its level of confidence is 95 %."""
        return self.confidence is not None and 94.5 <= self.confidence <= 95.5


class Evidence(Model):
    """A comparison that the laboratory took part in."""

    comparison: ComparisonJob = setting("Comparison", "Its job, which is evaluated again.")
    lab: str = setting(
        "Laboratory", "Its name or code in this comparison, if that is another.", default=""
    )
    restated: bool = setting(
        "Scope was changed", "The scope is not as the comparison's job gave it.", default=False
    )

    @property
    def labs(self) -> list[str]:
        """The laboratories that have a result in the comparison, in alphabetical order."""
        return sorted({entry.lab for entry in self.comparison.entries}, key=str.casefold)

    @property
    def follows_unused_link(self) -> bool:
        """Whether the comparison has a linking laboratory, though it does not ask for a link."""
        job = self.comparison
        return not job.link and any(e.include and e.link_d is not None for e in job.entries)

    @property
    def evaluated(self) -> ComparisonJob:
        """The comparison as claims are judged by it: linked, if it has a linking laboratory."""
        return self.comparison.replace(link=True) if self.follows_unused_link else self.comparison

    def cut_down(self, lab: str) -> Self:
        """With no more of a confidential comparison than is needed for ``lab``."""
        if not self.comparison.is_confidential or lab not in self.labs:
            return self
        extract = extract_for(lab, self.evaluated).replace(link=self.comparison.link)
        return self.replace(comparison=extract)

    def with_scope(self, scope: Scope, hftls: str | None = None) -> Self:
        """A copy with another scope. If that changes anything, the report says so.

        Args:
            scope: The range, quantities, analytes and matrices that claims are checked against.
            hftls: The statement of how far the light shines. By default it stays as it is.
        """
        own = self.comparison
        changed = own.replace(scope=scope, hftls=own.hftls if hftls is None else hftls)
        return self.replace(
            comparison=changed, restated=self.restated or changed.to_dict() != own.to_dict()
        )


class CmcJob(Job):
    """One laboratory's claims, with the comparisons, so that each verdict can be recomputed.

    Its stored form holds no more of a confidential comparison than the evidence needs.
    """

    kind: ClassVar[str] = "cmc"

    lab: str = setting("Laboratory", "Its name or code in the comparisons.", default="")
    institute: str = setting("Institute", "Its full name, for the report.", default="")
    evidence: tuple[Evidence, ...] = setting("Comparisons", default=(), max_length=50)
    claims: tuple[Claim, ...] = setting("Claims", default=(), max_length=MAX_CLAIMS)
    test_factor: float = setting(
        "Factor for claims that were not tested",
        "A claim is not tested if u(KCRV) is more than this many times its standard uncertainty.",
        default=3.0,
        ge=1,
        le=1e6,
    )

    def cut_down(self) -> Self:
        """The job without the other participants' names and words, where those are confidential."""
        return self.replace(
            evidence=[each.cut_down(each.lab or self.lab) for each in self.evidence]
        )

    def to_dict(self) -> dict[str, Any]:
        """The stored form, which is that of :meth:`cut_down`."""
        return Job.to_dict(self.cut_down())

    @model_validator(mode="after")
    def _inherit_simulated(self) -> Self:
        if any(each.comparison.simulated for each in self.evidence):
            object.__setattr__(self, "simulated", True)  # the model is frozen
        return self
