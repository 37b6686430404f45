"""Upper bounds on the answers below a node.

Both kinds rest on this: take an answer's best instance in a row, and remove some inserted items.
What is left is a valid instance too, since no utility is negative and no gap is limited.
"""

import math
from heapq import nlargest

from tusq.data.arrays import to_itemsets
from tusq.engine.outward.nodes import Candidate, Node
from tusq.engine.outward.slots import IMPOSSIBLE, Layout, Table


def _gains_of(gain: int, repeat_gain: int, cap: int, n_places: int) -> list[int]:
    """The most that each copy of a candidate earns."""
    return [gain, *[min(gain, repeat_gain)] * min(cap - 1, n_places)]


def bound_by_places(node: Node, orders: bool, least: int) -> None:
    # An answer with a candidate is worth at most the pattern with it, plus what the other inserted
    # items earn. Each of those earns at most its gain, and a further copy its repeat gain.
    n_places = node.n_spare - 1
    gains = [_gains_of(one.gain, one.repeat_gain, one.cap, n_places) for one in node.candidates]
    others = sum(nlargest(n_places, [gain for each in gains for gain in each]))
    node.candidates = [one for one in node.candidates if one.utility + others >= least]
    if orders:
        # First goes what weighs much in the others' bounds, and has a small subtree of its own.
        node.candidates.sort(key=lambda one: -one.gain / math.sqrt(one.utility + 1))
    # Its own subtree has only the later candidates, whose gains tend to be smaller.
    largest: list[int] = []
    for one in reversed(node.candidates):
        first, *further = _gains_of(one.gain, one.repeat_gain, one.cap, n_places)
        largest = nlargest(n_places, largest + further)
        one.bound = one.utility + sum(largest)
        largest.append(first)
    node.gain_to_pass = math.inf


def _routes(weights: Table, constant: int) -> Table:
    """The weight of the heaviest route through each slot and position of one row."""
    n_gaps, size = (len(weights) + 1) // 2, len(weights[0])
    befores = [[IMPOSSIBLE] * (size + 1) for _ in range(n_gaps)]
    afters = [[IMPOSSIBLE] * (size + 1) for _ in range(n_gaps)]
    befores[0][0], afters[-1][size] = constant, 0
    for gap in range(n_gaps):
        for at in range(size):
            placed = befores[gap - 1][at] + weights[2 * gap - 1][at] if gap else IMPOSSIBLE
            befores[gap][at + 1] = max(befores[gap][at] + weights[2 * gap][at], placed)
    for gap in reversed(range(n_gaps)):
        for at in reversed(range(size)):
            is_last = gap == n_gaps - 1
            placed = IMPOSSIBLE if is_last else afters[gap + 1][at + 1] + weights[2 * gap + 1][at]
            afters[gap][at] = max(afters[gap][at + 1] + weights[2 * gap][at], placed)
    return [
        [
            befores[slot // 2][at] + weight + afters[(slot + 1) // 2][at + 1]
            for at, weight in enumerate(by_position)
        ]
        for slot, by_position in enumerate(weights)
    ]


def _routes_by_row(node: Node, layout: Layout) -> dict[int, Table]:
    itemsets = to_itemsets(node.pattern)
    weights: dict[int, Table] = {}
    for row in node.tables:
        layout.checkpoint()
        size = len(layout.rows[row].itemsets)
        weights[row] = [[0] * size]
        for itemset in itemsets:
            weights[row] += [layout.rows[row].placed(itemset), [0] * size]
    constants = dict.fromkeys(weights, 0)
    for one in node.candidates:
        layout.checkpoint()
        for row, cells in one.occurrences.items():
            # Any `cap` occurrences are worth at most `cap` times a level, plus all above the level.
            level = 0
            if one.slot % 2 == 0 and len(cells) > one.cap:
                level = nlargest(one.cap + 1, [utility for _, utility in cells])[-1]
                constants[row] += one.cap * level
            for position, utility in cells:
                weights[row][one.slot][position] += max(0, utility - level)
            one.weights[row] = sum(nlargest(one.cap, [utility for _, utility in cells]))
    routes = {}
    for row in weights:
        layout.checkpoint()
        routes[row] = _routes(weights[row], constants[row])
    return routes


def _read_routes(one: Candidate, routes: dict[int, Table], least: int, min_support: int) -> None:
    one.bounds = {
        row: int(max(routes[row][one.slot][position] for position, _ in cells))
        for row, cells in one.occurrences.items()
    }
    one.bound = sum(one.bounds.values())
    # An answer with n copies occurs only in the rows that have as many.
    n_copies = 2
    while n_copies <= one.cap:
        worths = [one.bounds[row] for row, each in one.occurrences.items() if len(each) >= n_copies]
        if len(worths) < min_support or sum(worths) < least:
            one.cap = n_copies - 1
        n_copies += 1


def bound_by_routes(node: Node, orders: bool, least: int, layout: Layout) -> None:
    # A route through a row places the pattern's itemsets, and takes every candidate that fits the
    # slot in which each position then lies. An answer's instance is part of one, so an answer with
    # a candidate is worth at most the heaviest routes through that candidate's occurrences.
    before, gain = math.inf, math.inf
    while node.candidates and (gain == math.inf or gain < before * 7 / 8):
        routes = _routes_by_row(node, layout)
        for one in node.candidates:
            layout.checkpoint()
            _read_routes(one, routes, least, layout.problem.min_support)
        node.candidates = [one for one in node.candidates if one.bound >= least]
        before, gain = gain, sum(one.gain for one in node.candidates)
    if orders:
        node.candidates.sort(key=lambda one: -(one.gain + 1) / (len(one.gains) * one.bound) ** 2)
    node.gain_to_pass = gain / 5


def bound_candidates(node: Node, orders: bool, least: int, layout: Layout) -> None:
    """Drops the candidates that no answer can use, bounds the others, and orders them if asked."""
    if node.counts_places:
        bound_by_places(node, orders, least)
    else:
        bound_by_routes(node, orders, least, layout)
    for one in node.candidates:
        one.is_pending &= one.bound >= least


def _screen_by_places(
    node: Node, shared: list[tuple[Candidate, set[int]]], least: int
) -> list[Candidate]:
    """As `bound_by_places`, with gains from the child's rows."""
    chosen, n_places, gains, worths = node.candidates[0], node.n_spare - 2, [], []
    for one, rows in shared:
        gain = one.repeat_gain if one is chosen else sum(one.gains[row] for row in rows)
        gains += _gains_of(gain, one.repeat_gain, one.cap, n_places)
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
