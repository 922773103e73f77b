"""What homogeneity and stability studies share: results, sorted by analyte."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar, overload

from pydantic import field_validator

from metro import units
from metro.errors import InputError
from metro.job import Model
from metro.notices import Notice
from metro.settings import setting

MOST_RESULTS = 10_000
LARGEST = 1e100


class Observation(Model):
    """One result of a study."""

    value: float = setting("Result", ge=-LARGEST, le=LARGEST)
    analyte: str = setting("Analyte", "Leave it empty if there is only one.", default="")
    group: str = setting(
        "Group", "Results that differ here are evaluated apart, as by temperature.", default=""
    )
    unit: str = setting("Unit", default="")
    excluded: str = setting(
        "Reason for exclusion", "A result with a reason here is reported, but not used.", default=""
    )

    @field_validator("excluded")
    @classmethod
    def _a_reason(cls, text: str) -> str:
        word = text.strip().casefold()
        if word in ("", "no", "n", "false", "0", "-", "–", "none", "n/a"):
            return ""
        if len(word) < 3 or word in ("yes", "true", "exclude", "excluded"):
            raise ValueError("write why the result is excluded; the report prints the reason.")
        return text.strip()

    @property
    def holder(self) -> str:
        """The laboratory or the bottle, if the study has them."""
        return ""

    @property
    def series(self) -> str:
        """The name of the set of results that is evaluated together."""
        return ", ".join(filter(None, (self.analyte, self.group)))


_O = TypeVar("_O", bound=Observation)


def by_series(observations: Iterable[_O]) -> dict[str, list[_O]]:
    """The accepted results of each analyte, in the order of their first appearance."""
    found: dict[str, list[_O]] = {}
    for observation in observations:
        accepted = found.setdefault(observation.series, [])
        if not observation.excluded:
            accepted.append(observation)
    refuse(about(name, "every result is excluded.") for name in found if not found[name])
    return found


def shared_problems(name: str, results: Sequence[Observation]) -> Iterator[str]:
    """What rules out either kind of study."""
    if len(results) > MOST_RESULTS:
        yield about(name, f"there are {len(results)} results; the limit is 10,000 an analyte.")
    if len(found := {units.normalise(unit) for unit in {r.unit for r in results}}) > 1:
        listed = ", ".join(f"“{unit}”" if unit else "no unit" for unit in sorted(found))
        yield about(name, f"the results are in different units ({listed}). Give them in one.")


def lookalikes(what: str, names: Iterable[str]) -> Iterator[Notice]:
    """Warnings for names that are kept apart, but differ only as a slip of typing would."""
    alike = defaultdict(list)
    for name in dict.fromkeys(names):
        alike["".join(name.casefold().split()).lstrip("0")].append(f"“{name}”")
    for spellings in alike.values():
        if len(spellings) > 1:
            text = f"{' and '.join(spellings)} were taken as different {what}."
            yield Notice(text, "materials.similar-names", severity="severe")


def refuse(problems: Iterable[str]) -> None:
    """Raise all the problems at once, if there are any."""
    if listed := list(problems):
        raise InputError(listed)


@overload
def about(name: str, sentence: Notice) -> Notice: ...
@overload
def about(name: str, sentence: str) -> str: ...
def about(name: str, sentence: str) -> str:
    """A sentence or a warning, headed by the analyte if it has a name."""
    text = f"{name}: {sentence}" if name else sentence[0].upper() + sentence[1:]
    return sentence.changed(text, place=name) if isinstance(sentence, Notice) else text


def unnamed(series: Mapping[str, Sequence[Observation]]) -> Iterator[str]:
    """The problem of results that name no analyte among others that do."""
    if len(series) > 1 and "" in series:
        yield f"{len(series[''])} of the results name no analyte, and the others do."
