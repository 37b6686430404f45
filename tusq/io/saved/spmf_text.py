"""From a store to SPMF's sequence-utility text, for other miners."""

from collections.abc import Iterator

import numpy as np

from tusq.data.labels import printable
from tusq.data.store import Store
from tusq.errors import warn

JAVA_INT = 2**31 - 1  # SPMF and most other miners hold items and utilities in one
BLOCK_SEQUENCES = 4096


def _note(store: Store) -> str:
    note = "SPMF text keeps no times, ids or segments, and its utilities are "
    note += f"{10**store.scale:,} times the data's" if store.scale else "the data's own"
    if np.abs(store.sequences.utilities).sum() > JAVA_INT:
        note += ". They add up to more than 2**31, which a miner with 32-bit sums gets wrong"
    return note


def spmf_chunks(store: Store) -> Iterator[str]:
    """Items keep their numbers if every miner can take those. Otherwise @ITEM lines name them."""
    warn(_note(store))
    labels, numbers = store.labels, store.labels.numbers
    if labels.names or numbers[0] < 1 or numbers[-1] > JAVA_INT:
        numbers = np.arange(1, len(labels) + 1)
        yield "@CONVERTED_FROM_TEXT\n"
        for item, label in enumerate(labels.all, 1):
            yield f"@ITEM={item}={printable(str(label))}\n"
    openings = np.array([f"{number}[" for number in numbers.tolist()], object)
    for first in range(0, len(store.sequences), BLOCK_SEQUENCES):
        last = min(first + BLOCK_SEQUENCES, len(store.sequences))
        block = store.sequences.take(np.arange(first, last))
        closings = np.array(["] -1 ", "] "], object)[np.append(block.joins[1:], 0)]
        totals = np.add.reduceat(block.utilities, block.starts[:-1]).tolist()
        closings[block.starts[1:] - 1] = [f"] -1 -2  SUtility:{total}\n" for total in totals]
        words = [""] * (3 * len(closings))
        words[0::3], words[2::3] = openings[block.items].tolist(), closings.tolist()
        words[1::3] = map(str, block.utilities.tolist())
        yield "".join(words)
