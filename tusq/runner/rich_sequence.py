"""What one rich sequence proves about a query, before any search.

A sequence of D_T is itself a pattern that contains the target. Dropping any subset of m q-items
with distinct labels outside the target leaves 2**m different patterns that still contain it, each
worth at least the sequence less all m. That takes a problem in which all of those are answers.
"""

import heapq
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import ITEM_MASK, JOIN, Int32s, Int64s, Patterns, Sequences, Tokens
from tusq.data.timeline import Window
from tusq.engine.backends import Backend
from tusq.engine.outward.rules import packed
from tusq.engine.records import Checkpoint, Problem
from tusq.measure.occurrences import best_instances

# Only the richest sequences are tried, so that the check stays instant.
N_TRIED = 64
MAX_TOKENS = 2_000_000  # in all the guesses
MAX_SHARED_TOKENS = 5_000  # the same where other sequences hold them, which is slow to measure


class HopelessProof(NamedTuple):
    """A sequence of D_T that alone yields at least ``2**n_droppable`` answers."""

    row: int
    n_droppable: int


def takes_whole_sequences(problem: Problem) -> bool:
    """Whether every part of a sequence that holds the target is an answer, worth that or more."""
    return (
        problem.max_length == problem.sequences.longest()
        and problem.shortest <= max(1, len(problem.target))
        and problem.min_support == 1
        and problem.window == Window()
        and problem.repeats
        and not problem.has_losses  # without them, a max_share that one sequence can pass is 1
    )


def cheapest_cells(problem: Problem, row: int) -> Int64s:
    """The cheapest cell of each item outside the target, cheapest first, counted within the row."""
    sequences = problem.sequences
    cells = slice(sequences.starts[row], sequences.starts[row + 1])
    cheapest_first = np.argsort(sequences.utilities[cells], kind="stable")
    items, first = np.unique(sequences.items[cells][cheapest_first], return_index=True)
    droppable = first[~np.isin(items, [token & ITEM_MASK for token in problem.target])]
    return cheapest_first[np.sort(droppable)]


def _costs(problem: Problem, row: int) -> Int64s:
    """``costs[m - 1]`` is the least that a sequence loses by dropping m such q-items."""
    sequences = problem.sequences
    return np.cumsum(sequences.utilities[sequences.starts[row] + cheapest_cells(problem, row)])


def prove_hopeless(problem: Problem, threshold: int, n_patterns: int) -> HopelessProof | None:
    """A sequence that proves that more than `n_patterns` patterns reach the threshold."""
    if not takes_whole_sequences(problem):
        return None
    n_needed = n_patterns.bit_length()
    totals = problem.sequences.totals()
    rows = np.flatnonzero((totals >= threshold) & (np.diff(problem.sequences.starts) >= n_needed))
    for row in rows[np.argsort(-totals[rows], kind="stable")[:N_TRIED]].tolist():
        n_droppable = int(np.count_nonzero(_costs(problem, row) <= totals[row] - threshold))
        if n_droppable >= n_needed:
            return HopelessProof(row, n_droppable)
    return None


def floor_of_top(problem: Problem, k: int) -> int:
    """A utility that at least k patterns reach, or 0."""
    if not takes_whole_sequences(problem):
        return 0
    totals = problem.sequences.totals()
    row, n_dropped = int(totals.argmax()), (k - 1).bit_length()
    costs = [0, *_costs(problem, row)[:n_dropped].tolist()]
    return int(totals[row]) - costs[-1] if len(costs) > n_dropped else 0


def _cheapest_subsets(costs: list[int]) -> Iterator[tuple[int, ...]]:
    """Every subset of some rising costs, as indices, by rising sum."""
    yield ()
    heap: list[tuple[int, tuple[int, ...]]] = [(costs[0], (0,))] if costs else []
    while heap:
        total, subset = heapq.heappop(heap)
        yield subset
        if (after := subset[-1] + 1) < len(costs):
            heapq.heappush(heap, (total + costs[after], (*subset, after)))
            heapq.heappush(heap, (total + costs[after] - costs[after - 1], (*subset[:-1], after)))


def _pattern_without(sequence: Sequences, cells: list[int]) -> Tokens:
    is_kept = np.ones(len(sequence.items), bool)
    is_kept[cells] = False
    kept, _ = sequence.only(is_kept)
    return tuple(np.where(kept.joins, kept.items | JOIN, kept.items).tolist())


def _rows_much_like(sequences: Sequences, one: Sequences, n_cells: int) -> Int32s:
    """Those with more than so many cells whose items that one sequence has."""
    rows = np.flatnonzero(np.diff(sequences.starts) > n_cells).astype(np.int32)
    long = sequences.take(rows)
    n_alike = np.add.reduceat(np.isin(long.items, one.items), long.starts[:-1], dtype=np.int64)
    return rows.compress(n_alike > n_cells)


def whole_sequence_guesses(
    backend: str, problem: Problem, k: int, least: int, checkpoint: Checkpoint
) -> Patterns:
    """Up to k answers, with their exact figures."""
    if not takes_whole_sequences(problem):
        return packed([])
    sequences = problem.sequences
    row = int(sequences.totals().argmax())
    richest = sequences.take(np.array([row]))
    size, total = len(richest.items), int(richest.utilities.sum())
    # One of the k cheapest subsets comes after all of its own, and so is small.
    rows = _rows_much_like(sequences, richest, size - k.bit_length())
    if total * len(rows) < least:
        return packed([])
    cells = cheapest_cells(problem, row)
    subsets = islice(_cheapest_subsets(richest.utilities[cells].tolist()), k)
    drops = [cells[list(subset)].tolist() for subset in islice(subsets, MAX_TOKENS // size + 1)]
    # Only the sequences that hold what all the guesses share can hold one of them.
    shared = _pattern_without(richest, [cell for dropped in drops for cell in dropped])
    rows = Backend(backend).qmatrix.containing(sequences, rows, shared, checkpoint)
    holders, found = sequences.take(rows), []
    for dropped in drops if len(rows) == 1 else drops[: MAX_SHARED_TOKENS // size]:
        checkpoint()
        pattern = _pattern_without(richest, dropped)
        # Each dropped cell is the cheapest of its item, so no other instance in this row is better.
        utilities = [total - int(richest.utilities[dropped].sum())]
        if pattern and len(rows) > 1:
            utilities = best_instances(holders, pattern).utilities.tolist()
        if pattern and sum(utilities) >= least:
            found.append((pattern, sum(utilities), len(utilities)))
    return packed(found)
