"""What the homogeneity and stability pages share."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from metro import InputError
from metro.files import ReadOptions, Source
from metro.job import Job
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.form import Field, Form
from reports.text import as_plain

ANALYTE = Field("analyte", "Analyte", "Leave it empty if there is only one.")
GROUP = Field("group", "Group", "Rows that differ here are evaluated apart, as by temperature.")
RESULT = (Field("value", "Result"), Field("unit", "Unit"))
_UNUSED = re.compile(r"(?:: not used:|,) column “([^”]+)”(?=, column “|\.$)")


class _Table(NamedTuple):
    """The file that the form was filled from, how it was read, and its further columns."""

    source: Source
    options: ReadOptions
    spare: list[str]


class Opening:
    """Opens a study's file, and offers to read it again with a further column as the group."""

    def __init__(
        self,
        form: Form,
        read: Callable[[Source, ReadOptions], Job],
        fill: Callable[[Form, Any], None],
    ) -> None:
        self._form, self._read, self._fill = form, read, fill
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
        spare = [header for text in job.input_warnings for header in _UNUSED.findall(text)]
        self._kept = {"table": _Table(sources[0], options, spare)}
        return job

    def fill(self, form: Form, job: Job) -> None:
        """Fill the form. Reading a file again keeps the settings."""
        self._fill(form, job)
        form.set(**self._kept)

    def grouping(self) -> None:
        """Draw the offer, if the file has further columns: one may be a storage temperature."""
        table: _Table | None = self._form.get("table")
        if table is None or not table.spare:
            return
        held = table.options.columns.get("group")
        index = table.spare.index(held) if held in table.spare else None
        group = st.selectbox(
            "Evaluate apart by", table.spare, index, as_plain,
            f"{self._form.name}:by:{self._form.state.revision}",
            width=280, placeholder="a column that is not used",
            help="The file is read again, which drops any edit of the table. Undo goes back.",
        )  # fmt: skip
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
