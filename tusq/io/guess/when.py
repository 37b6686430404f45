"""Which column says when, or which several together: the day, then the time of day, then a step."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Literal

import numpy as np

from tusq.data.timeline import DAY
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, n_groups
from tusq.io.cells.columns import Columns, Places
from tusq.io.cells.keys import Key, key_of, part_numbers
from tusq.io.cells.order import CLOCK_PARTS, PARTS, as_clock, fits
from tusq.io.cells.times import Moments

Kind = Literal["moment", "date", "clock", "number"]
DATED = ("moment", "date")
FIRST_WORKING_HOUR = 600  # as digits. Less may as well be the seconds spent on a page


def _read(column: Column) -> Key | None:
    """Under whichever order of day and month fits."""
    for is_day_first in (True, False):
        try:
            return key_of(column, Reading(dayfirst=is_day_first))
        except InputError:
            pass
    return None


def kind_of(columns: Columns, place: int) -> Kind | None:
    """What a column's values are. A bad cell does not rule it out: reading it will name the row."""
    if not columns.has_values(place):
        return None
    column = (columns.head(place) or columns[place]).without_gaps()
    if not len(column.codes) or not (end := _read(column.take([0])) or _read(column.take([-1]))):
        return None
    values = (_read(column) or end).values
    if not isinstance(values, Moments) or values.form == "duration":
        is_clock = as_clock(values, column.header) is not None and not isinstance(values, Moments)
        is_early = is_clock and 1 <= np.nanmax(columns.numbers(place)) < FIRST_WORKING_HOUR
        return "number" if is_early or not is_clock else "clock"
    if as_clock(values, column.header) is not None:
        return "clock"
    return "moment" if (values.wall_seconds % DAY).any() else "date"


