"""One order column: numbers or dates, never compared as text."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s
from tusq.data.timeline import Timeline
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.build.identifiers import note_rounded
from tusq.io.cells import parts
from tusq.io.cells.column import Column, is_text, matches, to_numpy
from tusq.io.cells.dates import (
    NUMBER,
    note_dotted_numbers,
    numeric_moments,
    spell_months,
    written_moments,
)
from tusq.io.cells.numbers import distinct_amounts
from tusq.io.cells.times import Moments, Times, ranks_of, times_of_numbers


class Key(NamedTuple):
    """What rows sort by: some values, and each row's code for one."""

    values: Moments | Amounts | Int64s  # the last are ranks, with no distance between them
    codes: NDArray[Any]

    def take(self, which: NDArray[Any]) -> "Key":
        used, codes = np.unique(self.codes[which], return_inverse=True)
        return Key(self.values.take(used), codes)

    def times(self, reading: Reading) -> Times:
        if isinstance(self.values, Moments):
            return self.values.times(reading.period).take(self.codes)
        if isinstance(self.values, Amounts):
            return times_of_numbers(self.values, reading).take(self.codes)
        ranks = ranks_of(self.values)
        return Times(ranks, ranks, Timeline()).take(self.codes)


def _named_parts(column: Column) -> Amounts | None:
    """Names such as March, Monday, Q1 or W05, as their numbers."""
    if column.matches(r"\D+|\pL+ ?\d\d?").all():
        distinct = replace(column, codes=np.arange(len(column.values), dtype=np.int32))
        for part in ("month", "weekday", "week", "quarter"):
            if parts.fits(part, numbers := parts.part_numbers(distinct, part)):
                return Amounts(numbers.astype(np.int64))
    return None


def _wants_dates(reading: Reading) -> bool:
    texts = pa.array([str(each) for each in reading.given("since", "until").values()], pa.string())
    return reading.period is not None or not matches(texts, NUMBER).all()


def _numbers(column: Column, reading: Reading) -> Amounts:
    values = column.values
    if not pa.types.is_floating(values.type):
        return distinct_amounts(column, [], reading)
    if values.type != pa.float64():  # the text of a float32 is its shortest spelling
        values = values.cast(pa.string()).cast(pa.float64())
    floats = to_numpy(values)
    is_whole = np.abs(floats).max() < 2**53 and not (floats % 1).any()
    return Amounts(floats.astype(np.int64)) if is_whole else Amounts(floats, None)


def _key_by_value(column: Column, reading: Reading, *, is_first: bool) -> Key:
    is_needed = is_first and _wants_dates(reading)
    column = spell_months(column, is_needed=is_needed)
    try:
        if (moments := written_moments(column, reading)) is not None:
            return Key(moments, column.codes)
    except InputError:
        if column.is_ranked and not column.matches(r"\d+[-./]\d+[-./]\d+.*").any():
            return Key(np.arange(len(column.values)), column.codes)
        if (named := _named_parts(column)) is None:
            raise
        return Key(named, column.codes)
    note_rounded(column, reading)
    note_dotted_numbers(column, reading)
    numbers = _numbers(column, reading)
    moments = numeric_moments(column, numbers, reading, is_needed=is_needed)
    return Key(numbers if moments is None else moments, column.codes)


def overrules(column: Column, keys: NDArray[Any]) -> bool:
    """Whether it is an ordered category in another order than its values' `keys` would give.

    One that is merely in alphabetical order was never put in order by anyone.
    """
    if not column.is_ranked or (keys[1:] >= keys[:-1]).all():
        return False
    texts = column.values.to_pylist() if is_text(column.values) else None
    return texts is None or texts != sorted(texts)


def key_of(column: Column, reading: Reading, *, is_first: bool = True) -> Key:
    """Of a column with no gaps."""
    key = _key_by_value(column, reading, is_first=is_first)
    if column.is_ranked and not (is_first and (reading.period or reading.is_bounded)):
        distinct = Key(key.values, np.arange(len(column.values)))
        if overrules(column, distinct.times(Reading()).ranks):
            return Key(distinct.codes, column.codes)
    return key
