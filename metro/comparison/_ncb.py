"""The configuration files (``.ncb``) of NIST's Consensus Builder."""

import math
import unicodedata
from typing import Any

from metro import files, units
from metro.errors import InputError, Problem
from metro.files import ReadOptions, Source
from metro.notices import Notice

_LISTS = {
    "mean": "results",
    "se": "uncertainties",
    "df": "degrees of freedom",
    "poolweights": "weights",
}
_MINUS = "-−–"
_EXCLUDED = "Excluded in the Consensus Builder file"


def is_ncb(source: Source) -> bool:
    """Whether a file is named as the Consensus Builder's are, or begins as they do."""
    start = source.data[:40].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    return source.name.lower().endswith(".ncb") or start.startswith(b"NICOB version")


def read_ncb(source: Source, options: ReadOptions | None = None) -> dict[str, Any]:
    """The fields of a comparison job: ``entries``, ``input_warnings`` and the file's settings."""
    file = _File(source, options)
    x, u, dof, weights = (file.numbers(key) for key in _LISTS)
    labels = file.items("lablabels") or [f"L{i + 1}" for i in range(len(x))]
    names = [label.lstrip(_MINUS).strip() for label in labels]
    included = [name for name, label in zip(names, labels, strict=True) if label[:1] not in _MINUS]
    for key, found in (("lablabels", labels), ("se", u), ("df", dof)):
        if x and found and len(found) != len(x):
            file.refuse(key, f"found {len(found)} items, but “mean” has {len(x)}.")
    if weights and len(weights) not in (len(names), len(included)):
        file.refuse("poolweights", f"found {len(weights)} weights for {len(names)} laboratories.")
    for place, name in enumerate(names):
        if not name or name in names[:place]:
            fault = f"“{name}” appears twice" if name else f"label no. {place + 1} is empty"
            file.refuse("lablabels", f"{fault}. Give each result a name of its own.")
    if file.problems:
        raise InputError(file.problems)

    unit = units.normalise(file.text("units"))
    job: dict[str, Any] = {"entries": [], "input_warnings": file.warnings}
    for i, name in enumerate(names):
        out = name not in included
        job["entries"].append(
            {
                "lab": name,
                "value": x[i],
                "u": u[i],
                "unit": unit,
                "include": not out,
                "dof": dof[i] if dof and math.isfinite(dof[i]) else None,
                "note": _EXCLUDED if out else "",
            }
        )
    if weights:
        weighted = zip(names if len(weights) == len(names) else included, weights, strict=True)
        job["pool_weights"] = [{"lab": name, "weight": weight} for name, weight in weighted]
    if file.flag("LOODoE"):
        job["doe"] = "leave-one-out"
    if file.flag("doboot") or file.flag("knhacheck"):
        job["dl_uncertainty"] = "bootstrap" if file.flag("doboot") else "knapp-hartung"
    if (coverage := file.text("coverage")) and coverage.rstrip("0").lstrip("0") != ".95":
        job["input_warnings"].append(
            Notice(
                f"{source.name} asks for the coverage probability {coverage}. Key comparisons use "
                "0.95, and so does this evaluation.",
                "comparison.coverage-ignored",
                place=source.name,
            )
        )
    return job


class _File:
    """The ``key=value`` lines of a file, and what is wrong with them."""

    def __init__(self, source: Source, options: ReadOptions | None) -> None:
        self.name = source.name
        self.problems: list[Problem] = []
        self._lines: dict[str, tuple[int, str]] = {}
        self.warnings: list[Notice] = []
        content = unicodedata.normalize("NFC", files.read_text(source, options, self.warnings))
        for row, line in enumerate(content.split("\n"), 1):
            if any(character < " " for character in line.expandtabs()):
                self.problems.append(Problem("it holds a control character.", self.name, row))
            key, equals, text = (part.strip() for part in line.partition("="))
            if key and not equals:
                message = f"found “{key[:40]}”, but a line such as “mean=1.2, 1.3” is needed."
                self.problems.append(Problem(message, self.name, row))
            elif key in self._lines:
                self.problems.append(Problem(f"“{key}” is given twice.", self.name, row))
            elif key:
                self._lines[key] = row, text
        for key in ("mean", "se"):
            if not self.items(key):
                self.problems.append(
                    Problem(f"no {_LISTS[key]} (“{key}=…”) were found.", self.name)
                )

    def refuse(self, key: str, message: str) -> None:
        self.problems.append(Problem(f"{key}: {message}", self.name, self._lines[key][0]))

    def text(self, key: str) -> str:
        return self._lines.get(key, (0, ""))[1]

    def flag(self, key: str) -> bool:
        return self.text(key).upper() == "TRUE"

    def items(self, key: str) -> list[str]:
        text = self.text(key).rstrip(", ")
        return [item.strip() for item in text.split(",")] if text else []

    def numbers(self, key: str) -> list[float]:
        found = []
        for place, item in enumerate(self.items(key), 1):
            try:
                infinite = key == "df" and item.lower() in ("inf", "infinity", "∞")
                number = math.inf if infinite else files.parse_number(item)
            except InputError:
                self.refuse(key, f"item {place} is “{item[:40]}”, but a number is needed.")
                number = 1.0
            if key != "mean" and (number < 0 or (number == 0 and key != "poolweights")):
                self.refuse(key, f"item {place} is {item}, but it must be above zero.")
            found.append(number)
        return found
