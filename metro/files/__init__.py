"""The one reader of users' files, and safe writing.

Every command and page reads its tables through :func:`read_table`, so a file that one of them
understands is understood by all.
"""

from metro.files._jobs import extend_field, is_job_file, read_job_file, take_names
from metro.files._layout import holds_number
from metro.files._options import ReadOptions
from metro.files._source import Source, SourceLike, load, recording
from metro.files._table import Row, Table, read_table
from metro.files._text import read_text
from metro.files._uncertainties import UNCERTAINTY_COLUMNS, Stated, stated_uncertainties
from metro.files._write import csv_bytes, write_file
from metro.files.grid import Sheet, as_text, read_sheets
from metro.files.headers import Column, match_header
from metro.files.numbers import parse_number

__all__ = [
    "UNCERTAINTY_COLUMNS",
    "Column",
    "ReadOptions",
    "Row",
    "Sheet",
    "Source",
    "SourceLike",
    "Stated",
    "Table",
    "as_text",
    "csv_bytes",
    "extend_field",
    "holds_number",
    "is_job_file",
    "load",
    "match_header",
    "parse_number",
    "read_job_file",
    "read_sheets",
    "read_table",
    "read_text",
    "recording",
    "stated_uncertainties",
    "take_names",
    "write_file",
]
