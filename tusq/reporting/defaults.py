"""The keywords of each panel of a report. Those that the user gave, which are checked, win."""

import math

import numpy as np

from tusq.data.arrays import Tokens, to_itemsets
from tusq.data.link_table import SIDES
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.parsing.default_window import default_within
from tusq.parsing.notation import find_item
from tusq.reporting.data import Keywords, ReportData
from tusq.reporting.panels import Panel

N_ROWS = 10


def why_left_out(store: Store, target: Tokens, given: Keywords, panel: Panel) -> str:
    """One of the reasons of PanelData.left_out, or nothing."""
    sequences = store.sequences
    n_joined = np.count_nonzero(sequences.joins)
    if given.get("side", panel.side) != panel.side:
        return "side"
    if not panel.takes_time and not n_joined:
        return "baskets"
    if panel.takes_time and len(sequences.joins) - n_joined == len(sequences):
        return "order"
    return "length" * ((given.get("max_length") or math.inf) < len(target) + panel.n_companions)


def window_keywords(store: Store, target: Tokens, given: Keywords, n_companions: int) -> Keywords:
    window = {name: given[name] for name in Window._fields if name in given}
    if "within" in given or given.get("max_gap") is not None or given.get("contiguous"):
        return window
    within = default_within(store, target, n_companions)
    return window if within is None else window | {"within": within}


def best_links(data: ReportData, side: str) -> list[int]:
    """The items of a side's links of most extra utility, one for each row that is wanted."""
    excluded = {find_item(label, data.labels) for label in data.given.get("exclude", ())}
    items = [item for item in data.linked(side).items.tolist() if item not in excluded]
    return items[: data.given.get("top_k", N_ROWS)]


def _only(data: ReportData, panel: Panel) -> list[int]:
    if panel.side:
        return best_links(data, panel.side)
    best = {side: best_links(data, side) for side in SIDES}
    takes_time = best["before"] or best["after"]  # a journey is more than a basket
    return list(dict.fromkeys(item for side in SIDES for item in best[side] if takes_time))


def _habits(n_holding: int) -> Keywords:
    """A habit needs several sequences, more as the target has more, and none may rule it."""
    support = max(3, min(5, n_holding // 10), round(math.sqrt(n_holding) / 3))
    return {"min_support": support, "max_share": 0.33 if support > 3 else 0.5}


def panel_keywords(data: ReportData, panel: Panel, window: Keywords) -> Keywords:
    given, shortest = data.given, len(data.target) + panel.n_companions
    keywords: Keywords = {"side": panel.side} if panel.side else {"min_length": shortest}
    keywords |= {
        "top_k": N_ROWS,
        "max_length": max(shortest, given.get("min_length") or 0),
        "distinct": given.get("top_k", N_ROWS) is not None,
        "repeats": False,
    }
    if panel.takes_time or len(to_itemsets(data.target)) > 1:
        keywords |= window
    if data.sales is not None and data.is_testable:
        keywords |= _habits(data.sales.n_holding)
    if data.shows_only_links:
        items = [] if data.links is None else _only(data, panel)
        keywords["only"] = [data.labels[item] for item in items]
    return keywords | given
