"""Which order of growth is likely to prove a top-k sooner, by the shape of the data."""

from dataclasses import replace

from tusq.engine.outward.rules import has_bounds
from tusq.engine.records import Problem


def favours_outward(problem: Problem) -> bool:
    return bool(problem.sequences.joins.any()) and problem.min_support > 1


def orders_of_growth(problem: Problem) -> list[Problem]:
    """The problem under each order that can take it, the likelier first."""
    if not problem.policy.tuned or not has_bounds(problem):
        return [problem]
    outward = replace(problem, policy=problem.policy._replace(outward=True))
    return [outward, problem] if favours_outward(problem) else [problem, outward]
