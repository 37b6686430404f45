"""What a report calls its items, its sequences, its money and its window."""

import re
from collections.abc import Iterable

from tusq.data.arrays import Tokens, to_itemsets
from tusq.data.origin import Origin
from tusq.data.timeline import Timeline
from tusq.errors import listed
from tusq.findings.data import Findings, Keywords
from tusq.io.base.names import is_basket_id
from tusq.output.spelling import money_text
from tusq.parsing.spans import window_in
from tusq.pattern import arrow_notation

_NOUNS = "customer|client|user|member|shopper|buyer|patient|household|visitor|session|account"


def name_of(data: Findings, pattern: Tokens) -> str:
    """As a sentence has it, where a bare number would read as a count."""
    name = arrow_notation(map(data.labels.name, each) for each in to_itemsets(pattern))
    return f"item {name}" if name.isdecimal() else name


def names_of(data: Findings, items: Iterable[int]) -> str:
    return listed([name_of(data, (item,)) for item in items])


def money(data: Findings, amount: float, n_places: int | None = None) -> str:
    return money_text(amount, data.scale, data.origin.currency, n_places)


def noun_of(data: Findings) -> str:
    """What a sequence is. A guest's receipt is no customer, so with those it is a buyer."""
    if data.origin.was_given("session_gap"):
        return "session"
    return "buyer" if data.n_guests else person_of(data.origin)


def person_of(origin: Origin) -> str:
    """What the column of sequences stands for, if its header says so."""
    names = [name for name, roles in origin.columns if "sequence" in roles.split(", ")]
    if nouns := re.findall(_NOUNS, " ".join(names).lower()):
        return str(nouns[-1])  # a "user session" is a session
    is_receipt = any(map(is_basket_id, names)) and not origin.was_given("row_order")
    return "basket" if is_receipt or origin.was_given("baskets") else "sequence"


def _span(timeline: Timeline, length: int) -> str:
    """Exactly, since it is a limit."""
    text = timeline.span_option(length)
    if timeline.kind == "numbers":
        return f"a span of {text}"
    number, suffix = re.findall(r"([\d.]+)(.*)", text)[0]
    unit = {"": "step", "s": "second", "min": "minute", "h": "hour", "d": "day"}[suffix]
    return f"{number} {unit}{'s' * (number != '1')}"


def limits_in_time(data: Findings, keywords: Keywords) -> str:
    """Such as "within 7 days", or nothing."""
    within, max_gap, contiguous = window_in(data.timeline, keywords)
    limits = [] if within is None else [f"within {_span(data.timeline, within)}"]
    limits += [] if max_gap is None else [f"with no gap over {_span(data.timeline, max_gap)}"]
    return " and ".join(limits + ["with no step in between"] * contiguous)
