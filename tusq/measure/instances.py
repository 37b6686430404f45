"""The best valid instance of a pattern in each sequence: the plain twin of ``_instances.pyx``.

Utilities may have either sign. Without `within`, one pass over the pattern's itemsets finds the
best instance that ends at each visit. With it, each last visit needs a pass of its own.

Those passes are short, because best instances never cross. If two did, the earlier visit of each
step and the later visit of each step would make two valid instances of the same total worth. So the
best instance of one last visit fences in those of the last visits before it and after it.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import Patterns, Tokens, to_itemsets
from tusq.measure.histories import Checkpoint, Histories, Instances, Table, Totals

_visit = attrgetter("visit")


class Entry(NamedTuple):
    """A visit that plays one itemset of a pattern, in a valid instance of the itemsets so far."""

    visit: int
    gain: int  # what the itemset earns there
    origin: int  # the latest visit at which such an instance starts
    best: int  # the most that one earns, if `within` is left aside
    previous: "Entry | None"  # in that best one


class Matcher:
    """Finds the layers of a pattern: for each of its itemsets, the entries by rising visit."""

    def __init__(self, histories: Histories, checkpoint: Checkpoint) -> None:
        self.visits, self.holding, self.checkpoint = histories.visits, histories.holding, checkpoint
        self.step_firsts = histories.step.firsts.tolist()
        self.span_firsts = histories.span.firsts.tolist()
        self.has_span = histories.window.within is not None

    def _matches(self, items: list[int]) -> list[Entry]:
        visits, sequences = self.visits, self.visits.sequences
        self.checkpoint()
        holders = self.holding(items)
        earned = sequences.utilities * np.isin(sequences.items, items, kind="sort")
        gains = np.add.reduceat(earned, visits.starts[:-1])[holders]
        pairs = zip(holders.tolist(), gains.tolist(), strict=True)
        return [Entry(visit, gain, visit, gain, None) for visit, gain in pairs]

    def _followed(self, before: list[Entry], matches: list[Entry]) -> Iterator[Entry]:
        """The matches that can follow an entry of the layer before."""
        self.checkpoint()
        queue: deque[Entry] = deque()  # those in reach that no later one beats, earliest first
        n_passed = 0
        for visit, gain, *_ in matches:
            while n_passed < len(before) and before[n_passed].visit < visit:
                while queue and queue[-1].best < before[n_passed].best:
                    queue.pop()
                queue.append(before[n_passed])
                n_passed += 1
            while queue and queue[0].visit < self.step_firsts[visit]:
                queue.popleft()
            if queue and queue[-1].origin >= self.span_firsts[visit]:
                yield Entry(visit, gain, queue[-1].origin, queue[0].best + gain, queue[0])

    def chained(self, matches: list[list[Entry]]) -> list[list[Entry]]:
        layers = matches[:1]
        for each in matches[1:]:
            layers.append(list(self._followed(layers[-1], each)))
        return layers

    def layers(self, pattern: Tokens) -> list[list[Entry]]:
        return self.chained([self._matches(items) for items in to_itemsets(pattern)])

    def exact_lasts(self, layers: list[list[Entry]]) -> Iterator[Entry]:
        """The entries of the last layer, each with its best instance that `within` allows."""

        def fenced(lasts: list[Entry], low: list[int], high: list[int]) -> Iterator[Entry]:
            if not lasts:
                return
            middle = len(lasts) // 2
            last = lasts[middle]
            first = self.span_firsts[last.visit]
            parts = [
                _between(layers[step], max(low[step], first), min(high[step], last.visit))
                for step in range(len(layers) - 1)
            ]
            (best,) = self.chained([*parts, [last]])[-1]
            yield from fenced(lasts[:middle], low, path_of(best))
            yield best
            yield from fenced(lasts[middle + 1 :], path_of(best), high)

        if not self.has_span:
            return iter(layers[-1])
        return fenced(layers[-1], [0] * len(layers), [len(self.visits)] * len(layers))

    def best_by_row(self, pattern: Tokens) -> dict[int, Entry]:
        found: dict[int, Entry] = {}
        for entry in self.exact_lasts(self.layers(pattern)):
            row = int(self.visits.rows[entry.visit])
            if row not in found or entry.best > found[row].best:
                found[row] = entry
        return found


def _between(layer: list[Entry], first: int, last: int) -> list[Entry]:
    return layer[bisect_left(layer, first, key=_visit) : bisect_right(layer, last, key=_visit)]


def path_of(last: Entry) -> list[int]:
    """The visits of the best instance that ends with an entry."""
    path = [last.visit]
    while last.previous is not None:
        last = last.previous
        path.append(last.visit)
    return path[::-1]


def best_of_each(histories: Histories, pattern: Tokens, checkpoint: Checkpoint) -> Instances:
    found = Matcher(histories, checkpoint).best_by_row(pattern)
    rows = np.array(list(found), np.int64)
    paths = np.array([path_of(each) for each in found.values()], np.int64)
    positions = (
        paths.reshape(len(rows), len(to_itemsets(pattern))) - histories.visits.firsts[rows, None]
    )
    return Instances(rows, np.array([each.best for each in found.values()], np.int64), positions)


def totals(
    histories: Histories, patterns: Patterns, checkpoint: Checkpoint, table: Table | None
) -> Totals:
    """The patterns' own figures are not read. Any `table` is filled in."""
    matcher = Matcher(histories, checkpoint)
    found = Totals.blank(len(patterns))
    for index in range(len(patterns)):
        for row, entry in matcher.best_by_row(patterns.pattern(index)).items():
            found.utilities[index] += entry.best
            found.supports[index] += 1
            found.largest[index] = max(found.largest[index], entry.best)
            if table is not None:
                table.utilities[table.rows[row], index] = entry.best
    return found
