"""Whether the pages of a PDF say what its attached job gives.

The text is compared, and not its picture. So this finds an edited value, but not every forgery.
"""

import datetime
import difflib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any, Literal

from metro import InputError, __version__
from metro.rounding import Number
from metro_app.evaluation import ATTACHMENT, Evaluation
from reports import document as doc
from reports.text import as_plain

Outcome = Literal["confirmed", "failed", "not established"]
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DECIMAL = re.compile(r"(?<![\d.])\d+\.\d+(?!\.?\d)")
_LEADING_FIGURES = re.compile(r"\(?([−-]?\d+(?:\.\d+)?)(?: ± (\d+(?:\.\d+)?))?(?![\d.e]| ×)")
_MOST_LISTED = 3


@dataclass(frozen=True)
class _Printed:
    """What a PDF shows and carries."""

    pages: list[str]
    outside_drawings: list[str]
    pictures: int
    annotations: list[str]
    attachments: dict[str, list[bytes]]


def compare_pages(
    pdf: bytes, evaluation: Evaluation, software: object, corrected: bool
) -> tuple[Outcome, str]:
    """Compare the pages with the attached job's ``evaluation``, and explain the outcome.

    Args:
        pdf: The file.
        evaluation: Its attached job, evaluated now.
        software: The release that it says it was written by. Another release's layout cannot be
            repeated, so only the main figures are compared then.
        corrected: Whether a correction has changed its values since.
    """
    try:
        found = _read(pdf)
    except Exception:  # a damaged file can fail anywhere in the parser
        return "failed", "Its pages are damaged, and cannot be read."
    if software == __version__:
        try:
            return _whole(found, _read(evaluation.pdf()))
        except InputError:
            why = "This computer lacks a font to print it again"
    else:
        why = f"It was written by Metro {software}"
    if set(found.annotations) - {"/Widget"}:
        return "failed", "Comments or drawings have been laid over its pages."
    text = "\n".join(found.pages)
    if isinstance(values := getattr(evaluation.document, "values", None), doc.Table):
        if wrong := list(_certified_differences(text, values, evaluation.document, corrected)):
            return _failure(wrong)
        only = "only the certified values and the decimal numbers were compared"
        return "not established", f"{why}, so {only}. They agree with the attached job."
    compared = list(_key_figures(text, evaluation.document))
    wrong = list(filter(None, compared))
    if wrong and not corrected:
        return _failure(wrong)
    text = f"{why}, so only key figures were compared: {len(compared) - len(wrong)} agree."
    if wrong:
        text += f" These differ, which the correction may explain: {' '.join(wrong)}"
    return "not established", text


def _whole(found: _Printed, expected: _Printed) -> tuple[Outcome, str]:
    if wrong := list(_differences(found.outside_drawings, expected.outside_drawings)):
        return _failure(wrong)
    has_drawn_text = expected.pages != expected.outside_drawings
    in_drawings = list(_differences(found.pages, expected.pages))
    if in_drawings and not has_drawn_text:
        return _failure(in_drawings)
    if found.pictures != expected.pictures or found.annotations != expected.annotations:
        return "failed", "Pictures, comments or drawings were added to its pages, or removed."
    for name in sorted({*found.attachments, *expected.attachments} - {ATTACHMENT}):
        if found.attachments.get(name) != expected.attachments.get(name):
            return "failed", f"The attached file “{name}” is not what the attached job gives."
    if in_drawings:  # another computer's fonts can make a chart choose other labels
        text = "The text and the tables agree with the attached job, but a chart's labels differ."
        return "not established", f"{text} {in_drawings[0]}"
    return "confirmed", "The text and the figures on the pages are those of the attached job."


def _failure(wrong: Sequence[str]) -> tuple[Outcome, str]:
    text = f"The pages differ from the attached job. {' '.join(wrong[:_MOST_LISTED])}"
    if len(wrong) > _MOST_LISTED:
        text += f" Further differences: {len(wrong) - _MOST_LISTED}."
    return "failed", text


def _differences(found: Sequence[str], expected: Sequence[str]) -> Iterator[str]:
    if len(found) != len(expected):
        yield f"It has {len(found)} pages, and the job gives {len(expected)}."
    # A report's foot has the day of printing. Midnight may have passed since it was repeated.
    today = {str(datetime.date.today() - datetime.timedelta(days)) for days in (0, 1)}
    for number, (page, again) in enumerate(zip(found, expected, strict=False), 1):
        if _letters(page) == _letters(again):  # another font may break the lines elsewhere
            continue
        has, wants = page.split(), again.split()
        matcher = difflib.SequenceMatcher(None, has, wants, autojunk=False)
        for change, start, end, first, last in matcher.get_opcodes():
            shown, due = " ".join(has[start:end]), " ".join(wants[first:last])
            is_print_date = due in today and _DATE.fullmatch(shown)
            if change != "equal" and not is_print_date:
                yield f"Page {number} has {_quoted(shown)} where the job gives {_quoted(due)}."


