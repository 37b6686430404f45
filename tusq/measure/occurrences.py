"""A pattern in a store: its best instances, when they happened, and what each item earns."""

from datetime import datetime, timedelta

import numpy as np

from tusq.data.arrays import ITEM_MASK, Int64s, Sequences, Tokens, offsets, ranges, to_itemsets
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.measure.histories import Checkpoint, Histories, Instances, scorer

Time = datetime | timedelta | int | float


def best_instances(sequences: Sequences, pattern: Tokens) -> Instances:
    """With no window."""
    histories = Histories.of(sequences, np.empty(0, np.int64), Window())
    return scorer().best_of_each(histories, pattern, lambda: None)


def locate(
    store: Store, pattern: Tokens, window: Window, checkpoint: Checkpoint = lambda: None
) -> Instances:
    """The best valid instances, with `rows` numbered as in the store."""
    rows = store.rows_that_may_hold(pattern)
    histories = Histories.of_rows(store, rows, window)
    found = scorer().best_of_each(histories, pattern, checkpoint)
    return found._replace(rows=rows[found.rows].astype(np.int64))


def cells_of(store: Store, pattern: Tokens, found: Instances) -> Int64s:
    """The store's cell for each instance and each item of the pattern."""
    sequences = store.sequences
    starts = sequences.starts[found.rows]
    lengths = sequences.starts[found.rows + 1] - starts
    cells = ranges(starts, lengths)
    itemset_of = np.cumsum(~sequences.joins[cells])
    # Items rise within an itemset, so these keys rise throughout.
    keys = itemset_of << 32 | sequences.items[cells]
    steps = [step for step, itemset in enumerate(to_itemsets(pattern)) for _ in itemset]
    itemsets = itemset_of[offsets(lengths)[:-1], None] + found.positions[:, steps]
    wanted = itemsets << 32 | np.array(pattern, np.int64) & ITEM_MASK
    return cells[np.searchsorted(keys, wanted)]


def step_cells(cells: Int64s, pattern: Tokens) -> Int64s:
    """Of those cells, one for each itemset of the pattern."""
    return cells[:, np.array(pattern) <= ITEM_MASK]


def timestamps_of(store: Store, pattern: Tokens, found: Instances) -> Int64s:
    """The time of each instance's itemsets: their positions, if the data has no other."""
    if not len(store.timeline.timestamps):
        return found.positions + 1
    return store.timeline.timestamps[step_cells(cells_of(store, pattern, found), pattern)]
