"""What a command prints."""

import json
import shutil
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from reports.document import Document

Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def show(output: "Document | dict[str, Any] | str") -> None:
    """Print a document or a sentence for people, or a dictionary as JSON."""
    from reports import terminal, text

    if isinstance(output, dict):
        print(json.dumps(output, indent=1, allow_nan=False))
    elif isinstance(output, str):
        print(text.as_plain(output))
    else:
        width = min(shutil.get_terminal_size((100, 24)).columns, 110)
        sys.stdout.write(terminal.render(output, width))
