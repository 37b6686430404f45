"""Adding the columns of other tables, such as a catalogue, to each row."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int32s
from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.names import simplify
from tusq.io.base.naming import find_column, signs
from tusq.io.base.refusal import Refusal
from tusq.io.base.table import Deferred, Table
from tusq.io.cells.arrays import as_text
from tusq.io.cells.column import MISSING, Column, groups, is_list, matches, to_numpy
from tusq.io.cells.columns import Columns
from tusq.io.cells.labels import comparable, lost_digits

_KEY_FLAG = "join_on= (--join-on)"
_ROW_NUMBERS = ("", "unnamed0", "indexlevel0")  # as pandas and R head them


class Pair(NamedTuple):
    """The places of a key's column in the data and in the other table."""

    left: int
    right: int


class _RepeatedKeyError(InputError):
    pass


def _named_pair(text: str, left: Table, right: Table) -> Pair | None:
    """From ``StockCode=sku``, or one name that both have. A name may itself hold "="."""
    cuts = [place for place, character in enumerate(text) if character == "="]
    for first, second in [(text, text), *((text[:cut], text[cut + 1 :]) for cut in cuts)]:
        mine = find_column(left.name, left.headers, first)
        its = None if mine is None else find_column(right.name, right.headers, second)
        if mine is not None and its is not None:
            return Pair(mine, its)
    return None


def _spelling(header: str) -> tuple[str, frozenset[str]]:
    return simplify(header), frozenset(signs(header))


def _both_headers(left: Table, right: Table) -> str:
    return "; ".join(
        f"{table.name} has {', '.join(shown(each) for each in table.headers[:30] if each)}"
        for table in (left, right)
    )


def _shared_pair(left: Table, right: Table) -> Pair:
    pairs = [
        Pair(mine, its)
        for its, header in enumerate(right.headers)
        for mine, own in enumerate(left.headers)
        if simplify(header) not in _ROW_NUMBERS and _spelling(own) == _spelling(header)
    ]
    if not pairs:
        raise InputError(
            f"cannot join {right.name}: it has no column of the data. Name the key with "
            f"{_KEY_FLAG}, the data's column first, as in --join-on StockCode=sku. "
            + _both_headers(left, right)
        )
    if len(pairs) > 1:
        headers = [left.headers[pair.left] for pair in pairs]
        raise Refusal(
            f"cannot join {right.name}: the key could be any of {listed(list(map(shown, headers)))}"
            f". Name it with {_KEY_FLAG}, once for each of its columns",
            join_on=headers[:1],
        )
    return pairs[0]


def _key_column(columns: Columns, place: int) -> Column:
    if is_list((column := columns[place]).values):
        raise InputError(f"{column.table.name}: the key {columns.name(place)} holds lists")
    if (is_cut := lost_digits(column)).any():
        raise column.refusal(is_cut, "has lost digits, so it is no key. Export it again, as text")
    return column


def _key_texts(values: Any) -> Any:
    """Spelled so that 101, 101.0 and "101" are equal. Codes such as 1.1 and 1.10 are not."""
    texts = as_text(values).cast(pa.large_string())
    if pa.types.is_integer(values.type):
        return texts
    return pc.if_else(
        pa.array(matches(texts.fill_null(""), r"-?\d+\.\d*[1-9]0+")), texts, comparable(texts)
    )


def _key_codes(mine: Column, its: Column) -> tuple[Any, ...]:
    """For each row of both, a number that stands for its key, or MISSING if it can match none."""
    values = mine.values, its.values
    if not (pa.types.is_integer(mine.values.type) and mine.values.type == its.values.type):
        values = _key_texts(mine.values), _key_texts(its.values)
    found = (to_numpy(pc.index_in(each, values[1]).fill_null(MISSING)) for each in values)
    return tuple(
        np.append(codes, np.int32(MISSING)).take(column.codes)
        for codes, column in zip(found, (mine, its), strict=True)
    )


def _combined(codes: Sequence[tuple[Any, ...]]) -> tuple[Any, ...]:
    """For each row of both, a number for its key of one column or several, or MISSING."""
    if len(codes) == 1:
        return codes[0]
    stacked = [np.concatenate(each) for each in codes]
    numbers = np.where(np.min(stacked, axis=0) == MISSING, MISSING, groups(stacked))
    return tuple(np.split(numbers, [len(codes[0][0])]))


def _key_text(columns: Sequence[Column], row: int) -> str:
    cells = (
        each.values[int(each.codes[row])].as_py() if each.is_filled[row] else "" for each in columns
    )
    return ", ".join(shown(str(cell)) for cell in cells)


