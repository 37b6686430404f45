"""What a problem's options mean for an outward search. Both backends and the beam share it."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from tusq.data.arrays import JOIN, Patterns, Tokens, companions
from tusq.engine.records import Problem

# With no more spare items than this, counting them gives the better bound.
MAX_TOP_R = 24
# A bound adds up to one total for each spare item or slot, and must stay under 2**60.
MAX_TOTAL = 2**54
# A node may take this much, and more in step with the data.
NODE_BYTES = 128 << 20
NODE_BYTES_PER_CELL = 120


class TooWideError(Exception):
    """The outward search gives up, since one node would take too much memory or too many bits."""


# A pattern in the beam: its score, tokens, utility and support, and under max_share its utility in
# its richest sequence, or 0. The score is the utility, but a pattern that fails max_share is grown
# on the strength of its other sequences.
Child = tuple[int, Tokens, int, int, int]


class Quota(NamedTuple):
    """At most this many children, each with at least this score."""

    size: int
    least: int


def limits_gaps(problem: Problem) -> bool:
    return problem.window.max_gap is not None or problem.window.contiguous


def uses_top_r(problem: Problem) -> bool:
    """If not, the outward search uses the path bound."""
    return problem.max_length - len(problem.target) <= MAX_TOP_R


def has_bounds(problem: Problem) -> bool:
    """Whether the exact outward search can take the problem. The beam takes any."""
    return (
        not problem.has_losses
        and (uses_top_r(problem) or not limits_gaps(problem))
        and int(problem.magnitudes.sum()) <= MAX_TOTAL
    )


def max_itemsets(problem: Problem) -> int:
    return min(2**16, 2**58 // (int(problem.magnitudes.sum()) + 1))


def max_node_bytes(problem: Problem) -> int:
    return NODE_BYTES + NODE_BYTES_PER_CELL * len(problem.sequences.items)


def count_itemsets(pattern: Tokens) -> int:
    return sum(not token & JOIN for token in pattern)


def inserted(pattern: Tokens, item: int, slot: int) -> Tokens:
    """Inside an itemset that already has the item, that is the same pattern."""
    starts = [index for index, token in enumerate(pattern) if token < JOIN] + [len(pattern)]
    start, end = starts[slot // 2], starts[(slot + 1) // 2]
    if start == end:
        return (*pattern[:start], item, *pattern[start:])
    if item < pattern[start]:
        return (*pattern[:start], item, pattern[start] | JOIN, *pattern[start + 1 :])
    if item == pattern[start] or item | JOIN in pattern[start:end]:
        return pattern
    at = bisect_left(pattern, item | JOIN, start + 1, end)
    return (*pattern[:at], item | JOIN, *pattern[at:])


def open_slots(problem: Problem, n_itemsets: int) -> range:
    """The slots of a pattern that `side` leaves open."""
    n_slots = 2 * n_itemsets + 1
    if problem.side == "with":
        return range(1, n_slots, 2)
    n_fixed = 2 * count_itemsets(problem.target) if problem.side else 0
    return range(n_slots - n_fixed) if problem.side == "before" else range(n_fixed, n_slots)


def is_answer(problem: Problem, pattern: Tokens, utility: int, largest: int) -> bool:
    """The rules that a pattern may fail and still have to be grown. `largest` is its best row."""
    if problem.max_share is not None and largest > problem.max_share * utility:
        return False
    if problem.needs_companion and not companions(pattern, problem.target):
        return False
    return len(pattern) >= problem.shortest


def packed(found: Sequence[tuple[Tokens, int, int]]) -> Patterns:
    """From each pattern with its utility and support."""
    patterns, utilities, supports = zip(*found, strict=True) if found else ((), (), ())
    tokens = [token for pattern in patterns for token in pattern]
    return Patterns.packed(tokens, list(map(len, patterns)), utilities, supports)
