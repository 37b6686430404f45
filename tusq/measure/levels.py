"""Patterns that are one target with equally many companions, as rows of two arrays.

A *place* is where an item stands or may go: 2j + 1 is a pattern's itemset j, counted from 0, and 2j
is a new itemset just before that one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, JOIN, Bools, Int32s, Int64s, Patterns, Tokens, renumber


@dataclass(frozen=True, eq=False)
class Level:
    """The first columns are the target's items, and the others its companions, by rising item."""

    items: Int32s
    places: Int32s  # all odd
    n_own: int

    @classmethod
    def of(cls, target: Tokens) -> "Level":
        tokens = np.array([target], np.int32)
        return cls(tokens & ITEM_MASK, 2 * np.cumsum(tokens < JOIN, 1, np.int32) - 1, len(target))

    @classmethod
    def joined(cls, parts: Sequence["Level"]) -> "Level":
        items = np.concatenate([part.items for part in parts])
        return cls(items, np.concatenate([part.places for part in parts]), parts[0].n_own)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def companions(self) -> range:
        """Their columns."""
        return range(self.n_own, self.items.shape[1])

    @cached_property
    def last_places(self) -> Int32s:
        """For each pattern, the place after its last itemset."""
        return np.asarray(self.places.max(1) + 1)

    @property
    def every_place(self) -> Int64s:
        return np.arange(self.last_places.max(initial=0) + 1)

    def is_inner(self, places: Int64s) -> Bools:
        """For each pattern and each of these places: is it a new itemset between two others?"""
        return np.asarray((places & 1 == 0) & (places > 0) & (places < self.last_places[:, None]))

    def take(self, which: NDArray[Any] | slice) -> "Level":
        return Level(self.items[which], self.places[which], self.n_own)

    def is_alone(self, column: int) -> Bools:
        return np.asarray((self.places == self.places[:, column, None]).sum(1) == 1)

    def with_items(self, places: NDArray[Any], items: Int32s) -> "Level":
        """Each pattern with one more companion."""
        is_new = (places & 1 == 0)[:, None]
        moved = self.places + 2 * (is_new & (self.places > places[:, None]))
        all_items = np.column_stack([self.items, items])
        all_places = np.column_stack([moved, places | 1]).astype(np.int32)
        order = self.n_own + np.argsort(all_items[:, self.n_own :], 1)
        for each in (all_items, all_places):
            each[:, self.n_own :] = np.take_along_axis(each, order, 1)
        return Level(all_items, all_places, self.n_own)

    def without(self, column: int) -> tuple["Level", Int32s]:
        """Each pattern without one companion, and the place at which that would go back in."""
        own, is_alone = self.places[:, column], self.is_alone(column)
        places = np.delete(self.places, column, 1)
        places[is_alone[:, None] & (places > own[:, None])] -= 2
        return Level(np.delete(self.items, column, 1), places, self.n_own), own - is_alone

    def numbered(self) -> tuple[Int64s, Int32s]:
        """A row for each distinct pattern, and each pattern's number among those."""
        keys = np.zeros(len(self), np.int64)
        for column in (*self.items.T[self.n_own :], *self.places.T):
            size = int(column.max(initial=0)) + 1
            if int(keys.max(initial=0)) >= 2**62 // size:
                keys = renumber(keys)[1].astype(np.int64)
            keys = keys * size + column
        distinct, numbers = renumber(keys)
        rows = np.empty(len(distinct), np.int64)
        rows[numbers] = np.arange(len(self))
        return rows, numbers

    def patterns(self, before: NDArray[Any] | None = None) -> Patterns:
        """As tokens, with no figures yet. `before` cuts each off at a place."""
        keys = np.sort(self.places.astype(np.int64) << 32 | self.items, 1)
        joins = np.diff(keys >> 32, axis=1, prepend=0) == 0
        tokens = (keys & ITEM_MASK | joins * JOIN).astype(np.int32).ravel()
        is_kept = self.places < (self.last_places if before is None else before)[:, None]
        starts, zeros = np.arange(len(self)) * keys.shape[1], np.zeros(len(self), np.int64)
        return Patterns(tokens, starts, is_kept.sum(1, np.int32), zeros, zeros.astype(np.int32))