def _check_repeats(right: Columns, pairs: Sequence[Pair], rows: Any, firsts: Any) -> None:
    """Each of `rows` has the key of the earlier row in `firsts`, and must be a copy of it."""
    keys = {pair.right: right[pair.right] for pair in pairs}
    for place, header in enumerate(right.headers):
        if place in keys or simplify(header) in _ROW_NUMBERS or not right.has_values(place):
            continue
        column = right[place].respelled(_key_texts(right[place].values))
        if (differs := column.codes[rows] != column.codes[firsts]).any():
            row, first = int(rows[differs.argmax()]), int(firsts[differs.argmax()])
            raise _RepeatedKeyError(
                f"{right.table.locate(row)}: the key {_key_text([*keys.values()], row)} has "
                f"{_key_text([column], row)} in {shown(header)}, but {_key_text([column], first)} "
                "in an earlier row. A join would count its sales twice. Keep one row for each "
                f"key, or name a fuller key with {_KEY_FLAG}"
            )


def _matching_rows(left: Columns, right: Columns, pairs: Sequence[Pair]) -> Int32s:
    """For each row of the data, its row in the other table, or MISSING."""
    mine = [_key_column(left, pair.left) for pair in pairs]
    its = [_key_column(right, pair.right) for pair in pairs]
    wanted, offered = _combined(list(map(_key_codes, mine, its)))
    rows = np.flatnonzero(offered != MISSING)
    n_keys = max(int(each.max(initial=0)) for each in (wanted, offered)) + 1
    row_of = np.full(n_keys + 1, MISSING, np.int32)  # the last is for MISSING
    row_of[offered[rows[::-1]]] = rows[::-1]
    if len(repeats := rows[row_of[offered[rows]] != rows]):
        _check_repeats(right, pairs, repeats, row_of[offered[repeats]])
    found: Int32s = row_of.take(wanted)
    n_unmatched, key = int(np.count_nonzero(found == MISSING)), [shown(c.header) for c in mine]
    if len(rows) and n_unmatched == len(found) > 0:
        raise InputError(
            f"no row has a match in {right.table.name}: {listed(key)} is like {_key_text(mine, 0)}"
            f", and it has keys like {_key_text(its, int(rows[0]))}. Check the file, or name the "
            f"key with {_KEY_FLAG}"
        )
    if n_unmatched:  # with no example, since the key may be a customer's
        left.reading.note(
            f"found no match in {right.table.name} for the {listed(key)} of {n_unmatched:,} of "
            f"the {counted(len(found), 'row')}: their cells from it are empty"
        )
    return found


def _taken(right: Columns, place: int, rows: Int32s) -> Deferred:
    """A column's cells in these rows. A MISSING row gives an empty cell."""

    def load(n_rows: int) -> Any:
        column = right.written(place)
        codes = np.append(column.codes, np.int32(MISSING))[rows[:n_rows]]
        indices = pa.array(codes, mask=codes == MISSING)
        if is_list(column.values):
            return column.values.take(indices)
        return pa.DictionaryArray.from_arrays(
            indices, column.values, ordered=column.is_ranked, safe=False
        )

    return Deferred(load)


def _join(columns: Columns, other: Table, pairs: Sequence[Pair]) -> None:
    left, right = columns.table, Columns(other, columns.reading)
    rows, taken = _matching_rows(columns, right, pairs), set(map(_spelling, left.headers))
    # A key under another name stays, since the options may call it by either.
    same = {
        its for mine, its in pairs if _spelling(left.headers[mine]) == _spelling(other.headers[its])
    }
    added = {place: name for place, name in enumerate(other.headers) if name and place not in same}
    # A frame or an open file has no name of its own.
    stem = "joined" if other.name.startswith("the ") else other.name.partition(".")[0]
    names = [f"{stem}.{name}" if _spelling(name) in taken else name for name in added.values()]
    new = dict(zip(added, range(len(left.headers), len(left.headers) + len(added)), strict=True))
    flaws = [
        flaw._replace(place=new[flaw.place], rows=np.flatnonzero(np.isin(rows, flaw.rows)).tolist())
        for flaw in other.flaws
        if flaw.place in new
    ]
    columns.joined_on |= dict.fromkeys(new.values(), pairs[0].left)
    columns.headers = [*left.headers, *names]
    columns.table = replace(
        left,
        headers=columns.headers,
        columns=[*left.columns, *(_taken(right, place, rows) for place in added)],
        # Of the delimiters, ";" lets the least be assumed about decimal marks.
        delimiter=";" if other.delimiter == ";" else left.delimiter,
        flaws=(*left.flaws, *flaws),
    )


def join_tables(columns: Columns, others: Sequence[Table]) -> None:
    """Each key of `join_on` serves every table that has it, unless there is one for each table."""
    keys, used = columns.reading.join_on or [], set()
    for index, other in enumerate(others):
        table = columns.table
        named = {
            at: pair for at, key in enumerate(keys) if (pair := _named_pair(key, table, other))
        }
        if len(keys) == len(others) and index in named and len(named) > 1:
            try:
                _join(columns, other, [named[index]])
                used.add(index)
                continue
            except _RepeatedKeyError:
                pass
        used.update(named)
        if index == len(others) - 1 and (unused := set(range(len(keys))) - used):
            raise InputError(
                f"{_KEY_FLAG} has {shown(keys[min(unused)])}, which is not a column of the data "
                f"and then one of a joined table. {_both_headers(table, other)}"
            )
        _join(columns, other, list(dict.fromkeys(named.values())) or [_shared_pair(table, other)])
