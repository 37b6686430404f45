"""Trimming and dividing tasks."""

from dataclasses import replace

import numpy as np

from tusq.engine.records import Bar, Policy, Task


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


def dealt(tasks: list[Task], n_hands: int) -> list[list[Task]]:
    """Deals the tasks' children round like cards, so that each hand has good and poor ones."""
    hands: list[list[Task]] = [[] for _ in range(n_hands)]
    next_hand = 0
    for task in tasks:
        for turn in range(min(n_hands, len(task.children))):
            hands[(next_hand + turn) % n_hands].append(task.part(slice(turn, None, n_hands)))
        next_hand += len(task.children)
    return [hand for hand in hands if hand]
