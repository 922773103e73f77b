"""What a page knows beside its form: where the data came from, and what waits to come in."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from metro import Notice, files
from metro.files import ReadOptions, Source
from metro.files.reading import Reading
from metro.transfer import Transfer
from metro_app.evaluation import Evaluation
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from reference_data import Example


@dataclass
class Origin:
    """Where the form's data came from. It passes to every job that is gathered from the form."""

    label: str = ""
    raw: tuple[Source, ...] = ()
    parents: tuple[Evaluation | int, ...] = ()
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()


Snapshot = tuple[dict[str, Any], Origin]
"""A form's values, and their origin."""


@dataclass
class Files:
    """Files to open, with the user's answers about them so far."""

    sources: list[Source]
    options: ReadOptions = field(default_factory=ReadOptions)
    example: Example | None = None
    adds: bool = False
    """The user has asked for them to be added to what the form holds."""
    is_reread: bool = False
    skipped: tuple[str, ...] = ()
    """The names of those that could not be read, and that the user went on without."""


@dataclass
class Opened:
    """The files that were opened last, with all that is needed to read them in another way."""

    files: Files
    readings: list[Reading] | None
    """None after a reload, until the user asks to see them."""
    added_to: tuple[Snapshot, Evaluation | None] | None = None
    replaced_work: bool = False


@dataclass
class WorkState:
    """One page's state, in one browser session."""

    origin: Origin = field(default_factory=Origin)
    form_options: ReadOptions = field(default_factory=ReadOptions)
    evaluation: Evaluation | None = None
    record: int | None = None
    """The number under which the page's work was saved last."""
    waiting: Files | None = None
    """Files that could not be read yet."""
    next_files: Files | None = None
    """Files to open once the form has given its job."""
    opened: Opened | None = None
    incoming: tuple[Incoming, ...] = ()
    """Results from other pages that wait to be taken, the latest first."""
    received: Transfer[Any] | None = None
    previous: Snapshot | None = None
    uploads: int = 0

    @property
    def is_waiting(self) -> bool:
        """Whether something has come that is not yet in the form."""
        return bool(self.waiting or self.incoming)

    @property
    def drafted(self) -> dict[str, Any]:
        """What a draft keeps, beside the form's values. An example can be opened again."""
        opened = self.opened
        if opened and (opened.added_to or opened.files.example or opened.readings == []):
            opened = None
        return {
            "origin": self.origin,
            "form_options": self.form_options,
            "record": self.record,
            "waiting": self.waiting if self.waiting and not self.waiting.example else None,
            "opened": replace(opened, readings=None) if opened else None,
            "incoming": tuple(replace(each, answers=dict(each.answers)) for each in self.incoming),
            "previous": self.previous,
        }

    def snapshot(self, form: Form) -> Snapshot:
        """The ``form`` as it is now, to go back to."""
        return {name: copy.copy(value) for name, value in form.state.values.items()}, self.origin

    def begin(self, origin: Origin, before: Snapshot | None) -> None:
        """Start on new data, with empty upload fields."""
        self.origin, self.previous = origin, before if before and before[0] else None
        self.evaluation = self.record = self.waiting = self.opened = self.received = None
        self.form_options = ReadOptions()
        self.uploads += 1

    def go_back(self, form: Form, to: Snapshot) -> None:
        """Put an earlier state into the ``form``. Undo then returns to the present one."""
        before = self.snapshot(form)
        form.clear(to[0])
        self.begin(to[1], before)

    def wait_for(self, cargo: Example | Sequence[Source]) -> None:
        """Open these at the next chance, in place of any that wait."""
        if isinstance(cargo, Example):
            self.waiting = Files(list(map(files.load, cargo.files)), example=cargo)
        else:
            self.waiting = Files(list(cargo)) if cargo else None

    def expect(self, incoming: Incoming) -> None:
        """Take a result next. It replaces an earlier version of itself that still waits."""
        others = (each for each in self.incoming if not each.is_like(incoming))
        self.incoming = (incoming, *others)
