"""The forms in which one source of uncertainty may be stated, and their standard uncertainty."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from metro import units
from metro.errors import InputError, Problem
from metro.files import numbers
from metro.job import Model
from metro.settings import setting
from metro.uncertain import parse_uncertainty
from metro.uncertainty._formula import parse
from metro.uncertainty.fields import Dof, Real

DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
"""Half-width over standard deviation (JCGM 100, 4.3.7 and 4.3.9; JCGM 101, 6.4.6)."""
BOUNDED = (*DIVISORS, "trapezoidal")
FORMS = ("u", "U", "u_rel", "U_rel", "half_width", "resolution", "sd")
SIZES = ("u", "U", "half_width", "resolution", "sd")
"""The forms that are in the unit of the value."""
_SYNONYMS = {
    "uniform": "rectangular",
    "u-shaped": "arcsine",
    "gaussian": "normal",
    "trapezoid": "trapezoidal",
    "log-normal": "lognormal",
}


def _distribution(name: Any) -> Any:
    if not isinstance(name, str):
        return name
    return _SYNONYMS.get(name.strip().lower(), name.strip().lower())


Distribution = Annotated[
    Literal["normal", "rectangular", "triangular", "arcsine", "trapezoidal", "lognormal"] | None,
    BeforeValidator(_distribution),
]
_DECLARED: dict[str, dict[str, Any]] = {
    "u": {"label": "Standard uncertainty", "description": "In the input's unit.", "ge": 0},
    "U": {
        "label": "Expanded uncertainty",
        "description": "In the input's unit. It needs k.",
        "ge": 0,
    },
    "k": {
        "label": "Coverage factor k",
        "description": "The coverage factor of U or of U_rel.",
        "gt": 0,
    },
    "u_rel": {"label": "Relative standard uncertainty", "ge": 0, "display_unit": "%"},
    "U_rel": {
        "label": "Relative expanded uncertainty",
        "description": "It needs k.",
        "ge": 0,
        "display_unit": "%",
    },
    "half_width": {
        "label": "Half-width",
        "description": "Half the distance between the limits of a distribution.",
        "ge": 0,
    },
    "distribution": {
        "label": "Distribution",
        "description": "A half-width needs one that has limits.",
        "choices": {name: name.capitalize() for name in ("normal", *BOUNDED, "lognormal")},
    },
    "beta": {
        "label": "Trapezoid β",
        "description": "The top of a trapezoidal distribution, as a fraction of its base.",
        "ge": 0,
        "le": 1,
    },
    "resolution": {
        "label": "Resolution",
        "description": "The smallest step of the display. It gives u = step/√12.",
        "ge": 0,
    },
    "sd": {
        "label": "Standard deviation s",
        "description": "That of single readings. With n it gives u = s/√n.",
        "ge": 0,
    },
    "n": {
        "label": "Number of readings n",
        "description": "The number of readings whose mean is the value.",
        "ge": 1,
        "le": 10**9,
    },
    "dof": {"label": "Degrees of freedom", "description": "Infinite if none are given."},
    "type": {
        "label": "Type of evaluation",
        "description": "If it is not given, it is A for observations or s with n, and else B.",
        "choices": {"A": "A", "B": "B"},
    },
}


def shared(name: str) -> Any:
    """Declare a field that an input and a component both have."""
    return setting(default=None, **_DECLARED[name])


class Component(Model):
    """One named source of an input's uncertainty, such as calibration or temperature.

    Give one of ``u``, ``U``, ``u_rel``, ``U_rel``, ``half_width``, ``resolution`` and ``sd``.
    """

    name: str = setting("Component", "Its name, in words.", min_length=1)
    u: Real | None = shared("u")
    U: Real | None = shared("U")
    k: Real | None = shared("k")
    u_rel: Real | None = shared("u_rel")
    U_rel: Real | None = shared("U_rel")
    half_width: Real | None = shared("half_width")
    distribution: Distribution = shared("distribution")
    beta: Real | None = shared("beta")
    resolution: Real | None = shared("resolution")
    sd: Real | None = shared("sd")
    n: int | None = shared("n")
    dof: Dof = shared("dof")
    type: Literal["A", "B"] | None = shared("type")

    @model_validator(mode="after")
    def _check(self) -> Self:
        stated = [key for key in FORMS if getattr(self, key) is not None]
        problems = list(form_problems(self, stated))
        if not stated:
            problems.append("it has no uncertainty.")
        if (self.U is None and self.U_rel is None) != (self.k is None):
            problems.append("an expanded uncertainty U and its coverage factor k go together.")
        if self.distribution == "lognormal":
            problems.append("only a whole input can be lognormal.")
        if problems:
            raise InputError([f"the component “{self.name}”: {each}" for each in problems])
        return self


def form_problems(item: Any, stated: list[str]) -> Iterator[str]:
    """What is wrong with the way in which an input or a component states its uncertainty."""
    if len(stated) > 1:
        yield f"give only one of {' and '.join(f'“{key}”' for key in stated)}."
    if item.k is not None and stated in (["half_width"], ["resolution"], ["sd"]):
        name = {"half_width": "half-width", "sd": "standard deviation"}.get(stated[0], stated[0])
        yield f"a coverage factor k goes with an expanded U, and not with a {name}."
    if item.half_width is not None and item.distribution not in BOUNDED:
        yield (
            "a half-width needs its distribution: rectangular, triangular, arcsine or trapezoidal."
        )
    if (item.distribution == "trapezoidal") != (item.beta is not None):
        yield "a trapezoidal distribution and its β (the top over the base) go together."
    if stated == ["resolution"] and item.distribution not in (None, "rectangular"):
        yield "a resolution has a rectangular distribution."
    if (item.sd is None) != (item.n is None):
        yield "a standard deviation “sd” and the number of readings “n” go together."
    elif item.n == 1 and item.dof is None:
        yield "with n = 1, give the degrees of freedom of the standard deviation."
    if item.sd is not None and item.distribution in BOUNDED:
        yield f"a mean of readings has Student's distribution, not {item.distribution}."


def divisor(distribution: str | None, beta: float | None) -> float:
    """Half-width over standard deviation; 1 for a distribution without limits."""
    if distribution == "trapezoidal":  # JCGM 100, 4.3.9
        return math.sqrt(6 / (1 + (beta or 0.0) ** 2))
    return DIVISORS.get(distribution or "", 1.0)


def standard(item: Any, value: float) -> float:
    """The standard uncertainty that an input or a component states by itself."""
    if item.half_width is not None:
        return float(item.half_width / divisor(item.distribution, item.beta))
    if item.sd is not None:  # JCGM 100, 4.2.3
        return float(item.sd / math.sqrt(item.n))
    if item.resolution is not None:  # JCGM 100, F.2.2.1
        return float(item.resolution / math.sqrt(12))
    relative = item.u_rel or item.U_rel or 0.0
    return float((item.u or item.U or relative * abs(value)) / (item.k or 1.0))


def stated_dof(item: Any) -> float:
    """The degrees of freedom that an input or a component states by itself."""
    return float(item.dof or (item.n - 1 if item.n else math.inf))


def sizes_in_unit(item: Any, value: float, unit: str, to: str) -> dict[str, Any]:
    """The fields of an input or a component that change with the unit."""
    sizes = {key: size for key in SIZES if (size := getattr(item, key)) is not None}
    changes: dict[str, Any] = {}
    for key in ("u", "U") if units.convert(0.0, unit, to) else ():
        # A fraction of 25 °C is not the same fraction of 298.15 K.
        if (fraction := getattr(item, f"{key}_rel")) is not None:
            sizes[key], changes[f"{key}_rel"] = fraction * abs(value), None
    return changes | {k: units.convert(x, unit, to, difference=True) for k, x in sizes.items()}


def worked_out(text: str) -> str:
    """A cell in which arithmetic such as ``0.1/sqrt(6) mL`` is replaced by its value.

    Any other text comes back as it is, also ``10-12``, which may be a range.
    """
    bare = text.strip().removeprefix("=")
    if len(bare) > 200 or not re.search(r"[*/×·÷√^]|[a-zA-Z]\(", bare):
        return text
    bare = re.sub(r"√\s*([0-9.]+)", r"sqrt(\1)", re.sub(r"(?<=\d),(?=\d)", ".", bare))
    if "," in text and re.search(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?!\d)", text):
        return text  # 1,234 may be a thousand
    words = bare.replace("√", "sqrt").split()
    for count in range(len(words), 0, -1):
        try:
            formula = parse(" ".join(words[:count]))
        except InputError:
            continue
        if not formula.symbols and not any(s.operation == "log" for s in formula._steps):
            unit = " ".join(words[count:])
            if len(formula._steps) > 1 and (not unit or numbers.parse_typed(f"1 {unit}")):
                return f"{formula._steps[-1].value!r} {unit}".strip()
            return f"{formula._steps[-1].value!r} {unit}" if unit.endswith("rel") else text
    return text


def read_texts(given: Mapping[str, Any], unit: str, value: Any, keys: tuple[str, ...]) -> Any:
    """The fields with each text among the ``keys`` read as a size in the ``unit`` of the value."""
    fields = dict(given)
    for key in (key for key in keys if isinstance(given.get(key), str)):
        try:
            k = fields.get("k") if key == "U" else None
            read = parse_uncertainty(worked_out(fields.pop(key)), unit, k and float(k))
            if key == "u" or (key == "U" and "k" in read):
                fields |= read
            elif key == "U":
                fields |= {name.replace("u", "U", 1): size for name, size in read.items()}
            elif "k" in read:
                raise InputError("it has no coverage factor.")
            elif "u" in read:
                fields[key] = read["u"]
            elif value is None:
                raise InputError("it is relative, but there is no value to take a fraction of.")
            else:
                fields[key] = read["u_rel"] * abs(value)
        except InputError as error:
            raise InputError(Problem(str(error), key=(key,))) from None
    return fields
