"""The sums behind the test of place: the plain twin of ``_place_sums.pyx``."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from tusq.data.arrays import Int32s, to_itemsets
from tusq.measure import insertion_positions
from tusq.measure.histories import ANY, Checkpoint, Histories
from tusq.measure.instances import Matcher
from tusq.measure.like_visits import MARGIN
from tusq.measure.place_test import Outcome, Trials, Usual
from tusq.measure.visits import Visits


def _people(
    histories: Histories, usual: Usual, trials: Trials, index: int
) -> Iterator[tuple[slice, list[int], list[int]]]:
    """For each slot of a pattern and each person: its candidates, items left, and the openings."""
    visits = histories.visits
    for slot in range(*trials.slot_starts[index : index + 2]):
        step, is_held = divmod(int(trials.places[slot]), 2)
        itemsets = to_itemsets(trials.patterns.pattern(index))
        itemsets[step:step] = [] if is_held else [[ANY]]
        left = [item for item in itemsets[step] if item != ANY]
        holders = [histories.holding(items) for items in itemsets]
        found = insertion_positions.openings(visits, holders, histories.window)[step]
        for _, openings in groupby(found, lambda each: usual.people[visits.rows[each]]):
            yield slice(*trials.item_starts[slot : slot + 2]), left, list(openings)


def _held(visits: Visits, openings: list[int], items: Int32s) -> Iterator[tuple[int, int, int]]:
    """For each of these items in an opening: its place among them, its sequence and its utility."""
    for visit in openings:
        for cell in range(*visits.starts[visit : visit + 2]):
            item = visits.sequences.items[cell]
            if (at := bisect_left(items, item)) < len(items) and items[at] == item:
                yield at, visits.rows[visit], int(visits.sequences.utilities[cell])


def count_people(
    histories: Histories, usual: Usual, trials: Trials, checkpoint: Checkpoint
) -> Int32s:
    counts = np.zeros(len(trials.items), np.int32)
    for index in range(len(trials.patterns)):
        for among, _, openings in _people(histories, usual, trials, index):
            checkpoint()
            seen = {at for at, *_ in _held(histories.visits, openings, trials.items[among])}
            counts[among][list(seen)] += 1
    return counts


def tried(histories: Histories, usual: Usual, trials: Trials, checkpoint: Checkpoint) -> Outcome:
    matcher, visits = Matcher(histories, checkpoint), histories.visits
    outcome = Outcome.blank(len(trials.items))
    for index in range(len(trials.patterns)):
        gains: dict[int, dict[int, int]] = defaultdict(dict)  # by sequence, and then by item
        seen_in: dict[int, set[int]] = defaultdict(set)  # by candidate: those sequences
        for among, left, openings in _people(histories, usual, trials, index):
            checkpoint()
            items, kinds = trials.items[among], usual.kinds[openings]
            seen = np.zeros(len(items))
            for at, row, gain in _held(visits, openings, items):
                seen[at] += 1
                seen_in[among.start + at].add(row)
                gains[row][items[at]] = max(gains[row].get(items[at], 0), gain)
            others = usual.totals[kinds] - usual.counts[np.ix_(usual.rows[left], kinds)].sum(0)
            shares = usual.counts[np.ix_(usual.rows[items], kinds)] / np.maximum(others, 1)
            rooms = visits.sizes[openings] - len(left)
            terms = (seen - MARGIN * shares @ rooms) / math.sqrt(max(rooms.sum(), 1))
            outcome.sums[among] += terms
            outcome.squares[among] += terms**2
        best = matcher.best_by_row(trials.patterns.pattern(index))
        bounds = {row: max(best[row].best + sum(gains[row].values()), 0) for row in gains}
        for candidate, rows in seen_in.items():
            outcome.bounds[candidate] = sum(bounds[row] for row in rows)
    return outcome
