"""The beam on this machine's threads. They work a little ahead, and the beam reads in order."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from tusq.data.arrays import Tokens
from tusq.engine.outward.beam import Broods, Quotas
from tusq.engine.outward.rules import Child
from tusq.watch import TICK_SECONDS, Stop, spawn


@dataclass
class _Level:
    parents: Sequence[Tokens]
    quotas: Quotas
    n_taken: int = 0
    n_read: int = 0
    broods: dict[int, list[Child]] = field(default_factory=dict)


class ThreadedGrower:
    """A Grower, inside a `with` block. The caller's thread is the first of them."""

    def __init__(self, new_insertions: Callable[[], Any], n_threads: int, stop: Stop) -> None:
        self.new_insertions = new_insertions
        self.n_threads = n_threads
        self.stop = stop
        self.insertions = new_insertions()
        self.level: _Level | None = None
        self.is_over = False
        self.errors: list[BaseException] = []
        self.changed = threading.Condition()

    def __enter__(self) -> Self:
        self.helpers = [spawn(self._help) for _ in range(self.n_threads - 1)]
        return self

    def __exit__(self, *_: object) -> None:
        with self.changed:
            self.is_over = True
            self.changed.notify_all()
        for helper in filter(None, self.helpers):
            helper.join()
        self.errors.clear()

    def row_utilities(self, pattern: Tokens) -> list[int]:
        return list(self.insertions.row_utilities(pattern))

    def children(self, parents: Sequence[Tokens], quotas: Quotas) -> Broods:
        self.level = level = _Level(parents, quotas)
        try:
            for index in range(len(parents)):
                with self.changed:
                    level.n_read = index
                    self.changed.notify_all()
                while index not in level.broods:
                    self.stop.checkpoint()
                    if self.errors:
                        raise self.errors.pop()
                    self._grow_one(self.insertions, lambda: level.n_read in level.broods)
                yield level.broods.pop(index)
        finally:
            self.level = None

    def _help(self) -> None:
        try:
            insertions = self.new_insertions()
            while not self.is_over:
                self._grow_one(insertions, lambda: self.is_over)
        except BaseException as error:
            with self.changed:
                self.errors.append(error)
                self.changed.notify_all()

    def _grow_one(self, insertions: Any, is_needless: Callable[[], bool]) -> None:
        """Grows the next parent, or else waits a moment for a change."""
        with self.changed:
            if is_needless():
                return
            level = self.level
            if level is None or level.n_taken >= min(
                len(level.parents), level.n_read + 2 * self.n_threads - 1
            ):
                self.changed.wait(TICK_SECONDS)
                return
            index, level.n_taken = level.n_taken, level.n_taken + 1
        brood = insertions.children(level.parents[index], *level.quotas())
        with self.changed:
            level.broods[index] = brood
            self.changed.notify_all()
