"""Who issues a certificate."""

import base64
import io
import warnings
from collections.abc import Iterator
from typing import Any

from pydantic import field_validator

from metro import files
from metro.errors import InputError, Problem
from metro.job import Model
from metro.settings import setting

_LOGO_BYTES = 2_000_000
_LOGO_PIXELS = 25_000_000


class Producer(Model):
    """The producer's details, which are set once and copied into each certificate's job."""

    name: str = setting("Producer's name", default="", max_length=300)
    address: str = setting("Address", default="", max_length=400, lines=2)
    contact: str = setting("Telephone, e-mail or web address", default="", max_length=300)
    accreditation: str = setting("Accreditation", default="", max_length=400, lines=2)
    serial_prefix: str = setting(
        "Prefix of serial numbers",
        "A serial number is this, a hyphen, and a count from 0001.",
        default="CRM",
    )
    logo: str = setting("Logo", "A PNG or JPEG picture in base 64; see with_logo.", default="")

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        return ((name, value) for name, value in super().__repr_args__() if name != "logo")

    @property
    def logo_bytes(self) -> bytes:
        """The logo's file; empty if there is none."""
        return base64.b64decode(self.logo)

    def with_logo(self, file: files.SourceLike) -> "Producer":
        """The same producer, with the logo in a PNG or JPEG ``file``."""
        source = files.load(file)
        try:
            _check_picture(source.data)
        except ValueError as error:
            raise InputError(Problem(str(error), source.name)) from None
        return self.replace(logo=base64.b64encode(source.data).decode())

    @field_validator("serial_prefix")
    @classmethod
    def _fit_for_a_file_name(cls, prefix: str) -> str:
        plain = prefix.isascii() and prefix.replace("-", "").isalnum() and prefix[0] != "-"
        if not plain or len(prefix) > 16:
            raise ValueError("use 1 to 16 letters (A to Z), digits or hyphens, as in CRM.")
        return prefix.upper().rstrip("-")

    @field_validator("logo")
    @classmethod
    def _a_picture(cls, logo: str) -> str:
        if logo:
            try:
                data = base64.b64decode(logo, validate=True)
            except ValueError:
                raise ValueError("this is not a picture in base 64.") from None
            _check_picture(data)
        return logo


def _check_picture(data: bytes) -> None:
    from PIL import Image

    if len(data) > _LOGO_BYTES:
        raise ValueError("the logo is larger than the limit of 2 MB.")
    too_large = "the logo has more than the limit of 25 million pixels."
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        if picture.width * picture.height > _LOGO_PIXELS:
            raise ValueError(too_large)
        picture.load()
    except Image.DecompressionBombError:
        raise ValueError(too_large) from None
    except (OSError, SyntaxError):  # Pillow's word for a broken PNG
        raise ValueError("the logo must be a whole PNG or JPEG picture.") from None
