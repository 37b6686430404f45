"""Tables with a basket on each row, turned into ones with a row for each item of a basket.

The new columns are called ``item`` and ``quantity``, so a catalogue can be joined on ``item``.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from tusq.data.arrays import Bools
from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.names import is_named, plain, rank
from tusq.io.base.options import Reading
from tusq.io.build.baskets import holds_lists
from tusq.io.build.identifiers import without_null_markers
from tusq.io.build.join import take_rows
from tusq.io.cells.column import MISSING, Column, is_list, is_number, is_text, matches
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.evidence import Evidence
from tusq.io.guess.naming import columns_called
from tusq.io.open.arrays import as_text, concatenate
from tusq.io.open.old_table import Table
from tusq.io.sequences.basket_lines import NO, YES, is_basket_id, numbered_name

_ROW_NUMBERS = r"|id|no|nr|index|row|unnamed0|indexlevel0"
_NO_ITEM = r"(store|shop|branch|till)(id|no|number)?|year|hour|items|size"
_AMOUNTS = ("utility", "quantity", "price")


def _is_yes(column: Column) -> Bools | None:
    """For each value, if all are like 0 and 1, or true and false."""
    if not (is_text(column.values) or is_number(column.values)):
        return None
    texts = as_text(column.values).fill_null("")
    is_yes = matches(texts, YES)
    is_other = ~is_yes & ~matches(texts, NO) & ~matches(texts, re.escape(column.header))
    return None if column.n_rows(is_other) else is_yes


def _may_be_quantities(column: Column) -> bool:
    header = column.header
    if re.fullmatch(_NO_ITEM, plain(header)) or is_list(column.values):
        return False
    if any(rank(role, header) for role in ("order", *_AMOUNTS)):
        return False
    is_filled = column.is_filled & ~column.holds(header)
    # A few cells that are no numbers do not rule it out: reading it will name their row.
    return 2 * int(np.isfinite(rough_numbers(column)).sum()) > int(is_filled.sum())


def _counts_rows(column: Column) -> bool:
    numbers = rough_numbers(column)
    return len(numbers) > 4 and bool((np.diff(numbers) > 0).all())


def _is_count(column: Column) -> bool:
    """Whether it is often 0, as one item's quantity is and a column of item numbers is not."""
    return bool(3 * (rough_numbers(column) == 0).sum() >= column.is_filled.sum())


def _item_columns(evidence: Evidence) -> dict[int, tuple[Any, Any]]:
    """If there is a column for each item: the rows that have it, and their quantities."""
    found, has_gaps = {}, False
    places = [place for place in evidence.free() if plain(evidence.headers[place])]
    evidence.load(places)
    for place in filter(evidence.has_values, places):
        column = evidence.key(place)
        is_id = is_basket_id(column.header) or rank("sequence", column.header)
        if is_id or re.fullmatch(_ROW_NUMBERS, plain(column.header)):
            continue
        if (is_yes := _is_yes(column)) is not None:
            rows = np.flatnonzero(column.rows_with(is_yes))
            found[place], has_gaps = (rows, pa.array(np.ones(len(rows), np.int64))), True
        elif _may_be_quantities(column) and not (place == 0 and _counts_rows(column)):
            is_none = (rough_numbers(column) == 0) | column.rows_with(column.matches(NO))
            rows = np.flatnonzero(column.is_filled & ~is_none & ~column.holds(column.header))
            found[place] = rows, column.values.take(column.codes[rows])
            has_gaps |= len(rows) < len(column.codes)
    is_wide = len(found) > 1 and (has_gaps or len(found) == len(evidence.free()))
    return found if is_wide else {}


def _numbered_columns(evidence: Evidence) -> dict[str, dict[int, int]]:
    """For ``Item 1``, ``Qty 1``, ``Item 2``, ...: each name's places by number. Items first."""
    found: dict[str, dict[int, int]] = {}
    for place in evidence.free():
        if name := numbered_name(evidence.headers[place]):
            found.setdefault(name[0], {})[name[1]] = place
    stems = [stem for stem in found if len(found[stem]) > 1]
    item = next((stem for stem in stems if rank("item", stem)), next(iter(stems), None))
    if item is None or (not rank("item", item) and plain(item) not in ("", "v", "x", "column")):
        return {}
    return {item or "item": found[item]} | {
        stem: found[stem] for stem in stems if any(rank(role, stem) for role in _AMOUNTS)
    }


def _is_of_the_basket(header: str) -> bool:
    """A column such as "Item(s)" counts its items, and its total cannot be divided among them."""
    return any(rank(role, header) for role in ("item", *_AMOUNTS))


def _id_column(evidence: Evidence, others: Sequence[int]) -> int | None:
    """A basket's number, or else the first column if it tells the rows apart."""
    for place in others:
        if is_basket_id(evidence.headers[place]) and evidence.has_values(place):
            return place
    if 0 in others and evidence.headers[0] and evidence.has_values(0):
        first = evidence.key(0)
        if not is_list(first.values) and len(np.unique(first.codes)) == len(first.codes):
            return 0 if first.is_filled.all() else None
    return None


def _long_table(
    evidence: Evidence, rows: Any, made: dict[str, Any], others: Sequence[int]
) -> tuple[Table, Reading]:
    """The `made` columns, and for each of their rows the `others` of the row that it came from."""
    table, reading = evidence.table, evidence.reading
    if reading.sequence is None:
        place = _id_column(evidence, others)
        name = "basket number" if place is None else evidence.headers[place]
        made = made if place is not None else {name: pa.array(rows + 1), **made}
        reading = replace(reading, sequence=name)
    others = [place for place in others if evidence.headers[place] not in made]
    order, arrays = np.argsort(rows, kind="stable"), list(made.values())
    rows = rows[order]

    def column(place: int) -> Any:
        if place < len(arrays):
            return arrays[place].take(order)
        return take_rows(table, others[place - len(arrays)], rows)

    long = Table(
        table.name,
        [*made, *(table.headers[place] for place in others)],
        lambda places: list(map(column, places)),
        table.first_row,
        table.delimiter,
        place=lambda row: table.locate(int(rows[row])),
    )
    return long, reading


