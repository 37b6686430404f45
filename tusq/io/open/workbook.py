"""Workbooks: xlsx, xls, xlsb and ods.

Only xlsx is checked for errors such as #N/A, and for formulas that were never calculated. An error
is refused in an amount, and is an empty cell elsewhere. Such a formula is refused in any column
that is used. Merged cells are found in xlsx and xls only.
"""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from tusq.errors import InputError, counted, require, shown
from tusq.io.base.headers import N_LINES_SEARCHED, header_score
from tusq.io.base.options import Reading
from tusq.io.cells.swapped import restore_dates
from tusq.io.open.grid import grid_table, top_of
from tusq.io.open.layout import candidate
from tusq.io.open.old_table import Table
from tusq.io.open.packing import ZIP, check_expansion
from tusq.io.open.sheet_size import Size, other_sizes, xls_sizes, xlsx_size
from tusq.io.open.source import Content
from tusq.io.open.xlsx import Details, sheet_details, sheet_paths

DAYS_FROM_1900_TO_1904 = 1462
_AMOUNTS = {"utility", "quantity", "price"}


@contextmanager
def _calamine(content: Content) -> Iterator[Any]:
    calamine = require("python_calamine", "tables", "reading a workbook")
    try:
        yield calamine
    except calamine.PasswordError:
        raise InputError(f"{content.name} is locked with a password. Save it without") from None
    except OverflowError:
        raise InputError(
            f"{content.name} has a huge number in a cell that is formatted as a duration. "
            "Format it as a number, or save the sheet as CSV"
        ) from None
    except (zipfile.BadZipFile, zlib.error, calamine.CalamineError) as error:
        raise InputError(
            f"{content.name} is not a readable workbook ({error}). Save it again as xlsx or CSV"
        ) from None


def _check_sizes(name: str, sizes: list[Size], n_file_bytes: int) -> None:
    for size in sizes:
        if fault := size.fault(n_file_bytes):
            raise InputError(f"{name} {fault}")
    np.empty(sum(size.n_bytes for size in sizes), np.uint8)  # a MemoryError now, not an abort later


class _Book:
    def __init__(self, content: Content) -> None:
        self.content = content
        self.is_xls = not content.data.startswith(ZIP)
        self.paths: dict[str, str] = {}  # for xlsx, whose sheets are loaded one by one
        if content.data.startswith(ZIP):
            self.archive = zipfile.ZipFile(io.BytesIO(content.data))
            n_bytes = sum(part.file_size for part in self.archive.infolist())
            check_expansion(content.name, len(content.data), n_bytes)
            self.paths, sizes = sheet_paths(self.archive), other_sizes(self.archive)
        else:
            sizes = xls_sizes(content.data)
        _check_sizes(f"a sheet of {content.name}", list(sizes), len(content.data))

    def sheets(
        self, calamine: Any, wanted: str | None
    ) -> tuple[dict[str, Any], set[str], list[InputError]]:
        """Those that have cells, the names of the hidden ones, and why any is left out."""
        content, book = self.content, calamine.load_workbook(io.BytesIO(self.content.data))
        listed = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in listed]
        if wanted is not None and wanted not in names:
            choices = ", ".join(map(shown, names))
            raise InputError(f"{content.name} has no sheet {shown(wanted)}, only {choices}")
        sheets, faults = {}, []
        for name in [wanted] if wanted else names:
            sizes = [xlsx_size(self.archive, self.paths[name])] if name in self.paths else []
            try:
                _check_sizes(f"sheet {shown(name)} of {content.name}", sizes, len(content.data))
                sheets[name] = book.get_sheet_by_name(name, load_merged_cells=self.is_xls)
            except InputError as error:
                faults.append(error)
        hidden = {s.name for s in listed if s.visible != calamine.SheetVisibleEnum.Visible}
        return {name: sheet for name, sheet in sheets.items() if sheet.height}, hidden, faults


def _chosen_sheet(book: _Book, calamine: Any, reading: Reading) -> tuple[str, Any]:
    sheets, hidden, faults = book.sheets(calamine, reading.sheet)
    ranks = {}
    for name, sheet in sheets.items():
        top = top_of(sheet.to_python(skip_empty_area=False, nrows=N_LINES_SEARCHED))
        rank = candidate(top, reading).rank
        # A hidden sheet is often an old copy. It is read only if it is the one real table.
        ranks[name] = (min(int(rank[0]), 3), name not in hidden, rank)
    if faults and max(ranks.values(), default=(0,)) < (3, True):  # the table may be in that sheet
        raise faults[0]
    if not sheets:
        raise InputError(f"{book.content.name} is empty")
    for fault in faults:
        reading.note(f"skipped a sheet, since {fault}")
    name = max(ranks, key=ranks.__getitem__)
    if len(sheets) > 1:
        others = counted(len(sheets) - 1, "other")
        if n_hidden := len(hidden & sheets.keys() - {name}):
            others += f" ({n_hidden} hidden)"
        reading.note(
            f"read {'the hidden ' if name in hidden else ''}sheet {shown(name)} and skipped "
            f"{others}. Pass sheet= (--sheet) to choose"
        )
    return name, sheets[name]


