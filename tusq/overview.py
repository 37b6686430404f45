"""The whole shop at once: which items bring in the others."""

import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tusq.data import pickles
from tusq.data.origin import without_paths
from tusq.data.overview_table import ItemTable, OverviewData, Source
from tusq.data.store import Store
from tusq.database import Database, store_of
from tusq.engine import backends
from tusq.errors import InputError
from tusq.links import Links
from tusq.measure.overview import Survey
from tusq.measure.visits import Visits
from tusq.output.named_columns import to_frame
from tusq.output.overview_views import OverviewViews
from tusq.output.progress_bar import reporter
from tusq.parsing.options import OPTIONS
from tusq.progress import Progress
from tusq.runner.cpus import usable_cpus
from tusq.watch import Stop, watched

if TYPE_CHECKING:
    import pandas


class Overview:
    """Each tested item with the links in its own visits, most extra utility first.

    ``len(overview)`` is the number of items. `overview` makes one.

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
    def _views(self) -> OverviewViews:
        return OverviewViews(self._data)

    @property
    def links(self) -> Links:
        """The `with` links of every item. Their frame has a first column, ``target``."""
        return Links(self._data.links, self._data.context)

    def __len__(self) -> int:
        return len(self._data.items)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Overview):
            return NotImplemented
        return "".join(self._views.jsonl()) == "".join(other._views.jsonl()) and (
            self.links == other.links
        )

    def __repr__(self) -> str:
        return self._views.preview()

    def _repr_html_(self) -> str:
        return self._views.notebook_preview()

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each tested item.

        The columns are item, support, visits, utility, visit_utility, links, extra_utility, and
        any description.
        """
        return to_frame(self._views.columns())

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes the file whole or not at all, in the format of its ending unless one is given.

        The formats are "csv", "jsonl", "table", "html" and "xlsx". A further ``.gz`` compresses.
        """
        self._views.write(path, format, self._data.context.inputs)

    def __getstate__(self) -> dict[str, Any]:
        items, source = map(pickles.fields_of, (self._data.items, self._data.source))
        return pickles.stamped(items=items, links=self.links, source=source)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Overview")
        items, links = ItemTable(**state["items"]), state["links"]
        self._data = OverviewData(items, links._table, links._context, Source(**state["source"]))


def _source(store: Store, visits: Visits) -> Source:
    origin, timeline = without_paths(store.origin), store.timeline
    has_dates = timeline.kind == "dates" and timeline.form == "date"
    cells = visits.starts[[visits.times.argmin(), visits.times.argmax()] if has_dates else []]
    zones = timeline.zones[cells] if len(timeline.zones) else 0 * cells
    ends = map(timeline.written, timeline.timestamps[cells].tolist(), zones.tolist())
    return Source(
        n_visits=len(visits),
        span=tuple(each.partition(" ")[0] for each in ends),
        files=tuple(os.path.basename(os.path.normpath(path)) for path in store.origin.paths),
        options=origin.all_options,
        notes=origin.notes,
    )


def overview(
    db: Database,
    *,
    threads: int | None = None,
    progress: bool | Callable[[Progress], object] = False,
) -> Overview:
    """Ranks the items by what their visits sell of other items, beyond what like visits do.

    An item's links are those of ``links(db, item, side="with")``. The extras of different items
    overlap, and must not be added up.

    Parameters
    ----------
    db : Database
        It must have baskets: itemsets of several items.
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
    ('tea', 'cake', 120, 80)
    """
    store = store_of(db)
    threads = OPTIONS["threads"].check("threads", threads)
    progress = OPTIONS["progress"].check("progress", progress)
    if not store.sequences.joins.any():
        raise InputError(
            "an overview compares baskets, and this data has none: no two items ever come at the "
            "same time. For what comes before and after an item, use links (tusq links --target "
            "ITEM). To make baskets of a table's rows, read it with a period (--period day)"
        )
    backend = backends.resolve()
    twin = backends.twin("tusq.measure", "link_sums", backend)
    n_threads = (threads or usable_cpus()) if backend == "compiled" else 1
    stop, started = Stop(), time.perf_counter()
    done: list[tuple[float, int, int]] = []

    def work() -> OverviewData:
        survey = Survey(store, twin, stop.checkpoint)
        links = survey.links(n_threads, lambda *batch: done.append(batch))
        source = _source(store, survey.like.visits)
        return OverviewData(survey.items(links), links, survey.context(), source)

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
