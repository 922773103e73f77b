"""Shapiro-Wilk, Levene and t-tests on single values, from pingouin. No other module imports it.

The tests do not depend on origin or scale, so the values are centred and scaled first: assay data
share six leading digits, which a sum of squares would lose.
"""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LOCK = threading.Lock()  # the filter for warnings is shared by all threads
Values = Sequence[float]


@contextmanager
def _pingouin() -> Iterator[Any]:
    import pingouin

    # It also works out Bayes factors and power, which are not used, and may warn about those.
    with _LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield pingouin


def _scaled(*groups: Values) -> list[NDArray[np.float64]]:
    centred = [np.asarray(group, dtype=float) - groups[0][0] for group in groups]
    scale = max(float(np.abs(group).max()) for group in centred) or 1.0
    return [group / scale for group in centred]


def shapiro(values: Values) -> tuple[float, float]:
    """W and p, for three or more values that are not all equal."""
    from scipy import stats

    (x,) = _scaled(values)
    with _pingouin() as pingouin:
        # pingouin refuses three values, which the test allows; it calls this function itself.
        row = stats.shapiro(x) if len(x) == 3 else pingouin.normality(x).iloc[0][["W", "pval"]]
        w, p = row
    return float(w), max(float(p), 0.0)


def levene(groups: Sequence[Values], centre: str) -> tuple[float, float] | None:
    """W and p; ``None`` if the deviations from the centres do not vary within any group."""
    scaled = _scaled(*groups)
    middle = np.median if centre == "median" else np.mean
    noise = 8 * max(float(np.spacing(np.abs(group).max())) for group in groups)
    if all(np.ptp(np.abs(np.subtract(group, middle(group)))) <= noise for group in groups):
        return None
    with _pingouin() as pingouin:
        row = pingouin.homoscedasticity(scaled, method="levene", center=centre).iloc[0]
    return float(row["W"]), float(row["pval"])


def t_test(first: Values, second: Values | float, kind: str) -> tuple[float, float, float]:
    """t, its degrees of freedom and p, against a second group or a fixed value."""
    x, y = _scaled(first, [second] if isinstance(second, float | int) else second)
    other = float(y[0]) if kind == "one-sample" else y
    with _pingouin() as pingouin:
        table = pingouin.ttest(x, other, paired=kind == "paired", correction=kind == "welch")
    return float(table["T"].iloc[0]), float(table["dof"].iloc[0]), float(table["p_val"].iloc[0])
