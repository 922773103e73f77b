"""Forms for the bench file and the method file: fields that are named by their keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from acquire._settings import Settings
from metro import InputError, Problem
from metro.files import Source
from metro_app.pages.framework import render as _render
from metro_app.pages.framework.form import Form

File = TypeVar("File", bound=Settings)
SCALES = {"mA": 1e3, "ppm": 1e6, "µV": 1e6, "ms": 1e3}
"""Units that are easier to type in than the file's own."""


@dataclass(frozen=True)
class Item:
    """A key of the file, such as ``initial.current_A``, and how it is asked for."""

    key: str
    label: str
    unit: str = ""
    help: str = ""
    text: bool = False
    options: Mapping[Any, str] = field(default_factory=dict)
    required: bool = False
    placeholder: str = ""


class SettingsForm:
    """Draws items, gathers their values, and words what is wrong with them by their labels."""

    def __init__(self, name: str) -> None:
        self.form = Form(name)
        self._data: dict[str, Any] = {}
        self._items: dict[str, tuple[str, Item]] = {}

    def fill(self, data: Mapping[str, Any]) -> None:
        """Show a file's values, in place of all that the form holds."""
        self.form.clear({f"file:{key}": value for key, value in _flat(data)})

    def put(self, key: str, value: Any) -> None:
        """Change one field, in the file's own unit."""
        self.form.set(**{f"file:{key}": value, key: None})
        del self.form.state.values[key]

    def row(self, section: str, items: Sequence[Item], columns: int = 4) -> None:
        """Draw fields side by side. ``section`` names them in messages."""
        for start in range(0, len(items), columns):
            places = st.columns(columns, vertical_alignment="bottom")
            for place, item in zip(places, items[start : start + columns], strict=False):
                with place:
                    self.field(section, item)

    def field(self, section: str, item: Item, **look: Any) -> Any:
        """Draw one field, and return its value in the file's unit."""
        form, held, value = self.form, self.form.get(f"file:{item.key}"), None
        look |= {"help": item.help}
        if item.options:
            value = form.choice(item.key, item.label, item.options, held, **look)
        elif item.text:
            value = form.text(
                item.key, item.label, held or "", placeholder=item.placeholder, **look
            )
        else:
            scale, before = SCALES.get(item.unit, 1), len(form.problems)
            typed = form.number(
                item.key, item.label, _scaled(held, scale), unit=item.unit,
                required=item.required, placeholder=item.placeholder, **look,
            )  # fmt: skip
            value = _scaled(typed, 1 / scale)
            form.problems[before:] = [Problem(f"{section}: {p}") for p in form.problems[before:]]
        self._items[item.key] = (section, item)
        *groups, name = item.key.split(".")
        group = self._data.setdefault(groups[0], {}) if groups else self._data
        if value is not None and (value != "" or item.text):
            group[name] = value
        return value

    def gather(self, kind: type[File]) -> File:
        """The file that the fields drawn so far describe."""
        self.form.check()
        try:
            return kind.parse(self._data)
        except InputError as error:
            raise InputError([self._reworded(p.message) for p in error.problems]) from None

    def upload(self, kind: type[File], label: str) -> File | None:
        """An upload field, and the file that it was given, once."""
        key = f"{self.form.name}:upload:{self.form.state.revision}"
        if file := st.file_uploader(label, key=key):
            try:
                return kind.read(Source(file.name, file.getvalue()))
            except InputError as error:
                _render.error(error)
        return None

    def _reworded(self, message: str) -> str:
        place, _, cause = message.partition(": ")
        key = place.replace(" → ", ".")
        if key not in self._items:
            sections = [s for k, (s, _) in self._items.items() if k.startswith(f"{key}.")]
            return f"{sections[0]}: {cause}" if sections else message
        section, item = self._items[key]
        scale = SCALES.get(item.unit, 1)
        if scale != 1:
            cause = re.sub(r"-?\d[\d.]*(?:e-?\d+)?", lambda n: f"{float(n[0]) * scale:g}", cause)
        return f"{section}: {item.label}: {cause}"


def _scaled(value: float | None, scale: float) -> float | None:
    if value is None or scale == 1:
        return value
    return float(f"{value * scale:.14g}")  # or 4.91 mA would become 0.004910000000000001 A


def _flat(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{key}.")
        else:
            yield prefix + key, value
