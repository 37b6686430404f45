"""Written dates as days since 1970. One order of day and month serves a whole column."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tusq.data.arrays import Bools, Int64s
from tusq.data.timeline import DAY
from tusq.errors import require, shown
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, to_numpy
from tusq.io.cells.numbers import Floats
from tusq.io.cells.times import Moments, ranks_of

NOT_A_DATE = "is not a number or a date like those around it. Write it like 2024-01-31 14:30"

# A date's shape has Y for four digits, n for one or two, M for a month's name and W for "week".
_FORMATS = {
    "Ynn": "%Y %m %d", "YMn": "%Y %m %d", "nMY": "%d %m %Y", "MnY": "%m %d %Y", "nMn": "%d %m %y",
    "Mnn": "%m %d %y", "Yn": "%Y %m", "YM": "%Y %m", "nY": "%m %Y", "MY": "%m %Y",
    "YWnn": "%G W %V %u", "WnYn": "W %V %G %u",
}  # fmt: skip
_ORDERS = {
    "day first": {"nnY": "%d %m %Y", "nnn": "%d %m %y"},
    "month first": {"nnY": "%m %d %Y", "nnn": "%m %d %y"},
    "year first": {"nnn": "%y %m %d"},
}
_ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = "en de fr es it pt nl pl ru sv da nb fi cs tr uk ro hu el id"


def _english_month(word: str) -> int | None:
    names = enumerate(_ENGLISH.split(), 1)
    return next((month for month, name in names if word[2:] and name.startswith(word)), None)


@lru_cache(1024)
def month_number(word: str) -> int | None:
    """Of a month's name in lower case. English is spared the import of dateparser."""
    if (month := _english_month(word)) or not word.isalpha():
        return month
    parser: Any = require("dateparser", "tables", "reading the names of months")
    settings = {"STRICT_PARSING": True, "PARSERS": ["absolute-time"]}
    found = parser.parse(f"15 {word} 2001", languages=_LANGUAGES.split(), settings=settings)
    return found.month if found else None


def _shaped(text: str) -> tuple[str, str]:
    """A date's shape, and its parts with blanks between. Weekdays and other words are dropped."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text.casefold())
    if quarter := re.fullmatch(r"(\d{4})?\W?q([1-4])\W*(\d{4})?", text):
        return "Yn", f"{quarter[1] or quarter[3]} {3 * int(quarter[2]) - 2}"
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", text)
    digits = [{1: "n", 2: "n", 4: "Y"}.get(len(each), "?") for each in tokens if each.isdigit()]
    words, marks = [each for each in tokens if not each.isdigit()], {}
    if words in (["w"], ["kw"], ["week"]):
        marks[words[0]] = "W", "W"
        tokens += ["1"] * (len(digits) == 2)  # Monday
    elif "".join(digits) in ("Y", "nY", "Yn", "nn"):
        named = list(filter(_english_month, words)) or list(filter(month_number, words))
        marks = {word: ("M", str(month_number(word))) for word in named[-1:]}
    marks |= {each: ("Y" if each[2:] else "n", each) for each in tokens if each.isdigit()}
    parts = [marks[each] for each in tokens if each in marks and "?" not in digits]
    return "".join(shape for shape, _ in parts), " ".join(part for _, part in parts)


def _readings(dates: list[str], orders: list[str]) -> tuple[dict[str, Floats], Bools]:
    """Under each order, each date's day or NaN. Also which dates depend on the order."""
    by_shape: dict[str, dict[int, str]] = defaultdict(dict)
    for index, (shape, text) in enumerate(map(_shaped, dates)):
        by_shape[shape][index] = text
    is_open = np.zeros(len(dates), bool)
    is_open[[*by_shape.get("nnY", ()), *by_shape.get("nnn", ())]] = True
    found = {order: np.full(len(dates), np.nan) for order in orders[: 3 if is_open.any() else 1]}
    for order, days in found.items():
        for shape, texts in by_shape.items():
            if layout := (_FORMATS | _ORDERS[order]).get(shape):
                stamps = pd.to_datetime(list(texts.values()), format=layout, errors="coerce")
                whole = stamps.to_numpy().astype("M8[D]").astype(np.int64)
                days[list(texts)] = np.where(stamps.isna(), np.nan, whole)
    return found, is_open


