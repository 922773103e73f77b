"""What other choices would give: other estimators, other conventions, and consistent subsets."""

import math
from collections.abc import Iterator

import numpy as np

from metro.comparison._consensus import subset
from metro.comparison._distributions import Ordered
from metro.comparison._estimators import CLASSICAL, Estimate
from metro.comparison._reference import Results
from metro.comparison._results import Alternative, Candidate, Subset
from metro.comparison._settings import ESTIMATORS, Settings
from metro.errors import InputError
from metro.quantity import Quantity

MAX_COMPARED = 200
_MOST_SUBSETS = 10
_CONVENTIONS = ("correlated", "independent", "leave-one-out")


class Estimates:
    """A measurand's estimates under one job's settings, each worked out once."""

    def __init__(self, results: Results, settings: Settings, chosen: str, found: Estimate) -> None:
        self._results, self._settings, self._chosen = results, settings, chosen
        self._found: dict[str, Estimate | str] = {chosen: found}
        costly = ESTIMATORS if settings.all_estimators else (chosen,)
        self._names = [
            name
            for name in ESTIMATORS
            if (name in CLASSICAL or name in costly) and name not in ("decision-tree", "external")
        ]

    def candidates(self) -> Iterator[Candidate]:
        """The reference values side by side. The costly ones are there if chosen or asked for."""
        results, unit = self._results, self._results.unit
        if results.included:
            plain = self._settings.model_copy(update={"birge_expansion": False})
            mean, dof = results.estimate("weighted-mean", plain), len(results.included) - 1
            ratios = {"internal": 1.0} | (
                {"external": math.sqrt(results.chi2 / dof)} if dof else {}
            )
            for kind, ratio in ratios.items():
                kcrv = Quantity(mean.value, mean.u * ratio, unit=unit)
                yield Candidate(f"weighted-mean-{kind}", f"Weighted mean, {kind} uncertainty", kcrv)
            for name in self._names[1:]:
                if isinstance(found := self._estimate(name), str):
                    yield Candidate(name, ESTIMATORS[name], reason=found)
                else:
                    yield Candidate(name, ESTIMATORS[name], quantity(found, unit), found.tau)
        for given in self._settings.references:
            if given.measurand == results.name:
                kcrv = Quantity(given.value, given.u, unit=unit)
                yield Candidate("external", ESTIMATORS["external"], kcrv)

    def by_estimator(self) -> Iterator[Alternative]:
        """The degrees of equivalence under every estimator, in the job's own convention."""
        external = any(each.measurand == self._results.name for each in self._settings.references)
        for name in [*self._names, "external"] if external else self._names:
            yield self._alternative(name, self._settings, self._estimate(name))

    def by_convention(self) -> Iterator[Alternative]:
        """Those of the chosen estimator under each convention, and with and without its τ."""
        own = self._estimate(self._chosen)
        has_dark = not isinstance(own, str) and own.tau is not None
        darks = (True, False) if has_dark and self._chosen != "power-moderated" else (None,)
        for dark in darks:
            changes = {} if dark is None else {"dark_uncertainty": dark}
            for doe in _CONVENTIONS:
                settings = self._settings.model_copy(update=changes | {"doe": doe})
                found = self._results.estimate(self._chosen, settings)
                yield self._alternative(self._chosen, settings, found)

    def _estimate(self, name: str) -> Estimate | str:
        if name not in self._found:
            try:
                self._found[name] = self._results.estimate(name, self._settings)
            except InputError as error:
                self._found[name] = " ".join(map(str, error.problems))
        return self._found[name]

    def _alternative(self, name: str, settings: Settings, found: Estimate | str) -> Alternative:
        head = (name, settings.doe, settings.dark_uncertainty)
        if isinstance(found, str):
            return Alternative(*head, reason=found)
        try:
            return Alternative(*head, self._results.equivalences(name, found, settings))
        except InputError as error:
            return Alternative(*head, reason=str(error))


def quantity(found: Estimate, unit: str) -> Quantity:
    """An estimate as a reference value."""
    return Quantity(found.value, found.u, found.k, found.dof, unit)


def subsets(results: Results) -> Iterator[Subset]:
    """The largest consistent subset of independent results, and others of its size."""
    if results.covariance or len(results.included) > subset.MOST_RESULTS:
        return
    data = Ordered(results.included)
    for each in subset.largest_consistent(data.x, data.u)[:_MOST_SUBSETS]:
        left_out = np.delete(np.arange(len(data.x)), each.members)
        labs = tuple(sorted((data.entries[i].lab for i in left_out), key=str.casefold))
        yield Subset(labs, Quantity(each.value, each.u, unit=results.unit), each.chi2, each.p)
