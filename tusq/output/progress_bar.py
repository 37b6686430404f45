"""Showing on a terminal that work is under way."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tusq.progress import Progress
from tusq.watch import spawn

BAR_DELAY_SECONDS = 1.0


class _ProgressBar:
    """Appears only after a second, so that quick queries do not even import tqdm."""

    def __init__(self) -> None:
        self.bar: Any = None

    def __call__(self, progress: Progress) -> None:
        if progress.seconds < BAR_DELAY_SECONDS:
            return
        if self.bar is None:
            from tqdm import tqdm

            layout = "searching {percentage:3.0f}%|{bar}| {desc}"
            self.bar = tqdm(total=1.0, bar_format=layout, leave=False, dynamic_ncols=True)
        self.bar.n = progress.fraction
        self.bar.set_description_str(f"{progress.patterns:,} patterns, {progress.seconds:.0f} s")


@contextmanager
def reporter(
    progress: bool | Callable[[Progress], object],
) -> Iterator[Callable[[Progress], object]]:
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda _: None
    else:
        show = _ProgressBar()
        try:
            yield show
        finally:
            if show.bar is not None:
                show.bar.close()


@contextmanager
def waiting(activity: str) -> Iterator[None]:
    """Names work of unknown length on the terminal, once it has taken a second."""
    is_over = threading.Event()

    def show() -> None:
        if is_over.wait(BAR_DELAY_SECONDS):
            return
        from tqdm import tqdm

        with tqdm(desc=activity, bar_format="{desc} ...", leave=False):
            is_over.wait()

    thread = spawn(show)
    try:
        yield
    finally:
        is_over.set()
        thread.join()
