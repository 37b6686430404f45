"""The keywords of each panel of a report. Those that the user gave, which are checked, win."""

import math

import numpy as np

from tusq.data.arrays import Tokens, to_itemsets
from tusq.data.store import Store
from tusq.findings.data import JOURNEYS, Findings, Keywords
from tusq.parsing.default_window import default_within

N_ROWS = 10
MOST_COMPANIONS = 4  # in a bundle; a longer one is hard to read, and to offer


def _shortest(target: Tokens, name: str) -> int:
    return len(target) + (2 if name == JOURNEYS else 1)


def why_left_out(store: Store, target: Tokens, given: Keywords, name: str) -> str:
    """One of the reasons of Panel.left_out, or nothing."""
    n_joined = np.count_nonzero(store.sequences.joins)
    has_order = len(store.sequences.joins) - n_joined > len(store.sequences)
    if given.get("side", name) != name:
        return "side"
    if name == "with" and not n_joined:
        return "baskets"
    if name != "with" and not (has_order or (name == JOURNEYS and n_joined)):
        return "order"
    return "length" * ((given.get("max_length") or math.inf) < _shortest(target, name))


def default_window(store: Store, data: Findings) -> Keywords:
    window = data.window
    if "within" in window or window.get("max_gap") is not None or window.get("contiguous"):
        return window
    within = default_within(store, data.target)
    return window if within is None else window | {"within": within}


def best_links(data: Findings, side: str) -> list[int]:
    """An item for each row that is wanted: steps before tastes, and then most extra first."""
    if data.links is None:
        return []
    links = data.linked(side)
    items = links.items[np.argsort(~links.is_directed, kind="stable")]
    return list(items[: data.given.get("top_k", N_ROWS)].tolist())


def panel_keywords(data: Findings, name: str) -> Keywords:
    """All but the `only` that `best_links` gives."""
    given, shortest = data.given, _shortest(data.target, name)
    keywords: Keywords = {"min_length": shortest} if name == JOURNEYS else {"side": name}
    keywords |= {"top_k": N_ROWS, "repeats": False}
    if name == JOURNEYS and data.shows_only_links and given.get("linked", True):
        # Not distinct: the best link belongs in several bundles.
        keywords |= {"linked": True, "max_length": len(data.target) + MOST_COMPANIONS}
    else:
        keywords |= {"distinct": given.get("top_k", N_ROWS) is not None, "max_length": shortest}
    keywords["max_length"] = max(keywords["max_length"], given.get("min_length") or 0)
    if name != "with" or len(to_itemsets(data.target)) > 1:
        keywords |= data.window
    if data.sales is not None and data.is_testable:
        # A habit needs several sequences, more as the target has more, and none may rule it.
        n_holding = data.sales.n_holding
        support = max(3, min(5, n_holding // 10), round(math.sqrt(n_holding) / 3))
        keywords |= {"min_support": support, "max_share": 0.33 if support > 3 else 0.5}
    return keywords | given
