"""``metro app`` and ``metro examples``."""

import socket
from pathlib import Path
from typing import Annotated

import typer

from metro import InputError, Problem
from metro_app.cli._common import refusing_bad_input

SETTINGS = {
    "server.address": "127.0.0.1",
    "server.allowedHosts": ["127.0.0.1", "localhost"],
    "server.showEmailPrompt": False,
    "server.maxUploadSize": 50,
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": False,
    "browser.serverAddress": "127.0.0.1",
    "client.toolbarMode": "minimal",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": "false",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "theme.base": "light",
    "theme.primaryColor": "#0b5c94",
    "theme.baseFontSize": 15,
}
"""Given as flags, so that they hold in any folder. ``.streamlit/config.toml`` has the same."""
_FIRST_PORT = 8501


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command("app")(open_app)
    app.command()(examples)


def open_app(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default, the first free from 8501.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open a browser window.")] = True,
) -> None:
    """Open the app in the browser. It listens on this computer only."""
    with refusing_bad_input():
        wanted = [port] if port else range(_FIRST_PORT, _FIRST_PORT + 100)
        if (free := next(filter(_is_free, wanted), None)) is None:
            raise InputError(f"Port {wanted[0]} is in use. Choose another with --port.")
    from streamlit.web import cli

    settings = SETTINGS | {"server.port": free} | ({} if browser else {"server.headless": True})
    flags = [
        f"--{name}={each}"
        for name, value in settings.items()
        for each in (value if isinstance(value, list) else [value])
    ]
    cli.main(["run", str(Path(__file__).parents[1] / "entry" / "app.py"), *flags], "metro app")


def examples(folder: Annotated[Path, typer.Argument(metavar="FOLDER")]) -> None:
    """Copy the example files into a folder."""
    from metro.files import write_file
    from reference_data import EXAMPLES

    copies = {
        folder / path.relative_to(EXAMPLES): path.read_bytes()
        for path in sorted(EXAMPLES.rglob("*"))
        if path.is_file()
    }
    with refusing_bad_input():
        try:
            changed = [p for p, data in copies.items() if p.exists() and p.read_bytes() != data]
            if changed:
                why = "it differs from the example, and will not be overwritten."
                raise InputError([Problem(why, str(path)) for path in changed])
            for path, data in copies.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                write_file(path, data)
        except OSError as error:
            raise InputError(
                Problem(f"cannot write here ({error.strerror}).", str(folder))
            ) from None
    typer.echo(f"Copied {len(copies)} files to {folder}.")


def _is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True
