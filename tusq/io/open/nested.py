"""Records in columns. A record's fields become columns, and an order's list of lines rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tusq.errors import counted, shown
from tusq.io.base.headers import header_score, surest
from tusq.io.base.options import Reading
from tusq.io.base.table import Deferred, Table


def _leaves(name: str, kind: Any, column: Any) -> Iterator[tuple[str, Any, Any]]:
    """The name, type and column of each field that is no record, as in user.id."""

    def load(index: int, n_rows: int) -> Any:
        return pc.struct_field(column.load(n_rows) if type(column) is Deferred else column, index)

    if not (pa.types.is_struct(kind) and kind.num_fields):
        yield name, kind, column
        return
    for index, field in enumerate(kind):
        inner = f"{name}.{field.name}" if name else field.name
        yield from _leaves(inner, field.type, Deferred(partial(load, index)))


def _lines_column(headers: Sequence[str], kinds: Sequence[Any], reading: Reading) -> int | None:
    """Which of the columns that list records holds the items, if no other column does."""
    scores, item = {}, reading.item or ""
    for place, (header, kind) in enumerate(zip(headers, kinds, strict=True)):
        is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind)
        if is_list and pa.types.is_struct(kind.value_type):
            fields = [leaf[0] for leaf in _leaves("", kind.value_type, None)]
            is_named = item.removeprefix(f"{header}.") in fields
            scores[place] = header_score([header, *fields]) + 10 * is_named
    if not any(scores.values()):
        return None
    others = [header for place, header in enumerate(headers) if place not in scores]
    best = max(scores, key=scores.__getitem__)
    # An order may have a title or a name of its own, but then its lines say more than it does.
    has_items = item in others if item else surest("item", others) and scores[best] < 3
    return None if has_items else best


def flatten(table: Table, kinds: Sequence[Any], reading: Reading) -> Table:
    """The table with a value in each cell. `kinds` are the Arrow types of its columns."""
    leaves = [leaf for each in map(_leaves, table.headers, kinds, table.columns) for leaf in each]
    headers, kinds, columns = ([leaf[index] for leaf in leaves] for index in range(3))
    table = replace(table, headers=headers, columns=columns)
    if (place := _lines_column(headers, kinds, reading)) is None:
        return table
    name, lists = headers[place], table.column(place)
    lines, others = pc.list_flatten(lists), [at for at in range(len(headers)) if at != place]
    reading.note(
        f"read each entry of {shown(name)} as a row: "
        f"{len(lines):,} from {counted(len(lists), 'record')}"
    )
    outer = table.take(pc.list_parent_indices(lists).to_numpy(), others)
    fields, inner_kinds, inner = zip(*_leaves("", lines.type, lines), strict=True)
    # A line's field keeps its name, unless that is taken or an option gives it in full.
    given = [each for each in reading.given(*reading.in_use()).values() if isinstance(each, str)]
    taken = {*headers, *({"id", "name"} - set(given))}  # alone, these two say too little
    names = [f"{name}.{f}" if f in taken or f"{name}.{f}" in given else f for f in fields]
    table = replace(outer, headers=[*outer.headers, *names], columns=[*outer.columns, *inner])
    return flatten(table, [*(kinds[at] for at in others), *inner_kinds], reading)
