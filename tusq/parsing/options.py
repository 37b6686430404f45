"""The options of a query: each one's check, flag, help and words."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, NamedTuple, get_args

from tusq import backends
from tusq.data.labels import Label, as_label
from tusq.data.limits import DEFAULT_MAX_RESULTS, MAX_THREADS
from tusq.data.option import (
    Option,
    anything,
    boolean,
    declared,
    limit,
    number,
    optional,
    positive,
    ratio,
    whole_number,
)
from tusq.data.timeline import Window
from tusq.engine.records import POLICIES
from tusq.errors import InputError, shown
from tusq.measure.insertion_positions import Side
from tusq.progress import Progress

HOW_TO_SEARCH = "how to search"

_what = partial(Option, group="what to find")
_when = partial(Option, group="which instances count")
_which = partial(Option, group="which patterns are returned")
_how = partial(Option, group=HOW_TO_SEARCH)
_count = optional(whole_number)


def _count_from_1(name: str, value: object) -> int:
    return 1 if value is None else whole_number(name, value)


def _share(name: str, value: object, otherwise: str) -> Fraction:
    share = positive(name, value)
    if share > 1:
        advice = (
            f"For {float(share):g}%, write {float(share / 100):g}" if share <= 100 else otherwise
        )
        raise InputError(f"{name} is a share and can be at most 1, not {float(share):g}. {advice}")
    return share


_min_ratio = partial(_share, otherwise="For an absolute threshold, use min_utility")
_max_share = partial(_share, otherwise="For a third, write 0.33")


def _side(name: str, value: object) -> str:
    if not isinstance(value, str) or value not in get_args(Side):
        raise InputError(f"{name} must be 'before', 'with' or 'after', not {shown(value)}")
    return value


def _items(name: str, value: object) -> tuple[Label, ...]:
    if value is None:
        return ()
    # Text is one item, and not a list of its letters.
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    labels = []
    for item in value if isinstance(value, Iterable) and is_list else [value]:
        label = as_label(item)
        if label is None:
            raise InputError(
                f"{name} must list items, each an integer or a string, and {shown(item)} is neither"
            )
        labels.append(label)
    return tuple(labels)


def _span(text: str) -> str | None:
    return None if text.lower() == "none" else text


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
    if getattr(value, "asynchronous", False) is True:
        raise InputError(
            f"{name} is an asynchronous Dask Client, which a query cannot wait on. Pass "
            "Client(client.scheduler.address), and from async code run the query in "
            "asyncio.to_thread"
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


class Limit(NamedTuple):
    """For an option that can hold patterns back."""

    looser: str  # the advice for an empty answer
    lifted: Any = None  # the checked value that lets everything through


@dataclass(frozen=True)
class Options:
    """The keywords of `query`, checked. Their defaults are in its signature."""

    min_ratio: Annotated[
        Fraction | None,
        _what(optional(_min_ratio), "threshold as a share: 0.013 or 1.3%", "R", ratio),
        Limit("a lower min_ratio"),
    ]
    min_utility: Annotated[
        Fraction | None,
        _what(optional(positive), "threshold as an amount", "U", number),
        Limit("a lower min_utility"),
    ]
    top_k: Annotated[int | None, _what(_count, "keep the K best patterns", "K", int)]
    linked: Annotated[
        bool,
        _what(boolean, "only patterns whose items belong together", flag="switch"),
    ]
    max_length: Annotated[
        int | None,
        _what(_count, "the most items in a pattern", "N", int),
        Limit("a higher max_length"),
    ]
    min_support: Annotated[
        int,
        _what(_count_from_1, "the fewest sequences that contain it", "N", int),
        Limit("a lower min_support", lifted=1),
    ]
    # What a span means depends on the data, so spans.py checks these two.
    within: Annotated[
        Any,
        _when(anything, "the longest time from first to last: 30d, 12h, 5 or none", "SPAN", _span),
        Limit("a longer within"),
    ]
    max_gap: Annotated[
        Any,
        _when(anything, "the longest time between two itemsets", "SPAN"),
        Limit("a longer max_gap"),
    ]
    contiguous: Annotated[
        bool,
        _when(boolean, "its itemsets are neighbours in the sequence", flag="switch"),
        Limit("max_gap in place of contiguous", lifted=False),
    ]
    side: Annotated[
        Side | None,
        _which(optional(_side), "where the other items stand to T", choices=get_args(Side)),
        Limit("another side"),
    ]
    min_length: Annotated[
        int,
        _which(_count_from_1, "the fewest items in a pattern", "N", int),
        Limit("a lower min_length", lifted=1),
    ]
    exclude: Annotated[
        tuple[Label, ...],
        _which(_items, "leave out this item; may be repeated", "ITEM", flag="repeated"),
        Limit("fewer items in exclude", lifted=()),
    ]
    only: Annotated[
        tuple[Label, ...] | None,
        _which(
            optional(_items),
            "allow only such items beside T; may be repeated",
            "ITEM",
            flag="repeated",
        ),
        Limit("more items in only"),
    ]
    repeats: Annotated[
        bool,
        _which(boolean, "whether an item may occur twice (default: it may)", flag="pair"),
        Limit("repeats=True", lifted=True),
    ]
    max_share: Annotated[
        Fraction | None,
        _which(optional(_max_share), "the most that one sequence gives: 0.25 or 25%", "R", ratio),
        Limit("a higher max_share"),
    ]
    min_lift: Annotated[
        Fraction | None,
        _which(optional(positive), "only items X times as common near T as overall", "X", number),
        Limit("a lower min_lift"),
    ]
    distinct: Annotated[
        bool,
        _which(boolean, "no two patterns share an item outside T", flag="switch"),
        Limit("distinct=False", lifted=False),
    ]
    quick: Annotated[
        bool,
        _how(boolean, "with --top-k: stop at a good answer, before the proof", flag="switch"),
        Limit("quick=False", lifted=False),
    ]
    algorithm: Annotated[
        str, _how(_algorithm, "default: auto; all give the same patterns", choices=tuple(POLICIES))
    ]
    threads: Annotated[
        int | None,
        _how(optional(_threads), "default: as many as the CPUs and the memory allow", "N", int),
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


OPTIONS = declared(Options)
LIMITS: dict[str, Limit] = {
    name: limit for name, hint in Options.__annotations__.items() for limit in hint.__metadata__[1:]
}


def in_force(options: Options) -> list[str]:
    """Those that hold patterns back. A linked query's window only says what is linked."""
    names = [name for name, limit in LIMITS.items() if getattr(options, name) != limit.lifted]
    return [name for name in names if not (options.linked and name in (*Window._fields, "quick"))]
