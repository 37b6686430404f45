"""Time zones, by offset or by name."""

import re
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from tusq.data.arrays import Bools, Int64s

# Hours ahead of UTC.
_ABBREVIATIONS = {
    "Z UTC UT GMT WET": 0, "BST CET MEZ WEST WAT": 1, "CEST MESZ EET SAST CAT": 2,
    "EEST MSK EAT TRT": 3, "GST": 4, "PKT": 5, "IST": 5.5, "ICT WIB": 7, "SGT HKT AWST PHT MYT": 8,
    "JST KST": 9, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "NDT": -2.5, "ADT BRT ART": -3, "NST": -3.5, "EDT AST": -4, "EST CDT": -5, "CST MDT": -6,
    "MST PDT": -7, "PST AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip
OFFSETS = {name: hours for names, hours in _ABBREVIATIONS.items() for name in names.split()}
# These are also China's, Israel's or Ireland's, and Arabia's.
AMBIGUOUS = {"CST": "US Central time", "IST": "India's time", "AST": "Atlantic time"}
_REGIONS = {
    "ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver",
    "PT": "America/Los_Angeles",
}  # fmt: skip
# Beside a written time these mean winter time. As a column's zone they have summer time too.
_STORED_REGIONS = {
    "WET": "Europe/Lisbon", "CET": "Europe/Brussels", "MET": "Europe/Brussels",
    "EET": "Europe/Athens",
}  # fmt: skip
NAME = "|".join([*OFFSETS, *_REGIONS, r"[a-z]+(?:/[a-z_-]+)+"])

_QUARTER_HOUR = 900  # clocks change only on one
_EPOCH = datetime(1970, 1, 1)


def _offsets_at(zone: Any, seconds: Int64s, *, is_utc: bool) -> Int64s:
    quarters, places = np.unique(seconds // _QUARTER_HOUR, return_inverse=True)
    offsets = []
    for quarter in np.clip(quarters, -60_000_000, 250_000_000).tolist():  # what datetime holds
        moment = (_EPOCH + timedelta(seconds=quarter * _QUARTER_HOUR)).replace(tzinfo=zone)
        offsets.append(zone.utcoffset(zone.fromutc(moment) if is_utc else moment).total_seconds())
    return np.array(offsets, np.int64)[places]


def offsets_of(name: str, seconds: Int64s, *, is_utc: bool = False) -> Int64s | None:
    """How far the zone is ahead of UTC at each of these times. None if there is no such zone."""
    name = _STORED_REGIONS.get(name.upper(), name) if is_utc else name
    if name.upper() in OFFSETS:
        return np.full(len(seconds), round(OFFSETS[name.upper()] * 3600))
    if found := re.fullmatch(r"([-+])(\d\d):?(\d\d)?", name):
        offset = int(found[2]) * 3600 + int(found[3] or 0) * 60
        return np.full(len(seconds), -offset if found[1] == "-" else offset)
    try:
        zone = ZoneInfo(_REGIONS.get(name.upper(), name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
    return _offsets_at(zone, seconds, is_utc=is_utc)


def borrow_offsets(offsets: Int64s, has_zone: Bools, wall_seconds: Int64s) -> Int64s:
    """The offsets, where a time with no zone takes that of the nearest time with one."""
    zoned = np.flatnonzero(has_zone)
    zoned = zoned[np.argsort(wall_seconds[zoned], kind="stable")]
    midpoints = (wall_seconds[zoned[1:]] + wall_seconds[zoned[:-1]]) // 2
    return np.where(has_zone, offsets, offsets[zoned[np.searchsorted(midpoints, wall_seconds)]])
