"""Splitting each sequence at its long pauses."""

from dataclasses import replace

import numpy as np

from tusq.data.store import Store


def split_sessions(store: Store, gap: int) -> Store:
    """A new sequence after each pause of more than `gap`, in the unit of the timestamps.

    The sessions of customer C7 get the ids ``C7#1``, ``C7#2`` and so on.
    """
    sequences, timestamps = store.sequences, store.timeline.timestamps
    is_start = np.append(True, np.diff(timestamps) > gap)
    is_start[sequences.starts[:-1]] = True
    starts = np.flatnonzero(is_start)
    rows = np.searchsorted(sequences.starts, starts, "right") - 1
    people, wholes = rows.astype(np.int32), store.ids[rows].tolist()
    if store.people is not None:  # sessions that are split again are numbered afresh
        people, wholes = store.people[rows], [str(each).rpartition("#")[0] for each in wholes]
    numbers = np.arange(len(rows)) - np.searchsorted(people, people) + 1
    named = zip(wholes, numbers.tolist(), strict=True)
    return store.replaced(
        sequences=replace(sequences, starts=np.append(starts, len(timestamps))),
        ids=np.array([f"{whole}#{number}" for whole, number in named], object),
        people=people,
    )
