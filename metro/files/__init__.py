"""The one reader of users' files, and safe writing.

Every command and page reads its tables through :func:`read_table`, so a file that one of them
understands is understood by all.
"""

from metro.files._entries import Censored, holds_number
from metro.files._headings import Blocks, Wide
from metro.files._jobs import extend_field, is_job_file, read_job_file, take_names
from metro.files._options import ReadOptions
from metro.files._reader import read_metadata, read_table
from metro.files._source import Source, SourceLike, load, recording
from metro.files._table import Row, Table
from metro.files._text import read_text
from metro.files._uncertainties import (
    ASYMMETRIC_COLUMNS,
    UNCERTAINTY_COLUMNS,
    Stated,
    coverage_factor,
    needed_factor,
    stated_sides,
    stated_uncertainties,
)
from metro.files._words import spelling
from metro.files._write import csv_bytes, write_file
from metro.files.grid import Sheet, as_text, read_sheets
from metro.files.headers import Column, match_header
from metro.files.numbers import parse_number

__all__ = [
    "ASYMMETRIC_COLUMNS",
    "UNCERTAINTY_COLUMNS",
    "Blocks",
    "Censored",
    "Column",
    "ReadOptions",
    "Row",
    "Sheet",
    "Source",
    "SourceLike",
    "Stated",
    "Table",
    "Wide",
    "as_text",
    "coverage_factor",
    "csv_bytes",
    "extend_field",
    "holds_number",
    "is_job_file",
    "load",
    "match_header",
    "needed_factor",
    "parse_number",
    "read_job_file",
    "read_metadata",
    "read_sheets",
    "read_table",
    "read_text",
    "recording",
    "spelling",
    "stated_sides",
    "stated_uncertainties",
    "take_names",
    "write_file",
]
