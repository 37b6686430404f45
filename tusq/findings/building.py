"""Making a report: the target's own figures, then its links and segments, then the panels."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, Patterns, Tokens
from tusq.data.link_table import SIDES, SegmentTable
from tusq.data.origin import forwarded
from tusq.data.store import Store
from tusq.data.timeline import Timeline, Window, positions
from tusq.findings.data import JOURNEYS, PANELS, Findings, Keywords, Panel, PanelRow
from tusq.findings.defaults import best_links, default_window, panel_keywords, why_left_out
from tusq.findings.searches import Searches
from tusq.measure.like_visits import LINK_SUMS
from tusq.measure.linking import FoundLinks, find_links
from tusq.measure.occurrences import cells_of, locate, timestamps_of
from tusq.measure.segment_ratios import compare_segments
from tusq.measure.target_sales import target_sales
from tusq.parsing.options import HOW_TO_SEARCH, OPTIONS
from tusq.parsing.question import Question
from tusq.parsing.spans import window_in
from tusq.result import Result
from tusq.watch import Deadline, OutOfTimeError, Stop, watched

# Figures that take little time may go on this long past the timeout, so that there is a page.
OVERTIME_SECONDS = 0.3
# A panel with a threshold may have millions of patterns, and a page cannot.
MOST_ROWS = 1000


class Built(NamedTuple):
    results: dict[str, Result]
    options: dict[str, Keywords]
    data: Findings
    links: FoundLinks | None


def _measure(
    store: Store, data: Findings, question: Question, timeout: Deadline, overtime: Deadline
) -> tuple[Findings, FoundLinks | None]:
    """Adds the window, the sales, the links and the segments, as far as the time allows."""
    stop, found = Stop(), None
    is_allowed = (
        np.ones(len(store.labels), bool) if question.is_allowed is None else question.is_allowed
    )

    def with_sales() -> Findings:
        window = default_window(store, data)
        sales = target_sales(store, data.target, window_in(store.timeline, window))
        return data._replace(window=window, sales=sales)

    def links() -> FoundLinks:
        sides = [side for side in SIDES if data.given.get("side", side) == side]
        window, twin = (
            window_in(store.timeline, data.window),
            LINK_SUMS.load(question.options.backend),
        )
        return find_links(store, data.target, sides, window, twin, stop.checkpoint)

    def segments() -> SegmentTable | None:
        if found is None or store.segments is None or not data.is_testable:
            return None
        table = compare_segments(found, store.segments)
        table = table.take(table.differs & is_allowed[table.items])
        return table.take(np.argsort(table.q_value, kind="stable"))

    with suppress(OutOfTimeError):
        data = watched(with_sales, Stop(), overtime.check)
        timeout.check()
        found = watched(links, stop, timeout.check)
        data = data._replace(links=found.table.take(is_allowed[found.table.items]))
        data = data._replace(segments=watched(segments, stop, timeout.check))
    return data, found


def _with_only(store: Store, tokens: NDArray[Any], window: Window) -> Store:
    """A far smaller store, in which the patterns of these items have the same instances."""
    sequences, timestamps = store.sequences, store.timeline.timestamps
    is_kept = np.isin(np.arange(len(store.labels)), tokens & ITEM_MASK).take(sequences.items)
    if window.contiguous:  # which counts every itemset
        is_kept |= ~sequences.joins
    times = (timestamps if len(timestamps) else positions(sequences)).compress(is_kept)
    kept, rows = sequences.only(is_kept)
    return Store(kept, store.labels, store.scale, store.ids[rows], Timeline("numbers", times))


def _rows(
    store: Store, target: Tokens, patterns: Patterns, window: Window, deadline: Deadline
) -> Iterator[PanelRow]:
    own = [token & ITEM_MASK for token in target]
    if len(patterns) and deadline.seconds_left() > 0:
        store = _with_only(store, patterns.tokens, window)
    for index in range(len(patterns)):
        pattern, by_companions, waits = patterns.pattern(index), None, None
        if deadline.seconds_left() > 0:
            part = _with_only(store, np.array(pattern), window)
            cells = cells_of(part, pattern, found := locate(part, pattern, window))
            is_own = np.isin(np.array(pattern) & ITEM_MASK, own)
            by_companions = int(part.sequences.utilities[cells[:, ~is_own]].sum())
            waits = tuple(np.median(np.diff(timestamps_of(part, pattern, found)), axis=0).tolist())
        utility, support = int(patterns.utilities[index]), int(patterns.supports[index])
        yield PanelRow(pattern, utility, support, by_companions, waits)


def build_report(
    store: Store, question: Question, given: Keywords, query_defaults: Mapping[str, Any]
) -> Built:
    """`given` has the user's keywords, and `question` has them checked."""
    target = question.target
    timeout = Deadline(question.options.timeout)
    overtime = Deadline(timeout.seconds + OVERTIME_SECONDS)
    how = {key: given[key] for key in given if OPTIONS[key].group == HOW_TO_SEARCH}
    # A panel's options repeat how to search, but for the two that are about this call.
    repeated = {key: how[key] for key in how if key not in ("timeout", "progress")}
    data = Findings(
        labels=store.labels,
        scale=store.scale,
        timeline=store.timeline.outline(),
        origin=forwarded(store.origin),
        target=target,
        n_sequences=len(store.sequences),
        n_guests=int(store.is_guest().sum()),
        has_losses=bool(store.sequences.utilities.min() < 0),
        given={key: given[key] for key in given if key not in how},
        window={key: given[key] for key in Window._fields if key in given},
        panels={name: Panel(left_out=why_left_out(store, target, given, name)) for name in PANELS},
    )
    data, links = _measure(store, data, question, timeout, overtime)

    names = [name for name, panel in data.panels.items() if not panel.left_out]
    common = {**query_defaults, **given}
    searches = Searches(store, links, target, common, timeout if "timeout" in given else None)
    results, options = {}, {}
    for name in names:
        keywords = panel_keywords(data, name) | repeated
        only = best_links(data, name) if data.shows_only_links and name != JOURNEYS else None
        found, options[name] = searches.run(keywords, only, is_last=name == names[-1])
        window = window_in(store.timeline, keywords)
        rows = _rows(store, target, found.in_store(MOST_ROWS), window, overtime)
        results[name] = result = found.result
        data.panels[name] = Panel(tuple(rows), len(result), result.complete, found.is_cut)
    return Built(results, options, data, links)
