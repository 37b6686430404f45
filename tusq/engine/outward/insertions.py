"""The best children of one pattern, for the beam."""

from bisect import bisect_right, insort
from collections import Counter
from collections.abc import Iterator

from tusq.data.arrays import ITEM_MASK, Tokens
from tusq.engine.outward.rules import Child, Quota, count_itemsets, inserted, open_slots
from tusq.engine.outward.slots import IMPOSSIBLE, Layout, Table, fitting, row_utilities, worths_with


def _is_too_low(worth: int, rising_scores: list[int], quota: Quota) -> bool:
    n_better = len(rising_scores) - bisect_right(rising_scores, worth)
    return worth < quota.least or n_better >= quota.size


class Insertions:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.problem = layout.problem
        self.repeat_limits = self.problem.repeat_limits().tolist()
        self.peaks: list[dict[int, int]] = [{} for _ in layout.rows]  # each item's best utility
        for item, occurrences in layout.by_item.items():
            layout.checkpoint()
            for row, cells in occurrences.items():
                self.peaks[row][item] = max(utility for _, utility in cells)

    def row_utilities(self, pattern: Tokens) -> list[int]:
        return row_utilities(self.layout.tables(pattern))

    def children(self, parent: Tokens, to_grow: Quota, answers: Quota) -> list[Child]:
        tables = self.layout.tables(parent)
        n_held = Counter(token & ITEM_MASK for token in parent)
        found: dict[tuple[int, int, int], Child] = {}
        scores: list[int] = []
        shared: list[int] = []
        for item, worth in self._estimates(tables).most_common():
            if _is_too_low(worth, scores, to_grow) and _is_too_low(worth, shared, answers):
                break
            if n_held[item] >= self.repeat_limits[item]:
                continue
            for slot, pattern, worths in self._measured(parent, item, tables):
                utility, largest = sum(worths), max(0, *worths)
                share = self.problem.max_share
                is_carried = share is not None and (utility <= 0 or largest > share * utility)
                score = utility - largest * is_carried
                found[-score, item, slot] = score, pattern, utility, len(worths), largest
                insort(scores, score)
                if not is_carried:
                    insort(shared, score)
        return [found[rank] for rank in sorted(found)]

    def _estimates(self, tables: dict[int, Table]) -> Counter[int]:
        """In a row, an item gives at most its peak plus the best value of the table, or 0."""
        worths: Counter[int] = Counter()
        for row, table in tables.items():
            self.layout.checkpoint()
            if (best := max(map(max, table))) != IMPOSSIBLE:
                for item, peak in self.peaks[row].items():
                    worths[item] += max(0, int(best) + peak)
        return worths

    def _measured(
        self, parent: Tokens, item: int, tables: dict[int, Table]
    ) -> Iterator[tuple[int, Tokens, list[int]]]:
        """Each new pattern with the item, with its first slot and its utility in each row."""
        made = {parent}
        for slot in open_slots(self.problem, count_itemsets(parent)):
            self.layout.checkpoint()
            fitted = fitting(self.layout.by_item[item], tables, slot)
            is_frequent = len(fitted) >= self.problem.min_support
            if is_frequent and (pattern := inserted(parent, item, slot)) not in made:
                made.add(pattern)
                yield slot, pattern, list(worths_with(fitted, tables, slot).values())
