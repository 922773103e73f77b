"""Charts as pictures, with no browser."""

from functools import cache
from pathlib import Path

from reports import fonts
from reports.document import Chart

__all__ = ["WIDTH", "png"]

WIDTH = 680
"""The width of a printed chart, in the chart's own pixels."""


def png(chart: Chart, scale: float) -> bytes:
    """Draw a chart, ``scale`` image pixels to each of its own."""
    import vl_convert

    _register(fonts.folder())
    if extra := fonts.extra_font():
        _register(extra.parent)
    spec = chart.spec()
    spec = {"width": WIDTH, **spec, "config": spec.get("config", {}) | {"font": fonts.FAMILY}}
    return vl_convert.vegalite_to_png(spec, scale=scale, allowed_base_urls=[])


@cache
def _register(folder: Path) -> None:
    import vl_convert

    vl_convert.register_font_directory(str(folder))
