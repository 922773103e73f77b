"""Whatever a release offered to programs is still there."""

import dataclasses
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import typer
from pydantic import BaseModel

from metro_app.cli import build
from metro_app.reference import PUBLIC_MODULES, own_attributes

ROOT = Path(__file__).parents[2]


def members(item):
    """A function's arguments, or a class's fields and public attributes."""
    if inspect.isfunction(item):
        return list(inspect.signature(item).parameters)
    if not inspect.isclass(item):
        return []
    names = {*own_attributes(item), *(item.model_fields if issubclass(item, BaseModel) else ())}
    if dataclasses.is_dataclass(item):
        names |= {field.name for field in dataclasses.fields(item)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def flags(command, words):
    yield words, [f for p in command.params for f in (*p.opts, *p.secondary_opts) if f[0] == "-"]
    for name, below in getattr(command, "commands", {}).items():
        yield from flags(below, f"{words} {name}")


def offered():
    found = dict(flags(typer.main.get_command(build()), "metro"))
    for module in map(importlib.import_module, PUBLIC_MODULES):
        found |= {f"{module.__name__}.{n}": members(getattr(module, n)) for n in module.__all__}
    return found


def test_nothing_released_is_gone():
    now = offered()
    releases = sorted(ROOT.glob("tests/fixtures/release-*/interface.json"))
    assert releases
    for release in releases:
        for name, parts in json.loads(release.read_text(encoding="utf-8")).items():
            assert name in now
            assert set(parts) <= set(now[name]), name


def test_the_manual_lists_the_public_modules():
    guide = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert re.findall(r"(?m)^\| `([\w.]+)` \|", guide) == list(PUBLIC_MODULES)


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in offered().items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
