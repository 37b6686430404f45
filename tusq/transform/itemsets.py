"""Putting itemsets in order, and making one itemset of each sequence."""

from dataclasses import replace

import numpy as np

from tusq.data.arrays import Bools, Sequences
from tusq.data.store import Store
from tusq.data.timeline import Timeline

BLOCK_CELLS = 1 << 16  # sorted at a time, so that the work takes little memory and fits the cache


def sort_in_place(sequences: Sequences) -> Bools:
    """Sorts each itemset in place, and sums an item's repeats in the first. Marks those repeats."""
    items, utilities, joins = sequences.items, sequences.utilities, sequences.joins
    is_repeat, start = np.zeros(len(items), bool), 0
    while start < len(items):
        end = min(start + BLOCK_CELLS, len(items))
        while end < len(items) and joins[end]:  # on to the end of the itemset
            end += int((ahead := joins[end : end + BLOCK_CELLS]).argmin()) or len(ahead)
        keys = np.cumsum(~joins[start:end]) << 32 | items[start:end]
        order = start + np.argsort(keys, kind="stable")
        items[start:end], utilities[start:end] = items[order], utilities[order]
        is_repeat[start + 1 : end] = joins[start + 1 : end] & (np.diff(items[start:end]) == 0)
        if is_repeat[start:end].any():
            firsts = np.flatnonzero(~is_repeat[start:end])
            utilities[start + firsts] = np.add.reduceat(utilities[start:end], firsts)
        start = end
    return is_repeat


def sort_itemsets(sequences: Sequences, timeline: Timeline) -> tuple[Sequences, Timeline]:
    """A copy with each itemset sorted, and the repeats of an item in it summed."""
    items, utilities = sequences.items.copy(), sequences.utilities.copy()
    copy = replace(sequences, items=items, utilities=utilities)
    is_kept = ~sort_in_place(copy)
    return copy.only(is_kept)[0], timeline.take(is_kept)


def as_baskets(store: Store) -> Store:
    """Each sequence as one itemset, with no time."""
    joins = np.ones(len(store.sequences.items), bool)
    joins[store.sequences.starts[:-1]] = False
    sequences, timeline = sort_itemsets(replace(store.sequences, joins=joins), Timeline())
    if segments := store.segments:
        segments = segments.regrouped(segments.by_cell(store.sequences), joins)
    return store.replaced(sequences=sequences, timeline=timeline, segments=segments)
