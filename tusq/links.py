"""The items that are bought near a target more often than near like visits."""

import operator
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from tusq.data import pickles
from tusq.data.amounts import unscaled
from tusq.data.arrays import to_itemsets
from tusq.data.labels import Label, Labels
from tusq.data.link_table import SIDES, LinkContext, LinkTable
from tusq.data.option import boolean
from tusq.database import Database, store_of
from tusq.engine import backends
from tusq.errors import InputError
from tusq.measure.insertion_positions import Side
from tusq.measure.links import FoundLinks, find_links
from tusq.output.link_views import LinkViews
from tusq.output.named_columns import to_frame
from tusq.parsing.default_window import default_within
from tusq.parsing.notation import Target, resolve
from tusq.parsing.options import OPTIONS
from tusq.parsing.spans import Span, window_of
from tusq.pattern import arrow_notation
from tusq.watch import Stop, watched

if TYPE_CHECKING:
    import pandas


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

    def __getstate__(self) -> dict[str, Any]:
        return pickles.stamped(fields=pickles.fields_of(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.opened(state, "Link")["fields"])


class Links(Sequence[Link]):
    """A read-only sequence of `Link`, most extra utility first. `links` makes one.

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

    @property
    def _views(self) -> LinkViews:
        return LinkViews(self._table, self._context)

    def __len__(self) -> int:
        return len(self._table)

    @overload
    def __getitem__(self, index: int) -> Link: ...
    @overload
    def __getitem__(self, index: slice) -> "Links": ...
    def __getitem__(self, index: int | slice) -> "Link | Links":
        if isinstance(index, slice):
            return Links(self._table.take(index), self._context)
        index = operator.index(index)
        if not -len(self) <= index < len(self):
            raise IndexError("link index out of range")
        row, context = self._table.take(slice(index, index + 1 or None)), self._context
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
            target=labels[row.targets.item()]
            if len(context.target) <= 1
            else arrow_notation(map(labels.written, each) for each in to_itemsets(context.target)),
        )

    def __iter__(self) -> Iterator[Link]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Links | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __repr__(self) -> str:
        return self._views.preview()

    def _repr_html_(self) -> str:
        return self._views.notebook_preview()

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each link, with the fields of `Link` and any description.

        Only the links of an overview have the column ``target``, which is then the first.
        """
        return to_frame(self._views.columns())

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes the file whole or not at all, in the format of its ending unless one is given.

        The formats are "csv", "jsonl", "table", "html" and "xlsx". A further ``.gz`` compresses.
        """
        self._views.write(path, format, self._context.inputs)

    def __getstate__(self) -> dict[str, Any]:
        context = pickles.fields_of(self._context)
        del context["inputs"]
        labels = pickles.fields_of(context.pop("labels"))
        return pickles.stamped(table=pickles.fields_of(self._table), labels=labels, context=context)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Links")
        self._table = LinkTable(**state["table"])
        self._context = LinkContext(labels=Labels(**state["labels"]), **state["context"])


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

    Like visits are those of about the same size, at about the same time. A link is not a cause,
    and no link is not proof of none.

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
    #  extra  utility  lift  confidence  support   side   link  item
    1     10       20  2.00      100.0%       20  after  taste  cake
    1 link: 1 after (within=3). The target is in 20 sequences, and 3 items were tested. ...
    """
    store = store_of(db)
    if target is None:
        raise InputError(
            "links needs a target. For the links of every item, use overview (tusq overview)"
        )
    tokens = resolve(target, store.labels)
    sides = SIDES if side is None else [OPTIONS["side"].check("side", side)]
    boolean("linked_only", linked_only)
    is_auto = isinstance(within, str) and within == "auto"
    window = window_of(store.timeline, None if is_auto else within, max_gap, contiguous)
    twin = backends.twin("tusq.measure", "link_sums", backends.resolve())
    stop = Stop()

    def work() -> FoundLinks:
        has_default = is_auto and max_gap is None and not contiguous
        used = window_of(store.timeline, default_within(store, tokens)) if has_default else window
        return find_links(
            store,
            tokens,
            sides,
            used,
            twin,
            stop.checkpoint,
            linked_only=linked_only,
            is_parallel=True,
        )

    table, context, *_ = watched(work, stop)
    return Links(table.take(table.is_tested), context)
