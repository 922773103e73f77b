"""Wildcards in the names of files, which a Windows console does not expand.

Typer would expand them in every argument, even inside quotes, so that ``--standards "CRM*"`` could
become the names of files. Here only arguments that are files are expanded.
"""

import functools
import glob
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer
from typer.models import ArgumentInfo


def expand_in(app: typer.Typer) -> None:
    """Make every command of an ``app`` expand the wildcards in its files."""
    for command in app.registered_commands:
        if command.callback:
            command.callback = _expanding(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            expand_in(group.typer_instance)


def _expanding(command: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        parameters = inspect.signature(command).parameters
        for name, value in arguments.items():
            if isinstance(value, list) and all(isinstance(each, Path) for each in value):
                arguments[name] = [path for each in value for path in _matches(each)]
            elif isinstance(value, Path):
                marks = getattr(parameters[name].annotation, "__metadata__", ())
                is_argument = any(isinstance(mark, ArgumentInfo) for mark in marks)
                arguments[name] = _only_match(value) if is_argument else _with_variables(value)
        return command(**arguments)

    return run


def _with_variables(path: Path) -> Path:
    """With ``~`` and ``%NAME%`` filled in on Windows. Elsewhere the shell has done it."""
    if os.name != "nt":
        return path
    return Path(os.path.expanduser(os.path.expandvars(path)))  # noqa: PTH111 (it never raises)


def _matches(pattern: Path) -> list[Path]:
    pattern = _with_variables(pattern)
    if os.path.lexists(pattern) or not set(str(pattern)) & set("*?["):
        return [pattern]
    found = sorted(glob.glob(str(pattern), recursive=True))  # noqa: PTH207 (it may be absolute)
    return [Path(name) for name in found] or [pattern]


def _only_match(pattern: Path) -> Path:
    first, *others = _matches(pattern)
    if others:
        raise typer.BadParameter(f"“{pattern}” matches {len(others) + 1} files; one is needed.")
    return first
