"""``metro selftest``."""

from typing import TYPE_CHECKING

import typer

from metro_app.cli._common import evaluating

if TYPE_CHECKING:
    from metro.selftest import SelftestJob


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(selftest)


@evaluating
def selftest() -> "SelftestJob":
    """Recompute published figures and simulations, to check this installation."""
    from metro.selftest import SelftestJob

    return SelftestJob()