def _certified_differences(
    text: str, values: doc.Table, document: doc.Document, corrected: bool
) -> Iterator[str]:
    """Each row must be there, in order; and no decimal number that the certificate lacks."""
    words, position = f" {' '.join(text.split())} ", 0
    for row in values.rows:
        numbers = [index for index, cell in enumerate(row) if isinstance(cell, Number)]
        cells = " ".join(map(_plain, row[numbers[0] : numbers[-1] + 1]))
        pattern = r"\s*".join(map(re.escape, cells.replace(" ", "")))
        if corrected:  # the unit may have been spelt otherwise
            pattern = r"\s(?:\S+\s){0,3}?".join(re.escape(_plain(row[i])) for i in numbers)
        if found := re.compile(rf"(?<!\S){pattern}(?!\S)").search(words, position):
            position = found.end()
        else:
            yield f"They lack the row “{' '.join(map(_plain, row))}”."
    known = set(_DECIMAL.findall(" ".join(_texts(document))))
    for number in dict.fromkeys(_DECIMAL.findall(text)):
        if number not in known:
            yield f"They have the number {number}, which the job does not give."


def _texts(document: doc.Document) -> Iterator[str]:
    yield from (document.title, document.subtitle)
    for block in doc.walk(document.blocks):
        if isinstance(block, doc.Table):
            cells = (cell for row in block.rows for cell in row)
            yield from map(_plain, (block.title, block.caption, *block.headers, *cells))
        elif isinstance(block, doc.Fields):
            yield from (_plain(value) for _, value in block.items)
        elif isinstance(block, doc.Heading | doc.Text | doc.Note):
            yield _plain(block.text)


def _key_figures(text: str, document: doc.Document) -> Iterator[str]:
    """For each key figure that is found under its label: what is wrong with it, or nothing."""
    lines = [" ".join(line.split()) for line in text.splitlines()]
    below: dict[str, list[str]] = {}
    for line, after in pairwise(lines):
        below.setdefault(_label(line), []).append(after)
    for block in doc.walk(document.blocks):
        for figure in block.figures if isinstance(block, doc.KeyFigures) else ():
            label, due = _plain(figure.label), _LEADING_FIGURES.match(_plain(figure.text))
            shown = list(filter(None, map(_LEADING_FIGURES.match, below.get(_label(label), ()))))
            if due and shown:
                agrees = any(all(map(_agree, each.groups(), due.groups())) for each in shown)
                yield "" if agrees else f"“{label}” is {shown[0][0]}, and the job gives {due[0]}."


def _agree(one: str | None, other: str | None) -> bool:
    """Whether two printed numbers can be roundings of one value."""
    if one is None or other is None:
        return True
    first, second = (Decimal(each.replace("−", "-")) for each in (one, other))
    steps = [Decimal(1).scaleb(int(each.as_tuple().exponent)) for each in (first, second)]
    return abs(first - second) < sum(steps) / 2


def _read(pdf: bytes) -> _Printed:
    from pypdf import PdfReader

    reader = PdfReader(io.BytesIO(pdf))
    pages = [page.extract_text() for page in reader.pages]
    resources: list[Any] = [page.get("/Resources", {}) for page in reader.pages]
    drawn = [
        [each.get_object()["/Subtype"] for each in listed.get_object().values()]
        for listed in (each.get_object().get("/XObject") for each in resources)
        if listed is not None
    ]
    outside = pages
    if any("/Form" in kinds for kinds in drawn):  # such as charts; read once more without them
        for each in resources:
            each.get_object().pop("/XObject", None)
        outside = [page.extract_text() for page in reader.pages]
    annotations = [each.get_object() for page in reader.pages for each in page.annotations or ()]
    visible = [
        str(each["/Subtype"])
        for each in annotations
        if each["/Rect"][0] != each["/Rect"][2] and each["/Rect"][1] != each["/Rect"][3]
    ]
    return _Printed(pages, outside, sum(map(len, drawn)), visible, dict(reader.attachments))


def _plain(cell: doc.Cell) -> str:
    return " ".join(as_plain(doc.cell_text(cell)).split())


def _letters(text: str) -> str:
    """Without spaces, except those that part two numbers."""
    return re.sub(r"(?<![\d.]) | (?![\d.])", "", " ".join(text.split()))


def _label(text: str) -> str:
    """Without the signs for subscripts and superscripts, which a page does not have."""
    return re.sub(r"[\s_^]", "", text)


def _quoted(words: str) -> str:
    return f"“{words[:80]}”" if words else "nothing"
