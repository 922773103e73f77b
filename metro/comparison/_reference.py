"""One measurand's results, and the reference value and equivalences that any estimator gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metro.comparison import _distributions, _equivalence
from metro.comparison._covariance import Covariance, generalised
from metro.comparison._dispersion import chi_squared
from metro.comparison._estimators import Estimate, Sample, estimate
from metro.comparison._prepared import Compared
from metro.comparison._results import Equivalence
from metro.comparison._settings import Settings
from metro.errors import InputError

MAX_LEFT_OUT = 200


class Results:
    """The results of one measurand, with their covariances if they have any."""

    def __init__(self, entries: Sequence[Compared], settings: Settings, u_sample: float) -> None:
        self._u_sample = u_sample
        self.entries, self.name, self.unit = entries, entries[0].measurand, entries[0].unit
        self.included = [entry for entry in entries if entry.include]
        self.covariance = Covariance.of(entries, settings)
        self.sample = _sample(self.included) if self.included else None

    @property
    def chi2(self) -> float:
        """About the weighted mean of the included results."""
        if self.sample is None:
            return 0.0
        if self.covariance:
            return self.covariance.least_squares(self.included)[0].fit()[3]
        return chi_squared(self.sample.x, self.sample.u**2)

    def estimate(
        self, estimator: str, settings: Settings, without: Compared | None = None
    ) -> Estimate:
        """The reference value from the included results, or from all of them but one."""
        included = [entry for entry in self.included if entry is not without]
        if estimator == "external":
            return self._external(settings)
        if not included:
            raise InputError("no result is left to give a reference value.")
        if self.covariance:
            return generalised(estimator, included, self.covariance, settings)
        if estimator in _distributions.BAYESIAN:
            return _distributions.bayesian(estimator, included, settings)
        bootstrap = (estimator, settings.dl_uncertainty) == ("dersimonian-laird", "bootstrap")
        if bootstrap or estimator in _distributions.SAMPLED:
            return _distributions.sampled(estimator, included, settings)
        sample = self.sample if self.sample and without is None else _sample(included)
        return estimate(estimator, sample, settings)

    def equivalences(
        self, estimator: str, reference: Estimate, settings: Settings
    ) -> tuple[Equivalence, ...]:
        """Each result's unilateral degree of equivalence, under the convention in ``settings``."""
        used = [entry.include and estimator != "external" for entry in self.entries]
        if settings.doe != "leave-one-out" or not any(used):
            return tuple(
                _equivalence.unilateral(self.entries, used, reference, settings, self._u_sample)
            )
        if len(self.included) > MAX_LEFT_OUT:
            raise InputError(f"the limit for leaving one out is {MAX_LEFT_OUT} included results.")

        def without(entry: Compared) -> Estimate:
            try:
                return self.estimate(estimator, settings, entry)
            except InputError as error:
                raise InputError(f"with “{entry.lab}” left out, {error}") from None

        return tuple(
            _equivalence.unilateral(
                self.entries, used, reference, settings, self._u_sample, without
            )
        )

    def _external(self, settings: Settings) -> Estimate:
        found = _equivalence.external(self.name, settings)
        if covariance := self.covariance:
            return replace(found, pair_widths=lambda entries: covariance.pair_widths(entries, 0.0))
        return found


def _sample(entries: Sequence[Compared]) -> Sample:
    return Sample.of(*np.array([(entry.value, entry.u) for entry in entries]).T)
