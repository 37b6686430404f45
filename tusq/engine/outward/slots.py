"""The slot table, from which the utility of every insertion is read."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from tusq.data.arrays import ITEM_MASK, Tokens, to_itemsets
from tusq.engine.records import Checkpoint, Problem

IMPOSSIBLE = -math.inf  # every other value is an int

# For each slot and position of a row: the best utility of the pattern's own items, over the valid
# instances that have an item inserted there.
Table = list[list[float]]
# An item's position and utility, each time that it occurs, by row.
Occurrences = dict[int, list[tuple[int, int]]]


class Row(NamedTuple):
    itemsets: list[dict[int, int]]
    step_ends: list[int]  # by position: the first that is too late to be the next of an instance
    span_ends: list[
        int
    ]  # by position: the first that is too late for an instance that starts there

    def placed(self, itemset: list[int]) -> list[float]:
        """What an itemset of the pattern earns at each position."""
        return [sum(held.get(item, IMPOSSIBLE) for item in itemset) for held in self.itemsets]

    def reaches(self, n_steps: int) -> list[int]:
        """For each position, the latest that so many valid steps from it reach."""
        reached = [end - 1 for end in self.step_ends]
        for _ in range(n_steps - 1 if self.step_ends[0] < len(reached) else 0):
            reached = [self.step_ends[position] - 1 for position in reached]
        return reached

    def stretches(self) -> list[range]:
        """The longest runs of positions that `within` allows."""
        ends = self.span_ends
        return [range(at, end) for at, end in enumerate(ends) if not at or end > ends[at - 1]]


def _best_near(reaches: list[int], order: range, ends: dict[int, float]) -> dict[int, float]:
    """For each position, the best of `ends` that is one allowed gap earlier in that order."""
    bests = {}
    falling: list[int] = []  # earlier positions, each better than all after it
    for position in order:
        while falling and reaches[min(falling[0], position)] < max(falling[0], position):
            del falling[0]
        bests[position] = ends[falling[0]] if falling else IMPOSSIBLE
        while falling and ends[falling[-1]] <= ends[position]:
            falling.pop()
        falling.append(position)
    return bests


class Layout:
    """D_T by row and by item."""

    def __init__(self, problem: Problem, checkpoint: Checkpoint) -> None:
        self.problem = problem
        self.checkpoint = checkpoint
        self.rows: list[Row] = []
        self.by_item: dict[int, Occurrences] = defaultdict(dict)
        start = 0
        for number in range(len(problem.sequences)):
            checkpoint()
            itemsets = problem.sequences.itemsets(number)
            own = slice(start, start + len(itemsets))
            step_ends, span_ends = (each.ends[own] - start for each in problem.neighbours)
            self.rows.append(Row(itemsets, step_ends.tolist(), span_ends.tolist()))
            start = own.stop
            for position, itemset in enumerate(itemsets):
                for item, utility in itemset.items():
                    self.by_item[item].setdefault(number, []).append((position, utility))

    def tables(
        self, pattern: Tokens, rows: Iterable[int] | None = None, n_steps: int = 1
    ) -> dict[int, Table]:
        """The table of each row, of those given or of all, that has the pattern's items.

        Each gap of an instance may span `n_steps` valid steps.
        """
        holders = [self.by_item[token & ITEM_MASK] for token in set(pattern)]
        itemsets = to_itemsets(pattern)
        return {
            row: self._table(self.rows[row], itemsets, n_steps)
            for row in (range(len(self.rows)) if rows is None else rows)
            if all(row in each for each in holders)
        }

    def _table(self, row: Row, itemsets: list[list[int]], n_steps: int) -> Table:
        reaches = row.reaches(n_steps)
        placed = [row.placed(itemset) for itemset in itemsets]
        table = [[IMPOSSIBLE] * len(row.itemsets) for _ in range(2 * len(itemsets) + 1)]
        for stretch in row.stretches():
            # befores[a] is the best instance of the itemsets before a; afters[a], of a and later.
            befores: list[dict[int, float]] = [dict.fromkeys(stretch, 0)]
            afters = befores.copy()
            for first, last in zip(placed, reversed(placed), strict=True):
                self.checkpoint()
                ends = {at: befores[-1][at] + first[at] for at in stretch}
                befores.append(_best_near(reaches, stretch, ends))
                ends = {at: afters[-1][at] + last[at] for at in stretch}
                afters.append(_best_near(reaches, stretch[::-1], ends))
            afters.reverse()
            for slot, values in enumerate(table):
                before, after = befores[slot // 2], afters[(slot + 1) // 2]
                for at in stretch:
                    own = placed[slot // 2][at] if slot % 2 else 0
                    values[at] = max(values[at], before[at] + own + after[at])
        return table


def row_utilities(tables: dict[int, Table]) -> list[int]:
    """The pattern's utility in each row that has a valid instance."""
    bests = [max(table[1]) for table in tables.values() if len(table) > 1]
    return [int(best) for best in bests if best != IMPOSSIBLE]


def fitting(occurrences: Occurrences, tables: dict[int, Table], slot: int) -> Occurrences:
    """The occurrences that make a valid instance when they are inserted in the slot."""
    kept = {
        row: [cell for cell in cells if tables[row][slot][cell[0]] != IMPOSSIBLE]
        for row, cells in occurrences.items()
        if row in tables
    }
    return {row: cells for row, cells in kept.items() if cells}


def worths_with(fitted: Occurrences, tables: dict[int, Table], slot: int) -> dict[int, int]:
    """The utility in each row of the pattern with the insertion."""
    return {
        row: int(max(tables[row][slot][position] + utility for position, utility in cells))
        for row, cells in fitted.items()
    }
