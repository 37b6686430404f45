"""Tables whose rows name their own fields: JSON lines, and the ways that JSON holds a table."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

from tusq.errors import InputError, counted, shown
from tusq.io.base.headers import header_score
from tusq.io.base.options import Reading
from tusq.io.open.arrays import from_values
from tusq.io.open.grid import grid_table
from tusq.io.open.json_text import values
from tusq.io.open.listed import inner_name, lines_column
from tusq.io.open.old_table import Table
from tusq.io.open.source import Content

MAX_COLUMNS = 1000
MAX_DEPTH = 10
_EXAMPLE = '{"user": 7, "time": 1, "item": "tea"}'

Record = dict[str, Any]


def _too_many_fields(name: str) -> InputError:
    return InputError(
        f"{name} has over {MAX_COLUMNS:,} different fields. "
        f"Give each sale or event a record like {_EXAMPLE}"
    )


class Columns:
    """Records, kept by column. A field that a record lacks is missing there."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.cells: dict[str, list[Any]] = {}
        self.n_rows = 0

    def add(self, record: Record) -> None:
        n_rows = self.n_rows
        for key, value in record.items():
            if (cells := self.cells.get(key)) is None:
                if len(self.cells) == MAX_COLUMNS:
                    raise _too_many_fields(self.name)
                cells = self.cells[key] = []
            if len(cells) < n_rows:
                cells += [None] * (n_rows - len(cells))
            cells.append(value)
        self.n_rows += 1

    def table(self, place: Callable[[int], str]) -> Table:
        columns = list(self.cells.values())
        if not columns:
            raise InputError(f"{self.name} has no usable rows")
        array = cache(lambda i: from_values(columns[i] + [None] * (self.n_rows - len(columns[i]))))
        return Table(
            self.name, list(self.cells), lambda places: [*map(array, places)], 1, place=place
        )


def _is_records(value: Any) -> bool:
    return type(value) is list and bool(value) and all(type(each) is dict for each in value)


def _flatten(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """An inner record's fields become fields such as user.id."""
    if not prefix and dict not in map(type, record.values()):
        return record
    flat = {}
    for key, value in record.items():
        if type(value) is not dict:
            flat[prefix + key] = value
        elif len(value) == 1 and next(iter(value)).startswith("$"):  # MongoDB's {"$date": ...}
            flat |= _flatten({key: next(iter(value.values()))}, prefix, depth + 1)
        elif depth < MAX_DEPTH:
            flat |= _flatten(value, f"{prefix}{key}.", depth + 1)
    return flat


def _lines_field(records: list[Record], reading: Reading) -> str | None:
    listed: dict[str, set[str]] = {}
    for record in records:
        if list in map(type, record.values()):
            for key, value in record.items():
                if _is_records(value):
                    listed.setdefault(key, set()).update(_flatten(value[0]))
    if not listed:
        return None
    others = {key for record in records for key in record} - listed.keys()
    return lines_column(sorted(others), listed, reading)


def _line_records(record: Record, field: str, name_of: Callable[[str], str]) -> Iterator[Record]:
    """A record for each of its lines."""
    outer = {key: value for key, value in record.items() if key != field}
    for line in record[field] if _is_records(record.get(field)) else [{}]:
        yield outer | {name_of(key): value for key, value in _flatten(line).items()}


def _records_table(name: str, found: Iterable[tuple[str, Any]], reading: Reading) -> Table:
    """`found` has each record with its place in the file."""
    places, records = [], []
    for place, record in found:
        if type(record) is not dict:
            raise InputError(
                f"{name}, {place}: expected a record like {_EXAMPLE}, not {shown(record)}"
            )
        places.append(place)
        records.append(_flatten(record))
    for _ in range(2):  # a customer's orders, and an order's lines
        if (field := _lines_field(records, reading)) is None:
            break
        taken = {key for record in records for key in record}
        if len(taken) > MAX_COLUMNS:
            raise _too_many_fields(name)
        name_of = cache(partial(inner_name, field, others=taken, reading=reading))
        rows = [list(_line_records(record, field, name_of)) for record in records]
        reading.note(
            f"read each entry of {shown(field)} as a row: "
            f"{sum(map(len, rows)):,} from {counted(len(records), 'record')}"
        )
        places = [place for place, each in zip(places, rows, strict=True) for _ in each]
        records = [row for each in rows for row in each]
    columns = Columns(name)
    for record in records:
        columns.add(record)
    return columns.table(lambda row: f"{name}, {places[row]}")


def _document_rows(document: Any) -> Any:
    """The rows of a whole document, in each shape that pandas writes and web services return."""
    if not isinstance(document, dict):
        return document
    columns, data, parts = document.get("columns"), document.get("data"), list(document.values())
    if isinstance(columns, list) and isinstance(data, list) and not _is_records(data):
        return [columns, *data]
    is_columns = len(parts) > 1 and all(type(p) is list and not _is_records(p) for p in parts)
    if is_columns and len(set(map(len, parts))) == 1:
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    if len(parts) > 1 and all(type(p) is dict and p.keys() == parts[0].keys() for p in parts):
        if not all(map(str.isdigit, parts[0])) and header_score(list(document)) < 2:
            return parts
        return [{name: document[name][row] for name in document} for row in parts[0]]
    lists = [part for part in parts if _is_records(part)]
    is_one_record = header_score([k for k in document if not _is_records(document[k])]) > 1
    return max(lists, key=len) if lists and not is_one_record else [document]


def json_table(content: Content, reading: Reading) -> Table:
    found = [(f"line {line}", value) for line, value in values(content, reading)]
    rows = _document_rows(found[0][1]) if len(found) == 1 else [value for _, value in found]
    if len(found) > 1 and all(_is_records(row) or row == [] for row in rows):  # pages, joined
        found = [(place, record) for place, page in found for record in page]
    elif rows and all(type(row) is list for row in rows):
        return replace(grid_table(content.name, rows, reading), delimiter=",")
    elif len(found) == 1:
        found = [(f"record {number}", row) for number, row in enumerate(rows, 1)]
    return replace(_records_table(content.name, found, reading), delimiter=",")
