"""Excel workbooks."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from tusq.errors import InputError, counted, require, shown
from tusq.io.source import ZIP, Content, check_expansion
from tusq.io.table.frames import from_series
from tusq.io.table.headers import N_LINES_SEARCHED, find_header
from tusq.io.table.model import Table


def _sheets(content: Content, wanted: str | None) -> dict[str, Any]:
    calamine = require("python_calamine", "tables", "reading a workbook")
    try:
        if content.data.startswith(ZIP):
            parts = zipfile.ZipFile(io.BytesIO(content.data)).infolist()
            check_expansion(content.name, len(content.data), sum(part.file_size for part in parts))
        with pd.ExcelFile(io.BytesIO(content.data), engine="calamine") as book:
            if wanted is not None and wanted not in book.sheet_names:
                names = ", ".join(map(shown, book.sheet_names))
                raise InputError(f"{content.name} has no sheet {shown(wanted)}, only {names}")
            sheets: dict[str, Any] = book.parse(
                [wanted] if wanted else None,
                header=None,
                dtype=object,
                keep_default_na=False,
                na_values=[""],
            )
    except (zipfile.BadZipFile, calamine.CalamineError) as error:
        raise InputError(
            f"{content.name} is not a readable workbook ({error}). If it is an archive, unpack it"
        ) from None
    return {name: sheet for name, sheet in sheets.items() if len(sheet)}


def workbook_table(content: Content, options: Mapping[str, Any], notes: list[str]) -> Table:
    sheets = _sheets(content, options.get("sheet"))
    if not sheets:
        raise InputError(f"{content.name} is empty")
    tops = {
        name: sheet.head(N_LINES_SEARCHED).fillna("").astype(str).to_numpy().tolist()
        for name, sheet in sheets.items()
    }
    found = {name: find_header(rows, options) for name, rows in tops.items()}
    name = max(found, key=lambda each: found[each][:2])
    if len(sheets) > 1:
        others = counted(len(sheets) - 1, "other")
        notes.append(
            f"read sheet {shown(name)} and skipped {others}. Pass sheet= (--sheet) to choose"
        )
    index = found[name][2]
    if any(any(row) for row in tops[name][:index]):
        notes.append(f"took row {index + 1} for the header, and skipped the {index} above it")
    body = sheets[name].iloc[index + 1 :]
    return Table(
        content.name,
        [cell.strip() for cell in tops[name][index]],
        lambda columns: [from_series(body.iloc[:, column]) for column in columns],
        index + 2,
    )