def _is_on_the_day(columns: Columns, finer: int, date: int) -> bool:
    """Whether it has the date's own days, give or take a zone."""
    stamps, dates = columns.head(finer), columns.head(date)
    if stamps is None or dates is None or not stamps.is_filled[dates.is_filled].all():
        return False
    seconds = []
    for column in (stamps, dates):
        key = _read(column.take(np.flatnonzero(dates.is_filled)))
        if key is None or not isinstance(key.values, Moments):
            return False
        seconds.append(key.values.wall_seconds[key.codes])
    past_noon = np.abs(seconds[0] - seconds[1] - DAY // 2)
    return bool((past_noon <= DAY).mean() >= 0.95 and (past_noon <= DAY // 2).mean() >= 0.5)


class _Times:
    """The columns whose names speak of time, sorted by what their values are."""

    def __init__(self, columns: Columns, free: Sequence[int], who: Places) -> None:
        self.columns, self.who = columns, who
        named = [place for place in columns.named("order") if place in free]
        of_parts = [(part, at) for part in PARTS for at in columns.named(part) if at in free]
        if named and len(of_parts) == 1 and columns.is_named("no sure part", of_parts[0][1]):
            of_parts = []
        places = dict.fromkeys([*named, *(place for _, place in of_parts)])
        self.kinds = {place: kind_of(columns, place) for place in places}  # the surest name first
        self.parts = {part: place for part, place in of_parts[::-1] if self._is_part(part, place)}

    def _is_part(self, part: str, place: int) -> bool:
        if self.kinds[place] is None or (column := self.columns[place]).is_filled.mean() < 0.9:
            return False
        return fits(part, part_numbers(column.without_gaps().distinct(), part))

    def of_kind(self, *kinds: str) -> list[int]:
        return [place for place, kind in self.kinds.items() if kind in kinds]

    def numbers_named(self, *kinds: str) -> list[int]:
        is_named = self.columns.is_named
        return [at for at in self.of_kind("number") if any(is_named(kind, at) for kind in kinds)]

    def splits(self, order: Sequence[int], *finer: int) -> bool:
        """Whether some rows that are one itemset by this order differ in the finer columns."""
        coarse, fine = (
            [self.columns[at].codes for at in each] for each in ((*self.who, *order), finer)
        )
        return n_groups(*coarse, *fine) > n_groups(*coarse)

    def calendar(self) -> list[int]:
        known = self.parts
        # A count that runs on, such as day 400, needs no coarser part.
        for unit, finer in (("day", ()), ("week", ("weekday", "day")), ("month", ("day",))):
            if unit not in known and (running := self.numbers_named(unit)):
                return running[:1] + [known[part] for part in finer if part in known][:1]
        wanted = ["month" if "month" in known else "quarter"]
        if "day" in known:
            is_weekday = "week" in known and len(self.columns[known["day"]].values) <= 7
            if is_weekday and "month" in known:
                is_weekday = self.splits([known["month"], known["day"]], known["week"])
            wanted = ["month", *["week"] * is_weekday, "day"]
        elif "week" in known:
            wanted = ["month", "week", "weekday"]
        places = [known[part] for part in wanted if part in known]
        return [known["year"], *places] if places and "year" in known else places

    def day(self) -> list[int]:
        """A date, or a timestamp of the same day, or a date's parts, or a count of days."""
        units = ("month", "week", "quarter")
        coarse = [at for at in self.kinds if any(self.columns.is_named(each, at) for each in units)]
        if not (dated := sorted(self.of_kind(*DATED), key=coarse.__contains__)):
            counts = [
                at
                for at in self.numbers_named("a date")
                if "date" in self.columns.headers[at].lower()
            ]
            return counts[:1] or self.calendar()
        if dated[0] in coarse and "day" in self.parts:
            return [dated[0], self.parts["day"]]
        finer = self.of_kind("moment") if self.kinds[dated[0]] == "date" else []
        return [next((at for at in finer if _is_on_the_day(self.columns, at, dated[0])), dated[0])]

    def clock(self) -> list[int]:
        units = takewhile(self.parts.__contains__, CLOCK_PARTS)
        return self.of_kind("clock")[:1] or [self.parts[unit] for unit in units]


def _with_step(times: _Times, order: list[int], *, is_sales: bool) -> list[int]:
    """A count of steps parts the events of one time, but a line's number does not part a basket."""
    columns, is_dated = times.columns, times.of_kind(*DATED) or "year" in times.parts
    steps = [] if is_sales else times.numbers_named("counter")
    surest = next(iter(times.kinds))  # such as a "timestamp" of plain numbers
    steps = (
        [surest]
        if surest in times.numbers_named("a time") and surest not in times.parts.values()
        else steps
    )
    for step in steps:
        is_free = step not in order and columns[step].is_filled.all()
        if is_free and columns.headers[step].lower() != "position" and times.splits(order, step):
            runs_on = not times.splits([step], *order)  # rather than starting again each day
            return [step] if runs_on and not is_dated else [*order, step]
    return order


def guess_order(columns: Columns, free: Sequence[int], who: Places, *, is_sales: bool) -> Places:
    """Empty if no column will do. An hour with no day is no time."""
    times = _Times(columns, free, who)
    if day := times.day():
        order = day if times.kinds[day[0]] == "moment" else day + times.clock()
        is_free = columns.reading.period is None and who
        return tuple(_with_step(times, order, is_sales=is_sales) if is_free else order)
    parts = times.parts.values()
    if counts := [
        at for at in times.of_kind("number") if at not in parts and columns.is_named("order", at)
    ]:
        return tuple(counts[:1])
    dated = [
        at for at in columns.heads(times.kinds) if at in free and kind_of(columns, at) in DATED
    ]
    if len(dated) == 1 and (is_sales or not who or times.splits([], dated[0])):
        return tuple(dated)
    visits = [at for at in columns.named("visit number") if at in free and kind_of(columns, at)]
    visits = [at for at in visits if at not in who]
    unread = [at for at, kind in times.kinds.items() if not kind and columns.is_named("a date", at)]
    return tuple([*visits, *times.of_kind("clock"), *filter(columns.has_values, unread)][:1])
