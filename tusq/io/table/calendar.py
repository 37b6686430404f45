"""One date, in the spellings that people and spreadsheets use."""

import re
import unicodedata
from datetime import date

EPOCH = date(1970, 1, 1)

# How each month's name starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|[\u5e74\u6708\u65e5]"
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


def _date(words: list[str], numbers: list[str], is_day_first: bool) -> date:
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
    if len(first) == 4:
        return date(int(first), int(middle), int(last))
    day, month = (first, middle) if is_day_first else (middle, first)
    return date(_year(last), int(month), int(day))


def day_number(text: str, is_day_first: bool) -> int | None:
    """Days since 1970, or None if the text is not a date."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    words = [word for word in re.findall(r"[^\W\d]+", unaccented) if not _FILLER.fullmatch(word)]
    try:
        return (_date(words, re.findall(r"[0-9]+", unaccented), is_day_first) - EPOCH).days
    except (ValueError, OverflowError):
        return None
