"""Trimming and dividing tasks."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tusq.engine.records import Policy, Task, Threshold

# These affect only the balance, and only mildly.
STEEPNESS = 4
LIGHTEST_BUNDLE = 0.25  # as a part of the heaviest child


def still_needed(task: Task, threshold: Threshold, policy: Policy) -> Task | None:
    """The task without the children that the threshold has since passed, if any is left.

    The search would drop them too, but only after retracing the prefix.
    """
    if not policy.depth or not len(task.children) or task.bounds[-1] > threshold.utility:
        return task
    is_kept = task.bounds >= threshold.utility
    if threshold.pattern:
        # A tie length of 0 says nothing of a child's patterns, and its code need not be a token.
        is_comparable = (task.bounds == threshold.utility) & (task.tie_lengths > 0)
        prefix = task.prefix.tolist()
        for index in np.flatnonzero(is_comparable).tolist():
            start = (*prefix, int(task.children[index]))
            is_kept[index] = threshold.may_yield_to(start, int(task.tie_lengths[index]))
    return replace(task.part(is_kept), share=task.share) if is_kept.any() else None


def _weights(task: Task, threshold: Threshold) -> NDArray[np.float64]:
    """A guess at the work below each child. It grows steeply with the lead over the threshold."""
    return np.maximum((task.bounds / threshold.utility) ** STEEPNESS - 1, 1e-3)


def bundled(tasks: list[Task], n_bundles: int, threshold: Threshold) -> list[list[Task]]:
    """Cuts the tasks into at most that many bundles of about equal work.

    A worker retraces the prefix of each task in its bundle. So bundles are runs of neighbouring
    children, and poor children stay together, where each alone would cost more to send than to do.
    """
    weights = [_weights(task, threshold) for task in tasks]
    total, heaviest = sum(each.sum() for each in weights), max(each[0] for each in weights)
    size = max(total / n_bundles, LIGHTEST_BUNDLE * heaviest)
    bundles: dict[int, list[Task]] = defaultdict(list)
    before = 0.0
    for task, each in zip(tasks, weights, strict=True):
        # A child goes to the bundle in which the middle of its weight lies.
        places = np.minimum((before + each.cumsum() - each / 2) // size, n_bundles - 1)
        before += each.sum()
        for start, end in pairwise(np.flatnonzero(np.diff(places, prepend=-1, append=-1))):
            bundles[int(places[start])].append(task.part(slice(start, end)))
    return list(bundles.values())
