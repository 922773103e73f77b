"""A live curve whose size does not grow with the run."""

from collections import deque

Mark = tuple[float, float]
_MOST_STRETCHES = 160
_RECENT = 150


class Trace:
    """The latest readings, and the whole run thinned to the extremes of each stretch of time.

    Keeping extremes, and not every nth reading, keeps spikes in view.
    """

    def __init__(self) -> None:
        self.recent: deque[Mark] = deque(maxlen=_RECENT)
        self._width_s = 0.05
        self._stretches: dict[int, tuple[Mark, Mark]] = {}

    @property
    def last(self) -> float | None:
        """The latest value."""
        return self.recent[-1][1] if self.recent else None

    def add(self, t: float, value: float) -> None:
        """Take in a reading at the time ``t``, in s."""
        mark = (t, value)
        self.recent.append(mark)
        self._keep(mark)
        while len(self._stretches) > _MOST_STRETCHES:
            marks, self._stretches = self.whole(), {}
            self._width_s *= 1.5
            for each in marks:
                self._keep(each)

    def whole(self) -> list[Mark]:
        """Times and values that outline the whole run, in order."""
        return sorted({mark for pair in self._stretches.values() for mark in pair})

    def _keep(self, mark: Mark) -> None:
        index = int(mark[0] / self._width_s)
        low, high = self._stretches.get(index, (mark, mark))
        self._stretches[index] = (
            mark if mark[1] < low[1] else low,
            mark if mark[1] >= high[1] else high,
        )
