"""The best guess for a role that no header names. It goes into a message, and is never used."""

from collections.abc import Collection

import numpy as np

from tusq.io.base.numerals import CURRENCY
from tusq.io.cells.column import Column, is_text
from tusq.io.cells.columns import Columns
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.when import DATED, kind_of


def _heads(columns: Columns, taken: Collection[int]) -> dict[int, Column]:
    heads = (
        (at, columns.head(at))
        for at, name in enumerate(columns.headers)
        if name and at not in taken
    )
    return {place: head for place, head in heads if head}


def likely_amounts(columns: Columns, taken: Collection[int], *, is_money: bool) -> list[int]:
    """Columns of numbers that look like money, or else like a count of units."""
    found = []
    for place, head in _heads(columns, taken).items():
        numbers = rough_numbers(head)[head.is_filled]
        if np.isnan(numbers).mean() > 0.1 or not np.nan_to_num(numbers).any():
            continue
        has_sign = head.matches(f".*({CURRENCY}).*").any() or columns.is_named("money", place)
        if columns.is_named("no amount", place) and not has_sign:
            continue
        is_whole = not np.nansum(numbers % 1)
        is_count = is_whole and np.nanmin(numbers) >= 1 and np.nanmedian(numbers) <= 10
        if (
            (has_sign or not is_whole)
            if is_money
            else (is_count and not has_sign and len(head.values) > 1)
        ):
            found.append((not has_sign, place))
    return [place for _, place in sorted(found)]


def likeliest(columns: Columns, role: str, taken: Collection[int]) -> int | None:
    """For the sequence, the order or the item."""
    heads = _heads(columns, taken)
    kinds = {place: kind_of(columns, place) for place in heads}
    if role == "order":
        counts = [
            at for at in heads if columns.is_named("receipt", at) or columns.headers[at].isdigit()
        ]
        return next(
            (at for at in (*(at for at in heads if kinds[at] in DATED), *counts) if kinds[at]), None
        )

    def merit(place: int) -> tuple[bool | int, ...]:
        head = heads[place]
        is_wordy = is_text(head.values) and not head.matches(r".*\d.*").all()
        return (
            1 < len(head.values) < len(head.codes) or len(head.codes) < 10,
            columns.is_named("like who" if role == "sequence" else "like what", place),
            is_wordy == (role == "item"),
            -place if head.header.isdigit() else len(head.values),
        )

    timeless = [place for place in heads if kinds[place] in (None, "number")]
    return max(timeless, key=merit, default=None)
