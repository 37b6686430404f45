"""The `within` that links and reports use unless they are given a window."""

import math

import numpy as np

from tusq.data.arrays import Tokens, to_itemsets
from tusq.data.limits import MAX_INT64
from tusq.data.store import Store
from tusq.data.timeline import DAY, Window
from tusq.measure.occurrences import locate, timestamps_of
from tusq.measure.visits import Visits

USUAL_SHARE = 0.75  # of the gaps between neighbouring visits, which fit in a usual wait
# A usual wait has room for this many of the shortest gaps, which matters where all are alike.
N_STEPS = 3

_ROUND_SECONDS = (
    *(1, 5, 10, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 30, 60, 180, 360, 720)),
    *(DAY * days for days in (1, 3, 7, 14, 30, 60, 90, 180, 365, 540)),
    *(DAY * 365 * years for years in (2, 3, 5, 10)),
)
_ROUND_NUMBERS = (
    *(1, 2, 3, 4, 5, 6, 8),
    *(n * 10**power for power in range(18) for n in (10, 15, 20, 30, 50)),
)


def _median_span(store: Store, target: Tokens) -> float | None:
    """Of the target's best instances. None if it has none."""
    if len(to_itemsets(target)) == 1:
        return 0
    found = locate(store, target, Window())
    if not len(found.rows):
        return None
    timestamps = timestamps_of(store, target, found)
    return float(np.median(timestamps[:, -1] - timestamps[:, 0]))


def default_within(store: Store, target: Tokens, n_companions: int = 1) -> str | int | None:
    """Room for the target itself and a usual wait for each companion, as `within` takes it.

    It is None where time sets no limit: the data has lost its times, or no visit follows another.
    """
    timeline = store.timeline
    gaps = Visits.of(store.sequences, timeline.timestamps).gaps()
    if timeline.kind == "lost" or not len(gaps) or (own := _median_span(store, target)) is None:
        return None
    place = math.ceil(USUAL_SHARE * len(gaps)) - 1
    wait = max(int(np.partition(gaps, place)[place]), N_STEPS * int(gaps.min()))
    wanted = math.ceil(own) + wait * n_companions
    is_dated = timeline.kind == "dates"
    rounds = [n * 10**timeline.scale for n in _ROUND_SECONDS] if is_dated else _ROUND_NUMBERS
    span = min(next((each for each in rounds if each >= wanted), wanted), MAX_INT64)
    return timeline.span_option(span) if is_dated or timeline.scale else span
