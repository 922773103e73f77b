"""Merged, hidden and struck-through cells in the tables of each method."""

import datetime
import io

import openpyxl
import pytest
from openpyxl.styles import Font

from metro import InputError, Question, comparison, materials, titrimetry, validation
from metro.files import ReadOptions, Source
from tests.files.test_cases import table

SKIP = ReadOptions(hidden="skip")


def workbook(rows, merged=(), struck=(), hidden=(), formats=()):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    for cell in struck:
        sheet[cell].font = Font(strike=True)
    for row in hidden:
        sheet.row_dimensions[row].hidden = True
    for cell, text in dict(formats).items():
        sheet[cell].number_format = text
    book.save(data := io.BytesIO())
    return Source("t.xlsx", data.getvalue())


@pytest.mark.parametrize("look", [{"merged": ["A2:A3"]}, {"struck": ["A3"]}])
def test_one_group_loses_one_value(look):
    file = workbook([["A", "B"], [1.5, 2.5], [1.6, 2.6], [1.7, 2.7]], **look)
    job = validation.read(file, SKIP)
    assert [group.values for group in job.groups] == [(1.5, 1.7), (2.5, 2.6, 2.7)]
    assert {"reader.merged-result", "reader.hidden-left-out"} & {w.code for w in job.input_warnings}


def test_one_volume_is_not_that_of_two_titrations():
    rows = [["role", "mass", "volume"], ["sample", 0.1, 10], ["sample", 0.11]]
    with pytest.raises(InputError, match="row 3, column “volume”"):
        titrimetry.read_purity(workbook(rows, merged=["C2:C3"]))


def test_a_hidden_point_of_stacked_curves():
    curve = [["V", "pH"], *([i, 2 + i] for i in range(8))]
    file = workbook([*curve, [], *curve], hidden=[4])
    with pytest.raises(Question, match="row 4"):
        titrimetry.read_endpoint(file)
    job = titrimetry.read_endpoint(file, options=SKIP)
    assert [len(curve.titrant) for curve in job.curves] == [7, 8]


def test_a_power_of_ten_in_a_number_format():
    formats = dict.fromkeys(("B2", "C2"), '0.0"×10⁻³"')
    (entry,) = comparison.read(
        workbook([["lab", "x", "u"], ["A", 1.5, 0.2]], formats=formats)
    ).entries
    assert (entry.value, entry.u) == (0.0015, 0.0002)


def test_a_column_of_months_may_hold_dates():
    dates = [datetime.date(2024, month, 1) for month in (1, 4, 7)]
    typed = table("Month,value | Jan 2024,1.5 | Apr 2024,1.5 | Jul 2024,1.5")
    for file in (typed, workbook([["Month", "value"], *([date, 1.5] for date in dates)])):
        job = materials.read_stability(file, shelf_life=12)
        assert [each.date for each in job.observations] == dates
