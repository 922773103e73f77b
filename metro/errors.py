"""How Metro refuses input: every problem at once, each with its place and its cause."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

__all__ = ["InputError", "Problem", "Question"]

_MOST_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what was found, what is needed, and where."""

    message: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        column = f"column “{self.column}”" if self.column else ""
        place = ", ".join(part for part in (self.file, row, column) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot give a trustworthy number. ``problems`` lists all that was found."""

    def __init__(self, problems: str | Problem | Iterable[str | Problem]) -> None:
        listed = [problems] if isinstance(problems, str | Problem) else problems
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in listed)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"… and {len(self.problems) - _MOST_SHOWN} more problems.")
        return "\n".join(lines)


class Question(InputError):
    """A file can be read in more than one way, and only its author knows which is meant.

    ``option`` names the field of :class:`metro.files.ReadOptions` that settles it, and ``choices``
    maps each possible answer to its description (it is empty when the answer is a number). For
    the option ``"columns"``, ``choices`` holds the file's headers, and ``wanted`` maps the name of
    each column that could be chosen to its label.
    """

    def __init__(
        self,
        problems: str | Problem | Iterable[str | Problem],
        option: str = "",
        choices: Mapping[str, str] | None = None,
        wanted: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(problems)
        self.option = option
        self.choices = dict(choices or {})
        self.wanted = dict(wanted or {})
