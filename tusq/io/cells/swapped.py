"""Dates that a spreadsheet converted only in part.

Opened under another country's settings, 05/01/2024 becomes a date with its day and month swapped,
while 13/01/2024 cannot, and stays text.
"""

import re
from datetime import date
from typing import Any

from tusq.errors import counted, shown

_WRITTEN = re.compile(r"\s*(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:[\sT,].*)?")
# Two in five dates fall on the first 12 days of a month. So many in a row are no accident.
N_DATES_OF_PROOF = 8
SLACK_DAYS = 31


def _days_of_texts(texts: set[str]) -> list[int] | None:
    """Their day numbers, if all have a day past 12 in the same place."""
    found = [_WRITTEN.fullmatch(text) for text in texts]
    parts = [(int(each[1]), int(each[3]), int(each[4])) for each in found if each]
    for rows in (parts, [(second, first, year) for first, second, year in parts]):
        if rows and all(day > 12 for day, _, _ in rows):
            try:
                return [date(y + 2000 * (y < 100), m, d).toordinal() for d, m, y in rows]
            except ValueError:
                return None
    return None


def _swap_day_and_month(day: date) -> date:
    return day.replace(month=day.day, day=day.month)


def restore_dates(cells: list[Any]) -> tuple[list[Any], str]:
    """The cells as they were meant, and what to say of their column, if anything."""
    dates = {cell for cell in cells if isinstance(cell, date)}
    days = {date(each.year, each.month, each.day) for each in dates if each.day != each.month}
    if not days or any(day.day > 12 for day in days):
        return cells, ""
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not (written := _days_of_texts(texts)):
        return cells, ""

    first, last = min(written) - SLACK_DAYS, max(written) + SLACK_DAYS

    def days_outside(chosen: Any) -> int:
        return sum(max(first - day.toordinal(), day.toordinal() - last, 0) for day in chosen)

    as_stored, as_swapped = days_outside(days), days_outside(map(_swap_day_and_month, days))
    example, text = min(days), min(filter(_WRITTEN.fullmatch, texts))
    mix = (
        f"mixes dates with text such as {shown(text)}, as when a spreadsheet mistakes day for month"
    )
    if as_swapped < as_stored or (as_swapped == as_stored and len(days) >= N_DATES_OF_PROOF):
        n_swapped = sum(isinstance(cell, date) for cell in cells)
        return (
            [_swap_day_and_month(cell) if isinstance(cell, date) else cell for cell in cells],
            f"{mix}: swapped them back in {counted(n_swapped, 'cell')}, so {example} is "
            f"{_swap_day_and_month(example)}. To be sure, read the original CSV",
        )
    return cells, (
        f"{mix}: kept the dates as stored, but {example} may mean {_swap_day_and_month(example)}. "
        "To be sure, read the original CSV"
    )
