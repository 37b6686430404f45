"""The rules for the order: which column says when, or which several together.

The order is built from coarse to fine: the day, then the time of day, then a step.
"""

from itertools import takewhile
from typing import Literal

import numpy as np

from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.errors import InputError, shown
from tusq.io.table import parts
from tusq.io.table.guess import names
from tusq.io.table.guess.evidence import N_SAMPLED, Evidence
from tusq.io.table.model import Column, is_list
from tusq.io.table.order import Key, key_of
from tusq.io.table.times import Moments

Kind = Literal["moment", "date", "clock", "number"]
_STEPS = ("step", "counter", "position")
_NO_ORDER = ". If the rows are in order already, pass row_order=True (--row-order)"


def spelled(evidence: Evidence, places: list[int]) -> str:
    """As the option would name them."""
    listed = ", ".join(map(evidence.name, places))
    return listed if len(places) == 1 else f"[{listed}]"


def candidates(evidence: Evidence) -> list[int]:
    """The surest name first."""
    places = [*evidence.ranked("order")]
    places += [place for part in parts.RANGES for place in evidence.named(part)]
    return list(dict.fromkeys(places))


def _read(column: Column, rows: Int64s) -> Key | None:
    """Some rows as times, under whichever order of day and month fits."""
    if not len(rows) or is_list(column.values):
        return None
    for is_day_first in (True, False):
        try:
            return key_of(column.take(rows), {"dayfirst": is_day_first}, [])
        except InputError:
            pass
    return None


