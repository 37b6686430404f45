"""What the twins of the outward search offer, and how a backend's are set up for a problem."""

from functools import partial
from typing import Any, Protocol

from tusq.backends import Twins
from tusq.data.arrays import Tokens
from tusq.engine.backends import Backend, Search, Searches
from tusq.engine.outward.rules import Child, Quota
from tusq.engine.records import Checkpoint, Problem, Threshold

# The compiled slot table needs room for eight times a sequence's gains and losses.
MAX_COMPILED_BEAM_ROW = 2**60


class Insertions(Protocol):
    def row_utilities(self, pattern: Tokens) -> list[int]:
        """The pattern's utility in each row that has a valid instance."""

    def children(self, parent: Tokens, to_grow: Quota, answers: Quota) -> list[Child]:
        """Patterns with one more item and enough support, by falling score, then item and slot.

        They include the first `to_grow` of all, and the first `answers` of those that pass
        max_share. Any others make no difference to the beam.
        """


class SlotsModule(Protocol):
    def Layout(self, problem: Problem, checkpoint: Checkpoint) -> object:
        """D_T as the slot table reads it. Threads share it."""


class InsertionsModule(Protocol):
    def Insertions(self, layout: Any) -> Insertions: ...


class SearchModule(Protocol):
    def Search(self, layout: Any) -> Search: ...


SLOTS = Twins[SlotsModule]("tusq.engine.outward.slots")
INSERTIONS = Twins[InsertionsModule]("tusq.engine.outward.insertions")
SEARCH = Twins[SearchModule]("tusq.engine.outward.search")


def insertions(backend: str, problem: Problem, checkpoint: Checkpoint) -> Insertions:
    if problem.magnitudes.max() >= MAX_COMPILED_BEAM_ROW:
        backend = "reference"
    return INSERTIONS.load(backend).Insertions(SLOTS.load(backend).Layout(problem, checkpoint))


def searches(
    backend: str, problem: Problem, threshold: Threshold, checkpoint: Checkpoint
) -> Searches:
    """In the order of growth that the problem's policy names."""
    if not problem.policy.outward:
        return Backend(backend).searches(problem, threshold, checkpoint)
    return partial(SEARCH.load(backend).Search, SLOTS.load(backend).Layout(problem, checkpoint))
