"""Which column says when, or which several together: the day, then the time of day, then a step."""

from itertools import takewhile
from typing import Any

import numpy as np

from tusq.data.timeline import DAY
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, n_groups
from tusq.io.cells.fields import Columns, Field, Fields, codes_of
from tusq.io.cells.keys import key_of
from tusq.io.cells.order import CLOCK_PARTS, DATE_PARTS, as_clock
from tusq.io.cells.times import Moments

DATED = ("moment", "date")
FIRST_WORKING_HOUR = 600  # as digits. Less may as well be the seconds spent on a page


def _read(column: Column) -> Any:
    """Each row's value, under whichever order of day and month fits. None if neither does."""
    for is_day_first in (True, False):
        try:
            return key_of(column, Reading(dayfirst=is_day_first)).values.take(column.codes)
        except InputError:
            pass
    return None


def kind_of(field: Field) -> str | None:
    """A "moment", "date", "clock" or "number". One bad cell does not rule a column out."""
    column = (field.head or field.cells).without_gaps()
    ends = (_read(column.take([row])) for row in (0, -1) if len(column.codes))
    if (end := next((each for each in ends if each is not None), None)) is None:
        return None
    values = end if (whole := _read(column)) is None else whole
    is_timed = isinstance(values, Moments) and values.form != "duration"
    if as_clock(values, field.header) is not None:
        is_early = not is_timed and 1 <= np.nan_to_num(field.numbers()).max() < FIRST_WORKING_HOUR
        return "number" if is_early else "clock"
    return "number" if not is_timed else "moment" if (values.wall_seconds % DAY).any() else "date"


def _is_on_the_day(finer: Field, date: Field) -> bool:
    """Whether it has the date's own days, give or take a zone."""
    if not finer.head or not date.head or not finer.head.is_filled[date.head.is_filled].all():
        return False
    rows = np.flatnonzero(date.head.is_filled)
    stamps, dates = _read(finer.head.take(rows)), _read(date.head.take(rows))
    if stamps is None or dates is None:
        return False
    past_noon = abs(stamps.wall_seconds - dates.wall_seconds - DAY // 2)
    return bool((past_noon <= DAY).mean() >= 0.95 and (past_noon <= DAY // 2).mean() >= 0.5)


def _splits(coarse: Fields, finer: Fields) -> bool:
    """Whether some rows that are alike in the coarse columns differ in the finer."""
    return n_groups(*codes_of(coarse + finer)) > n_groups(*codes_of(coarse))


def _calendar(parts: dict[str, Field]) -> Fields:
    """The parts of a date that are needed, the coarsest first."""

    def most(part: str) -> float:
        return float(np.nan_to_num(parts[part].numbers()).max())

    if "day" in parts:  # of a year, of a month, or of a week
        needs_week = "month" not in parts or most("day") <= 7
        wanted = ["day"] if most("day") > 31 else ["month", *["week"] * needs_week, "day"]
    elif "week" in parts:  # of a month, or of a year
        wanted = [*["month"] * (most("week") <= 6), "week", "weekday"]
    else:
        wanted = ["month" if "month" in parts else "quarter"]
    found = tuple(parts[part] for part in ("year", *wanted) if part in parts)
    return found if parts.keys() & wanted else ()


def _day(kinds: dict[Field, str | None], parts: dict[str, Field]) -> Fields:
    """A date, or a timestamp of the same day, or a date's parts, or a count of days."""
    dated = [field for field, kind in kinds.items() if kind in DATED]
    if not dated:
        counts = tuple(f for f, kind in kinds.items() if kind == "number" and "date" in f.word)
        return counts[:1] or _calendar(parts)
    date = min(dated, key=lambda field: field.is_a("month", "week", "quarter"))
    if date.is_a("month") and "day" in parts:
        return date, parts["day"]
    finer = (f for f in dated if kinds[date] == "date" != kinds[f] and _is_on_the_day(f, date))
    return (next(finer, date),)


def guess_order(columns: Columns, free: list[Field], who: Fields, *, is_sales: bool) -> Fields:
    """Empty if no column will do. An hour with no day is no time."""
    named = [field for field in columns.named("order") if field in free]
    units = (*DATE_PARTS, *CLOCK_PARTS)
    parts = {unit: f for unit in units for f in columns.named(unit)[::-1] if f in free}
    if named and len(parts) == 1 and any(field.is_a("no sure part") for field in parts.values()):
        parts = {}
    kinds = {field: kind_of(field) for field in (*named, *parts.values())}  # the surest first
    usable = {f for f in kinds if kinds[f] == "number" and (f in named or f.is_filled.mean() > 0.9)}
    parts = {unit: field for unit, field in parts.items() if field in usable}
    clocks = tuple(field for field, kind in kinds.items() if kind == "clock")
    numbers = [field for field in named if kinds[field] == "number" and not field.is_a(*units)]
    if not (order := _day(kinds, parts)):
        dated = [
            f for f in columns.heads(kinds) if f in free and not numbers and kind_of(f) in DATED
        ]
        is_time = len(dated) == 1 and (is_sales or not who or _splits(who, (dated[0],)))
        visits = (f for f in columns.named("visit number") if f in free and f not in who)
        unread = (field for field in named if not kinds[field] and field.is_a("a date"))
        return (*numbers, *dated * is_time, *filter(kind_of, visits), *clocks, *unread)[:1]
    if kinds[order[0]] != "moment":
        order += clocks[:1] or tuple(map(parts.__getitem__, takewhile(parts.get, CLOCK_PARTS)))
    # A count of steps parts the events of one time, but a line's number does not part a basket.
    steps = [field for field in numbers if field is named[0] and field.is_a("a time")]
    steps += [f for f in numbers if f.is_a("counter") and f.word != "position" and not is_sales]
    for step in steps if who and columns.reading.period is None else ():
        if step not in order and step.is_filled.all() and _splits(who + order, (step,)):
            is_dated = kinds[order[0]] in DATED or "year" in parts
            return (*order, step) if is_dated or _splits((*who, step), order) else (step,)
    return order
