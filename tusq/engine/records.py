"""What both backends take and return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import Bools, Int32s, Int64s, Patterns, Sequences, Tokens

# Called often during long work. It raises to abandon that work.
Checkpoint = Callable[[], None]


class Policy(NamedTuple):
    """How an algorithm prunes. Nothing else sets the algorithms apart."""

    guided: bool  # keep only promising extension positions
    depth: bool  # do not expand a pattern whose SRU is under the threshold
    width: bool  # do not build a pattern whose TDU is under the threshold
    tuned: bool  # peel items, cap their repeats, and use the length limit in the bounds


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
    """One query's data and rules."""

    sequences: Sequences  # D_T, with its items numbered from 0 to n_items - 1
    n_items: int
    target: Tokens  # empty for plain high-utility mining
    max_length: int  # at least the target's length, and at most the longest sequence's
    min_support: int
    policy: Policy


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

    prefix: Int32s
    children: Int32s  # tokens, best bound first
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


class Findings(NamedTuple):
    """What a stretch of the search produced."""

    patterns: Patterns
    n_candidates: int
    share: float  # the part of the whole search that it finished
