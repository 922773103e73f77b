"""The cited tables that weighing needs."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any


@cache
def table(name: str) -> dict[str, Any]:
    """The contents of ``reference_data/<name>.toml``."""
    return tomllib.loads((resources.files("reference_data") / f"{name}.toml").read_text("utf-8"))
