"""Adding the columns of other tables, such as a catalogue, to each row."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int32s
from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.names import ROW_NUMBERS, simplify
from tusq.io.base.naming import find_column, signs
from tusq.io.base.refusal import Refusal
from tusq.io.base.table import N_ROWS_SAMPLED, Table
from tusq.io.cells.column import MISSING, Column, groups, is_list, matches, to_numpy
from tusq.io.cells.fields import Columns, Field
from tusq.io.cells.labels import comparable, lost_digits

_KEY_FLAG = "join_on= (--join-on)"
Pair = tuple[Field, Field]  # a key's column in the data and in the other table


class _Joined(Field):
    """Another table's column, with a cell for each row of the data."""

    def __init__(self, source: Field, key: Field, rows: Int32s, data: Table) -> None:
        super().__init__(source.table, source.place, source.reading)
        self.source, self.key, self.rows, self.data = source, key, rows, data

    def load(self, *, is_head: bool) -> Column:
        column, rows = self.source.written, self.rows[: N_ROWS_SAMPLED if is_head else None]
        table = replace(self.data, delimiter=self.table.delimiter)
        codes = np.append(column.codes, np.int32(MISSING))[rows]
        return replace(column, table=table, header=self.header, codes=codes)


def _spelling(field: Field) -> tuple[str, frozenset[str]]:
    return simplify(field.header), frozenset(signs(field.header))


def _named_pair(text: str, left: Columns, right: Columns) -> Pair | None:
    """From ``StockCode=sku``, or one name that both have. A name may itself hold "="."""
    cuts = [place for place, character in enumerate(text) if character == "="]
    for first, second in [(text, text), *((text[:cut], text[cut + 1 :]) for cut in cuts)]:
        mine = find_column(left.table.name, left.headers, first)
        its = None if mine is None else find_column(right.table.name, right.headers, second)
        if mine is not None and its is not None:
            return left.all[mine], right.all[its]
    return None


def _shared_pair(left: Columns, right: Columns) -> Pair:
    keys = [field for field in right.all if simplify(field.header) not in ROW_NUMBERS]
    pairs = [(mine, its) for its in keys for mine in left.all if _spelling(mine) == _spelling(its)]
    if not pairs:
        raise InputError(
            f"cannot join {right.table.name}: it has no column of the data. Name the key with "
            f"{_KEY_FLAG}, the data's column first, as in --join-on StockCode=sku. The data has "
            f"{left.listing()}; it has {right.listing()}"
        )
    if len(pairs) > 1:
        names = listed([str(mine) for mine, _ in pairs])
        cause = f"cannot join {right.table.name}: the key could be any of {names}"
        remedy = f"Name it with {_KEY_FLAG}, once for each of its columns"
        raise Refusal(f"{cause}. {remedy}", join_on=[pairs[0][0].header])
    return pairs[0]


def _key_texts(column: Column) -> Any:
    """Spelled so that 101, 101.0 and "101" are equal. Codes such as 1.1 and 1.10 are not."""
    texts = column.as_text().values
    if pa.types.is_integer(column.values.type):
        return texts
    return pc.if_else(matches(texts, r"-?\d+\.\d*[1-9]0+"), texts, comparable(texts))


def _key_codes(pair: Pair) -> Any:
    """For the rows of both in turn: a number for the key, or MISSING if it can match none."""
    for field in pair:
        if not field.has_values() and is_list(field.cells.values):
            raise InputError(f"{field.table.name}: the key {field} holds lists. Name another")
        if (is_cut := lost_digits(field.cells)).any():
            raise field.cells.refusal(is_cut, "has lost digits. Export the key again, as text")
    texts = [_key_texts(field.cells) for field in pair]
    found = (to_numpy(pc.index_in(each, texts[1]).fill_null(MISSING)) for each in texts)
    codes = (np.append(each, np.int32(MISSING)) for each in found)
    return np.concatenate([each[field.codes] for each, field in zip(codes, pair, strict=True)])


