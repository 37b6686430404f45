"""Sequences and patterns as flat integer arrays: what the values and the engine both hold.

An *item* is the rank of its label, so items compare as their labels do. A *token* is an item,
plus ``JOIN`` when it shares an itemset with the one before. Two patterns of one length compare
token by token exactly as their itemsets do.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

JOIN = 1 << 30
ITEM_MASK = JOIN - 1

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Bools = NDArray[np.bool_]
Tokens = tuple[int, ...]


def to_tokens(itemsets: Iterable[Iterable[int]]) -> Tokens:
    return tuple(
        item | JOIN if place else item
        for itemset in itemsets
        for place, item in enumerate(sorted(set(itemset)))
    )


def to_itemsets(tokens: Iterable[int]) -> list[list[int]]:
    itemsets: list[list[int]] = []
    for token in tokens:
        if not token & JOIN:
            itemsets.append([])
        itemsets[-1].append(token & ITEM_MASK)
    return itemsets


def companions(pattern: Tokens, target: Tokens) -> set[int]:
    """The items of a pattern that are not in the target."""
    return {token & ITEM_MASK for token in pattern} - {token & ITEM_MASK for token in target}


def offsets(lengths: NDArray[Any]) -> Int64s:
    """Where consecutive runs of these lengths start, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def ranges(starts: NDArray[Any], lengths: NDArray[Any]) -> Int64s:
    """The concatenation of ``range(start, start + length)`` for each pair."""
    placed = offsets(lengths)
    indices = np.repeat(starts - placed[:-1], lengths)
    indices += np.arange(placed[-1])
    return indices


def renumber(numbers: NDArray[Any]) -> tuple[Int64s, Int32s]:
    """The distinct numbers in order, and each number's rank among them."""
    if len(numbers) and numbers.min() >= 0 and (top := int(numbers.max())) <= 16 * len(numbers):
        present = np.zeros(top + 1, bool)
        present[numbers] = True
        ranks = np.cumsum(present, dtype=np.int32) - np.int32(1)
        return np.flatnonzero(present), ranks[numbers]
    distinct, inverse = np.unique(numbers, return_inverse=True)
    return distinct.astype(np.int64), inverse.astype(np.int32)


@dataclass(frozen=True, eq=False)
class Sequences:
    """q-sequences, one cell per q-item. Items rise within an itemset."""

    items: Int32s
    utilities: Int64s
    joins: Bools  # the cell is in the same itemset as the one before
    starts: Int64s  # sequence i is the cells starts[i]:starts[i + 1], and is never empty

    def __len__(self) -> int:
        return len(self.starts) - 1

    def take(self, rows: NDArray[Any]) -> "Sequences":
        if len(rows) == len(self):
            return self
        lengths = self.starts[rows + 1] - self.starts[rows]
        cells = ranges(self.starts[rows], lengths)
        return Sequences(
            self.items.take(cells),
            self.utilities.take(cells),
            self.joins.take(cells),
            offsets(lengths),
        )

    def only(self, is_kept: Bools) -> tuple["Sequences", Int64s]:
        """These cells alone, and the rows that still have one. Empty itemsets close up."""
        cells = np.flatnonzero(is_kept)
        lengths = np.diff(np.searchsorted(cells, self.starts))
        rows = np.flatnonzero(lengths)
        joins = np.diff(np.cumsum(~self.joins).take(cells), prepend=-1) == 0
        items, utilities = self.items.take(cells), self.utilities.take(cells)
        return Sequences(items, utilities, joins, offsets(lengths[rows])), rows

    def totals(self) -> Int64s:
        """u(S) of each sequence."""
        return np.add.reduceat(self.utilities, self.starts[:-1])

    def longest(self) -> int:
        return int(np.diff(self.starts).max(initial=0))

    def itemsets(self, row: int) -> list[dict[int, int]]:
        """One sequence, as a list of ``{item: utility}``."""
        cells = slice(self.starts[row], self.starts[row + 1])
        columns = (column[cells].tolist() for column in (self.items, self.utilities, self.joins))
        itemsets: list[dict[int, int]] = []
        for item, utility, joins in zip(*columns, strict=True):
            if not joins:
                itemsets.append({})
            itemsets[-1][item] = utility
        return itemsets


@dataclass(frozen=True, eq=False)
class Patterns:
    """Patterns with their figures. Pattern i is ``tokens[starts[i]:starts[i] + lengths[i]]``."""

    tokens: Int32s
    starts: Int64s
    lengths: Int32s
    utilities: Int64s
    supports: Int32s

    @classmethod
    def packed(cls, tokens: Any, lengths: Any, utilities: Any, supports: Any) -> Self:
        """From the tokens of consecutive patterns."""
        lengths = np.asarray(lengths, np.int32)
        return cls(
            np.asarray(tokens, np.int32),
            offsets(lengths)[:-1],
            lengths,
            np.asarray(utilities, np.int64),
            np.asarray(supports, np.int32),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The concatenation of packed parts."""
        if not parts:
            return cls.packed([], [], [], [])
        return cls.packed(
            np.concatenate([part.tokens for part in parts]),
            np.concatenate([part.lengths for part in parts]),
            np.concatenate([part.utilities for part in parts]),
            np.concatenate([part.supports for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.lengths)

    def pattern(self, index: int) -> Tokens:
        start = self.starts[index]
        return tuple(self.tokens[start : start + self.lengths[index]].tolist())

    def take(self, which: NDArray[Any] | slice) -> "Patterns":
        """Some of the patterns. The tokens are shared, not copied."""
        return Patterns(
            self.tokens,
            self.starts[which],
            self.lengths[which],
            self.utilities[which],
            self.supports[which],
        )

    def repacked(self) -> "Patterns":
        """The same patterns with only their own tokens, in order."""
        tokens = self.tokens.take(ranges(self.starts, self.lengths))
        return Patterns.packed(tokens, self.lengths, self.utilities, self.supports)

    def equals(self, other: "Patterns") -> bool:
        mine, theirs = (vars(patterns.repacked()).values() for patterns in (self, other))
        return all(map(np.array_equal, mine, theirs))
