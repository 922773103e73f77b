"""A laboratory's claims, and the comparisons that are to support them."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from metro import units
from metro.comparison import ComparisonJob, Scope
from metro.errors import InputError
from metro.job import Job, Model

MOST_CLAIMS = 2000
RELATIVE_UNITS = {"%": 100.0, "‰": 1000.0, "ppm": 1e6, "1": 1.0}
_Limit = Annotated[float, Field(gt=-1e100, lt=1e100)]
_Uncertainty = Annotated[float, Field(gt=0, lt=1e100)]


class Claim(Model):
    """A calibration and measurement capability, with the fields of the BIPM's KCDB."""

    service: str = ""
    """The laboratory's own identifier of the service."""
    category: str = ""
    matrix: str = ""
    analyte: str = ""
    quantity: str = ""
    low: _Limit
    high: _Limit
    unit: str = ""
    U_low: _Uncertainty
    """The expanded uncertainty runs from this to ``U_high``, which may be the smaller."""
    U_high: _Uncertainty
    U_unit: str = ""
    """For an absolute uncertainty, that of the range by default."""
    mode: Literal["absolute", "relative"]
    k: float = Field(default=2.0, ge=0.5, le=1000)
    confidence: float | None = Field(default=None, ge=50, lt=100)
    """The level of confidence, in percent."""
    technique: str = ""
    delivery: str = ""
    traceability: str = ""
    comments: str = ""
    comparison: str = ""
    """The title of the supporting comparison, or its beginning; needed if there are several."""
    measurand: str = ""
    """That comparison's measurand, such as ``25 °C``; by default the analyte, or the only one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self._faults()):
            raise InputError(problems)
        return self

    def _faults(self) -> Iterator[str]:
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

    comparison: ComparisonJob
    lab: str = ""
    """The laboratory's name or code in it, if that is not the job's ``lab``."""
    restated: bool = False
    """Whether the scope is the claimant's reading, and not as the comparison's job gave it."""

    def with_scope(self, scope: Scope, hftls: str | None = None) -> Self:
        """A copy with another scope. If that changes anything, the report says so."""
        own = self.comparison
        changed = own.replace(scope=scope, hftls=own.hftls if hftls is None else hftls)
        return self.replace(
            comparison=changed, restated=self.restated or changed.to_dict() != own.to_dict()
        )


class CmcJob(Job):
    """One laboratory's claims, with whole comparisons, so that each verdict can be recomputed."""

    kind: ClassVar[str] = "cmc"

    lab: str = ""
    institute: str = ""
    evidence: tuple[Evidence, ...] = Field(default=(), max_length=50)
    claims: tuple[Claim, ...] = Field(default=(), max_length=MOST_CLAIMS)

    @model_validator(mode="after")
    def _inherits_the_label(self) -> Self:
        if any(each.comparison.simulated for each in self.evidence):
            object.__setattr__(self, "simulated", True)  # the model is frozen
        return self
