"""Workbooks: xlsx, xls, xlsb and ods."""

import io
import zipfile
from typing import Any

from tusq.errors import InputError, require, shown
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.options import Reading
from tusq.io.base.table import AMOUNTS, Flaw, Table
from tusq.io.open.grid import Grid, fill_merged, flaws_at, grid_sheet
from tusq.io.open.sheet_parts import Survey, surveys, xls_survey
from tusq.io.open.stack import Sheet, best_sheets, wanted_sheets

_ERROR = "holds an error such as #N/A. Correct it or remove the row"
_UNCALCULATED = "has a formula with no stored value. Recalculate the file in a spreadsheet"


def _take_errors(grid: Grid, error_type: type) -> list[Flaw]:
    """An error is refused in an amount, and is an empty cell elsewhere."""
    rows = [row for row, cells in enumerate(grid) if error_type in map(type, cells)]
    errors = [(r, c) for r in rows for c, cell in enumerate(grid[r]) if type(cell) is error_type]
    for row, place in errors:
        grid[row][place] = ""
    return flaws_at(errors, _ERROR, AMOUNTS)


def _take_formulas(grid: Grid, survey: Survey) -> list[Flaw]:
    """Those with no value become 0, so that their column gets its role, and is then refused."""
    cells = [(r, c) for r, c in survey.uncalculated if r < len(grid) and c < len(grid[r])]
    for row, place in cells:
        grid[row][place] = 0
    cells = [(r, c) for r, c in cells if len(grid[r]) - grid[r].count("") > 2]  # and not a total
    return flaws_at(cells, _UNCALCULATED)


def _sheets(content: Content, calamine: Any, reading: Reading) -> list[Sheet]:
    name, data = content.name, content.data
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive:
        check_expansion(name, len(data), sum(each.file_size for each in archive.infolist()))
    surveyed = dict(surveys(archive)) if archive else {"": xls_survey(data)}
    is_ods = archive and "content.xml" in archive.namelist()
    is_xlsx = archive and "xl/workbook.xml" in archive.namelist()
    for title, survey in surveyed.items():
        if not is_xlsx or reading.sheet in (None, title):  # only xlsx is loaded sheet by sheet
            survey.check(f"{name}, sheet {shown(title)}," if title else name, len(data))
    book = calamine.load_workbook(io.BytesIO(data))
    listed = {s.name: s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet}
    sheets = []
    for title in wanted_sheets(name, list(listed), reading):
        reading.checkpoint()
        survey = surveyed.get(title, Survey())
        stored = book.get_sheet_by_name(title, load_merged_cells=not is_ods)
        if not (grid := stored.to_python(skip_empty_area=False, preserve_errors=True)):
            continue
        flaws = _take_errors(grid, calamine.CellError) + _take_formulas(grid, survey)
        flaws += fill_merged(grid, survey.merged if is_ods else stored.merged_cell_ranges)
        where = f"{name}, sheet {shown(title)}" if len(listed) > 1 else name
        is_hidden = listed[title].visible != calamine.SheetVisibleEnum.Visible
        sheets.append(grid_sheet(title, where, grid, reading, flaws)._replace(is_hidden=is_hidden))
    return sheets


def read(content: Content, reading: Reading) -> Table:
    calamine = require("python_calamine", "tables", "reading a workbook")
    try:
        sheets = _sheets(content, calamine, reading)
    except (InputError, MemoryError):
        raise
    except calamine.PasswordError:
        raise InputError(f"{content.name} is locked with a password. Save it without") from None
    except OverflowError:
        raise InputError(
            f"{content.name} has a huge number in a cell that is formatted as a duration. "
            "Format it as a number, or save the sheet as CSV"
        ) from None
    except Exception as error:  # of the archive, the XML or the workbook library
        reading.checkpoint()
        raise InputError(
            f"{content.name} is not a readable workbook ({error}). Save it again as xlsx or CSV"
        ) from None
    return best_sheets(content.name, sheets, reading)
