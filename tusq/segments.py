"""Where a target's links sell better or worse: by store, kind of customer or period."""

from dataclasses import dataclass

import numpy as np

from tusq.data import pickles
from tusq.data.labels import Label, printable
from tusq.data.link_table import FEWEST_PEOPLE, SIDES, SegmentTable
from tusq.database import Database, store_of
from tusq.errors import InputError, counted
from tusq.links import LinkRows, link_finder
from tusq.measure.insertion_positions import Side
from tusq.measure.segment_ratios import compare_segments
from tusq.output.columns import Choices, Column, Exact, Items, Numbers
from tusq.output.spelling import title_of
from tusq.output.table import Table
from tusq.parsing.notation import Target
from tusq.parsing.spans import Span
from tusq.watch import Stop, watched


@dataclass(frozen=True)
class SegmentLink(pickles.Record):
    """One link of a target, in one segment.

    Attributes
    ----------
    item : int or str
    side : {"before", "with", "after"}
    segment : int or str
    support : int
    confidence : float
    utility : int or float
        These three are those of a `Link`, from the target's visits in this segment.
    ratio : float
        How many times as common the item is there as near the target's visits of the same size
        in all segments.
    q_value : float
        The share of false differences to expect, if this one and all surer ones are accepted.
    differs : bool
        Whether the q-value is at most 0.05.

    Examples
    --------
    >>> import tusq
    >>> row = tusq.SegmentLink("cake", "with", "York", 40, 0.8, 120, 1.6, 0.001, True)
    >>> row.segment, row.ratio
    ('York', 1.6)
    """

    item: Label
    side: Side
    segment: Label
    support: int
    confidence: float
    utility: int | float
    ratio: float
    q_value: float
    differs: bool


class Segments(LinkRows[SegmentLink, SegmentTable]):
    """A read-only sequence of `SegmentLink`. `segments` makes one.

    The rows that differ come first. Then they go by link, most extra utility first, and by ratio.

    Examples
    --------
    >>> import pandas, tusq
    >>> baskets = ["tea cake", "tea cake", "tea cake", "tea ham", "egg ham", "egg jam"] * 40
    >>> rows = [(n, n % 2, 1, x, 1) for n, basket in enumerate(baskets) for x in basket.split()]
    >>> roles = dict(sequence="user", segment="store", order="day", item="sku", utility="paid")
    >>> db = tusq.Database.from_frame(pandas.DataFrame(rows, columns=roles.values()), **roles)
    >>> [(row.segment, round(row.ratio, 2)) for row in tusq.segments(db, "tea")]
    [(0, 1.33), (1, 0.67)]
    """

    _record, _stored = SegmentLink, SegmentTable

    def _summary(self) -> str:
        table, context = self._table, self._context
        window = f" ({', '.join(context.window)})" if context.window else ""
        column = printable(table.column)
        if not table.n_links:
            return f"Nothing to compare: the target has no links{window}."
        if not table.names:
            return (
                f"Nothing to compare by {column}: the target has {counted(table.n_links, 'link')}"
                f"{window}, but a segment needs {FEWEST_PEOPLE} of its customers inside and as "
                "many outside, and an item must be expected 5 times there."
            )
        n_rows, n_segments = int(table.differs.sum()), len(np.unique(table.segments))
        links = counted(len(np.unique(table.items * len(SIDES) + table.sides)), "link")
        scope = f"{links}{window} in {counted(n_segments, 'segment')} by {column}"
        if not n_rows:
            return f"Compared {scope}. None differs by more than chance explains."
        found = f"{n_rows:,} of {counted(len(table), 'row')} differ{'s' * (n_rows == 1)}"
        return f"Compared {scope}: {found}. A ratio of 1 is the average of all segments."

    def _columns(self) -> dict[str, Column]:
        rows, context = self._table, self._context
        item = Items(rows.items, context.labels)
        return {
            "item": item,
            "side": Choices(rows.sides, SIDES),
            "segment": Column(np.array(rows.names, object)[rows.segments]),
            "support": Numbers(rows.support),
            "confidence": Numbers(rows.confidence, ".1%"),
            "utility": Exact(rows.utility, scale=context.scale),
            "ratio": Numbers(rows.ratio, ".2f"),
            "q_value": Numbers(rows.q_value),
            "differs": Numbers(rows.differs),
            **item.description(),
        }

    def _tabulate(self) -> Table:
        context, columns = self._context, self._columns()
        headings = "ratio", "differs", "utility", "confidence", "support", "side", "segment", "item"
        shown = {heading: columns[heading] for heading in headings}
        target = title_of(context.target, context.labels)
        title = f"Links of {target} by {printable(self._table.column)}"
        return Table("Segments", columns, shown, title, self._summary(), inputs=context.inputs)


def segments(
    db: Database,
    target: Target,
    *,
    side: Side | None = None,
    within: Span | None = "auto",
    max_gap: Span | None = None,
    contiguous: bool = False,
) -> Segments:
    """Compares each of a target's `links` between segments, such as stores or months.

    The links are found in all the data, so a small segment does not lose them for want of
    customers. A row needs ten of the target's customers inside its segment and ten outside.

    Parameters
    ----------
    db : Database
        It must have segments, which the reader's option ``segment`` gives it.
    target : str, int, Pattern or list of lists
        An item or a pattern, as for `query`.
    side, within, max_gap, contiguous
        As for `links`.

    Returns
    -------
    Segments
        Those that differ first.

    Examples
    --------
    >>> import pandas, tusq
    >>> baskets = ["tea cake", "tea cake", "tea cake", "tea ham", "egg ham", "egg jam"] * 40
    >>> rows = [(n, n % 2, 1, x, 1) for n, basket in enumerate(baskets) for x in basket.split()]
    >>> roles = dict(sequence="user", segment="store", order="day", item="sku", utility="paid")
    >>> db = tusq.Database.from_frame(pandas.DataFrame(rows, columns=roles.values()), **roles)
    >>> tusq.segments(db, "tea")
    #  ratio  differs  utility  confidence  support  side  segment  item
    1   1.33      yes       80      100.0%       80  with  0        cake
    2   0.67      yes       40       50.0%       40  with  1        cake
    Compared 1 link in 2 segments by store: 2 of 2 rows differ. ...
    """
    store = store_of(db)
    if target is None:
        raise InputError("segments needs a target. To find one, use overview (tusq overview)")
    if (visit_segments := store.segments) is None:
        raise InputError(
            "this data has no segments. Read it with segment= (--segment): a column such as the "
            "store, or month, quarter or year"
        )
    find, stop = link_finder(store, target, side, within, max_gap, contiguous), Stop()

    def work() -> Segments:
        found = find(stop.checkpoint, linked_only=True)
        return Segments(compare_segments(found, visit_segments), found.context)

    return watched(work, stop)
