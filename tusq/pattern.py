"""One pattern of an answer."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from tusq.data import pickles
from tusq.data.amounts import unscaled
from tusq.data.answer import AnswerContext, WindowKeywords
from tusq.data.arrays import ITEM_MASK, JOIN, Patterns, offsets, ranges, to_itemsets
from tusq.data.labels import Label, written


def arrow_notation(itemsets: Iterable[Iterable[str]]) -> str:
    return " -> ".join(map(" + ".join, itemsets))


@dataclass(frozen=True)
class Pattern(pickles.Record):
    """A sequence of itemsets, with its figures. ``str(pattern)`` reads back as a target.

    It keeps the window of the query that found it, for `score`, `features` and `explain`.

    Attributes
    ----------
    itemsets : tuple of tuples of items
    utility : int or float
        What its best instance earns in each sequence, summed over the sequences.
    support : int
        How many sequences contain it.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> tusq.query(db, "tea", top_k=1)[0]
    Pattern(itemsets=(('tea',), ('cake',)), utility=6, support=1)
    """

    itemsets: tuple[tuple[Label, ...], ...]
    utility: int | float
    support: int
    # Set by a Result, which knows whether the label "1" has to be told from the label 1.
    _text: str = field(default="", compare=False, repr=False, kw_only=True)
    _window: WindowKeywords = field(default=(), compare=False, repr=False, kw_only=True)

    def __str__(self) -> str:
        return self._text or arrow_notation(map(written, itemset) for itemset in self.itemsets)


def listed(patterns: Patterns, context: AnswerContext) -> list[Pattern]:
    """An answer's arrays as objects."""
    labels, scale, window = context.labels, context.scale, context.window
    tokens = patterns.tokens.take(ranges(patterns.starts, patterns.lengths))
    items = (tokens & ITEM_MASK).tolist()
    alone = {item: (labels[item],) for item in set(items)}
    itemsets: list[tuple[Label, ...]] = []
    for item, joins in zip(items, (tokens >= JOIN).tolist(), strict=True):
        if joins:
            itemsets[-1] += alone[item]
        else:
            itemsets.append(alone[item])
    starts = offsets(tokens < JOIN)[offsets(patterns.lengths)].tolist()
    texts = [""] * len(patterns)
    if len(labels.numbers) and labels.names:
        nested = map(to_itemsets, map(patterns.pattern, range(len(patterns))))
        texts = [arrow_notation(map(labels.written, items) for items in each) for each in nested]
    columns = pairwise(starts), patterns.utilities.tolist(), patterns.supports.tolist(), texts
    return [
        Pattern(tuple(itemsets[a:b]), unscaled(utility, scale), support, _text=text, _window=window)
        for (a, b), utility, support, text in zip(*columns, strict=True)
    ]
