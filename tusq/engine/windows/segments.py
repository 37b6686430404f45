"""Segments: the runs of q-items that a pattern's descendants cannot leave under a window."""

from collections.abc import Iterator
from itertools import pairwise


def horizon(latest: int, n_steps: int, step_ends: list[int], end: int) -> int:
    """The first itemset, up to `end`, that so many steps from the latest instance do not reach."""
    reached = latest + 1
    for _ in range(n_steps):
        if reached >= end:
            break
        reached = step_ends[reached - 1]
    return min(reached, end)


def split_at_gaps(tids: list[int], step_ends: list[int]) -> Iterator[slice]:
    """The runs of a rest sequence, given its itemsets' numbers, that no valid step leaves."""
    starts = [
        index for index, tid in enumerate(tids) if not index or tid >= step_ends[tids[index - 1]]
    ]
    return (slice(*run) for run in pairwise([*starts, len(tids)]))
