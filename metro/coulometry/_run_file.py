"""Reading a run file, or a plain table from another coulometer."""

import difflib
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any, Literal

from metro import units
from metro.coulometry._analytes import folded
from metro.coulometry._run import KEYS, RUN_FORMAT, STAGES, Pulse, Run
from metro.errors import InputError, Problem, Question, check_format
from metro.files import (
    Blocks,
    Column,
    ReadOptions,
    Row,
    Source,
    SourceLike,
    Table,
    languages,
    load,
    match_header,
    parse_number,
    read_table,
)
from metro.notices import Notice
from metro.settings import settings_of

COLUMNS = (
    Column("stage", "text", required=False, synonyms=("step", "phase", "titration", "etapa")),
    Column("current_A", label="current", unit="A", synonyms=("I", "mean current", "pulse current")),
    Column(
        "duration_s",
        required=False,
        label="pulse length",
        unit="s",
        synonyms=("duration", "length", "pulse duration", "pulse time", "dt", "Δt"),
    ),
    Column(
        "time_s",
        required=False,
        label="cumulative time",
        unit="s",
        synonyms=("time", "t", "total time", "accumulated time", "electrolysis time"),
    ),
    Column("elapsed_s", required=False, label="time of the reading", unit="s",
           synonyms=("elapsed", "elapsed time")),
    Column("pH", required=False),
    Column(
        "indicator_A", required=False, label="indicator current", unit="A", synonyms=("indicator",)
    ),
    Column("u_current_A", required=False, label="u of the current", unit="A", standard=True,
           synonyms=("u_current", "u(I)")),
    Column("u_duration_s", required=False, label="u of the pulse length", unit="s", standard=True,
           synonyms=("u_duration", "u(t)")),
    Column("charge_uncertain", "flag", required=False, label="charge uncertain"),
    Column("left_out", "text", required=False, label="reason for leaving out"),
    Column("run", "text", required=False),
    Column("sample_mass_g", required=False, label="sample mass", unit="g"),
)  # fmt: skip

_STAGE_NAMES = {
    **dict.fromkeys(
        ("initial", "initialtitration", "it", "pretitration", "inicial", "1"), "initial"
    ),
    **dict.fromkeys(("main", "maintitration", "mt", "principal", "2"), "main"),
    **dict.fromkeys(("final", "finaltitration", "ft", "3"), "final"),
}
_HEAD_BYTES = 20_000
_BARE_HEADER = re.compile(rb"\nstage,current_A,duration_s,\w+\s*\Z")
_MAIN_PULSE_RATIO = 20  # a main pulse carries this many times the median pulse's charge, or more


def read_run(file: SourceLike, options: ReadOptions | None = None) -> Run:
    """Read one run, whatever its status. Use :func:`read` to keep the reader's warnings too.

    Args:
        file: A run file or a plain table.
        options: Answers to the reader's questions, such as the decimal mark.

    Returns:
        The run as it was recorded.

    Raises:
        Question: If the file can be read in more than one way.
        InputError: With the place and the cause of every problem.

    >>> run = read_run("khp-runs/run-1.csv")
    >>> run.analyte, run.sample_mass_g, len(run.pulses)
    ('KHP', 0.481786, 61)
    """
    runs, _ = read_runs(file, options)
    if len(runs) > 1:
        raise InputError(Problem(f"it holds {len(runs)} runs, and one is needed.", load(file).name))
    return next(iter(runs.values()))


def _run_in(label: str) -> str:
    """The run that a header, a title or a sheet names. Titles may also be those of the stages."""
    if label.isdigit():
        return f"Run {label}"
    is_stage = any(languages.meaning(word, _STAGE_NAMES) for word in re.findall(r"[^\W\d]+", label))
    return label if re.search(r"\d|\b[A-Z]$", label) and not is_stage else ""


_RUNS = Blocks("run", _run_in, ("current_A",), ("stage",), ("sample_mass_g",))


