"""The rules for the order: which column says when, or which several together.

The order is built from coarse to fine: the day, then the time of day, then a step.

- A date joins a time of day or an hour. A year joins a month and a day, a week or a quarter.
- A timestamp of the same day replaces a date, unless it would part the lines of one order.
- A count of steps sorts after a day or a time. Times are then positions, so the user must name the
  time alone to keep spans such as ``30min``.
- An order's number, or an invoice's line number, does not part a basket.
"""

from itertools import takewhile
from typing import Literal

import numpy as np
from pyarrow.types import is_temporal

from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.cells import parts
from tusq.io.cells.column import Column, is_list
from tusq.io.cells.keys import Key, key_of
from tusq.io.cells.numbers import Floats
from tusq.io.cells.times import Moments
from tusq.io.guess.evidence import N_SAMPLED, Evidence, neighbours
from tusq.io.open.kinds import offer_baskets
from tusq.io.sequences.basket_lines import has_numbered_items, is_basket_id

Kind = Literal["moment", "date", "clock", "number"]
_STEPS = ("step", "counter", "position")
_NO_ORDER = ". If the rows are in order already, pass row_order=True (--row-order)"


def candidates(evidence: Evidence) -> list[int]:
    """The surest name first."""
    places = [*evidence.ranks("order")]
    of_parts = [place for part in parts.RANGES for place in evidence.columns_named(part)]
    is_needless = any(evidence.is_ordinary("order", place) for place in places)
    if is_needless and len(of_parts) == 1 and evidence.is_named("no sure part", of_parts[0]):
        return places
    return list(dict.fromkeys(places + of_parts))


def _read(column: Column, rows: Int64s) -> Key | None:
    """Some rows as times, under whichever order of day and month fits."""
    for is_day_first in (True, False) if len(rows) and not is_list(column.values) else ():
        try:
            return key_of(column.take(rows), Reading(dayfirst=is_day_first))
        except InputError:
            pass
    return None


