"""Listing a target's linked patterns, a level at a time. docs/linked.md has the definition.

Every part of a linked pattern is linked. So a pattern is tested only if all its parts are in the
level before. Each part then tries the companion that it lacks, and the pattern needs every vote.

Under a limit on gaps, a companion that is alone in an inner itemset is a *bridge*. It gives no
part, so it is tested afterwards. A pattern whose companions are all bridges has no part at all.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int32s, Int64s, Patterns, offsets, ranges
from tusq.data.link_table import SIDES
from tusq.data.store import Store
from tusq.measure.histories import ANY, Histories, Totals
from tusq.measure.insertion_positions import Side
from tusq.measure.levels import Level
from tusq.measure.like_visits import Checkpoint
from tusq.measure.linking import FoundLinks
from tusq.measure.occurrences import SCORER
from tusq.measure.place_test import PLACE_SUMS, Outcome, Trials, Usual, least_z
from tusq.watch import in_parallel

BATCH_TRIALS = 1 << 15  # candidates at once: few enough for their sums to stay in the cache
TRIALS_PER_THREAD = 1 << 11  # fewer are not worth another pass over the sequences
FEW_BRIDGED = 1000  # so many patterns of bridges alone are always followed up


class TooManyBridgesError(Exception):
    """The levels so far are whole, but the patterns of bridges alone have become too many."""

    def __init__(self, length: int) -> None:
        self.length = length  # of the patterns in the last whole level


@dataclass(frozen=True)
class Wanted:
    """What a pattern can only pass if all its parts do, so that no other needs to be followed."""

    is_allowed: Bools  # by item
    side: Side | None
    max_length: int | None
    min_support: int
    least: Callable[[], int]  # utility, of it or of some pattern that contains it. It only rises


class _Parts:
    """For a level's patterns: which companions may go in each place, so that all parts are linked.

    A pattern without one companion, with the place of that one, is a *hole*. The patterns of the
    level say which items fill each hole.
    """

    def __init__(self, level: Level, candidates: Int32s, has_gaps: bool) -> None:
        self.level, self.has_gaps, self.n_items = level, has_gaps, int(level.items.max()) + 1
        self.n_items = max(self.n_items, int(candidates.max(initial=0)) + 1)
        self.n_places = int(level.last_places.max()) + 1
        rests, backs = zip(*map(level.without, level.companions), strict=True)
        self.backs = np.array(backs)
        # Hole 0 stands for none, and any candidate fills it.
        numbers = Level.joined(rests).numbered()[1].astype(np.int64).reshape(-1, len(level))
        self.firsts = 1 + numbers * self.n_places
        filled = (self.firsts + self.backs) * self.n_items + level.items.T[level.n_own :]
        order = np.argsort(filled, None)
        self.fillings = np.concatenate([candidates, filled.ravel()[order]])
        self.fillers = np.concatenate([np.full(len(candidates), -1), order % len(level)])
        # Whether each pattern may still take each of the level's companions. Row -1 is hole 0's.
        used = np.unique(level.items[:, level.n_own :])
        self.columns = np.full(self.n_items, -1)
        self.columns[used] = np.arange(len(used))
        self.may_take = np.ones((len(level) + 1, len(used) + 1), bool)

    def holes(self, rows: Int64s, places: Int64s) -> Int64s:
        """For each old companion, the hole that a new one at each place has to fill."""
        backs, is_alone = self.backs[:, rows], self.backs[:, rows] & 1 == 0
        moved = np.where(is_alone & (places > backs), np.maximum(backs, places - 2), places)
        holes = self.firsts[:, rows] + moved
        if self.has_gaps:
            last = self.level.last_places[rows]
            is_inner = ((backs > 0) | (places == 0)) & ((backs + 2 < last) | (places == last))
            holes[is_alone & is_inner & (places != backs + 1)] = 0
        return np.asarray(holes)

    def fewest(self, holes: Int64s) -> tuple[Int64s, Int64s]:
        """For each slot, the start and the length of its shortest run of fillings."""
        starts, ends = np.searchsorted(self.fillings, np.array([holes, holes + 1]) * self.n_items)
        best = (ends - starts).argmin(0), np.arange(holes.shape[1])
        return starts[best], (ends - starts)[best]

    def candidates(self, rows: Int64s, places: Int64s) -> tuple[Int64s, Int32s]:
        """The items that fill all the holes of these slots, each with its slot."""
        holes = self.holes(rows, places)
        starts, lengths = self.fewest(holes)
        slots = np.repeat(np.arange(len(rows)), lengths)
        items = self.fillings[ranges(starts, lengths)] % self.n_items
        for own, each in zip(self.level.items.T[self.level.n_own :], holes, strict=True):
            keys = each[slots] * self.n_items + items
            found = np.searchsorted(self.fillings[:-1], keys)
            is_kept = (self.fillings[found] == keys) & (items != own[rows[slots]])
            is_kept &= self.may_take[self.fillers[found], self.columns[own[rows[slots]]]]
            slots, items = slots[is_kept], items[is_kept]
        return slots, items.astype(np.int32)

    def note_votes(self, first: int, end: int, rows: Int64s, items: Int32s) -> None:
        """Of these patterns' candidates, only those passed. No other part need try the rest."""
        passed = np.zeros_like(self.may_take[first:end])
        passed[rows - first, self.columns[items]] = True
        self.may_take[first:end] = passed


