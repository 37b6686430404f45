"""Given patterns measured on other data: as totals, or sequence by sequence."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.arrays import Int64s, to_tokens
from tusq.data.labels import Label, Labels
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.database import Database, store_of
from tusq.errors import InputError, require, shown
from tusq.measure.occurrences import locate
from tusq.parsing.notation import Target, look_up, typed_itemsets
from tusq.parsing.spans import Span, window_of
from tusq.pattern import Pattern
from tusq.watch import Stop, watched

if TYPE_CHECKING:
    import pandas


class _Given(NamedTuple):
    pattern: Pattern
    itemsets: list[list[int]] | None  # None if the data lacks one of its items


def _read(pattern: Target, labels: Labels) -> _Given:
    typed = typed_itemsets(pattern, labels)
    # A Pattern holds labels, so one that is absent must not pass for another item's description.
    find = labels.find_like if isinstance(pattern, Pattern) else lambda it: look_up(it, labels)
    items = {label: find(label) for itemset in typed for label in itemset}
    known = {label: item for label, item in items.items() if item is not None}
    if not isinstance(pattern, Pattern):
        names: dict[Label, Label] = {label: labels[item] for label, item in known.items()}
        itemsets = ({names.get(label, label) for label in itemset} for itemset in typed)
        in_order = (sorted(each, key=lambda it: (isinstance(it, str), it)) for each in itemsets)
        pattern = Pattern(tuple(map(tuple, in_order)), 0, 0)
    is_whole = len(known) == len(items)
    return _Given(pattern, [[known[it] for it in each] for each in typed] if is_whole else None)


def _all_given(patterns: object, labels: Labels) -> list[_Given]:
    if isinstance(patterns, str | Pattern):
        return [_read(patterns, labels)]
    if not isinstance(patterns, Iterable) or isinstance(patterns, bytes):
        raise InputError(f"expected a Result or a list of patterns, not {shown(patterns)}")
    if hasattr(patterns, "columns"):  # a frame would give its column names
        raise InputError(
            'expected a Result or a list of patterns. Of a frame, pass frame["pattern"]'
        )
    return [_read(pattern, labels) for pattern in patterns]


def _measure(
    store: Store, given: list[_Given], window: Window, keep: Callable[[int, Int64s, Int64s], None]
) -> None:
    """Calls ``keep(place, rows, utilities)`` for each pattern whose items the data has."""
    stop = Stop()

    def work() -> None:
        for place, (_, itemsets) in enumerate(given):
            stop.checkpoint()
            if itemsets is not None:
                keep(place, *locate(store, to_tokens(itemsets), window)[:2])

    watched(work, stop)


def score(
    db: Database,
    patterns: Iterable[Target],
    *,
    within: Span | None = None,
    max_gap: Span | None = None,
    contiguous: bool = False,
) -> list[Pattern]:
    """Measures given patterns on some data.

    A popular pattern scores well on later data too, so this does not tell it from chance. `links`
    does.

    Parameters
    ----------
    db : Database
    patterns : Result, or a list of anything that serves as a target
    within, max_gap, contiguous
        Which instances count, as in `query`.

    Returns
    -------
    list of Pattern
        In the same order, each with its utility and support here, or 0 and 0 if it does not occur.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> [(each.utility, each.support) for each in tusq.score(db, ["tea", "cake -> tea"])]
    [(5, 2), (0, 0)]
    """
    store = store_of(db)
    window = window_of(store.timeline, within, max_gap, contiguous)
    given = _all_given(patterns, store.labels)
    figures = [(0, 0)] * len(given)

    def keep(place: int, rows: Int64s, utilities: Int64s) -> None:
        figures[place] = int(utilities.sum()), len(rows)

    _measure(store, given, window, keep)
    return [
        replace(each.pattern, utility=unscaled(utility, store.scale), support=support)
        for each, (utility, support) in zip(given, figures, strict=True)
    ]


def features(
    db: Database,
    patterns: Iterable[Target],
    *,
    within: Span | None = None,
    max_gap: Span | None = None,
    contiguous: bool = False,
) -> "pandas.DataFrame":
    """Measures given patterns sequence by sequence, as input for a model.

    Parameters
    ----------
    db : Database
    patterns : Result, or a list of anything that serves as a target
    within, max_gap, contiguous
        Which instances count, as in `query`.

    Returns
    -------
    pandas.DataFrame
        A row for each sequence, indexed by its id, and a column for each pattern, named
        ``str(pattern)``. A cell is the pattern's utility in that sequence, or 0.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> tusq.features(db, ["tea", "tea -> cake"]).to_dict("list")
    {'tea': [2, 3], 'tea -> cake': [6, 0]}
    """
    pd = require("pandas", "tables", "features")
    store = store_of(db)
    window = window_of(store.timeline, within, max_gap, contiguous)
    given = _all_given(patterns, store.labels)
    table = np.zeros((len(given), len(store.ids)), np.float64 if store.scale else np.int64)

    def keep(place: int, rows: Int64s, utilities: Int64s) -> None:
        table[place, rows] = [unscaled(utility, store.scale) for utility in utilities.tolist()]

    _measure(store, given, window, keep)
    index = pd.Index(store.ids, name="sequence", copy=True)
    return pd.DataFrame(table.T, index, [str(each.pattern) for each in given], copy=False)
