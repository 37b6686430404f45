"""Tables with a basket on each row, turned into ones with a row for each item of a basket.

The new columns are called ``item`` and ``quantity``, so a catalogue can be joined on ``item``.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.errors import counted, listed, shown
from tusq.io.base.names import is_basket_id, is_named, numbered_name, plain, rank
from tusq.io.base.naming import columns_called
from tusq.io.base.options import Reading
from tusq.io.base.table import AMOUNTS, Table
from tusq.io.cells.arrays import coded, concatenate, from_values
from tusq.io.cells.column import Column
from tusq.io.cells.lists import holds_lists, likely_separator
from tusq.io.sequences.kinds import NO, YES

N_COLUMNS_NAMED = 50  # at each end. Those between are items, whose names are slow to look up
ABSENT, FLAG, NUMBER, WORD = range(4)  # what a cell holds

_ROW_NUMBER = r"|id|no|nr|index|row|unnamed0|indexlevel0"
_NO_ITEM = r"(store|shop|branch|till)(id|no|number)?|year|hour|items|size"
_BARE_STEMS = ("", "v", "x", "column")
_PADDING = {"", "None", "NA", "NaN", "nan", "NULL"}


@lru_cache(1024, typed=True)
def _kind_of(value: object) -> int:
    text = str(value).strip()
    if re.fullmatch(NO, text) or re.fullmatch(YES, text):
        return FLAG if re.fullmatch(YES, text) else ABSENT
    return NUMBER if re.fullmatch(r"[-+]?[\d.,]+", text) else WORD


class _Cells(NamedTuple):
    values: list[Any]  # the distinct ones, and then None
    codes: Any  # for each row

    @classmethod
    def of(cls, array: Any) -> "_Cells":
        if array.type.num_fields:  # each list stands for a text with several items
            return cls([",", None], np.zeros(len(array), np.int8))
        array = coded(array)
        codes = array.indices.fill_null(-1) if array.null_count else array.indices
        return cls([*array.dictionary.to_pylist(), None], codes.to_numpy())

    def kinds(self) -> Any:
        """For each row."""
        return np.array(list(map(_kind_of, self.values)), np.int8).take(self.codes)

    def filled_rows(self) -> Any:
        is_filled = np.array([str(value).strip() not in _PADDING for value in self.values])
        return np.flatnonzero(is_filled[self.codes])


def _is_id(header: str) -> bool:
    is_number = re.fullmatch(_ROW_NUMBER, plain(header))
    return bool(is_number or is_basket_id(header) or rank("sequence", header))


def _is_of_a_line(header: str) -> bool:
    return any(rank(role, header) for role in ("item", *AMOUNTS))


def _long_table(
    table: Table, rows: Any, made: dict[str, Any], used: Collection[int], reading: Reading
) -> tuple[Table, Reading]:
    """The `made` columns, each row with the other cells of the row that it came from."""
    # A column such as "Item(s)" counts a basket's items, and its total cannot be divided.
    others = [at for at in range(len(table.headers)) if at not in used]
    others = [at for at in others if not _is_of_a_line(table.headers[at])]
    if reading.sequence is None:
        ids = [at for at in others if is_basket_id(table.headers[at])]
        if not ids and 0 in others and table.headers[0]:  # it may tell the rows apart
            first = _Cells.of(table.column(0))
            ids = [0] * (len(np.unique(first.codes[first.filled_rows()])) == table.n_rows)
        made = made if ids else {"basket number": pa.array(rows + 1), **made}
        reading = replace(reading, sequence=table.headers[ids[0]] if ids else "basket number")
    order = np.argsort(rows, kind="stable")
    outer = table.take(rows[order], others)
    columns = [*outer.columns, *(array.take(order) for array in made.values())]
    return replace(outer, headers=[*outer.headers, *made], columns=columns), reading


def _from_item_columns(
    table: Table, free: list[int], reading: Reading
) -> tuple[Table, Reading] | None:
    """If there is a column for each item, with flags or quantities."""
    places, rows, codes, values = [], [], [], list[Any]()
    for place in free:
        header, cells = table.headers[place], _Cells.of(table.column(place))
        kinds = cells.kinds()
        present = np.flatnonzero(kinds)
        is_counted = kinds.max(initial=0) > FLAG
        # A few cells that are no numbers do not rule it out: reading it will name their row.
        is_words = 2 * np.count_nonzero(kinds[present] == WORD) > len(present)
        if min(place, len(table.headers) - place) <= N_COLUMNS_NAMED:
            has_role = any(rank(role, header) for role in ("order", *AMOUNTS))
            is_other = has_role or re.fullmatch(_NO_ITEM, plain(header))
            is_serial = place == 0 and len(cells.values) > max(table.n_rows, 5)
            if _is_id(header) or (is_counted and (is_other or is_serial)):
                continue
        if not is_words:
            reading.checkpoint()
            places.append(place)
            rows.append(present)
            codes.append(cells.codes[present].astype(np.int32) + len(values))
            values += [(None, 1, value, value)[_kind_of(value)] for value in cells.values]
    lengths = list(map(len, rows))
    has_gaps = min(lengths, default=0) < table.n_rows
    if len(places) < 2 or not (has_gaps or len(places) == len(free)):
        return None
    names = pa.array([table.headers[place] for place in places], pa.string())
    items = np.arange(len(places), dtype=np.int32).repeat(lengths)
    made = {
        "item": pa.DictionaryArray.from_arrays(items, names),
        "quantity": pc.dictionary_encode(from_values(values)).take(np.concatenate(codes)),
    }
    used = set(places)
    unused = [shown(name) for at, name in enumerate(table.headers) if name and at not in used]
    reading.note(
        f"read each row as a basket, with {counted(len(places), 'column')} for its items"
        + (f", which {listed(unused[:8])} {'are' if unused[1:] else 'is'} not" if unused else "")
    )
    quantity = reading.quantity or (None if reading.count else "quantity")
    reading = replace(reading, item=reading.item or "item", quantity=quantity)
    return _long_table(table, np.concatenate(rows), made, used, reading)


def _numbered_columns(headers: list[str], free: list[int]) -> dict[str, dict[int, int]]:
    """For ``Item 1``, ``Qty 1``, ``Item 2``, ...: each name's places by number. Items first."""
    if any(headers) and not headers[-1]:  # the items run on past the last header
        last = max(place for place, header in enumerate(headers) if header)
        if not any(rank("item", header) for header in headers[:last]):
            return {headers[last]: {place: place for place in range(last, len(headers))}}
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for place in free:
        if name := numbered_name(headers[place]):
            found[name[0]][name[1]] = place
    stems = [stem for stem in found if len(found[stem]) > 1]
    items = [stem for stem in stems if rank("item", stem) or plain(stem) in _BARE_STEMS]
    amounts = [stem for stem in stems if any(rank(role, stem) for role in AMOUNTS)]
    return {stem or "item": found[stem] for stem in [*items[:1], *amounts]} if items else {}


