"""Checking the options of a query, each alone and all together."""

from typing import Any

from tusq.data.option import declared
from tusq.errors import InputError
from tusq.runner.options import Options


def checked(**given: Any) -> Options:
    if given["min_ratio"] is not None and given["min_utility"] is not None:
        raise InputError("give min_ratio or min_utility, not both")
    if all(given[name] is None for name in ("min_ratio", "min_utility", "top_k")):
        raise InputError("give min_ratio, min_utility or top_k. If unsure, start with top_k=20")
    options = declared(Options).items()
    return Options(**{name: option.check(name, given[name]) for name, option in options})
