"""How Metro refuses input: every problem at once, each with its place and its cause."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from metro.notices import Notice, Severity

__all__ = ["InputError", "Problem", "Question", "check_format"]

_MOST_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what was found, what is needed, and where.

    Attributes:
        message: What was found, and what is needed.
        file: The name of the file.
        row: The row of the table, as a spreadsheet numbers it.
        column: The header of the column.
        code: The kind of problem, where a program has to tell it from others.
        key: The path of the setting at fault, such as ``("initial", "current_A")``.
        form_message: The message with the labels and the units that a form shows, if it differs.
    """

    message: str
    file: str = ""
    row: int | None = None
    column: str = ""
    code: str = field(default="", compare=False)
    key: tuple[str | int, ...] = field(default=(), compare=False)
    form_message: str = field(default="", compare=False)

    @property
    def place(self) -> str:
        """The file, the row and the column, as far as they are known."""
        row = "" if self.row is None else f"row {self.row}"
        column = f"column “{self.column}”" if self.column else ""
        return ", ".join(part for part in (self.file, row, column) if part)

    def as_warning(
        self, code: str, *, severity: Severity = "warning", subjects: Iterable[str] = ()
    ) -> Notice:
        """The same words and place as a warning, with its ``code``, ``severity``, ``subjects``."""
        return Notice(self.message, code, severity=severity, subjects=subjects).at(self.place)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """The input cannot give a trustworthy number.

    Args:
        problems: One problem or several, each a text or a :class:`Problem`. They are kept as a
            tuple of problems in the attribute of the same name.
    """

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
    """The input can be read in more than one way, and only its author knows which is meant.

    Args:
        problems: What is in doubt, and where.
        option: What settles it: a field of :class:`metro.files.ReadOptions`, or an argument of
            the function that asks.
        choices: Each possible answer with its description. It is empty when the answer is a
            number. For the option ``"columns"`` it holds the file's headers.
        wanted: For the option ``"columns"``, the name and label of each column to be chosen.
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


def check_format(found: object, *readable: str, source: str = "") -> None:
    """Refuse another kind of file, or a version of this kind that this release cannot read.

    Args:
        found: The format that the file names, such as ``"metro-run 1"``.
        readable: The formats that can be read, the newest first.
        source: The name of the file, for the message.

    >>> check_format("metro-run 2", "metro-run 1")
    Traceback (most recent call last):
    metro.errors.InputError: the format is “metro-run 2”, and this release reads “metro-run 1”. ...
    """
    if found in readable:
        return
    if str(found).split()[:1] == readable[0].split()[:1]:
        cause = f"this release reads “{readable[0]}”. A newer release may open it."
    else:
        cause = f"“{readable[0]}” is needed here."
    raise InputError(Problem(f"the format is “{found}”, and {cause}", source, code="format"))
