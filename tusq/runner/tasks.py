"""Trimming and dividing tasks."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Int64s
from tusq.engine.records import Policy, Task, Threshold

# These affect only the balance, and only mildly.
STEEPNESS = 4
LIGHTEST_BUNDLE = 0.1  # as a part of the heaviest child


class Bundle(NamedTuple):
    tasks: list[Task]
    weight: float  # a guess at their work, above 0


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
        prefix = task.prefix[task.prefix >= 0].tolist()  # less the code of its part
        for index in np.flatnonzero(is_comparable).tolist():
            start = (*prefix, int(task.children[index]))
            is_kept[index] = threshold.may_yield_to(start, int(task.tie_lengths[index]))
    return replace(task.part(is_kept), share=task.share) if is_kept.any() else None


def _weights(bounds: Int64s, threshold: Threshold) -> NDArray[np.float64]:
    """A guess at the work below each child. It grows steeply with the lead over the threshold."""
    return np.maximum((bounds / threshold.utility) ** STEEPNESS - 1, 1e-3)


def bundled(
    tasks: list[Task], n_wanted: Callable[[float], int], threshold: Threshold
) -> list[Bundle]:
    """Cuts the tasks into bundles of about equal work, at most `n_wanted` of their whole weight.

    A worker retraces the prefix of each task in its bundle. So bundles are runs of neighbouring
    children, and poor children stay together, where each alone would cost more to send than to do.
    """
    weights = _weights(np.concatenate([task.bounds for task in tasks]), threshold)
    total = float(weights.sum())
    if (n_bundles := n_wanted(total)) == 1:
        return [Bundle(tasks, total)]
    size = max(total / n_bundles, LIGHTEST_BUNDLE * weights.max())
    # A child goes to the bundle in which the middle of its weight lies.
    places = np.minimum((weights.cumsum() - weights / 2) // size, n_bundles - 1).astype(np.intp)
    bundles: dict[int, list[Task]] = defaultdict(list)
    firsts = accumulate((len(task.bounds) for task in tasks), initial=0)
    for task, first in zip(tasks, firsts, strict=False):
        own = places[first : first + len(task.bounds)]
        if own[0] == own[-1]:
            bundles[int(own[0])].append(task)
            continue
        for start, end in pairwise(np.flatnonzero(np.diff(own, prepend=-1, append=-1))):
            bundles[int(own[start])].append(task.part(slice(start, end)))
    sums = np.bincount(places, weights)
    return [Bundle(bundle, float(sums[place])) for place, bundle in bundles.items()]
