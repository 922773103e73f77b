"""Molar masses from chemical formulas and the standard atomic weights."""

import re
from collections import Counter

from metro.errors import InputError
from metro.quantity import Quantity
from metro.uncertainty import Budget, Input, propagate
from metro.weighing._constants import table

_MOST_CHARACTERS = 200
_MOST_ATOMS = 10**7
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_CLOSING = {"(": ")", "[": "]"}
_PIECE = re.compile(r"([A-Z][a-z]?|[)\]])([1-9][0-9]*)?|([(\[])|(.)", re.DOTALL)
# These would otherwise be read as elements, or be refused without a useful word.
_ACRONYMS = {"KHP": "KHC8H4O4"}


def composition(formula: str) -> dict[str, float]:
    """The number of atoms of each element. Brackets and hydrates are understood.

    Args:
        formula: A chemical formula, such as ``K4[Fe(CN)6]*3H2O``.

    Returns:
        The number of atoms, under each element's symbol.

    Raises:
        InputError: If the formula cannot be read.

    >>> composition("Na₂B₄O₇·10H₂O")
    {'Na': 2.0, 'B': 4.0, 'O': 17.0, 'H': 20.0}
    """
    if len(formula) > _MOST_CHARACTERS:
        raise InputError(f"The formula is longer than the limit of {_MOST_CHARACTERS} characters.")
    text = formula.translate(_LOWERED).strip()
    if text in _ACRONYMS:
        raise InputError(f"“{text}” is an abbreviation. Give the formula, {_ACRONYMS[text]}.")
    atoms: dict[str, float] = {}
    try:
        for times, part in _parts(text):
            for element, count in _atoms(part).items():
                atoms[element] = atoms.get(element, 0.0) + times * count
        if sum(atoms.values()) > _MOST_ATOMS:
            raise ValueError("it has more than 10⁷ atoms")
    except ValueError as error:
        raise InputError(f"The formula “{formula}” cannot be read: {error}.") from None
    return atoms


def molar_mass_budget(formula: str) -> Budget:
    """The budget of a molar mass: one line an element, since its atoms are fully correlated."""
    atoms = composition(formula)
    return propagate(
        lambda **weights: sum(count * weights[element] for element, count in atoms.items()),
        {element: _atomic_weight(element, count) for element, count in atoms.items()},
        unit="g/mol",
        measurand="Molar mass",
        k=2,
    )


def molar_mass(formula: str) -> Quantity:
    """The molar mass in g/mol of material with a normal isotopic composition.

    It comes from CIAAW's standard atomic weights of 2021, with their limits taken as rectangular.

    Args:
        formula: A chemical formula, as for :func:`composition`.

    Returns:
        The molar mass, with k = 2.

    Raises:
        InputError: If the formula cannot be read.

    >>> round(molar_mass("NaCl").value, 2)
    58.44
    """
    return molar_mass_budget(formula).result


def _atomic_weight(element: str, count: float) -> Input:
    entry = table("atomic-weights")["elements"][element]
    if "interval" in entry:
        low, high = entry["interval"]
        entry = {"value": round((low + high) / 2, 12), "limit": round((high - low) / 2, 12)}
    return Input(
        value=entry["value"],
        half_width=entry["limit"],
        distribution="rectangular",
        unit="g/mol",
        description="1 atom" if count == 1 else f"{count:g} atoms",
    )


def _parts(text: str) -> list[tuple[float, str]]:
    """The salt and its solvates, each with its multiplier."""
    dots = "[·•⋅∙*]"
    if not re.search(dots, text):
        # CuSO4.5H2O is a hydrate, but the same full stop is a decimal point in Fe0.95O.
        if "." in text and not re.fullmatch(r"[^.]+\.\s*([1-9][0-9]?\s*)?H2O", text):
            raise ValueError("a full stop is ambiguous. Join the parts with · or *")
        dots = r"\."
    parts = []
    for index, part in enumerate(re.split(dots, text)):
        match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?|½)?\s*(.*)", part.strip(), re.DOTALL)
        multiplier, rest = match.groups() if match else (None, part)
        times = 0.5 if multiplier == "½" else float(multiplier or 1)
        if not times or (multiplier and not index and text == part):
            raise ValueError(f"the number {multiplier} is out of place")
        parts.append((times, rest))
    return parts


def _atoms(text: str) -> Counter[str]:
    groups: list[tuple[str, Counter[str]]] = [("", Counter())]
    for symbol, digits, opening, stray in _PIECE.findall(text):
        count = int(digits or 1)
        if stray == "0":
            raise ValueError("a number begins with 0. Oxygen is the letter O")
        if stray:
            raise ValueError(f"“{stray}” is out of place. Write it like KIO3 or Ca(OH)2")
        if opening:
            groups.append((_CLOSING[opening], Counter()))
        elif symbol in _CLOSING.values():
            closing, inner = groups.pop()
            if closing != symbol or not inner:
                raise ValueError("its brackets do not match, or are empty")
            groups[-1][1].update({element: n * count for element, n in inner.items()})
        elif symbol in table("atomic-weights")["elements"]:
            groups[-1][1][symbol] += count
        else:
            raise ValueError(f"“{symbol}” is not an element that has a standard atomic weight")
    if len(groups) > 1:
        raise ValueError("a bracket is never closed")
    if not groups[0][1]:
        raise ValueError("it, or one of its parts, is empty")
    return groups[0][1]
