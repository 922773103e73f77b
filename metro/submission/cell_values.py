"""From the cells of a workbook or of a page to a job, with each problem in its place."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import ReadOptions, dates
from metro.files.cells import CellReader
from metro.files.grid import RawCell, as_text
from metro.notices import unique
from metro.submission._job import Form, SubmissionJob
from metro.submission._sheets import Found, Slot, typed
from metro.submission.layout import RESULT_UNIT, TABS, entries

_FORMULAS = ("stated_mean", "stated_sd", "U")
_NO_VALUE = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+|a formula that was never calculated.*")
_ESSENTIAL = {
    "results": ("value",),
    "temperatures": ("temperature_C",),
    "curves": ("stage", "x", "signal"),
}


class Reading:
    """Turns the cells that were found into the job's fields, with the whole form as evidence."""

    def __init__(self, sheets: Sequence[Found], unit: str, options: ReadOptions) -> None:
        self.unit = unit
        self.values: dict[str, Any] = {}
        self.places: dict[tuple[Any, ...], Problem] = {}
        slots = [slot for found in sheets for slot in (*found.fields, *found.columns)]
        texts = (as_text(c) for slot in slots if slot.entry.kind == "date" for c in slot.cells)
        orders = {dates.order_evidence(text) for text in texts} - {None}
        if len(orders) == 1 and not options.date_order:
            options = dataclasses.replace(options, date_order=orders.pop())
        numbers = [c for slot in slots if slot.entry.kind in ("number", "dof") for c in slot.cells]
        self.reader = CellReader("", options, "", numbers)
        for found in sheets:
            self.reader.file = found.place
            self.reader.problems += found.problems
            self._fields(found)
            self._table(found)
        self.warnings = unique(*(found.warnings for found in sheets), self.reader.warnings)

    def job(self, name: str) -> SubmissionJob:
        """The job, or every problem with the cell that it is in."""
        problems = self.reader.problems
        try:
            job = SubmissionJob.model_validate(self.values)
        except ValidationError as error:
            for detail in error.errors(include_url=False):
                problems += self._explained(detail, name)
        if self.reader.question:
            raise Question(problems, *self.reader.question)
        if problems:
            raise InputError(problems)
        return job

    def _explained(self, detail: Mapping[str, Any], name: str) -> list[Problem]:
        place = self.places.get(tuple(detail["loc"]), Problem("", name))
        if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
            return [dataclasses.replace(place, message=p.message) for p in cause.problems]
        found = detail["input"]
        needed = re.sub(r"^\w+ should", "it should", detail["msg"]).replace("'", "")
        needed = re.sub(r"\d{30,}", "1e100", needed)
        what = f"found “{as_text(found)[:60]}”" if isinstance(found, float | str) else "too long"
        return [dataclasses.replace(place, message=f"{what}, but {needed}.")]

    def _fields(self, found: Found) -> None:
        lost = False
        for slot in found.fields:
            key = slot.entry.key
            if slot.entry.computed and key not in _FORMULAS:
                continue
            if key in (*_FORMULAS, "u") and _NO_VALUE.fullmatch(as_text(slot.cells[0])):
                lost = True
            elif (value := self._read(found, slot)[0]) is not None:
                self.values[key] = value
                self.places[key,] = Problem("", found.place, slot.rows[0], slot.heading)
        if lost:
            message = "formulas have no values, so the results are worked out from the entries."
            found.warn("submission.formulas-without-values", message)

    def _table(self, found: Found) -> None:
        if not (grid := found.tab.grid) or not found.columns:
            return
        before = len(self.reader.problems)
        _forget_own_formulas({slot.entry.key: slot.cells for slot in found.columns})
        columns = {slot.entry.key: self._read(found, slot) for slot in found.columns}
        refused = {problem.row for problem in self.reader.problems[before:]}
        labels = {column.key: column.label for column in grid.columns}
        rows: list[dict[str, Any]] = []
        for i, number in enumerate(found.columns[0].rows):
            row = {key: cells[i] for key, cells in columns.items() if cells[i] is not None}
            if missing := [key for key in _ESSENTIAL.get(grid.key, ()) if key not in row]:
                if row and number not in refused:
                    message = f"left out, as “{labels[missing[0]]}” is empty."
                    found.warn("submission.incomplete-row", message, number)
            elif row:
                for slot in found.columns:
                    place = Problem("", found.place, number, slot.heading)
                    self.places[grid.key, len(rows), slot.entry.key] = place
                rows.append(row)
        self.values[grid.key] = rows

    def _read(self, found: Found, slot: Slot) -> list[Any]:
        entry = slot.entry
        if entry.kind == "flag":  # cell by cell: an empty one is no answer
            return [
                self._one(slot, row, cell) for row, cell in zip(slot.rows, slot.cells, strict=True)
            ]
        cells = slot.cells
        if entry.kind in ("date", "choice"):
            cells = ["" if cell in ("-", "–") else cell for cell in cells]
        values, concise, unit = self.reader.column(slot.match, slot.heading, slot.rows, cells)
        if concise:
            row = slot.rows[min(concise)]
            message = "an uncertainty in brackets is not used."
            found.warn("submission.unused-uncertainty", message, row, slot.heading)
        if entry.unit == RESULT_UNIT and unit and unit != self.unit and any(values):
            message = f"this is in {units.pretty(unit)}, but the form’s unit is "
            message += f"{units.pretty(self.unit) or 'not stated'}. Make the two agree."
            self.reader.problems.append(Problem(message, found.place, column=slot.heading))
        elif not entry.unit and unit and entry.kind == "number":
            message = f"the number has the unit {units.pretty(unit)}; give the number alone."
            self.reader.problems.append(Problem(message, found.place, column=slot.heading))
        spelt = {choice.casefold(): choice for choice in entry.choices}
        return [spelt.get(v.casefold(), v) if spelt and v else v for v in values]

    def _one(self, slot: Slot, row: int, cell: RawCell) -> Any:
        return self.reader.column(slot.match, slot.heading, [row], [cell])[0][0]


