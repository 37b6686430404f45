"""The items that are bought near a target more often than near like visits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tusq import backends
from tusq.data import pickles
from tusq.data.amounts import unscaled
from tusq.data.arrays import to_itemsets
from tusq.data.labels import Label
from tusq.data.link_table import FEWEST_PEOPLE, SIDES, LinkContext, LinkTable
from tusq.data.option import boolean
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError, counted, listed
from tusq.measure.insertion_positions import Side
from tusq.measure.like_visits import LINK_SUMS, Checkpoint
from tusq.measure.linking import FoundLinks, find_links
from tusq.output.columns import Choices, Estimates, Exact, Items, Numbers
from tusq.output.spelling import title_of
from tusq.output.table import Table
from tusq.output.tabular import Rows
from tusq.output.terms import LINK_TERMS, NOT_A_CAUSE
from tusq.parsing.default_window import default_within
from tusq.parsing.notation import Target, resolve
from tusq.parsing.options import OPTIONS
from tusq.parsing.spans import Span, window_of
from tusq.pattern import arrow_notation
from tusq.watch import Stop, watched


@dataclass(frozen=True)
class Link:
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

    def __getstate__(self) -> dict[str, Any]:
        return pickles.stamped(fields=pickles.fields_of(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.opened(state, "Link")["fields"])


def _about_big_customers(links: LinkTable, context: LinkContext) -> str:
    if not (n_links := int(np.sum(links.largest_share > 0.5))):
        return ""
    whom = "one customer" + ", or from the sales with no customer" * context.pools_guests
    return f" In {counted(n_links, 'link')}, over half of the utility is from {whom}."


class Links(Rows[Link]):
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

    def __init__(self, table: LinkTable, context: LinkContext) -> None:
        self._table = table
        self._context = context

    def __len__(self) -> int:
        return len(self._table)

    def _slice(self, rows: slice) -> "Links":
        return Links(self._table.take(rows), self._context)

    def _row(self, index: int) -> Link:
        row, context = self._table.take(slice(index, index + 1)), self._context
        labels = context.labels
        return Link(
            item=labels[row.items.item()],
            side=SIDES[row.sides.item()],
            support=row.support.item(),
            confidence=row.confidence.item(),
            adjusted_lift=row.adjusted_lift.item(),
            utility=unscaled(row.utility.item(), context.scale),
            extra_utility=row.extra_utility.item() / 10.0**context.scale,
            q_value=row.q_value.item(),
            is_linked=row.is_linked.item(),
            is_directed=row.is_directed.item(),
            lift=row.lift.item(),
            largest_share=row.largest_share.item(),
            target=labels[row.targets.item()]
            if len(context.target) <= 1
            else arrow_notation(map(labels.written, each) for each in to_itemsets(context.target)),
        )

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
        steps = f" {LINK_TERMS['link'].meaning}" if len(linked.on("with")) < len(linked) else ""
        return f"{found} {facts}{steps}{_about_big_customers(linked, context)} {NOT_A_CAUSE}"

    def _tabulate(self) -> Table:
        links, context = self._table, self._context
        item, title = Items(links.items, context.labels), title_of(context.target, context.labels)
        target = {} if context.target else {"target": Items(links.targets, context.labels)}
        columns = {
            **target,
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
        is_with = links.sides == SIDES.index("with")
        verdicts = np.select([~links.is_linked, is_with, links.is_directed], [0, 1, 2], 3)
        shown = {
            "extra": columns["extra_utility"],
            "utility": columns["utility"],
            "adjusted lift": columns["adjusted_lift"],
            "confidence": columns["confidence"],
            "support": columns["support"],
            "side": columns["side"],
            "link": Choices(verdicts, ("no", "yes", "step", "taste")),
            **target,
            "item": item,
        }
        return Table(
            "Links",
            columns,
            shown,
            title=f"Links of {title or 'every item'}",
            summary=self._summary(),
            terms=LINK_TERMS,
            inputs=context.inputs,
        )

    def __getstate__(self) -> dict[str, Any]:
        return pickles.stamped(table=pickles.fields_of(self._table), **self._context.to_state())

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Links")
        self._table, self._context = LinkTable(**state["table"]), LinkContext.from_state(state)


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
