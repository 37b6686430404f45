"""The beam: grow only the few richest patterns of each length. Both backends share it.

It needs no bound, only exact utilities, so it takes every option. It looks at nothing but the
problem, so it gives the same patterns on every run.
"""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from tusq.data.arrays import ITEM_MASK, Bools, Int64s, Patterns, Tokens, to_itemsets
from tusq.data.limits import MAX_INT64
from tusq.engine.outward.rules import inserted, is_answer, open_slots, packed
from tusq.engine.records import Problem

# It stops after this many lengths in a row that promise nothing, or this many past the shortest.
PATIENCE = 2
MAX_GROWTH = 64
FULL_WIDTH_GROWTH = 10  # longer patterns cost more, so past this many insertions the beam narrows
FIRST_BATCH = 8  # items measured at once; it doubles


def full_width(problem: Problem) -> int:
    """Small data gets a wider beam. It can afford one, and needs it, since chance counts more."""
    joins = problem.sequences.joins
    cost = int(np.count_nonzero(~joins)) + len(joins) // 20  # of growing one pattern
    return max(12, min(48, 400_000 // cost))


class Leaders:
    """The patterns with the highest scores so far. Of equals, it keeps those that came first."""

    def __init__(self, size: int, least: int) -> None:
        self.size = size
        self.needed = least if size else MAX_INT64  # the least score that enters
        self.patterns: set[Tokens] = set()
        self.heap: list[tuple[int, int, Tokens, int]] = []
        self.n_entered = 0

    def enter(self, score: int, pattern: Tokens, support: int) -> None:
        if score < self.needed or pattern in self.patterns or not self.size:
            return
        self.n_entered += 1
        self.patterns.add(pattern)
        heapq.heappush(self.heap, (score, -self.n_entered, pattern, support))
        if len(self.heap) > self.size:
            self.patterns.remove(heapq.heappop(self.heap)[2])
        if len(self.heap) == self.size:
            self.needed = min(self.heap[0][0] + 1, MAX_INT64)

    @property
    def are_all_tied(self) -> bool:
        return len(self.heap) > 1 and len({score for score, _, _, _ in self.heap}) == 1

    def as_patterns(self) -> Patterns:
        return packed([(pattern, score, n) for score, _, pattern, n in self.heap.copy()])


class Beam:
    def __init__(self, problem: Problem, insertions: Any, width: int, k: int, least: int) -> None:
        self.problem = problem
        self.insertions = insertions
        self.width = width
        self.answers = Leaders(k, least)
        self.repeat_limits = problem.repeat_limits()
        self.n_grown = 0

    def steps(self) -> Iterator[None]:
        """Fills `answers`, pausing after each pattern that it grows."""
        yield from self._levels()
        del self.insertions  # it holds a table as large as the data

    def _levels(self) -> Iterator[None]:
        problem = self.problem
        parents, richest, n_stalled = [problem.target], 0, 0
        self._offer_target()
        last = min(problem.max_length, problem.shortest + MAX_GROWTH)
        for length in range(len(problem.target) + 1, last + 1):
            level = Leaders(self._width_at(length) if length < last else 0, -MAX_INT64)
            for parent in parents:
                self._grow(parent, level)
                yield
            ranked = sorted(level.heap, reverse=True)
            if not ranked:
                return
            # At this pace, would it get among the answers in the lengths that are left?
            pace = max(0, ranked[0][0] - richest)
            has_gained = ranked[0][0] + pace * (last - length) >= self.answers.needed
            n_stalled = 0 if has_gained or length < problem.shortest else n_stalled + 1
            if n_stalled == PATIENCE:
                return
            parents, richest = [pattern for _, _, pattern, _ in ranked], ranked[0][0]

    def _width_at(self, length: int) -> int:
        growth = max(FULL_WIDTH_GROWTH, length - len(self.problem.target))
        return max(1, self.width * FULL_WIDTH_GROWTH**2 // growth**2)

    def _offer_target(self) -> None:
        target = self.problem.target
        self.insertions.load(target)
        utilities = self.insertions.row_utilities()
        if len(utilities) >= self.problem.min_support:
            self._offer(target, sum(utilities), len(utilities), max(utilities))

    def _offer(self, pattern: Tokens, utility: int, support: int, largest: int) -> None:
        if is_answer(self.problem, pattern, utility, largest):
            self.answers.enter(utility, pattern, support)

    def _needed(self, length: int, level: Leaders) -> int:
        return min(
            level.needed, self.answers.needed if length >= self.problem.shortest else MAX_INT64
        )

    def _grow(self, parent: Tokens, level: Leaders) -> None:
        """Measures the parent's insertions, likeliest items first, while any can still count."""
        self.n_grown += 1
        self.insertions.load(parent)
        worths, supports = self.insertions.estimates()
        n_held = np.bincount(np.array(parent, np.int64) & ITEM_MASK, minlength=len(worths))
        items = np.flatnonzero(
            (worths >= self._needed(len(parent) + 1, level))
            & (supports >= self.problem.min_support)
            & (n_held < self.repeat_limits)
        )
        items = items[np.argsort(-worths[items], kind="stable")]
        size = FIRST_BATCH
        while len(items):
            self._measure(parent, items[:size], level)
            items, size = items[size:], 2 * size
            items = items[worths[items] >= self._needed(len(parent) + 1, level)]

    def _open_slots(self, parent: Tokens, items: Int64s) -> Bools:
        itemsets = to_itemsets(parent)
        is_open = np.tile(open_slots(self.problem, len(itemsets)), (len(items), 1))
        index_of = {item: index for index, item in enumerate(items.tolist())}
        for number, itemset in enumerate(itemsets):
            for item in index_of.keys() & itemset:
                is_open[index_of[item], 2 * number + 1] = False
        return is_open

    def _measure(self, parent: Tokens, items: Int64s, level: Leaders) -> None:
        length, max_share = len(parent) + 1, self.problem.max_share
        needed, is_open = self._needed(length, level), self._open_slots(parent, items)
        figures = self.insertions.figures(items.tolist(), is_open, needed)
        utilities, supports, _ = flat = figures.reshape(3, -1)
        hits = np.flatnonzero((supports >= self.problem.min_support) & (utilities >= needed))
        hits = hits[np.argsort(-utilities[hits], kind="stable")]
        for hit, utility, support, largest in zip(
            hits.tolist(), *flat[:, hits].tolist(), strict=True
        ):
            if utility < self._needed(length, level):
                return
            # A pattern that one sequence carries is grown on the strength of the others.
            is_carried = max_share is not None and largest > max_share * utility
            score = utility - largest * is_carried
            if score >= level.needed or not is_carried:
                index, slot = divmod(hit, figures.shape[2])
                child = inserted(parent, int(items[index]), slot)
                level.enter(score, child, support)
                self._offer(child, utility, support, largest)
