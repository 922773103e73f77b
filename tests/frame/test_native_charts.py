"""A workbook's own charts show what the PDF's do, or else are pictures."""

import io

import openpyxl
import pytest
from openpyxl.utils.cell import range_to_tuple
from pytest import approx

from metro import comparison
from metro.files import Source
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports import charts, xlsx
from reports import document as doc
from reports.comparison._charts import LEFT_OUT, Mark, by_lab


def drawn(spec):
    """The workbook of one chart, and its first sheet."""
    book = openpyxl.load_workbook(
        io.BytesIO(xlsx.render(doc.Document("T", [doc.Chart("C", spec.copy)])))
    )
    return book, book.active


def cells(book, source):
    reference = getattr(source, "numRef", None) or source.strRef
    name, (column, top, _, bottom) = range_to_tuple(reference.f)
    found = [book[name].cell(row, column) for row in range(top, bottom + 1)]
    assert all(cell.data_type != "f" for cell in found)
    return [cell.value for cell in found]


def test_points_bars_curves_and_rules_keep_their_numbers():
    layers = [
        charts.points([1, 2], [4.8961, 4.8965], "=1+1", error=[0.0002, 0.0003]),
        charts.line([3, 1], [4.8970, 4.8960], "Fit"),
        charts.vline(1.5, "End"),
    ]
    book, sheet = drawn(charts.xy("=A1", "y", layers))
    ((chart,), pictures) = sheet._charts, sheet._images
    points, line, rule = chart.series
    assert not pictures and book["Chart data"].sheet_state == "hidden"
    assert [cells(book, each) for each in (points.tx, points.xVal, points.yVal)] == [
        ["=1+1"],
        [1, 2],
        [4.8961, 4.8965],
    ]
    for side in (points.errBars.plus, points.errBars.minus):
        assert cells(book, side) == approx([0.0002, 0.0003])
    assert (cells(book, line.xVal), cells(book, line.yVal)) == ([1, 3], [4.8960, 4.8970])
    scale = chart.y_axis.scaling
    assert 4.895 < scale.min <= 4.8959 and 4.8970 <= scale.max < 4.898
    assert (cells(book, rule.xVal), cells(book, rule.yVal)) == ([1.5, 1.5], [scale.min, scale.max])
    assert cells(book, chart.x_axis.title.tx) == ["=A1"]


@pytest.mark.parametrize("centre", [4.0, 0.05, -30.0])
def test_the_band_of_a_reference_value_is_where_it_belongs(centre):
    marks = [Mark(lab, centre + d, 0.3, "In") for lab, d in {"B": 0.2, "A": -0.1}.items()]
    book, sheet = drawn(by_lab(marks, "x", centre, 0.25, "KCRV ± U"))
    (chart,) = sheet._charts
    start, above, below = (cells(book, each.val)[0] for each in chart.series)
    assert (start + below, start + above) == approx((centre - 0.25, centre + 0.25))
    assert start * above >= 0 and start * below >= 0  # or the columns would not be stacked
    rule, points = chart._charts[1].series
    assert cells(book, rule.val) == [centre] * 2
    assert cells(book, points.cat) == ["A", "B"]
    assert cells(book, points.val) == approx([centre - 0.1, centre + 0.2])


def far_result(y):
    marks = [Mark(f"L{i}", i / 10, 0.1, "In") for i in range(5)]
    return by_lab([*marks, Mark("Far", y, 0.1, LEFT_OUT)], "x", 0.2, 0, "")


def test_a_result_is_marked_as_beyond_the_scale_only_if_it_is():
    assert len(drawn(far_result(50))[1]._charts) == 1
    spec = far_result(50)
    for layer in spec["layer"]:
        for row in layer["data"]["values"]:
            row.update({"beyond": 0.55} if "beyond" in row else {})  # within the rounded axis
    assert not drawn(spec)[1]._charts


POINTS = charts.points([1, 2], [3, 4], "A")


def with_other_labels():
    spec = charts.xy("x", "y", [POINTS])
    spec["layer"][0]["encoding"]["x"]["axis"] = {"labelExpr": "['P', 'Q'][datum.value - 1]"}
    return spec


@pytest.mark.parametrize(
    "spec",
    [
        charts.xy("x", "y", [POINTS, charts.band([1, 2], [2, 3], [4, 6], "B")]),
        charts.xy(
            "x", "y", [POINTS, charts.points([3], [5], "A", hollow=True), charts.hline(1, "B")]
        ),
        charts.xy("x", "y", [POINTS]) | {"transform": [{"filter": "datum.x > 1"}]},
        charts.xy("x", "y", [charts.points([1], [1])]),
        charts.xy("x", "y", [charts.points([1, 2], [1, float("nan")])]),
        with_other_labels(),
        {"layer": [{"data": {"values": [{"x": 1}]}, "mark": "point"}]},
    ],
    ids=["band", "hollow", "transform", "one point", "not a number", "labels", "short form"],
)
def test_what_a_spreadsheet_cannot_draw_is_a_picture(spec):
    _, sheet = drawn(spec)
    assert (len(sheet._charts), len(sheet._images)) == (0, 1)


@pytest.mark.parametrize("offset", [0, 4.9, -1e6])
@pytest.mark.parametrize("size", [1e-9, 0.003, 70])
def test_an_axis_holds_every_point_and_tells_its_labels_apart(offset, size):
    values = [(offset + each) * size for each in (0.13, 0.97)]
    (chart,) = drawn(charts.xy("x", "y", [charts.points([1, 2], values)]))[1]._charts
    axis, code = chart.y_axis, chart.y_axis.numFmt.formatCode
    assert axis.scaling.min <= values[0] and values[1] <= axis.scaling.max
    digits = len(code.partition("E")[0].partition(".")[2])
    for tick in (axis.scaling.min, axis.scaling.min + axis.majorUnit):
        label = f"{tick:.{digits}{'e' if 'E' in code else 'f'}}"
        assert float(label) == approx(tick, abs=axis.majorUnit / 1000)


def test_a_workbook_with_native_charts_opens_again_as_its_job():
    job = comparison.read(EXAMPLES / "ccqm-k96-2023-1.toml")
    book = evaluate(job).xlsx()
    assert sum(len(sheet._charts) for sheet in openpyxl.load_workbook(io.BytesIO(book))) == 2
    assert comparison.read(Source("a.xlsx", book)).to_dict() == job.to_dict()
