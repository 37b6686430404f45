"""Deciding which tasks go out together as a job, and for how long."""

from collections import deque
from collections.abc import Callable

from tusq.engine.records import Task, Threshold
from tusq.runner.tasks import bundled

STARVED_SHARE = 0.1  # of a job's usual length, while workers wait for something to do


class JobPlanner:
    """Decides which tasks go out together, and for how long. It knows no executor."""

    def __init__(self, n_slots: int, job_seconds: Callable[[int], float]) -> None:
        self.n_slots = n_slots
        self.job_seconds = job_seconds
        self.n_out = 0
        self.waiting: deque[list[Task]] = deque([[Task.whole()]])

    def next_job(self) -> tuple[list[Task], float] | None:
        if not self.waiting or self.n_out >= self.n_slots:
            return None
        is_starved = self.n_out + len(self.waiting) <= self.n_slots // 2
        self.n_out += 1
        seconds = self.job_seconds(self.n_out)
        return self.waiting.popleft(), seconds * STARVED_SHARE if is_starved else seconds

    def returned(self, leftovers: list[Task], threshold: Threshold) -> None:
        self.n_out -= 1
        n_free = self.n_slots - self.n_out - len(self.waiting)
        if n_free > 1 and leftovers and len(leftovers[0].children):
            self.waiting += bundled(leftovers, n_free, threshold)
        elif leftovers:
            self.waiting.append(leftovers)
