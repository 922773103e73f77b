"""The kinds of field, and the check of coverage, that budgets and validations share."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from metro import settings
from metro.errors import InputError


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"found {str(value).lower()}, but a number is needed.")
    return value


Real = Annotated[float, BeforeValidator(_not_a_flag)]
Dof = Annotated[
    Annotated[Real, Field(ge=1)] | None, BeforeValidator(lambda n: None if n == math.inf else n)
]


def probability_setting() -> Any:
    """Declare a coverage probability that may be left out in favour of a fixed k."""
    return settings.coverage_probability(
        None,
        description="The coverage factor is Student's t for this probability. It is 95 % unless "
        "it or a fixed k is given.",
        hint="Write 95 % as 0.95.",
        ge=None,
        gt=0,
    )


def check_coverage(k: float | None, probability: float | None) -> None:
    """Refuse an impossible coverage factor or probability, or the two at once."""
    if k is not None and probability is not None:
        raise InputError("Give the coverage factor k or the coverage probability, not both.")
    if k is not None and not 0 < k < math.inf:
        raise InputError(f"The coverage factor k is {k:g}, but must be positive.")
    if probability is not None and not 0 < probability < 1:
        raise InputError(
            f"The coverage probability is {probability:g}, but must lie between 0 and 1, "
            "as 0.95 does."
        )


def is_doubtful_k(k: float | None, dof: float | None = None) -> bool:
    """Whether a coverage factor looks like a probability. With 1 dof, k is 64 for 99 %."""
    return k is not None and (k < 1 or k > (64 if dof == 1 else 20))


def k_text(k: float) -> str:
    """The question about such a factor."""
    percent = 100 * k if k < 1 else k
    meant = f"Is a coverage probability of {percent:g} % meant? " if 50 <= percent < 100 else ""
    return f"k = {k:g} is hardly a coverage factor. {meant}For 95 %, k is about 2."
