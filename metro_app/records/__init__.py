"""The laboratory's records: runs, evaluations, comparisons and certificates in one SQLite file."""

from metro_app.records._record import (
    KINDS,
    Contents,
    Record,
    contents,
    count,
    file_hashes,
    find,
    get,
    trace,
    used_by,
)
from metro_app.records._saving import number_of, reopen, save, save_run
from metro_app.records._settings import operator, set_operator
from metro_app.records._store import data_folder, store_path

__all__ = [
    "KINDS", "Contents", "Record", "contents", "count", "data_folder", "file_hashes", "find", "get",
    "number_of", "operator", "reopen", "save", "save_run", "set_operator", "store_path", "trace",
    "used_by",
]  # fmt: skip
