"""The result order: utility descending, then fewer items, then the itemsets by label.

A *run* is packed patterns in that order, each worth more than 0.
`sorted_run` and `merged` have compiled twins.
"""

from collections.abc import Callable, Sequence

import numpy as np

from tusq.data.arrays import ITEM_MASK, JOIN, Int64s, Patterns, renumber


def _with_tokens(
    groups: Int64s, patterns: Patterns, depth: int, n_items: int
) -> tuple[Int64s, int]:
    """Keys that order each group by as many tokens from `depth` on as fit, and the next depth."""
    n_bits = (2 * n_items).bit_length()
    end = depth + (63 - int(groups[-1]).bit_length()) // n_bits
    keys = groups
    for place in range(depth, min(end, int(patterns.lengths.max()))):
        tokens = patterns.tokens.take(patterns.starts + np.minimum(place, patterns.lengths - 1))
        keys = keys << n_bits | np.where(tokens < JOIN, tokens, tokens - (JOIN - n_items))
    return keys, end


def result_order(patterns: Patterns, checkpoint: Callable[[], None] = lambda: None) -> Int64s:
    """Sorts by utility and length, and then what is still tied by a few more tokens at a time."""
    if len(patterns) < 2:
        return np.arange(len(patterns))
    n_items = int(np.bitwise_or.reduce(patterns.tokens) & ITEM_MASK) + 1
    longest = int(patterns.lengths.max())
    _, ranks = renumber(patterns.utilities.max() - patterns.utilities)
    keys = ranks.astype(np.int64) * (longest + 1) + patterns.lengths
    order = np.arange(len(patterns))
    tied, depth = order.copy(), 0  # places in `order`
    while True:
        checkpoint()
        by_key = np.argsort(keys)
        order[tied] = order[tied[by_key]]
        is_first = np.diff(keys[by_key], prepend=-1, append=-1) != 0
        is_tied = ~(is_first[:-1] & is_first[1:])
        if depth >= longest or not is_tied.any():
            return order
        tied = tied[is_tied]
        groups = np.cumsum(is_first[:-1][is_tied])
        keys, depth = _with_tokens(groups, patterns.take(order[tied]), depth, n_items)


def first_k(patterns: Patterns, k: int) -> Patterns:
    """The k first of at least k patterns. Only the k-th is sure to be in its place."""
    cut = np.partition(patterns.utilities, len(patterns) - k)[len(patterns) - k]
    above, tied = (np.flatnonzero(test(patterns.utilities, cut)) for test in (np.greater, np.equal))
    tied = tied[result_order(patterns.take(tied))[: k - len(above)]]
    return patterns.take(np.concatenate([above, tied])).repacked()


def sorted_run(parts: Sequence[Patterns], checkpoint: Callable[[], None]) -> Patterns:
    """The patterns of packed parts, as one run."""
    patterns = Patterns.joined(parts)
    return patterns.take(result_order(patterns, checkpoint)).repacked()


def merged(runs: Sequence[Patterns], n_threads: int, checkpoint: Callable[[], None]) -> Patterns:
    """Some runs as one."""
    return runs[0] if len(runs) == 1 else sorted_run(runs, checkpoint)
