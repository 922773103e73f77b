"""The fields that the three pH pages share."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from metro import Notice, ph
from metro.files import ReadOptions, Source
from metro.job import Model
from metro.settings import settings_of
from metro.uncertainty import Input
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, Rows
from metro_app.pages.framework.settings_form import SettingsForm

TEMPERATURE = Field("temperature_C", "t / °C")
_UNCERTAINTY = (
    Field("u", "u", "Standard uncertainty. Or give U and k."),
    Field("U", "U", "Expanded uncertainty"),
    Field("k", "k", "Coverage factor of U"),
    Field("dof", "Deg. of freedom", "If it is empty, they are infinite."),
)


class TemperatureTable:
    """The table of a setting that has a value at each temperature.

    Until it is edited, the setting stays exactly as the job held it.
    """

    def __init__(self, settings: SettingsForm[Any], name: str, *, exact: bool = False) -> None:
        self._form, self._name = settings.form, name
        model: type[Model] = settings.model
        self._declared = settings_of(model)[name]
        self._held: Mapping[float, Any] = settings.value(name) or {}
        self._exact = exact

    @property
    def opened(self) -> Rows:
        """The rows of the job that was opened."""
        return [{"temperature_C": t, **_row(item)} for t, item in self._held.items()]

    def draw(self, symbol: str) -> None:
        """Draw the table, with ``symbol`` above its values."""
        render.caption(f"{self._declared.label}. {self._declared.description}")
        self._form.table(self._name, self._fields(symbol), default=self.opened)

    def read(self, options: ReadOptions, warnings: list[Notice]) -> Mapping[float, Any]:
        """The setting as the form has it. The reader's warnings are added to ``warnings``."""
        if not self._form.holds(self._name):
            return self._held
        if (
            source := self._form.source(self._name, self._fields(""), self._declared.label)
        ) is None:
            return {}
        values, of_table = ph.read_by_temperature(source, options)
        warnings += of_table
        return {t: row["value"] for t, row in values.items()} if self._exact else values

    def _fields(self, symbol: str) -> list[Field]:
        return [TEMPERATURE, Field("value", symbol), *(() if self._exact else _UNCERTAINTY)]


def _row(item: Input | float) -> dict[str, Any]:
    if not isinstance(item, Input):
        return {"value": item}
    stated = item.uncertain_value
    if stated.U is not None:
        return {"value": stated.value, "U": stated.U, "k": stated.k, "dof": stated.dof}
    u = stated.standard_uncertainty if stated.is_stated else None
    return {"value": stated.value, "u": u, "dof": stated.dof}


def table_source(
    form: Form, name: str, fields: Sequence[Field], units: Mapping[str, str]
) -> Source | None:
    """An edited table as a file whose headers state the ``units`` that the user chose."""
    if (source := form.source(name, fields, name.title())) is None:
        return None
    headers = (f"{f.name} / {units[f.name]}" if f.name in units else f.name for f in fields)
    return Source(
        source.name, "\t".join(headers).encode() + b"\n" + source.data.partition(b"\n")[2]
    )


def draw_buffer(settings: SettingsForm[Any]) -> TemperatureTable:
    """Draw the buffer and the coverage. Returns the table of the Debye-Hückel constant."""
    left, right = st.columns((5, 2), gap="large")
    with left:
        settings.row("buffer", "sample")
        settings.field("ionic_strength")
        settings.row("probability", "k")
    with right:
        table = TemperatureTable(settings, "debye_huckel", exact=True)
        table.draw("A")
    return table
