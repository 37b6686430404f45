"""Bounding a child from its parent, before its table is filled."""

import math
from collections import Counter
from collections.abc import Iterable
from heapq import nlargest

from tusq.engine.outward.bounds import gains_of
from tusq.engine.outward.nodes import Candidate, Node
from tusq.engine.outward.rules import uses_top_r
from tusq.engine.records import Problem

Weighed = tuple[Candidate, dict[int, int]]  # with its weight in each of the child's open rows


def _prefilter_by_top_r(
    node: Node, shared: list[tuple[Candidate, set[int]]], least: int
) -> list[Candidate]:
    """As `bound_by_top_r`, with gains from the child's rows."""
    chosen, n_others, gains, worths = node.candidates[0], node.n_spare - 2, [], []
    for one, rows in shared:
        gain = one.repeat_gain if one is chosen else sum(one.gains[row] for row in rows)
        gains += gains_of(gain, one.repeat_gain, one.cap, n_others)
        worth = sum(chosen.worths[row] for row in rows) + gain
        worths.append(min(worth, one.utility + chosen.gain))
    needed = least - sum(nlargest(n_others, gains))
    return [one for (one, _), worth in zip(shared, worths, strict=True) if worth >= needed]


def _ceilings(
    chosen: Candidate, rows: Iterable[int], weighed: list[Weighed], least: int
) -> dict[int, int]:
    """The most that an answer below the child earns in each row where one may occur."""
    # In each row, the child can gain no more than the survivors weigh there. And an answer that
    # occurs in a row is worth at most the child, plus that row's bound: see path_bound.py.
    worths = Counter({row: chosen.worths[row] for row in rows})
    utility = worths.total()
    row_bounds: Counter[int] = Counter()
    for one, weights in weighed:
        worths.update(weights)
        row_bounds.update(one.row_bound_parts(weights))
    return {
        row: min(worth, chosen.bounds[row])
        for row, worth in worths.items()
        if utility + row_bounds[row] >= least
    }


def _prefilter_by_weights(
    chosen: Candidate, shared: list[tuple[Candidate, set[int]]], least: int, min_support: int
) -> list[Candidate]:
    """Fewer survivors lower the rows' ceilings, and those drop more."""
    weighed = [(one, {row: one.weights[row] for row in rows}) for one, rows in shared]
    ceilings, n_before = chosen.bounds, math.inf
    while (size := sum(len(weights) for _, weights in weighed)) < n_before:
        ceilings, n_before, kept = _ceilings(chosen, ceilings, weighed, least), size, []
        for one, weights in weighed:
            bounds = {row: min(ceilings[row], one.bounds[row]) for row in weights.keys() & ceilings}
            if cap := one.most_copies(bounds, least, min_support):
                kept.append((one, {row: min(weights[row], cap * one.gains[row]) for row in bounds}))
        weighed = kept
    return [one for one, _ in weighed]


def prefilter(node: Node, least: int, problem: Problem) -> list[Candidate]:
    """The candidates that the child of the first one may inherit."""
    min_support = problem.min_support
    # An answer with both candidates occurs only in the rows that hold both.
    chosen = node.candidates[0]
    shared = [(one, one.worths.keys() & chosen.worths.keys()) for one in node.candidates]
    shared = [(one, rows) for one, rows in shared[chosen.cap == 1 :] if len(rows) >= min_support]
    if uses_top_r(problem):
        return _prefilter_by_top_r(node, shared, least)
    return _prefilter_by_weights(chosen, shared, least, min_support)