def _spread(rows: Int64s) -> Int64s:
    return rows[:: max(1, len(rows) // N_SAMPLED)]


def _kind(column: Column, rows: Int64s) -> Kind | None:
    """What its values are. One bad cell does not rule a column out: reading it will name the row."""
    rows = rows[column.is_filled[rows]]
    tries = (_spread(rows), rows[:1], rows[-1:])
    key = next(filter(None, (_read(column, each) for each in tries)), None)
    if key is None or not isinstance(key.values, Moments):
        return None if key is None else "number"
    if parts.clock_of_moments(key.values) is not None:
        return "clock"
    if key.values.form == "duration":
        return "number"
    return "moment" if (key.values.wall_seconds % DAY).any() else "date"


class _Guess:
    def __init__(self, evidence: Evidence, sequence: int, places: list[int]) -> None:
        self.evidence = evidence
        self.sequence = sequence
        self.ranks = evidence.ranked("order")
        self.kinds = {place: _kind(evidence.key(place), evidence.rows) for place in places}
        self.parts: dict[str, int] = {}
        for part in parts.RANGES:
            for place in self._named(part):
                numbers = parts.part_numbers(evidence.key(place), part)[evidence.rows]
                if self._is_full(place) and parts.fits(part, numbers[evidence.codes(place) > 0]):
                    self.parts.setdefault(part, place)
        self.steps = [place for place in self._of_kind("number") if place in self._named(*_STEPS)]

    def _named(self, *kinds: str) -> list[int]:
        headers = self.evidence.headers
        return [
            place
            for place in self.kinds
            if any(names.is_named(kind, headers[place]) for kind in kinds)
        ]

    def _of_kind(self, *kinds: Kind) -> list[int]:
        return [place for place, kind in self.kinds.items() if kind in kinds]

    def _is_full(self, place: int) -> bool:
        return bool((self.evidence.codes(place) > 0).mean() >= 0.9)

    def _n_itemsets(self, order: list[int]) -> int:
        return int(self.evidence.groups([self.sequence, *order]).max()) + 1

    def _splits(self, order: list[int], finer: int) -> bool:
        return self._n_itemsets([*order, finer]) > self._n_itemsets(order)

    def _surest(self, places: list[int]) -> list[int]:
        """The first, unless another of its kind has as sure a name."""
        tied = [
            place
            for place in places
            if (self.ranks.get(place), self.kinds[place])
            == (self.ranks.get(places[0]), self.kinds[places[0]])
        ]
        if len(tied) > 1:
            raise self.evidence.rivals("order", tied)
        return places[:1]

    def _refines(self, finer: int, date: int) -> bool:
        """Whether it has the date's own days, give or take a zone, and keeps each order whole."""
        evidence = self.evidence
        rows = evidence.rows[evidence.codes(date) > 0]
        if not evidence.key(finer).is_filled[rows].all():
            return False
        keys = [_read(evidence.key(place), _spread(rows)) for place in (finer, date)]
        seconds = [
            key.values.wall_seconds[key.codes]
            for key in keys
            if key and isinstance(key.values, Moments)
        ]
        if len(seconds) < 2:
            return False
        is_near = np.abs(seconds[0] - seconds[1] - DAY // 2) <= DAY
        if is_near.mean() < 0.95 or (seconds[0] // DAY == seconds[1] // DAY).mean() < 0.5:
            return False
        return not any(
            self._splits([each], finer)
            for each in evidence.named("order id")[:1]
            if evidence.has_values(each)
        )

    def _calendar(self) -> list[int]:
        """The columns that say which day: a date, or its parts, or a count of days."""
        coarse = self._named("month", "week", "quarter")
        dated = sorted(self._of_kind("moment", "date"), key=coarse.__contains__)
        if dated and not (dated[0] in coarse and "day" in self.parts):
            (date,) = self._surest(dated)
            moments = self._of_kind("moment") if self.kinds[date] == "date" else []
            return [next((each for each in moments if self._refines(each, date)), date)]
        found = {part: place for part, place in self.parts.items() if part not in parts.CLOCK_PARTS}
        counts = [place for place in self._of_kind("number") if place not in found.values()]
        # A count that runs on, such as day 400, needs no coarser part.
        for kind in ("a date", "day", "week", "month"):
            if running := [place for place in counts if place in self._named(kind)]:
                return (
                    running[:1]
                    + [
                        found[part]
                        for part in ("weekday", "day")
                        if kind in ("week", "month") and part in found
                    ][:1]
                )
            if kind in found:
                break
        if dated:
            return [dated[0], found["day"]]
        if "day" in found:
            is_in_week = np.nanmax(parts.part_numbers(self.evidence.key(found["day"]), "day")) <= 7
            is_by_week = (
                "week" in found
                and is_in_week
                and (
                    "month" not in found
                    or self._splits([found["month"], found["day"]], found["week"])
                )
            )
            wanted = ["year", "month", *(["week"] if is_by_week else []), "day"]
        else:
            wanted = (
                ["year", "month", "week", "weekday"]
                if "week" in found
                else ["year", "month" if "month" in found else "quarter"]
            )
        return [found[part] for part in wanted if part in found]

    def _clock(self, day: list[int]) -> list[int]:
        """The columns that say when in the day."""
        if day and self.kinds[day[0]] == "moment":
            return []
        if clocks := self._of_kind("clock"):
            return self._surest(clocks)
        for place in self._named("clock"):
            numbers = self.evidence.numbers(place)
            numbers = numbers[~np.isnan(numbers)]
            # 35 or 120 may as well be the seconds spent on a page.
            is_digits = len(numbers) and (numbers.max() >= 600 or numbers.max() < 1)
            if day and is_digits and parts.clock_of_numbers(numbers) is not None:
                return [place]
        return [self.parts[unit] for unit in takewhile(self.parts.__contains__, parts.CLOCK_PARTS)]

    def _is_a_count_of_steps(self, step: int) -> bool:
        """Rather than an order's number, or a line of an invoice."""
        evidence = self.evidence
        if step in self._named("step"):
            return True
        is_unique = self._n_itemsets([step]) == len(evidence.rows)
        is_log = is_unique and not evidence.ranked("quantity")
        if step in self._named("position"):
            return is_log
        firsts = np.full(int(evidence.codes(self.sequence).max()) + 1, np.inf)
        np.fmin.at(firsts, evidence.codes(self.sequence), evidence.numbers(step))
        return is_log or bool((firsts[np.isfinite(firsts)] <= 1).mean() > 0.5)

    def _with_step(self, order: list[int]) -> list[int]:
        evidence = self.evidence
        surest = next(place for place in self.kinds if self.kinds[place])
        is_dated = (
            any(self.kinds[place] in ("moment", "date") for place in order)
            or {"year", "day"} <= self.parts.keys()
        )
        for step in filter(self._is_full, self.steps):
            runs_on = not any(self._splits([step], place) for place in order)
            if step == surest and runs_on and not self._needs_dates():
                return [step]
            if evidence.options.get("period") is not None or not self._splits(order, step):
                continue
            if step == surest or self._is_a_count_of_steps(step):
                return (
                    [step]
                    if runs_on and not is_dated and not self._needs_dates()
                    else [*order, step]
                )
            if step not in self._named("position"):
                self._note_finer(order, step)
        return order

    def _needs_dates(self) -> bool:
        return any(
            self.evidence.options.get(name) is not None for name in ("period", "since", "until")
        )

    def _note_finer(self, order: list[int], finer: int) -> None:
        evidence = self.evidence
        evidence.notes.append(
            f"rows with the same {spelled(evidence, order)} form one itemset, though they differ in "
            f"{evidence.name(finer)}. To part them, pass order={spelled(evidence, [*order, finer])} "
            f"(--order {shown(','.join(evidence.headers[place] for place in [*order, finer]))})"
        )

    def order(self) -> list[int]:
        usable = [place for place, kind in self.kinds.items() if kind]
        if not usable:
            return list(self.kinds)[:1]
        day = self._calendar()
        order = day + self._clock(day)
        # Plain numbers under a name such as "time": ticks of some clock.
        ticks = [
            place
            for place in self._of_kind("number")
            if place in self.ranks
            and place not in (*order, *self.steps, *self._named(*parts.RANGES))
        ]
        first_rank = min(
            (self.ranks[place] for place in order if place in self.ranks), default=None
        )
        if ticks and (first_rank is None or self.ranks[ticks[0]] <= first_rank):
            (tick,) = self._surest(ticks)
            # Ticks that start again each day need the day.
            order = (
                [*order, tick]
                if any(self._splits([tick], place) for place in order)
                or self.ranks[tick] == first_rank
                else [tick]
            )
        elif (
            ticks
            and len(order) == len(day)
            and self.kinds[day[0]] != "moment"
            and self._splits(order, ticks[0])
        ):
            self._note_finer(order, ticks[0])
        if not order:
            return self._surest(self.steps) if self.steps else usable[:1]
        if "year" not in self.parts and not self._of_kind("date"):
            order = [place for place in order if np.ptp(self.evidence.codes(place))] or order[-1:]
        return self._with_step(order)


def _by_values(evidence: Evidence, sequence: int) -> list[int]:
    """With no name to go by: the one column of dates, if it changes within a sequence."""
    samples = evidence.samples(evidence.free())
    dated = [
        place
        for place, column in samples.items()
        if _kind(column, np.arange(len(column.codes))) in ("moment", "date")
    ]
    if (
        len(dated) == 1
        and evidence.groups([sequence, *dated]).max() > evidence.groups([sequence]).max()
    ):
        return dated
    raise evidence.unsure("cannot tell which column is the order (when)", "order", _NO_ORDER)


def guess_order(evidence: Evidence, sequence: int) -> list[int]:
    named = candidates(evidence)
    places = list(filter(evidence.has_values, named))
    if not len(evidence.rows) or (named and not places):
        return named[:1] or [sequence]  # there is nothing to order, as the reader will say
    if len(places) == 1 and names.ordinary_rank("order", evidence.headers[places[0]]):
        return places
    if not any(
        names.ordinary_rank("order", evidence.headers[place])
        or _kind(evidence.key(place), evidence.rows)
        for place in places
    ):
        return _by_values(evidence, sequence)
    return _Guess(evidence, sequence, places).order()
