"""Tables in which a row is a whole order or session, with a list of records for its lines."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tusq.errors import counted, shown
from tusq.io.base.headers import header_score, surest
from tusq.io.base.options import Reading
from tusq.io.open.old_table import Table


def lines_column(
    others: list[str], listed: Mapping[str, Collection[str]], reading: Reading
) -> str | None:
    """Which of the columns that list records holds the items, if no other column does.

    `listed` has the fields of the records in each.
    """
    item = reading.item
    if item in others or (item is None and surest("item", others)):
        return None
    for name, fields in listed.items():
        if item is not None and item.removeprefix(f"{name}.") in fields:
            return name
    scores = {name: header_score([name, *fields]) for name, fields in listed.items()}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best] else None


def inner_name(column: str, field: str, others: Collection[str], reading: Reading) -> str:
    """A line's field keeps its name, unless that is taken or the options give it in full."""
    full = f"{column}.{field}"
    named = reading.given(*reading.in_use()).values()
    is_given = any(isinstance(value, str) and value == full for value in named)
    return full if is_given or field in others else field


def _fields(kind: Any) -> list[str]:
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind)
    is_records = is_list and pa.types.is_struct(kind.value_type)
    return [field.name for field in kind.value_type] if is_records else []


def with_lines_as_rows(table: Table, kinds: list[Any], reading: Reading) -> Table:
    """The table with a row for each line, if it lists them. `kinds` are its Arrow types."""
    listed = {h: _fields(k) for h, k in zip(table.headers, kinds, strict=True) if _fields(k)}
    others = [header for header in table.headers if header not in listed]
    if not listed or (name := lines_column(others, listed, reading)) is None:
        return table
    place = table.headers.index(name)
    (lists,) = table.read([place])
    lines, rows = pc.list_flatten(lists), pc.list_parent_indices(lists)
    n_empty = len(lists) - len(pc.unique(rows))
    reading.note(
        f"read each entry of {shown(name)} as a row: {len(lines):,} from "
        + counted(len(lists), "record")
        + (f", of which {n_empty:,} had none" if n_empty else "")
    )
    outer = [column for column in range(len(table.headers)) if column != place]

    def column(index: int) -> Any:
        if index < len(outer):
            return table.read([outer[index]])[0].take(rows)
        return pc.struct_field(lines, index - len(outer))

    return replace(
        table,
        headers=[
            *(table.headers[index] for index in outer),
            *(inner_name(name, field, others, reading) for field in listed[name]),
        ],
        read=lambda columns: [column(index) for index in columns],
        sample=None,
        place=lambda row: f"{table.name}, row {table.first_row + rows[row].as_py()}",
    )
