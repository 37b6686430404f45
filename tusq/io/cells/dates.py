"""A column of dates or times: stored as such, written as text, or written as digits.

Numbers such as 20240131 and 20240131143000 are dates under any header. Under a date's header, so
are 31012024, 240131, 202401, a spreadsheet's 45322.5, and seconds to nanoseconds since 1970. Under
a month's header, so are 1.2024 and 01.24. Other numbers stay numbers, unless `period`, `since` or
`until` needs dates. A two-digit year is taken to come last, unless that is impossible or scatters
a short log over decades.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tusq.data.amounts import Amounts
from tusq.data.arrays import Bools, Int64s
from tusq.data.timeline import DAY
from tusq.errors import counted, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells import zones
from tusq.io.cells.calendar import DateOrder, day_number, needs_day_order
from tusq.io.cells.column import Column, is_text, matches, to_numpy
from tusq.io.cells.times import Moments, ranks_of

NUMBER = r"[-+]?(\d+([.,]\d+)?|\d{1,3}([., ]\d{3})+([.,]\d+)?)([eE][-+]?\d+)?"
NOT_A_DATE = "is not a number or a date like those around it. Write it like 2024-01-31 14:30"

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_MOMENT = (
    r"(?is)^(?P<date>.*?)(?:(?:^|[\s,T]+|\s+at\s+)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,9})\d*)?)?[\s\x{202f}]*"
    rf"(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>{zones.NAME})?\s*"
    r"(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?"
    r"(?:\s+[a-z]{2,5}|\s*\(.*\)|\[.*\])?)?)?$"
)
# Rarer forms, each with the way to write it as _MOMENT takes it.
_REWRITES = (
    (r"^\[?(\d\d?/\w{3}/\d{4}):(\d\d:[^\]]*)\]?$", r"\1 \2"),  # [05/Jan/2024:09:30:00 +0000]
    (r"^(\d\d\pL{3}\d{2,4}):(\d\d:.*)$", r"\1 \2"),  # 05JAN2024:09:30:00
    (r"^(\d{8})[T _-](\d\d)(\d\d)(\d\d)(\D.*)?$", r"\1 \2:\3:\4\5"),  # 20240105T093000Z
    (r"^(\d{8})[T _-](\d\d)(\d\d)(\D.*)?$", r"\1 \2:\3\4"),
    (r"^(.*\pL.* \d\d?) (\d\d?:\d\d.*) (\d{4})$", r"\1 \3 \2"),  # Fri Jan 5 09:30:00 PST 2024
    (r"^(\d+[-./]\w+[-./]\d+)[ T_-](\d\d?)[.-](\d\d)[.-](\d\d)(\D.*)?$", r"\1 \2:\3:\4\5"),
    (r"^(\d+[-./]\w+[-./]\d+),? (\d\d?)\.(\d\d)$", r"\1 \2:\3"),  # 5.1.2024 9.30
    (r"^(.*\s)?(\d\d?) ?h ?(\d\d)$", r"\1\2:\3"),  # 9h30
    (r"^(.*\s)?(\d\d?) ?([aApP]\.?[mM]\.?)$", r"\1\2:00 \3"),  # 9am
    (r"^(.*\d) (?:-|@|um|\x{e0}|a las) (\d\d?:\d\d.*)$", r"\1 \2"),
    (r"^(.*:\d\d) ?(?:Uhr|h|hrs|uur)$", r"\1"),
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[aApP][mM])?),? (\d+[-./]\d+[-./]\d+)$", r"\2 \1"),
    (r"^(.*)(?:\x{4e0a}\x{5348}|\x{5348}\x{524d}|\x{c624}\x{c804}) ?([\d:]+)$", r"\1 \2 AM"),
    (r"^(.*)(?:\x{4e0b}\x{5348}|\x{5348}\x{5f8c}|\x{c624}\x{d6c4}) ?([\d:]+)$", r"\1 \2 PM"),
)
_YEARLESS = r"([A-Za-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d.*)"  # as in a system log
N_SAMPLED = 1000
MAX_MONTHS = 20_000  # or weeks, in two centuries and all their spellings

SERIALS = (20_000, 80_000)  # a spreadsheet's day numbers, from 1954 to 2119
_SERIAL_OF_1970 = 25_569
_EPOCH_SECONDS = (3 * 10**8, 42 * 10**8)  # from 1979 to 2103
_YEAR = r"(?:19|20)\d\d"
# Dates in digits alone, and whether they are plain enough to be dates under any header.
_DIGITS = (
    (rf"({_YEAR}\d{{4}})", r"\1", True),
    (rf"({_YEAR}\d{{4}})(\d\d)(\d\d)", r"\1 \2:\3", True),
    (rf"({_YEAR}\d{{4}})(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4", True),
    (rf"({_YEAR}\d{{4}})(\d\d)(\d\d)(\d\d)(\d{{3}})", r"\1 \2:\3:\4.\5", True),
    (rf"({_YEAR}\d{{4}})([01]\d|2[0-3])", r"\1 \2:00", False),
    (rf"(\d\d?)(\d\d)({_YEAR})", r"\1/\2/\3", False),
    (rf"({_YEAR})(0[1-9]|1[0-2])", r"\1-\2", False),
)


def _from_stored(values: Any) -> Moments:
    if pa.types.is_date(values.type):
        values = values.cast(pa.timestamp("ms"))
    per_second = _PER_SECOND[values.type.unit]
    seconds, parts = np.divmod(to_numpy(values.cast(pa.int64())), per_second)
    zone = getattr(values.type, "tz", None)
    offsets = zones.offsets_of(zone, seconds, is_utc=True) if zone else None
    wall = seconds if offsets is None else seconds + offsets
    return Moments(wall, seconds, parts * (10**9 // per_second))


def _serial_seconds(serials: NDArray[Any]) -> Int64s:
    return np.asarray(np.rint((serials - _SERIAL_OF_1970) * DAY), np.int64)


def _with_serials_spelled(column: Column, reading: Reading) -> Column:
    """A workbook's date that has lost its format is its number of days since 1900."""
    is_serial = column.matches(r"[2-7]\d{4}([.,]\d+)?")
    if not is_serial.any():
        return column
    mask = pa.array(is_serial)
    serials = pc.replace_substring(column.values.filter(mask), ",", ".").cast(pa.float64())
    stamps = pa.array(_serial_seconds(to_numpy(serials)), pa.timestamp("s"))
    values = pc.replace_with_mask(column.values, mask, stamps.cast(column.values.type))
    spelled = replace(column, values=values)
    reading.note(
        f"read {counted(column.n_rows(is_serial), 'number')} among the dates of "
        f"{shown(column.header)} as a spreadsheet does: {column.first(is_serial)} is "
        f"{spelled.first(is_serial).removesuffix(' 00:00:00')}"
    )
    return spelled


