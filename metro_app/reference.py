"""The reference of the Python interface, made from the docstrings and the declared settings."""

import importlib
import inspect
from collections.abc import Iterator
from typing import Any

PUBLIC_MODULES = (
    "metro",
    "metro.comparison",
    "metro.uncertainty",
    "metro.validation",
    "metro.weighing",
    "metro.coulometry",
    "metro.titrimetry",
    "metro.ph",
    "metro.materials",
    "metro.certificate",
    "metro.submission",
    "metro.cmc",
    "metro.selftest",
    "metro.files",
    "metro.job",
    "metro.measured",
    "metro.uncertain",
    "metro.transfer",
    "metro.rounding",
    "acquire",
    "acquire.drivers",
    "acquire.simulator",
    "acquire.volumetric",
    "reports.submission",
    "metro_app.evaluation",
    "metro_app.transfers",
    "metro_app.records",
    "metro_app.signing",
    "metro_app.verification",
    "reference_data",
)
"""The modules whose ``__all__`` keeps working in later releases."""


def markdown(name: str) -> str:
    """The reference of the public module with this ``name``."""
    module = importlib.import_module(name)
    blocks = [f"# `{name}`", inspect.getdoc(module) or ""]
    for member in module.__all__:
        item = getattr(module, member)
        if not is_described(item):
            blocks += [f"## `{member}`", "A constant, or the name of a type."]
            continue
        blocks += [f"## `{member}{_arguments(item)}`", _verbatim(item)]
        for method_name, method in methods(item):
            arguments = _arguments(method) if callable(getattr(item, method_name)) else ""
            blocks += [f"### `{member}.{method_name}{arguments}`", _verbatim(method)]
    return "\n\n".join(blocks) + "\n"


def is_described(item: Any) -> bool:
    """Whether an ``item`` is a function or a class, and so has a docstring of its own."""
    return inspect.isclass(item) or inspect.isfunction(inspect.unwrap(item))


def own_attributes(item: type) -> dict[str, Any]:
    """The attributes of a class, with those that it inherits from others of its package."""
    package = item.__module__.rpartition(".")[0]
    bases = [base for base in item.__mro__ if base.__module__.rpartition(".")[0] == package]
    return {name: value for base in reversed(bases) for name, value in vars(base).items()}


def methods(item: Any) -> Iterator[tuple[str, Any]]:
    """The name and the function of each public method and property of a class."""
    for name, value in own_attributes(item).items() if inspect.isclass(item) else ():
        if name.startswith(("_", "model_")):
            continue
        inner = getattr(value, "fget", None) or getattr(value, "func", None) or value
        if inspect.isfunction(inner := getattr(inner, "__func__", inner)):
            yield name, inner


def _arguments(item: Any) -> str:
    if inspect.isclass(item):
        return ""
    signature = inspect.signature(item)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in signature.parameters.items()
        if name not in ("self", "cls")
    ]
    return str(inspect.Signature(bare))


def _verbatim(item: Any) -> str:
    return f"```text\n{inspect.getdoc(item) or ''}\n```"
