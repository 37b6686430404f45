"""HTML tables, which many systems export under the name .xls."""

import re
from collections.abc import Mapping
from dataclasses import replace
from html.parser import HTMLParser

from tusq.errors import InputError, counted, shown
from tusq.io.base.options import Reading
from tusq.io.open.encoding import as_utf8
from tusq.io.open.grid import grid_table, top_of
from tusq.io.open.layout import candidate
from tusq.io.open.old_table import Table
from tusq.io.open.packing import check_expansion
from tusq.io.open.source import Content

MAX_COLUMNS = 1000  # that a cell may span
PIECE_LENGTH = 1 << 14


def _span(attributes: list[tuple[str, str | None]], name: str) -> int:
    digits = re.match(r"\s*([0-9]{1,6})", dict(attributes).get(name) or "")
    return max(int(digits[1]), 1) if digits else 1


class _Grid:
    """One table. As in a workbook, a cell that spans rows fills them, but not further columns."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.spans: dict[int, tuple[str, int]] = {}  # for a column: a text, and the row past it
        self.filled: dict[int, list[int]] = {}  # for a column: the rows that a span filled
        self.text: list[str] | None = None  # of the open cell
        self.size = (1, 1)

    def fill(self) -> None:
        row, index = self.rows[-1], len(self.rows) - 1
        while (span := self.spans.get(len(row))) and span[1] > index:
            self.filled.setdefault(len(row), []).append(index)
            row.append(span[0])

    def close_cell(self) -> None:
        if self.text is not None:
            row, (height, width) = self.rows[-1], self.size
            for text in [" ".join("".join(self.text).split()), *[""] * (width - 1)]:
                if height > 1:
                    self.spans[len(row)] = text, len(self.rows) - 1 + height
                row.append(text)
            self.text = None
            self.fill()

    def open_row(self) -> None:
        self.close_cell()
        self.rows.append([])
        self.fill()

    def open_cell(self, attributes: list[tuple[str, str | None]]) -> None:
        self.close_cell()
        if not self.rows:
            self.open_row()
        room = max(MAX_COLUMNS - len(self.rows[-1]), 1)
        self.text = []
        self.size = _span(attributes, "rowspan"), min(_span(attributes, "colspan"), room)


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.grids: list[_Grid] = []
        self.open: list[_Grid] = []
        self.n_cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append(_Grid())
            self.grids.append(self.open[-1])
        elif self.open and tag == "tr":
            self.open[-1].open_row()
            self.n_cells += sum(map(len, self.open[-1].rows[-2:-1]))
        elif self.open and tag in ("td", "th"):
            self.open[-1].open_cell(attrs)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("td", "th", "tr", "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].text is not None and not self.cdata_elem:
            self.open[-1].text.append(data)


def _grids(content: Content, reading: Reading) -> list[_Grid]:
    text, page = as_utf8(content, reading).data.decode(), _Page()
    try:
        for start in range(0, len(text), PIECE_LENGTH):
            reading.checkpoint()
            page.feed(text[start : start + PIECE_LENGTH])
            # Spans multiply cells. Each takes eight bytes.
            check_expansion(content.name, len(text), 8 * page.n_cells)
    except AssertionError as error:  # how the parser refuses a broken declaration
        raise InputError(f"{content.name} is broken HTML ({error}). Save it as CSV") from None
    if page.open:
        page.open[-1].close_cell()
        reading.note(f"an HTML table in {content.name} is never closed. Is the file cut off?")
    return [grid for grid in page.grids if any(map(any, grid.rows))]


def html_table(content: Content, reading: Reading) -> Table:
    grids = _grids(content, reading)
    if not grids:
        raise InputError(
            f"{content.name} is an HTML page with no table in it. If it came from a download, "
            "that may have failed. Export the data as CSV or xlsx"
        )
    grid = max(grids, key=lambda each: (candidate(top_of(each.rows), reading).rank, len(each.rows)))
    # A report that is printed in pages repeats its table, header and all.
    header = grid.rows[candidate(top_of(grid.rows), reading).row]
    pages = [each for each in grids if each is grid or header in each.rows[:5]]
    others = len(grids) - len(pages)
    reading.note(
        f"{content.name} is HTML: read its table"
        + (f", and skipped {counted(others, 'other')}" if others else "")
    )
    table = grid_table(content.name, [row for page in pages for row in page.rows], reading)

    def check_roles(roles: Mapping[str, int]) -> None:
        for role in roles.keys() & {"utility", "quantity"}:
            filled = [page.rows[row] for page in pages for row in page.filled.get(roles[role], ())]
            if any(row[roles[role]] not in ("", table.headers[roles[role]]) for row in filled):
                raise InputError(
                    f"{content.name}: a cell of column {shown(table.headers[roles[role]])} spans "
                    f"several rows, and one {role} cannot be divided. "
                    f"Pass another {role}= (--{role})"
                )

    return replace(table, check_roles=check_roles)
