"""What every evaluation takes and gives: a job that holds all its inputs, and a frozen result."""

import dataclasses
import datetime
import difflib
import json
import math
import typing
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from metro.errors import InputError, Problem

__all__ = ["JOB_FORMAT", "Job", "Model", "Result", "plain"]

JOB_FORMAT = "metro-job 1"


class Model(BaseModel):
    """A validated, frozen part of a job. Unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Validate ``data``, raising an :class:`InputError` that names ``source`` and each key."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_problems(cls, error, source)) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return self.parse({**given, **changes})


class Job(Model):
    """Everything that a result depends on. Storing it is enough to repeat the evaluation."""

    kind: ClassVar[str]

    simulated: bool = False
    """Whether any of the data are simulated. Every report then says so."""
    input_warnings: tuple[str, ...] = ()
    """What the reader had to say about the files, such as rows left out."""

    def to_dict(self) -> dict[str, Any]:
        """The stored form, headed by the format's version and the kind of job."""
        return {"format": JOB_FORMAT, "kind": self.kind, **self.model_dump(mode="json")}

    def to_json(self) -> str:
        """The text of a job file."""
        return json.dumps(self.to_dict(), ensure_ascii=False, indent=1, allow_nan=False) + "\n"

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Open a stored job. ``format`` and ``kind`` may be absent from one written by hand."""
        fields = dict(data)
        version, kind = fields.pop("format", JOB_FORMAT), fields.pop("kind", cls.kind)
        if version != JOB_FORMAT:
            message = f"the format is “{version}”, and this release reads “{JOB_FORMAT}”."
            raise InputError(Problem(f"{message} A newer release may open it.", source))
        if kind != cls.kind:
            raise InputError(Problem(f"this is a {kind} job; a {cls.kind} job is needed.", source))
        return cls.parse(fields, source=source)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a job, in full precision. ``warnings`` includes the job's input warnings."""

    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: every field except ``job`` and those whose names begin with ``_``."""
        return _fields(self)


def plain(item: Any) -> Any:
    """Turn results, quantities, models and arrays into JSON's types. Infinity becomes ``None``."""
    if item is None or isinstance(item, str | int):
        return item
    if isinstance(item, float):
        if math.isnan(item):
            raise ValueError("A result holds NaN.")
        return float(item) if math.isfinite(item) else None
    if hasattr(item, "to_dict"):
        return item.to_dict()
    if isinstance(item, BaseModel):
        return item.model_dump(mode="json")
    if dataclasses.is_dataclass(item):
        return _fields(item)
    if isinstance(item, Mapping):
        return {str(key): plain(value) for key, value in item.items()}
    if isinstance(item, datetime.date):
        return item.isoformat()
    if hasattr(item, "tolist"):
        return plain(item.tolist())
    return [plain(value) for value in item]


def _fields(item: Any) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(item))
    return {n: plain(getattr(item, n)) for n in names if n != "job" and not n.startswith("_")}


def _problems(model: type[BaseModel], error: ValidationError, source: str) -> Iterator[Problem]:
    for detail in error.errors(include_url=False):
        path = [f"no. {p + 1}" if isinstance(p, int) else p for p in detail["loc"]]
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            messages = [str(problem) for problem in cause.problems]
        elif cause is not None:
            messages = [str(cause)]
        elif detail["type"] == "extra_forbidden":
            key = path.pop()
            near = difflib.get_close_matches(key, sorted(_keys(model, set()) - {key}), n=1)
            messages = [f"unknown key “{key}”." + (f" Did you mean “{near[0]}”?" if near else "")]
        elif detail["type"] == "missing":
            messages = [f"“{path.pop()}” is missing."]
        else:
            needed = detail["msg"].replace("Input should", "it should").replace("Tuple", "the list")
            messages = [f"found {str(detail['input'])[:60]!r}, but {needed}."]
        for message in messages:
            yield Problem(f"{' → '.join(path)}: {message}" if path else message, source)


def _keys(annotation: Any, seen: set[type]) -> set[str]:
    """Every field name of a model and of the models inside it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation in seen:
            return set()
        seen.add(annotation)
        fields = annotation.model_fields
        return set(fields).union(*(_keys(field.annotation, seen) for field in fields.values()))
    return set().union(*(_keys(argument, seen) for argument in typing.get_args(annotation)))