def _spread(rows: Int64s) -> Int64s:
    return rows[:: max(1, len(rows) // N_SAMPLED)]


def _kind(column: Column, rows: Int64s) -> Kind | None:
    """What its values are. A bad cell does not rule a column out: reading it will name the row."""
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


class _Candidates:
    """The columns whose names speak of time, sorted by what their values are."""

    def __init__(self, evidence: Evidence, kinds: dict[int, Kind]) -> None:
        self.evidence = evidence
        self.kinds = kinds  # the surest name first
        self.ranks = evidence.ranks("order")
        self.steps = [place for place in self.columns_named(*_STEPS) if kinds[place] == "number"]
        self.parts: dict[str, int] = {}
        for part in parts.RANGES:
            for place in filter(self.is_full, self.columns_named(part)):
                if parts.fits(part, self.part_numbers(place, part)):
                    self.parts.setdefault(part, place)
        if "year" in self.parts and self._describes_the_item(self.parts["year"]):
            del self.parts["year"]  # a vintage, or a film's

    def columns_named(self, *kinds: str) -> list[int]:
        is_named = self.evidence.is_named
        return [place for place in self.kinds if any(is_named(kind, place) for kind in kinds)]

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [place for place, kind in self.kinds.items() if kind in kinds]

    def is_full(self, place: int) -> bool:
        return bool((self.evidence.codes(place) > 0).mean() >= 0.9)

    def part_numbers(self, place: int, part: str) -> Floats:
        column, rows = self.evidence.key(place), self.evidence.rows
        return parts.part_numbers(column, part)[rows[column.is_filled[rows]]]

    def _describes_the_item(self, place: int) -> bool:
        first, second = neighbours(self.evidence.codes(self.evidence.item))
        codes = self.evidence.codes(place)
        return bool(len(first) >= 30 and np.ptp(codes) and (codes[first] == codes[second]).all())

    def n_itemsets(self, order: list[int]) -> int:
        return int(self.evidence.groups([self.evidence.sequence, *order]).max()) + 1

    def splits(self, order: list[int], *finer: int) -> bool:
        """Whether some rows that are one itemset by this order differ in the finer columns."""
        return self.n_itemsets([*order, *finer]) > self.n_itemsets(order)

    def splits_orders(self, finer: int) -> bool:
        ids = self.evidence.order_ids()
        return bool(ids) and self.splits(ids, finer)

    def surest(self, places: list[int]) -> int:
        """The first, unless another of its kind has as sure a name."""
        standings = [(self.ranks.get(place), self.kinds[place]) for place in places]
        tied = [each for each, its in zip(places, standings, strict=True) if its == standings[0]]
        if len(tied) > 1:
            raise self.evidence.ambiguity_error("order", tied)
        return places[0]


def _refines(found: _Candidates, finer: int, date: int) -> bool:
    """Whether it has the date's own days, give or take a zone, and keeps each order whole."""
    evidence = found.evidence
    rows = evidence.rows[evidence.codes(date) > 0]
    if not evidence.key(finer).is_filled[rows].all():
        return False
    seconds = []
    for place in (finer, date):
        key = _read(evidence.key(place), _spread(rows))
        if key is None or not isinstance(key.values, Moments):
            return False
        seconds.append(key.values.wall_seconds[key.codes])
    past_noon = np.abs(seconds[0] - seconds[1] - DAY // 2)
    is_that_day = (past_noon <= DAY).mean() >= 0.95 and (past_noon <= DAY // 2).mean() >= 0.5
    return bool(is_that_day) and not found.splits_orders(finer)


def _calendar_parts(found: _Candidates) -> list[int]:
    known = found.parts
    # A count that runs on, such as day 400, needs no coarser part.
    for unit, finer in (("day", ()), ("week", ("weekday", "day")), ("month", ("day",))):
        if unit in known:
            continue
        if running := [
            each for each in found.columns_named(unit) if each in found.of_kind("number")
        ]:
            return running[:1] + [known[part] for part in finer if part in known][:1]
    if "day" in known:
        is_weekday = "week" in known and found.part_numbers(known["day"], "day").max() <= 7
        if is_weekday and "month" in known:
            is_weekday = found.splits([known["month"], known["day"]], known["week"])
        wanted = ["month", *(["week"] if is_weekday else []), "day"]
    elif "week" in known:
        wanted = ["month", "week", "weekday"]
    else:
        wanted = ["month" if "month" in known else "quarter"]
    places = [known[part] for part in wanted if part in known]
    return [known["year"], *places] if places and "year" in known else places


def _day(found: _Candidates) -> list[int]:
    """The columns that say which day: a date, or its parts, or a count of days."""
    coarse = found.columns_named("month", "week", "quarter")
    dated = sorted(found.of_kind("moment", "date"), key=coarse.__contains__)
    if dated and dated[0] in coarse and "day" in found.parts:
        return [dated[0], found.parts["day"]]
    if dated:
        date = found.surest(dated)
        moments = found.of_kind("moment") if found.kinds[date] == "date" else []
        return [next((each for each in moments if _refines(found, each, date)), date)]
    counts = [
        each for each in found.columns_named("a date") if found.evidence.is_ordinary("order", each)
    ]
    return [each for each in counts if found.kinds[each] == "number"][:1] or _calendar_parts(found)


def _clock(found: _Candidates, day: list[int]) -> list[int]:
    """The columns that say when in the day."""
    evidence = found.evidence
    if day and found.kinds[day[0]] == "moment":
        return []
    if clocks := found.of_kind("clock"):
        column = evidence.key(clock := found.surest(clocks))
        if not day or _read(column, evidence.rows[column.is_filled[evidence.rows]]):
            return [clock]
        evidence.note(
            f"left {evidence.name(clock)} out of the order, since not all of it is times of day. "
            f"To see the first that is not, pass {_order_option(evidence, [*day, clock])}"
        )
        return []
    for place in found.columns_named("clock") if day else ():
        numbers = evidence.numbers(place)
        numbers = numbers[~np.isnan(numbers)]
        # 35 or 120 may as well be the seconds spent on a page.
        is_digits = len(numbers) and not 1 <= numbers.max() < 600
        if is_digits and parts.clock_of_numbers(numbers) is not None:
            return [place]
    return [found.parts[unit] for unit in takewhile(found.parts.__contains__, parts.CLOCK_PARTS)]


def _order_option(evidence: Evidence, order: list[int]) -> str:
    flag = shown(",".join(evidence.headers[place] for place in order))
    return f"order={evidence.names(order)} (--order {flag})"


def _note_finer(evidence: Evidence, order: list[int], finer: int) -> None:
    evidence.note(
        f"rows with the same {evidence.names(order)} form one itemset, though they differ in "
        f"{evidence.name(finer)}. To part them, pass {_order_option(evidence, [*order, finer])}"
    )


def _with_counter(found: _Candidates, order: list[int]) -> list[int]:
    """A counter is a column of plain numbers under a name such as "time"."""
    others = (*order, *found.steps, *found.columns_named(*parts.RANGES))
    counters = [
        each for each in found.of_kind("number") if each in found.ranks and each not in others
    ]
    if not counters:
        return order
    ranks = [found.ranks[place] for place in (*order, *found.steps) if place in found.ranks]
    if all(found.ranks[counters[0]] <= rank for rank in ranks):
        counter = found.surest(counters)
        starts_again = found.ranks[counter] in ranks or found.splits([counter], *order)  # each day
        return [*order, counter] if starts_again else [counter]
    is_timed = any(found.kinds[place] in ("moment", "clock") for place in order)
    if (
        order
        and not is_timed
        and found.evidence.is_named("a time", counters[0])
        and found.splits(order, counters[0])
    ):
        _note_finer(found.evidence, order, counters[0])
    return order


def _counts_steps(found: _Candidates, step: int, *, runs_on: bool) -> bool:
    """Rather than holding an order's number, or numbering the lines of an invoice."""
    evidence = found.evidence
    is_sales = bool(evidence.ranks("quantity"))
    is_unique = found.n_itemsets([step]) == len(evidence.rows)
    if found.splits_orders(step) or step in found.columns_named("position"):
        return is_unique and not is_sales and not evidence.order_ids()
    if is_sales and not runs_on:
        return False
    if step in found.columns_named("step") or (is_unique and not is_sales):
        return True
    firsts = np.full(int(evidence.codes(evidence.sequence).max()) + 1, np.inf)
    np.fmin.at(firsts, evidence.codes(evidence.sequence), evidence.numbers(step))
    return bool((firsts[np.isfinite(firsts)] <= 1).mean() > 0.5)


def _with_step(found: _Candidates, order: list[int]) -> list[int]:
    reading = found.evidence.reading
    needs_dates = reading.period is not None or reading.is_bounded
    is_dated = found.of_kind("moment", "date") or {"year", "day"} <= found.parts.keys()
    for step in filter(found.is_full, found.steps):
        runs_on = not found.splits([step], *order)  # rather than starting again each day
        is_surest = step == next(iter(found.kinds))
        if is_surest and runs_on and not needs_dates:
            return [step]
        if reading.period is not None or not found.splits(order, step):
            continue
        if is_surest or _counts_steps(found, step, runs_on=runs_on):
            return [step] if runs_on and not (is_dated or needs_dates) else [*order, step]
        if step not in found.columns_named("position") and not found.splits_orders(step):
            _note_finer(found.evidence, order, step)
    return order


def splits_sequences(evidence: Evidence, place: int) -> bool:
    return bool(len(evidence.rows)) and _Candidates(evidence, {}).splits([], place)


def _numbered(kind: str, evidence: Evidence) -> list[int]:
    """The one column with such a name that holds numbers or dates."""
    named = filter(evidence.has_values, evidence.columns_named(kind))
    places = [place for place in named if _kind(evidence.key(place), evidence.rows)]
    if len(places) > 1:
        raise evidence.ambiguity_error("order", places)
    return places


def _last_resort(evidence: Evidence) -> list[int]:
    """With no usual name: a date's key, the one date that varies, or a visit's number."""
    if keys := _numbered("date key", evidence):
        return keys + _numbered("time key", evidence)
    dated = [
        place
        for place, column in evidence.samples(evidence.free()).items()
        if _kind(column, np.arange(len(column.codes))) in ("moment", "date")
    ]
    if len(dated) == 1 and splits_sequences(evidence, dated[0]):
        return dated
    if numbers := _numbered("visit number", evidence):
        return numbers
    if is_basket_id(evidence.headers[evidence.sequence]) and not has_numbered_items(
        evidence.headers
    ):
        return []  # each order is a basket
    raise evidence.role_error(
        "cannot tell which column is the order (when)",
        "order",
        _NO_ORDER + offer_baskets(evidence.reading),
    )


def guess_order(evidence: Evidence) -> list[int]:
    named = candidates(evidence)
    ordinary = [place for place in named if evidence.is_ordinary("order", place)]
    places = list(filter(evidence.has_values, named))
    if not len(evidence.rows):  # as the reader will go on to say
        return named[:1] or [evidence.sequence]
    if len(places) == 1 and places == ordinary:
        return places
    kinds = {place: _kind(evidence.key(place), evidence.rows) for place in places}
    found = _Candidates(evidence, {place: kind for place, kind in kinds.items() if kind})
    day = _day(found)
    order = _with_counter(found, day + _clock(found, day))
    if not order:
        return (
            [found.surest(found.steps)] if found.steps else ordinary[:1] or _last_resort(evidence)
        )
    if "year" not in found.parts and not found.of_kind("date"):  # they make no date
        order = [place for place in order if np.ptp(evidence.codes(place))] or order[-1:]
    return _with_step(found, order)


def note_unknown_clock(evidence: Evidence, order: list[int]) -> None:
    """Beside a date alone: times under a name that does not say whether they are the event's."""
    known = {*candidates(evidence), *evidence.columns_named("another time")}
    places = [place for place in evidence.free() if place not in known]
    if len(order) > 1 or evidence.reading.period is not None:
        return
    timed = {
        place: _kind(column, np.arange(len(column.codes)))
        for place, column in evidence.samples(places).items()
        if is_temporal(column.values.type) or column.matches(r".*\d:\d\d.*").any()
    }
    if not timed or _kind(evidence.key(order[0]), evidence.rows) != "date":
        return
    found = _Candidates(evidence, {})
    for place, kind in timed.items():
        is_finer = kind == "clock" or (kind == "moment" and _refines(found, place, order[0]))
        if is_finer and found.splits(order, place):
            _note_finer(evidence, order, place)
