"""Which part each item belongs to. Both backends share it, and parts.py says what a part is."""

import numpy as np

from tusq.data.arrays import ITEM_MASK, Int32s
from tusq.engine.records import Problem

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
