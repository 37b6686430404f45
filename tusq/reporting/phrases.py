"""Short phrases that several parts of a report use."""

import re
from collections.abc import Iterable
from typing import Any

from tusq.data.arrays import to_itemsets
from tusq.data.timeline import Timeline
from tusq.errors import listed
from tusq.parsing.spans import window_in
from tusq.pattern import arrow_notation
from tusq.reporting.data import Keywords, ReportData

N_NAMED = 3  # items in one sentence


def _name(data: ReportData, item: int) -> str:
    """A bare number would read as a count."""
    name = data.labels.name(item)
    return f"item {name}" if name.isdecimal() else name


def name_of(data: ReportData) -> str:
    """The target, as a sentence has it."""
    if len(data.target) == 1:
        return _name(data, data.target[0])
    return arrow_notation(map(data.labels.name, each) for each in to_itemsets(data.target))


def names_of(data: ReportData, items: Iterable[int]) -> str:
    return listed([_name(data, item) for item in items])


def number(value: Any) -> str:
    return f"{float(value):,.10g}"


def _span(timeline: Timeline, length: int) -> str:
    """Exactly, since it is a limit."""
    text = timeline.span_option(length)
    if timeline.kind == "numbers":
        return f"a span of {text}"
    number, suffix = re.findall(r"([\d.]+)(.*)", text)[0]
    unit = {"": "step", "s": "second", "min": "minute", "h": "hour", "d": "day"}[suffix]
    return f"{number} {unit}{'s' * (number != '1')}"


def limits_in_time(data: ReportData, keywords: Keywords) -> str:
    """Such as "within 7 days", or nothing."""
    within, max_gap, contiguous = window_in(data.timeline, keywords)
    limits = [] if within is None else [f"within {_span(data.timeline, within)}"]
    limits += [] if max_gap is None else [f"with no gap over {_span(data.timeline, max_gap)}"]
    return " and ".join(limits + ["with no step in between"] * contiguous)
