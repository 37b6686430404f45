# ruff: noqa: RUF001
"""One date, in the spellings that people and spreadsheets use."""

import re
import unicodedata
from datetime import date
from typing import Literal

EPOCH = date(1970, 1, 1)

DateOrder = Literal["day first", "month first", "year first"]

# How each month's name starts, in the commoner languages of Europe.
_MONTHS = (
    "jan|ene|gen|sty|янв",
    "feb|fev|lut|фев",
    "mar|mrz|maa|mrt|мар",
    "apr|avr|abr|kwi|апр",
    "may|mai|mag|mei|maj|ма[ия]",
    "jun|juin|giu|cze|июн",
    "jul|juil|lug|lip|июл",
    "aug|aou|ago|sie|авг",
    "sep|set|wrz|сен",
    "oct|okt|ott|out|paz|окт",
    "nov|lis|ноя",
    "dec|dez|dic|des|gru|дек",
)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|[\u5e74\u6708\u65e5]"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|(lun|mar|mercre|jeu|vendre|same)di|dimanche|г"
    "|" + unicodedata.normalize("NFKD", "\ub144|\uc6d4|\uc77c")
)
_DAY_AND_MONTH_IN_DIGITS = re.compile(r"\D*\d\d?\W+\d\d?\W+(\d\d|\d{4})\W*")


def needs_day_order(text: str) -> bool:
    """Whether it is spelled like 01/02/2024."""
    return _DAY_AND_MONTH_IN_DIGITS.fullmatch(text) is not None


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    # POSIX's rule for two digits: 69 to 99 are in the 1900s.
    return int(digits) if len(digits) == 4 else (int(digits) - 69) % 100 + 1969


def _month(word: str) -> int:
    return [bool(re.match(starts, word)) for starts in _MONTHS].index(True) + 1


def _of_week_or_quarter(word: str, numbers: list[str]) -> date:
    """2024-W05, 2024-W05-3, 2024Q1 or Q1 2024."""
    year, part, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if word == "q" and not day:
        return date(_year(year), 3 * int(part) - 2, 1)
    (weekday,) = day or ["1"]
    return date.fromisocalendar(_year(year), int(part), int(weekday))


def _date(words: list[str], numbers: list[str], order: DateOrder) -> date:
    if words in (["w"], ["kw"], ["week"], ["q"]) and numbers:
        return _of_week_or_quarter(words[0], numbers)
    if len(words) > 1:
        raise ValueError(words)
    if words:  # 31 Jan 2024, Jan 31 2024, 2024 Jan 31 or Jan 2024
        if len(numbers) == 1 and len(numbers[0]) == 4:
            numbers = ["1", *numbers]
        first, last = numbers
        year, day = (first, last) if len(first) == 4 else (last, first)
        return date(_year(year), _month(words[0]), int(day))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 2:  # 2024-01 or 01/2024
        month, year = sorted(numbers, key=len)
        numbers = [year, month, "1"] if len(year) == 4 else []
    first, middle, last = numbers
    if len(first) == 4 or order == "year first":
        return date(_year(first), int(middle), int(last))
    day, month = (first, middle) if order == "day first" else (middle, first)
    return date(_year(last), int(month), int(day))


def _fold_case(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


def month_number(text: str) -> int | None:
    """Of a month's name alone."""
    try:
        return _month(_fold_case(text)) if text.rstrip(".").isalpha() and len(text) < 14 else None
    except ValueError:
        return None


def day_number(text: str, order: DateOrder) -> int | None:
    """Days since 1970, or None if the text is not a date."""
    folded = _fold_case(text)
    words = [word for word in re.findall(r"[^\W\d]+", folded) if not _FILLER.fullmatch(word)]
    try:
        return (_date(words, re.findall(r"[0-9]+", folded), order) - EPOCH).days
    except (ValueError, OverflowError):
        return None
