"""The laboratory's records: runs, evaluations, comparisons and certificates in one SQLite file.

Records are added, never altered. The file is in :func:`data_folder`.

>>> from metro import materials
>>> from metro_app.evaluation import evaluate
>>> from reference_data import EXAMPLES
>>> study = evaluate(materials.read_homogeneity(EXAMPLES / "ccqm-k91-homogeneity.csv"))
>>> number = save(study)
>>> find("K91 phthalate")[0].title
'Homogeneity: CCQM-K91 phthalate buffer'
>>> reopen(number).json() == study.json()
True
"""

from metro_app.records._approval import Prepared, approve, prepare, prepared, return_draft
from metro_app.records._approval import awaiting as awaiting
from metro_app.records._audit import Audit, audit, check, log, log_event
from metro_app.records._backup import Restored, backup, restore
from metro_app.records._certificates import (
    certificate,
    certificate_copy,
    certificate_of,
    certificate_pdf,
    certificates,
    issue,
    issue_warnings,
    producer,
    revise,
    save_signed,
    set_producer,
    withdraw,
    withdrawal,
)
from metro_app.records._chain import ChainEntry
from metro_app.records._export import export
from metro_app.records._operator import Operator, acting_as
from metro_app.records._operator import use_sessions as use_sessions
from metro_app.records._readers import Readers, readers, set_readers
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
from metro_app.records._saving import corrections_of, number_of, reopen, save, save_run
from metro_app.records._settings import operator, set_operator
from metro_app.records._store import data_folder, store_path
from metro_app.records._store import location_warnings as location_warnings

__all__ = [
    "KINDS",
    "Audit",
    "ChainEntry",
    "Contents",
    "Operator",
    "Prepared",
    "Readers",
    "Record",
    "Restored",
    "acting_as",
    "approve",
    "audit",
    "backup",
    "certificate",
    "certificate_copy",
    "certificate_of",
    "certificate_pdf",
    "certificates",
    "check",
    "contents",
    "corrections_of",
    "count",
    "data_folder",
    "export",
    "file_hashes",
    "find",
    "get",
    "issue",
    "issue_warnings",
    "log",
    "log_event",
    "number_of",
    "operator",
    "prepare",
    "prepared",
    "producer",
    "readers",
    "reopen",
    "restore",
    "return_draft",
    "revise",
    "save",
    "save_run",
    "save_signed",
    "set_operator",
    "set_producer",
    "set_readers",
    "store_path",
    "trace",
    "used_by",
    "withdraw",
    "withdrawal",
]
