"""The itemsets of all sequences, numbered in one run. Each is a *visit*."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tusq.data.arrays import Int32s, Int64s, Sequences
from tusq.data.timeline import Window
from tusq.data.windows import Neighbours, neighbours


@dataclass(frozen=True, eq=False)
class Visits:
    sequences: Sequences
    starts: Int64s  # visit v is the cells starts[v]:starts[v + 1]
    rows: Int32s  # the sequence of each
    times: Int64s
    firsts: Int64s  # sequence i is the visits firsts[i]:firsts[i + 1]
    _neighbours: dict[Window, Neighbours] = field(default_factory=dict)

    @classmethod
    def of(cls, sequences: Sequences, timestamps: Int64s) -> "Visits":
        """`timestamps` has a time for each cell. If it is empty, a visit's time is its position."""
        starts = np.append(np.flatnonzero(~sequences.joins), len(sequences.joins))
        firsts = np.searchsorted(starts, sequences.starts)
        rows = np.repeat(np.arange(len(sequences), dtype=np.int32), np.diff(firsts))
        times = (
            timestamps[starts[:-1]] if len(timestamps) else np.arange(1, len(starts)) - firsts[rows]
        )
        return cls(sequences, starts, rows, times, firsts)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def sizes(self) -> Int64s:
        return np.diff(self.starts)

    def neighbours(self, window: Window) -> Neighbours:
        if window not in self._neighbours:
            self._neighbours[window] = neighbours(self.firsts, self.times, window)
        return self._neighbours[window]

    def worths(self) -> Int64s:
        return np.add.reduceat(self.sequences.utilities, self.starts[:-1])

    def gaps(self) -> Int64s:
        """The times between neighbours in a sequence."""
        return np.diff(self.times).compress(self.rows[1:] == self.rows[:-1])

    def holding(self, items: list[int]) -> Int64s:
        """The visits that have all these items."""
        cells = np.flatnonzero(np.isin(self.sequences.items, items, kind="sort"))
        found = np.searchsorted(self.starts, cells, "right") - 1
        # A visit has an item once at most, so it has them all if it comes that many times.
        lasts = found[len(items) - 1 :]
        return lasts.compress(lasts == found[: len(lasts)])