def read_runs(file: SourceLike, options: ReadOptions | None) -> tuple[dict[str, Run], list[Notice]]:
    """Read a file's runs, with the reader's warnings. Where there are several, each has a label."""
    source = load(file)
    _check_format(source.data[:_HEAD_BYTES].replace(b"\0", b"").decode("latin-1"), source.name)
    # A run that was cut off before its first reading has a heading and no rows.
    bare = bool(_BARE_HEADER.search(source.data[-300:]))
    if bare:
        source = Source(source.name, source.data.rstrip() + b"\ninitial,0,0\n")
    table = read_table(source, COLUMNS, options, blocks=_RUNS)
    if "run" in table and len(set(table.column("run"))) > len(table.rows) / 3:
        own = (options or ReadOptions()).for_file(source.name)  # it numbers the pulses
        table = read_table(source, COLUMNS, replace(own, columns={**own.columns, "run": ""}))
    _check_format(f"# format: {table.metadata.get('format', '')}", table.name)
    if "duration_s" not in table and "time_s" not in table:
        raise table.ask_for_column("no column for the pulse length, or for cumulative time.")
    signals = [name for name in ("pH", "indicator_A") if name in table]
    if len(signals) == 2:
        signals = [name for name in signals if any(v is not None for v in table.column(name))]
    if len(signals) != 1:
        raise table.ask_for_column("one signal is needed: the pH or the indicator current.")

    problems: list[Problem] = []
    warnings = list(table.warnings)
    heading = _heading(table, _labelled(table) | dict(table.metadata), options, problems, warnings)
    runs, tables = {}, _by_run(table)
    if len(tables) > 1 and "sample_mass_g" in heading:
        text = "one sample mass is given for several runs. Give each run a column “sample mass”."
        raise InputError(table.problem(text))
    for label, one in tables.items():
        pulses = [] if bare else _pulses(one, signals[0], problems, warnings)
        fields = {**heading, "name": source.name, "indicator": signals[0], "pulses": pulses}
        masses = {*one.column("sample_mass_g"), heading.get("sample_mass_g")} - {None}
        if len(masses) > 1:
            problems.append(one.problem("a run has one sample mass.", column="sample_mass_g"))
        fields |= {"sample_mass_g": masses.pop()} if masses else {}
        try:
            runs[label] = Run.parse(fields, source=table.name)
        except InputError as error:
            raise InputError([*error.problems, *problems]) from None
    if problems:
        raise InputError(problems)
    return runs, warnings


def _by_run(table: Table) -> dict[str, Table]:
    """The rows of each run. A label that is written once stands for the rows below it."""
    rows, label = defaultdict(list), ""
    for row in table.rows:
        label = row["run"] or label
        rows[label].append(row)
    if len(rows) == 1:
        return {"": table}
    return {label: replace(table, rows=own) for label, own in rows.items()}


def _check_format(text: str, name: str) -> None:
    """A newer format is refused before its table, which may have other columns, is read."""
    found = re.search(r"#\s*format:\s*(metro-[a-z]+ *[\d.]+)", text, re.IGNORECASE)
    if found and folded(found[1]) != folded(RUN_FORMAT):
        check_format(found[1].lower(), RUN_FORMAT, source=name)


def _heading(
    table: Table,
    entries: dict[str, str],
    options: ReadOptions | None,
    problems: list[Problem],
    warnings: list[Notice],
) -> dict[str, Any]:
    known = {folded(key): key for key in KEYS}
    fields: dict[str, Any] = {}
    notes = {}
    for written, text in entries.items():
        key = known.get(folded(written))
        if key is None and folded(written) != "format":
            notes[written] = text
            if meant := _near_key(written):
                problem = table.problem(f"the key “{written}” is not used. Did you mean “{meant}”?")
                warnings.append(problem.as_warning("coulometry.unused-key", subjects=[written]))
        elif key is not None and (text or key == "status"):
            try:
                fields[key] = _value(key, text, table, options)
            except Question as question:
                problem = table.problem(f"{key}: {question}")
                raise Question(problem, question.option, question.choices) from None
            except InputError as error:
                problems.append(table.problem(f"{key}: {error}"))
    return {**fields, "notes": notes}


