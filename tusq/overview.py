"""The whole shop at once: which items sell together, and how much money is in it."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tusq import backends
from tusq.data import pickles
from tusq.data.labels import Label
from tusq.data.link_table import FEWEST_PEOPLE, LinkContext
from tusq.data.origin import Origin, forwarded
from tusq.data.overview_table import ItemTable, OverviewData, Source
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.errors import InputError, counted
from tusq.links import Links
from tusq.measure.like_visits import LINK_SUMS, LikeVisits
from tusq.measure.survey import links_of_all, ranked_items
from tusq.measure.visits import Visits
from tusq.output.columns import Estimates, Exact, Items, Numbers
from tusq.output.destination import Chunks
from tusq.output.progress_bar import reporter
from tusq.output.reading import Reading
from tusq.output.table import Table
from tusq.output.tabular import Tabular
from tusq.output.terms import ITEM_TERMS, NOT_A_CAUSE, OVERLAP
from tusq.parsing.notation import find_item
from tusq.parsing.options import OPTIONS
from tusq.progress import Progress
from tusq.runner.machine import usable_cpus
from tusq.watch import Stop, watched


class Overview(Tabular):
    """Each tested item with the links in its own visits, most extra utility first.

    ``len(overview)`` is the number of items. `overview` makes one. Its frame and files have the
    columns item, support, visits, utility, visit_utility, links, extra_utility and any description.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[["tea", "cake"]], [["ham", "egg"]]] * 20)
    >>> [(link.target, link.item) for link in tusq.overview(db).links]
    [('cake', 'tea'), ('egg', 'ham'), ('ham', 'egg'), ('tea', 'cake')]
    """

    def __init__(self, data: OverviewData) -> None:
        self._data = data

    @property
    def links(self) -> Links:
        """The `with` links of every item. Their frame has a first column, ``target``."""
        return Links(self._data.links, self._data.context)

    def __len__(self) -> int:
        return len(self._data.items)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Overview):
            return NotImplemented
        mine, theirs = (list(each._chunks("jsonl")) for each in (self, other))
        return mine == theirs and self.links == other.links

    def _summary(self) -> str:
        items, n_excluded = self._data.items, self._data.source.n_excluded
        if not len(items):
            but = " that is not excluded" * bool(n_excluded)
            return f"No item{but} can be tested: that takes {FEWEST_PEOPLE} different buyers."
        tested = f"Tested {len(items):,} of {counted(len(self._data.context.labels), 'item')}"
        tested += f", with {n_excluded:,} excluded" * bool(n_excluded)
        if not len(self._data.links):
            return f"{tested}, and found no links. No link is not proof of none."
        found = f"{counted(len(self._data.links), 'link')} for {np.count_nonzero(items.links):,}"
        return f"{tested}, and found {found} of them. {OVERLAP} {NOT_A_CAUSE}"

    def _tabulate(self) -> Table:
        items, context = self._data.items, self._data.context
        item = Items(items.items, context.labels)
        columns = {
            "item": item,
            "support": Numbers(items.support),
            "visits": Numbers(items.visits),
            "utility": Exact(items.utility, scale=context.scale),
            "visit_utility": Estimates(items.visit_utility, scale=context.scale),
            "links": Numbers(items.links),
            "extra_utility": Estimates(items.extra_utility, scale=context.scale),
            **item.description(),
        }
        names = ("links", "utility", "visit_utility", "visits", "support", "item")
        shown = {name.replace("_", " "): columns[name] for name in names}
        return Table(
            "Items",
            columns,
            {"extra": columns["extra_utility"], **shown},
            summary=self._summary(),
            terms=ITEM_TERMS,
            inputs=context.inputs,
        )

    def _chunks(self, format: str, width: int | None = None) -> Chunks:
        if format == "html":
            from tusq.output.pages.overview import overview_page

            return overview_page(self._data)
        if format == "xlsx":
            from tusq.output.workbook import about, workbook

            table, origin = self._tabulate(), self._data.source.origin
            scope, warnings, options, routine = Reading.of(origin)
            notes = [*about(table), *origin.paths, scope, *warnings, *options, *routine]
            return workbook([table, self.links._tabulate()], list(filter(None, notes)))
        return super()._chunks(format, width)

    def __getstate__(self) -> dict[str, Any]:
        items, source = map(pickles.fields_of, (self._data.items, self._data.source))
        source["origin"] = pickles.fields_of(source["origin"])
        return pickles.stamped(items=items, links=self.links, source=source)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Overview")
        items, links = ItemTable(**state["items"]), state["links"]
        source = Source(**state["source"] | {"origin": Origin(**state["source"]["origin"])})
        self._data = OverviewData(items, links._table, links._context, source)


def _source(store: Store, visits: Visits, n_excluded: int) -> Source:
    timeline = store.timeline
    has_dates = timeline.kind == "dates" and timeline.form == "date"
    cells = visits.starts[[visits.times.argmin(), visits.times.argmax()] if has_dates else []]
    zones = timeline.zones[cells] if len(timeline.zones) else 0 * cells
    ends = map(timeline.written, timeline.timestamps[cells].tolist(), zones.tolist())
    span = tuple(each.partition(" ")[0] for each in ends)
    return Source(len(visits), span, forwarded(store.origin), n_excluded, store.n_guests)


def overview(
    db: Database,
    *,
    exclude: Label | Iterable[Label] = (),
    threads: int | None = None,
    progress: bool | Callable[[Progress], object] = False,
) -> Overview:
    """Ranks the items by what other items earn in their visits, beyond what they do in like ones.

    An item's links are those of ``links(db, item, side="with")``. The extras of different items
    overlap, and must not be added up.

    Parameters
    ----------
    db : Database
        It must have baskets: itemsets of several items.
    exclude : item or list of items
        Items to leave out, both as rows and as links. They still count in the size and the worth
        of a visit, so the other links are unchanged.
    threads : int, optional
        By default, one for each CPU. The answer is the same on any number.
    progress : bool or callable
        True shows a bar. A callable gets a `Progress`, whose ``patterns`` are the links so far,
        and whose ``candidates`` are the items done.

    Returns
    -------
    Overview

    Examples
    --------
    >>> import tusq
    >>> baskets = [[{"tea": 2, "cake": 6}], [{"ham": 3, "egg": 1}]]
    >>> best = tusq.overview(tusq.Database.from_sequences(baskets * 20)).links[0]
    >>> best.target, best.item, best.utility, round(best.extra_utility)
    ('tea', 'cake', 120, 60)
    """
    store = store_of(db)
    excluded = {
        find_item(each, store.labels) for each in OPTIONS["exclude"].check("exclude", exclude)
    }
    threads = OPTIONS["threads"].check("threads", threads)
    progress = OPTIONS["progress"].check("progress", progress)
    if not store.sequences.joins.any():
        raise InputError(
            "an overview compares baskets, and this data has none: no two items ever come at the "
            "same time. For what comes before and after an item, use links (tusq links --target "
            "ITEM). To make baskets of a table's rows, read it with a period (--period day)"
        )
    backend = backends.resolve()
    twin = LINK_SUMS.load(backend)
    n_threads = (threads or usable_cpus()) if backend == "compiled" else 1
    stop, started = Stop(), time.perf_counter()
    done: list[tuple[float, int, int]] = []

    def work() -> OverviewData:
        like = LikeVisits(store, twin, stop.checkpoint)
        is_listed = like.is_tested & ~np.isin(np.arange(like.n_items), list(excluded))
        links = links_of_all(like, is_listed, n_threads, lambda *batch: done.append(batch))
        sizes = len(store.sequences), int(store.person_of_each()[-1]) + 1, int(like.is_tested.sum())
        context = LinkContext(
            store.labels, store.scale, (), ("with",), (), *sizes, store.inputs, like.pools_guests
        )
        source = _source(store, like.visits, len(excluded))
        return OverviewData(ranked_items(like, is_listed, links), links, context, source)

    def so_far(*, is_over: bool = False) -> Progress:
        share, n_items, n_links = map(sum, zip((0, 0, 0), *done.copy(), strict=True))
        fraction = 1.0 if is_over else min(share, 1.0)
        return Progress(fraction, n_links, n_items, time.perf_counter() - started)

    with reporter(progress, "link") as report:

        def poll() -> None:
            report(so_far())

        data = watched(work, stop, poll)
        report(so_far(is_over=True))
    return Overview(data)
