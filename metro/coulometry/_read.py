"""Making a job of a batch of files."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from metro.coulometry._run_file import read_runs
from metro.coulometry._settings import SETTINGS_FORMAT, CoulometryJob, Settings, Unread
from metro.errors import InputError, Question, check_format
from metro.files import ReadOptions, Source, SourceLike, is_job_file, load, read_job_file, recording

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_WORKBOOKS = _TABLES[3:]


def read(
    files: SourceLike | Iterable[SourceLike],
    settings: Settings | SourceLike | None = None,
    options: ReadOptions | None = None,
    *,
    onto: CoulometryJob | None = None,
) -> CoulometryJob:
    """Make a job of run files or plain tables.

    Args:
        files: Files, folders or patterns such as ``run-*.csv``. One settings file or one saved
            job may be among them.
        settings: The settings, or their TOML or JSON file.
        options: Answers to the reader's questions, such as the decimal mark.
        onto: A job to which the files are added.

    Returns:
        The job. A file that could not be read is listed in its ``unread``.

    Raises:
        Question: If a file can be read in more than one way.
        InputError: If no file can be read, or the settings are not valid.

    >>> job = read("khp-runs", "khp-settings.toml")
    >>> len(job.runs), job.settings.certified.value
    (7, 4.89633)
    """
    listed = list(_expanded([files] if isinstance(files, Source | str | os.PathLike) else files))
    tables = [file for file in listed if not _is_job(file)]
    given = [] if settings is None else [settings]
    for source in (load(file) for file in listed if file not in tables):
        if "kind" in (data := read_job_file(source)) and onto is None:
            onto = CoulometryJob.from_dict(data, source=source.name)
        else:
            given.append(source)
    if len(given) > 1:
        raise InputError("There is more than one settings file or saved job; give one.")
    earlier = onto.settings if onto else Settings()
    chosen = _keeping_samples(read_settings(given[0]), earlier) if given else earlier

    runs, warnings = (list(onto.runs), list(onto.input_warnings)) if onto else ([], [])
    failed: dict[str, InputError] = {}
    for file in tables:
        name = _unique_name(_name(file), {*failed, *(run.name for run in runs)})
        try:
            found, file_warnings = read_runs(file, options)
        except InputError as error:
            # A question is put to the user, unless it only means that this is not a run at all.
            if isinstance(error, Question) and (error.option != "columns" or len(tables) == 1):
                raise
            failed[name] = error
            continue
        for label, run in found.items():
            taken = {*failed, *(each.name for each in runs)}
            own = _unique_name(f"{name}, {label}", taken) if label else name
            runs.append(run.model_copy(update={"name": own}))
        warnings += file_warnings
    if failed and len(failed) == len(tables):
        first = next(iter(failed.values()))
        if all(isinstance(error, Question) for error in failed.values()):
            raise first
        raise InputError(problem for error in failed.values() for problem in error.problems)
    if not runs:
        raise InputError("There is no run to evaluate: give at least one run file.")
    taken = {*failed, *(run.name for run in runs)}
    unread = [file for file in (onto.unread if onto else ()) if file.name not in taken]
    unread += (Unread(name=name, problem=str(error)) for name, error in failed.items())
    return CoulometryJob.parse(
        {
            "runs": runs,
            "unread": unread,
            "settings": chosen,
            "input_warnings": warnings,
            "simulated": bool(onto and onto.simulated),
        }
    )


def read_settings(file: Settings | SourceLike) -> Settings:
    """Read a settings file.

    Args:
        file: A TOML or JSON file. A :class:`Settings` is returned as it is.

    Returns:
        The settings.

    Raises:
        InputError: For an unknown key, a value outside its limits, or another format.

    >>> read_settings("khp-settings.toml").corrections["diffusion"].u
    20.0
    """
    if isinstance(file, Settings):
        return file
    source = load(file)
    data = read_job_file(source)
    check_format(data.pop("format", SETTINGS_FORMAT), SETTINGS_FORMAT, source=source.name)
    return Settings.parse(data, source=source.name)


def _is_job(file: SourceLike) -> bool:
    """A workbook is a job by its content. A file that cannot be loaded fails later, as a run."""
    if Path(_name(file)).suffix.lower() in _WORKBOOKS:
        with suppress(InputError), recording():
            return is_job_file(load(file))
    return is_job_file(Source(_name(file), b""))


def _keeping_samples(new: Settings, earlier: Settings) -> Settings:
    """New settings for the bench do not undo the masses and the decisions about a job's runs."""
    all_runs = earlier.all_runs.replace(**new.all_runs.model_dump(exclude_defaults=True))
    return new.replace(all_runs=all_runs, runs=earlier.runs | new.runs)


def _expanded(files: Iterable[SourceLike]) -> Iterator[SourceLike]:
    """Folders, and the patterns that the Windows command line leaves as they are."""
    for file in files:
        if isinstance(file, Source):
            yield file
        elif (path := Path(file)).is_dir():
            inside = (p for p in sorted(path.iterdir()) if p.suffix.lower() in _TABLES)
            yield from (p for p in inside if not p.name.startswith((".", "~$")))
        elif "*" in path.name and "**" not in path.name and not path.exists():
            yield from sorted(path.parent.glob(path.name)) or [path]
        else:
            yield path


def _name(file: SourceLike) -> str:
    return file.name if isinstance(file, Source) else Path(file).name


def _unique_name(name: str, taken: Collection[str]) -> str:
    numbered = (name if n == 1 else f"{name} ({n})" for n in range(1, len(taken) + 2))
    return next(each for each in numbered if each not in taken)
