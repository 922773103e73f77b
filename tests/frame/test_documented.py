"""``help()`` teaches: every public name, argument and field is described, and declared once."""

import dataclasses
import importlib
import inspect
import pkgutil
import re

import pytest

from metro.job import Model
from metro.settings import settings_of
from metro_app.reference import PUBLIC_MODULES, is_described, methods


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
    for member, method in methods(item):
        yield from gaps(f"{name}.{member}", method)


@pytest.mark.parametrize("name", PUBLIC_MODULES)
def test_public_names_are_described(name):
    module = importlib.import_module(name)
    items = {member: getattr(module, member) for member in module.__all__}
    described = {
        member: inspect.unwrap(item) for member, item in items.items() if is_described(item)
    }
    found = [gap for member, item in described.items() for gap in gaps(member, item)]
    assert not found, "\n".join(found)


def test_the_reference_is_made_from_the_declarations(cli):
    text = " ".join(cli("reference", "metro.measured").stdout.split())
    assert "k: Coverage factor k. It must be above 0. Default: 2.0." in text
    assert "### `Measured.in_unit(unit)`" in text
    assert cli("reference", "metro.nothing").exit_code == 2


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
    assert not faults, "\n".join(sorted(faults))
