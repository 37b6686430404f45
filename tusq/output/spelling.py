"""Turning many patterns into text at once."""

from collections.abc import Callable, Iterator

import numpy as np

from tusq.data.amounts import spelled
from tusq.data.answer import AnswerContext
from tusq.data.arrays import (
    ITEM_MASK,
    JOIN,
    Int64s,
    Patterns,
    Tokens,
    offsets,
    renumber,
    to_itemsets,
)
from tusq.data.labels import Labels

BATCH_TOKENS = 1 << 16


def batches(patterns: Patterns) -> Iterator[Patterns]:
    """The patterns in packed runs, small enough to stay in the cache and to let Ctrl-C in."""
    placed = offsets(patterns.lengths)
    start = 0
    while start < len(patterns):
        end = int(np.searchsorted(placed, placed[start] + BATCH_TOKENS))
        yield patterns.take(slice(start, end)).repacked()
        start = end


def spell(
    batch: Patterns, word: Callable[[int], str], then: str = " -> ", together: str = " + "
) -> list[str]:
    """Each pattern of a batch as text. `word` writes an item, and never a line feed."""
    used, ranks = renumber(batch.tokens & ITEM_MASK)
    words = [word(item) for item in used.tolist()]
    pieces = np.array([lead + each for lead in (then, together, "\n") for each in words], object)
    leads = batch.tokens // JOIN
    leads[batch.starts] = 2
    return "".join(pieces.take(leads * len(words) + ranks).tolist()).split("\n")[1:]


def descriptions(batch: Patterns, labels: Labels) -> list[str]:
    return spell(batch, lambda item: labels.description(item) or labels.written(item))


def utility_texts(batch: Patterns, context: AnswerContext) -> list[str]:
    utilities = batch.utilities.tolist()
    if context.scale == 0:
        return list(map(str, utilities))
    return [spelled(utility, context.scale) for utility in utilities]


def marked(pattern: Tokens, target: Tokens, word: Callable[[int], str], mark: str) -> list[str]:
    """Arrow notation, a piece per item. The target's first instance goes in the `mark` format."""
    owed = to_itemsets(target)[::-1]
    pieces: list[str] = []
    for itemset in to_itemsets(pattern):
        matched = set(owed.pop()) if owed and set(owed[-1]) <= set(itemset) else set()
        for place, item in enumerate(itemset):
            lead = "+ " if place else "-> " if pieces else ""
            pieces.append(lead + (mark.format(word(item)) if item in matched else word(item)))
    return pieces


def wrapped(pieces: list[str], width: int) -> list[str]:
    """A pattern's pieces as lines, broken wherever one would pass the width."""
    lines = pieces[:1]
    for piece in pieces[1:]:
        if len(lines[-1]) + 1 + len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"  {piece}")
    return lines


def share_text(utility: int, total: int) -> str:
    share = utility / total if total else 0
    return f"{share:.2%}" if share >= 0.00005 or not share else "<0.01%"


def decimals_needed(utilities: Int64s, scale: int) -> int:
    """The fewest decimal places that write all the utilities exactly."""
    n_zeros = 0
    while n_zeros < min(scale, 18) and not (utilities % 10 ** (n_zeros + 1)).any():
        n_zeros += 1
    return scale - n_zeros


def aligned_text(utility: int, scale: int, n_places: int) -> str:
    """The exact decimal with a fixed number of places, so that a column lines up."""
    whole, part = divmod(utility, 10**scale)
    return f"{whole}.{part:0{scale}d}"[: n_places - scale or None] if n_places else str(whole)
