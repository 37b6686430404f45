"""Adding the columns of other tables, such as a catalogue, to each row."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int32s
from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.names import simplify
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.build.identifiers import note_rounded, without_null_markers
from tusq.io.cells.column import MISSING, Column, is_list, matches, to_numpy
from tusq.io.check.filters import comparable
from tusq.io.guess.evidence import N_SAMPLED
from tusq.io.guess.naming import find_column, signs
from tusq.io.open.arrays import as_text

_KEY_FLAG = "join_on= (--join-on)"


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
        # A column of row numbers, as pandas and R write it, is no key.
        if simplify(header) not in ("", "unnamed0", "indexlevel0")
        and _spelling(own) == _spelling(header)
    ]
    if not pairs:
        raise InputError(
            f"cannot join {right.name}: it has no column of the data. Name the key with "
            f"{_KEY_FLAG}, the data's column first, as in --join-on StockCode=sku. "
            + _both_headers(left, right)
        )
    if len(pairs) > 1:
        names = listed([shown(left.headers[pair.left]) for pair in pairs])
        raise InputError(
            f"cannot join {right.name}: the key could be any of {names}. Name it with {_KEY_FLAG}, "
            f"as in --join-on {shown(left.headers[pairs[0].left])}, once for each of its columns"
        )
    return pairs[0]


def _key_column(table: Table, place: int) -> Column:
    column = Column.of(table, table.headers[place], table.read([place])[0])
    if is_list(column.values):
        raise InputError(f"{table.name}: the key {shown(column.header)} holds lists. Name another")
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


def _combined(codes: Sequence[tuple[Any, ...]]) -> tuple[Any, Any]:
    """The same, for a key of several columns."""
    mine, its = codes[0]
    for more in codes[1:]:
        # MISSING has every bit set, so it carries over.
        both = [a.astype(np.int64) << 32 | b for a, b in zip((mine, its), more, strict=True)]
        known = pa.array(both[1], mask=both[1] < 0)
        mine, its = (to_numpy(pc.index_in(each, known).fill_null(MISSING)) for each in both)
    return mine, its


def _key_text(columns: Sequence[Column], row: int) -> str:
    cells = (
        each.values[int(each.codes[row])].as_py() if each.is_filled[row] else "" for each in columns
    )
    return ", ".join(shown(str(cell)) for cell in cells)


def _check_repeats(
    table: Table, keys: Sequence[Column], places: set[int], rows: Any, firsts: Any
) -> None:
    """Each of `rows` has the key of the earlier row in `firsts`, and must be a copy of it."""
    for place, array in enumerate(table.read(list(range(len(table.headers))))):
        if place in places or not simplify(table.headers[place]):
            continue
        cells = (as_text(array.take(each)).fill_null("") for each in (rows, firsts))
        later, earlier = map(pc.utf8_trim_whitespace, cells)
        if (differs := to_numpy(pc.not_equal(_key_texts(later), _key_texts(earlier)))).any():
            index = int(differs.argmax())
            raise _RepeatedKeyError(
                f"{keys[0].locate(int(rows[index]))}: the key {_key_text(keys, int(rows[index]))} "
                f"has {shown(later[index].as_py())} in {shown(table.headers[place])}, but "
                f"{shown(earlier[index].as_py())} in an earlier row. A join would count its sales "
                f"twice. Keep one row for each key, or name a fuller key with {_KEY_FLAG}"
            )


def _matching_rows(
    keys: Sequence[Column], right: Table, pairs: Sequence[Pair], reading: Reading
) -> Int32s:
    """For each row of the data, its row in the other table, or MISSING."""
    mine = list(map(without_null_markers, keys))
    its = [without_null_markers(_key_column(right, pair.right)) for pair in pairs]
    wanted, offered = _combined(list(map(_key_codes, mine, its)))
    rows = np.flatnonzero(offered != MISSING)
    row_of = np.full(int(offered.max(initial=0)) + 2, MISSING, np.int32)  # the last is for MISSING
    row_of[offered[rows[::-1]]] = rows[::-1]
    if len(repeats := rows[row_of[offered[rows]] != rows]):
        places = {pair.right for pair in pairs}
        _check_repeats(right, its, places, repeats, row_of[offered[repeats]])
    found: Int32s = row_of.take(wanted)

    key = listed([shown(column.header) for column in mine])
    for column in (*mine, *its):
        note_rounded(column, reading)
    is_unmatched = found == MISSING
    if len(found) and is_unmatched.all():
        offer = f"keys like {_key_text(its, int(rows[0]))}" if len(rows) else "no keys"
        reading.note(
            f"found no match in {right.name} for any of the {counted(len(found), 'row')}: "
            f"{key} is like {_key_text(mine, 0)}, and it has "
            f"{offer}. Check the file, or name the key with {_KEY_FLAG}"
        )
    elif n_unmatched := int(np.count_nonzero(is_unmatched)):
        reading.note(
            f"found no match in {right.name} for {n_unmatched:,} of the "
            f"{counted(len(found), 'row')}, such as {key} "
            f"{_key_text(mine, int(is_unmatched.argmax()))}: their cells from it are empty"
        )
    return found


def _as_array(column: Column, codes: Int32s) -> Any:
    indices = pa.array(codes, mask=codes == MISSING)
    return pa.DictionaryArray.from_arrays(
        indices, column.values, ordered=column.is_ranked, safe=False
    )


def take_rows(table: Table, place: int, rows: Any) -> Any:
    """A column's cells in these rows, as an Arrow array. A MISSING row gives an empty cell."""
    (array,) = table.read([place])
    try:
        column = Column.of(table, table.headers[place], array)
    except InputError:  # which matters only if the column gets a role
        column = None
    if column is None or is_list(column.values):
        return array.take(pa.array(rows, mask=rows == MISSING))
    return _as_array(column, np.append(column.codes, np.int32(MISSING))[rows])


