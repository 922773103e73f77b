"""Unsaved work, kept on disk for each person and page, so that it survives a reload and a restart.

A draft is JSON. Only Metro's own models and data classes are made again from it, so a draft file
cannot run code.
"""

import base64
import dataclasses
import datetime
import hashlib
import json
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from metro import InputError, Notice, __version__
from metro.errors import check_format
from metro.files import write_file
from metro.job import Model
from metro.notices import as_notice
from metro_app import records
from metro_app.evaluation import Evaluation, evaluate

FORMAT = "metro-draft 1"
_OWN_PACKAGES = ("metro", "metro_app", "acquire", "reference_data")
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_TIMES: dict[str, Any] = {
    "datetime": datetime.datetime,
    "date": datetime.date,
    "time": datetime.time,
}


class Summary(NamedTuple):
    """A draft in a list."""

    page: str
    title: str
    time: datetime.datetime


def keep(owner: str, page: str, title: str, contents: Any) -> None:
    """Store the ``contents`` of a ``page`` for its ``owner``, in place of the earlier draft."""
    head = {"format": FORMAT, "software": __version__, "title": title}
    path = _path(owner, page)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_file(path, f"{json.dumps(head)}\n{json.dumps(_encoded(contents))}\n".encode())


def read(owner: str, page: str) -> Any:
    """The contents of a draft; None if there is none. One that cannot be read is set aside."""
    path = _path(owner, page)
    try:
        head, contents = path.read_bytes().splitlines()
        check_format(json.loads(head)["format"], FORMAT)
        return _decoded(json.loads(contents), {})
    except FileNotFoundError:
        return None
    except Exception as error:  # such as a class that a later release has renamed
        logging.getLogger(__name__).exception("The draft %s could not be read.", path)
        aside = path.replace(path.with_suffix(".unreadable"))
        raise InputError(
            f"The draft of this page cannot be read. It is kept as {aside}."
        ) from error


def discard(owner: str, page: str) -> None:
    """Delete a draft, if there is one."""
    _path(owner, page).unlink(missing_ok=True)


def recent(owner: str) -> list[Summary]:
    """The drafts of an ``owner``, the latest first."""
    found = []
    for path in _folder(owner).glob("*.jsonl"):
        try:
            with path.open("rb") as file:
                title = str(json.loads(file.readline())["title"])
            time = datetime.datetime.fromtimestamp(path.stat().st_mtime)
        except (OSError, ValueError, KeyError, TypeError):
            continue  # its page reports it
        found.append(Summary(path.stem, title, time))
    return sorted(found, key=lambda draft: draft.time, reverse=True)


def _folder(owner: str) -> Path:
    return records.data_folder() / "drafts" / hashlib.sha256(owner.encode()).hexdigest()[:32]


def _path(owner: str, page: str) -> Path:
    return _folder(owner) / f"{page}.jsonl"


def _encoded(item: Any) -> Any:
    """JSON's own types stay as they are. Anything else becomes ``{kind: contents}``."""
    if isinstance(item, Notice):
        return {"notice": {"text": str(item), **item.details}}
    if item is None or isinstance(item, str | int | float):
        return item
    if isinstance(item, list):
        return [_encoded(each) for each in item]
    if isinstance(item, Mapping):
        return {"dict": [[_encoded(key), _encoded(value)] for key, value in item.items()]}
    if isinstance(item, bytes):
        return {"bytes": base64.b64encode(item).decode()}
    if isinstance(item, Path):
        return {"path": os.fspath(item)}
    if isinstance(item, Evaluation):
        number = records.number_of(item)
        return {"evaluation": _encoded([item.job, item.raw, item.parents, number])}
    if (fields := _fields(item)) is not None:
        name = f"{type(item).__module__}:{type(item).__qualname__}"
        return {"object": [name, {key: _encoded(value) for key, value in fields.items()}]}
    if (kind := type(item).__name__) in _COLLECTIONS:
        return {kind: [_encoded(each) for each in item]}
    if kind in _TIMES:
        return {kind: item.isoformat()}
    if hasattr(item, "tolist"):  # NumPy's
        return _encoded(item.tolist())
    raise TypeError(f"A draft cannot hold a {kind}.")


def _fields(item: Any) -> dict[str, Any] | None:
    if isinstance(item, Model):
        return {name: getattr(item, name) for name in item.model_fields_set}
    if dataclasses.is_dataclass(item):
        return {
            each.name: getattr(item, each.name) for each in dataclasses.fields(item) if each.init
        }
    return item._asdict() if hasattr(item, "_asdict") else None


def _decoded(item: Any, evaluations: dict[str, Evaluation]) -> Any:
    """An evaluation that a draft holds in several places is made once, in ``evaluations``."""
    if isinstance(item, list):
        return [_decoded(each, evaluations) for each in item]
    if not isinstance(item, dict):
        return item
    ((kind, contents),) = item.items()
    match kind:
        case "notice":
            return as_notice(contents)
        case "dict":
            return dict(_decoded(contents, evaluations))
        case "bytes":
            return base64.b64decode(contents)
        case "path":
            return Path(contents)
        case "evaluation":
            if (key := json.dumps(contents)) not in evaluations:
                evaluations[key] = _evaluation(*_decoded(contents, evaluations))
            return evaluations[key]
        case "object":
            name, fields = contents
            return _class(name)(**{k: _decoded(each, evaluations) for k, each in fields.items()})
        case _ if kind in _TIMES:
            return _TIMES[kind].fromisoformat(contents)
    return _COLLECTIONS[kind](_decoded(contents, evaluations))


def _evaluation(job: Any, raw: Any, parents: Any, number: int | None) -> Evaluation:
    """One that was saved is still that record, unless a restore has changed the numbers."""
    if number and records.count(f"#{number}") and records.contents(number).job == job.to_dict():
        return records.reopen(number)
    return evaluate(job, raw, parents)


def _class(name: str) -> Any:
    found: Any = resolve_name(name) if name.split(":")[0].split(".")[0] in _OWN_PACKAGES else None
    is_ours = isinstance(found, type) and found.__module__.split(".")[0] in _OWN_PACKAGES
    if not is_ours or not (
        issubclass(found, Model) or dataclasses.is_dataclass(found) or hasattr(found, "_asdict")
    ):
        raise TypeError(f"“{name}” is not one of Metro's classes of data.")
    return found