def _from_item_columns(
    evidence: Evidence, found: dict[int, tuple[Any, Any]]
) -> tuple[Table, Reading]:
    rows, quantities = zip(*found.values(), strict=True)
    names = pa.array([evidence.headers[place] for place in found], pa.string())
    items = np.arange(len(found), dtype=np.int32).repeat(list(map(len, rows)))
    made = {
        "item": pa.DictionaryArray.from_arrays(items, names),
        "quantity": concatenate(quantities),
    }
    others = [place for place in range(len(evidence.headers)) if place not in found]
    unused = [
        evidence.name(at) for at in others if evidence.headers[at] and evidence.has_values(at)
    ]
    evidence.note(
        f"read each row as a basket, with {counted(len(found), 'column')} for its items"
        + (f", which {listed(unused[:8])} {'are' if unused[1:] else 'is'} not" if unused else "")
    )
    is_empty = np.any([evidence.key(place).is_filled for place in found], axis=0)
    is_empty[np.concatenate(rows)] = False
    is_empty &= ~evidence.key(first := next(iter(found))).holds(evidence.headers[first])
    if is_empty.any():
        evidence.note(f"skipped {counted(int(is_empty.sum()), 'row')} with no items")
    others = [place for place in others if not _is_of_the_basket(evidence.headers[place])]
    table, reading = _long_table(evidence, np.concatenate(rows), made, others)
    if not reading.count:
        reading = replace(reading, quantity=reading.quantity or "quantity")
    return table, replace(reading, item=reading.item or "item")


def _from_numbered_columns(
    evidence: Evidence, found: dict[str, dict[int, int]]
) -> tuple[Table, Reading]:
    item, places = next(iter(found.items()))
    evidence.load(taken := {place for each in found.values() for place in each.values()})
    columns = {number: evidence.column(place) for number, place in places.items()}
    for column in columns.values():
        if is_list(column.values):
            raise InputError(
                f"{column.table.name}: column {shown(column.header)} holds lists. "
                "Give each cell one item"
            )
    rows = {
        number: np.flatnonzero(
            without_null_markers(column).is_filled
            & ~column.holds("NA")
            & ~column.holds(column.header)
        )
        for number, column in columns.items()
    }

    def cells(stem: str, number: int) -> Any:
        if number not in found[stem]:
            return pa.nulls(len(rows[number]))
        column = evidence.column(found[stem][number])
        codes = column.codes[rows[number]]
        return column.values.take(pa.array(codes, mask=codes < 0))

    made = {stem: concatenate([cells(stem, number) for number in places]) for stem in found}
    first, *_, last = places.values()
    evidence.note(
        f"read each row as a basket, with its items "
        f"in {evidence.name(first)} to {evidence.name(last)}"
    )
    others = [
        place
        for place, header in enumerate(evidence.headers)
        if place not in taken and not _is_of_the_basket(header)
    ]
    table, reading = _long_table(evidence, np.concatenate(list(rows.values())), made, others)
    return table, replace(reading, item=reading.item or item)


def _from_basket_cells(evidence: Evidence, item: int) -> tuple[Table, Reading]:
    """Where no two rows are of one basket, a cell may hold a whole one."""
    table, reading, column = evidence.table, evidence.reading, evidence.column(item)
    named = [place for place in evidence.free() if is_basket_id(table.headers[place])]
    ids = [*evidence.taken, *named, *evidence.ranks("sequence")][:1]
    codes = evidence.column(ids[0]).codes if ids else np.empty(0, np.int32)
    if np.bincount(codes[codes != MISSING]).max(initial=0) > 1:
        return table, reading
    if reading.split is None and not holds_lists(column):
        # Names such as "Shirt, red" are likelier in a table that has amounts.
        is_basket = is_named("several", column.header) or len(table.headers) <= 2
        marks = [mark for mark in ",;|" if is_basket and column.matches(f".*[{mark}].*").any()]
        if not marks or any(evidence.ranks(role) for role in _AMOUNTS):
            return table, reading
        evidence.note(f"took {marks[-1]!r} to part the items in {evidence.name(item)}")
        reading = evidence.reading = replace(reading, split=marks[-1])
    if ids:
        return table, reading
    made = {table.headers[item]: table.read([item])[0]}
    others = [place for place in range(len(table.headers)) if place != item]
    return _long_table(evidence, np.arange(len(column.codes)), made, others)


def as_long_table(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """The table with a row for each item, and the options that this settles."""
    evidence = Evidence(table, reading)
    if reading.sequence is not None:
        evidence.taken.update(columns_called(table.headers, reading.sequence))
    named = columns_called(table.headers, reading.item) if reading.item is not None else []
    if not named:
        numbered = _numbered_columns(evidence)
        places = [*next(iter(numbered.values()), {}).values(), *evidence.ranks("item")]
        samples = evidence.samples(places).values()
        # "Item 1" and "Action" may as well be the names of items.
        has_names = any(_is_yes(each) is None and not _is_count(each) for each in samples)
        if not has_names and (found := _item_columns(evidence)):
            return _from_item_columns(evidence, found)
        if numbered:
            return _from_numbered_columns(evidence, numbered)
    item = next(iter(named or evidence.ranks("item")), None)
    return (table, reading) if item is None else _from_basket_cells(evidence, item)
