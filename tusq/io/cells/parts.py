"""One moment from its parts: a date and a time, or a year, a month and a day."""

from collections.abc import Mapping

import numpy as np

from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.io.cells.calendar import WEEKDAYS, month_number
from tusq.io.cells.column import Column, is_text
from tusq.io.cells.numbers import Floats, rough_numbers
from tusq.io.cells.times import Moments

# The coarsest first, with the values that each may have.
RANGES = {
    "year": (0, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (0, 53),
    "day": (1, 366),
    "weekday": (0, 7),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_DAYS_ZERO = (-25_569, -25_568, -25_567, -24_107, 0)  # about 1900-01-01; 1904-01-01; 1970-01-01
CLOCK_PARTS = {"hour": 3600, "minute": 60, "second": 1}


def part_numbers(column: Column, part: str) -> Floats:
    """For each row, from digits or from a name such as March, Monday or Q1. NaN for the rest."""
    if not is_text(column.values) or len(column.values) > 1000:
        return rough_numbers(column)
    if part in ("quarter", "week"):
        column = column.substitute(r"(?i)^(q|qtr|w|wk|kw|week) ?", "")
    texts = column.values.to_pylist()
    named: list[int | None] = [None] * len(texts)
    if part == "month":
        named = list(map(month_number, texts))
    elif part in ("day", "weekday"):
        days = {name: number for number, name in enumerate(WEEKDAYS, 1)}
        named = [days.get(text[:3].lower()) for text in texts]
    numbers = rough_numbers(column)
    return np.where(np.isnan(numbers), np.array([*named, None], float)[column.codes], numbers)


def fits(part: str, numbers: Floats) -> bool:
    low, high = RANGES[part]
    return bool(((numbers >= low) & (numbers <= high) & (numbers % 1 == 0)).all())


def _first_days(months_since_1970: Int64s) -> Int64s:
    return months_since_1970.astype("M8[M]").astype("M8[D]").astype(np.int64)


def _mondays(years: Int64s, weeks: Int64s) -> Int64s:
    def first_monday(year: Int64s) -> Int64s:  # of the week that holds 4 January
        fourth = _first_days((year - 1970) * 12) + 3
        return fourth - (fourth + 3) % 7

    mondays = first_monday(years) + 7 * (weeks - 1)
    if weeks.min() > 0 and (mondays < first_monday(years + 1)).all():
        return mondays
    # Not ISO weeks. These are counted from 1 January, so that none runs into the next year.
    elapsed = 7 * (weeks - 1) if weeks.min() > 0 else np.clip(7 * weeks - 6, 0, 364)
    return _first_days((years - 1970) * 12) + elapsed


def calendar_days(parts: Mapping[str, Int64s]) -> tuple[Int64s, list[str]] | None:
    """Days since 1970 and the parts that they stand for, if these parts make dates."""
    if "year" not in parts:
        return None
    years = np.where(parts["year"] < 100, (parts["year"] - 69) % 100 + 1969, parts["year"])
    januaries = (years - 1970) * 12
    if "day" in parts and "month" in parts and parts["day"].max() <= 31:
        months = januaries + parts["month"] - 1
        days = _first_days(months) + parts["day"] - 1
        return (days, list(parts)) if (days < _first_days(months + 1)).all() else None
    if "day" in parts and (parts["day"].max() > 31 or not {"week", "quarter"} & parts.keys()):
        days = _first_days(januaries) + parts["day"] - 1
        return (days, list(parts)) if (days < _first_days(januaries + 12)).all() else None
    if "week" in parts and ("month" not in parts or parts["week"].max() > 6):
        mondays = _mondays(years, parts["week"])
        weekdays = parts.get("weekday", parts.get("day"))
        if weekdays is None or weekdays.max() > 7:
            return mondays, [part for part in parts if part != "day"]
        return mondays + weekdays - min(int(weekdays.min()), 1), list(parts)
    if "month" in parts:
        return _first_days(januaries + parts["month"] - 1), ["year", "quarter", "month"]
    if "quarter" in parts:
        return _first_days(januaries + 3 * parts["quarter"] - 3), ["year", "quarter"]
    return None


def clock_of_numbers(numbers: Floats) -> Moments | None:
    """From a fraction of a day, or digits such as 930 and 093000."""
    if numbers.min() >= 0 and numbers.max() < 1:
        return Moments.of(np.rint(numbers * DAY), "time of day")
    if numbers.min() < 0 or numbers.max() < 100 or (numbers % 1).any():
        return None
    digits = numbers if numbers.max() > 2400 else numbers * 100
    hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
    if hours.max() > 24 or minutes.max() > 59 or seconds.max() > 59:
        return None
    return Moments.of(hours * 3600 + minutes * 60 + seconds, "time of day")


def clock_of_moments(moments: Moments) -> Moments | None:
    """A workbook gives a time of day the date of its day 0, and a frame may hold a duration."""
    days = moments.wall_seconds // DAY
    if moments.form == "time of day":
        return moments
    if np.ptp(days) or days[0] not in _DAYS_ZERO:
        return None
    return moments.later(-days * DAY)._replace(form="time of day")
