"""What a report calls the data, its sequences and its utility."""

import os
import re

from tusq.data.labels import printable
from tusq.data.origin import Origin
from tusq.io.base.names import is_basket_id

_NOUNS = "customer|client|user|member|shopper|buyer|patient|household|visitor|session|account"


def _headers(origin: Origin) -> dict[str, str]:
    return {role: printable(name) for name, roles in origin.columns for role in roles.split(", ")}


def noun_of(origin: Origin) -> str:
    """What a sequence is."""
    return "session" if origin.was_given("session_gap") else person_of(origin)


def person_of(origin: Origin) -> str:
    """What the sequence column stands for, if its header says so: the trials of a link."""
    headers = _headers(origin)
    nouns = re.findall(_NOUNS, headers.get("sequence", "").lower())
    if nouns:
        return str(nouns[-1])  # a "user session" is a session
    is_receipt = is_basket_id(headers.get("sequence", "")) and "order" not in headers
    is_basket = origin.was_given("baskets") or (is_receipt and not origin.was_given("row_order"))
    return "basket" if is_basket else "sequence"


def files_of(origin: Origin) -> str:
    names = [printable(os.path.basename(os.path.normpath(path))) for path in origin.paths]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1:,} more files"


def measure_of(origin: Origin) -> str:
    headers = _headers(origin)
    factors = [headers[role] for role in ("utility", "quantity", "price") if role in headers]
    if origin.was_given("prices"):
        factors.append("the listed price")
    if factors:
        return f"Utility is {' times '.join(factors)}."
    return "Each row counts 1." if headers else ""
