"""A table from rows of cells that are in memory: a sheet, a web page, or JSON lists."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from tusq.io.base.headers import N_LINES_SEARCHED
from tusq.io.base.options import Reading
from tusq.io.open.arrays import from_values
from tusq.io.open.layout import Rows, candidate, layout
from tusq.io.open.old_table import Table

Grid = Sequence[Sequence[Any]]


def _values(cells: Iterable[Any]) -> list[Any]:
    """A workbook has no numbers but floats, and gives an empty cell as text."""
    return [
        None if each == "" else int(each) if type(each) is float and each.is_integer() else each
        for each in cells
    ]


def top_of(grid: Grid) -> Rows:
    """The rows in which to look for the header, as text."""
    rows = map(_values, grid[:N_LINES_SEARCHED])
    return [["" if cell is None else str(cell).strip() for cell in row] for row in rows]


def grid_table(
    name: str,
    grid: Grid,
    reading: Reading,
    correct: Callable[[int, list[Any]], list[Any]] = lambda place, cells: cells,
) -> Table:
    top = top_of(grid)
    headers, start = layout(name, top, candidate(top, reading), reading)
    body = grid[start:]
    spilled = range(len(headers), max(map(len, grid)))
    headers += [str(place + 1) if reading.header is False else "" for place in spilled]

    @cache
    def column(place: int) -> Any:
        cells = [row[place] if place < len(row) else None for row in body]
        return from_values(correct(place, _values(cells)))

    return Table(name, headers, lambda places: [column(place) for place in places], start + 1)
