"""``distinct=True``: going down the result order, and passing over what shares a companion."""

import numpy as np

from tusq.data.arrays import Patterns, Tokens, companions
from tusq.engine.records import Problem

LARGEST_ROUND = 4096


def unshared(ordered: Patterns, target: Tokens, n_wanted: int) -> tuple[Patterns, set[int]]:
    """The first few that share no companion with one taken before, and their companions."""
    taken: list[int] = []
    used: set[int] = set()
    for index in range(len(ordered)):
        own = companions(ordered.pattern(index), target)
        if len(taken) < n_wanted and used.isdisjoint(own):
            taken.append(index)
            used |= own
    return ordered.take(np.array(taken, np.int64)).repacked(), used


def round_size(problem: Problem, n_wanted: int) -> int:
    """How many of the best patterns to search for at once. Any number gives the same answer.

    With one companion each, most of them will be taken. With more, the best are variations of each
    other, and proving a second one would be wasted.
    """
    has_one_companion = problem.max_length == len(problem.target) + 1
    return min(3 * n_wanted, LARGEST_ROUND) if has_one_companion else 1
