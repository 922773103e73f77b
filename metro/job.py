"""What every evaluation takes and gives: a job that holds all its inputs, and a frozen result."""

import dataclasses
import datetime
import inspect
import json
import math
import re
import textwrap
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    ValidationError,
    model_serializer,
    model_validator,
)

from metro import files
from metro._validation_errors import problems
from metro.errors import InputError, Problem, check_format
from metro.files import Source, SourceLike
from metro.notices import Notice, as_notice
from metro.quantity import Quantity
from metro.settings import Setting, describe, setting, settings_of
from metro.uncertain import KEYS, UncertainValue, parse_uncertainty

__all__ = ["JOB_FORMAT", "Job", "Model", "Result", "plain"]

JOB_FORMAT = "metro-job 1"
"""The format and version of a stored job."""
_DETAILS = "input_warning_details"
_PLAIN_NUMBER = re.compile(r"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*")


def _stored(notice: str, info: SerializationInfo) -> Any:
    notice = as_notice(notice)
    return {"text": str(notice), **notice.details} if info.mode_is_json() else notice


Notices = tuple[Annotated[Notice, PlainValidator(as_notice), PlainSerializer(_stored)], ...]
"""The type of a model's field that holds warnings. They are stored with their details."""


class Model(BaseModel):
    """A validated, frozen part of a job. Unknown keys, NaN and infinity are refused.

    Its fields are declared with :func:`metro.settings.setting`.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Add the declared fields to the docstring, for ``help()``."""
        super().__pydantic_init_subclass__(**kwargs)
        paragraphs = [
            textwrap.fill(f"{name}: {text}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
            for name, text in describe(cls)
        ]
        if paragraphs:
            own = inspect.cleandoc(cls.__doc__ or "")
            cls.__doc__ = "\n".join((own, "", "Fields:", *paragraphs))

    @classmethod
    def parse(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Validate plain data.

        Args:
            data: The fields, under their names.
            source: The name of the file that they came from, for the messages.

        Raises:
            InputError: With every problem, each named by its key.
        """
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(problems(cls, error, source)) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy, with the fields in ``changes`` changed."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return self.parse({**given, **changes})

    @model_validator(mode="before")
    @classmethod
    def _read_uncertainties(cls, data: Any) -> Any:
        """Turn each uncertainty that is not a plain number into a standard uncertainty."""
        for each in _uncertainties(cls) if isinstance(data, dict) else ():
            if isinstance(given := data.get(each.name), str | Mapping):
                try:
                    data = {**data, each.name: _standard(given, each, data)}
                except InputError as error:
                    raise InputError(Problem(str(error), key=(each.name,))) from None
        for each in _values_with_units(cls) if isinstance(data, dict) else ():
            given = data.get(each.name)
            if isinstance(given, Mapping) and _has_text(given) and not given.get("unit"):
                data = {**data, each.name: {**given, "unit": each.unit}}  # for a u of “5 µL”
        return data


@cache
def _uncertainties(model: type[Model]) -> list[Setting]:
    return [each for each in settings_of(model).values() if each.uncertainty_of is not None]


@cache
def _values_with_units(model: type[Model]) -> list[Setting]:
    return [each for each in settings_of(model).values() if each.kind == "uncertain" and each.unit]


def _standard(given: Any, declared: Setting, data: Mapping[str, Any]) -> float:
    unit = declared.unit or str(data.get("unit") or "")
    if isinstance(given, Mapping) and "value" in given:  # as a calibration certificate gives it
        whole = UncertainValue.parse(given, "" if declared.relative else unit)
        if not whole.is_stated or (declared.relative and not whole.value):
            raise InputError("give the value's u, u_rel, or U or U_rel with k.")
        return whole.standard_uncertainty / (abs(whole.value) if declared.relative else 1)
    stated = parse_uncertainty(given, unit)
    value: Any = 1.0
    if ("u_rel" in stated or "U_rel" in stated) and not declared.relative:
        value = data.get(declared.uncertainty_of or "")
        if value is None:
            raise InputError("it is relative, but there is no value here to take a fraction of.")
    return UncertainValue.parse({"value": value, **stated}).standard_uncertainty


class UncertainModel(Model):
    """A model with a ``value`` and its uncertainty, which may be written in any of their forms.

    It takes all that :meth:`metro.uncertain.UncertainValue.parse` takes. A form that the model has
    no field for, such as ``U`` with ``k`` or ``u_rel``, is stored as a standard uncertainty.
    If its ``value`` is declared with a unit, a value in another unit is converted.
    """

    @property
    def uncertain_value(self) -> UncertainValue:
        """The value with its uncertainty, as it is stated here."""
        return UncertainValue(**{key: getattr(self, key) for key in KEYS & {*vars(self)}})

    @model_validator(mode="before")
    @classmethod
    def _read_any_form(cls, data: Any) -> Any:
        fields = cls.__pydantic_fields__
        if isinstance(data, dict) and data.keys() <= fields.keys() and not _has_text(data):
            return data
        if isinstance(data, int | float):
            return {"value": data}
        unit = settings_of(cls)["value"].unit
        if isinstance(data, dict):
            own = {key: data[key] for key in KEYS if data.get(key) is not None}
            if own.keys() <= fields.keys() and not _has_text(own):
                return data  # an unknown key is for the model to name
            other = {key: value for key, value in data.items() if key not in KEYS}
            if isinstance(own.get("value"), str):
                written = UncertainValue.parse(own.pop("value"), own.pop("unit", ""))
                if written.is_stated and own.keys() - {"dof", "origin"}:
                    raise InputError("the uncertainty is given twice: in the value, and beside it.")
                own |= written.to_dict()
            elif "value" not in own and not fields["value"].is_required():
                own["value"] = fields["value"].default
            stated = UncertainValue.parse(own, unit)
        elif isinstance(data, str | Quantity | UncertainValue):
            other, stated = {}, UncertainValue.parse(data, unit)
        else:
            return data
        return other | cls._fields_of(stated, unit)

    @classmethod
    def _fields_of(cls, stated: UncertainValue, unit: str) -> dict[str, Any]:
        found = stated.to_dict()
        forms = [key for key in ("u", "U", "u_rel", "U_rel", "k") if key in found]
        if not all(key in cls.model_fields for key in forms):
            found = {key: value for key, value in found.items() if key not in forms}
            found["u"] = stated.standard_uncertainty
        if unit and "unit" not in cls.model_fields:
            del found["unit"]
        return found


def _has_text(stated: Mapping[str, Any]) -> bool:
    """Whether a value or an uncertainty is a text that says more than a plain number."""
    texts = (stated.get(key) for key in ("value", "u", "U"))
    return any(isinstance(text, str) and not _PLAIN_NUMBER.fullmatch(text) for text in texts)


class Job(Model):
    """Everything that a result depends on. Storing it is enough to repeat the evaluation.

    Attributes:
        kind: The name of the method, such as ``comparison``.
        alternatives: Sets of fields that say one thing in different ways.
    """

    kind: ClassVar[str]
    alternatives: ClassVar[tuple[set[str], ...]] = ({"k", "probability"},)

    simulated: bool = setting(
        "Simulated", "Some of the data are simulated. Every report then says so.", default=False
    )
    input_warnings: Notices = setting(
        "Warnings about the input",
        "Those of the reader, such as rows left out, and those of the results that were taken in.",
        default=(),
    )

    def to_dict(self) -> dict[str, Any]:
        """The stored form, headed by the format's version and the kind of job."""
        return {"format": JOB_FORMAT, "kind": self.kind, **self.model_dump(mode="json")}

    def to_json(self) -> str:
        """The text of a job file."""
        return json.dumps(self.to_dict(), ensure_ascii=False, indent=1, allow_nan=False) + "\n"

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, source: str = "") -> Self:
        """Open a stored job.

        Args:
            data: The stored form. ``format`` and ``kind`` may be absent from one written by hand.
            source: The name of its file, for the messages.
        """
        fields = dict(data)
        check_format(fields.pop("format", JOB_FORMAT), JOB_FORMAT, source=source)
        if (kind := fields.pop("kind", cls.kind)) != cls.kind:
            raise InputError(Problem(f"this is a {kind} job; a {cls.kind} job is needed.", source))
        return cls.parse(fields, source=source)

    @classmethod
    def load(
        cls,
        file: SourceLike,
        from_table: Callable[[Source], Mapping[str, Any]],
        **settings: Any,
    ) -> Self:
        """Open a job file, or make a job of a table.

        Args:
            file: A TOML or JSON job, or a table.
            from_table: The function that gives a table's fields.
            settings: Fields that replace those of the file.
        """
        source = files.load(file)
        stored = files.read_job_file(source) if files.is_job_file(source) else from_table(source)
        return cls.from_dict(cls.overridden(stored, settings), source=source.name)

    @classmethod
    def overridden(cls, stored: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
        """The ``stored`` fields under other ``settings``, which displace their alternatives."""
        displaced = {name for names in cls.alternatives if names & {*settings} for name in names}
        kept = {name: value for name, value in stored.items() if name not in displaced}
        return {**kept, **settings}

    @model_serializer(mode="wrap")
    def _store_warnings_as_text(self, handler: Any, info: SerializationInfo) -> Any:
        """``input_warnings`` stays a list of texts, so their details stand beside it."""
        stored = handler(self)
        if info.mode_is_json() and (details := stored.get("input_warnings")):
            stored["input_warnings"] = [each["text"] for each in details]
            if coded := [each for each in details if len(each) > 1]:
                stored[_DETAILS] = coded
        return stored

    @model_validator(mode="before")
    @classmethod
    def _join_warnings_to_details(cls, data: Any) -> Any:
        if not isinstance(data, dict) or _DETAILS not in data:
            return data
        fields = dict(data)
        details, texts = fields.pop(_DETAILS), fields.get("input_warnings", [])
        if not isinstance(details, list) or not isinstance(texts, list):
            raise ValueError(f"“{_DETAILS}” and “input_warnings” must be lists.")
        known = {notice: notice for notice in map(as_notice, details)}
        return fields | {
            "input_warnings": [known.get(each, each) for each in map(as_notice, texts)]
        }


@dataclasses.dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a job, in full precision.

    Attributes:
        warnings: Each :class:`metro.Notice` about it, with those about the job's input.
    """

    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: every field except ``job`` and those whose names begin with ``_``."""
        return _fields(self)


def plain(item: Any) -> Any:
    """Turn an ``item`` (a result, quantity, model or array) into JSON's types.

    Infinity becomes ``None``.
    """
    if isinstance(item, Notice):
        return str(item)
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
