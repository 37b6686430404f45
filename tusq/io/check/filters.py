"""The rows that `since` and `until` keep, and how a cell compares with a given value."""

import math
import re
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tusq.data.amounts import Amounts, is_number, to_decimal
from tusq.data.arrays import Bools
from tusq.data.limits import MAX_INT64
from tusq.data.origin import value_text
from tusq.errors import InputError, shown
from tusq.io.base.numerals import PLAIN
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.cells.column import Column
from tusq.io.cells.keys import Key, key_of
from tusq.io.cells.times import Moments

WITH_ZONE = r"(?i:.*:\d\d.*([-+]\d[\d:]*|z|[a-z]{3}))"


def _moment(name: str, bound: Any, form: str, reading: Reading) -> tuple[Moments, bool]:
    """The bound, and whether it has a zone."""
    if isinstance(bound, timedelta):
        values = pa.array([bound])
    else:
        text = value_text(bound)
        text = f"{text}-01" if re.fullmatch(r"\d{4}", text) else text
        values = pa.array([text])
    column = Column(Table(name, [], [], 1), "date", values, np.zeros(1, np.int32))
    try:
        moment = key_of(column, Reading(dayfirst=reading.dayfirst, since=bound)).values
    except InputError:
        moment = None
    if not isinstance(moment, Moments) or (moment.form == "date") != (form == "date"):
        like = "a date like 2024-01-31, or 2024-01-31 14:30" if form == "date" else "like 14:30"
        raise InputError(f"{name} must be {like}, as the column is, not {shown(bound)}")
    return moment, bool(column.matches(WITH_ZONE).any())


def compare(values: Any, name: str, bound: Any, reading: Reading) -> NDArray[Any]:
    """For each value: -1 if it comes before the bound, 0 if it is the same, and else 1."""
    if not isinstance(values, Moments | Amounts):
        raise InputError(
            f"{name} needs dates or numbers. For other values, use where= with = or !="
        )
    if isinstance(values, Moments):
        moment, has_zone = _moment(name, bound, values.form, reading)
        mine, its = (
            each.utc_seconds if has_zone else each.wall_seconds for each in (values, moment)
        )
        parts = np.sign(values.nanoseconds - moment.nanoseconds)
        return np.where(mine == its, parts, np.where(mine < its, -1, 1))
    if isinstance(bound, str) and re.fullmatch(PLAIN, bound.strip()):
        bound = Decimal(bound)
    if not is_number(bound):
        raise InputError(f"{name} must be a number, as the column is, not {shown(bound)}")
    if values.scale is None:
        return np.asarray(np.sign(values.values - float(bound)), np.int8)
    exact = Fraction(to_decimal(bound)) * 10**values.scale
    ends = math.ceil(exact) - 1, math.floor(exact)
    before, up_to = (values.values <= min(max(end, -MAX_INT64), MAX_INT64) for end in ends)
    return np.asarray(1 - before.astype(np.int8) - up_to)


def rows_between(key: Key, reading: Reading) -> Bools:
    """From `since`, and before `until`."""
    is_kept = np.ones(len(key.codes), bool)
    for name, bound in reading.given("since", "until").items():
        is_before = compare(key.values, name, bound, reading) < 0
        is_kept &= (is_before == (name == "until"))[key.codes]
    if not is_kept.any():
        timeline = key.times(Reading()).timeline
        ends = (
            " to ".join(map(timeline.written, timeline.timestamps[[0, -1]].tolist()))
            if len(timeline.timestamps)
            else "end to end"
        )
        raise InputError(f"since and until leave no rows: the data runs from {ends}. Widen them")
    return is_kept
