"""Charts as vector drawings. Each is a PDF page of its own, which is set into the report's page."""

import io
from concurrent.futures import Future
from functools import cached_property
from typing import Any

from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, DecodedStreamObject, DictionaryObject, NameObject
from reportlab.platypus import Flowable

_TALLEST = 600.0


class VectorChart(Flowable):
    """Holds a chart's place while it is being drawn. :func:`embed` adds the drawing afterwards."""

    def __init__(self, drawing: Future[bytes], width: float) -> None:
        super().__init__()
        self.hAlign, self._drawing, self._room = "CENTER", drawing, width

    @cached_property
    def page(self) -> Any:
        """The drawing, once it is ready."""
        return PdfReader(io.BytesIO(self._drawing.result())).pages[0]

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        """Its size on the page."""
        width, height = float(self.page.mediabox.width), float(self.page.mediabox.height)
        self._scale = min(self._room / width, _TALLEST / height)
        return width * self._scale, height * self._scale

    def draw(self) -> None:
        """Refer to the drawing by a name, and tell the canvas which it is."""
        name = f"/Chart{len(self.canv.charts)}"
        self.canv.charts.append((self.canv.getPageNumber() - 1, name, self.page))
        self.canv.scale(self._scale, self._scale)
        self.canv.addLiteral(f"{name} Do")


def embed(writer: PdfWriter, page_index: int, name: str, chart: Any) -> None:
    """Add a chart's page to the resources of the report's page, as a form (ISO 32000-1, 8.10)."""
    form = DecodedStreamObject()
    form.set_data(chart.get_contents().get_data())
    form[NameObject("/Type")] = NameObject("/XObject")
    form[NameObject("/Subtype")] = NameObject("/Form")
    form[NameObject("/BBox")] = ArrayObject(chart.mediabox)
    form[NameObject("/Resources")] = chart.raw_get("/Resources").clone(writer)
    resources: Any = writer.pages[page_index]["/Resources"]
    forms = resources.setdefault(NameObject("/XObject"), DictionaryObject()).get_object()
    forms[NameObject(name)] = writer._add_object(form.flate_encode())
