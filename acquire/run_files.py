"""The files of a run, or of a series of runs: their names, and their current content."""

import os
from contextlib import suppress
from pathlib import Path

from acquire._outcome import as_run
from acquire.journal import journal_path, read_journal
from metro import InputError, Problem, coulometry
from metro.files import Source, load
from metro.job import Model
from metro.settings import setting


class Series(Model):
    """Runs of one method, one after another."""

    runs: int = setting("Runs", "Several runs make a series.", default=1, ge=1, le=100)

    def paths(self, out: Path) -> list[Path]:
        """The run files: ``out`` itself, or numbered from 1 if there are several."""
        if self.runs == 1:
            return [out]
        return [out.parent / f"{out.stem}-{n}{out.suffix}" for n in range(1, self.runs + 1)]


def refuse_existing(run: Path) -> None:
    """Refuse a name whose run file or journal is there already."""
    if journal_path(run) == run:
        raise InputError(Problem("this is a journal's name; a run file needs another.", str(run)))
    if taken := [path for path in (run, journal_path(run)) if os.path.lexists(path)]:
        raise InputError(Problem("it exists already, and is never overwritten.", str(taken[0])))
    if not run.parent.is_dir():
        raise InputError(Problem("there is no such folder.", str(run.parent)))


def journal_run_file(run: Path, evaluate_reason: str = "") -> Source:
    """The run file as its journal gives it, whatever has become of the file on the disk."""
    return Source(run.name, as_run(read_journal(run), evaluate_reason).to_text().encode())


def current_run_file(run: Path) -> Source:
    """The file as it was stored; or made again from the journal, if it is gone or out of date."""
    made = journal_run_file(run)
    with suppress(InputError):
        if not _is_behind(stored := load(run), made):
            return stored
    return made


def _is_behind(stored: Source, made: Source) -> bool:
    try:
        status = coulometry.read_run(stored).status
    except InputError:  # someone has edited it, and the evaluation will say what is wrong
        return False
    return status != "finished" or coulometry.read_run(made).status != "finished"