def _cells(fields: Sequence[Field], row: int) -> str:
    cells = (f.cells.values[int(f.codes[row])] if f.is_filled[row] else "" for f in fields)
    return ", ".join(shown(str(cell)) for cell in cells)


def _check_repeats(right: Columns, keys: Sequence[Field], rows: Any, firsts: Any) -> None:
    """Each of `rows` has the key of the earlier row in `firsts`, and must be a copy of it."""
    for field in right.all:
        if field in keys or simplify(field.header) in ROW_NUMBERS or not field.has_values():
            continue
        codes = field.cells.respelled(_key_texts(field.cells)).codes
        for index in np.flatnonzero(codes[rows] != codes[firsts])[:1]:
            raise InputError(
                f"{right.table.locate(int(rows[index]))}: the key {_cells(keys, rows[index])} has "
                f"{_cells([field], rows[index])} in {field}, but {_cells([field], firsts[index])} "
                "in an earlier row. A join would count its sales twice. Keep one row for each "
                f"key, or name a fuller key with {_KEY_FLAG}"
            )


def _matching_rows(left: Columns, right: Columns, pairs: Sequence[Pair]) -> Int32s:
    """For each row of the data, its row in the other table, or MISSING."""
    (mine, its), codes = zip(*pairs, strict=True), list(map(_key_codes, pairs))
    keys = np.where(np.min(codes, axis=0) < 0, MISSING, groups(codes)) if codes[1:] else codes[0]
    wanted, offered = np.split(keys, [left.table.n_rows])
    rows = np.flatnonzero(offered != MISSING)
    row_of = np.full(keys.max(initial=0) + 2, MISSING, np.int32)  # the last is for MISSING
    row_of[offered[rows[::-1]]] = rows[::-1]
    if len(repeats := rows[row_of[offered[rows]] != rows]):
        _check_repeats(right, its, repeats, row_of[offered[repeats]])
    found: Int32s = row_of[wanted]
    n_unmatched, key = int((found == MISSING).sum()), listed(list(map(str, mine)))
    if len(rows) and n_unmatched == len(found) > 0:
        raise InputError(
            f"no row has a match in {right.table.name}: {key} is like {_cells(mine, 0)}, and it "
            f"has keys like {_cells(its, rows[0])}. Check the file, or pass {_KEY_FLAG}"
        )
    if n_unmatched:  # with no example, since the key may be a customer's
        left.reading.note(
            f"found no match in {right.table.name} for the {key} of {n_unmatched:,} of the "
            f"{counted(len(found), 'row')}: their cells from it are empty"
        )
    return found


def join_tables(left: Columns, others: Sequence[Table]) -> None:
    """Each key of `join_on` serves every table that has it, unless there is one for each table."""
    keys = left.reading.join_on or []
    unused = set(keys)
    for index, table in enumerate(others):
        right = Columns(table, left.reading)
        named = {key: pair for key in keys if (pair := _named_pair(key, left, right))}
        if len(keys) == len(others) and keys[index] in named:
            named = {keys[index]: named[keys[index]]}
        if (unused := unused - {*named}) and table is others[-1]:
            raise InputError(
                f"{_KEY_FLAG} has {shown(min(unused))}, which is not a column of the data and then "
                f"one of a joined table. The data has {left.listing()}; it has {right.listing()}"
            )
        pairs = list(dict.fromkeys(named.values())) or [_shared_pair(left, right)]
        rows, taken = _matching_rows(left, right, pairs), set(map(_spelling, left.all))
        # A key under another name stays, since the options may call it by either.
        same = [its for mine, its in pairs if _spelling(mine) == _spelling(its)]
        stem = "joined" if table.name.startswith("the ") else table.name.partition(".")[0]
        for source in (field for field in right.all if field.header and field not in same):
            left.all.append(field := _Joined(source, pairs[0][0], rows, left.table))
            field.header = f"{stem}.{field.header}" if _spelling(field) in taken else field.header
