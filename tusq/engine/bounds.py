"""The tuned search's bounds: peeling, repeat caps and the length-aware rest.

All speak of *answers below a pattern*: its descendants that contain the target and reach the
threshold. Each row is the pattern's rest sequence in one q-sequence.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from heapq import heappush, heappushpop

from tusq.engine.projection import IMPOSSIBLE, Cell
from tusq.engine.records import Checkpoint

# The most times that an answer below the pattern adds each item. 0 peels the item.
Caps = dict[int, int]


def keep_largest(heap: list[int], size: int, utility: int) -> int:
    """Enters a utility among the `size` largest so far, and returns the rise of their sum."""
    if len(heap) < size:
        heappush(heap, utility)
        return utility
    return utility - heappushpop(heap, utility)


def reach(row: list[Cell], counts: Mapping[int, int], n_free: int = 0) -> list[int]:
    """For each cell, and for the row's end, the most that can be taken from there on.

    That is the `counts[item]` largest utilities of each item and `n_free` more of any items, and
    never more than all that is left.
    """
    by_item: dict[int, list[int]] = defaultdict(list)
    free: list[int] = []
    taken = left = 0
    reaches = [0]
    for _, item, utility, _, _ in reversed(row):
        left += utility
        if item in counts:
            taken += keep_largest(by_item[item], counts[item], utility)
        if n_free > 0:
            taken += keep_largest(free, n_free, utility)
        reaches.append(min(taken, left))
    return reaches[::-1]


def best_so_far(row: list[Cell], reaches: list[int]) -> list[int]:
    """For each cell, the most that a descendant which starts at or before it is worth."""
    best = 0
    bounds = []
    for cell, reachable in zip(row, reaches, strict=False):
        prefix = max(cell.s_prefix, cell.i_prefix)
        if prefix != IMPOSSIBLE:
            best = max(best, prefix + reachable)
        bounds.append(best)
    return bounds


@dataclass(frozen=True)
class RepeatBound:
    """Bounds a rest by how often an answer can repeat each item."""

    threshold: int
    checkpoint: Checkpoint

    def rests(self, row: list[Cell], caps: Caps) -> list[int]:
        """The most that a descendant which takes each cell can add after it."""
        return [most - cell.utility for cell, most in zip(row, reach(row, caps), strict=False)]

    def tighten(self, rows: list[list[Cell]], caps: Caps) -> Caps:
        # A descendant that adds an item n times occurs only in rows that hold it n times, and
        # starts there at or before the n-th occurrence from the end. If those rows together fall
        # short of the threshold, no answer adds the item n times or more.
        worth: Counter[tuple[int, int]] = Counter()
        for row in rows:
            self.checkpoint()
            n_seen: dict[int, int] = defaultdict(int)
            bounds = best_so_far(row, reach(row, caps))
            for cell, bound in zip(reversed(row), reversed(bounds), strict=True):
                n_seen[cell.item] += 1
                worth[cell.item, n_seen[cell.item]] += bound
        return {
            item: next((n for n in range(cap) if worth[item, n + 1] < self.threshold), cap)
            for item, cap in caps.items()
        }


@dataclass(frozen=True)
class LengthBound:
    """Bounds a rest by the length limit: an answer adds `owed`, and at most `spare` other items."""

    threshold: int
    checkpoint: Checkpoint
    owed: list[int]  # the items of Suf(T, s)
    spare: int

    def rests(self, row: list[Cell], caps: Caps) -> list[int]:
        """The most that a descendant which takes each cell can add after it."""
        counts = Counter(self.owed)
        all_open = reach(row, counts, self.spare)
        one_taken = reach(row, counts, self.spare - 1)
        # The next owed item leaves all the spare places open; any other cell takes one.
        return [
            all_open[index] - cell.utility if [cell.item] == self.owed[:1] else one_taken[index + 1]
            for index, cell in enumerate(row)
        ]

    def tighten(self, rows: list[list[Cell]], caps: Caps) -> Caps:
        # An item that is not owed takes a spare place. A descendant with it is worth at most the
        # item's best occurrence, plus the most that the owed items and the other places hold.
        counts = Counter(self.owed)
        worth: Counter[int] = Counter()
        for row in rows:
            self.checkpoint()
            best: dict[int, int] = defaultdict(int)
            bounds = best_so_far(row, reach(row, counts, self.spare - 1))
            for cell, bound in zip(row, bounds, strict=True):
                best[cell.item] = max(best[cell.item], bound + cell.utility)
            worth.update(best)
        return {
            item: cap if item in counts or (self.spare and worth[item] >= self.threshold) else 0
            for item, cap in caps.items()
        }


def peel(
    rows: list[list[Cell]], bound: RepeatBound | LengthBound, min_support: int
) -> tuple[list[list[Cell]], Caps]:
    """Drops the items that no answer can add. Rests then shrink, so it repeats until none falls."""
    caps: Caps = {}
    supports: Counter[int] = Counter()
    for row in rows:
        bound.checkpoint()
        for item, count in Counter(cell.item for cell in row).items():
            caps[item] = max(count, caps.get(item, 0))
            supports[item] += 1
    caps = {item: cap for item, cap in caps.items() if supports[item] >= min_support}
    while True:
        kept = []
        for row in rows:
            bound.checkpoint()
            kept.append([cell for cell in row if cell.item in caps])
        rows = kept
        tighter = {item: cap for item, cap in bound.tighten(rows, caps).items() if cap}
        if tighter == caps:
            return rows, caps
        caps = tighter
