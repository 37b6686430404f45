"""Tables as an Excel workbook, in which numbers are numbers and text is never a formula."""

import io
import math
import tempfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, count, islice
from types import ModuleType
from typing import Any

from tusq.errors import counted, require
from tusq.output.table import Table, rows_of

Cell = str | int | float | datetime | timedelta | None

# What a sheet and a cell can hold.
MAX_ROWS = 1_048_576
MAX_CHARACTERS = 32_767
MAX_DIGITS = 15
_CUT = " ... (cut)"
_N_MEASURED = 100  # rows that settle a column's width
_MAX_WIDTH = 90


def library() -> ModuleType:
    return require("xlsxwriter", "tables", "writing a workbook")


class _Book:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.n_cut = 0
        self.bold = book.add_format({"bold": True, "bottom": 1})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self.day = book.add_format({"num_format": "yyyy-mm-dd"})
        self.moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self.duration = book.add_format({"num_format": "[h]:mm:ss"})

    def put(self, sheet: Any, row: int, column: int, cell: Cell, style: Any = None) -> None:
        if isinstance(cell, datetime) and cell.year > 1900:  # the first whole year of a workbook
            style = self.moment if cell.time() != datetime.min.time() else self.day
            sheet.write_datetime(row, column, cell, style)
        elif isinstance(cell, timedelta) and cell >= timedelta(0):
            sheet.write_datetime(row, column, cell, self.duration)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, float):
            if math.isfinite(cell):
                sheet.write_number(row, column, cell, style)
        elif isinstance(cell, int) and abs(cell) < 10**MAX_DIGITS:  # a longer one would be rounded
            sheet.write_number(row, column, cell, style)
        elif cell is not None:
            text = str(cell).encode(errors="backslashreplace").decode()
            if len(text) > MAX_CHARACTERS:
                text = text[: MAX_CHARACTERS - len(_CUT)] + _CUT
                self.n_cut += 1
            if text.startswith("<r>"):  # XlsxWriter would take it for markup of its own
                sheet.write_rich_string(row, column, text[0], text[1], text[2:])
            else:
                sheet.write_string(row, column, text, style)

    def add(self, table: Table) -> None:
        """Rows that do not fit go on in further sheets."""
        columns = table.flat_columns
        rest = rows_of(columns.values(), lambda column, values: column.cells(values))
        name = table.name if table.is_complete else f"{table.name} (incomplete)"
        for number in count(1):
            first = list(islice(rest, min(_N_MEASURED, MAX_ROWS - 1)))
            if number > 1 and not first:
                return
            sheet = self.book.add_worksheet(name + (f" {number}" if number > 1 else ""))
            sheet.freeze_panes(1, 0)
            for column, cells in enumerate(zip(columns, *first, strict=True)):
                lengths = (12 if isinstance(each, float) else len(str(each)) for each in cells)
                sheet.set_column(column, column, min(max(lengths) * 1.2 + 2, _MAX_WIDTH))
                self.put(sheet, 0, column, cells[0], self.bold)
            for row, values in enumerate(chain(first, islice(rest, MAX_ROWS - 1 - len(first))), 1):
                for column, cell in enumerate(values):
                    self.put(sheet, row, column, cell)

    def add_notes(self, notes: list[str]) -> None:
        if self.n_cut:
            cells = counted(self.n_cut, "cell")
            notes = [*notes, f"Cut {cells} to the most that a cell holds. CSV has them whole."]
        sheet = self.book.add_worksheet("About")
        sheet.set_column(0, 0, 120)
        for row, note in enumerate(filter(None, notes)):
            self.put(sheet, row, 0, note, self.wrapped)


def workbook(tables: Iterable[Table], notes: list[str]) -> Iterator[bytes]:
    """A sheet for each table, and a last one of notes."""
    xlsxwriter, stream = library(), io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "remove_timezone": True, "tmpdir": folder}
        book = _Book(xlsxwriter.Workbook(stream, options))
        for table in tables:
            book.add(table)
        book.add_notes(notes)
        try:
            book.book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # an OSError, such as a full disk
    yield stream.getvalue()


def about(table: Table) -> list[str]:
    """The notes of a workbook that holds this table."""
    terms = [f"{name.capitalize()}: {term.meaning}" for name, term in table.shown_terms.items()]
    return [table.title, table.summary, *table.notes, *terms]
