"""The items that are bought near a target more often than near like visits."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np

from tusq import backends
from tusq.data import pickles
from tusq.data.arrays import to_itemsets
from tusq.data.labels import Label, Labels
from tusq.data.link_table import FEWEST_PEOPLE, SIDES, LinkContext, LinkTable, SegmentTable
from tusq.data.option import boolean
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError, counted, listed
from tusq.measure.insertion_positions import Side
from tusq.measure.like_visits import LINK_SUMS, Checkpoint
from tusq.measure.linking import FoundLinks, find_links
from tusq.output.columns import Choices, Column, Estimates, Exact, Items, Numbers
from tusq.output.spelling import title_of
from tusq.output.table import Table, rows_of
from tusq.output.tabular import Rows
from tusq.output.terms import NOT_A_CAUSE, ONE_CUSTOMER, TERMS
from tusq.parsing.default_window import default_within
from tusq.parsing.notation import Target, resolve
from tusq.parsing.options import OPTIONS
from tusq.parsing.spans import Span, window_of
from tusq.pattern import arrow_notation
from tusq.watch import Stop, watched


@dataclass(frozen=True)
class Link(pickles.Record):
    """One item on one side of a target.

    Attributes
    ----------
    item : int or str
    side : {"before", "with", "after"}
    support : int
        The sequences that have the item in reach of the target.
    confidence : float
        The share of the target's visits that have it in reach.
    adjusted_lift : float
        How many times as common it is there as near like visits.
    utility : int or float
        All that it earns there.
    extra_utility : float
        The part of that which like visits do not explain.
    q_value : float
        The share of false links to expect, if this one and all surer ones are accepted.
    is_linked : bool
        Whether the q-value is at most 0.05, and the adjusted lift above 1.05.
    is_directed : bool
        Whether it is linked, and more so on this side than on the opposite one.
    target : int or str
        The target's item, or its arrow notation if it has several.
    lift : float
        The textbook lift: how many times as common it is there as in all visits.
    largest_share : float
        The part of `utility` that the biggest customer gives. It is NaN unless that is above 0.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([["tea", "cake"], ["milk", "bread"]] * 20)
    >>> link = tusq.links(db, "tea")[0]
    >>> link.item, link.side, link.support, link.adjusted_lift
    ('cake', 'after', 20, 2.0)
    """

    item: Label
    side: Side
    support: int
    confidence: float
    adjusted_lift: float
    utility: int | float
    extra_utility: float
    q_value: float
    is_linked: bool
    is_directed: bool
    target: Label = field(kw_only=True)
    lift: float = field(kw_only=True)
    largest_share: float = field(kw_only=True)

    def _key(self) -> tuple[object, ...]:
        """Figures that are unknown are equal."""
        fields = pickles.fields_of(self).values()
        return tuple(None if isinstance(x, float) and math.isnan(x) else x for x in fields)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Link) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())


Row = TypeVar("Row")
Stored = TypeVar("Stored", LinkTable, SegmentTable)


class LinkRows(Rows[Row], Generic[Row, Stored]):
    """What Links and Segments share. A subclass gives the columns, and so the rows' fields."""

    _record: type[Row]
    _stored: type[Stored]

    def __init__(self, table: Stored, context: LinkContext) -> None:
        self._table: Stored = table
        self._context = context

    def __len__(self) -> int:
        return len(self._table)

    def _slice(self, rows: slice) -> Self:
        return type(self)(self._table.take(rows), self._context)

    def _row(self, index: int) -> Row:
        return next(iter(self._slice(slice(index, index + 1))))

    def __iter__(self) -> Iterator[Row]:
        fields = self._columns()
        fields.pop("description", None)
        for cells in rows_of(fields.values(), lambda column, values: column.cells(values)):
            yield self._record(**dict(zip(fields, cells, strict=True)))

    @abstractmethod
    def _columns(self) -> dict[str, Column]: ...

    def __getstate__(self) -> dict[str, Any]:
        table, context = map(pickles.fields_of, (self._table, self._context))
        del context["inputs"]
        labels = pickles.fields_of(context.pop("labels"))
        return pickles.stamped(table=table, labels=labels, context=context)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, type(self).__name__)
        self._table = self._stored(**state["table"])
        self._context = LinkContext(labels=Labels(**state["labels"]), **state["context"])


