"""A run in progress, or one that has ended, as document blocks for the terminal and the page."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

import acquire
from acquire import Connection, Progress
from acquire.progress import State
from metro import rounding
from metro.files import csv_bytes
from metro.rounding import Number
from reports import document as doc
from reports.text import typeset

STAGES = {
    "preparation": "Preparation",
    "initial": "Initial titration",
    "main": "Main titration",
    "final": "Final titration",
}


def document(progress: Progress, name: str) -> doc.Document:
    """The summary of a run whose file is called ``name``."""
    blocks = [*verdict(progress), *doc.warning_notes(progress.warnings), *details(progress)]
    return doc.Document("Coulometric run", blocks, name, simulated=progress.simulated)


def verdict(progress: State) -> list[doc.Block]:
    """How the run ended, headed by any alarm."""
    blocks: list[doc.Block] = []
    if progress.alarm:
        blocks.append(doc.Note(f"THE CURRENT MAY STILL BE ON. {progress.alarm}", "bad"))
    ended = progress.status not in ("running", "interrupted")
    is_off = isinstance(progress, Progress) and acquire.summary(progress)["current_off"]
    off = " The current is off." if ended and is_off else ""
    notes = {
        "running": doc.Note("The run is going on."),
        "finished": doc.Note(f"The run is finished.{off}", "good"),
        "stopped": doc.Note(f"{progress.reason}{off}", "warning"),
        "failed": doc.Note(f"The run failed. {progress.reason}{off}", "bad"),
        "interrupted": doc.Note(f"The run was interrupted. {progress.reason}", "bad"),
    }
    return [*blocks, notes[progress.status]]


def details(progress: Progress) -> list[doc.Block]:
    """The sample, the stages and the instruments."""
    summary, method = acquire.summary(progress), progress.method
    facts: list[tuple[str, doc.Cell]] = [
        ("Sample", method.sample.name or None),
        ("Analyte", method.analyte),
        ("Started", progress.started[:19].replace("T", " ")),
        ("Time on the bench's clock", span(progress.t)),
    ]
    if mass := summary["sample_mass_g"]:
        facts.insert(2, ("Mass of sample", f"{rounding.exact(mass)} g"))
    if check := progress.clock_check:
        error = rounding.plus_minus(check[0] * 1e6, 2 * check[1] * 1e6)
        facts.append(("Computer's clock against the counter", f"({error}) ppm (k = 2)"))
    if truth := progress.simulation:
        content = rounding.exact(truth["true_content_mol_per_kg"])
        facts.append(("True content", f"{content} mol kg⁻¹ (seed {truth['seed']})"))
    facts += [(acquire.ROLES[role], identity) for role, identity in progress.instruments.items()]
    rows = [
        [
            STAGES[stage],
            totals["pulses"],
            rounding.fixed(totals["charge_C"], 5),
            signal(progress, totals["last_signal"]),
        ]
        for stage, totals in summary["stages"].items()
    ]
    headers = ["Stage", "Pulses", typeset("*Q* / C"), f"Last {signal_title(progress)}"]
    caption = "The charge of a pulse is uncertain." if summary["charge_uncertain"] else ""
    return [doc.Table("", headers, rows, caption), doc.Fields(facts)]


def points_table(progress: Progress) -> doc.Table:
    """Each pulse with its reading, the latest first."""
    points = progress.points
    totals = accumulate(point.charge_C for point in points)
    rows: list[list[doc.Cell]] = []
    for number, (point, total) in enumerate(zip(points, totals, strict=True), 1):
        remark = "" if point.settled else "did not settle"
        if point.stage == "final" and not point.duration_s and point.settled:
            remark = "no current"
        if point.charge_uncertain:
            flowing = progress.status == "running" and progress.flight and number == len(points)
            remark = "in progress" if flowing else "charge uncertain"
        rows.append(
            [
                number,
                point.stage,
                rounding.fixed(point.current_A * 1000, 4),
                rounding.fixed(point.duration_s, 4),
                rounding.fixed(total, 5),
                signal(progress, point.signal),
                remark,
            ]
        )
    symbols = map(typeset, ("*I* / mA", "*t* / s", "Σ*Q* / C"))
    return doc.Table("", ["Point", "Stage", *symbols, signal_title(progress), "Remark"], rows[::-1])


def readings_csv(run: Path, progress: Progress) -> bytes:
    """Every raw reading of a run's journal, with a column for each instrument."""
    columns = ("shunt_V", "cell_V", "signal")
    rows = (
        [t, *(value if column == quantity else "" for column in columns)]
        for t, quantity, value in acquire.journal_readings(run)
    )
    label = [["# simulated: yes"]] if progress.simulated else []
    return csv_bytes([*label, ["time_s", "shunt_V", "cell_V", progress.method.signal], *rows])


def connections_table(connections: Sequence[Connection]) -> doc.Table:
    """What answered."""
    rows = [
        [acquire.ROLES[each.role], each.address, "yes" if each.answered else "NO", each.detail]
        for each in connections
    ]
    silent = frozenset(i for i, each in enumerate(connections) if not each.answered)
    return doc.Table("", ["Part", "Address", "Answered", "Reply or cause"], rows, strong=silent)


def signal_title(progress: Progress) -> str:
    """The indicator's quantity, with the unit in which it is shown."""
    return "pH" if progress.method.signal == "pH" else "indicator current / µA"


def signal_scale(progress: Progress) -> float:
    """The factor from the indicator's readings to what is shown."""
    return 1.0 if progress.method.signal == "pH" else 1e6


def signal(progress: Progress, value: float | None) -> Number | None:
    """A reading of the indicator, rounded."""
    return None if value is None else rounding.fixed(value * signal_scale(progress), 3)


def span(seconds: float) -> str:
    """A length of time in its two largest units."""
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
