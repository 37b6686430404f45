"""Where a pattern earns its utility."""

from typing import Any, NamedTuple

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.instances import Instances, best_instances
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError
from tusq.question.notation import Target, resolve
from tusq.watch import Stop, watched


class Instance(NamedTuple):
    """A pattern's best instance in one sequence."""

    sequence: Any  # its id in a table; otherwise its number, counted from 1
    positions: tuple[int, ...]  # the itemsets used, counted from 1
    utility: int | float


def locate(store: Store, pattern: Target) -> Instances:
    """The best instances, richest first, with `rows` numbered as in the store."""
    if pattern is None:
        raise InputError("explain needs a pattern")
    tokens = resolve(pattern, store.labels)
    rows = store.rows_that_may_hold(tokens)
    found = watched(lambda: best_instances(store.sequences.take(rows), tokens), Stop())
    order = np.argsort(-found.utilities, kind="stable")
    return Instances(
        rows[found.rows[order]].astype(np.int64), found.utilities[order], found.positions[order]
    )


def explain(db: Database, pattern: Target) -> list[Instance]:
    """The best instance of a pattern in each sequence that contains it, richest first.

    The utilities add up to the pattern's. Of equally good instances it gives the earliest.
    """
    store = store_of(db)
    found = locate(store, pattern)
    columns = (store.ids[found.rows], found.positions + 1, found.utilities)
    return [
        Instance(sequence, tuple(positions), unscaled(utility, store.scale))
        for sequence, positions, utility in zip(*(each.tolist() for each in columns), strict=True)
    ]
