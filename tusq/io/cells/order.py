"""The order, from one column or several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY, Timeline
from tusq.errors import InputError, counted, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells import parts
from tusq.io.cells.column import Column
from tusq.io.cells.ids import id_key
from tusq.io.cells.keys import Key, key_of, overrules
from tusq.io.cells.times import Moments, Times, ranks_of

Parts = Mapping[str, tuple[int, Int64s]]  # for each part, its column's index and each row's number


def _has_own_order(column: Column, part: str) -> bool:
    """As the months of a fiscal year do."""
    distinct = replace(column, codes=np.arange(len(column.values), dtype=np.int32))
    return column.is_ranked and overrules(column, parts.part_numbers(distinct, part))


def _calendar_parts(columns: Sequence[Column]) -> Parts:
    found: dict[str, tuple[int, Int64s]] = {}
    unnamed = iter(("year", "month", "day", "hour", "minute", "second"))
    for index, column in enumerate(columns):
        part = next((each for each in parts.RANGES if is_named(each, column.header)), None)
        if part is None and column.header.isdigit() and len(columns) > 2:  # with no header row
            part = next(unnamed, None) if len(found) == index else None
        if part is None or part in found:
            continue
        numbers = parts.part_numbers(column, part)
        is_sure = part != "year" or not column.header.isdigit() or numbers.min() >= 1900
        if is_sure and parts.fits(part, numbers) and not _has_own_order(column, part):
            found[part] = index, numbers.astype(np.int64)
    return found


def _as_clock(column: Column, key: Key) -> Moments | None:
    if isinstance(key.values, Moments):
        return parts.clock_of_moments(key.values)
    if isinstance(key.values, Amounts) and is_named("clock", column.header):
        return parts.clock_of_numbers(key.values.floats())
    return None


def _key(column: Column, reading: Reading, *, is_first: bool) -> Key:
    try:
        return key_of(column, reading, is_first=is_first)
    except InputError:
        if (key := id_key(column, reading)) is None:
            raise
        return key


def _gapless_key(column: Column, rows: Int64s, reading: Reading, *, is_first: bool) -> Key:
    """A time of day that is missing counts as midnight."""
    is_filled = column.is_filled[rows]
    if is_filled.all():
        return _key(column.take(rows), reading, is_first=is_first)
    reading.note(
        f"put {counted(int((~is_filled).sum()), 'row')} with no {shown(column.header)} at the "
        "start of the day"
    )
    codes = np.zeros(len(rows), np.int64)
    if not is_filled.any():
        return Key(Moments.of(codes[:1], "time of day"), codes)
    key = key_of(column.take(rows[is_filled]), reading, is_first=False)
    if (clock := _as_clock(column, key)) is None:
        raise column.gap(int(rows[is_filled.argmin()]), int((~is_filled).sum()))
    codes[is_filled] = key.codes + 1
    wall, utc, nanoseconds = (np.append(0, each) for each in clock[:3])
    return Key(Moments(wall, utc, nanoseconds, "time of day"), codes)


def read_keys(columns: Sequence[Column], rows: Int64s, reading: Reading) -> list[Key]:
    """What to sort these rows by, in turn. Parts of a date or time become one key."""
    if len(columns) == 1:
        return [_key(columns[0].take(rows), reading, is_first=True)]
    found = _calendar_parts([replace(column, codes=column.codes[rows]) for column in columns])
    numbers = dict(found.values())
    keys = {
        index: Key(Amounts(numbers[index]), np.arange(len(rows)))
        if index in numbers
        else _gapless_key(column, rows, reading, is_first=index == 0)
        for index, column in enumerate(columns)
    }
    moment, used = _joined_moment(columns, keys, found)
    if moment is not None:
        keys = {index: key for index, key in keys.items() if index not in used}
        keys[min(used)] = Key(moment, np.arange(len(rows)))
    return [keys[index] for index in sorted(keys)]


def _day_part(keys: Mapping[int, Key], found: Parts) -> tuple[Moments | None, set[int]]:
    """Each row's midnight, and the indices of the columns that it stands for."""
    calendar = {part: each for part, (_, each) in found.items() if part not in parts.CLOCK_PARTS}
    for index, (values, codes) in keys.items():
        if not isinstance(values, Moments) or parts.clock_of_moments(values) is not None:
            continue
        if values.form == "date" and not (values.wall_seconds % DAY).any():
            is_months = np.array_equal(values.floor("month").wall_seconds, values.wall_seconds)
            if is_months and "day" in calendar and calendar["day"].max() <= 31:
                days = values.take(codes).later((calendar["day"] - 1) * DAY)
                return days, {index, found["day"][0]}
            return values.take(codes), {index}
    if (dated := parts.calendar_days(calendar)) is None:
        return None, set()
    return Moments.of(dated[0] * DAY), {found[part][0] for part in dated[1] if part in found}


def _clock_part(
    columns: Sequence[Column], keys: Mapping[int, Key], found: Parts
) -> tuple[Moments | None, set[int]]:
    """Each row's time of day, and the indices of the columns that it stands for."""
    for index, key in keys.items():
        if (clock := _as_clock(columns[index], key)) is not None:
            return clock.take(key.codes), {index}
    units = list(takewhile(found.__contains__, parts.CLOCK_PARTS))
    if not units:
        return None, set()
    seconds = np.sum([found[unit][1] * parts.CLOCK_PARTS[unit] for unit in units], axis=0)
    return Moments.of(seconds, "time of day"), {found[unit][0] for unit in units}


def _joined_moment(
    columns: Sequence[Column], keys: Mapping[int, Key], found: Parts
) -> tuple[Moments | None, set[int]]:
    day, of_day = _day_part(keys, found)
    clock, of_clock = _clock_part(columns, keys, found)
    if day is None or clock is None:
        return (clock, of_clock) if day is None else (day, of_day)
    wall, utc = day.wall_seconds + clock.wall_seconds, day.utc_seconds + clock.utc_seconds
    return Moments(wall, utc, clock.nanoseconds), of_day | of_clock


def times_of(keys: Sequence[Key], header: str, reading: Reading) -> Times:
    """A period merges all that the later keys would part."""
    first, *others = keys
    if reading.period is not None and not isinstance(first.values, Moments):
        raise InputError(
            f"{header} holds no dates, but period needs dates. Convert it, or leave period out"
        )
    times = first.times(reading)
    if not others:
        return times
    instants = times.instants
    for key in others:
        instants = ranks_of(instants.astype(np.int64) << 32 | key.times(Reading()).ranks)
    if reading.period:
        return times._replace(instants=instants)
    return Times(instants, instants, Timeline())
