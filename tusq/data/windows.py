"""What a window allows: for each visit, the range of others that an instance may also use."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import Int64s, offsets
from tusq.data.limits import MAX_INT64
from tusq.data.timeline import Window


@dataclass(frozen=True, eq=False)
class Ranges:
    """Visit v is near the visits ``firsts[v]:ends[v]``, which include it. Neither array falls."""

    ends: Int64s

    @cached_property
    def firsts(self) -> Int64s:
        """Nearness is mutual, so a visit's range starts after all those that end before it."""
        return np.cumsum(np.bincount(self.ends, minlength=1))[:-1]


class Neighbours(NamedTuple):
    """An instance is valid if each of its visits is a step from the last, and all are in a span."""

    step: Ranges  # under within, max_gap and contiguous
    span: Ranges  # under within


def neighbours(
    starts: Int64s, times: Int64s | None, window: Window, positions: Int64s | None = None
) -> Neighbours:
    """The ranges of all visits, which are numbered in one run and never near another sequence's.

    Sequence i is the visits ``starts[i]:starts[i + 1]``, and is not empty. `times` has an entry for
    each visit, and so has `positions`, which tells the visits that were adjacent before some were
    left out. For either, None counts the visits. Cells can stand in for visits, if both are given.
    """

    def narrowed(ranges: Ranges, clock: Int64s | None, limit: int | None) -> Ranges:
        if limit is None:
            return ranges
        if clock is None:
            ends = np.arange(starts[-1]) + (1 + min(limit, int(starts[-1])))
        else:
            ends = _first_later(starts, clock, min(limit, MAX_INT64))
        return Ranges(np.minimum(ends, ranges.ends, out=ends))

    span = narrowed(Ranges(np.repeat(starts[1:], np.diff(starts))), times, window.within)
    step = narrowed(span, times, window.max_gap)
    return Neighbours(narrowed(step, positions, 1 if window.contiguous else None), span)


def _first_later(starts: Int64s, times: Int64s, limit: int) -> Int64s:
    """For each visit, the first that is over `limit` later, with the sequences laid end to end."""
    durations = times[starts[1:] - 1] - times[starts[:-1]]
    if len(durations) > 1 and durations.sum(dtype=float) > MAX_INT64 / 2:
        # One clock cannot hold them all. It can always hold one sequence.
        half = len(durations) // 2
        middle = starts[half]
        earlier = _first_later(starts[: half + 1], times[:middle], limit)
        later = _first_later(starts[half:] - middle, times[middle:], limit)
        return np.concatenate([earlier, later + middle])
    shifts = np.repeat(offsets(durations)[:-1] - times[starts[:-1]], np.diff(starts))
    clock = (times + shifts).view(np.uint64)  # below 2**63, so it has room for the limit
    return np.searchsorted(clock, clock + np.uint64(limit), "right")
