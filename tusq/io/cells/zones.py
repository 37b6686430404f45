"""Time zones, by offset or by name."""

import numpy as np
import pandas as pd

from tusq.data.arrays import Int64s

# Hours ahead of UTC. CST, IST and AST are America's and India's, the commonest in exports.
_ABBREVIATIONS = {
    "Z UTC UT GMT WET": 0, "BST CET MEZ WEST WAT": 1, "CEST MESZ EET SAST CAT": 2,
    "EEST MSK EAT TRT": 3, "GST": 4, "PKT": 5, "IST": 5.5, "ICT WIB": 7, "SGT HKT AWST PHT MYT": 8,
    "JST KST": 9, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "NDT": -2.5, "ADT BRT ART": -3, "NST": -3.5, "EDT AST": -4, "EST CDT": -5, "CST MDT": -6,
    "MST PDT": -7, "PST AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip
OFFSETS = {name: hours for names, hours in _ABBREVIATIONS.items() for name in names.split()}
_REGIONS = {
    "ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver",
    "PT": "America/Los_Angeles",
}  # fmt: skip
NAME = "|".join([*OFFSETS, *_REGIONS, r"[a-z]+(?:/[a-z_-]+)+"])


def on_the_clock(utc_seconds: Int64s, zone: str) -> Int64s:
    """The same times, as the clocks of a stored column's zone showed them."""
    stamps = pd.DatetimeIndex(utc_seconds.astype("M8[s]"), tz="UTC")
    try:
        return np.asarray(stamps.tz_convert(zone).tz_localize(None).asi8)
    except (KeyError, ValueError):  # the zone is unknown, but the order is not in doubt
        return utc_seconds


def offsets_of(name: str, wall_seconds: Int64s) -> Int64s | None:
    """How far a written zone is ahead of UTC at each of these times. None if it is unknown."""
    if name.upper() in OFFSETS:
        return np.full(len(wall_seconds), round(OFFSETS[name.upper()] * 3600))
    stamps, zone = pd.DatetimeIndex(wall_seconds.astype("M8[s]")), _REGIONS.get(name.upper(), name)
    is_summer = np.ones(len(stamps), bool)  # in the hour that comes twice
    try:
        return np.asarray(wall_seconds - stamps.tz_localize(zone, is_summer, "shift_forward").asi8)
    except (KeyError, ValueError, OSError):
        return None
