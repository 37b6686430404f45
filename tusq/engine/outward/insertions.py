"""What the beam asks of one pattern."""

import numpy as np

from tusq.data.arrays import Bools, Int64s, Tokens
from tusq.data.limits import MAX_INT64
from tusq.engine.outward.slots import IMPOSSIBLE, Layout, fitting, row_utilities, worths_with


class Insertions:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        # Each item's best utility in each row.
        self.peaks: list[dict[int, int]] = [{} for _ in layout.rows]
        for item, occurrences in layout.by_item.items():
            layout.checkpoint()
            for row, cells in occurrences.items():
                self.peaks[row][item] = max(utility for _, utility in cells)

    def load(self, pattern: Tokens) -> None:
        """Makes this the pattern that the other methods speak of."""
        self.tables = self.layout.tables(pattern)

    def row_utilities(self) -> list[int]:
        return row_utilities(self.tables)

    def estimates(self) -> Int64s:
        """For each item, the most utility and the most support that inserting it can give.

        In a row, that is the best value of the table plus the item's peak, or 0 if it drops out.
        """
        worths, supports = ([0] * self.layout.problem.n_items for _ in range(2))
        for row, table in self.tables.items():
            self.layout.checkpoint()
            if (best := max(map(max, table))) != IMPOSSIBLE:
                for item, peak in self.peaks[row].items():
                    worths[item] += max(0, int(best) + peak)
                    supports[item] += 1
        return np.array([[min(worth, MAX_INT64) for worth in worths], supports], np.int64)

    def figures(self, items: list[int], is_open: Bools, needed: int) -> Int64s:
        """The utility, the support and the richest row's utility, by item and open slot.

        All three are 0, or may be, where the utility is under `needed`.
        """
        found = np.zeros((3, *is_open.shape), np.int64)
        for index, slot in np.argwhere(is_open).tolist():
            self.layout.checkpoint()
            fitted = fitting(self.layout.by_item[items[index]], self.tables, slot)
            worths = worths_with(fitted, self.tables, slot).values()
            if sum(worths) >= needed:
                found[:, index, slot] = sum(worths), len(worths), max([0, *worths])
        return found
