"""The people who have one pattern and not another."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data import pickles
from tusq.data.amounts import unscaled
from tusq.data.arrays import Int64s, Tokens
from tusq.data.inputs import Inputs
from tusq.data.labels import INTEGER, Label
from tusq.data.store import Store
from tusq.data.timeline import Timeline
from tusq.database import Database, store_of
from tusq.errors import InputError, counted
from tusq.measure.histories import Checkpoint
from tusq.measure.insertion_positions import anchors_of
from tusq.measure.occurrences import Time, locate
from tusq.measure.visits import Visits
from tusq.output.columns import Column, Exact, Numbers, Times
from tusq.output.spelling import title_of
from tusq.output.table import Table
from tusq.output.tabular import Rows
from tusq.output.terms import CUSTOMER_TERMS
from tusq.parsing.notation import Target, resolve
from tusq.parsing.spans import Span, window_keywords, window_of
from tusq.watch import Stop, watched


@dataclass(frozen=True)
class Customer(pickles.Record):
    """One person who has a pattern.

    Attributes
    ----------
    customer : int or str
        The id in a table, or else the sequence's number, counted from 1.
    times : int
        The number of visits at which a valid instance ends.
    first, last : datetime, timedelta, int or float
        The times of the first and the last of those visits, or their positions.
    utility : int or float
        What the best instance earns.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}, {"tea": 1}]])
    >>> tusq.customers(db, "tea")[0]
    Customer(customer=2, times=2, first=1, last=2, utility=3)
    """

    customer: Label
    times: int
    first: Time
    last: Time
    utility: int | float


@dataclass(frozen=True, eq=False, repr=False)
class Customers(Rows[Customer]):
    """A read-only sequence of `Customer`. `customers` makes one.

    Those with the most `times` come first, and of those the latest.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}, {"tea": 1}]])
    >>> [each.customer for each in tusq.customers(db, "tea")]
    [2, 1]
    """

    _ids: NDArray[Any]
    _times: Int64s
    _moments: Int64s  # a row for each: the places of the first and the last time in `_timeline`
    _utilities: Int64s
    _timeline: Timeline
    _scale: int
    _title: str
    _summary: str
    _inputs: Inputs = ()  # a pickle leaves them out

    def __len__(self) -> int:
        return len(self._ids)

    def _slice(self, rows: slice | Int64s) -> "Customers":
        names = "_ids", "_times", "_moments", "_utilities"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def _row(self, index: int) -> Customer:
        timestamps = self._timeline.timestamps[self._moments[index]].tolist()
        first, last = map(self._timeline.value, timestamps)
        utility = unscaled(self._utilities.item(index), self._scale)
        return Customer(self._ids.item(index), self._times.item(index), first, last, utility)

    def _tabulate(self) -> Table:
        columns = {
            "customer": Column(self._ids),
            "times": Numbers(self._times),
            "first": Times(self._moments[:, 0], self._timeline),
            "last": Times(self._moments[:, 1], self._timeline),
            "utility": Exact(self._utilities, scale=self._scale),
        }
        headings = "times", "utility", "first", "last", "customer"
        return Table(
            "Customers",
            columns,
            {heading: columns[heading] for heading in headings},
            title=self._title,
            summary=self._summary,
            terms=CUSTOMER_TERMS,
            notes=["A workbook has the times in UTC."] if len(self._timeline.zones) else [],
            inputs=self._inputs,
        )

    def __getstate__(self) -> dict[str, Any]:
        fields = pickles.fields_of(self)
        del fields["_inputs"]
        return pickles.stamped(timeline=pickles.fields_of(fields.pop("_timeline")), fields=fields)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Customers")
        vars(self).update(state["fields"], _timeline=Timeline(**state["timeline"]))


def _ids_of(store: Store, rows: Int64s) -> NDArray[Any]:
    """Of the people whose sequences these are. The sessions of C7 are C7#1, C7#2 and so on."""
    if store.people is None:
        return store.ids[rows]
    names = [str(each).rpartition("#")[0] for each in store.ids[~store.is_guest()].tolist()]
    are_numbers = all(INTEGER.fullmatch(name) and len(name) < 19 for name in names)
    return np.array(names, object)[rows].astype(np.int64 if are_numbers else object)


