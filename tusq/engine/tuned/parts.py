"""Splitting the answers into parts by their rarest item.

The part of an item holds the answers that have it and no rarer one. Its search reads only the
sequences that hold the item, less all rarer items, and so starts small. The target's items and the
commonest others make up one part, number 0.

The parts are the root's children, so threads and workers share them as they do any others. In a
task, the code ``~part`` stands in place of a token.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from tusq.data.arrays import ITEM_MASK, Int32s
from tusq.engine.chain import Element, TargetedChain, TargetedList
from tusq.engine.qmatrix import QMatrices
from tusq.engine.records import Problem
from tusq.engine.target import TargetMatch

# The part of an item with a cell for every few rows would read much of the data, and gain nothing.
COMMON_SHARE = 0.25
N_COMMON = 16, 96  # the fewest such items, and the most
FEWEST_ROWS = 64


def pays(problem: Problem) -> bool:
    """Parts gain by having few rows and items, which lets them go into lanes. Segments never do."""
    n_rows, n_cells = len(problem.sequences), len(problem.sequences.items)
    is_sparse = n_rows >= FEWEST_ROWS and 2 * n_cells < n_rows * problem.n_items
    is_wide = problem.n_items > 2 * N_COMMON[0]
    return problem.policy.tuned and not problem.has_segments and is_sparse and is_wide


def parts_of_items(problem: Problem) -> Int32s | None:
    """Each item's part, or None where a split does not pay.

    It depends on no threshold, so workers that start from different ones agree on it.
    """
    if not pays(problem):
        return None
    sequences = problem.sequences
    totals = np.repeat(problem.magnitudes, np.diff(sequences.starts))
    weights = np.bincount(sequences.items, totals, problem.n_items)
    weights[[token & ITEM_MASK for token in problem.target]] = np.inf
    is_common = np.bincount(sequences.items) >= COMMON_SHARE * len(sequences)
    n_common = max(np.clip(np.count_nonzero(is_common), *N_COMMON), np.isinf(weights).sum())
    ranks = np.argsort(np.argsort(-weights, kind="stable"))
    return np.maximum(ranks + 1 - n_common, 0).astype(np.int32)


@dataclass(frozen=True)
class UpTo:
    """The items of one part and of the commoner ones."""

    parts: list[int]
    rarest: int

    def __contains__(self, item: object) -> bool:
        return isinstance(item, int) and self.parts[item] <= self.rarest


def list_parts(d_t: QMatrices, parts: list[int]) -> list[TargetedChain]:
    """The chain of the empty pattern in each part."""
    lists: dict[int, list[TargetedList]] = defaultdict(list)
    for sid, matrix in enumerate(d_t.matrices):
        d_t.checkpoint()
        gains: Counter[int] = Counter()
        for itemset in matrix.utility:
            for item, utility in itemset.items():
                gains[parts[item]] += max(0, utility)
        # A part's patterns take at most the gains of its own and the commoner parts' items.
        rest = 0
        for part in sorted(gains):
            rest += gains[part]
            lists[part].append(TargetedList(sid, len(matrix.utility), [Element(-1, 0, rest)]))
    owed = {part: item for item, part in enumerate(parts) if part}
    return [
        TargetedChain((), TargetMatch(owed=owed.get(part)), each, UpTo(parts, part), part)
        for part, each in lists.items()
    ]