def _labelled(table: Table) -> dict[str, str]:
    """The keys that stand above the table under their labels, as in “HCl mass (g) | 0.35”."""
    declared = settings_of(Run)
    columns = [
        Column(
            key,
            synonyms=(re.sub("_(g|kg|C|hPa|percent|kg_m3|A|s)$", "", key),),
            label=declared[key].label,
        )
        for key in KEYS
        if key not in ("status", "sample_mass_g")
    ]
    entries = {}
    for label, text in table.labelled.items():
        if match := match_header(label, columns):
            with_unit = match.unit and text[-1:].isdigit()
            entries[match.column.name] = f"{text} {match.unit}" if with_unit else text
    return entries


def _near_key(written: str) -> str:
    return next(iter(difflib.get_close_matches(written.lower(), KEYS, 1, 0.86)), "")


def _value(key: str, text: str, table: Table, options: ReadOptions | None) -> Any:
    declared = settings_of(Run)[key]
    if declared.kind == "text":
        return text
    if key == "status":
        return text.lower()
    if key == "simulated":
        if languages.flag(text) is None:
            raise InputError(f"found “{text[:60]}”, but yes or no is needed.")
        return languages.flag(text)
    # Excel leaves the heading's text alone, so its decimal mark need not be the table's.
    stated = options.decimal if options and options.decimal else table.decimal
    decimal: Literal["comma"] | None = "comma" if "," in text and stated == "comma" else None
    if declared.unit and (suffixed := re.fullmatch(r"(.*?\d)\s*([a-df-zA-Zµμ°%][^\s(]*)", text)):
        number = parse_number(suffixed[1], decimal)
        if declared.uncertainty_of is None:
            return units.convert(number, suffixed[2], declared.unit)
        return f"{number!r} {suffixed[2]}"
    try:
        return parse_number(text, decimal)
    except InputError as error:
        if declared.uncertainty_of is None or isinstance(error, Question):
            raise
        return text  # the model reads the other forms, such as "0.04 mg (k = 2)"


def _pulses(
    table: Table, signal: str, problems: list[Problem], warnings: list[Notice]
) -> list[Pulse]:
    before = len(problems)
    stages = _named_stages(table, problems) if "stage" in table else None
    if len(problems) > before:
        return []
    durations = _durations(table, stages, problems, warnings)
    stages = stages or _inferred_stages(table, durations, problems, warnings)
    pulses = []
    for row, stage, duration in zip(table.rows, stages, durations, strict=False):
        fields = {
            "stage": stage,
            "current_A": row["current_A"],
            "duration_s": duration,
            "signal": row[signal],
            "u_current_A": row["u_current_A"],
            "u_duration_s": row["u_duration_s"],
            "elapsed_s": row["elapsed_s"],
            "charge_uncertain": bool(row["charge_uncertain"]),
            "left_out": re.sub(r"^'(?=[=+\-@])", "", row["left_out"] or ""),
        }
        if signal == "pH" and row["pH"] is not None and not -2 <= row["pH"] <= 16:
            problems.append(table.problem(f"found {row['pH']:g}, which is not a pH.", row, "pH"))
            continue
        try:
            pulses.append(Pulse.parse(fields))
        except InputError as error:
            problems += [_in_row(table, row, signal, problem) for problem in error.problems]
    return pulses


def _in_row(table: Table, row: Row, signal: str, problem: Problem) -> Problem:
    """A problem with one field of a pulse, placed in that field's column."""
    key = str(problem.key[0])
    column = signal if key == "signal" else key
    return table.problem(problem.message.removeprefix(f"{key}: "), row, column)


