"""Where the app keeps its runs, and where a run in a terminal makes itself known to the app."""

import os
import shutil
import time
from collections.abc import Sequence
from pathlib import Path

from acquire.mailbox import Mailbox
from metro_app import records

_MOST_TERMINAL_STARTS = 30


def folder() -> Path:
    """Where the app's runs and their journals are kept."""
    return (records.data_folder() / "runs").absolute()


def app_mailbox() -> Mailbox:
    """That of the runs that the app starts."""
    return Mailbox(folder() / ".control")


def terminal_mailboxes() -> list[Mailbox]:
    """Those of the latest starts in a terminal, the newest first."""
    return [Mailbox(path) for path in sorted(app_mailbox().folder.glob("terminal-*"), reverse=True)]


def announce(runs: Sequence[Path]) -> Mailbox | None:
    """A mailbox for runs in a terminal; None if the data folder cannot be written."""
    for old in terminal_mailboxes()[_MOST_TERMINAL_STARTS:]:
        if not old.has_receiver:
            shutil.rmtree(old.folder, ignore_errors=True)
    box = Mailbox(app_mailbox().folder / f"terminal-{time.time_ns():020d}-{os.getpid()}")
    try:
        box.clear()
        box.plan(runs)
    except OSError:
        return None
    return box
