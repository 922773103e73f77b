"""``help()`` teaches: every public name, argument and field is described, and declared once."""

import dataclasses
import importlib
import inspect
import pkgutil
import re

import pytest

from metro.job import Model
from metro.settings import settings_of
from tests.frame.test_promises import public_modules


def gaps(name, item):
    """What the docstrings of a public function or class leave out."""
    text = inspect.getdoc(item) or ""
    if not text or text.startswith(f"{name.rpartition('.')[2]}("):  # a dataclass's own is no help
        yield f"{name} has no docstring"
        return
    if inspect.isfunction(item):
        parts = [p for p in inspect.signature(item).parameters if p not in ("self", "cls")]
    elif dataclasses.is_dataclass(item):
        parts = [field.name for field in dataclasses.fields(item)]
        text = " ".join(base.__doc__ or "" for base in item.__mro__)
    else:
        parts = []
    for part in parts:
        if not part.startswith("_") and not re.search(rf"\b{part}\b", text):
            yield f"{name} does not describe “{part}”"
    for member, value in vars(item).items() if inspect.isclass(item) else ():
        inner = getattr(value, "fget", None) or getattr(value, "func", None) or value
        inner = getattr(inner, "__func__", inner)
        if inspect.isfunction(inner) and not member.startswith(("_", "model_")):
            yield from gaps(f"{name}.{member}", inner)


@pytest.mark.parametrize("module", public_modules())
def test_public_names_are_described(module):
    items = {name: getattr(importlib.import_module(module), name)
             for name in importlib.import_module(module).__all__}  # fmt: skip
    described = {
        name: inspect.unwrap(item)
        for name, item in items.items()
        if inspect.isfunction(inspect.unwrap(item)) or inspect.isclass(item)
    }
    assert not [gap for name, item in described.items() for gap in gaps(name, item)]


def models(base):
    for model in base.__subclasses__():
        yield model
        yield from models(model)


@pytest.mark.parametrize("package", ["metro", "acquire"])
def test_every_field_is_declared(package):
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)
    faults = set()
    for model in (each for each in models(Model) if each.__module__.startswith(f"{package}.")):
        for name, declared in settings_of(model).items():
            place = f"{model.__module__}.{model.__name__}.{name}"
            if not model.model_fields[name].title:
                faults.add(f"{place} is not declared with setting()")
            elif f"{name}: {declared.label}" not in " ".join((model.__doc__ or "").split()):
                faults.add(f"{place} does not show in help()")
    assert not sorted(faults)