def _named_stages(table: Table, problems: list[Problem]) -> list[str]:
    """Each row's stage. An empty cell, as under a merged one, continues the stage above."""
    stages: list[str] = []
    for row in table.rows:
        stage = languages.meaning(row["stage"], _STAGE_NAMES) if row["stage"] else None
        if not row["stage"] and stages:
            stage = stages[-1]
        if stage is None:
            message = f"found “{(row['stage'] or '')[:60]}”, but initial, main or final is needed."
            problems.append(table.problem(message, row, "stage"))
            continue
        if stages and STAGES.index(stage) < STAGES.index(stages[-1]):
            message = f"“{stage}” comes after “{stages[-1]}”. A file holds one run, with its rows "
            message += "in the order of the pulses; or it names its runs in a column “run”."
            problems.append(table.problem(message, row, "stage"))
        stages.append(stage)
    return stages


def _durations(
    table: Table, stages: list[str] | None, problems: list[Problem], warnings: list[Notice]
) -> list[float]:
    if "duration_s" not in table:
        return _from_cumulative(table, stages, problems, warnings)
    for row in table.rows:
        if row["duration_s"] is None and row["current_A"]:
            problems.append(table.problem("the pulse's length is missing.", row, "duration_s"))
    return [row["duration_s"] or 0.0 for row in table.rows]


def _from_cumulative(
    table: Table, stages: list[str] | None, problems: list[Problem], warnings: list[Notice]
) -> list[float]:
    """Pulse lengths from a clock that runs through the whole run, or restarts with each stage."""
    times = table.column("time_s")
    if missing := [row for row in table.rows if row["time_s"] is None]:
        problems += [table.problem("the time is missing.", row, "time_s") for row in missing]
        return [0.0] * len(times)
    starts = [i for i in range(1, len(times)) if stages and stages[i] != stages[i - 1]]
    # The main pulse is longer than the initial titration, so only the final stage shows a restart.
    restarts = any(times[i] < times[i - 1] for i in starts)
    durations, falls = [], []
    for i, row in enumerate(table.rows):
        previous = 0.0 if i == 0 or (restarts and i in starts) else times[i - 1]
        if times[i] < previous:
            message = f"the time falls from {previous:g} s to {times[i]:g} s. Cumulative time "
            message += "must rise; pulse lengths need the header “duration_s”."
            falls.append(table.problem(message, row, "time_s"))
        durations.append(max(times[i] - previous, 0.0))
    if len(falls) > max(3, len(times) / 5):
        raise table.ask_for_column(
            f"“{table.headers['time_s']}” often falls. Is it the pulse length?"
        )
    problems += falls
    clock = "restarting with each stage" if restarts else "running through all the stages"
    message = f"read as the cumulative time for which current flowed, {clock}."
    problem = table.problem(message, column="time_s")
    warnings.append(problem.as_warning("coulometry.cumulative-time"))
    return durations


def _inferred_stages(
    table: Table, durations: list[float], problems: list[Problem], warnings: list[Notice]
) -> list[str]:
    """With no column of stages, the main titration is the block of very large pulses."""
    charges = [row["current_A"] * t for row, t in zip(table.rows, durations, strict=True)]
    typical = sorted(charges)[len(charges) // 2]
    large = [i for i, charge in enumerate(charges) if charge > _MAIN_PULSE_RATIO * typical > 0]
    if not large or large[-1] - large[0] >= len(large):
        message = "there is no column “stage”, and no single main pulse stands out. Add the "
        problems.append(table.problem(message + "column, with initial, main or final in each row."))
        return []
    rows = ", ".join(str(table.rows[i].number) for i in large)
    message = f"there is no column “stage”; row {rows} is taken as the main titration."
    warnings.append(table.problem(message).as_warning("coulometry.stages-inferred"))
    return [STAGES[(i >= large[0]) + (i > large[-1])] for i in range(len(charges))]
