"""The sums behind the test of place: the plain twin of ``_place_sums.pyx``."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from tusq.data.arrays import Tokens, to_itemsets, to_tokens
from tusq.measure.histories import ANY, Histories
from tusq.measure.instances import Matcher
from tusq.measure.like_visits import MARGIN
from tusq.measure.place_test import Outcome, Trials, Usual
from tusq.measure.visits import Visits


def _openings(matcher: Matcher, pattern: Tokens, step: int) -> list[int]:
    """Goes back from the last itemset, and keeps for each visit the earliest end of an instance."""
    *layers, last = matcher.layers(pattern)[step:]
    ends = {entry.visit: entry.visit for entry in last}
    for layer in reversed(layers):
        later, following, ends = sorted(ends, reverse=True), ends, {}
        for entry in layer:
            while later and later[-1] <= entry.visit:
                later.pop()
            if (
                later
                and entry.visit >= matcher.step_firsts[later[-1]]
                and entry.origin >= matcher.span_firsts[following[later[-1]]]
            ):
                ends[entry.visit] = following[later[-1]]
    return list(ends)


def _contents(visits: Visits, visit: int) -> Iterator[tuple[int, int]]:
    """Its items, each with its utility."""
    cells, sequences = slice(*visits.starts[visit : visit + 2]), visits.sequences
    return zip(sequences.items[cells].tolist(), sequences.utilities[cells].tolist(), strict=True)


def tried(
    histories: Histories, usual: Usual, trials: Trials, checkpoint: Callable[[], None]
) -> Outcome:
    matcher, visits = Matcher(histories, checkpoint), histories.visits
    outcome = Outcome.blank(len(trials.items))
    for index in range(len(trials.patterns)):
        pattern = trials.patterns.pattern(index)
        gains: dict[int, dict[int, int]] = defaultdict(dict)  # by sequence, and then by item
        seen_in: dict[int, set[int]] = defaultdict(set)  # by candidate: those sequences
        for slot in range(*trials.slot_starts[index : index + 2]):
            step, is_held = divmod(int(trials.places[slot]), 2)
            itemsets = to_itemsets(pattern)
            itemsets[step:step] = [] if is_held else [[ANY]]
            left = [item for item in itemsets[step] if item != ANY]
            among = slice(*trials.item_starts[slot : slot + 2])
            items = trials.items[among]
            others = usual.totals - usual.counts[usual.rows[left]].sum(0)
            shares = usual.counts[usual.rows[items]] / np.maximum(others, 1)
            candidates = {item: at for at, item in enumerate(items.tolist())}
            by_person = defaultdict(list)
            for visit in _openings(matcher, to_tokens(itemsets), step):
                by_person[usual.people[visits.rows[visit]]].append(visit)
            for openings in by_person.values():
                rooms, seen = visits.sizes[openings] - len(left), np.zeros(len(items))
                for visit in openings:
                    row = int(visits.rows[visit])
                    for item, gain in _contents(visits, visit):
                        if item in candidates:
                            seen[candidates[item]] += 1
                            seen_in[among.start + candidates[item]].add(row)
                            gains[row][item] = max(gains[row].get(item, 0), gain)
                expected = shares[:, usual.kinds[openings]] @ rooms
                terms = (seen - MARGIN * expected) / math.sqrt(max(rooms.sum(), 1))
                outcome.sums[among] += terms
                outcome.squares[among] += terms**2
                outcome.n_people[among] += seen > 0
        best = matcher.best_by_row(pattern)
        bounds = {row: max(best[row].best + sum(gains[row].values()), 0) for row in gains}
        for candidate, rows in seen_in.items():
            outcome.bounds[candidate] = sum(bounds[row] for row in rows)
    return outcome
