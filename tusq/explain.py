"""Where a pattern earns its utility."""

from typing import Any, NamedTuple

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.arrays import Tokens
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError
from tusq.measure.instances import Instances
from tusq.measure.occurrences import Time, locate, times_of
from tusq.output.instances import InstanceList
from tusq.parsing.notation import Target, resolve
from tusq.parsing.spans import Span, window_of
from tusq.watch import Stop, watched


class _Fields(NamedTuple):
    sequence: Any  # its id in a table; otherwise its number, counted from 1
    positions: tuple[int, ...]  # the itemsets used, counted from 1
    utility: int | float


class Instance(_Fields):
    """A pattern's best instance in one sequence. It unpacks to three values, without `times`.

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
    Instance(sequence=1, positions=(1, 2), utility=6)
    """

    times: tuple[Time, ...] = ()  # of the itemsets used; their positions if the data has no other


def richest_first(store: Store, pattern: Target, **limits: Any) -> tuple[Tokens, Instances]:
    """The pattern's tokens and its best instances. `limits` are the keywords of `explain`."""
    if pattern is None:
        raise InputError("explain needs a pattern")
    tokens, window = resolve(pattern, store.labels), window_of(store.timeline, **limits)
    found = watched(lambda: locate(store, tokens, window), Stop())
    order = np.argsort(-found.utilities, kind="stable")
    return tokens, Instances(*(column[order] for column in found))


def explain(
    db: Database,
    pattern: Target,
    *,
    within: Span | None = None,
    max_gap: Span | None = None,
    contiguous: bool = False,
) -> list[Instance]:
    """Finds where a pattern earns its utility: its best valid instance in each sequence.

    With the keywords of the query that found the pattern, the utilities add up to the pattern's.

    Parameters
    ----------
    db : Database
    pattern : str, int, Pattern or list of lists
    within, max_gap, contiguous
        Which instances count, as in `query`.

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
    tokens, found = richest_first(
        store, pattern, within=within, max_gap=max_gap, contiguous=contiguous
    )
    columns = (store.ids[found.rows], found.positions + 1, found.utilities)
    instances = InstanceList(
        Instance(sequence, tuple(positions), unscaled(utility, store.scale))
        for sequence, positions, utility in zip(*(each.tolist() for each in columns), strict=True)
    )
    for instance, times in zip(instances, times_of(store, tokens, found), strict=True):
        instance.times = times
    return instances
