"""A table's columns, each read when it is first asked for."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyarrow as pa

from tusq.data.arrays import Bools, Int32s
from tusq.errors import InputError, shown
from tusq.io.base.names import is_named, plain, rank
from tusq.io.base.naming import columns_called, find_column
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.cells.column import Column, is_list, is_nested
from tusq.io.cells.numbers import Floats, rough_numbers

N_JUDGED = 80  # columns with unknown names, of which a table of baskets may have thousands


class Field:
    key: "Field | None" = None  # if it is from a joined table: the data's column that joins it
    is_personal = False  # no note may hold its values

    def __init__(self, table: Table, place: int, reading: Reading) -> None:
        self.table, self.place, self.reading = table, place, reading
        self.header = table.headers[place]

    def __str__(self) -> str:
        return shown(self.header)

    def is_a(self, *kinds: str) -> bool:
        """Whether its header fits any of these roles or kinds, in `names`."""
        return any(is_named(kind, self.header) for kind in kinds)

    @property
    def word(self) -> str:
        return plain(self.header)

    def load(self, *, is_head: bool) -> Column:
        array = (self.table.head if is_head else self.table.column)(self.place)
        return Column.of(self.table, self.header, array)

    @cached_property
    def written(self) -> Column:
        """With NULL and its kind as text."""
        self.reading.checkpoint()
        column = self.load(is_head=False)
        pa.default_memory_pool().release_unused()
        return column

    @cached_property
    def cells(self) -> Column:
        """With NULL and its kind as gaps. A check may put corrected cells in their place."""
        return self.written.without_nulls()

    @cached_property
    def head(self) -> Column | None:
        """The first rows, unless they hold lists, records or nothing."""
        if is_nested(self.table.head(self.place, 1)):
            return None
        column = self.load(is_head=True).without_nulls().take(slice(None))
        return column if len(column.values) else None

    def has_values(self, *, or_lists: bool = False) -> bool:
        if self.head or any(flaw.place == self.place for flaw in self.table.flaws):
            return True
        first = self.table.head(self.place, 1)
        return or_lists and is_list(first) if is_nested(first) else bool(self.is_filled.any())

    @property
    def codes(self) -> Int32s:
        return self.cells.codes

    @property
    def is_filled(self) -> Bools:
        return self.cells.is_filled

    def numbers(self, rows: Any = slice(None)) -> Floats:
        """Roughly, with NaN for a row that has none."""
        return rough_numbers(replace(self.cells, codes=self.codes[rows]), self.reading.decimal)


Fields = tuple[Field, ...]


def codes_of(fields: Iterable[Field], rows: Any = slice(None)) -> list[Int32s]:
    return [field.codes[rows] for field in fields]


class Columns:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.all = [Field(table, place, reading) for place in range(len(table.headers))]

    @property
    def headers(self) -> list[str]:
        return [field.header for field in self.all]

    def named(self, kind: str) -> Fields:
        """Those with values whose headers fit a role or a kind, the surest first."""
        found = (f for f in self.all if f.is_a(kind) and f.has_values(or_lists=kind == "item"))
        return tuple(sorted(found, key=lambda field: rank(kind, field.header) or 0))

    def heads(self, but: Collection[Field]) -> dict[Field, Column]:
        """Of the table's own other columns, to judge them by their values."""
        others = [field for field in self.all if field not in but and not field.key]
        return {field: field.head for field in others[:N_JUDGED] if field.head}

    def keep_only(self, kept: Collection[Field]) -> None:
        """Frees the others' cells, and forgets their corrections."""
        for field in {*self.all} - {*kept}:
            vars(field).pop("written", None), vars(field).pop("cells", None)
        pa.default_memory_pool().release_unused()

    def listing(self) -> str:
        return ", ".join(str(field) for field in self.all[:50] if field.header)

    def find(self, option: str, name: str) -> Field:
        if (place := find_column(self.table.name, self.headers, name)) is None:
            raise InputError(
                f"{self.table.name}: there is no column {shown(name)}. "
                f"Pass {option}= (--{option}) with one of: {self.listing()}"
            )
        return self.all[place]

    def find_all(self, option: str, given: str | Iterable[str]) -> Fields:
        """For the sequence and the order, text with commas names several, unless it is a header."""
        if isinstance(given, str):
            is_one = any("," in self.all[at].header for at in columns_called(self.headers, given))
            is_several = "," in given and not is_one and option in ("sequence", "order")
            given = map(str.strip, given.split(",")) if is_several else [given]
        return tuple(dict.fromkeys(self.find(option, name) for name in given))
