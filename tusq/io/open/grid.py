"""A table from rows of cells that are in memory: a sheet, a web page, or JSON lists."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

from tusq.io.base.content import Content
from tusq.io.base.headers import N_ROWS_SEARCHED, find_header, header_score, headers_and_start
from tusq.io.base.options import Reading
from tusq.io.base.table import Flaw, Part, Table
from tusq.io.cells.arrays import from_values
from tusq.io.open import delimited
from tusq.io.open.stack import Sheet, with_exports_aligned

Grid = list[list[Any]]
Cell = tuple[int, int]  # its row and column, from 0

_MERGED = "is merged with the row above, and one amount cannot be divided. Give each row its own"


def _values(cells: Iterable[Any]) -> list[Any]:
    """A workbook has no numbers but floats, and gives an empty cell as text."""
    return [
        None if each == "" else int(each) if type(each) is float and each.is_integer() else each
        for each in cells
    ]


def _top(grid: Grid) -> list[list[str]]:
    rows = map(_values, grid[:N_ROWS_SEARCHED])
    return [["" if cell is None else str(cell).strip() for cell in row] for row in rows]


def flaws_at(cells: Iterable[Cell], cause: str, roles: tuple[str, ...] = ()) -> list[Flaw]:
    rows = defaultdict(list)
    for row, place in sorted(cells):
        rows[place].append(row)
    return [Flaw(place, its, cause, roles) for place, its in rows.items()]


def fill_merged(grid: Grid, ranges: Iterable[tuple[Cell, Cell]]) -> list[Flaw]:
    """Only downward: what is merged across columns is a title or a total."""
    filled = []
    for (top, left), (bottom, _) in ranges:
        for row in range(top + 1, min(bottom + 1, len(grid))):
            if left >= len(grid[top]) or grid[top][left] == "" or grid[row][left] != "":
                break
            grid[row][left] = grid[top][left]
            filled.append((row, left))
    return flaws_at(filled, _MERGED, ("utility", "quantity"))


def grid_table(name: str, grid: Grid, reading: Reading, flaws: Sequence[Flaw] = ()) -> Table:
    """The rows of the flaws are the grid's."""
    top = _top(grid)
    is_one_column = all(len(row) == 1 for row in top)
    if is_one_column and any(header_score(re.split("[,;|\t]", row[0])) > 2 for row in top):
        text = "".join(f"{row[0]}\n" for row in grid)  # CSV, which was opened as one column
        return delimited.read(Content(name, text.encode()), reading)
    headers, start = headers_and_start(name, top, reading)
    columns = list(zip_longest(*grid[start:]))
    columns += [(None,) * (len(grid) - start)] * (len(headers) - len(columns))
    spilled = range(len(headers), len(columns))
    headers += [str(place + 1) if reading.header is False else "" for place in spilled]
    table = Table(
        name,
        headers,
        [from_values(_values(column)) for column in columns],
        len(grid) - start,
        (Part(name, 0, start + 1),),
        flaws=tuple(f._replace(rows=[r - start for r in f.rows if r >= start]) for f in flaws),
    )
    return table if reading.header is False else with_exports_aligned(table)


def grid_sheet(name: str, where: str, grid: Grid, reading: Reading, flaws: list[Flaw]) -> Sheet:
    top = _top(grid)
    row, score = find_header(top, reading)
    headers = top[row] if reading.header is not False else [f"c{n}" for n in range(len(top[row]))]
    return Sheet(name, headers, score, partial(grid_table, where, grid, reading, flaws))
