"""Showing on a terminal that work is under way. tqdm loads slowly, so quick work goes without."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from typing import Any

from tusq.errors import counted
from tusq.progress import Progress

BAR_DELAY_SECONDS = 1.0


@functools.cache
def _bar_type() -> Any:
    """tqdm's bar with a lock for threads alone. Its lock for processes is a named semaphore."""
    from tqdm import tqdm

    return type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})


class _Line:
    """A line of standard error that is rewritten, and erased at the end."""

    def __init__(self, layout: str) -> None:
        self.layout, self.is_closed = layout, sys.stderr is None
        self.bar: Any = None

    def show(self, text: str, fraction: float = 0.0) -> None:
        # Work goes on when standard error is full, closed or no longer read.
        with _bar_type().get_lock(), suppress(OSError, ValueError):
            if self.is_closed:
                return
            if self.bar is None:  # with a delay, it draws nothing by itself
                options = {"leave": False, "dynamic_ncols": True, "delay": 1e-9}
                self.bar = _bar_type()(total=1.0, bar_format=self.layout, **options)
            self.bar.n, self.bar.desc = fraction, text
            self.bar.refresh(nolock=True)
            # From the end of the line, the terminal's "^C" would wrap and leave the bar behind.
            print(end="\r", file=self.bar.fp, flush=True)

    def close(self) -> None:
        self.is_closed = True
        if _bar_type.cache_info().currsize:
            with _bar_type().get_lock(), suppress(OSError, ValueError):
                if self.bar is not None:
                    with closing(self.bar):
                        self.bar.clear(nolock=True)


def above_the_bars() -> AbstractContextManager[object]:
    """What is printed in this block gets lines of its own."""
    has_bars = _bar_type.cache_info().currsize
    return _bar_type().external_write_mode(sys.stderr) if has_bars else nullcontext()


def _status_text(progress: Progress, noun: str) -> str:
    if progress.threshold is None:
        return f"{counted(progress.patterns, noun)}, {progress.seconds:.0f} s"
    return f"k-th utility {progress.threshold}, {progress.seconds:.0f} s. Try --quick or quick=True"


@contextmanager
def reporter(
    progress: bool | Callable[[Progress], object], noun: str = "pattern"
) -> Iterator[Callable[[Progress], object]]:
    if callable(progress):
        yield progress
        return
    line = _Line("searching {percentage:3.0f}%|{bar}| {desc}")

    def report(now: Progress) -> None:
        if progress and now.seconds >= BAR_DELAY_SECONDS:
            line.show(_status_text(now, noun), now.fraction)

    with closing(line):
        yield report


@contextmanager
def waiting(activity: str) -> Iterator[None]:
    """Names work of unknown length on the terminal, once it has taken a second."""
    line = _Line("{desc} ...")
    timer = threading.Timer(BAR_DELAY_SECONDS, line.show, [activity])
    timer.daemon = True
    with suppress(RuntimeError):  # with no room for a thread, the work goes unnamed
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
        line.close()
