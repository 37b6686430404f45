"""When each itemset happened, and the limits that a question puts on that."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Int64s, Sequences, offsets, ranges


class Window(NamedTuple):
    """Which instances are valid. The spans are in the ticks of a Timeline."""

    within: int | None = None
    max_gap: int | None = None
    contiguous: bool = False


@dataclass(frozen=True, eq=False)
class Timeline:
    """The times of a store. They rise along a sequence, and any two differ by under 2**63."""

    # "lost" is a table that was stored without its times.
    kind: Literal["positions", "numbers", "dates", "lost"] = "positions"
    # One a cell, for numbers and dates: whole 10**-scale units, which for dates are Unix seconds.
    ticks: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    scale: int = 0

    def of(self, sequences: Sequences, rows: NDArray[Any]) -> Int64s:
        """The time of each cell of ``sequences.take(rows)``."""
        if self.kind in ("positions", "lost"):
            return positions(sequences.take(rows))
        starts = sequences.starts[rows]
        return self.ticks.take(ranges(starts, sequences.starts[rows + 1] - starts))


def positions(sequences: Sequences) -> Int64s:
    """For each cell, the number of its itemset in its sequence, counted from 1."""
    n_before = offsets(~sequences.joins)
    return n_before[1:] - np.repeat(n_before[sequences.starts[:-1]], np.diff(sequences.starts))
