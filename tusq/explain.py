"""Where a pattern earns its utility."""

from typing import Any, NamedTuple, Self

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.arrays import Tokens
from tusq.data.migrations import LateTimes
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError
from tusq.measure.histories import Instances
from tusq.measure.occurrences import Time, locate, timestamps_of
from tusq.output.instance_table import InstanceList, instance_table
from tusq.parsing.notation import Target, resolve
from tusq.parsing.spans import Auto, Span, kept_or_given
from tusq.pattern import Pattern
from tusq.watch import Stop, watched


class _Fields(NamedTuple):
    sequence: Any
    positions: tuple[int, ...]
    utility: int | float
    times: tuple[Time, ...]


class Instance(_Fields):
    """A pattern's best instance in one sequence.

    Attributes
    ----------
    sequence
        The sequence's id in a table, or else its number, counted from 1.
    positions : tuple of int
        The itemsets that it uses, counted from 1.
    utility : int or float
    times : tuple
        The times of those itemsets, or their positions if the data has no other.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> tusq.explain(db, "tea -> cake")[0]
    Instance(sequence=1, positions=(1, 2), utility=6, times=(1, 2))
    """

    __slots__ = ()

    # These two methods open the pickles that have three values, and then the times.
    def __new__(cls, sequence: Any, positions: Any, utility: Any, times: Any = None) -> Self:
        times = LateTimes() if times is None else times
        return super().__new__(cls, sequence, positions, utility, times)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self.times).update(state)


def richest_first(store: Store, pattern: Target, **limits: Any) -> tuple[Tokens, Instances]:
    """The pattern's tokens and its best instances. `limits` are the keywords of `explain`."""
    if pattern is None:
        raise InputError("explain needs a pattern")
    tokens, stop = resolve(pattern, store.labels), Stop()
    kept = pattern._window if isinstance(pattern, Pattern) else ()
    window, _ = kept_or_given(store.timeline, kept, **limits)
    found = watched(lambda: locate(store, tokens, window, stop.checkpoint), stop)
    order = np.argsort(-found.utilities, kind="stable")
    return tokens, Instances(*(column[order] for column in found))


def explain(
    db: Database,
    pattern: Target,
    *,
    within: Span | None = "auto",
    max_gap: Span | None = "auto",
    contiguous: bool | Auto = "auto",
) -> list[Instance]:
    """Finds where a pattern earns its utility: its best valid instance in each sequence.

    On the data in which a Pattern was found, the utilities add up to its own.

    Parameters
    ----------
    db : Database
    pattern : str, int, Pattern or list of lists
    within, max_gap, contiguous
        Which instances count, as in `query`. By default, a Pattern has the window that it was
        found with. Passing any of the three replaces that whole window.

    Returns
    -------
    list of Instance
        Richest first. Of equally good instances in one sequence, it has the earliest.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> [(each.sequence, each.utility) for each in tusq.explain(db, "tea")]
    [(2, 3), (1, 2)]
    """
    store = store_of(db)
    limits = {"within": within, "max_gap": max_gap, "contiguous": contiguous}
    tokens, found = richest_first(store, pattern, **limits)
    timestamps, time_of = timestamps_of(store, tokens, found), store.timeline.value
    columns = store.ids[found.rows], found.positions + 1, found.utilities, timestamps
    instances = (
        Instance(sequence, tuple(at), unscaled(utility, store.scale), tuple(map(time_of, times)))
        for sequence, at, utility, times in zip(*(each.tolist() for each in columns), strict=True)
    )
    return InstanceList(instances, instance_table(store, tokens, found))
