"""Reading `within` and `max_gap` as spans of the data's own time."""

import math
import re
from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from tusq.data.amounts import is_number, to_decimal
from tusq.data.answer import WindowKeywords
from tusq.data.limits import MAX_INT64
from tusq.data.option import boolean, positive
from tusq.data.timeline import Timeline, Window
from tusq.errors import InputError, shown

Span = int | float | Decimal | Fraction | str | timedelta | np.timedelta64
# As the default of a window's keyword, it leaves the value to the call. None is no limit.
Auto = Literal["auto"]

_SECONDS = {
    spelling: seconds
    for spellings, seconds in (
        ("ms millisecond milliseconds", Fraction(1, 1000)),
        ("s sec secs second seconds", Fraction(1)),
        ("min mins minute minutes", Fraction(60)),
        ("h hr hrs hour hours", Fraction(3600)),
        ("d day days", Fraction(86_400)),
        ("w wk week weeks", Fraction(604_800)),
    )
    for spelling in spellings.split()
}
_NUMPY_SECONDS = {
    **{unit: _SECONDS[name] for unit, name in zip("WDhm", ("w", "d", "h", "min"), strict=True)},
    **{f"{prefix}s": Fraction(1, 1000**n) for n, prefix in enumerate(["", *"munpfa"])},
}
_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)"
_PART = rf"({_NUMBER})\s*+([a-z]++)\s*+"
_EXAMPLES = "90s, 45min, 12h, 30d or 2w"


def _amount(name: str, value: Any) -> Fraction:
    return positive(name, value) if value else Fraction(0)


def _seconds_of_text(name: str, text: str) -> Fraction:
    parts = re.findall(_PART, text)
    for _, unit in parts:
        if unit not in _SECONDS:
            advice = f"Write it like {_EXAMPLES}"
            if re.fullmatch(r"m|mo|mon|months?|q|quarters?|y|yrs?|years?", unit):
                advice = "Write min for minutes, and months or years in days: 45min, 30d, 365d"
            raise InputError(f"{name} cannot be measured in {shown(unit)}. {advice}")
    return sum((_amount(name, Decimal(n)) * _SECONDS[unit] for n, unit in parts), Fraction(0))


def _seconds_of_delta(value: timedelta | np.timedelta64) -> Fraction | None:
    if isinstance(value, np.timedelta64):
        unit, step = np.datetime_data(value.dtype)
        if np.isnat(value) or unit not in _NUMPY_SECONDS:
            return None
        return int(value.astype(np.int64)) * step * _NUMPY_SECONDS[unit]
    nanoseconds = 1000 * value.microseconds + getattr(value, "nanoseconds", 0)  # pandas has them
    return value.days * 86_400 + value.seconds + Fraction(nanoseconds, 10**9)


def _measured(name: str, value: Any) -> tuple[Fraction, bool]:
    """How long a span is, and whether that is in seconds rather than a plain number."""
    # NumPy's timedelta passes for an integer, so it goes first.
    if isinstance(value, timedelta | np.timedelta64):
        seconds = _seconds_of_delta(value)
        if seconds is not None and seconds >= 0:
            return seconds, True
    elif isinstance(value, str):
        text = value.strip().lower()
        if re.fullmatch(rf"{_NUMBER}(?:e[-+]?[0-9]{{1,4}})?", text):
            return _amount(name, Decimal(text)), False
        if re.fullmatch(rf"(?:{_PART})++", text):
            return _seconds_of_text(name, text), True
    elif is_number(value) and value >= 0:
        return _amount(name, value), False
    raise InputError(
        f"{name} must be a span of 0 or more, not {shown(value)}. Give a plain number for "
        f"positions and numbered steps, and for dates a timedelta or text such as {_EXAMPLES}"
    )


def _whole_units(name: str, value: object, timeline: Timeline) -> int | None:
    if value is None:
        return None
    length, is_duration = _measured(name, value)
    if timeline.kind == "lost":
        raise InputError(
            f"{name} needs times, and this database was stored by a release that kept none. "
            "Read the data again from its source"
        )
    if timeline.kind == "dates" and not is_duration:
        number = f"{float(length):g}" if length < 10**6 else "30"
        raise InputError(
            f"the data is ordered by dates, so {name} needs a unit: for {number} days, write "
            f'{name}="{number}d" (--{name.replace("_", "-")} {number}d). '
            "The units are s, min, h, d and w"
        )
    if timeline.kind != "dates" and is_duration:
        unit = "itemsets" if timeline.kind == "positions" else "the units of its order column"
        raise InputError(
            f"the data has no dates, so {name} cannot be {shown(value)}. Give a plain number of "
            f"{unit}, or read a table with a column of dates as its order"
        )
    # Timestamps are whole numbers, so a fraction lets nothing more through.
    return min(math.floor(length * 10**timeline.scale), MAX_INT64)


def window_of(
    timeline: Timeline, within: object = None, max_gap: object = None, contiguous: object = False
) -> Window:
    """Checks the three keywords as the user gave them."""
    return Window(
        _whole_units("within", within, timeline),
        _whole_units("max_gap", max_gap, timeline),
        boolean("contiguous", contiguous),
    )


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _plain_span(name: str, value: object) -> str | int:
    if isinstance(value, str):
        return value
    length, is_duration = _measured(name, value)
    if is_duration:
        return f"{to_decimal(length):f}s"
    return int(length) if length.denominator == 1 else f"{to_decimal(length):f}"


def window_keywords(
    within: object = None, max_gap: object = None, contiguous: object = False
) -> WindowKeywords:
    """Those that set a limit, as builtins that mean the same."""
    spans = {"within": within, "max_gap": max_gap}
    given = [(name, _plain_span(name, span)) for name, span in spans.items() if span is not None]
    return (*given, *[("contiguous", True)] * boolean("contiguous", contiguous))


def kept_or_given(
    timeline: Timeline, kept: WindowKeywords, **given: object
) -> tuple[Window, WindowKeywords]:
    """The window that a pattern has kept, unless any of the three keywords is not "auto"."""
    if chosen := {name: value for name, value in given.items() if not is_auto(value)}:
        return window_of(timeline, **chosen), window_keywords(**chosen)
    try:
        return window_of(timeline, **dict(kept)), kept
    except InputError as error:
        raise InputError(
            f"the pattern keeps the window that it was found with, but {error}. "
            "For no window, pass within=None"
        ) from None


def session_gap_of(timeline: Timeline, value: object) -> int:
    if timeline.kind == "positions":
        raise InputError(
            "session_gap measures pauses, but this data has no times. Read a table with one column "
            "of dates or numbers as its order, or leave session_gap out"
        )
    return _whole_units("session_gap", value, timeline) or 0


def window_in(timeline: Timeline, keywords: Mapping[str, Any]) -> Window:
    """The window that some keywords of a query ask for."""
    return window_of(timeline, **{key: keywords[key] for key in Window._fields if key in keywords})
