"""Stopping. Long work runs on its own thread, while the caller's stays free for Ctrl-C."""

import atexit
import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from tusq.errors import warn

T = TypeVar("T")

POLL_SECONDS = 0.05
# How long the caller waits for stopped work to wind down. Work that is inside one long native
# call ends at its next checkpoint, after the caller has moved on.
GRACE_SECONDS = 0.15
EXIT_SECONDS = 5.0
PATIENCE_SECONDS = 3.0  # a wait that is longer is worth a warning


class StoppedError(Exception):
    """Unwinds work that is no longer wanted. It never reaches the user."""


class OutOfTimeError(Exception):
    """Unwinds work that has passed its deadline. It never reaches the user."""


class Deadline:
    """So many seconds from now. Waiting for a busy machine need not count towards them."""

    def __init__(self, seconds: float | None = None, *, counts_waiting: bool = True) -> None:
        self.seconds = math.inf if seconds is None else seconds
        clocks = (time.perf_counter, time.process_time)[: 2 - counts_waiting]
        self._starts = [(clock, clock()) for clock in clocks]

    def seconds_left(self) -> float:
        return self.seconds - min(clock() - start for clock, start in self._starts)

    def check(self) -> None:
        if self.seconds_left() <= 0:
            raise OutOfTimeError


class _ThisThread(threading.local):
    # Set while the thread does watched work itself, for want of another.
    poll: Callable[[], None] | None = None


_this_thread = _ThisThread()


class Stop:
    """A request to stop, shared by the threads of one piece of work.

    Each of `checks` is called at every checkpoint, and may end the work by raising.
    """

    def __init__(self, *checks: Callable[[], None]) -> None:
        self._checks = checks
        self.is_requested = False
        self.awaited = ""  # what the work cannot go on without, to follow "waiting for"
        self._awaited_since = 0.0
        self._warned_of: set[str] = set()

    def request(self) -> None:
        self.is_requested = True

    def checkpoint(self) -> None:
        if _this_thread.poll is not None:
            _this_thread.poll()
        if self.is_requested:
            raise StoppedError
        for check in self._checks:
            check()

    def wait_for(self, awaited: str) -> None:
        """Lets the watcher know what holds the work up. An empty text says that nothing does."""
        if awaited != self.awaited:
            self._awaited_since, self.awaited = time.monotonic(), awaited

    def warn_of_a_long_wait(self) -> None:
        """For the watcher to call as it polls. It warns once of each thing."""
        awaited = self.awaited
        is_long = time.monotonic() - self._awaited_since >= PATIENCE_SECONDS
        if awaited and is_long and awaited not in self._warned_of:
            self._warned_of.add(awaited)
            warn(f"waiting for {awaited}. timeout (--timeout) limits the wait", RuntimeWarning)


_at_work: set[Stop] = set()


def spawn(work: Callable[[], None], name: str = "tusq") -> threading.Thread | None:
    """A thread that does the work, or None if the system has no more to give."""
    thread = threading.Thread(target=work, name=name, daemon=True)
    try:
        thread.start()
    except (RuntimeError, MemoryError):
        return None
    return thread


def in_parallel(calls: Sequence[Callable[[], object]]) -> None:
    """Makes the calls at once, as far as threads can be had, and raises the first error."""
    errors: list[BaseException] = []

    def attempt(call: Callable[[], object]) -> None:
        try:
            call()
        except BaseException as error:
            errors.append(error)

    threads = [None, *(spawn(partial(attempt, call)) for call in calls[1:])]
    for call, thread in zip(calls, threads, strict=True):
        if thread is None:
            call()
        else:
            thread.join()
    if errors:
        del errors[1:]
        raise errors.pop()


@atexit.register
def _outwait_stopped_work() -> None:
    """A thread that is still inside PyArrow or NumPy can crash an interpreter that shuts down."""
    deadline = time.monotonic() + EXIT_SECONDS
    while any(stop.is_requested for stop in _at_work.copy()) and time.monotonic() < deadline:
        time.sleep(0.01)


def _in_this_thread(work: Callable[[], T], stop: Stop, poll: Callable[[], None]) -> T:
    """Does the work here, and lets its checkpoints call `poll`."""
    errors: list[BaseException] = []
    due = time.monotonic() + POLL_SECONDS

    def poll_if_due() -> None:
        nonlocal due
        if time.monotonic() < due or errors:
            return
        due = math.inf  # the poll itself may pass a checkpoint
        try:
            poll()
        except BaseException as error:  # which the work must not mistake for one of its own
            errors.append(error)
            stop.request()
        due = time.monotonic() + POLL_SECONDS

    outer, _this_thread.poll = _this_thread.poll, poll_if_due
    try:
        result = work()
    except BaseException:
        stop.request()
        if not errors:
            raise
    finally:
        _this_thread.poll = outer
    if errors:
        raise errors.pop()
    return result


def watched(work: Callable[[], T], stop: Stop, poll: Callable[[], None] = lambda: None) -> T:
    """Returns ``work()``. Meanwhile it calls `poll`, whose exception, like Ctrl-C, stops it."""
    results: list[T] = []
    errors: list[BaseException] = []
    # A bare lock: an interrupted Thread.join or Event.wait can leave its object inconsistent.
    running = threading.Lock()

    def run() -> None:
        try:
            _at_work.add(stop)
            results.append(work())
        except BaseException as error:
            if not stop.is_requested:
                errors.append(error)
        finally:
            _at_work.discard(stop)
            running.release()

    running.acquire()
    try:
        is_spawned = spawn(run) is not None
        while is_spawned and not running.acquire(timeout=POLL_SECONDS):
            poll()
    except BaseException:
        stop.request()
        deadline = time.monotonic() + GRACE_SECONDS
        while running.locked() and not (results or errors) and time.monotonic() < deadline:
            time.sleep(0.002)
        raise
    if not is_spawned:
        return _in_this_thread(work, stop, poll)
    if errors:
        raise errors.pop()
    return results.pop()
