"""What bench and method files share: a versioned TOML form."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import tomli_w

from metro import InputError, Problem
from metro.files import SourceLike, load, read_job_file
from metro.job import Model


class Settings(Model):
    """A model that is kept as a file."""

    FORMAT: ClassVar[str]

    @classmethod
    def read(cls, file: SourceLike) -> Self:
        """Open a file, listing all that is wrong with it."""
        source = load(file)
        return cls.from_dict(read_job_file(source), source=source.name)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Open the stored form. ``format`` may be absent from one written by hand."""
        fields = dict(data)
        check_format(fields.pop("format", cls.FORMAT), cls.FORMAT, source)
        return cls.parse(fields, source=source)

    def to_dict(self) -> dict[str, Any]:
        """The stored form."""
        return {"format": self.FORMAT, **self.model_dump(mode="json", exclude_none=True)}

    def to_toml(self) -> str:
        """The text of the file."""
        return tomli_w.dumps(self.to_dict())


def check_format(found: object, wanted: str, source: str) -> None:
    """Refuse another kind of file, or a newer version of this kind."""
    if found != wanted:
        newer = str(found).split()[:1] == wanted.split()[:1]
        hint = " A newer release may open it." if newer else ""
        message = f"the format is “{found}”, and “{wanted}” is needed here.{hint}"
        raise InputError(Problem(message, source))
