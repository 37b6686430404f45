"""What both backends take and return."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import (
    ITEM_MASK,
    Bools,
    Int32s,
    Int64s,
    Patterns,
    Sequences,
    Tokens,
    to_itemsets,
)
from tusq.data.timeline import Window
from tusq.data.windows import Neighbours, neighbours
from tusq.measure.insertion_positions import Side

# Called often during long work. It raises to abandon that work.
Checkpoint = Callable[[], None]


class Policy(NamedTuple):
    """How an algorithm prunes. Nothing else sets the algorithms apart."""

    guided: bool  # keep only promising extension positions
    depth: bool  # do not expand a pattern whose SRU is under the threshold
    width: bool  # do not build a pattern whose TDU is under the threshold
    tuned: bool  # peel items, cap their repeats, and use the length limit in the bounds
    outward: bool = False  # grow outward from the target, and not from left to right


POLICIES = {
    "auto": Policy(guided=True, depth=True, width=False, tuned=True),
    "tusq": Policy(guided=True, depth=True, width=True, tuned=False),
    "tusq-no-sru": Policy(guided=True, depth=False, width=True, tuned=False),
    "tusq-no-tdu": Policy(guided=True, depth=True, width=False, tuned=False),
    # Without the target's guidance, SRU and TDU are HUS-Span's PEU and RSU.
    "hus-utq": Policy(guided=False, depth=True, width=True, tuned=False),
}


@dataclass(frozen=True, eq=False)
class Problem:
    """One query's data and rules. An answer contains the target and passes every rule."""

    # D_T, with its items numbered from 0 to n_items - 1, less the cells that no answer can use:
    # excluded items, those of too little lift, and those out of the target's reach. Each row holds
    # the target, though perhaps in no valid instance. Utilities may be negative, and their
    # magnitudes add up to less than 2**63. An item may have no cell.
    sequences: Sequences
    n_items: int
    target: Tokens  # empty for plain high-utility mining
    max_length: int  # at most the longest sequence's; a search needs it to be at least `shortest`
    min_support: int  # with what max_share implies
    policy: Policy

    # Which instances are valid. Both columns have an entry a cell, as it was before any cell left.
    window: Window = Window()  # noqa: RUF009
    times: Int64s | None = None  # under within or max_gap
    positions: Int64s | None = None  # under contiguous: the number of the itemset in its sequence

    # Which patterns are answers.
    side: Side | None = None
    min_length: int = 1
    repeats: bool = True  # if False, `repeat_limits` hold
    max_share: Fraction | None = None  # of a pattern's utility, that one sequence may give
    needs_companion: bool = False  # an item that is not in the target

    @cached_property
    def has_losses(self) -> bool:
        return bool(self.sequences.utilities.min(initial=0) < 0)

    @cached_property
    def magnitudes(self) -> Int64s:
        """Each sequence's gains plus its losses."""
        utilities = self.sequences.utilities
        sizes = np.abs(utilities) if self.has_losses else utilities
        return np.add.reduceat(sizes, self.sequences.starts[:-1])

    @cached_property
    def shortest(self) -> int:
        """The fewest items in an answer."""
        needs_more = self.side is not None or self.needs_companion
        return max(self.min_length, len(self.target) + needs_more)

    @cached_property
    def neighbours(self) -> Neighbours:
        """What the window allows, with the itemsets of all sequences numbered in one run."""
        firsts = np.flatnonzero(~self.sequences.joins)
        times, steps = (None if by is None else by[firsts] for by in (self.times, self.positions))
        starts = np.searchsorted(firsts, self.sequences.starts)
        return neighbours(starts, times, self.window, steps)

    @cached_property
    def is_one_itemset(self) -> bool:
        """Whether each answer is a single itemset, so that no step leaves one."""
        return self.side == "with" and len(to_itemsets(self.target)) == 1

    @property
    def step_ends(self) -> Int64s:
        """For each itemset, the first that no step of an answer's instance reaches from it."""
        ends = self.neighbours.step.ends
        return np.arange(1, len(ends) + 1) if self.is_one_itemset else ends

    @property
    def has_segments(self) -> bool:
        """Whether an instance can use only some of what follows it."""
        return self.window != Window() or self.is_one_itemset

    def may_reach(self, utility: int) -> bool:
        """False if it is plain without a search that no answer is worth that much."""
        if self.max_length < self.shortest or len(self.sequences) < self.min_support:
            return False
        utilities = self.sequences.utilities
        return utility <= int(utilities.sum(where=utilities > 0 if self.has_losses else True))

    def repeat_limits(self) -> Int64s:
        """For each item, the most times that it may occur in an answer."""
        if self.repeats:
            return np.full(self.n_items, self.max_length)
        items = np.array(self.target, np.int64) & ITEM_MASK
        return np.maximum(np.bincount(items, minlength=self.n_items), 1)

    def without(self, items: Collection[int]) -> "Problem":
        """The same problem less some items, which are not the target's. It may have no row left."""
        is_allowed = np.ones(self.n_items, bool)
        is_allowed[list(items)] = False
        is_kept = is_allowed.take(self.sequences.items)
        sequences, _ = self.sequences.only(is_kept)
        return replace(
            self,
            sequences=sequences,
            max_length=min(self.max_length, sequences.longest()),
            times=None if self.times is None else self.times[is_kept],
            positions=None if self.positions is None else self.positions[is_kept],
        )


class Threshold(NamedTuple):
    """What a pattern must reach to be reported. It only ever rises."""

    utility: int
    # The k-th pattern of a full top-k: one that ties with it must also come before it.
    pattern: Tokens = ()

    def may_yield_to(self, start: Tokens, length: int) -> bool:
        """Whether a tied pattern that starts so, and is at least this long, can come first."""
        rival = self.pattern
        return not rival or (length, start) <= (len(rival), rival[: len(start)])


@dataclass(frozen=True, eq=False)
class Task:
    """The subtrees below some children of a prefix. The children are already reported.

    With no children, it is the whole search.
    """

    prefix: Int32s  # tokens, after the code of a part if the search is split: see tuned/parts.py
    children: Int32s  # tokens or codes, best bound first
    bounds: Int64s  # the SRU of each child
    tie_lengths: Int32s  # the least length at which a descendant of each can be worth that much
    share: float  # a guess at its part of the whole search, for progress reports

    @classmethod
    def whole(cls) -> "Task":
        nothing = np.empty(0, np.int32)
        return cls(nothing, nothing, np.empty(0, np.int64), nothing, 1.0)

    def part(self, which: slice | Bools) -> "Task":
        bounds = self.bounds[which]
        weight = (bounds.sum(dtype=float) + len(bounds)) / (
            self.bounds.sum(dtype=float) + len(self.bounds)
        )
        share = self.share * float(weight)
        return Task(self.prefix, self.children[which], bounds, self.tie_lengths[which], share)


class Batch(NamedTuple):
    """What a time slice of the search produced."""

    patterns: Patterns
    n_candidates: int
    share: float  # the part of the whole search that it finished