def _listed(
    store: Store, target: Tokens, without: Tokens, limits: dict[str, Any], checkpoint: Checkpoint
) -> Customers:
    window, sequences = window_of(store.timeline, **limits), store.sequences
    found, people = locate(store, target, window, checkpoint), store.person_of_each()
    is_guest = store.is_guest()[found.rows]
    n_holding, n_guests = (
        len(np.unique(people[found.rows[each]])) for each in (~is_guest, is_guest)
    )
    others = locate(store, without, window, checkpoint).rows if without else found.rows[:0]
    is_kept = ~is_guest & ~np.isin(people[found.rows], people[others])
    rows = found.rows[is_kept]
    firsts = np.flatnonzero(np.diff(people[rows], prepend=-1))  # of each person, in `rows`

    visits = Visits.of(sequences.take(rows), store.timeline.of(sequences, rows))
    ends = anchors_of(visits, target, window, checkpoint)["after"]
    edges = np.append(np.searchsorted(visits.rows[ends], firsts), len(ends))
    moments = ends[np.column_stack([edges[:-1], edges[1:] - 1]).ravel()]
    timeline = Timeline("numbers", visits.times[moments])
    if len(store.timeline.timestamps):
        shifts = sequences.starts[rows] - visits.sequences.starts[:-1]
        timeline = store.timeline.take(visits.starts[moments] + shifts[visits.rows[moments]])

    name, other = (title_of(each, store.labels) for each in (target, without))
    given = ", ".join(f"{key}={value}" for key, value in window_keywords(**limits))
    summary = f"{counted(n_holding, 'customer')} {'has' if n_holding == 1 else 'have'} {name}"
    if without:
        summary += f", and {len(firsts):,} of them never had {other}"
    summary += f" ({given})." if given else "."
    if n_guests:
        summary += f" Left out {counted(n_guests, 'sale')} with no customer."
    listed = Customers(
        _ids_of(store, rows[firsts]),
        np.diff(edges),
        np.arange(len(moments)).reshape(-1, 2),
        np.maximum.reduceat(found.utilities[is_kept], firsts),
        timeline,
        store.scale,
        f"Customers with {name}{f' and without {other}' * bool(without)}",
        summary,
        store.inputs,
    )
    return listed._slice(np.lexsort((~timeline.timestamps[1::2], -listed._times)))


def customers(
    db: Database,
    target: Target,
    *,
    without: Target = None,
    within: Span | None = None,
    max_gap: Span | None = None,
    contiguous: bool = False,
) -> Customers:
    """Lists the people who have a pattern, and perhaps not another.

    With sessions, each instance lies in one session, and a row sums up all those of one person.
    Sales with no customer are counted, but not listed.

    Parameters
    ----------
    db : Database
    target : str, int, Pattern or list of lists
        An item or a pattern, as for `query`.
    without : str, int, Pattern or list of lists, optional
        Leave out those who have this one anywhere.
    within, max_gap, contiguous
        Which instances of both count, as in `query`.

    Returns
    -------
    Customers
        Those who had the target most often first, and of those the latest.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}, {"tea": 1}]])
    >>> tusq.customers(db, "tea", without="cake")
    #  times  utility  first  last  customer
    1      2        3  1      2     2
    2 customers have tea, and 1 of them never had cake.
    """
    store = store_of(db)
    if target is None:
        raise InputError("customers needs a target. To find one, use overview (tusq overview)")
    has, lacks = (resolve(each, store.labels) for each in (target, without))
    limits, stop = {"within": within, "max_gap": max_gap, "contiguous": contiguous}, Stop()
    return watched(lambda: _listed(store, has, lacks, limits, stop.checkpoint), stop)
