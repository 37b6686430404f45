"""Overruling the choice between the orders of growth."""

from dataclasses import replace

from tusq.runner import solver
from tusq.runner.orders import Plan


def favour(monkeypatch, *, outward, other_share):
    """Puts one order first, and lets the other have its share from the start."""

    def plan(problem, is_top_k):
        policies = [problem.policy._replace(outward=each) for each in (outward, not outward)]
        return Plan([replace(problem, policy=policy) for policy in policies], other_share, 1e-4)

    monkeypatch.setattr(solver, "plan", plan)
    monkeypatch.setattr(solver, "EXECUTOR_TURN_SECONDS", 0)
