"""A plot as an XlsxWriter chart, with its numbers in a hidden sheet."""

import math
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from reports.charts import DASHES, GREY
from reports.native_charts._plot import ARROWS, MARKERS, Axis, Plot, Series
from reports.text import unbroken

_DASH_NAMES = ("solid", "dash", "round_dot", "dash_dot", "square_dot", "long_dash")
_FONT = {"size": 9, "bold": False, "color": "#1f2933"}
_NOTHING = {"none": True}


class ChartSheet:
    """Makes the charts of a ``workbook``, and holds their numbers for a sheet of this ``name``."""

    def __init__(self, workbook: Any, name: str) -> None:
        self._workbook, self._name = workbook, name
        self._columns: list[tuple[int, int, Sequence[Any]]] = []
        self._top = self._bottom = self._column = 0

    def chart(self, plot: Plot, title: str) -> Any:
        """The chart, to insert into a sheet."""
        self._top, self._column = self._bottom, 0
        self._cells(title, ())
        if plot.series[0].kind == "bars":
            chart = self._bars(plot)
        else:
            chart = self._marks(plot)
            chart.set_x_axis(self._axis(plot.x))
            upright = self._axis(plot.y)
            if any(each.kind == "band" for each in plot.series):
                del upright["crossing"]  # columns start where the axes cross, which must be zero
            chart.set_y_axis(upright)
        chart.set_title(_NOTHING)
        chart.set_chartarea({"border": _NOTHING})
        return chart

    def finish(self) -> None:
        """Add the sheet of numbers, after those that people read."""
        if not self._columns:
            return
        sheet = self._workbook.add_worksheet(self._name)
        sheet.hide()
        for top, column, values in self._columns:
            for row, value in enumerate(values, top):
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif value is not None:
                    sheet.write_number(row, column, value)

    def _cells(self, header: str, values: Sequence[Any]) -> list[Any]:
        """Put a column under a ``header``, and refer to its values."""
        top, column = self._top, self._column
        self._columns.append((top, column, [header, *values]))
        self._column, self._bottom = column + 1, max(self._bottom, top + len(values) + 2)
        return [self._name, top + 1, column, top + len(values), column]

    def _text(self, text: str) -> list[Any] | None:
        """A text in a cell. Given as it is, one that begins with = would be taken for a formula."""
        return self._cells("Label", [text])[:3] if text else None

    def _bars(self, plot: Plot) -> Any:
        chart, (bars,) = self._workbook.add_chart({"type": "bar"}), plot.series
        chart.add_series(
            {
                "categories": self._cells("Name", bars.x),
                "values": self._cells(plot.y.title, bars.y),
                "fill": {"color": bars.colour},
                "gap": 20,
                "data_labels": _labels(bars.labels, "outside_end", _FONT),
            }
        )
        # For bars, XlsxWriter's y is the axis of names.
        chart.set_y_axis(self._axis(plot.x) | {"reverse": True, "crossing": "max"})
        chart.set_x_axis(self._axis(plot.y) | {"crossing": 0, "label_position": "next_to"})
        chart.set_legend(_NOTHING)
        return chart

    def _marks(self, plot: Plot) -> Any:
        names = self._cells("Name", plot.x.names) if plot.x.names else None
        chart = marks = self._workbook.add_chart({"type": "line" if names else "scatter"})
        entries: list[tuple[str, bool]] = []  # each series' name, and whether it has markers
        for band in (each for each in plot.series if each.kind == "band"):
            chart = self._band(band, names, len(plot.x.names))
            chart.combine(marks)
            entries += [("", False), (band.name, False), ("", False)]
        for each in plot.series:
            if each.kind != "band":
                marks.add_series(self._series(each, plot, names))
                entries.append(("" if each.kind == "labels" else each.name, each.kind == "points"))
        chart.set_legend(_legend(entries))
        return chart

    def _band(self, band: Series, names: Any, count: int) -> Any:
        """Stacked columns that touch: a clear one up to the band, and its parts on either side."""
        (low,), (high,) = band.low, band.high
        start = min(max(0.0, low), high)
        chart = self._workbook.add_chart({"type": "column", "subtype": "stacked"})
        shade = {"color": band.colour, "transparency": 80}
        parts = (
            ("Start", start, _NOTHING),
            ("Above", high - start, shade),
            ("Below", low - start, shade),
        )
        for header, size, fill in parts:
            values = self._cells(f"Band: {header}", [size] * count)
            series = {"name": self._text(band.name), "categories": names, "values": values}
            chart.add_series(series | {"fill": fill, "border": _NOTHING, "gap": 0})
        return chart

    def _series(self, series: Series, plot: Plot, names: Any) -> dict[str, Any]:
        def placed(values: Sequence[Any], gap: Any = None) -> list[Any]:
            """One value for each name of the axis, if it has names."""
            by_name = dict(zip(series.x, values, strict=True))
            return [by_name.get(name, gap) for name in plot.x.names] if names else list(values)

        header = "Place of a label" if series.kind == "labels" else plot.y.title
        colour = {"color": series.colour}
        made: dict[str, Any] = {
            "name": self._text(series.name),
            "categories": names or self._cells(plot.x.title, series.x),
            "values": self._cells(header, placed(series.y)),
            "line": _NOTHING,
            "marker": {"type": "none"},
        }
        if series.kind == "line":
            dash = _DASH_NAMES[DASHES.index(series.dash)] if series.dash in DASHES else "solid"
            made["line"] = colour | {"width": 1.25, "dash_type": dash}
        elif series.kind == "points":
            is_solid = series.filled and series.shape != "cross"  # or Excel would draw a square
            fill = colour if is_solid else _NOTHING
            made["marker"] = {"type": MARKERS[series.shape], "size": 5, "border": colour}
            made["marker"]["fill"] = fill
        elif series.shape in ARROWS:
            made["data_labels"] = _labels(placed(series.labels), "center", _FONT | colour)
        else:
            side = "above" if series.y[0] < (plot.y.low + plot.y.high) / 2 else "below"
            font = colour | {"size": 8, "rotation": -90}
            made["data_labels"] = _labels(placed(series.labels), side, font)
        if series.high:
            made["y_error_bars"] = {"type": "custom", "end_style": 0, "line": colour}
            for side, ends in (("plus", series.high), ("minus", series.low)):
                sizes = placed([abs(end - y) for end, y in zip(ends, series.y, strict=True)], 0)
                made["y_error_bars"][f"{side}_values"] = self._formula(f"Bar, {side}", sizes)
                made["y_error_bars"][f"{side}_data"] = sizes
        return made

    def _formula(self, header: str, values: Sequence[float]) -> str:
        name, *corners = self._cells(header, values)
        return f"={quote_sheetname(name)}!{xl_range_abs(*corners)}"

    def _axis(self, axis: Axis) -> dict[str, Any]:
        made: dict[str, Any] = {
            "name": self._text(axis.title),
            "name_font": _FONT | {"size": 10},
            "num_font": _FONT | {"rotation": axis.angle},
            "line": {"color": GREY},
            "label_position": "low",
            "crossing": "min",
            "major_gridlines": {"visible": not axis.names, "line": {"color": "#e8ebef"}},
        }
        if axis.names:
            return made | {"interval_unit": 1}
        made |= {"min": axis.low, "max": axis.high}
        if axis.logarithmic:
            return made | {"log_base": 10, "num_format": "0E+0"}
        return made | {"major_unit": axis.step, "num_format": _number_format(axis)}


def _legend(entries: Sequence[tuple[str, bool]]) -> dict[str, Any]:
    """One entry for each name: that of its markers, if it has any."""
    kept: dict[str, int] = {}
    for index in sorted(range(len(entries)), key=lambda index: not entries[index][1]):
        if name := entries[index][0]:
            kept.setdefault(name, index)
    if not kept:
        return _NOTHING
    others = [index for index in range(len(entries)) if index not in kept.values()]
    return {"position": "top", "font": _FONT, "delete_series": others}


def _labels(texts: Sequence[str | None], position: str, font: dict[str, Any]) -> dict[str, Any]:
    custom = [
        {"value": unbroken(text), "font": font} if text else {"delete": True} for text in texts
    ]
    return {"value": True, "position": position, "font": font, "custom": custom}


def _number_format(axis: Axis) -> str:
    """With the digits that tell one label from the next."""
    last = math.floor(math.log10(axis.step) + 1e-9)
    first = math.floor(math.log10(max(abs(axis.low), abs(axis.high))) + 1e-9)
    if not -6 <= first <= 9:
        return f"0.{'0' * max(first - last, 1)}E+0"
    return f"0.{'0' * -last}" if last < 0 else "0"
