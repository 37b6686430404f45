"""The order column: numbers or dates, never compared as text."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.errors import shown
from tusq.io.table.calendar import day_number, needs_day_order
from tusq.io.table.model import Column, is_text, matches, to_numpy
from tusq.io.table.numbers import distinct_amounts
from tusq.io.table.times import Moments, Times, ranks_of, times_of_numbers

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_NUMBER = r"[-+]?(\d+([.,]\d+)?|\d{1,3}([., ]\d{3})+([.,]\d+)?)([eE][-+]?\d+)?"
_MOMENT = (
    r"(?is)^(?P<date>.*?)(?:(?:^|[\s,T]+|\s+at\s+)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9})\d*)?)?[\s\x{202f}]*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?)?$"
)
_NOT_A_DATE = "is not a number or a date like those around it. Write it like 2024-01-31 14:30"


def _from_stored(values: Any) -> Moments:
    if pa.types.is_date(values.type):
        values = values.cast(pa.timestamp("ms"))
    per_second = _PER_SECOND[values.type.unit]
    seconds, parts = np.divmod(to_numpy(values.cast(pa.int64())), per_second)
    wall = to_numpy(pc.local_timestamp(values).cast(pa.int64())) // per_second
    return Moments(wall, seconds, parts * (10**9 // per_second))


def _clock(column: Column, fields: dict[str, Any]) -> Moments:
    """The time of day of each value."""

    def number(name: str) -> Int64s:
        digits: Int64s = to_numpy(pc.utf8_lpad(fields[name], 1, "0").cast(pa.int64()))
        return digits

    hours, minutes, seconds = number("hour"), number("minute"), number("second")
    has_half = matches(fields["half"], ".")
    is_wrong = (hours > np.where(has_half, 12, 24)) | (minutes > 59) | (seconds > 60)
    if is_wrong.any():
        raise column.refusal(is_wrong, _NOT_A_DATE)
    hours = np.where(has_half, hours % 12 + 12 * matches(fields["half"], "[pP]"), hours)
    wall = hours * 3600 + minutes * 60 + seconds
    zone = number("zone_hours") * 3600 + number("zone_minutes") * 60
    nanoseconds = to_numpy(pc.utf8_rpad(fields["fraction"], 9, "0").cast(pa.int64()))
    return Moments(wall, wall - np.where(matches(fields["sign"], "-"), -zone, zone), nanoseconds)


def _from_text(column: Column, options: Mapping[str, Any], notes: list[str]) -> Moments:
    parts = pc.extract_regex(column.values, _MOMENT)
    fields = dict(zip((field.name for field in parts.type), parts.flatten(), strict=True))
    clock = _clock(column, fields)
    coded = pc.dictionary_encode(fields["date"])
    dates, date_of = coded.dictionary.to_pylist(), to_numpy(coded.indices)
    if dates == [""]:  # times of day alone
        return clock._replace(form="time of day")

    # Each way of reading day and month gives keys, or fails on some values.
    keys, failures, readings = {}, {}, {}
    for is_day_first in (
        (True, False) if options.get("dayfirst") is None else (options["dayfirst"],)
    ):
        days = np.array([day_number(text, is_day_first) for text in dates], float)[date_of]
        if np.isnan(days).any():
            failures[is_day_first] = np.isnan(days)
            continue
        midnight = days.astype(np.int64) * DAY
        moments = Moments(clock.wall_seconds + midnight, clock.utc_seconds + midnight, clock[2])
        keys[is_day_first] = ranks_of(moments.floored(options.get("period")).keys())
        readings[is_day_first] = moments
    if not keys:
        raise column.refusal(min(failures.values(), key=np.count_nonzero), _NOT_A_DATE)
    return readings[_choose_day_order(column, keys, dates, date_of, notes)]


def _choose_day_order(
    column: Column, keys: dict[bool, Int64s], dates: list[str], date_of: Any, notes: list[str]
) -> bool:
    is_open = np.array([needs_day_order(text) for text in dates])
    spelled_so = [text for text in dates if needs_day_order(text)]
    if any(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in spelled_so):
        notes.append(f"took the last number of dates like {shown(spelled_so[0])} for the year")
    if len(keys) == 1 or np.array_equal(keys[True], keys[False]):
        return next(iter(keys))
    if all("." in text for text in spelled_so):  # no country writes month.day.year
        notes.append(
            f"read dates like {shown(spelled_so[0])} day first; dayfirst=False changes that"
        )
        return True
    raise column.refusal(
        is_open[date_of],
        "may have the day or the month first, and no date in the column settles it. "
        "Pass dayfirst=True or False (--dayfirst or --no-dayfirst)",
    )


def _distinct_times(column: Column, options: Mapping[str, Any], notes: list[str]) -> Times:
    values, period = column.values, options.get("period")
    if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
        return _from_stored(values).times(period)
    if pa.types.is_duration(values.type):
        stamps = values.cast(pa.int64()).cast(pa.timestamp(values.type.unit))
        return _from_stored(stamps)._replace(form="duration").times(period)
    if pa.types.is_time(values.type):
        column = replace(column, values=values.cast(pa.string()))
        return _from_text(column, options, notes).times(period)
    if is_text(values) and not matches(values, _NUMBER).all():
        try:  # ISO 8601, the usual case, needs no regular expression
            return _from_stored(values.cast(pa.timestamp("us"))).times(period)
        except pa.ArrowInvalid:
            return _from_text(column, options, notes).times(period)

    if period is None and pa.types.is_floating(values.type):
        floats = to_numpy(values.cast(pa.string()).cast(pa.float64()))
        return times_of_numbers(Amounts(floats, None), notes)
    numbers = distinct_amounts(column, options.get("decimal"), [], notes)
    if period is None:
        return times_of_numbers(numbers, notes)
    is_plain_number = (numbers.values < 10**7) | (numbers.values >= 10**8) | (numbers.scale != 0)
    if is_plain_number.any():
        raise column.refusal(
            is_plain_number, "is a number, but period needs dates. Convert it, or leave period out"
        )
    compact_dates = pa.array(numbers.values).cast(pa.string())
    return _from_text(replace(column, values=compact_dates), options, notes).times(period)


def read_times(column: Column, options: Mapping[str, Any], notes: list[str]) -> Times:
    return _distinct_times(column, options, notes).take(column.codes)