def _from_numbered_columns(
    table: Table, found: dict[str, dict[int, int]], reading: Reading
) -> tuple[Table, Reading]:
    item, places = next(iter(found.items()))
    rows = {number: _Cells.of(table.column(at)).filled_rows() for number, at in places.items()}
    made = {
        stem: concatenate(
            [
                table.column(its[n]).take(rows[n]) if n in its else pa.nulls(len(rows[n]))
                for n in places
            ]
        )
        for stem, its in found.items()
    }
    reading.note(f"read each row as a basket, with its items in {counted(len(places), 'column')}")
    used = {place for its in found.values() for place in its.values()}
    reading = replace(reading, item=reading.item or item)
    return _long_table(table, np.concatenate(list(rows.values())), made, used, reading)


def _from_basket_cells(table: Table, item: int, reading: Reading) -> tuple[Table, Reading]:
    """Where no two rows are of one basket, a cell may hold a whole one."""
    headers, column = table.headers, Column.of(table, "", table.head(item)).take(slice(None))
    ids = columns_called(headers, reading.sequence) if isinstance(reading.sequence, str) else []
    ids += [at for at, name in enumerate(headers) if is_basket_id(name) or rank("sequence", name)]
    if ids and len(_Cells.of(table.column(ids[0])).values) <= table.n_rows:
        return table, reading
    # Names such as "Shirt, red" are likelier in a table with further columns.
    is_basket = is_named("several", headers[item]) or len(headers) <= 2
    if is_basket and not (reading.split or holds_lists(column)):
        reading = replace(reading, split=likely_separator(column, 0))
    if ids or not (reading.split or holds_lists(column)):
        return table, reading
    made = {headers[item]: table.column(item)}
    return _long_table(table, np.arange(table.n_rows), made, [item], reading)


def as_long_table(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """The table with a row for each item, and the options that this settles."""
    headers = table.headers
    if reading.item is not None and (named := columns_called(headers, reading.item)):
        return _from_basket_cells(table, named[0], reading)
    given = reading.sequence or ()
    keys = [given, *given.split(",")] if isinstance(given, str) else given
    taken = {place for key in keys for place in columns_called(headers, key)}
    free = [place for place, header in enumerate(headers) if header and place not in taken]
    numbered = _numbered_columns(headers, free)
    items = [place for place in free[:N_COLUMNS_NAMED] if rank("item", headers[place])]
    # "Item 1" and "Action" may as well be the names of items. A quantity is often 0.
    suspects = [*next(iter(numbered.values()), {}).values(), *items][:N_COLUMNS_NAMED]
    samples = (_Cells.of(table.head(place)).kinds() for place in suspects)
    has_names = any(WORD in k or (NUMBER in k and 3 * sum(k == ABSENT) < len(k)) for k in samples)
    if not has_names and (found := _from_item_columns(table, free, reading)):
        return found
    if numbered:
        return _from_numbered_columns(table, numbered, reading)
    item = min(items, key=lambda place: rank("item", headers[place]) or 0, default=None)
    return (table, reading) if item is None else _from_basket_cells(table, item, reading)
