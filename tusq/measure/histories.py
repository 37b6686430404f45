"""What the scorer takes and returns. ``instances.py`` and ``_instances.pyx`` are its twins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from tusq.backends import Twins, resolve
from tusq.data.arrays import ITEM_MASK, Int32s, Int64s, Patterns, Sequences, Tokens
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.data.windows import Ranges
from tusq.measure.visits import Visits

Checkpoint = Callable[[], None]

# Alone in an itemset of a pattern, this stands for any visit. It earns nothing.
ANY = ITEM_MASK


@dataclass(frozen=True, eq=False)
class Histories:
    visits: Visits
    step: Ranges  # where the visit before or after one may lie in an instance
    span: Ranges  # where the instance's first or last visit may lie
    window: Window
    n_items: int

    @classmethod
    def of(cls, sequences: Sequences, timestamps: Int64s, window: Window) -> "Histories":
        """`timestamps` has a time for each cell. If it is empty, a visit's time is its position."""
        visits = Visits.of(sequences, timestamps)
        n_items = int(sequences.items.max(initial=-1)) + 1
        return cls(visits, *visits.neighbours(window), window, n_items)

    @classmethod
    def of_rows(cls, store: Store, rows: Int32s, window: Window) -> "Histories":
        is_timed = window.within is not None or window.max_gap is not None
        timestamps = store.timeline.of(store.sequences, rows) if is_timed else np.empty(0, np.int64)
        return cls.of(store.sequences.take(rows), timestamps, window)

    def holding(self, items: list[int]) -> Int64s:
        return np.arange(len(self.visits)) if items == [ANY] else self.visits.holding(items)


class Instances(NamedTuple):
    """One pattern's best valid instance in each sequence. Of equally good ones, the earliest."""

    rows: Int64s  # the sequences that have a valid instance
    utilities: Int64s
    positions: Int64s  # one row a sequence: the itemsets used, counted from 0


class Totals(NamedTuple):
    """An entry for each of many patterns."""

    utilities: Int64s
    supports: Int32s
    largest: Int64s  # the most that one sequence gives, or 0 if none gives more

    @classmethod
    def blank(cls, n: int) -> "Totals":
        return cls(np.zeros(n, np.int64), np.zeros(n, np.int32), np.zeros(n, np.int64))


class Table(NamedTuple):
    """Room for what each pattern earns in each sequence."""

    utilities: Int64s  # a column for each pattern
    rows: Int32s  # each sequence's row of it


def unscored(patterns: Sequence[Tokens]) -> Patterns:
    zeros = np.zeros(len(patterns))
    return Patterns.packed([*chain.from_iterable(patterns)], [*map(len, patterns)], zeros, zeros)


class Scorer(Protocol):
    def best_of_each(
        self, histories: Histories, pattern: Tokens, checkpoint: Checkpoint
    ) -> Instances: ...

    def totals(
        self, histories: Histories, patterns: Patterns, checkpoint: Checkpoint, table: Table | None
    ) -> Totals: ...


SCORER = Twins[Scorer]("tusq.measure.instances")


def scorer() -> Scorer:
    return SCORER.load(resolve(quietly=True))
