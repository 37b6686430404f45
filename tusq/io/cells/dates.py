"""A column of dates or times: stored as such, written as text, or written as digits.

Numbers such as 20240131 and 20240131143000 are dates under any header. Under a date's header, so
are 31012024, 240131, 202401, a spreadsheet's 45322.5, and seconds to nanoseconds since 1970. Other
numbers stay numbers, unless `period`, `since` or `until` needs dates.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.amounts import Amounts
from tusq.data.arrays import Int64s
from tusq.data.timeline import DAY
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells import zones
from tusq.io.cells.column import Column, is_text, matches, to_numpy
from tusq.io.cells.days import NOT_A_DATE, are_dates, days_of
from tusq.io.cells.times import Moments

NUMBER = r"[-+]?(\d+([.,]\d+)?|\d{1,3}([., ]\d{3})+([.,]\d+)?)([eE][-+]?\d+)?"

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
N_SAMPLED = 1000

SERIALS = (20_000, 80_000)  # a spreadsheet's day numbers, from 1954 to 2119
_SERIAL_OF_1970 = 25_569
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
    wall = zones.on_the_clock(seconds, zone) if zone else seconds
    return Moments(wall, seconds, parts * (10**9 // per_second))


def _in_usual_form(column: Column) -> Column:
    sample = column.values[:: max(1, len(column.values) // N_SAMPLED)]
    for pattern, replacement in _REWRITES:
        if matches(sample, pattern).any():
            column = column.substitute(pattern, replacement)
    return column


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


def _apply_zones(column: Column, fields: dict[str, Any], local: Moments) -> Moments:
    has_offset, has_name = matches(fields["sign"], "."), matches(fields["zone"], ".+")
    if not (has_zone := has_offset | has_name).any():
        return local
    if not has_zone.all():
        raise column.refusal(~has_zone, "has no zone, though others do. Give all one, or none")
    offsets = _number(fields["zone_hours"]) * 3600 + _number(fields["zone_minutes"]) * 60
    offsets = np.where(matches(fields["sign"], "-"), -offsets, offsets)
    for name in pc.unique(fields["zone"].filter(pa.array(~has_offset))).to_pylist():
        is_there = to_numpy(pc.equal(fields["zone"], name)) & ~has_offset
        if (found := zones.offsets_of(name, local.wall_seconds[is_there])) is None:
            raise column.refusal(is_there, "has an unknown zone. Write it like +01:00")
        offsets[is_there] = found
    return local._replace(utc_seconds=local.wall_seconds - offsets)


def _from_text(column: Column, reading: Reading, usual: Column | None = None) -> Moments:
    """`usual` is the column in the form of _MOMENT, if its caller knows that."""
    try:  # ISO 8601, the usual case, needs no regular expression
        return _from_stored((usual or column).values.cast(pa.timestamp("us")))
    except pa.ArrowInvalid:
        pass
    parts = pc.extract_regex((usual or _in_usual_form(column)).values, _MOMENT)
    fields = dict(zip((field.name for field in parts.type), parts.flatten(), strict=True))
    clock = _clock(column, fields)
    if matches(fields["date"], "").all():
        return _apply_zones(column, fields, clock._replace(form="time of day"))
    days = days_of(column, fields["date"], clock, reading)
    return _apply_zones(column, fields, clock.later(days * DAY))


def _with_months_spelled(column: Column) -> Column:
    """12.2023 is a month, or under such a header a week or a quarter, and no decimal number."""
    unit = next((each for each in ("week", "quarter") if is_named(each, column.header)), "")
    is_calendar = unit or is_named("a month", column.header) or is_named("a date", column.header)
    if not (is_text(column.values) or (is_calendar and column.values.type == pa.float64())):
        return column
    texts, mark = column.as_text(), f"-{unit[:1].upper()}"
    forms = {rf"0?(\d\d?)[.,/ ]({_YEAR})": rf"\2{mark}\1", rf"({_YEAR})[.,](\d\d?)": rf"\1{mark}\2"}
    for form, usual in forms.items():
        is_form = matches(texts.values[:1], form).all() and texts.matches(form).all()
        if is_form and (is_calendar or texts.matches("0.*").any()):
            return texts.substitute(f"^{form}$", usual)
    lacking = r"\d\d?[.,]\d{2,4}"
    if is_calendar and matches(texts.values[:1], lacking).all() and texts.matches(lacking).all():
        raise texts.refusal(texts.matches(".*"), "is not a whole date. Write it like 2024-01-31")
    return column


def written_moments(column: Column, reading: Reading) -> Moments | None:
    """Of each value, or None if the column holds numbers."""
    values = column.values
    if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
        return _from_stored(values)
    if pa.types.is_duration(values.type):
        return _from_stored(values)._replace(form="duration")
    if pa.types.is_time(values.type):
        return _from_text(replace(column, values=values.cast(pa.string())), reading)
    spelled = _with_months_spelled(column)
    if spelled is not column:
        return _from_text(column, reading, spelled)
    is_numeric = not is_text(values) or (
        matches(values[:1], NUMBER) and matches(values, NUMBER).all()
    )
    return None if is_numeric else _from_text(column, reading)


def _from_epochs(numbers: Amounts) -> Moments | None:
    """Each size of number since 1970 has only one unit that makes it a recent date."""
    floats = numbers.floats()
    per_second = 1000 ** np.clip(np.log10(floats / 1e8) // 3, 0, 3).astype(np.int64)
    if not ((floats >= 3e8 * per_second) & (floats < 42e8 * per_second)).all():  # 1979 to 2103
        return None
    if numbers.scale == 0:
        whole, parts = np.divmod(numbers.values, per_second)
        return Moments(whole, whole, parts * (10**9 // per_second))
    whole, parts = np.divmod(np.rint(floats / per_second * 1e6).astype(np.int64), 10**6)
    return Moments(whole, whole, parts * 1000)


def _are_moments(texts: Any) -> bool:
    is_no_clock = matches(texts, r".* (2[4-9]|[3-9]\d):.*|.*:[6-9]\d.*").any()
    return not is_no_clock and are_dates(pc.replace_substring_regex(texts, " .*", ""))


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
                if _are_moments(spelled.values):
                    return _from_text(digits, reading, spelled)
    return _from_epochs(numbers) if is_time else None
