"""Which order of growth is likely to finish sooner, by the shape of the data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tusq.engine.outward.rules import has_bounds, uses_top_r
from tusq.engine.records import Problem

# A threshold may have many answers, and each costs the outward order a whole table. That pays only
# where a cell's sequence has this many cells on average.
LONG_ROW = 64
# Where sequences hold every item this often, what is left behind occurs again, so nothing shrinks.
MANY_REPEATS = 3
# Under `within`, growing from the left copies an itemset once for each start whose span holds it.
MOST_COPIES = 50


def has_baskets(problem: Problem) -> bool:
    """Whether an itemset has two items or more on average."""
    joins = problem.sequences.joins
    return bool(2 * np.count_nonzero(joins) >= len(joins))


def row_length(problem: Problem) -> float:
    """The cells in a cell's sequence, on average."""
    lengths = np.diff(problem.sequences.starts)
    return float(np.average(lengths, weights=lengths))


def has_wide_span(problem: Problem) -> bool:
    """Whether spans overlap much, if each sequence's itemsets are taken to be evenly spread."""
    sequences, times, within = problem.sequences, problem.times, problem.window.within
    if times is None or within is None:
        return False
    durations = times[sequences.starts[1:] - 1] - times[sequences.starts[:-1]]
    shares = np.minimum(1, float(within) / np.maximum(durations, 1))
    sizes = np.add.reduceat(~sequences.joins, sequences.starts[:-1], dtype=np.int64)
    return bool(np.average(sizes * shares * (1 - shares), weights=sizes) > MOST_COPIES)


def favours_outward(problem: Problem, is_top_k: bool) -> bool:
    """Growing left to right leaves behind all that it has passed, and that is its strength.

    It gains little where a sequence is a few large baskets. There the outward order wins, unless
    the answer is most of one sequence, which takes it a node for each item.
    """
    if has_baskets(problem) and (is_top_k or row_length(problem) >= LONG_ROW):
        return problem.min_support > 1 or uses_top_r(problem)
    repeats_much = row_length(problem) >= max(LONG_ROW / 2, MANY_REPEATS * problem.n_items)
    return uses_top_r(problem) and (repeats_much or has_wide_span(problem))


class Plan(NamedTuple):
    orders: list[Problem]  # the problem under each order that is worth trying, the likelier first
    other_share: float = 0.0  # the second order's time, for each second of the first


def plan(problem: Problem, is_top_k: bool) -> Plan:
    if not problem.policy.tuned or not has_bounds(problem):
        return Plan([problem])
    outward = replace(problem, policy=problem.policy._replace(outward=True))
    if favours_outward(problem, is_top_k):
        return Plan([outward, problem], 1 / 16)
    return Plan([problem, outward], 1 / 16) if is_top_k else Plan([problem])