def are_dates(texts: Any) -> bool:
    """Whether all are, under one order."""
    tried = _readings(pc.unique(texts).to_pylist(), list(_ORDERS))[0]
    return any(not np.isnan(days).any() for days in tried.values())


def _refuse_half_converted(column: Column, days: Int64s, is_open: Bools) -> None:
    """Under another country's settings a spreadsheet misreads 05/01, and leaves 13/01 as text."""
    dates = pd.DatetimeIndex(days.astype("M8[D]"))
    is_split = np.array_equal(dates.day > 12, is_open)
    if is_split and (dates.day != dates.month)[~is_open].any():
        raise column.refusal(
            is_open,
            "is text among dates, as when a spreadsheet has mistaken days for months. "
            "Read the file that it was made from, or write all dates like 2024-01-31",
        )


def _settled_order(
    column: Column, days: dict[str, Int64s], clock: Moments, is_open: Bools, reading: Reading
) -> str:
    """For dates like 01/02/24. `days` has each order under which all the values are dates."""
    written, spans = (
        column.first(is_open),
        {order: int(np.ptp(each)) for order, each in days.items()},
    )
    example = shown(re.split(r"[\sT]", written)[0] if written[0].isdigit() else written)
    if (span := spans.pop("year first", None)) is not None:
        # Taken for years, the days of a month would scatter a short log over decades. Digits alone
        # are written year first so that they sort.
        least = span if written.isdigit() else max(8 * 365, 3 * span)
        is_first = all(each >= least for each in spans.values())
        if is_first or 0 < span <= min(spans.values()):
            reading.note(
                f"took the {'first' if is_first else 'last'} number of dates like {example} for "
                "the year. If that is wrong, write the years with four digits"
            )
        if is_first:
            return "year first"
    if len(spans) == 1 or column.matches(r"[^:]*\..*")[is_open].all():
        return next(iter(spans))  # no country writes month.day.year
    order, other = sorted(spans, key=spans.__getitem__)
    if np.array_equal(days[order], days[other]):
        return order
    both = [clock.later(days[each] * DAY).floor(reading.period).keys() for each in spans]
    if reading.is_bounded or not np.array_equal(ranks_of(both[0]), ranks_of(both[1])):
        raise column.refusal(
            is_open,
            "may have the day or the month first, and no date in the column settles it. "
            "Pass dayfirst=True or False (--dayfirst or --no-dayfirst)",
            dayfirst=order == "day first",
        )
    reading.note(
        f"read dates like {example} {order}. Their order is the same either way, but their "
        "gaps are not: dayfirst= (--dayfirst or --no-dayfirst) settles it"
    )
    return order


def days_of(column: Column, texts: Any, clock: Moments, reading: Reading) -> Int64s:
    """For each of the column's values, from its date's text. `clock` has its time of day."""
    coded = pc.dictionary_encode(texts)
    dates, date_of = coded.dictionary.to_pylist(), to_numpy(coded.indices)
    orders = {None: list(_ORDERS), True: ["day first"], False: ["month first", "year first"]}
    tried, is_open = _readings(dates, orders[reading.dayfirst])
    if not any(re.fullmatch(r"\d\d\W\d\d?\W\d\d?", each) for each in dates):
        tried.pop("year first", None)
    days: dict[str, Int64s] = {
        order: each.astype(np.int64)[date_of]
        for order, each in tried.items()
        if not np.isnan(each).any()
    }
    if not days:
        misfits = (np.isnan(each)[date_of] for each in tried.values())
        raise column.refusal(min(misfits, key=column.n_rows), NOT_A_DATE)
    if not is_open.any():
        return days.popitem()[1]
    chosen = days[_settled_order(column, days, clock, is_open[date_of], reading)]
    _refuse_half_converted(column, chosen, is_open[date_of])
    return chosen
