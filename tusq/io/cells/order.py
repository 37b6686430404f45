"""The order from several columns: one moment from its parts, or else each column in turn."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.errors import InputError, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, first_rows, groups
from tusq.io.cells.keys import Key, key_of
from tusq.io.cells.times import Moments, ranks_of

DATE_PARTS = ("year", "quarter", "month", "week", "day", "weekday")
CLOCK_PARTS = {"hour": 3600, "minute": 60, "second": 1}
_DAYS_ZERO = (-25_569, -25_568, -25_567, -24_107, 0)  # about 1900-01-01; 1904-01-01; 1970-01-01


def as_clock(values: Moments | Amounts | Int64s, header: str) -> Moments | None:
    """The times of day that they are, also as fractions of a day, or as digits such as 930."""
    if isinstance(values, Moments):
        if values.form == "time of day":
            return values
        # A workbook gives a time of day the date of its day 0, and a frame may hold a duration.
        days = values.wall_seconds // DAY
        is_clock = not np.ptp(days) and days[0] in _DAYS_ZERO
        return values.later(-days * DAY)._replace(form="time of day") if is_clock else None
    if not isinstance(values, Amounts) or not is_named("clock", header):
        return None
    numbers = values.floats()
    if numbers.min() >= 0 and numbers.max() < 1:
        return Moments.of(np.rint(numbers * DAY), "time of day")
    digits = numbers if numbers.max() > 2400 else numbers * 100
    hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
    if numbers.max() < 100 or (numbers % 1).any() or max(minutes.max(), seconds.max()) > 59:
        return None
    is_clock = hours.min() >= 0 and hours.max() <= 24
    return Moments.of(hours * 3600 + minutes * 60 + seconds, "time of day") if is_clock else None


def _row_values(column: Column, reading: Reading) -> Moments | Amounts | Int64s:
    """A time of day that is missing counts as midnight."""
    if not len(column.values):
        return Moments.of(np.zeros(len(column.codes)), "time of day")
    values = key_of(column, reading).values
    if (clock := as_clock(values, column.header)) is not None:
        wall, utc, nanoseconds = (np.append(each, 0)[column.codes] for each in clock[:3])
        return Moments(wall, utc, nanoseconds, "time of day")
    if not column.is_filled.all():
        where = column.locate(int(column.is_filled.argmin()))
        raise InputError(f"{where}: column {shown(column.header)} is empty. Fill it in")
    return values.take(column.codes)


def _day(values: dict[int, Any], parts: dict[str, int]) -> tuple[Moments | None, list[int]]:
    """Each row's midnight, from a date or a year and a month, and the columns that give it."""
    for index, each in values.items():
        if (
            isinstance(each, Moments)
            and each.form == "date"
            and not (each.wall_seconds % DAY).any()
        ):
            return each, [index]
    used = {part: parts[part] for part in ("year", "month", "day") if part in parts}
    if not used.keys() >= {"year", "month"}:
        return None, []
    numbers = {"day": 1} | {part: values[index].floats() for part, index in used.items()}
    dates = pd.to_datetime(pd.DataFrame(numbers), errors="coerce").to_numpy().astype("M8[s]")
    is_whole = not np.isnat(dates).any() and not parts.keys() & {"week", "weekday"}
    return Moments.of(dates) if is_whole else None, [*used.values()]


def _with_moment(values: dict[int, Any], parts: dict[str, int]) -> dict[int, Any]:
    """The columns' values by index, with one moment in place of those that are its parts."""
    day, used = _day(values, parts)
    if day is None:
        return values
    clocks = [index for index, each in values.items() if getattr(each, "form", "") == "time of day"]
    for clock in map(values.__getitem__, clocks[:1]):
        wall, utc = day.wall_seconds + clock.wall_seconds, day.utc_seconds + clock.utc_seconds
        day, used = Moments(wall, utc, clock.nanoseconds), used + clocks[:1]
    for part in () if clocks else takewhile(parts.__contains__, CLOCK_PARTS):
        seconds = (values[parts[part]].floats() * CLOCK_PARTS[part]).astype(np.int64)
        day, used = day.later(seconds), [*used, parts[part]]
    return {index: each for index, each in values.items() if index not in used} | {min(used): day}


def read_order(columns: Sequence[Column], rows: Any, reading: Reading) -> Key:
    """What these rows sort by. The work is done once for each distinct set of cells."""
    if len(columns) == 1:
        return key_of(columns[0].take(rows), reading)
    firsts = first_rows(codes := groups(column.codes[rows] for column in columns))
    later, units = (
        replace(reading, period=None, since=None, until=None),
        (*DATE_PARTS, *CLOCK_PARTS),
    )
    values = {
        index: _row_values(column.take(rows[firsts]), later if index else reading)
        for index, column in enumerate(columns)
    }
    numbered = [index for index, each in values.items() if isinstance(each, Amounts)]
    parts = {unit: at for unit in units for at in numbered if is_named(unit, columns[at].header)}
    first, *others = (each for _, each in sorted(_with_moment(values, parts).items()))
    ties = None
    for each in others:
        ranks = Key(each, np.arange(len(firsts))).times(Reading()).ranks.astype(np.int64)
        ties = ranks if ties is None else ranks_of(ties << 32 | ranks)
    return Key(first, codes, ties)
