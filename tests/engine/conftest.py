import pytest

from tusq.runner import solver
from tusq.runner.orders import Plan


@pytest.fixture
def left_to_right(monkeypatch):
    """The search under test is the only one, so no other can answer in its place."""
    monkeypatch.setattr(solver, "plan", lambda problem, *_, **__: Plan([problem]))
    monkeypatch.setattr(solver.Guesses, "start_a_proof", lambda _: None)