class Links(LinkRows[Link, LinkTable]):
    """A read-only sequence of `Link`, most extra utility first. `links` makes one.

    Its frame and files have the fields of `Link` and any description. Only the links of an overview
    have the column ``target``, which is then the first.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([["tea", "cake"], ["milk", "bread"]] * 20)
    >>> [(link.item, link.extra_utility) for link in tusq.links(db, "tea")]
    [('cake', 10.0)]
    """

    _record, _stored = Link, LinkTable

    def _summary(self) -> str:
        context, linked = self._context, self._table.take(self._table.is_linked)
        is_timed = context.sides != ("with",) or len(context.target) > 1
        window = f" ({', '.join(context.window)})" if context.window and is_timed else ""
        if not context.n_sequences:
            return f"No links: no sequence has a valid instance of the target{window}."
        if not context.n_tested:
            return (
                f"No links: an item is tested if {FEWEST_PEOPLE} or more sequences hold it, "
                "each from a different person, and no other item has that many."
            )
        holders = "The target is in" if context.target else "The data has"
        facts = (
            f"{holders} {counted(context.n_sequences, 'sequence')}, and {context.n_tested:,} "
            f"{'item was' if context.n_tested == 1 else 'items were'} tested."
        )
        if not len(linked):
            facts += " Sales with no customer count as one customer's." * context.pools_guests
            sides = listed(list(context.sides), "or")
            return (
                f"No links: nothing is shown to be more common than usual {sides} "
                f"{'the target' if context.target else 'any item'}{window}. {facts} "
                "No link is not proof of none."
            )
        counts = listed([f"{len(linked.on(side)):,} {side}" for side in context.sides])
        found = f"{counted(len(linked), 'link')}{f': {counts}' if context.target else ''}{window}."
        remarks = f" {TERMS['link'].meaning}" if len(linked.on("with")) < len(linked) else ""
        if n_big := int(np.sum(linked.largest_share > ONE_CUSTOMER)):
            whom = "one customer" + ", or from the sales with no customer" * context.pools_guests
            remarks += f" In {counted(n_big, 'link')}, over half of the utility is from {whom}."
        return f"{found} {facts}{remarks} {NOT_A_CAUSE}"

    def _columns(self) -> dict[str, Column]:
        links, context = self._table, self._context
        item = Items(links.items, context.labels)
        target: Column = Items(links.targets, context.labels)
        if len(context.target) > 1:
            itemsets = (map(context.labels.written, each) for each in to_itemsets(context.target))
            target = Choices(0 * links.sides, [arrow_notation(itemsets)])
        return {
            "target": target,
            "item": item,
            "side": Choices(links.sides, SIDES),
            "support": Numbers(links.support),
            "confidence": Numbers(links.confidence, ".1%"),
            "adjusted_lift": Numbers(links.adjusted_lift, ".2f"),
            "utility": Exact(links.utility, scale=context.scale),
            "extra_utility": Estimates(links.extra_utility, scale=context.scale),
            "q_value": Numbers(links.q_value),
            "is_linked": Numbers(links.is_linked),
            "is_directed": Numbers(links.is_directed),
            **item.description(),
            "lift": Numbers(links.lift, ".2f"),
            "largest_share": Numbers(links.largest_share, ".0%"),
        }

    def _tabulate(self) -> Table:
        links, context, columns = self._table, self._context, self._columns()
        if context.target:
            del columns["target"]
        is_with = links.sides == SIDES.index("with")
        verdicts = np.select([~links.is_linked, is_with, links.is_directed], [0, 1, 2], 3)
        figures = ["utility", "adjusted_lift", "confidence", "support", "side"]
        shown: dict[str, Column] = {
            "extra": columns["extra_utility"],
            **{name.replace("_", " "): columns[name] for name in figures},
            "link": Choices(verdicts, ("no", "yes", "step", "taste")),
            **{name: columns[name] for name in ("target", "item") if name in columns},
        }
        title = f"Links of {title_of(context.target, context.labels) or 'every item'}"
        return Table("Links", columns, shown, title, self._summary(), inputs=context.inputs)


def link_finder(
    store: Store,
    target: Target,
    side: Side | None,
    within: Span | None,
    max_gap: Span | None,
    contiguous: bool,
) -> Callable[..., FoundLinks]:
    """Checks the question. The result takes the checkpoint and the keywords of `find_links`."""
    tokens = resolve(target, store.labels)
    sides = SIDES if side is None else [OPTIONS["side"].check("side", side)]
    is_auto = isinstance(within, str) and within == "auto"
    window = window_of(store.timeline, None if is_auto else within, max_gap, contiguous)
    twin = LINK_SUMS.load(backends.resolve())

    def find(checkpoint: Checkpoint, **how: bool) -> FoundLinks:
        has_default = is_auto and max_gap is None and not contiguous
        used = window_of(store.timeline, default_within(store, tokens)) if has_default else window
        return find_links(store, tokens, sides, used, twin, checkpoint, is_parallel=True, **how)

    return find


def links(
    db: Database,
    target: Target,
    *,
    side: Side | None = None,
    within: Span | None = "auto",
    max_gap: Span | None = None,
    contiguous: bool = False,
    linked_only: bool = True,
) -> Links:
    """The items that are bought near a target more often than near like visits.

    Like visits are those of about the same size, and of the same period, weekday, time of day or
    segment. A link holds against each of these. It is not a cause.

    Parameters
    ----------
    db : Database
    target : str, int, Pattern or list of lists
        An item or a pattern, as for `query`.
    side : {"before", "with", "after"}, optional
        Where the items stand to the target. By default, all three.
    within : span, None or "auto"
        The longest time from the target to the item, and from its own first itemset to its last.
        None is no limit. "auto" is the target's median span plus the data's usual wait between
        visits, or no limit if `max_gap` or `contiguous` is given.
    max_gap : span, optional
        The longest time between two itemsets.
    contiguous : bool
        Whether only neighbouring itemsets count.
    linked_only : bool
        False gives every tested item that is in reach at all.

    Returns
    -------
    Links
        Most extra utility first.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([["tea", "cake"], ["milk", "bread"]] * 20)
    >>> tusq.links(db, "tea", side="after")
    #  extra  utility  adjusted lift  confidence  support   side   link  item
    1     10       20           2.00      100.0%       20  after  taste  cake
    1 link: 1 after (within=3). The target is in 20 sequences, and 3 items were tested. ...
    """
    store = store_of(db)
    if target is None:
        raise InputError(
            "links needs a target. For the links of every item, use overview (tusq overview)"
        )
    find, stop = link_finder(store, target, side, within, max_gap, contiguous), Stop()
    tests_all = not boolean("linked_only", linked_only)
    found = watched(
        lambda: find(stop.checkpoint, linked_only=linked_only, tests_all=tests_all), stop
    )
    return Links(found.table.take(found.table.is_tested), found.context)
