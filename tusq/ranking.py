"""The result order: utility descending, then fewer items, then the itemsets by label."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tusq.arrays import Int32s, Int64s, Patterns


def _by_tokens(tokens: Int32s, starts: Int64s, length: int) -> Int64s:
    """The order of patterns of one length. Big-endian bytes compare as the tokens do."""
    rows = sliding_window_view(tokens, length)[starts].astype(">u4")
    return np.argsort(rows.view(f"S{4 * length}").ravel())


def in_order(patterns: Patterns, checkpoint: Callable[[], None] = lambda: None) -> Patterns:
    if len(patterns) < 2:
        return patterns
    order = np.argsort(patterns.lengths, kind="stable")
    lengths = patterns.lengths[order]
    for group in np.split(order, np.flatnonzero(np.diff(lengths)) + 1):
        checkpoint()
        if len(group) > 1:
            length = int(patterns.lengths[group[0]])
            group[:] = group[_by_tokens(patterns.tokens, patterns.starts[group], length)]
    checkpoint()
    return patterns.take(order[np.argsort(-patterns.utilities[order], kind="stable")])


def first_k(patterns: Patterns, k: int) -> Patterns:
    """The k first of at least k patterns. Only the k-th is sure to be in its place."""
    cut = np.partition(patterns.utilities, len(patterns) - k)[len(patterns) - k]
    above = patterns.take(np.flatnonzero(patterns.utilities > cut))
    tied = in_order(patterns.take(np.flatnonzero(patterns.utilities == cut)))
    return Patterns.joined([above.repacked(), tied.take(slice(k - len(above))).repacked()])
