"""Making a report: the target's own figures, then its links and segments, then the panels."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, Patterns, Tokens
from tusq.data.link_table import SIDES
from tusq.data.origin import forwarded
from tusq.data.store import Store
from tusq.data.timeline import Timeline, Window, positions
from tusq.findings.data import JOURNEYS, PANELS, Findings, Keywords, Panel, PanelRow
from tusq.findings.defaults import best_links, default_window, panel_keywords, why_left_out
from tusq.findings.searches import search_panel
from tusq.measure.like_visits import LINK_SUMS
from tusq.measure.linking import FoundLinks, find_links
from tusq.measure.occurrences import cells_of, locate, timestamps_of
from tusq.measure.segment_ratios import compare_segments
from tusq.measure.target_sales import target_sales
from tusq.parsing.options import HOW_TO_SEARCH, OPTIONS
from tusq.parsing.question import Question, check_options, parse_question
from tusq.parsing.spans import window_in
from tusq.result import Result
from tusq.watch import Deadline, OutOfTimeError, Stop, watched

# Figures that take little time may go on this long past the timeout, so that there is a page.
OVERTIME_SECONDS = 0.3
# A panel with a threshold may have millions of patterns, and a page cannot.
MOST_ROWS = 1000
# A segment that is most of the shop can differ from the rest, and still be about the average.
CLEAR_RATIO = 1.1


def _measure(
    store: Store, data: Findings, question: Question, timeout: Deadline, overtime: Deadline
) -> tuple[Findings, FoundLinks | None]:
    """Adds the window, the sales, the links and the segments, as far as the time allows."""
    stop, found, twin = Stop(), None, LINK_SUMS.load(question.options.backend)
    sides = [side for side in SIDES if data.given.get("side", side) == side]
    allowed = np.broadcast_to(question.is_allowed is None or question.is_allowed, len(store.labels))
    with suppress(OutOfTimeError):
        keywords = watched(partial(default_window, store, data), stop, overtime.check)
        window = window_in(store.timeline, keywords)
        sales = watched(partial(target_sales, store, data.target, window), stop, overtime.check)
        data = data._replace(window=keywords, sales=sales)
        timeout.check()
        find = partial(find_links, store, data.target, sides, window, twin, stop.checkpoint)
        found = watched(find, stop, timeout.check)
        data = data._replace(links=found.table.take(allowed[found.table.items]))
        if store.segments is not None and data.is_testable:
            rows = watched(partial(compare_segments, found, store.segments), stop, timeout.check)
            is_clear = (rows.ratio >= CLEAR_RATIO) | (rows.ratio <= 1 / CLEAR_RATIO)
            rows = rows.take(rows.differs & is_clear & allowed[rows.items])
            data = data._replace(segments=rows.take(np.argsort(rows.q_value, kind="stable")))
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
) -> tuple[dict[str, Result], dict[str, Keywords], Findings, FoundLinks | None]:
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
    results, options = {}, {}
    for name in names:
        keywords = panel_keywords(data, name) | repeated
        checked = check_options({**query_defaults, **given, **keywords})
        asked = parse_question(store, target, checked)
        if data.shows_only_links and name != JOURNEYS:
            only = best_links(data, name)
            items = [*only, *(token & ITEM_MASK for token in target)]
            asked = asked._replace(is_allowed=np.isin(np.arange(len(store.labels)), items))
            keywords["only"] = [store.labels[item] for item in only]
        # A panel leaves half of the time to those after it, unless every proof is wanted.
        takes_all = name == names[-1] or given.get("quick") is False
        end = Deadline(timeout.seconds_left() / (1 if takes_all else 2))
        found, options[name] = search_panel(store, asked, links, keywords, end)
        rows = _rows(store, target, found.in_store(MOST_ROWS), asked.window, overtime)
        results[name] = result = found.result
        data.panels[name] = Panel(tuple(rows), len(result), result.complete, found.is_cut)
    return results, options, data, links
