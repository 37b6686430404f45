"""Stopping. Long work runs on its own thread, while the caller's stays free for Ctrl-C."""

import atexit
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

TICK_SECONDS = 0.05
# How long the caller waits for stopped work to wind down. Work that is inside one long native
# call ends at its next checkpoint, after the caller has moved on.
GRACE_SECONDS = 0.15
EXIT_SECONDS = 5.0


class StoppedError(Exception):
    """Unwinds work that is no longer wanted. It never reaches the user."""


class Stop:
    """A request to stop, shared by the threads of one piece of work."""

    def __init__(self) -> None:
        self.is_requested = False

    def request(self) -> None:
        self.is_requested = True

    def checkpoint(self) -> None:
        if self.is_requested:
            raise StoppedError


_at_work: set[Stop] = set()


def spawn(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, name="tusq", daemon=True)
    try:
        thread.start()
    except RuntimeError as error:
        raise MemoryError(f"no room for another thread ({error})") from None
    return thread


@atexit.register
def _outwait_stopped_work() -> None:
    """A thread that is still inside PyArrow or NumPy can crash an interpreter that shuts down."""
    deadline = time.monotonic() + EXIT_SECONDS
    while any(stop.is_requested for stop in _at_work.copy()) and time.monotonic() < deadline:
        time.sleep(0.01)


def watched(work: Callable[[], T], stop: Stop, tick: Callable[[], None] = lambda: None) -> T:
    """Returns ``work()``. Meanwhile it calls `tick`, whose exception, like Ctrl-C, stops it."""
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
        spawn(run)
        while not running.acquire(timeout=TICK_SECONDS):
            tick()
    except BaseException:
        stop.request()
        deadline = time.monotonic() + GRACE_SECONDS
        while running.locked() and not (results or errors) and time.monotonic() < deadline:
            time.sleep(0.002)
        raise
    if errors:
        raise errors.pop()
    return results.pop()
