"""The path that a measurand's results take through NIST's Decision Tree."""

from collections.abc import Iterator, Sequence

from scipy.special import chdtrc

from metro.comparison._consensus import tree
from metro.comparison._dispersion import chi_squared
from metro.comparison._distributions import Ordered
from metro.comparison._prepared import Compared
from metro.comparison._results import TreeTest
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.notices import Notice


def decide(included: Sequence[Compared], settings: Settings) -> tuple[str, tuple[TreeTest, ...]]:
    """The estimator that the tree chooses, and its three tests in the order they are asked."""
    if len(included) < 3:
        raise InputError(
            f"its tests need at least three included results, and there "
            f"{'is 1' if len(included) == 1 else f'are {len(included)}'}."
        )
    x, u, *_ = Ordered(included).sample
    q = chi_squared(x, u**2)
    found = {
        "homogeneous": ((q, float(chdtrc(len(x) - 1, q))), settings.homogeneity_level),
        "symmetric": (tree.symmetry(x, settings.seed), settings.symmetry_level),
        "normal": (tree.normality(x, u), settings.normality_level),
    }
    tested = {name: test is None or test[1] >= level for name, (test, level) in found.items()}
    answers = dict(tested)
    # An answer for this measurand comes after, and so replaces, one for all.
    for each in sorted(settings.overrulings, key=lambda each: bool(each.measurand)):
        if each.measurand in ("", included[0].measurand):
            answers |= each.model_dump(exclude={"measurand"}, exclude_none=True)
    asked = {
        "homogeneous": True,
        "symmetric": not answers["homogeneous"],
        "normal": answers["homogeneous"] or answers["symmetric"],
    }
    tests = tuple(
        TreeTest(name, statistic, p, level, tested[name], answers[name], asked[name])
        for name, (test, level) in found.items()
        for statistic, p in [test or (None, None)]
    )
    return tree.procedure(**answers), tests


def warnings(tests: Sequence[TreeTest], m: int) -> Iterator[Notice]:
    """What a reader must know of the tests on the path."""
    for test in (test for test in tests if test.on_path):
        if test.answer != test.tested:
            taken = test.question if test.answer else f"not {test.question}"
            text = f"the Decision Tree's test was overruled: the results are taken as {taken}."
            yield Notice(text, "comparison.test-overruled", subjects=[test.question])
        elif test.question == "symmetric" and 2.0 ** (1 - m) >= test.level:
            text = f"with only {m} results, the test of symmetry cannot fail at its level."
            yield Notice(text, "comparison.test-cannot-fail")
        elif test.question == "normal" and m > 5000:
            text = "with over 5000 results, the p of the Shapiro-Wilk test is approximate."
            yield Notice(text, "comparison.test-approximate")
