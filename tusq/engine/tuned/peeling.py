"""The tuned search's bounds: peeling, repeat caps and the length-aware rest.

All speak of *answers below a pattern*: its descendants that contain the target and reach the
threshold. Each row is the pattern's rest sequence in one q-sequence, or in one segment of it. A
rest counts gains only.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from heapq import heappush, heappushpop
from typing import TypeVar

from tusq.data.arrays import ITEM_MASK
from tusq.engine.chain import IMPOSSIBLE, Cell, TargetedChain
from tusq.engine.qmatrix import QMatrices
from tusq.engine.records import Checkpoint

# The most times that an answer below the pattern adds each item. 0 peels the item.
Caps = dict[int, int]
Key = TypeVar("Key", bound=Hashable)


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
    for cell in reversed(row):
        left += cell.gain
        if cell.item in counts:
            taken += keep_largest(by_item[cell.item], counts[cell.item], cell.gain)
        if n_free > 0:
            taken += keep_largest(free, n_free, cell.gain)
        reaches.append(min(taken, left))
    return reaches[::-1]


def best_so_far(row: list[Cell], reaches: list[int]) -> list[int]:
    """For each cell, the most that a descendant which starts at or before it is worth."""
    best = IMPOSSIBLE
    bounds = []
    for cell, reachable in zip(row, reaches, strict=False):
        prefix = max(cell.s_prefix, cell.i_prefix)
        if prefix != IMPOSSIBLE:
            best = max(best, prefix + reachable)
        bounds.append(best)
    return bounds


@dataclass(frozen=True)
class Bound:
    """What both kinds of bound share: how rows add up."""

    threshold: int
    checkpoint: Checkpoint
    _: KW_ONLY
    owners: Sequence[int] = ()  # the sequence of each row, if a sequence may have several
    max_share: Fraction | None = None

    def by_sequence(
        self, rows: list[list[Cell]], figures: Callable[[list[Cell]], Mapping[Key, int]]
    ) -> list[dict[Key, int]]:
        # A sequence gives its best segment. A descendant may be absent from it, and then gets 0.
        best: dict[int, dict[Key, int]] = defaultdict(dict)
        for owner, row in zip(self.owners or range(len(rows)), rows, strict=True):
            self.checkpoint()
            for key, figure in figures(row).items():
                best[owner][key] = max(figure, best[owner].get(key, 0))
        return list(best.values())

    def summed(
        self, rows: list[list[Cell]], figures: Callable[[list[Cell]], Mapping[Key, int]]
    ) -> Counter[Key]:
        """Sums of bounds, to be compared with the threshold and with nothing else."""
        # If no sequence gives more than a share s of an answer, scaling the answer down to the
        # threshold t shows that its sequences add up to t even when each counts for at most s * t.
        most = None if self.max_share is None else math.ceil(self.max_share * self.threshold)
        sums: Counter[Key] = Counter()
        for best in self.by_sequence(rows, figures):
            sums.update(best if most is None else {key: min(best[key], most) for key in best})
        return sums


@dataclass(frozen=True)
class RepeatBound(Bound):
    """Bounds a rest by how often an answer can repeat each item."""

    def rests(self, row: list[Cell], caps: Caps) -> list[int]:
        """The most that a descendant which takes each cell can add after it."""
        return [most - cell.gain for cell, most in zip(row, reach(row, caps), strict=False)]

    def tighten(self, rows: list[list[Cell]], caps: Caps) -> Caps:
        # A descendant that adds an item n times occurs only in rows that hold it n times, and
        # starts there at or before the n-th occurrence from the end. If those rows together fall
        # short of the threshold, no answer adds the item n times or more.
        def by_copy(row: list[Cell]) -> dict[tuple[int, int], int]:
            n_seen: Counter[int] = Counter()
            bounds = {}
            for cell, bound in zip(
                row[::-1], best_so_far(row, reach(row, caps))[::-1], strict=True
            ):
                n_seen[cell.item] += 1
                bounds[cell.item, n_seen[cell.item]] = bound
            return bounds

        worth = self.summed(rows, by_copy)
        return {
            item: next((n for n in range(cap) if worth[item, n + 1] < self.threshold), cap)
            for item, cap in caps.items()
        }


@dataclass(frozen=True)
class LengthBound(Bound):
    """Bounds a rest by length: an answer adds `unmatched`, and at most `spare` other items."""

    unmatched: list[int]  # the items of Suf(T, s)
    spare: int

    def rests(self, row: list[Cell], caps: Caps) -> list[int]:
        """The most that a descendant which takes each cell can add after it."""
        counts = Counter(self.unmatched)
        all_open = reach(row, counts, self.spare)
        one_taken = reach(row, counts, self.spare - 1)
        # The next unmatched item uses up no spare item; any other cell is one.
        return [
            all_open[index] - cell.gain
            if [cell.item] == self.unmatched[:1]
            else one_taken[index + 1]
            for index, cell in enumerate(row)
        ]

    def tighten(self, rows: list[list[Cell]], caps: Caps) -> Caps:
        # An item that is not unmatched is a spare one. A descendant with it is worth at most the
        # item's best occurrence, plus the most that the unmatched and the other spare items hold.
        def bounds(row: list[Cell]) -> dict[int, int]:
            others = best_so_far(row, reach(row, Counter(self.unmatched), self.spare - 1))
            best: dict[int, int] = {}
            for cell, most in zip(row, others, strict=True):
                best[cell.item] = max(most + cell.gain, best.get(cell.item, 0))
            return best

        worth = self.summed(rows, bounds) if self.spare else Counter()
        return {
            item: cap
            for item, cap in caps.items()
            if item in self.unmatched or worth[item] >= self.threshold
        }


def choose_bound(chain: TargetedChain, d_t: QMatrices, threshold: int) -> RepeatBound | LengthBound:
    problem = d_t.problem
    owners = [targeted.sid for targeted in chain.lists]
    if problem.max_length >= d_t.longest_row:
        return RepeatBound(threshold, d_t.checkpoint, owners=owners, max_share=problem.max_share)
    unmatched = [token & ITEM_MASK for token in chain.matched.suf(problem.target)]
    spare = problem.max_length - chain.matched.length - len(unmatched)
    return LengthBound(
        threshold, d_t.checkpoint, unmatched, spare, owners=owners, max_share=problem.max_share
    )


def peel(
    rows: list[list[Cell]],
    bound: RepeatBound | LengthBound,
    min_support: int,
    n_allowed: Callable[[int], int] | None = None,
) -> tuple[list[list[Cell]], Caps]:
    """Drops the items that no answer can add. Rests then shrink, so it repeats until none falls."""
    caps: Caps = {}
    supports: Counter[int] = Counter()
    for counts in bound.by_sequence(rows, lambda row: Counter(cell.item for cell in row)):
        for item, count in counts.items():
            caps[item] = max(count, caps.get(item, 0))
            supports[item] += 1
    if n_allowed is not None:
        caps = {item: min(cap, n_allowed(item)) for item, cap in caps.items()}
    caps = {item: cap for item, cap in caps.items() if cap and supports[item] >= min_support}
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
