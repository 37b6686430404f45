"""Making a report: the target's own figures, then its links, then the panels."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from tusq.data.arrays import Tokens
from tusq.data.link_table import SIDES, LinkContext
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.engine import backends
from tusq.measure.links import find_links
from tusq.measure.target_sales import target_sales
from tusq.parsing.options import HOW_TO_SEARCH, OPTIONS
from tusq.parsing.spans import window_in
from tusq.reporting.data import Keywords, PanelData, ReportData
from tusq.reporting.defaults import panel_keywords, why_left_out, window_keywords
from tusq.reporting.figures import pattern_figures
from tusq.reporting.panels import PANELS
from tusq.reporting.searches import Searches
from tusq.result import Result
from tusq.watch import Deadline, OutOfTimeError, Stop, watched

# Figures that take little time may go on this long past the timeout, so that there is a page.
OVERTIME_SECONDS = 0.3
# A panel with a threshold may have millions of patterns, and a page cannot.
MOST_ROWS = 1000


class BuiltReport(NamedTuple):
    results: dict[str, Result]
    options: dict[str, Keywords]
    data: ReportData
    link_context: LinkContext | None


class _Measured(NamedTuple):
    data: ReportData
    windows: dict[int, Keywords]  # by a panel's number of companions
    link_context: LinkContext | None


def _measure(
    store: Store, data: ReportData, backend: str, timeout: Deadline, overtime: Deadline
) -> _Measured:
    """Adds the window, the sales and the links, as far as the time allows."""
    target, stop, context = data.target, Stop(), None
    twin = backends.twin("tusq.measure", "link_sums", backend)
    sides = [side for side in SIDES if data.given.get("side", side) == side]
    windows = dict.fromkeys((panel.n_companions for panel in PANELS.values()), data.window)

    def default_windows() -> dict[int, Keywords]:
        return {n: window_keywords(store, target, data.given, n) for n in windows}

    with suppress(OutOfTimeError):
        windows = watched(default_windows, Stop(), overtime.check)
        data, window = data._replace(window=windows[1]), window_in(store.timeline, windows[1])
        sales = watched(lambda: target_sales(store, target, window), Stop(), overtime.check)
        data = data._replace(sales=sales)
        timeout.check()
        links, context, *_ = watched(
            lambda: find_links(store, target, sides, window, twin, stop.checkpoint),
            stop,
            timeout.check,
        )
        data = data._replace(links=links)
    return _Measured(data, windows, context)


def build_report(
    store: Store, target: Tokens, given: Keywords, query_defaults: Mapping[str, Any]
) -> BuiltReport:
    """`given` has the user's keywords, each known to be usable."""
    timeout = Deadline(OPTIONS["timeout"].check("timeout", given.get("timeout")))
    overtime = Deadline(timeout.seconds + OVERTIME_SECONDS)
    # A panel's options repeat how to search, but for the two that are about this call.
    common = {**query_defaults, **given}
    how = {key: given[key] for key in given if OPTIONS[key].group == HOW_TO_SEARCH}
    repeated = {key: how[key] for key in how if key not in ("timeout", "progress")}
    data = ReportData(
        labels=store.labels,
        scale=store.scale,
        timeline=store.timeline.outline(),
        origin=store.origin,
        target=target,
        n_sequences=len(store.sequences),
        has_losses=bool(store.sequences.utilities.min() < 0),
        given={key: given[key] for key in given if key not in how},
        window={key: given[key] for key in Window._fields if key in given},
        sales=None,
        links=None,
        panels={},
    )
    backend = backends.resolve(given.get("backend"), quietly=True)
    data, windows, link_context = _measure(store, data, backend, timeout, overtime)

    for name, panel in PANELS.items():
        data.panels[name] = PanelData(left_out=why_left_out(store, target, given, panel))
    names = [name for name, panel in data.panels.items() if not panel.left_out]
    searches = Searches(store, data, common, timeout if "timeout" in given else None)
    results, options = {}, {}
    for name in names:
        keywords = panel_keywords(data, PANELS[name], windows[PANELS[name].n_companions]) | repeated
        found, options[name] = searches.run(PANELS[name], keywords, is_last=name == names[-1])
        window = window_in(store.timeline, keywords)
        rows = pattern_figures(store, target, found.in_store(MOST_ROWS), window, overtime)
        results[name] = found.result
        data.panels[name] = PanelData(
            tuple(rows), len(found.result), found.result.complete, found.is_cut
        )
    return BuiltReport(results, options, data, link_context)
