"""What rows sort by in one column: numbers or dates, never compared as text."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s, renumber
from tusq.data.timeline import Timeline
from tusq.errors import InputError, shown
from tusq.io.base.names import is_basket_id
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, is_text, matches, to_numpy
from tusq.io.cells.dates import NUMBER, numeric_moments, written_moments
from tusq.io.cells.days import month_number
from tusq.io.cells.numbers import exact_numbers, mark_of
from tusq.io.cells.times import Moments, Times, ranks_of, times_of_numbers

_WEEKDAYS = {"mon": 1, "tue": 2, "wed": 3, "thu": 4, "fri": 5, "sat": 6, "sun": 7}
_ID = r"[\pL#_ ./-]{0,20}\d{1,30}([_./-]\pL{0,4}\d{1,30}){0,4}(-?\pL)?"
MAX_NAMES = 60  # of months or weekdays in one column


class Key(NamedTuple):
    """What rows sort by: some values, and each row's code for one."""

    values: Moments | Amounts | Int64s  # the last are ranks, with no distance between them
    codes: NDArray[Any]
    ties: Int64s | None = None  # for each value, its rank by the later columns of the order

    def take(self, which: NDArray[Any]) -> "Key":
        used, codes = renumber(self.codes[which])
        return Key(self.values.take(used), codes, None if self.ties is None else self.ties[used])

    def times(self, reading: Reading) -> Times:
        """A period merges all that the later columns would part."""
        if isinstance(self.values, Moments):
            times = self.values.times(reading.period)
        elif isinstance(self.values, Amounts):
            times = times_of_numbers(self.values, reading)
        else:
            times = Times(ranks := ranks_of(self.values), ranks, Timeline())
        if self.ties is not None:
            ranks = ranks_of(times.instants.astype(np.int64) << 32 | self.ties)
            times = (
                times._replace(instants=ranks)
                if reading.period
                else Times(ranks, ranks, Timeline())
            )
        return times.take(self.codes)


def _natural(text: str) -> list[int | str]:
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _names_in_order(column: Column, reading: Reading) -> Amounts | Int64s | None:
    """For text that is no date: an ordered category, names such as March, or ids such as SO99."""
    if column.is_ranked and not column.matches(r"\d+[-./]\d+[-./]\d+.*").any():
        return np.arange(len(column.values))
    if len(column.values) <= MAX_NAMES and column.is_wordy():
        words = [text.casefold().rstrip(".") for text in column.values.to_pylist()]
        numbers = [_WEEKDAYS.get(word[:3]) or month_number(word) for word in words]
        return None if None in numbers else Amounts(np.array(numbers, np.int64))
    if not column.matches(_ID).all():
        return None
    texts = column.values.to_pylist()
    series = {re.sub(r"[0-9].*", "", text).casefold() for text in texts}
    if not is_basket_id(column.header) and (len(series) > 1 or series == {""}):
        return None  # dates with a slip among them must not pass for ids
    if len(series) > 1:
        reading.note(
            f"the ids in {shown(column.header)} start in several ways, and each series was put "
            "before the next. If that is not their order in time, pass order= (--order) with a date"
        )
    ranks = {text: rank for rank, text in enumerate(sorted(sorted(texts), key=_natural))}
    return np.array([ranks[text] for text in texts], np.int64)


def _numbers(column: Column, reading: Reading) -> Amounts:
    values = column.values
    if not pa.types.is_floating(values.type):
        return exact_numbers(column, mark_of(column, [], reading, is_money=False))
    if values.type != pa.float64():  # the text of a float32 is its shortest spelling
        values = values.cast(pa.string()).cast(pa.float64())
    floats = to_numpy(values)
    is_whole = np.abs(floats).max() < 2**53 and not (floats % 1).any()
    return Amounts(floats.astype(np.int64)) if is_whole else Amounts(floats, None)


def _values(column: Column, reading: Reading) -> Moments | Amounts | Int64s:
    try:
        if (moments := written_moments(column, reading)) is not None:
            return moments
    except InputError:
        if (named := _names_in_order(column, reading)) is None:
            raise
        return named
    bounds = pa.array(map(str, reading.given("since", "until").values()), pa.string())
    is_needed = reading.period is not None or not matches(bounds, NUMBER).all()
    numbers = _numbers(column, reading)
    moments = numeric_moments(column, numbers, reading, is_needed=is_needed)
    return numbers if moments is None else moments


def key_of(column: Column, reading: Reading) -> Key:
    """Of a column with no gaps. An ordered category keeps its order, unless it is alphabetical."""
    values, own = _values(column, reading), np.arange(len(column.values))
    if column.is_ranked and not (reading.period or reading.is_bounded):
        texts, ranks = column.as_text().values.to_pylist(), Key(values, own).times(Reading()).ranks
        if (np.diff(ranks) < 0).any() and not (is_text(column.values) and texts == sorted(texts)):
            return Key(own, column.codes)
    return Key(values, column.codes)
