"""The chart of a target's sales over time. Places are in hundredths of its width and height."""

from typing import NamedTuple

import numpy as np

from tusq.findings.data import Findings
from tusq.findings.phrases import money, noun_of

MOST_TICKS = 5  # which fit across a phone
TICKED_SHARE = 0.86  # of the width; a later tick has no room for its text

_PERIODS = {"s": "second", "m": "minute", "h": "hour", "D": "day", "M": "month", "Y": "year"}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# NumPy's units of dates, finest first, each with the round numbers of them between two ticks.
_TICK_STEPS = {
    "s": (1, 5, 15, 30),
    "m": (1, 2, 5, 15, 30),
    "h": (1, 2, 3, 6, 12),
    "D": (1, 2, 7, 14),
    "M": (1, 2, 3, 6),
    "Y": (1, 2, 5, 10, 50, 500, 10**12),
}


class Chart(NamedTuple):
    title: str
    starts: list[str]  # of the periods
    amounts: list[int]
    texts: list[str]  # of the amounts
    ticks: list[tuple[float, str]]

    @property
    def peak(self) -> int:
        return self.amounts.index(max(self.amounts))

    def bars(self) -> list[tuple[float, float]]:
        """The top and the height of each."""
        high, low = max(0, *self.amounts), min(0, *self.amounts)
        unit = 100 / max(high - low, 1)
        return [
            (round((high - max(n, 0)) * unit, 2), round(abs(n) * unit, 2)) for n in self.amounts
        ]


def _tick_text(date: np.datetime64, unit: str, *, is_first: bool) -> str:
    day, _, clock = str(date.astype("M8[s]")).partition("T")
    year, month, number = day.rsplit("-", 2)
    name = _MONTHS[int(month) - 1]
    if unit in "YM":
        return year if unit == "Y" else f"{name} {year}" if is_first or month == "01" else name
    return f"{int(number)} {name}" if clock == "00:00:00" else clock[: 8 if unit == "s" else 5]


def _date_ticks(start: np.datetime64, end: np.datetime64, finest: str) -> list[tuple[float, str]]:
    """At the finest round dates that are few enough."""
    start, end, units = start.astype("M8[s]"), end.astype("M8[s]"), list(_TICK_STEPS)
    ends = start, start + TICKED_SHARE * (end - start)
    for unit, step in ((u, n) for u in units[units.index(finest) :] for n in _TICK_STEPS[u]):
        first, last = (int((each - 1).astype(f"M8[{unit}]").astype(int)) for each in ends)
        # Weeks start on Monday, the fifth day of 1970.
        offset = {"D": 4, "Y": -1970}.get(unit, 0)
        numbers = range(first + 1 + (offset - first - 1) % step, last + 1, step)
        if len(numbers) <= MOST_TICKS:
            break
    dates = np.array(numbers).astype(f"M8[{unit}]")
    places = (100 * (dates - start) / (end - start)).round(1).tolist()
    texts = [_tick_text(date, unit, is_first=date == dates[0]) for date in dates]
    return list(zip(places, texts, strict=True))


def chart_of(data: Findings) -> Chart | None:
    timeline, sales = data.timeline, data.sales
    if sales is None or len(sales.by_period) < 2 or not sales.n_visits or timeline.kind == "lost":
        return None
    amounts = sales.by_period.tolist()
    times = [sales.first + index * sales.width for index in range(len(amounts) + 1)]
    if sales.unit:
        dates = np.array(times).astype(f"M8[{sales.unit}]")
        ticks = _date_ticks(dates[0], dates[-1], sales.unit)
        dates = dates.astype("M8[m]") if sales.unit == "h" else dates
        starts = [str(date).replace("T", " ") for date in dates[:-1]]
        when = f"each {'week' if sales.width > 1 else _PERIODS[sales.unit]}"
    else:
        is_step = timeline.kind == "positions"
        starts = [f"step {time:,}" if is_step else timeline.written(time) for time in times[:-1]]
        when = f"early and late in a {noun_of(data)}" if is_step else "over time"
        marked = range(0, int(TICKED_SHARE * len(starts)) + 1, -(-len(starts) // (MOST_TICKS - 1)))
        ticks = [(round(100 * at / len(starts), 1), starts[at]) for at in marked]
    texts = [money(data, amount) for amount in amounts]
    return Chart(f"What it earns {when}", starts, amounts, texts, ticks)
