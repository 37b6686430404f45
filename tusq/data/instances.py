"""The best instance of one pattern in each sequence, by dynamic programming over whole arrays."""

from typing import NamedTuple

import numpy as np

from tusq.data.arrays import Int64s, Sequences, Tokens, offsets, to_itemsets


class Instances(NamedTuple):
    rows: Int64s  # the sequences that contain the pattern
    utilities: Int64s
    positions: Int64s  # one row a sequence: the itemsets used, counted from 0


def _best_so_far(rows: Int64s, utilities: Int64s) -> Int64s:
    """For each entry, the earliest best one of its row up to it."""
    order = np.lexsort((-np.arange(len(rows)), utilities, rows))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return order[np.maximum.accumulate(ranks)]


def best_instances(sequences: Sequences, pattern: Tokens) -> Instances:
    n_before = offsets(~sequences.joins)
    itemset_of, first_itemsets = n_before[1:] - 1, n_before[sequences.starts]
    # For each itemset of the pattern: where it can end an instance, and the step before.
    steps: list[tuple[Int64s, Int64s]] = []
    rows = utilities = best = np.empty(0, np.int64)
    for itemset in to_itemsets(pattern):
        cells = np.flatnonzero(np.isin(sequences.items, itemset))
        ends, firsts, counts = np.unique(itemset_of[cells], return_index=True, return_counts=True)
        whole = counts == len(itemset)
        ends, gains = ends[whole], np.add.reduceat(sequences.utilities[cells], firsts)[whole]
        new_rows = np.searchsorted(first_itemsets, ends, side="right") - 1
        previous = np.zeros_like(ends)
        if steps:
            latest = np.searchsorted(steps[-1][0], ends) - 1
            follows = latest >= 0
            follows[follows] = rows[latest[follows]] == new_rows[follows]
            ends, new_rows, previous = ends[follows], new_rows[follows], best[latest[follows]]
            gains = gains[follows] + utilities[previous]
        rows, utilities = new_rows, gains
        best = _best_so_far(rows, utilities)
        steps.append((ends, previous))

    chosen = best[np.diff(rows, append=-1) != 0]
    found = Instances(
        rows[chosen], utilities[chosen], np.empty((len(chosen), len(steps)), np.int64)
    )
    for step, (ends, previous) in reversed(list(enumerate(steps))):
        found.positions[:, step] = ends[chosen] - first_itemsets[found.rows]
        chosen = previous[chosen]
    return found
