"""The best guess for a role that no header names. It goes into a message, and is never used."""

from collections.abc import Collection
from typing import Any

import numpy as np

from tusq.io.base.numerals import CURRENCY
from tusq.io.cells.column import is_text
from tusq.io.cells.columns import Columns
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.roles import Roles
from tusq.io.guess.when import DATED, kind_of

_FLAG = "(?i)[01]|true|false|yes|no"


def likely_amounts(columns: Columns, taken: Collection[int], *, is_money: bool) -> list[int]:
    """Columns of numbers that look like money, or else like a count of units."""
    found = []
    for place, head in columns.heads(taken).items():
        numbers = rough_numbers(head)[head.is_filled]
        is_marked = head.matches(f".*({CURRENCY}).*").any() or columns.is_named("money", place)
        is_other = columns.is_named("no amount", place) and not is_marked
        if not head.header or is_other or np.isnan(numbers).mean() > 0.1:
            continue
        is_whole = not is_marked and not np.nansum(numbers % 1)
        is_count = is_whole and np.nanmin(numbers) >= 1 and np.nanmedian(numbers) <= 10
        if (not is_whole) if is_money else (is_count and len(head.values) > 1):
            found.append((not is_marked, place))
    return [place for _, place in sorted(found)]


def _likeliest(columns: Columns, role: str, taken: Collection[int]) -> int | None:
    heads = {place: head for place, head in columns.heads(taken).items() if head.header}
    kinds = {place: kind_of(columns, place) for place in heads}
    if role == "order":
        counts = [
            at for at in heads if columns.is_named("receipt", at) or heads[at].header.isdigit()
        ]
        return next(filter(kinds.get, [*(at for at in heads if kinds[at] in DATED), *counts]), None)

    def merit(place: int) -> tuple[int, ...]:
        head = heads[place]
        is_wordy = is_text(head.values) and not head.matches(r".*\d.*").all()
        return (
            1 < len(head.values) < len(head.codes) or len(head.codes) < 10,
            columns.is_named("like who" if role == "sequence" else "like what", place),
            is_wordy == (role == "item"),
            -place if head.header.isdigit() else len(head.values),
        )

    return max((at for at in heads if kinds[at] in (None, "number")), key=merit, default=None)


def best_options(columns: Columns, roles: Roles, missing: list[str]) -> dict[str, Any]:
    """For the missing roles and the money. Empty if a role has no column left."""
    flags = [
        at for at, head in columns.heads(roles.taken).items() if head.as_text().matches(_FLAG).all()
    ]
    if (
        "item" in missing
        and not columns.reading.baskets
        and len(flags) > max(1, len(columns.heads(roles.taken)) / 2)
    ):
        return {"baskets": True}  # a column for each item
    has_money = roles.utility or roles.price or columns.reading.in_use("prices", "count")
    money = [] if has_money else likely_amounts(columns, roles.taken, is_money=True)[:1]
    taken, options = {*roles.taken, *money}, dict[str, Any]()
    # An item is the easiest to tell, unless the columns are known only by their order.
    for role in missing if columns.headers[0].isdigit() else missing[::-1]:
        if (place := _likeliest(columns, role, taken)) is not None:
            taken.add(place)
            options[role] = columns.headers[place]
        elif role == "order":
            options["row_order"] = True
        else:
            return {}
    for header in (columns.headers[place] for place in money):
        options["price" if roles.quantity and "pri" in header.lower() else "utility"] = header
    return options
