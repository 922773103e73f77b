"""What bench and method files share: a versioned TOML form."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import tomli_w

from metro.errors import check_format
from metro.files import SourceLike, load, read_job_file
from metro.job import Model


class SettingsFile(Model):
    """A model that is kept as a file."""

    FORMAT: ClassVar[str]

    @classmethod
    def read(cls, file: SourceLike) -> Self:
        """Open a file.

        Args:
            file: A TOML or JSON file.

        Returns:
            Its validated settings.

        Raises:
            InputError: With all that is wrong with it.
        """
        source = load(file)
        return cls.from_dict(read_job_file(source), source=source.name)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Open the stored form.

        Args:
            data: The keys of the file. ``format`` may be absent from one written by hand.
            source: The name of the file, for the messages.

        Returns:
            Its validated settings.

        Raises:
            InputError: With all that is wrong with it.
        """
        fields = dict(data)
        check_format(fields.pop("format", cls.FORMAT), cls.FORMAT, source=source)
        return cls.parse(fields, source=source)

    def to_dict(self) -> dict[str, Any]:
        """The stored form."""
        return {"format": self.FORMAT, **self.model_dump(mode="json", exclude_none=True)}

    def to_toml(self) -> str:
        """The text of the file."""
        return tomli_w.dumps(self.to_dict())
