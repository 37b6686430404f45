"""Given patterns measured on other data: as totals, or sequence by sequence."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.answer import WindowKeywords
from tusq.data.arrays import ITEM_MASK, JOIN, Int32s, Int64s, Patterns, renumber, to_tokens
from tusq.data.labels import Label, Labels
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError, require, shown
from tusq.measure.histories import Histories, Table, Totals, scorer, unscored
from tusq.parsing.notation import Target, look_up, typed_itemsets
from tusq.parsing.spans import Auto, Span, kept_or_given
from tusq.pattern import Pattern, listed
from tusq.result import Result
from tusq.watch import Stop, watched

if TYPE_CHECKING:
    import pandas


def _as_pattern(given: Target, labels: Labels) -> Pattern:
    """A Pattern holds labels, but what is typed may also name an item by its description."""
    if isinstance(given, Pattern):
        if set(map(type, given.itemsets)) != {tuple} or not all(given.itemsets):
            typed_itemsets(given, labels)  # which refuses a malformed one
        return given

    def label_of(typed: Label) -> Label:
        return typed if (item := look_up(typed, labels)) is None else labels[item]

    itemsets = (set(map(label_of, each)) for each in typed_itemsets(given, labels))
    in_order = (sorted(each, key=lambda it: (isinstance(it, str), it)) for each in itemsets)
    return Pattern(tuple(map(tuple, in_order)), 0, 0)


def _given(patterns: object, labels: Labels) -> Result | list[Pattern]:
    if isinstance(patterns, Result):
        return patterns
    if isinstance(patterns, str | Pattern):
        patterns = [patterns]
    if not isinstance(patterns, Iterable) or isinstance(patterns, bytes):
        raise InputError(f"expected a Result or a list of patterns, not {shown(patterns)}")
    if hasattr(patterns, "columns"):  # a frame would give its column names
        raise InputError(
            'expected a Result or a list of patterns. Of a frame, pass frame["pattern"]'
        )
    return [_as_pattern(pattern, labels) for pattern in patterns]


def _item_of(labels: Labels, label: Label) -> int:
    """An item that the data lacks gets a number that no sequence has."""
    ((label,),) = typed_itemsets([[label]], labels)
    return len(labels) if (item := labels.find_like(label)) is None else item


class _Group(NamedTuple):
    """Given patterns that have kept the same window, with the store's numbers for their items."""

    places: Sequence[int]
    patterns: Patterns
    window: WindowKeywords


def _groups(given: Result | list[Pattern], labels: Labels) -> list[_Group]:
    item_of = cache(partial(_item_of, labels))
    if isinstance(given, Result):
        patterns, context = given._patterns.repacked(), given._context
        used, ranks = renumber(patterns.tokens & ITEM_MASK)
        items = np.array([item_of(context.labels[item]) for item in used.tolist()], np.int32)
        tokens = items[ranks] | patterns.tokens & JOIN
        return [_Group(range(len(given)), replace(patterns, tokens=tokens), context.window)]
    places = defaultdict(list)
    for place, pattern in enumerate(given):
        places[pattern._window].append(place)
    nested = [to_tokens(map(item_of, items) for items in each.itemsets) for each in given]
    return [_Group(each, unscored([nested[i] for i in each]), key) for key, each in places.items()]


def _rows_that_may_hold(store: Store, patterns: Patterns) -> Int32s:
    """The patterns of an answer share their target, which most sequences may lack."""
    items = patterns.tokens & ITEM_MASK
    shared = [
        item
        for item in sorted(set(items[: patterns.lengths[:1].sum()].tolist()) - {len(store.labels)})
        if np.logical_or.reduceat(items == item, patterns.starts).all()
    ]
    return store.rows_that_may_hold(tuple(shared))


def _measured(
    store: Store, group: _Group, keywords: dict[str, object], table: Int64s | None = None
) -> tuple[Totals, WindowKeywords]:
    """The figures, and the window that they were counted under."""
    window, used = kept_or_given(store.timeline, group.window, **keywords)
    stop = Stop()

    def work() -> Totals:
        rows = _rows_that_may_hold(store, group.patterns)
        histories = Histories.of_rows(store, rows, window)
        room = None if table is None else Table(table, rows)
        return scorer().totals(histories, group.patterns, stop.checkpoint, room)

    return watched(work, stop), used


def score(
    db: Database,
    patterns: Iterable[Target],
    *,
    within: Span | None = "auto",
    max_gap: Span | None = "auto",
    contiguous: bool | Auto = "auto",
) -> list[Pattern]:
    """Measures given patterns on some data.

    A popular pattern scores well on later data too, so this does not tell it from chance. `links`
    does.

    Parameters
    ----------
    db : Database
    patterns : Result, or a list of anything that serves as a target
    within, max_gap, contiguous
        Which instances count, as in `query`. By default, each pattern has the window that it was
        found with. Passing any of the three replaces that whole window.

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
    given = _given(patterns, store.labels)
    keywords: dict[str, object] = {"within": within, "max_gap": max_gap, "contiguous": contiguous}
    scored: dict[int, Pattern] = {}
    for group in _groups(given, store.labels):
        (utilities, supports, _), window = _measured(store, group, keywords)
        if isinstance(given, Result):
            found = replace(given._patterns, utilities=utilities, supports=supports)
            return listed(found, replace(given._context, scale=store.scale, window=window))
        for place, utility, n in zip(
            group.places, utilities.tolist(), supports.tolist(), strict=True
        ):
            worth = unscaled(utility, store.scale)
            scored[place] = replace(given[place], utility=worth, support=n, _window=window)
    return [scored[place] for place in range(len(given))]


def features(
    db: Database,
    patterns: Iterable[Target],
    *,
    within: Span | None = "auto",
    max_gap: Span | None = "auto",
    contiguous: bool | Auto = "auto",
) -> "pandas.DataFrame":
    """Measures given patterns sequence by sequence, as input for a model.

    Parameters
    ----------
    db : Database
    patterns : Result, or a list of anything that serves as a target
    within, max_gap, contiguous
        Which instances count, as in `query`. By default, each pattern has the window that it was
        found with. Passing any of the three replaces that whole window.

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
    given = _given(patterns, store.labels)
    keywords: dict[str, object] = {"within": within, "max_gap": max_gap, "contiguous": contiguous}
    table = np.zeros((len(store.ids), len(given)), np.int64)
    for group in _groups(given, store.labels):
        if len(group.places) == len(given):
            _measured(store, group, keywords, table)
        else:
            part = np.zeros((len(table), len(group.places)), np.int64)
            _measured(store, group, keywords, part)
            table[:, group.places] = part
    cells = table / 10**store.scale if store.scale else table
    index = pd.Index(store.ids, name="sequence", copy=True)
    names = given.to_pandas()["pattern"].array if isinstance(given, Result) else [*map(str, given)]
    return pd.DataFrame(cells, index, names, copy=False)
