"""The best guess for a role that no header names. It goes into a message, and is never used."""

from typing import Any

import numpy as np

from tusq.io.base.numerals import CURRENCY
from tusq.io.cells.fields import Columns, Field, Fields
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.roles import FLAG, Roles
from tusq.io.guess.when import DATED, kind_of


def is_marked_as_money(field: Field) -> bool:
    return field.is_a("money") or bool(field.head and field.head.matches(f".*({CURRENCY}).*").any())


def money_role(roles: Roles, field: Field) -> str:
    return "price" if roles.quantity and "pri" in field.word else "utility"


def likely_amounts(columns: Columns, taken: Fields, *, is_money: bool) -> Fields:
    """Columns of numbers that look like money, or else like a count of units."""
    found = []
    for field, head in columns.heads(taken).items():
        numbers = rough_numbers(head)[head.is_filled]
        is_marked = is_marked_as_money(field)
        if np.isnan(numbers).mean() <= 0.1 and (is_marked or not field.is_a("no amount")):
            is_whole = not is_marked and not np.nansum(numbers % 1)
            is_count = is_whole and 1 <= np.nanmin(numbers) < np.nanmax(numbers) <= 100
            found += [field] * bool(field.header and (not is_whole if is_money else is_count))
    return tuple(sorted(found, key=lambda field: not is_marked_as_money(field)))


def _likeliest(columns: Columns, role: str, taken: Fields) -> Field | None:
    heads = {field: head for field, head in columns.heads(taken).items() if field.header}
    dated = [field for field in heads if kind_of(field) in DATED]
    if role == "order":
        counts = (field for field in heads if field.is_a("receipt") or field.header.isdigit())
        return next(iter([*dated, *filter(kind_of, counts)]), None)

    def merit(field: Field) -> tuple[int, ...]:
        head = heads[field]
        return (
            1 < len(head.values) < len(head.codes) or len(head.codes) < 10,
            field.is_a("like who" if role == "sequence" else "like what"),
            head.matches(r"\D+").any() == (role == "item"),
            -field.place if field.header.isdigit() else len(head.values),
        )

    return max((field for field in heads if field not in dated), key=merit, default=None)


def best_options(columns: Columns, roles: Roles, missing: list[str]) -> dict[str, Any]:
    """For the missing roles and the money. Empty if a role has no column left."""
    flags = [head.as_text().matches(FLAG).all() for head in columns.heads(roles.taken).values()]
    if "item" in missing and not columns.reading.baskets and sum(flags) > max(1, len(flags) / 2):
        return {"baskets": True}  # a column for each item
    has_money = roles.utility or roles.price or columns.reading.in_use("prices", "count")
    money = () if has_money else likely_amounts(columns, roles.taken, is_money=True)[:1]
    found = {money_role(roles, field): field for field in money}
    # An item is the easiest to tell, unless the columns are known only by their order.
    for role in missing if columns.headers[0].isdigit() else missing[::-1]:
        if field := _likeliest(columns, role, (*roles.taken, *found.values())):
            found[role] = field
    lacking = {*missing} - {*found}
    options = {role: field.header for role, field in found.items()}
    return {} if lacking - {"order"} else options | ({"row_order": True} if lacking else {})
