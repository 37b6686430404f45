"""Checking the options of a query, each alone and all together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tusq.data.arrays import ITEM_MASK, Bools, Tokens
from tusq.data.labels import Label
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.errors import InputError
from tusq.parsing.default_window import default_within
from tusq.parsing.notation import find_item
from tusq.parsing.options import OPTIONS, Options
from tusq.parsing.spans import is_auto, window_of


class Question(NamedTuple):
    """What was asked, in the store's items and timestamps."""

    target: Tokens
    window: Window
    is_allowed: Bools | None  # by item, after exclude and only; None if they allow all
    options: Options


def check_options(given: Mapping[str, Any]) -> Options:
    if given["min_ratio"] is not None and given["min_utility"] is not None:
        raise InputError("give min_ratio or min_utility, not both")
    options = Options(**{name: option.check(name, given[name]) for name, option in OPTIONS.items()})
    if not (options.min_ratio or options.min_utility or options.top_k or options.linked):
        raise InputError(
            "give min_ratio, min_utility or top_k. If unsure, start with top_k=20. Or ask with "
            "linked=True (--linked) for the patterns whose items belong together"
        )
    for name in ("distinct", "quick"):
        if getattr(options, name) and options.top_k is None:
            raise InputError(f"{name} needs top_k. Add top_k=10 (--top-k 10), or leave {name} out")
    if options.max_length is not None and options.min_length > options.max_length:
        raise InputError(
            f"min_length={options.min_length} is above max_length={options.max_length}, so no "
            "pattern can pass. Lower the first, or raise the second"
        )
    return options


def _listed_items(store: Store, name: str, labels: tuple[Label, ...]) -> list[int]:
    try:
        return [find_item(label, store.labels) for label in labels]
    except InputError as error:
        raise InputError(f"{name} takes whole items, one by one, and {error}") from None


def _allowed_items(store: Store, target: Tokens, options: Options) -> Bools | None:
    if options.only is None and not options.exclude:
        return None
    own = [token & ITEM_MASK for token in target]
    is_allowed = np.full(len(store.labels), options.only is None)
    is_allowed[own + _listed_items(store, "only", options.only or ())] = True
    is_allowed[_listed_items(store, "exclude", options.exclude)] = False
    for item in own:
        if not is_allowed[item]:
            raise InputError(
                f"exclude names {store.labels.described(item)}, which is in the target and so in "
                "every pattern. Take it out of exclude; to keep it from occurring again, use "
                "repeats=False (--no-repeats)"
            )
    return is_allowed


def parse_question(store: Store, target: Tokens, options: Options) -> Question:
    """Checks the options against the data and the target."""
    for name in ("side", "min_lift", "linked"):
        if getattr(options, name) and not target:
            raise InputError(
                f"{name} is measured from a target. Give one (--target), or leave {name} out"
            )
    if is_auto(options.within):
        has_default = options.linked and options.max_gap is None and not options.contiguous
        options = replace(options, within=default_within(store, target) if has_default else None)
    window = window_of(store.timeline, options.within, options.max_gap, options.contiguous)
    return Question(target, window, _allowed_items(store, target, options), options)
