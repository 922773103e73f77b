"""What the homogeneity and stability pages share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from metro import InputError
from metro.files import ReadOptions, Source
from metro.job import Job
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm
from reports.text import as_plain


class _Table(NamedTuple):
    """The file that the form was filled from, how it was read, and its further columns."""

    source: Source
    options: ReadOptions
    spare: list[str]


def common_unit(form: Form) -> None:
    """A field that gives its unit to each row of the table that has none."""
    if all(row.get("unit") for row in form.rows("observations")):
        return

    def fill_in() -> None:
        if unit := form.get("common unit", "").strip():
            rows = form.rows("observations")
            form.set(observations=[row | {"unit": row.get("unit") or unit} for row in rows])
            form.forget("common unit")

    label = "Unit for the rows that have none"
    form.text("common unit", label, placeholder="such as mol/kg", on_change=fill_in, width=280)


class Opening:
    """Opens a study's file, and offers to read it again with a further column as the group."""

    def __init__(
        self, settings: SettingsForm[Any], read: Callable[[Source, ReadOptions], Job]
    ) -> None:
        self._form, self._settings, self._read = settings.form, settings, read
        self._kept: dict[str, Any] = {}

    def read(self, sources: list[Source], options: ReadOptions) -> Job:
        """The job of one file."""
        if len(sources) > 1:
            raise InputError("Open one file at a time. One table can hold several analytes.")
        if regrouped := st.session_state.pop(f"{self._form.name}:regrouped", None):
            self._kept = self._form.state.values | {"table": regrouped}
            self._kept.pop("observations", None)
            return self._read(regrouped.source, regrouped.options)
        job = self._read(sources[0], options)
        unused = (each for each in job.input_warnings if each.code == "reader.unused-columns")
        spare = [header for warning in unused for header in warning.subjects]
        self._kept = {"table": _Table(sources[0], options, spare)}
        return job

    def fill(self, form: Form, job: Any) -> None:
        """Fill the form. Reading a file again keeps the settings."""
        self._settings.fill(job)
        form.set(observations=[each.model_dump() for each in job.observations])
        form.set(**self._kept)

    def grouping(self) -> None:
        """Draw the offer, if the file has further columns: one may be a storage temperature."""
        table: _Table | None = self._form.get("table")
        if table is None or not table.spare:
            return
        held = table.options.columns.get("group")
        index = table.spare.index(held) if held in table.spare else None
        group = st.selectbox(
            "Evaluate apart by",
            table.spare,
            index,
            as_plain,
            f"{self._form.name}:by:{self._form.state.revision}",
            width=280,
            placeholder="a column that is not used",
            help="The file is read again, which drops any edit of the table. Undo goes back.",
        )
        if not group or group == held:
            return
        options = replace(table.options, columns={**table.options.columns, "group": group})
        try:
            self._read(table.source, options)
        except InputError as error:
            render.error(error)
            return
        st.session_state[f"{self._form.name}:regrouped"] = table._replace(options=options)
        navigation.send(self._form.name, [table.source])
