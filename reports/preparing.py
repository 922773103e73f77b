"""Getting ready to print a document while it is being read, so that its first PDF is quick too."""

import threading
from functools import cache

from reports import document as doc
from reports import images


def prepare(document: doc.Document) -> None:
    """Start what the ``document`` will need, in the background. A second call costs nothing."""
    images.start(sum(isinstance(block, doc.Chart) for block in doc.walk(document.blocks)))
    if document.has_contents:  # a short one is quick enough without
        _load_pdf_writer()


@cache
def _load_pdf_writer() -> None:
    def load() -> None:
        from reports import pdf

        pdf.render(doc.Document("", [doc.Formula(r"\sqrt{\frac{s^2}{n}}", "")]))

    threading.Thread(target=load, name="pdf writer").start()
