"""Putting off full garbage collections while the reference backend runs.

It makes millions of small objects and no cycles. A full collection would visit them all while
holding the GIL, which delays Ctrl-C and takes up to half of the search's time.
"""

import gc
import threading

NEVER = 2**30


class _Postponement:
    """Lasts while any search holds it. Young objects are still collected."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.n_holders = 0

    def __enter__(self) -> None:
        with self.lock:
            if not self.n_holders:
                self.thresholds = gc.get_threshold()
                gc.set_threshold(*self.thresholds[:2], NEVER)
            self.n_holders += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.n_holders -= 1
            if not self.n_holders:
                gc.set_threshold(*self.thresholds)


no_full_collections = _Postponement()
