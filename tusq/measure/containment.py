"""Which patterns of an answer lie inside another. The scorer takes the longer ones as sequences."""

from dataclasses import replace

import numpy as np

from tusq.data.arrays import ITEM_MASK, JOIN, Bools, Patterns, Sequences, offsets, renumber
from tusq.data.timeline import Window
from tusq.measure.histories import Checkpoint, Histories, scorer


def _as_histories(patterns: Patterns) -> Histories:
    tokens = patterns.repacked().tokens
    zeros = np.zeros(len(tokens), np.int64)
    sequences = Sequences(tokens & ITEM_MASK, zeros, tokens >= JOIN, offsets(patterns.lengths))
    return Histories.of(sequences, zeros[:0], Window())


def are_maximal(patterns: Patterns, checkpoint: Checkpoint) -> Bools:
    """Whether no other pattern contains each. They are all different."""
    is_kept = np.ones(len(patterns), bool)
    for length in np.unique(patterns.lengths)[:0:-1]:
        # What lies inside a pattern that is gone has gone with it.
        outer = patterns.take(is_kept & (patterns.lengths == length))
        inner = np.flatnonzero(is_kept & (patterns.lengths < length))
        if len(outer) and len(inner):
            found = scorer().totals(_as_histories(outer), patterns.take(inner), checkpoint, None)
            is_kept[inner] = found.supports == 0
    return is_kept


def are_closed(patterns: Patterns, checkpoint: Checkpoint) -> Bools:
    """Whether no other of equal support contains each. Each support gets items of its own."""
    patterns = patterns.repacked()
    supports = np.repeat(patterns.supports.astype(np.int64), patterns.lengths)
    _, items = renumber(supports * JOIN + (patterns.tokens & ITEM_MASK))
    return are_maximal(replace(patterns, tokens=items | patterns.tokens & JOIN), checkpoint)
