"""JSON lines, and the ways in which JSON holds a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from tusq.data import limits
from tusq.errors import InputError, shown
from tusq.io.base.content import Content
from tusq.io.base.headers import header_score
from tusq.io.base.options import Reading
from tusq.io.base.table import Part, Table
from tusq.io.cells.arrays import from_values
from tusq.io.open.grid import grid_table
from tusq.io.open.nested import flatten
from tusq.io.open.stack import Sheet, best_sheets, wanted_sheets
from tusq.io.sequences.json_text import json_values

_EXAMPLE = '{"user": 7, "time": 1, "item": "tea"}'


def records_table(part: Part, records: Sequence[Any], numbers: Any, reading: Reading) -> Table:
    """A row for each dict. `numbers` are those by which the user knows them, or None."""
    table = Table(part.name, [""], [], len(records), (part,), numbers, delimiter=",")
    if not any(records):
        raise InputError(f"{part.name} has no usable rows")
    for row, record in enumerate(records):
        if type(record) is not dict:
            where = table.locate(row)
            raise InputError(f"{where}: expected a record like {_EXAMPLE}, not {shown(record)}")
    if not pa.types.is_struct((array := from_values(records)).type):
        raise InputError(
            f"{part.name} has over {limits.MAX_FIELDS:,} different fields, or few records have "
            f"each. Give each sale or event a record like {_EXAMPLE}"
        )
    return flatten(replace(table, columns=[array]), [array.type], reading)


def _is_records(value: Any) -> bool:
    return type(value) is list and bool(value) and all(type(each) is dict for each in value)


def _lists(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Each list of records in it, with its path."""
    for key, value in document.items():
        if _is_records(value) and any(value[:20]):
            yield prefix + key, value
        elif type(value) is dict:
            yield from _lists(value, f"{prefix}{key}.")


def _rows_table(name: str, rows: list[Any], reading: Reading) -> Table:
    if rows and all(type(row) is list for row in rows):
        return replace(grid_table(name, rows, reading), delimiter=",")
    return records_table(Part(name, 0, 1, "record"), rows, None, reading)


def _document_table(name: str, document: dict[str, Any], reading: Reading) -> Table:
    """From each shape that pandas writes and web services return."""
    columns, data, parts = document.get("columns"), document.get("data"), list(document.values())
    rows, lists = [document], dict(_lists(document))
    is_columns = len(parts) > 1 and all(type(p) is list and not _is_records(p) for p in parts)
    is_keyed = len({key.rpartition(".")[2] for key in lists}) < len(lists)  # orders by their ids
    if isinstance(columns, list) and isinstance(data, list) and not _is_records(data):
        return _rows_table(name, [columns, *data], reading)
    if is_columns and len(set(map(len, parts))) == 1:
        rows = [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    elif parts and all(type(part) is dict for part in parts) and (is_keyed or not lists):
        if len(parts) == 1:  # an envelope
            return _document_table(name, parts[0], reading)
        keys = dict.fromkeys(chain(*parts))
        is_by_column = all(map(str.isdigit, keys)) or header_score(list(document)) > 1
        by_column = ({header: document[header].get(row) for header in document} for row in keys)
        rows = list(by_column) if is_by_column and keys.keys() == parts[0].keys() else parts
    elif lists and header_score([key for key in document if key not in lists]) < 2:
        sheets = []
        for key in wanted_sheets(name, list(lists), reading):
            load = partial(_rows_table, name, lists[key], reading)
            headers = _rows_table(name, lists[key][:20], reading.aside()).headers
            sheets.append(Sheet(key, headers, header_score(headers, reading), load))
        return best_sheets(name, sheets, reading, joins=False)
    return _rows_table(name, rows, reading)


def read(content: Content, reading: Reading) -> Table:
    lines, values = json_values(content, reading)
    name = content.name
    try:
        if len(values) == 1:
            to_table = _document_table if type(values[0]) is dict else _rows_table
            return to_table(name, values[0], reading)
        if all(type(value) is list for value in values):
            is_paged = all(_is_records(page) or not page for page in values)
            return _rows_table(name, list(chain(*values)) if is_paged else values, reading)
        return records_table(Part(name, 0, 1, "line"), values, np.array(lines), reading)
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply. Export it as CSV") from None
