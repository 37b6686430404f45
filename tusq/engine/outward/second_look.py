"""Further beams, for what the first one crowds out. They run only on data that is small enough.

In small data, one bulk purchase can fill every length with variations of itself, although an item
that is bought again and again pays more in the end.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from tusq.data.arrays import ITEM_MASK, companions
from tusq.engine.outward.beam import Beam, affordable_width
from tusq.engine.records import Problem

MOST_WIDTH = 96
WIDENING = 2  # the wider beam may take this many times the time, and is at least that much wider
N_STAPLES = 32
STAPLES_WIDTH = 24


def staples_only(first: Beam) -> Problem:
    """The target and the items that earn most in all, less the one that leads the first beam."""
    problem = first.problem
    own = [token & ITEM_MASK for token in problem.target]
    n_answers_with = Counter(
        item for answer in first.answers.patterns for item in companions(answer, problem.target)
    )
    leader = sorted(n_answers_with, key=lambda item: (-n_answers_with[item], item))[:1]
    totals = np.bincount(problem.sequences.items, problem.sequences.utilities, problem.n_items)
    ranked = np.argsort(-totals, kind="stable")
    others = ranked[~np.isin(ranked, own + leader)]
    return problem.without([*leader, *others[N_STAPLES:].tolist()])


def further_beams(first: Beam, least: int) -> Iterator[Beam]:
    """To run after `first`. Each has its own answers, as a richer one's would end it too soon."""
    problem, k = first.problem, first.answers.size
    # Under `distinct` there are many rounds, and a second look at each would outlast their proofs.
    if not first.is_crowded or problem.needs_companion:
        return
    if problem.n_items > N_STAPLES:
        staples = staples_only(first)
        if staples.may_reach(least) and affordable_width(staples) >= STAPLES_WIDTH:
            yield Beam(staples, k, least, STAPLES_WIDTH)
    width = min(MOST_WIDTH, WIDENING * affordable_width(problem))
    if width >= WIDENING * first.width:
        yield Beam(problem, k, least, width)
