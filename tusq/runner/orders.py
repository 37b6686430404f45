"""The plan: which order of growth is likely to finish sooner, and how much to try the other."""

from copy import copy
from math import expm1, log
from typing import NamedTuple

import numpy as np

from tusq.data.timeline import Window
from tusq.engine.outward.rules import has_bounds, uses_top_r
from tusq.engine.records import Problem

# What each trait adds to the log of the left order's time over the outward order's, without a
# window and with one. They are least-squares fits to drawn queries: see benchmarks/orders.py.
WEIGHTS = {
    "constant": (-0.198, -3.655),
    "rows": (-0.052, 0.349),
    "row length": (0.361, 0.543),
    "basket size": (0.436, 0.765),
    "earning items": (-0.070, -0.458),
    "has side": (-0.187, -0.363),
    "step": (0.0, 0.292),
    "spare items": (1.387, 1.869),
    "spare items a step": (-0.676, -0.715),
    "rows, for more items": (-0.116, -0.121),
    "row length, for more items": (0.001, -0.307),
    "basket size, for more items": (-0.196, 0.129),
    "spread of utilities, for more items": (0.540, 0.150),
    "density, for more items": (-0.265, -0.166),
    "spare items a step, for more items": (0.160, 0.180),
}
N_SAMPLED = 50_000  # cells
LONG_ROW = 64
# An estimate further from 0 than SURE was hardly ever wrong, and most wrong ones were CLOSE.
SURE, CLOSE = 1.5, 0.4
SURE_HEAD_START_SECONDS = 2.0
# On baskets the winner also depends on how rare the target is, which the estimate hardly catches.
# With a least support, growing outward is the steadier order, so it gets the benefit of this doubt.
SHOP_DOUBT = 0.9
# The second order's time for each second of the first.
OTHER_SHARE, CLOSE_CALL_SHARE = 1 / 16, 1 / 3
# A step of a search cannot be paused. The first, with the set-up, seldom takes longer than this.
SETUP_SECONDS = 0.015
SETUP_SECONDS_PER_CELL = 2.5e-7


class Plan(NamedTuple):
    orders: list[Problem]  # the problem under each order that is worth trying, the likelier first
    other_share: float = OTHER_SHARE
    shortest_turn: float = 0.0  # of the second, which waits until its share comes to that

    def for_ties(self) -> "Plan":
        """A pattern that grows from the left knows its place in the result order far sooner."""
        if self.orders[0].window.within is not None:  # which may make that order slow to set up
            return self
        return self._replace(orders=sorted(self.orders, key=lambda each: each.policy.outward))


def traits(problem: Problem) -> dict[str, float]:
    """Sizes are logarithms. A span and a step count the itemsets that one can reach, on average.

    Each spare item multiplies an order's work by a factor that depends on the data. So each trait
    comes a second time, multiplied by the log of their number.
    """
    sequences, n_spare = problem.sequences, max(1, problem.max_length - len(problem.target))
    lengths = np.diff(sequences.starts)
    n_cells = len(sequences.items)
    n_itemsets = n_cells - np.count_nonzero(sequences.joins)
    every = n_cells // N_SAMPLED + 1
    sample = sequences.utilities[::every]
    earnings = np.bincount(sequences.items[::every], sample + 1e-9)
    n_earning = earnings.sum() ** 2 / np.square(earnings).sum()  # if they all earned alike
    step = span = 1.0
    if problem.window != Window():
        step, span = (each.ends.mean() - (n_itemsets - 1) / 2 for each in problem.neighbours)
    plain = {
        "constant": 1.0,
        "rows": log(len(lengths)),
        "row length": log(np.average(lengths, weights=lengths)),
        "basket size": log(n_cells / n_itemsets),
        "earning items": log(n_earning),
        "density": log(-expm1(-lengths.mean() / n_earning)),  # the chance that a row has one
        "spread of utilities": log(0.3 + min(3, sample.std() / (sample.mean() or 1))),
        "has side": problem.side is not None,
        "span": log(span),
        "step": log(step),
        "spare items": log(n_spare),
        "spare items a step": n_spare / step,
    }
    return plain | {f"{name}, for more items": plain[name] * log(n_spare) for name in plain}


def outward_lead(problem: Problem, known: dict[str, float], is_top_k: bool) -> float:
    """Above 0 if growing outward is likely to finish sooner."""
    is_shop = known["basket size"] >= log(2) and problem.min_support > 1
    if uses_top_r(problem):
        has_window = problem.window != Window()
        lead = sum(weights[has_window] * known[name] for name, weights in WEIGHTS.items())
        return max(lead, CLOSE) if is_shop and not has_window and lead > -SHOP_DOUBT else lead
    # Growing from the left gains by leaving behind all that it has passed, which is little where a
    # sequence is a few large baskets. But the path bound takes a node for each item of an answer
    # that is most of one sequence, and a whole table for each of a threshold's many answers.
    has_few_answers = is_top_k or known["row length"] >= log(LONG_ROW)
    return SURE if is_shop and has_few_answers else -SURE


def plan(problem: Problem, is_top_k: bool) -> Plan:
    if not problem.policy.tuned or not has_bounds(problem):
        return Plan([problem])
    known = traits(problem)
    lead = outward_lead(problem, known, is_top_k)
    if lead <= -SURE and not is_top_k:
        return Plan([problem])
    outward = copy(problem)  # which keeps what the problem has cached
    vars(outward)["policy"] = problem.policy._replace(outward=True)
    share = CLOSE_CALL_SHARE if abs(lead) < CLOSE else OTHER_SHARE
    # Under `within`, growing from the left copies a cell for each start whose span holds it.
    n_copies = np.exp(known["span"]) if lead > 0 and problem.window.within is not None else 1
    turn = SETUP_SECONDS + SETUP_SECONDS_PER_CELL * n_copies * len(problem.sequences.items)
    turn = max(turn, share * SURE_HEAD_START_SECONDS * (abs(lead) >= SURE))
    return Plan([outward, problem] if lead > 0 else [problem, outward], share, turn)
