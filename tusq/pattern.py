"""One pattern of an answer."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from tusq.data import pickles
from tusq.data.labels import Label, written


def arrow_notation(itemsets: Iterable[Iterable[str]]) -> str:
    return " -> ".join(" + ".join(itemset) for itemset in itemsets)


@dataclass(frozen=True)
class Pattern:
    """A sequence of itemsets, with its figures. ``str(pattern)`` reads back as a target.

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

    def __str__(self) -> str:
        return self._text or arrow_notation(map(written, itemset) for itemset in self.itemsets)

    def __getstate__(self) -> dict[str, Any]:
        return pickles.stamped(fields=pickles.fields_of(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.opened(state, "Pattern")["fields"])
