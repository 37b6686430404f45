"""HTML tables, which many systems export under the name .xls."""

import re
from typing import Any

from lxml import etree

from tusq.errors import InputError
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.open.grid import Cell, Grid, fill_merged, grid_sheet
from tusq.io.open.stack import best_sheets, wanted_sheets


def _span(cell: Any, name: str) -> int:
    digits = re.match(r"\s*([0-9]{1,4})", cell.get(name, ""))
    return max(int(digits[1]), 1) if digits else 1


def _grid(table: Any, content: Content) -> tuple[Grid, list[tuple[Cell, Cell]]]:
    """Its cells, and the corners of those that span rows. pandas would copy an amount to each."""
    grid: Grid = []
    merged, ends, width = [], dict[int, int](), 0  # for a column, the row past its latest span
    for index, line in enumerate(table.xpath("tr | *[not(self::table)]/tr")):
        row: list[str] = []
        for cell in line.iterchildren("td", "th"):
            while ends.get(len(row), 0) > index:
                row.append("")
            places = range(len(row), len(row) + _span(cell, "colspan"))
            if (height := _span(cell, "rowspan")) > 1:
                merged.append(((index, len(row)), (index + height - 1, len(row))))
                ends |= dict.fromkeys(places, index + height)
            row += [" ".join("".join(cell.itertext()).split()), *[""] * (len(places) - 1)]
            width = max(width, len(row))
            check_expansion(content.name, len(content.data), 8 * width * (index + 1))
        grid.append(row)
    return [row + [""] * (width - len(row)) for row in grid], merged


def read(content: Content, reading: Reading) -> Table:
    data = re.sub(rb"(?i)<(?=(br|p|div)\b)", b" <", content.data)
    page = etree.HTML(data, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    tables = [] if page is None else page.xpath("//table[not(.//table)]")
    if tables and b"</table" not in data[data.lower().rfind(b"<table") :].lower():
        raise InputError(f"{content.name} has an HTML table that never ends. Is the file cut off?")
    sheets = []
    for number in wanted_sheets(content.name, [str(n + 1) for n in range(len(tables))], reading):
        reading.checkpoint()
        grid, merged = _grid(tables[int(number) - 1], content)
        where = f"{content.name}, table {number}" if len(tables) > 1 else content.name
        if any(map(any, grid)):
            sheets.append(grid_sheet(number, where, grid, reading, fill_merged(grid, merged)))
    if not sheets:
        raise InputError(
            f"{content.name} is an HTML page with no table in it. If it came from a download, "
            "that may have failed. Export the data as CSV or xlsx"
        )
    return best_sheets(content.name, sheets, reading)
