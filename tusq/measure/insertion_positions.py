"""Where an item can be added to an instance of the target, so that the outcome is valid."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from tusq.data.arrays import Bools, Int64s, Sequences, Tokens, to_itemsets
from tusq.data.timeline import Window
from tusq.data.windows import Neighbours
from tusq.measure.visits import Visits

Side = Literal["before", "with", "after"]
NONE = -1


class InsertionPositions(NamedTuple):
    """For each cell, how its itemset can stand to an instance of the target."""

    before: Bools
    among: Bools  # it is one of the instance's own itemsets
    between: Bools
    after: Bools

    def on(self, side: Side | None) -> Bools:
        if side is None:
            return self.before | self.among | self.between | self.after
        return {"before": self.before, "with": self.among, "after": self.after}[side]


class _Parts(NamedTuple):
    """The shortest valid instances of a pattern's first few itemsets, or of its last few."""

    tips: Int64s  # visits that may play the itemset at which a part goes on, rising
    origins: Int64s  # for each tip, the visit at the far end of its part, or NONE


def _continued(near: Neighbours, parts: _Parts | None, tips: Int64s, *, forward: bool) -> _Parts:
    """The parts that are one itemset longer, and end at one of `tips`.

    The nearest old tip is always the best: it leaves the least gap, and origins rise with tips.
    """
    if parts is None:
        return _Parts(tips, tips)
    old_tips, origins = (column[parts.origins != NONE] for column in parts)
    if not len(old_tips):
        return _Parts(tips, np.full(len(tips), NONE))
    nearest = np.searchsorted(old_tips, tips, "left" if forward else "right") - forward
    old = old_tips.take(nearest, mode="clip")
    earlier, later = (old, tips) if forward else (tips, old)
    is_step = (earlier < later) & (later < near.step.ends[earlier])
    return _Parts(tips, np.where(is_step, origins.take(nearest, mode="clip"), NONE))


def _growing(near: Neighbours, holders: Sequence[Int64s], *, forward: bool) -> list[_Parts]:
    """The parts that reach each itemset of a pattern, from its first or from its last."""
    parts: list[_Parts] = []
    for tips in holders if forward else reversed(holders):
        parts.append(_continued(near, parts[-1] if parts else None, tips, forward=forward))
    return parts if forward else parts[::-1]


def _meeting(near: Neighbours, head: _Parts, tail: _Parts) -> Bools:
    """At which of their common tips a head and a tail join into a valid instance."""
    exists = (head.origins != NONE) & (tail.origins != NONE)
    return np.asarray(exists & (tail.origins < near.span.ends[head.origins]))


def openings(visits: Visits, holders: Sequence[Int64s], window: Window) -> list[Int64s]:
    """For each itemset of a pattern, those of its holders that play it in some valid instance."""
    if len(holders) == 1:
        return list(holders)
    near = visits.neighbours(window)
    heads, tails = (_growing(near, holders, forward=each) for each in (True, False))
    return [head.tips[_meeting(near, head, tail)] for head, tail in zip(heads, tails, strict=True)]


def anchors_of(
    visits: Visits, target: Tokens, window: Window, checkpoint: Callable[[], None] = lambda: None
) -> dict[Side, Int64s]:
    """The visits at which a valid instance starts, those that take part in one, and its ends."""
    holders = []
    for items in to_itemsets(target):
        holders.append(visits.holding(items))
        checkpoint()
    steps, among = openings(visits, holders, window), np.zeros(len(visits), bool)
    among[np.concatenate(steps)] = True
    return {"before": steps[0], "with": np.flatnonzero(among), "after": steps[-1]}


def insertion_positions(
    sequences: Sequences, times: Int64s, target: Tokens, window: Window
) -> InsertionPositions:
    """`times` has one entry a cell. The target is not empty, and a sequence need not hold it."""
    visits = Visits.of(sequences, times)
    near, every = visits.neighbours(window), np.arange(len(visits))
    holders = [visits.holding(items) for items in to_itemsets(target)]
    heads, tails = (_growing(near, holders, forward=each) for each in (True, False))

    def inserted(head: _Parts | None, tail: _Parts | None) -> Bools:
        return _meeting(
            near,
            _continued(near, head, every, forward=True),
            _continued(near, tail, every, forward=False),
        )

    among, between = np.zeros((2, len(visits)), bool)
    for head, tail in zip(heads, tails, strict=True):
        among[head.tips] |= _meeting(near, head, tail)
    for head, tail in zip(heads, tails[1:], strict=False):
        between |= inserted(head, tail)
    places = inserted(None, tails[0]), among, between, inserted(heads[-1], None)
    return InsertionPositions(*(np.repeat(each, visits.sizes) for each in places))