def _in_usual_form(column: Column, reading: Reading) -> Column:
    sample = column.values[:: max(1, len(column.values) // N_SAMPLED)]
    for pattern, replacement in _REWRITES:
        if matches(sample, pattern).any():
            column = column.substitute(pattern, replacement)
    if matches(sample, _YEARLESS).all():
        # Logs are short, so one with both ends of a year runs over New Year.
        is_split = column.matches("Dec.*").any() and not column.matches("(Jun|Jul).*").any()
        if is_split:
            column = column.substitute(r"^(Aug|Sep|Oct|Nov|Dec) +(\d\d?) ", r"\1 \2 1999 ")
        column = column.substitute(f"^{_YEARLESS}$", r"\1 \2 2000 \3")
        reading.note(
            f"{shown(column.header)} has no years: took its dates for one year, up to 2000"
        )
    return _with_serials_spelled(column, reading)


def _number(texts: Any) -> Int64s:
    digits: Int64s = to_numpy(pc.utf8_lpad(texts, 1, "0").cast(pa.int64()))
    return digits


def _clock(column: Column, fields: dict[str, Any]) -> Moments:
    """The time of day of each value."""
    hours, minutes, seconds = (_number(fields[name]) for name in ("hour", "minute", "second"))
    has_half = matches(fields["half"], ".")
    is_wrong = (hours > np.where(has_half, 12, 24)) | (minutes > 59) | (seconds > 60)
    if is_wrong.any():
        raise column.refusal(is_wrong, NOT_A_DATE)
    hours = np.where(has_half, hours % 12 + 12 * matches(fields["half"], "[pP]"), hours)
    wall = hours * 3600 + minutes * 60 + seconds
    nanoseconds = to_numpy(pc.utf8_rpad(fields["fraction"], 9, "0").cast(pa.int64()))
    return Moments(wall, wall, nanoseconds)


def _apply_zones(
    column: Column, fields: dict[str, Any], local: Moments, reading: Reading
) -> Moments:
    has_offset, has_name = matches(fields["sign"], "."), matches(fields["zone"], ".+")
    has_zone = has_offset | has_name
    if not has_zone.any():
        return local
    offsets = _number(fields["zone_hours"]) * 3600 + _number(fields["zone_minutes"]) * 60
    offsets = np.where(matches(fields["sign"], "-"), -offsets, offsets)
    names = pc.unique(fields["zone"].filter(pa.array(has_name & ~has_offset))).to_pylist()
    for name in names:
        is_there = to_numpy(pc.equal(fields["zone"], name)) & ~has_offset
        found = zones.offsets_of(name, local.wall_seconds[is_there])
        if found is None:
            raise column.refusal(is_there, "has an unknown zone. Write it like +01:00")
        offsets[is_there] = found
    for name in zones.AMBIGUOUS.keys() & names:
        if set(names) - {name, f"{name[0]}DT"} or has_offset.any():
            reading.note(f"took {name} for {zones.AMBIGUOUS[name]}. If not, write it like +08:00")
    if not has_zone.all():
        offsets = zones.borrow_offsets(offsets, has_zone, local.wall_seconds)
        reading.note(
            f"{shown(column.header)} has no zone in {counted(column.n_rows(~has_zone), 'row')}, "
            f"such as {shown(column.first(~has_zone))}: gave each that of the nearest time with one"
        )
    return local._replace(utc_seconds=local.wall_seconds - offsets)


def _is_year_first(days: dict[DateOrder, Int64s], *, is_usual: bool) -> bool:
    """Read as years, the days of a month scatter a short log over decades."""
    if "year first" not in days:
        return False
    others = [int(np.ptp(each)) for order, each in days.items() if order != "year first"]
    span = int(np.ptp(days["year first"]))
    return not others or min(others) >= (span if is_usual else max(8 * 365, 3 * span))


def _choose_date_order(
    column: Column, days: dict[DateOrder, Int64s], clock: Moments, is_open: Bools, reading: Reading
) -> DateOrder:
    """For dates like 01/02/24. `days` has each order under which all the values are dates."""
    written = column.first(is_open)
    example = shown(re.split(r"[\sT]", written)[0] if written[0].isdigit() else written)
    remedy = "If that is wrong, write the years with four digits"
    # Digits alone are written year first so that they sort.
    if _is_year_first(days, is_usual=written.isdigit()):
        reading.note(f"took the first number of dates like {example} for the year. {remedy}")
        return "year first"
    year_first = days.pop("year first", None)
    is_doubtful = year_first is not None and 0 < np.ptp(year_first) <= min(
        map(np.ptp, days.values())
    )
    if is_doubtful or column.matches(r"\d\d-\d\d-\d\d(\D.*)?").any():
        reading.note(f"took the last number of dates like {example} for the year. {remedy}")
    if len(days) == 1:
        return next(iter(days))
    both = [clock.later(each * DAY).floor(reading.period) for each in days.values()]
    is_same_order = np.array_equal(ranks_of(both[0].keys()), ranks_of(both[1].keys()))
    if column.matches(r"[^:]*\..*")[is_open].all():  # no country writes month.day.year
        if not is_same_order:
            reading.note(f"read dates like {example} day first; dayfirst=False changes that")
        return "day first"
    if not is_same_order or (
        reading.is_bounded and (days["day first"] != days["month first"]).any()
    ):
        raise column.refusal(
            is_open,
            "may have the day or the month first, and no date in the column settles it. "
            "Pass dayfirst=True or False (--dayfirst or --no-dayfirst)",
        )
    order = min(days, key=lambda each: int(np.ptp(days[each])))
    if np.ptp(days["day first"] - days["month first"]):
        reading.note(
            f"read dates like {example} {order}. Their order is the same either way, but their "
            "gaps are not: dayfirst= (--dayfirst or --no-dayfirst) settles it"
        )
    return order


def _days(dates: list[str], order: DateOrder) -> NDArray[np.float64]:
    return np.array([day_number(text, order) for text in dates], float)


def _from_text(column: Column, reading: Reading, usual: Column | None = None) -> Moments:
    """`usual` is the column in the form of _MOMENT, if its caller knows that."""
    try:  # ISO 8601, the usual case, needs no regular expression
        return _from_stored((usual or column).values.cast(pa.timestamp("us")))
    except pa.ArrowInvalid:
        pass
    parts = pc.extract_regex((usual or _in_usual_form(column, reading)).values, _MOMENT)
    fields = dict(zip((field.name for field in parts.type), parts.flatten(), strict=True))
    clock = _clock(column, fields)
    coded = pc.dictionary_encode(fields["date"])
    dates, date_of = coded.dictionary.to_pylist(), to_numpy(coded.indices)
    if dates == [""]:
        return _apply_zones(column, fields, clock._replace(form="time of day"), reading)

    is_open = np.array([needs_day_order(text) for text in dates])
    orders: list[DateOrder] = ["day first"]
    if is_open.any() and reading.dayfirst is not True:
        orders = [*orders[: reading.dayfirst is None], "month first"]
        is_short = any(re.fullmatch(r"\d\d\W\d\d?\W\d\d?", text) for text in dates[:N_SAMPLED])
        orders += ["year first"] if is_short else []
    tried = {order: _days(dates, order)[date_of] for order in orders}
    days = {name: each.astype(np.int64) for name, each in tried.items() if not np.isnan(each).any()}
    if not days:
        raise column.refusal(min(map(np.isnan, tried.values()), key=np.count_nonzero), NOT_A_DATE)
    order = orders[0]
    if is_open.any():
        order = _choose_date_order(column, dict(days), clock, is_open[date_of], reading)
    return _apply_zones(column, fields, clock.later(days[order] * DAY), reading)


def spell_months(column: Column, *, is_needed: bool) -> Column:
    """12.2023 is a month, or under such a header a week or a quarter, and no decimal number."""
    unit = next((each for each in ("week", "quarter") if is_named(each, column.header)), "")
    is_calendar = bool(unit) or any(is_named(each, column.header) for each in ("a month", "a date"))
    texts = column
    if is_calendar and pa.types.is_floating(column.values.type):  # in which 2020 loses its zero
        floats = to_numpy(column.values[:MAX_MONTHS].cast(pa.string()).cast(pa.float64()))
        if len(floats) < MAX_MONTHS and (floats == floats.round(4)).all():
            texts = replace(column, values=pa.array([f"{each:.4f}" for each in floats]))
    part = {"week": r"0?[1-9]|[1-4]\d|5[0-3]", "quarter": "0?[1-4]", "": "0?[1-9]|1[0-2]"}[unit]
    joint = f"-{unit[:1].upper()}"
    if len(texts.values) >= MAX_MONTHS or not is_text(texts.values):
        return column
    year_last, year_first = rf"0?({part})[.,/ ]({_YEAR})", rf"({_YEAR})[.,]({part})"
    if texts.matches(year_last).all() and (is_calendar or texts.matches("0.*").any()):
        return texts.substitute(f"^{year_last}$", rf"\2{joint}\1")
    short = r"(0[1-9]|1[0-2])[.,/](1[3-9]|[2-6]\d)"  # 12.23, where the year can be no month
    if is_named("a month", column.header) and column.matches(short).all():
        return column.substitute(f"^{short}$", r"20\2-\1")
    # 2023.09 and 2023.10 are in order as numbers too, but 2023.9 and 2023.10 are not.
    is_unpadded = texts.matches(r".*\W[2-9]").any() and texts.matches(r".*\W\d\d").any()
    if is_calendar and (is_unpadded or is_needed) and texts.matches(year_first).all():
        return texts.substitute(f"^{year_first}$", rf"\1{joint}\2")
    return column


def note_dotted_numbers(column: Column, reading: Reading) -> None:
    """31.12 under a date's header may lack its year, or be a year and a month, or a number."""
    is_calendar = any(is_named(kind, column.header) for kind in ("a month", "a date"))
    if is_calendar and column.matches(r"\d\d?[.,]\d\d").all():
        reading.note(
            f"sorted {shown(column.header)} as decimal numbers, such as "
            f"{shown(column.values[0].as_py())}. If they are dates, write them like 2024-01-31, "
            "or pass another order= (--order)"
        )


def written_moments(column: Column, reading: Reading) -> Moments | None:
    """Of each value, or None if the column holds numbers."""
    values = column.values
    if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
        return _from_stored(values)
    if pa.types.is_duration(values.type):
        return _from_stored(values)._replace(form="duration")
    if pa.types.is_time(values.type):
        return _from_text(replace(column, values=values.cast(pa.string())), reading)
    if is_text(values) and not (
        matches(values[:1], NUMBER).all() and matches(values, NUMBER).all()
    ):
        return _from_text(column, reading)
    return None


def _from_epochs(column: Column, numbers: Amounts, reading: Reading) -> Moments | None:
    """Each size of number since 1970 has only one unit that makes it a recent date."""
    floats, per_second = numbers.floats(), np.zeros(len(numbers.values), np.int64)
    for unit in _PER_SECOND.values():
        per_second[
            (floats >= _EPOCH_SECONDS[0] * float(unit)) & (floats < _EPOCH_SECONDS[1] * float(unit))
        ] = unit
    if not per_second.all():
        return None
    if np.ptp(per_second):
        reading.note(f"{shown(column.header)} mixes units of time since 1970: told them by size")
    if numbers.scale is None or int(per_second.max()) * 10**numbers.scale > 10**9:
        seconds, fractions = np.divmod(floats / per_second, 1)
        whole = seconds.astype(np.int64)
        return Moments(
            whole, whole, np.minimum(np.rint(fractions * 1e6), 999_999).astype(np.int64) * 1000
        )
    per_second *= 10**numbers.scale
    whole, parts = np.divmod(numbers.values, per_second)
    return Moments(whole, whole, parts * (10**9 // per_second))


def _are_dates(texts: Any) -> bool:
    """Whether all are, under one order."""
    if matches(texts, r".* (2[4-9]|[3-9]\d):.*|.*:[6-9]\d.*").any():
        return False
    dates = pc.unique(pc.replace_substring_regex(texts, " .*", "")).to_pylist()
    orders: tuple[DateOrder, ...] = ("day first", "month first", "year first")
    return any(all(day_number(text, each) is not None for text in dates) for each in orders)


def numeric_moments(
    column: Column, numbers: Amounts, reading: Reading, *, is_needed: bool
) -> Moments | None:
    """The dates that the numbers stand for, if they do. `is_needed` if an option says so."""
    floats = numbers.floats()
    if floats.min() < 10_000:
        return None
    is_date = is_needed or is_named("a date", column.header)
    is_time = is_date or is_named("a time", column.header)
    if is_date and SERIALS[0] <= floats.min() and floats.max() < SERIALS[1]:
        # To the millisecond, which is all that a spreadsheet keeps.
        seconds, parts = np.divmod(np.rint((floats - _SERIAL_OF_1970) * DAY * 1000), 1000)
        return Moments.of(seconds)._replace(nanoseconds=parts.astype(np.int64) * 10**6)
    if numbers.scale == 0:
        digits = replace(column, values=pa.array(numbers.values).cast(pa.string()))
        forms = [(pattern, usual) for pattern, usual, is_plain in _DIGITS if is_plain or is_time]
        if is_named("week", column.header):
            forms[-1] = (rf"({_YEAR})(\d\d)", r"\1-W\2")
        forms += [(rf"(\d\d?)({_YEAR})", r"\2-\1")] if is_named("a month", column.header) else []
        forms += [(r"(\d\d?)(\d\d)(\d\d)", r"\1/\2/\3")] if is_date else []
        for pattern, usual in forms:
            if matches(digits.values[:1], pattern).all() and digits.matches(pattern).all():
                spelled = digits.substitute(f"^{pattern}$", usual)
                if _are_dates(spelled.values):
                    return _from_text(digits, reading, spelled)
    return _from_epochs(column, numbers, reading) if is_time else None