def _slots(level: Level, is_open: Callable[[Int64s, Int32s], Bools]) -> tuple[Int64s, Int64s]:
    """The rows and places that pass a test. It gets all places, and each pattern's last one."""
    last = level.last_places[:, None]
    places = np.arange(last.max(initial=0) + 1)
    rows, places = np.nonzero((places <= last) & is_open(places, last))
    return rows, places


def _is_inner(places: NDArray[Any], last: NDArray[Any]) -> Bools:
    """Whether each is a new itemset between two others."""
    return np.asarray((places & 1 == 0) & (places > 0) & (places < last))


class LinkedPatterns:
    """`rows` are the sequences that hold the target. `links` has the sides that are wanted."""

    def __init__(
        self,
        store: Store,
        rows: Int32s,
        links: FoundLinks,
        backend: str,
        n_threads: int,
        checkpoint: Checkpoint,
    ) -> None:
        self.links, self.n_threads, self.checkpoint = links, n_threads, checkpoint
        self.scorer, self.sums = SCORER.load(backend), PLACE_SUMS.load(backend)
        self.target, window = Level.of(links.context.target), links.window
        self.has_gaps = window.max_gap is not None or window.contiguous
        self.histories = Histories.of_rows(store, rows, window)
        self.least_z = least_z(links.context.n_tested)
        # Only those who have an item in an opening give a term above 0, so z is at most their root.
        self.fewest_people = math.ceil(self.least_z**2 - 1e-9)
        self.n_tried = 0
        self.is_candidate = np.zeros(len(store.labels), bool)
        if self.has_gaps or self.target.last_places[0] > 2:  # or else only links have linked parts
            n_cells = np.bincount(
                self.histories.visits.sequences.items, minlength=len(store.labels)
            )
            self.is_candidate = links.like.is_tested & (n_cells >= self.fewest_people)
        self.is_candidate[links.table.items[links.table.is_linked]] = True
        self.is_candidate[self.target.items] = True
        self.usual = Usual.of(links.like, np.flatnonzero(self.is_candidate), rows)
        self.is_candidate[self.target.items] = False

    def levels(self, wanted: Wanted) -> Iterator[tuple[Patterns, Totals]]:
        """Linked patterns and their figures: at least all that are wanted."""
        candidates = np.flatnonzero(self.is_candidate & wanted.is_allowed).astype(np.int32)
        level, length = self._links(wanted), self.target.n_own + 1
        bridged = self.target.take(slice(wanted.side is None))
        while length <= (wanted.max_length or length) and (len(level) or len(bridged)):
            if len(bridged):
                # Under `contiguous` they are never more than the visits allow.
                most = max(FEW_BRIDGED, len(self.histories.visits) // self.fewest_people)
                if len(bridged) > most and not wanted.max_length:
                    raise TooManyBridgesError(length - 1)
                bridged, passed = self._between(bridged, candidates)
                level = Level.joined([level, passed])
            patterns = level.patterns()
            totals = self.scorer.totals(self.histories, patterns, self.checkpoint)
            yield replace(patterns, utilities=totals.utilities, supports=totals.supports), totals
            if length == wanted.max_length:
                return
            # The weakest vote first, since what they rule out lowers the bounds of the others.
            order = np.argsort(totals.utilities, kind="stable")
            level = level.take(order[totals.supports[order] >= wanted.min_support])
            level = self._grown(level, candidates, wanted)
            length += 1

    def _links(self, wanted: Wanted) -> Level:
        """The target with one of its links, on the side where that is linked."""
        table, last, found = self.links.table, int(self.target.last_places[0]), []
        table = table.take(table.is_linked & wanted.is_allowed[table.items])
        for side, places in zip(SIDES, ([0], range(1, last, 2), [last]), strict=True):
            items = table.on(side).items if wanted.side in (None, side) else table.items[:0]
            copies = self.target.take(np.zeros(len(items), int))
            found += [copies.with_items(np.full(len(items), place), items) for place in places]
        return Level.joined(found)

    def _tried(
        self, patterns: Patterns, rows: NDArray[Any], places: NDArray[Any], items: Int32s
    ) -> Outcome:
        if not len(items):
            return Outcome.blank(0)
        self.n_tried += len(items)
        trials = Trials.of(patterns, rows, places, items)
        return self.sums.tried(self.histories, self.usual, trials, self.checkpoint)

    def _between(self, stems: Level, candidates: Int32s) -> tuple[Level, Level]:
        """Puts one more companion alone between the target's itemsets, after any that are there.

        It gives the patterns that may take yet another, and those that are linked. With no limit on
        gaps, only the target itself comes here, since any longer such pattern has parts.
        """
        latest = stems.places[:, stems.n_own :].max(1, initial=0)[:, None]
        slots = _slots(stems, lambda places, last: _is_inner(places, last) & (places > latest))
        longer, size = [], max(1, BATCH_TRIALS // max(len(candidates), 1))
        for start in range(0, len(slots[0]) + 1, size):
            rows, places = (each[start : start + size] for each in slots)
            part = stems.take(rows)
            which, at = np.nonzero((part.items[:, None, :] != candidates[:, None]).all(2))
            patterns = part.patterns(places if self.has_gaps else None)
            outcome = self._tried(patterns, which, places[which], candidates[at])
            # A pattern has no more people than its first itemsets have.
            is_kept = outcome.n_people >= self.fewest_people
            is_kept &= self.has_gaps | outcome.reaches(self.least_z)
            which, at = which[is_kept], at[is_kept]
            longer.append(part.take(which).with_items(places[which], candidates[at]))
        found = Level.joined(longer)
        return found.take(slice(None if self.has_gaps else 0)), self._with_sound_bridges(found)

    def _is_bridge(self, level: Level, column: int) -> Bools:
        place = level.places[:, column]
        is_inner = (place > 1) & (place + 1 < level.last_places)
        return level.is_alone(column) & is_inner & self.has_gaps

    def _with_sound_bridges(self, level: Level) -> Level:
        """The patterns whose bridges all pass the test of place."""
        for column in level.companions:
            rows = np.flatnonzero(self._is_bridge(level, column))
            rests = level.take(rows)
            items, places = rests.items[:, column].copy(), rests.places[:, column]
            rests.items[:, column] = ANY
            firsts, numbers = rests.numbered()
            order = np.argsort(numbers)
            patterns = rests.take(firsts).patterns()
            outcome = self._tried(patterns, numbers[order], places[order], items[order])
            level = level.take(
                np.delete(np.arange(len(level)), rows[order][~outcome.reaches(self.least_z)])
            )
        return level

    def _grown(self, level: Level, candidates: Int32s, wanted: Wanted) -> Level:
        """The linked patterns that have one more companion, and all their parts in this level."""
        if not len(level):
            return level.with_items(level.last_places, candidates[:0])
        parts, patterns, least = (
            _Parts(level, candidates, self.has_gaps),
            level.patterns(),
            wanted.least(),
        )

        def is_open(places: Int64s, last: Int32s) -> Bools:
            own = level.places[:, : level.n_own]
            by_side = {
                None: True,
                "before": places < own[:, :1],
                "with": places & 1 == 1,
                "after": places > own[:, -1:],
            }
            return np.asarray(by_side[wanted.side] & ~(_is_inner(places, last) & self.has_gaps))

        rows, places = _slots(level, is_open)
        votes: list[Level] = []

        def vote(batches: Iterator[tuple[int, int]]) -> None:
            for first, end in batches:
                self.checkpoint()
                start, stop = np.searchsorted(rows, [first, end])
                slots, items = parts.candidates(rows[start:stop], places[start:stop])
                slots += start
                outcome = self._tried(patterns, rows[slots], places[slots], items)
                # With no limit on gaps, all the further companions of a longer linked pattern are
                # candidates here, and its instances hold valid ones of this pattern with each.
                is_kept = outcome.reaches(self.least_z) & (
                    (outcome.bounds >= least) | self.has_gaps
                )
                slots, items = slots[is_kept], items[is_kept]
                parts.note_votes(first, end, rows[slots], items)
                votes.append(level.take(rows[slots]).with_items(places[slots], items))

        placed = offsets(parts.fewest(parts.holes(rows, places))[1])
        n_threads = max(1, min(self.n_threads, placed[-1] // TRIALS_PER_THREAD))
        n_batches = n_threads * (1 + placed[-1] // (n_threads * BATCH_TRIALS))
        cuts = np.searchsorted(placed, np.arange(n_batches) * placed[-1] // n_batches)
        firsts = np.append(rows, len(level))[cuts].tolist()
        batches = iter(list(pairwise([*firsts, len(level)])))
        in_parallel([partial(vote, batches)] * n_threads)

        voted = Level.joined(votes)
        firsts, numbers = voted.numbered()
        longer = voted.take(firsts)
        n_parts = sum(~self._is_bridge(longer, column) for column in longer.companions)
        return self._with_sound_bridges(longer.take(np.bincount(numbers) == n_parts))
