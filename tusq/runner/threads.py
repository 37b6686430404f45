"""The scheduler for this machine's threads. A cluster's workers use it too, with one thread."""

import threading
import time
from collections.abc import Callable
from math import inf

from tusq.engine.backends import Search, Searches
from tusq.engine.records import Problem, Task
from tusq.runner.collector import Collector
from tusq.runner.machine import default_threads, seconds_before_counting
from tusq.runner.tasks import still_needed
from tusq.watch import POLL_SECONDS, Stop, spawn

# Between time slices a thread needs the GIL, for some tens of microseconds.
SLICE_SECONDS = 0.002
# That is up to 4% of the time. A lone thread keeps nobody waiting for work, so it joins slices.
LONE_SLICES = 5
# With this much data the first step alone outlasts a time slice, so the root is shared before it.
LARGE_Q_ITEMS = 20_000


class ThreadedSearch:
    """Threads around a stack of tasks. When it is empty, a busy thread splits work off onto it."""

    def __init__(
        self,
        new_search: Searches,
        problem: Problem,
        n_threads: int | None,
        collector: Collector,
        stop: Stop,
    ) -> None:
        self.new_search = new_search
        self.problem = problem
        self.n_threads = n_threads or 2  # until they are counted
        self.count_at = inf if n_threads else time.perf_counter() + seconds_before_counting()
        self.collector = collector
        self.stop = stop
        self.tasks = [Task.whole()]
        self.paused: list[Search] = []  # in the middle of a task
        self.idle: list[Search] = []  # kept for their memory
        self.n_busy = 0
        self.errors: list[BaseException] = []
        self.changed = threading.Condition()

    def run(self, is_due: Callable[[], bool]) -> bool:
        """Searches until `is_due`, which it asks after each time slice. Returns whether it is done.

        The caller's thread is the first of them. Another call goes on from where this one paused.
        """
        self.is_due, self.is_pausing = is_due, False
        self.helpers: list[threading.Thread] = []
        self.work()
        for helper in self.helpers:
            helper.join()
        if self.errors:
            del self.errors[1:]
            raise self.errors.pop()
        self.collector.n_threads = self.n_threads if self.count_at == inf else 1
        return not (self.tasks or self.paused)

    def close(self) -> None:
        self.paused, self.idle = [], []

    def work(self) -> None:
        try:
            while (work := self.take()) is not None:
                self.finish(search := self.started(work) if isinstance(work, Task) else work)
                with self.changed:
                    (self.paused if search.is_busy else self.idle).append(search)
                    self.n_busy -= 1
                    if not self.n_busy:
                        self.changed.notify_all()
        except BaseException as error:
            with self.changed:
                self.errors.append(error)
                self.changed.notify_all()

    def started(self, task: Task) -> Search:
        with self.changed:
            kept = self.idle.pop() if self.idle else None
        search = kept or self.new_search()
        search.start(task, self.collector.threshold)
        is_large = len(self.problem.sequences.items) >= LARGE_Q_ITEMS
        if is_large and not len(task.children) and search.is_busy:
            self.share(search)
        return search

    def finish(self, search: Search) -> None:
        collector = self.collector
        # More threads take turns at the GIL less often, so that it never becomes the bottleneck.
        n_slices = min(1 + len(self.helpers) // 8, 20) if self.n_threads > 1 else LONE_SLICES
        seconds = SLICE_SECONDS * n_slices
        while True:
            collector.add(search.advance(collector.threshold, seconds, collector.batch_size))
            self.stop.checkpoint()
            if self.is_due():
                self.is_pausing = True
            if self.is_pausing or self.errors or not search.is_busy:
                return
            if search.is_too_large:
                self.give(search.split_off(search.n_frames // 2))
            else:
                self.share(search)

    def share(self, search: Search) -> None:
        if time.perf_counter() >= self.count_at:
            self.count_at = inf
            self.n_threads = default_threads(self.problem)
        # Handing over a lone child shares nothing, and makes another thread retrace the way to it.
        if self.tasks or self.n_threads == 1 or search.n_pending == 1:
            return
        # Its only frame would cost a thread its place, so that goes only to an idle one.
        if search.n_frames > 1 or self.n_busy < self.n_threads:
            self.give(search.split_off(1))

    def give(self, tasks: list[Task]) -> None:
        with self.changed:
            self.tasks += tasks
            self.wake_a_thread()

    def wake_a_thread(self) -> None:
        """Finds a thread for the tasks that wait. Threads start only when there is work."""
        if not (self.tasks or self.paused):
            return
        if self.n_busy == len(self.helpers) + 1 < self.n_threads:
            if (helper := spawn(self.work)) is None:
                self.n_threads = self.n_busy
            else:
                self.helpers.append(helper)
        self.changed.notify()

    def wait_a_moment(self) -> None:
        """An idle thread passes checkpoints too, as it may be the one that polls."""
        if not self.changed.wait(POLL_SECONDS):
            self.changed.release()  # a checkpoint may take long
            try:
                self.stop.checkpoint()
            finally:
                self.changed.acquire()

    def take(self) -> Task | Search | None:
        """The next piece of work, or None when this run is over."""
        with self.changed:
            while not (self.errors or self.is_pausing):
                if self.n_busy < self.n_threads and (work := self.next_work()) is not None:
                    self.n_busy += 1
                    self.wake_a_thread()
                    return work
                if not self.n_busy:
                    break
                self.wait_a_moment()
            self.changed.notify_all()
            return None

    def next_work(self) -> Task | Search | None:
        while self.tasks and not self.paused:
            whole = self.tasks.pop()
            if (task := still_needed(whole, self.collector.threshold, self.problem.policy)) is None:
                self.collector.skip(whole.share)
                continue
            # Taking a part of what is left gives few pieces, and small ones at the end.
            n_taken = len(task.children) // (2 * self.n_threads - 1) or 1
            if n_taken >= len(task.children):
                return task
            self.tasks.append(task.part(slice(n_taken, None)))
            return task.part(slice(n_taken))
        return self.paused.pop() if self.paused else None
