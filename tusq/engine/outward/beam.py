"""The beam: grow only the few richest patterns of each length. Both backends share it.

It needs no bound, only exact utilities, so it takes every option. It looks at nothing but the
problem, so it gives the same patterns on every run.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import ITEM_MASK, Patterns, Tokens, companions
from tusq.data.limits import MAX_INT64
from tusq.engine.outward import twins
from tusq.engine.outward.rules import Child, Quota, is_answer, packed
from tusq.engine.records import Checkpoint, Problem

# It stops after this many lengths in a row that promise nothing, or this many past the shortest.
PATIENCE = 2
MAX_GROWTH = 64
FULL_WIDTH_GROWTH = 10  # longer patterns cost more, so past this many insertions the beam narrows
# It leaves a length early when this share of the width in a row has brought nothing. Or when the
# next parent, unless it is one of the first few, would miss the answers at twice the best pace.
FRUITLESS_SHARE = 1 / 3
N_ALWAYS_GROWN = 3
PACE_MARGIN = 2
# The richest patterns are often the same few items in many orders, and crowd out an item that pays
# only later. So from a list of twice the width, it grows this share of the width more.
SHORTLIST = 2
DIVERSE_SHARE = 1 / 3
MAX_ALIKE = 2
LEAST_WIDTH, MOST_WIDTH = 12, 96
N_TOP_EARNERS = 32
TOP_EARNERS_WIDTH = 24


class Parent(NamedTuple):
    score: int
    pattern: Tokens


def affordable_width(problem: Problem) -> int:
    """The width at which a beam takes about the same short time on any data."""
    joins = problem.sequences.joins
    cost = len(joins) - int(np.count_nonzero(joins)) + len(joins) // 20  # of growing one pattern
    return 800_000 // cost


def full_width(problem: Problem) -> int:
    """Small data gets a wider beam. It can afford one, and needs it, since chance counts more."""
    # Under `distinct` there are many rounds, and a wide beam in each would outlast their proofs.
    most = 2 * LEAST_WIDTH if problem.needs_companion else MOST_WIDTH
    return max(LEAST_WIDTH, min(most, affordable_width(problem)))


def diverse(parents: list[Parent], n_grown: int) -> Iterator[Parent]:
    """Those past the grown ones that are among the best few with their set of items."""
    n_alike: Counter[frozenset[int]] = Counter()
    for rank, parent in enumerate(parents):
        items = frozenset([token & ITEM_MASK for token in parent.pattern])
        n_alike[items] += 1
        if rank >= n_grown and n_alike[items] <= MAX_ALIKE:
            yield parent


class Leaders:
    """The patterns with the highest scores so far. Of equals, it keeps those that came first."""

    def __init__(self, size: int, least: int) -> None:
        self.size = size
        self.needed = least if size else MAX_INT64  # the least score that enters
        self.patterns: set[Tokens] = set()
        self.heap: list[tuple[int, int, Tokens, int]] = []
        self.n_entered = 0

    @property
    def is_full(self) -> bool:
        return len(self.heap) == self.size

    def enter(self, score: int, pattern: Tokens, support: int) -> bool:
        if score < self.needed or not self.size or pattern in self.patterns:
            return False
        self.n_entered += 1
        self.patterns.add(pattern)
        entry = score, -self.n_entered, pattern, support
        if len(self.heap) < self.size:
            heapq.heappush(self.heap, entry)
        else:
            self.patterns.remove(heapq.heapreplace(self.heap, entry)[2])
        if len(self.heap) == self.size:
            self.needed = min(self.heap[0][0] + 1, MAX_INT64)
        return True

    def as_patterns(self) -> Patterns:
        return packed([(pattern, score, n) for score, _, pattern, n in self.heap.copy()])


class Beam:
    def __init__(self, problem: Problem, k: int, least: int, width: int) -> None:
        self.problem = problem
        self.width = width
        self.answers = Leaders(k, least)
        self.n_grown = 0
        self.pace = 0  # the most that one more item has gained lately

    def run(self, backend: str, checkpoint: Checkpoint) -> None:
        """Fills `answers`, which another thread may read meanwhile."""
        problem, self.checkpoint = self.problem, checkpoint
        self.insertions = twins.insertions(backend, problem, checkpoint)
        utilities = self.insertions.row_utilities(problem.target)
        if len(utilities) >= problem.min_support and is_answer(
            problem, problem.target, sum(utilities), max(utilities)
        ):
            self.answers.enter(sum(utilities), problem.target, len(utilities))
        parents, n_stalled = [Parent(0, problem.target)], 0
        last = min(problem.max_length, problem.shortest + MAX_GROWTH)
        for length in range(len(problem.target) + 1, last + 1):
            ranked = self._next_length(parents, last)
            if not ranked:
                return
            # At this rate, would it get among the answers in the lengths that are left?
            rise = max(0, ranked[0].score - parents[0].score)
            has_gained = ranked[0].score + rise * (last - length) >= self.answers.needed
            n_stalled = 0 if has_gained or length < problem.shortest else n_stalled + 1
            if n_stalled == PATIENCE:
                return
            parents = ranked

    def _next_length(self, parents: list[Parent], last: int) -> list[Parent]:
        """Grows the best parents, and some with other items. Returns their best children."""
        length = len(parents[0].pattern) + 1
        level = Leaders(SHORTLIST * self._width_at(length) if length < last else 0, -MAX_INT64)
        width, n_left, n_before = self._width_at(length - 1), last - length + 1, self.n_grown
        self._grow(parents[:width], level, n_left)
        unlike = diverse(parents, self.n_grown - n_before)
        if others := list(islice(unlike, int(DIVERSE_SHARE * width))):
            self._grow(others, level, n_left)
        # The target has no score, so the step from it says nothing of the pace.
        self.pace = self.pace // 2 if length > len(self.problem.target) + 1 else 0
        return [Parent(score, pattern) for score, _, pattern, _ in sorted(level.heap, reverse=True)]

    def _width_at(self, length: int) -> int:
        growth = max(FULL_WIDTH_GROWTH, length - len(self.problem.target))
        return max(1, self.width * FULL_WIDTH_GROWTH**2 // growth**2)

    def _grow(self, parents: list[Parent], level: Leaders, n_left: int) -> None:
        """Grows parents of one length, best first, while that seems to pay."""
        answers, length = self.answers, len(parents[0].pattern) + 1
        n_answers = answers.size if length >= self.problem.shortest else 0
        if n_answers and self.problem.needs_companion:  # so many children may lack one
            n_answers += len(self.problem.target) * 2 * length
        record, n_fruitless = -MAX_INT64, 0
        for rank, parent in enumerate(parents):
            self.checkpoint()
            reach = parent.score + PACE_MARGIN * self.pace * n_left
            is_hopeless = rank >= N_ALWAYS_GROWN and reach < answers.needed
            if answers.is_full and (is_hopeless or n_fruitless >= FRUITLESS_SHARE * self.width):
                return
            n_entered = answers.n_entered
            quotas = Quota(level.size, level.needed), Quota(n_answers, answers.needed)
            best = self._take(self.insertions.children(parent.pattern, *quotas), level)
            n_fruitless = 0 if best > record or answers.n_entered > n_entered else n_fruitless + 1
            record, self.pace = max(record, best), max(self.pace, best - parent.score)

    def _take(self, children: list[Child], level: Leaders) -> int:
        """Returns the best score of those that it keeps, to grow or as answers."""
        self.n_grown += 1
        answers, best = self.answers, -MAX_INT64
        for score, child, utility, support, largest in children:
            is_kept = score >= level.needed and level.enter(score, child, support)
            if utility >= answers.needed and is_answer(self.problem, child, utility, largest):
                is_kept |= answers.enter(utility, child, support)
            if is_kept and score > best:
                best = score
        return best


def top_earners_only(first: Beam) -> Problem | None:
    """The target and the items that earn most in all, less the one that leads a beam's answers.

    In small data, one bulk purchase can fill every length with variations of itself, although an
    item that is bought again and again pays more in the end. None if the data is not that small.
    """
    problem = first.problem
    if problem.n_items <= N_TOP_EARNERS or problem.needs_companion:
        return None
    own = [token & ITEM_MASK for token in problem.target]
    n_answers_with = Counter(
        item for answer in first.answers.patterns for item in companions(answer, problem.target)
    )
    leader = sorted(n_answers_with, key=lambda item: (-n_answers_with[item], item))[:1]
    totals = np.bincount(problem.sequences.items, problem.sequences.utilities, problem.n_items)
    ranked = np.argsort(-totals, kind="stable")
    others = ranked[~np.isin(ranked, own + leader)]
    narrowed = problem.without([*leader, *others[N_TOP_EARNERS:].tolist()])
    is_small = narrowed.may_reach(1) and affordable_width(narrowed) >= 2 * TOP_EARNERS_WIDTH
    return narrowed if is_small else None
