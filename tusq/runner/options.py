"""The options of a query: each one's checked value, check, flag and help."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Annotated, Any

from tusq.data.limits import DEFAULT_MAX_RESULTS, MAX_THREADS
from tusq.data.option import Option, limit, number, optional, positive, ratio, whole_number
from tusq.engine import backends
from tusq.engine.records import POLICIES
from tusq.errors import InputError, shown
from tusq.progress import Progress

_what = partial(Option, group="what to find")
_how = partial(Option, group="how to search")
_count = optional(whole_number)


def _min_ratio(name: str, value: object) -> Fraction:
    share = positive(name, value)
    if share > 1:
        advice = (
            f"For {float(share):g}%, write {float(share / 100):g}"
            if share <= 100
            else "For an absolute threshold, use min_utility"
        )
        raise InputError(f"{name} is a share and can be at most 1, not {float(share):g}. {advice}")
    return share


def _algorithm(name: str, value: object) -> str:
    if not isinstance(value, str) or value not in POLICIES:
        raise InputError(f"{name} must be one of {', '.join(POLICIES)}, not {shown(value)}")
    return value


def _threads(name: str, value: object) -> int:
    threads = whole_number(name, value)
    if threads > MAX_THREADS:
        raise InputError(f"{name} can be at most {MAX_THREADS}, not {shown(value)}")
    return threads


def _executor(name: str, value: object) -> object:
    if isinstance(value, type) or not hasattr(value, "submit"):
        raise InputError(
            f"{name} must be a concurrent.futures.Executor or a Dask Client, not {shown(value)}"
        )
    return value


def _timeout(name: str, value: object) -> float | None:
    if isinstance(value, float) and value == math.inf:
        return None
    return float(min(positive(name, value), Fraction(10**9)))


def _progress(name: str, value: object) -> object:
    if not (value is None or isinstance(value, bool) or callable(value)):
        raise InputError(f"{name} must be True, False or a callable, not {shown(value)}")
    return value or False


@dataclass(frozen=True)
class Options:
    """The keywords of `query`, checked. Their defaults are in its signature."""

    min_ratio: Annotated[
        Fraction | None,
        _what(optional(_min_ratio), "threshold as a share: 0.013 or 1.3%", "R", ratio),
    ]
    min_utility: Annotated[
        Fraction | None, _what(optional(positive), "threshold as an amount", "U", number)
    ]
    top_k: Annotated[int | None, _what(_count, "keep the K best patterns", "K", int)]
    max_length: Annotated[int | None, _what(_count, "the most items in a pattern", "N", int)]
    min_support: Annotated[
        int,
        _what(
            lambda name, value: _count(name, value) or 1,
            "the fewest sequences that contain it",
            "N",
            int,
        ),
    ]
    algorithm: Annotated[
        str, _how(_algorithm, "default: auto; all give the same patterns", choices=tuple(POLICIES))
    ]
    threads: Annotated[
        int | None, _how(optional(_threads), "default: the CPUs that tusq may use", "N", int)
    ]
    executor: Annotated[Any, _how(optional(_executor), "where to search", flag="none")]
    timeout: Annotated[
        float | None, _how(optional(_timeout), "give up after this long", "SECONDS", number)
    ]
    max_results: Annotated[
        int | None,
        _how(
            _count,
            f"give up past this many patterns (default: {DEFAULT_MAX_RESULTS}), or none",
            "N",
            limit,
        ),
    ]
    progress: Annotated[
        bool | Callable[[Progress], object],
        _how(_progress, "default: a bar on a terminal", flag="pair"),
    ]
    # Last, so that a wrong option is refused before a missing backend is warned of.
    backend: Annotated[
        str,
        _how(
            lambda _, value: backends.resolve(value),
            "default: TUSQ_BACKEND, or else auto",
            choices=backends.NAMES,
        ),
    ]
