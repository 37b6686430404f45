"""The order from several columns: one moment from its parts, or else each column in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.errors import InputError, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, first_rows, groups
from tusq.io.cells.keys import Key, key_of, overrules, part_numbers
from tusq.io.cells.numbers import Floats
from tusq.io.cells.times import Moments, ranks_of

# The parts of a moment, the coarsest first, with the values that each may have.
PARTS = {
    "year": (0, 9999), "quarter": (1, 4), "month": (1, 12), "week": (0, 53), "day": (1, 366),
    "weekday": (0, 7), "hour": (0, 24), "minute": (0, 59), "second": (0, 60),
}  # fmt: skip
CLOCK_PARTS = {"hour": 3600, "minute": 60, "second": 1}
_DAYS_ZERO = (-25_569, -25_568, -25_567, -24_107, 0)  # about 1900-01-01; 1904-01-01; 1970-01-01


def fits(part: str, numbers: Floats) -> bool:
    low, high = PARTS[part]
    return bool(((numbers >= low) & (numbers <= high) & (numbers % 1 == 0)).all())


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
    is_clock = fits("hour", hours) and fits("minute", minutes) and fits("minute", seconds)
    if not is_clock or numbers.max() < 100:
        return None
    return Moments.of(hours * 3600 + minutes * 60 + seconds, "time of day")


def _first_days(months_since_1970: Int64s) -> Int64s:
    return months_since_1970.astype("M8[M]").astype("M8[D]").astype(np.int64)


def _first_monday(januaries: Int64s) -> Int64s:
    """Of the week that holds 4 January, as ISO 8601 counts."""
    fourth = _first_days(januaries) + 3
    return fourth - (fourth + 3) % 7


def _calendar_days(parts: Mapping[str, Int64s]) -> Int64s | None:
    """Days since 1970, if the parts of a date make one."""
    if "year" not in parts or len(parts) == 1:
        return None
    years = np.where(parts["year"] < 100, (parts["year"] - 69) % 100 + 1969, parts["year"])
    first, length, ones = (years - 1970) * 12, 12, np.ones_like(years)
    days = parts.get("day", ones)
    if "week" in parts and days.max() <= 7:
        weekdays = parts.get("weekday", days)
        found = _first_monday(first) + 7 * parts["week"] - 7 + weekdays - min(weekdays.min(), 1)
        is_iso = parts["week"].min() > 0 and (found < _first_monday(first + 12)).all()
        return found if is_iso and ("month" not in parts or parts["week"].max() > 6) else None
    if "month" in parts and days.max() <= 31:
        first, length = first + parts["month"] - 1, 1
    elif "day" not in parts:
        first = first + 3 * parts.get("quarter", ones) - 3
    found = _first_days(first) + days - 1
    is_whole = "day" in parts or "weekday" not in parts
    return found if is_whole and (found < _first_days(first + length)).all() else None


def _parts(columns: Sequence[Column]) -> dict[str, tuple[int, Int64s]]:
    """For each part that a header names: its column's index, and each row's number."""
    found: dict[str, tuple[int, Int64s]] = {}
    for index, column in enumerate(columns):
        for part in [each for each in PARTS if is_named(each, column.header)][:1]:
            numbers = part_numbers(column.distinct(), part)
            # A fiscal year's months have an order of their own.
            if fits(part, numbers) and column.is_filled.all() and not overrules(column, numbers):
                found.setdefault(part, (index, numbers.astype(np.int64)[column.codes]))
    return found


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


def _with_moment(values: dict[int, Any], found: Mapping[str, tuple[int, Int64s]]) -> dict[int, Any]:
    """The columns' values by index, with one moment in place of those that are its parts."""
    moments = {index: each for index, each in values.items() if isinstance(each, Moments)}
    dates = [i for i, each in moments.items() if each.form == "date"]
    dates = [i for i in dates if not (moments[i].wall_seconds % DAY).any()]
    clocks = [i for i, each in moments.items() if each.form == "time of day"]
    calendar = {part: each for part, (_, each) in found.items() if part not in CLOCK_PARTS}
    if dates:
        day, used = moments[dates[0]], dates[:1]
        is_months = np.array_equal(day.floor("month").wall_seconds, day.wall_seconds)
        if is_months and "day" in found and calendar["day"].max() <= 31:
            day, used = day.later((calendar["day"] - 1) * DAY), [*used, found["day"][0]]
    elif (days := _calendar_days(calendar)) is not None:
        day, used = Moments.of(days * DAY), [found[part][0] for part in calendar]
    else:
        return values
    if clocks:
        clock, used = moments[clocks[0]], [*used, clocks[0]]
        wall, utc = day.wall_seconds + clock.wall_seconds, day.utc_seconds + clock.utc_seconds
        day = Moments(wall, utc, clock.nanoseconds)
    for part in () if clocks else takewhile(found.__contains__, CLOCK_PARTS):
        day, used = day.later(found[part][1] * CLOCK_PARTS[part]), [*used, found[part][0]]
    return {index: each for index, each in values.items() if index not in used} | {min(used): day}


def read_order(columns: Sequence[Column], rows: Any, reading: Reading) -> Key:
    """What these rows sort by. The work is done once for each distinct set of cells."""
    if len(columns) == 1:
        return key_of(columns[0].take(rows), reading)
    codes = groups(column.codes[rows] for column in columns)
    columns = [column.take(rows[first_rows(codes)]) for column in columns]
    found, later = _parts(columns), replace(reading, period=None, since=None, until=None)
    values: dict[int, Any] = {index: Amounts(numbers) for index, numbers in found.values()}
    for index in set(range(len(columns))) - values.keys():
        values[index] = _row_values(columns[index], later if index else reading)
    first, *others = (each for _, each in sorted(_with_moment(values, found).items()))
    ties, distinct = None, np.arange(len(columns[0].codes))
    for each in others:
        ranks = Key(each, distinct).times(Reading()).ranks.astype(np.int64)
        ties = ranks if ties is None else ranks_of(ties << 32 | ranks)
    return Key(first, codes, ties)
