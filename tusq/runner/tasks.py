"""Trimming and dividing tasks."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tusq.engine.records import Bar, Policy, Task

# These affect only the balance, and only mildly.
STEEPNESS = 4
LIGHTEST_HAND = 0.25  # as a part of the heaviest child


def reaching(task: Task, bar: Bar, policy: Policy) -> Task | None:
    """The task without the children that the bar has passed since it was made, if any is left.

    The search would drop them too, but only after retracing the prefix.
    """
    if not policy.depth or not len(task.children) or task.bounds[-1] > bar.utility:
        return task
    is_kept = task.bounds >= bar.utility
    if bar.pattern:
        prefix = task.prefix.tolist()
        for index in np.flatnonzero(task.bounds == bar.utility).tolist():
            start = (*prefix, int(task.children[index]))
            is_kept[index] = bar.may_yield_to(start, int(task.tie_lengths[index]))
    return replace(task.part(is_kept), share=task.share) if is_kept.any() else None


def _weights(task: Task, bar: Bar) -> NDArray[np.float64]:
    """A guess at the work below each child. It grows steeply with the lead over the bar."""
    return np.maximum((task.bounds / bar.utility) ** STEEPNESS - 1, 1e-3)


def dealt(tasks: list[Task], n_hands: int, bar: Bar) -> list[list[Task]]:
    """Cuts the tasks into at most that many hands of about equal work.

    A worker retraces the prefix of each task in its hand. So hands are runs of neighbouring
    children, and poor children stay together, where each alone would cost more to send than to do.
    """
    weights = [_weights(task, bar) for task in tasks]
    total, heaviest = sum(each.sum() for each in weights), max(each[0] for each in weights)
    size = max(total / n_hands, LIGHTEST_HAND * heaviest)
    hands: dict[int, list[Task]] = defaultdict(list)
    before = 0.0
    for task, each in zip(tasks, weights, strict=True):
        # A child goes to the hand in which the middle of its weight lies.
        places = np.minimum((before + each.cumsum() - each / 2) // size, n_hands - 1)
        before += each.sum()
        for start, end in pairwise(np.flatnonzero(np.diff(places, prepend=-1, append=-1))):
            hands[int(places[start])].append(task.part(slice(start, end)))
    return list(hands.values())
