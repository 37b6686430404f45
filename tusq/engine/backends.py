"""What the engine's twins offer, and one backend's set of them."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from tusq.backends import Twins
from tusq.data.arrays import Int32s, Sequences, Tokens
from tusq.engine.records import Batch, Checkpoint, Problem, Task, Threshold


class Search(Protocol):
    """One thread's depth-first search of one task at a time, in either order of growth."""

    @property
    def is_busy(self) -> bool: ...

    @property
    def is_too_large(self) -> bool:
        """Whether the stack holds so much memory that part of it should be split off."""

    @property
    def n_frames(self) -> int:
        """The patterns on the stack, each of which has children still to expand."""

    @property
    def n_pending(self) -> int:
        """The children that the frames have still to expand."""

    def start(self, task: Task, threshold: Threshold) -> None: ...

    def advance(self, threshold: Threshold, seconds: float, n_patterns: int) -> Batch:
        """Searches for about that long, or until it has found that many patterns."""

    def split_off(self, n_frames: int) -> list[Task]:
        """Gives up that many of the shallowest frames, as tasks. None while retracing a prefix."""


class QMatrixModule(Protocol):
    def containing(
        self, sequences: Sequences, rows: Int32s, target: Tokens, checkpoint: Checkpoint
    ) -> Int32s:
        """The DPP strategy: those of `rows` whose sequences contain the target."""

    def QMatrices(self, problem: Problem, checkpoint: Checkpoint) -> object:
        """The q-matrices of all of D_T, with the LI-table."""


class GrowthModule(Protocol):
    def Tree(self, d_t: Any, threshold: Threshold) -> object:
        """The root of the search over the same backend's QMatrices. Threads share it."""

    def Search(self, tree: Any) -> Search: ...


QMATRIX = Twins[QMatrixModule]("tusq.engine.qmatrix")
GROWTH = Twins[GrowthModule]("tusq.engine.growth")

# Each call makes one thread's Search.
Searches = Callable[[], Search]


class Backend:
    def __init__(self, name: str) -> None:
        self.name = name
        self.qmatrix = QMATRIX.load(name)

    def searches(self, problem: Problem, threshold: Threshold, checkpoint: Checkpoint) -> Searches:
        growth = GROWTH.load(self.name)
        tree = growth.Tree(self.qmatrix.QMatrices(problem, checkpoint), threshold)
        return partial(growth.Search, tree)
