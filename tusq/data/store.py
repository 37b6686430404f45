"""What a Database holds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, Bools, Int32s, Sequences, Tokens
from tusq.data.inputs import Inputs
from tusq.data.labels import Labels
from tusq.data.origin import Origin
from tusq.data.segments import Segments
from tusq.data.timeline import Timeline

# Fewer are scanned in about a millisecond, where indexing them would slow loading by half.
INDEXED_Q_ITEMS = 1 << 21


class Index:
    """For each item, the sequences that hold it."""

    def __init__(self, sequences: Sequences, n_items: int) -> None:
        row_bits = len(sequences).bit_length()
        dtype = np.uint32 if row_bits + n_items.bit_length() <= 32 else np.uint64
        self.row_bits = dtype(row_bits)
        self.keys = np.left_shift(sequences.items, self.row_bits, dtype=dtype, casting="unsafe")
        self.keys |= np.repeat(np.arange(len(sequences), dtype=dtype), np.diff(sequences.starts))
        self.keys.sort()

    def rows_of_rarest(self, items: list[int]) -> Int32s:
        """The sequence of each occurrence of whichever item has the fewest."""
        firsts = np.array([items, [item + 1 for item in items]], self.keys.dtype) << self.row_bits
        starts, ends = np.searchsorted(self.keys, firsts)
        rarest = int((ends - starts).argmin())
        return np.asarray(self.keys[starts[rarest] : ends[rarest]] - firsts[0, rarest], np.int32)


class Store:
    """Sequences of utilities, which are whole numbers of ``10**-scale``, with their labels."""

    def __init__(
        self,
        sequences: Sequences,
        labels: Labels,
        scale: int,
        ids: NDArray[Any],
        timeline: Timeline | None = None,
        people: Int32s | None = None,
        segments: Segments | None = None,
        n_guests: int = 0,
    ) -> None:
        self.timeline = timeline or Timeline()
        self.origin = Origin()
        self.inputs: Inputs = ()  # the files that were read for it
        self.sequences = sequences
        self.labels = labels
        self.scale = scale
        self.ids = ids  # of the sequences
        # Whose each sequence is, rising from 0 in steps of 0 or 1. None if each is its own person.
        self.people = people
        self.segments = segments
        self.n_guests = n_guests  # the last people: receipts or rows that had no customer
        is_large = len(sequences.items) >= INDEXED_Q_ITEMS
        self.index = Index(sequences, len(labels)) if is_large else None
        for array in (*vars(sequences).values(), labels.numbers, ids, self.timeline.timestamps):
            array.setflags(write=False)

    def replaced(self, **changes: Any) -> "Store":
        """A store with some parts changed, and the same origin."""
        names = (
            "sequences",
            "labels",
            "scale",
            "ids",
            "timeline",
            "people",
            "segments",
            "n_guests",
        )
        store = Store(**{name: getattr(self, name) for name in names} | changes)
        store.origin, store.inputs = self.origin, self.inputs
        return store

    def person_of_each(self) -> Int32s:
        """For each sequence."""
        return np.arange(len(self.ids), dtype=np.int32) if self.people is None else self.people

    def is_guest(self) -> Bools:
        """For each sequence."""
        people = self.person_of_each()
        return people > int(people[-1]) - self.n_guests

    def rows_that_may_hold(self, pattern: Tokens) -> Int32s:
        if not pattern:
            return np.arange(len(self.sequences), dtype=np.int32)
        items = sorted({token & ITEM_MASK for token in pattern})
        if self.index is None:  # a few of the items narrow it enough
            is_it = min((self.sequences.items == item for item in items[:4]), key=np.count_nonzero)
            has_it = np.logical_or.reduceat(is_it, self.sequences.starts[:-1])
            return np.flatnonzero(has_it).astype(np.int32)
        rows = self.index.rows_of_rarest(items)
        return rows.compress(np.diff(rows, prepend=-1) != 0)