def _forget_own_formulas(columns: Mapping[str, list[Any]]) -> None:
    """Empty the cells whose formulas have lost their values, if the row's entries give them."""
    for key in ("U", "contribution"):
        for i, cell in enumerate(columns.get(key, ())):
            given = {name for name, cells in columns.items() if cells[i] not in ("", 0)} - {key}
            lost = _NO_VALUE.fullmatch(as_text(cell))
            # Saved as XLS, a formula that shows nothing may come back as 0.
            unfilled = not given and (lost or cell == 0)
            if unfilled or (lost and (key == "U" or given >= {"u", "sensitivity"})):
                columns[key][i] = ""


def read_typed(form: Form, values: Mapping[str, Any], options: ReadOptions) -> SubmissionJob:
    """Read what was typed on a page, as a workbook’s cells would be. Tables are lists of rows."""
    unit = units.normalise(values.get("unit") or "") if form == "assay" else ""
    reading = Reading([typed(tab, values) for tab in TABS[form]], unit, options)
    reading.values |= {"form": form, "input_warnings": reading.warnings}
    return reading.job("")


def with_entries(
    job: SubmissionJob, typed_in: Mapping[str, str], options: ReadOptions
) -> SubmissionJob:
    """A job with some labelled cells changed. ``bottle`` takes numbers, between commas."""
    known = [key for key, entry in entries(job.form).items() if not entry.computed] + ["bottle"]
    if unknown := [key for key in typed_in if key not in known]:
        raise InputError(f"The form has no entry “{unknown[0]}”. It has: {', '.join(known)}.")
    if "unit" in typed_in and job.unit and job.unit != units.normalise(typed_in["unit"]):
        raise InputError(
            "Setting the unit would not convert the results. Issue a form in that unit."
        )
    parsed = read_typed(job.form, {"unit": job.unit, **typed_in}, options)
    changes = {key: getattr(parsed, key) for key in typed_in if key != "bottle"}
    if "bottle" in typed_in:
        held = {bottle.number: bottle for bottle in job.bottles}
        numbers = filter(None, map(str.strip, typed_in["bottle"].split(",")))
        changes["bottles"] = [held.get(number, {"number": number}) for number in numbers]
    changes["simulated"] = job.simulated or parsed.simulated
    return job.replace(**changes, input_warnings=unique(job.input_warnings, parsed.input_warnings))
