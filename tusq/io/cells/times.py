"""From moments or numbers to ranks in time and the timestamps of a timeline."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import FLOAT_DIGITS, ROUNDED_DECIMALS, Amounts, TooLargeError
from tusq.data.arrays import Int64s
from tusq.data.limits import MAX_INT64
from tusq.data.timeline import DAY, Timeline
from tusq.io.base.options import Reading

Form = Literal["date", "time of day", "duration"]


class Times(NamedTuple):
    """For each value or row."""

    ranks: NDArray[Any]  # equal within an itemset
    instants: NDArray[Any]  # the ranks before any period merged them
    timeline: Timeline  # with a timestamp for each rank

    def take(self, which: NDArray[Any]) -> "Times":
        ranks = self.ranks.astype(np.int32, copy=False)[which]
        instants = ranks if self.instants is self.ranks else self.instants.astype(np.int32)[which]
        return Times(ranks, instants, self.timeline)


def ranks_of(keys: NDArray[Any]) -> Int64s:
    return np.unique(keys, return_inverse=True)[1]


def _make_increasing(timestamps: Int64s) -> Int64s:
    """Keeps apart, by one unit, the times that rounding has made equal."""
    steps = np.arange(len(timestamps))
    return np.maximum.accumulate(timestamps - steps) + steps


class Moments(NamedTuple):
    wall_seconds: Int64s  # since 1970, on the local clock
    utc_seconds: Int64s
    nanoseconds: Int64s
    form: Form = "date"

    @classmethod
    def of(cls, seconds: NDArray[Any], form: Form = "date") -> "Moments":
        whole = seconds.astype(np.int64)
        return cls(whole, whole, np.zeros_like(whole), form)

    def take(self, which: NDArray[Any]) -> "Moments":
        return Moments(
            self.wall_seconds[which], self.utc_seconds[which], self.nanoseconds[which], self.form
        )

    def later(self, seconds: Any) -> "Moments":
        return Moments(self.wall_seconds + seconds, self.utc_seconds + seconds, *self[2:])

    def keys(self) -> Int64s:
        """Numbers that rise with time."""
        if not self.nanoseconds.any():
            return self.utc_seconds
        return ranks_of(self.utc_seconds) * 10**9 + self.nanoseconds

    def floor(self, period: str | None) -> "Moments":
        """The start of each one's period, on the local calendar."""
        if period is None:
            return self
        whole = np.zeros_like(self.nanoseconds)
        if period == "hour":
            past = self.wall_seconds % 3600
            return Moments(self.wall_seconds - past, self.utc_seconds - past, whole, self.form)
        days = self.wall_seconds // DAY
        if self.form == "duration":
            days -= days % {"day": 1, "week": 7, "month": 30, "quarter": 91, "year": 365}[period]
        elif period == "week":
            days -= (days + 3) % 7  # 1970 began on a Thursday, and weeks begin on Monday
        elif period != "day":
            months = days.astype("M8[D]").astype("M8[M]").astype(np.int64)
            months -= months % {"month": 1, "quarter": 3, "year": 12}[period]
            days = months.astype("M8[M]").astype("M8[D]").astype(np.int64)
        # With no zone, so that a day stays 24 hours long when the clocks change.
        return Moments.of(days * DAY, self.form)

    def times(self, period: str | None) -> Times:
        starts = self.floor(period)
        _, firsts, ranks = np.unique(starts.keys(), return_index=True, return_inverse=True)
        seconds, nanoseconds = starts.utc_seconds[firsts], starts.nanoseconds[firsts]
        scale = next(n for n in (0, 3, 6, 9) if not (nanoseconds % 10 ** (9 - n)).any())
        extent = max(int(seconds[-1]), 0) - min(int(seconds[0]), 0) + DAY
        while scale and extent * 10**scale > MAX_INT64:  # nanoseconds span only 292 years
            scale -= 3
        timestamps = _make_increasing(seconds * 10**scale + nanoseconds // 10 ** (9 - scale))
        timeline = Timeline("dates", timestamps, scale, self.form)
        if (zones := starts.wall_seconds[firsts] - seconds).any():
            timeline = replace(timeline, zones=zones.astype(np.int32))
        return Times(ranks, ranks_of(self.keys()) if period else ranks, timeline)


def _number_timeline(numbers: Amounts) -> Timeline:
    """From rising numbers. TooLargeError if they are too far apart."""
    if numbers.scale is None:
        numbers = Amounts.from_floats(numbers.values)
    timestamps, scale = numbers.values, numbers.scale
    if scale is None:
        largest, scale = np.abs(timestamps).max(), ROUNDED_DECIMALS
        while scale and largest * 10**scale >= 10 * FLOAT_DIGITS:
            scale -= 1
        timestamps = _make_increasing(np.rint(timestamps * 10.0**scale).astype(np.int64))
    if int(timestamps[-1]) - int(timestamps[0]) > MAX_INT64:
        raise TooLargeError(0)
    return Timeline("numbers", timestamps, scale)


def times_of_numbers(numbers: Amounts, reading: Reading) -> Times:
    distinct, ranks = np.unique(numbers.values, return_inverse=True)
    try:
        return Times(ranks, ranks, _number_timeline(Amounts(distinct, numbers.scale)))
    except TooLargeError:
        reading.note("the order's numbers pass 64 bits, so within and max_gap count itemsets")
        return Times(ranks, ranks, Timeline())
