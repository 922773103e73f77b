"""Bytes to text, whatever program saved them."""

import codecs
import re

from metro.errors import InputError, Problem, Question
from metro.files._code_pages import CODE_PAGES, estimate, is_western
from metro.files._options import ReadOptions
from metro.files._source import Source, SourceLike, load
from metro.notices import Notice

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (
    (b"\xd0\xcf\x11\xe0", "a workbook or another Office file"),
    (b"%PDF", "a PDF"),
    (b"PK\x03\x04", "a workbook or an archive"),
)


def read_text(
    file: SourceLike,
    options: ReadOptions | None = None,
    warnings: list[Notice] | list[str] | None = None,
) -> str:
    """Read a text file, whatever program saved it.

    Args:
        file: The file.
        options: Answers to questions. Only the encoding is used.
        warnings: A list to which a warning is added if the code page had to be estimated.

    Returns:
        The text, with ``\\n`` for every kind of line end.

    Raises:
        Question: If the code page cannot be estimated.
        InputError: If it is not a text file.
    """
    text, said = decode(load(file), options or ReadOptions())
    if warnings is not None:
        warnings.extend(said)
    return text


def decode(source: Source, options: ReadOptions) -> tuple[str, list[Notice]]:
    """The text, and a warning if its code page had to be estimated."""
    for magic, kind in _NOT_TEXT:
        if source.data.startswith(magic):
            raise InputError(Problem(f"this is {kind}. Save it as XLSX or CSV.", source.name))
    encoding = _evident_encoding(source.data) or options.encoding
    if encoding is None:
        _refuse_damaged_utf8(source)
        encoding = _western(source.data)
    estimated = encoding is None
    encoding = encoding or _estimated(source)
    try:
        text = source.data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(Problem(f"it cannot be read as {encoding}.", source.name)) from error
    if "\0" in text:
        raise InputError(Problem("this is not a text file or an XLSX workbook.", source.name))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    warnings = [_estimate_warning(source, encoding, text)] if estimated else []
    return text.lstrip("\ufeff").rstrip("\x1a"), warnings


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _refuse_damaged_utf8(source: Source) -> None:
    """UTF-8 with a stray byte would read as cp1252 with every ° and µ garbled."""
    text = source.data.decode(errors="replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - bad >= bad and b"\0" not in source.data:
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        message = "the file is UTF-8, but this row holds a byte that is not. Retype its accents."
        raise Question(Problem(message, source.name, row), "encoding", CODE_PAGES)


def _western(data: bytes) -> str | None:
    if b"\0" in data:
        return "latin-1"  # so that the caller reports a binary file
    for degrees, encoding in ((rb"\xa1C\b", "mac-roman"), (rb"\xf8C\b", "cp850")):
        if re.search(degrees, data):
            return encoding
    return "cp1252" if is_western(data) else None


def _estimated(source: Source) -> str:
    if encoding := estimate(source.data):
        return encoding
    problem = Problem("its code page is unknown. Name it, or save it as UTF-8.", source.name)
    raise Question(problem, "encoding", CODE_PAGES)


def _estimate_warning(source: Source, encoding: str, text: str) -> Notice:
    word = re.search(r"\w{0,20}[^\0-\x7f][^\s,;\"]{0,20}", text)
    return Notice(
        f"{source.name} does not state its code page and was read as {encoding}. If names such as "
        f"“{word[0] if word else ''}” are misspelt, save it as UTF-8 or XLSX.",
        "reader.code-page",
        place=source.name,
    )
