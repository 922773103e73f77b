"""The process that draws charts. :mod:`reports.images` starts it, and talks to it through pipes.

vl-convert holds Python's lock while it draws. In a process of its own it starts while the caller
is still importing, draws while the pages are laid out, and never stalls other users of the app.
It imports nothing of Metro, and ends when its input does.
"""

import pickle
import signal
import sys
from typing import Any

import vl_convert

_FIRST_CHART = {
    "data": {"values": [{"x": 1}]},
    "mark": "point",
    "encoding": {"x": {"field": "x", "type": "quantitative"}},
}


def _draw(spec: dict[str, Any], kind: str, scale: float) -> bytes:
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    if kind == "svg":
        return svg.encode()
    return vl_convert.svg_to_pdf(svg) if kind == "pdf" else vl_convert.svg_to_png(svg, scale=scale)


def _serve(font_folders: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for folder in font_folders:
        vl_convert.register_font_directory(folder)
    _draw(_FIRST_CHART, "svg", 1)  # the first one loads Vega
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr, attr-defined, unused-ignore]
        try:
            reply: bytes | str = _draw(*pickle.load(sys.stdin.buffer))
        except ValueError as error:
            reply = str(error)
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(sys.argv[1:])