class _Sheet:
    """A sheet's cells as its user sees them, and what is doubtful in each column."""

    def __init__(self, grid: list[list[Any]], details: Details) -> None:
        self.grid, self.details = grid, details
        self.filled: dict[int, list[int]] = {}
        self.remarks: dict[int, str] = {}
        for (top, left), (bottom, _) in details.merged:
            if 0 <= top < len(grid) and left < len(grid[top]) and grid[top][left] != "":
                self._fill(left, top, min(bottom, len(grid) - 1))

    def _fill(self, column: int, top: int, bottom: int) -> None:
        """Only downward: what is merged across columns is a title or a total."""
        for row in range(top + 1, bottom + 1):
            if self.grid[row][column] != "":
                break
            self.grid[row][column] = self.grid[top][column]
            self.filled.setdefault(column, []).append(row)

    def correct_dates(self, place: int, cells: list[Any]) -> list[Any]:
        if not any(issubclass(kind, date) for kind in set(map(type, cells))):
            return cells
        cells, self.remarks[place] = restore_dates(cells)
        if self.details.counts_from_1904:  # a bare number is a date that lost its format
            return [c + DAYS_FROM_1900_TO_1904 if type(c) in (int, float) else c for c in cells]
        return cells

    def _rows_of_data(self, rows: list[int], table: Table, roles: Mapping[str, int]) -> list[int]:
        """Less titles and totals, which have no sequence or no item."""
        rows = [row for row in rows if row >= table.first_row - 1]
        for place in (roles[role] for role in ("sequence", "order", "item") if role in roles):
            formulas = set(self.details.uncalculated.get(place, ()))
            rows = [
                row
                for row in rows
                if row in formulas or (row < len(self.grid) and self.grid[row][place] != "")
            ]
        return rows

    def check_roles(self, table: Table, roles: Mapping[str, int], reading: Reading) -> None:
        def where(place: int, rows: list[int]) -> str:
            return f"{table.name}, row {min(rows) + 1}: column {shown(table.headers[place])}"

        used = {place for role, place in roles.items() if role != "label"}
        has_amounts = reading.count or roles.keys() & _AMOUNTS
        for place, header in enumerate(table.headers):
            rows = self._rows_of_data(self.details.uncalculated.get(place, []), table, roles)
            if rows and (place in used or header_score([header])):
                cause = (
                    f"{where(place, rows)} has a formula with no stored value ({len(rows):,} in "
                    "all). Open the file in a spreadsheet, recalculate it and save it"
                )
                if place in used or not has_amounts:
                    raise InputError(f"{cause}, or name another column")
                reading.note(f"{cause}, if you need that column")
        for role in roles.keys() & {"utility", "quantity"}:
            if rows := self._rows_of_data(self.filled.get(roles[role], []), table, roles):
                raise InputError(
                    f"{where(roles[role], rows)} is merged with the row above, and one {role} "
                    f"cannot be divided. Give each row its own, or pass another {role}= (--{role})"
                )
        for role in roles.keys() & _AMOUNTS:
            if rows := self._rows_of_data(self.details.errors.get(roles[role], []), table, roles):
                raise InputError(
                    f"{where(roles[role], rows)} holds an error such as #N/A ({len(rows):,} in "
                    "all). Correct it or remove the row"
                )
        table.read(sorted(used))
        for place in sorted(used):
            if self.remarks.get(place):
                reading.note(f"column {shown(table.headers[place])} {self.remarks[place]}")
            if rows := [r for r in self.details.errors.get(place, ()) if r >= table.first_row - 1]:
                reading.note(
                    f"{where(place, rows)} holds an error such as #N/A, which counts as empty "
                    f"({len(rows):,} in all)"
                )


def workbook_table(content: Content, reading: Reading) -> Table:
    with _calamine(content) as calamine:
        book = _Book(content)
        name, stored = _chosen_sheet(book, calamine, reading)
        if name in book.paths:
            details = sheet_details(book.archive, book.paths[name])
        else:
            details = Details(stored.merged_cell_ranges if book.is_xls else [])
        sheet = _Sheet(stored.to_python(skip_empty_area=False), details)
    table = grid_table(content.name, sheet.grid, reading, sheet.correct_dates)
    return replace(table, check_roles=lambda roles: sheet.check_roles(table, roles, reading))
