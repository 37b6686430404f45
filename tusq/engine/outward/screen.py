"""Bounding a child from its parent, before its table is filled."""

import math
from heapq import nlargest

from tusq.engine.outward.bounds import gains_of
from tusq.engine.outward.nodes import Candidate, Node


def _screen_by_places(
    node: Node, shared: list[tuple[Candidate, set[int]]], least: int
) -> list[Candidate]:
    """As `bound_by_places`, with gains from the child's rows."""
    chosen, n_places, gains, worths = node.candidates[0], node.n_spare - 2, [], []
    for one, rows in shared:
        gain = one.repeat_gain if one is chosen else sum(one.gains[row] for row in rows)
        gains += gains_of(gain, one.repeat_gain, one.cap, n_places)
        worth = sum(chosen.worths[row] for row in rows) + gain
        worths.append(min(worth, one.utility + chosen.gain))
    others = sum(nlargest(n_places, gains))
    return [one for (one, _), worth in zip(shared, worths, strict=True) if worth + others >= least]


def _screen_by_weights(
    chosen: Candidate, shared: list[tuple[Candidate, set[int]]], least: int
) -> list[Candidate]:
    """In each row, the child can gain no more than the survivors weigh."""
    n_before = math.inf
    while len(shared) < n_before:
        ceilings = chosen.worths.copy()
        for one, rows in shared:
            for row in rows:
                ceilings[row] = min(ceilings[row] + one.weights[row], chosen.bounds[row])
        n_before = len(shared)
        shared = [
            (one, rows)
            for one, rows in shared
            if sum(min(ceilings[row], one.bounds[row]) for row in rows) >= least
        ]
    return [one for one, _ in shared]


def screen(node: Node, least: int, min_support: int) -> list[Candidate]:
    """The candidates that the child of the first one may inherit."""
    # An answer with both candidates occurs only in the rows that hold both.
    chosen = node.candidates[0]
    shared = [(one, one.worths.keys() & chosen.worths.keys()) for one in node.candidates]
    shared = [(one, rows) for one, rows in shared[chosen.cap == 1 :] if len(rows) >= min_support]
    if node.counts_places:
        return _screen_by_places(node, shared, least)
    return _screen_by_weights(chosen, shared, least)