def _with_columns(left: Table, right: Table, places: list[int], rows: Int32s) -> Table:
    n_left, taken = len(left.headers), set(map(_spelling, left.headers))
    stem = os.path.basename(right.name.rstrip("/\\")).partition(".")[0]
    stem = "joined" if right.name.startswith("the ") else stem  # a frame or an open file
    added = [right.headers[place] for place in places]

    def read(
        read_left: Callable[[list[int]], list[Any]], limit: int | None, columns: list[int]
    ) -> list[Any]:
        own = [column for column in columns if column < n_left]
        arrays = dict(zip(own, read_left(own), strict=True)) if own else {}
        return [
            arrays[column]
            if column < n_left
            else take_rows(right, places[column - n_left], rows[:limit])
            for column in columns
        ]

    def check_roles(roles: Mapping[str, int]) -> None:
        if left.check_roles:
            left.check_roles({role: at for role, at in roles.items() if at < n_left})
        if right.check_roles:
            right.check_roles(
                {role: places[at - n_left] for role, at in roles.items() if at >= n_left}
            )

    def locate(row: int) -> str:
        if rows[row] == MISSING:
            return f"{left.locate(row)}, which has no match in {right.name}"
        return f"{left.locate(row)}, joined with {right.locate(int(rows[row]))}"

    return replace(
        left,
        # Of the delimiters, ";" lets the least be assumed about decimal marks.
        delimiter=";" if right.delimiter == ";" else left.delimiter,
        place=locate,
        headers=[
            *left.headers,
            *(f"{stem}.{name}" if _spelling(name) in taken else name for name in added),
        ],
        read=partial(read, left.read, None),
        sample=partial(read, left.sample or left.read, N_SAMPLED),
        check_roles=check_roles,
        n_joined=left.n_joined + len(places),
    )


def _with_coded(table: Table, columns: dict[int, Column]) -> Table:
    """A key is mostly the item or the customer too, so its first use is spared a second reading."""

    def read(places: list[int]) -> list[Any]:
        coded = {place: columns.pop(place) for place in places if place in columns}
        others = [place for place in places if place not in coded]
        arrays = dict(zip(others, table.read(others), strict=True)) if others else {}
        arrays |= {place: _as_array(each, each.codes) for place, each in coded.items()}
        return [arrays[place] for place in places]

    return replace(table, read=read, sample=table.sample or table.read)


def _joined(left: Table, right: Table, pairs: Sequence[Pair], reading: Reading) -> Table:
    keys = {pair.left: _key_column(left, pair.left) for pair in pairs}
    rows = _matching_rows([keys[pair.left] for pair in pairs], right, pairs, reading)
    left = _with_coded(left, keys)
    # A key under another name stays, since the options may call it by either.
    same = {
        its for mine, its in pairs if _spelling(left.headers[mine]) == _spelling(right.headers[its])
    }
    places = [place for place, name in enumerate(right.headers) if name and place not in same]
    return _with_columns(left, right, places, rows)


def join_tables(table: Table, others: Sequence[Table], reading: Reading) -> Table:
    """Each key of `join_on` serves every table that has it, unless there is one for each table."""
    keys, used = reading.join_on or [], set()
    for index, other in enumerate(others):
        reading.checkpoint()
        named = {
            at: pair for at, key in enumerate(keys) if (pair := _named_pair(key, table, other))
        }
        if len(keys) == len(others) and index in named and len(named) > 1:
            try:
                table = _joined(table, other, [named[index]], reading)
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
        pairs = list(dict.fromkeys(named.values())) or [_shared_pair(table, other)]
        table = _joined(table, other, pairs, reading)
    return table
