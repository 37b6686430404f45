"""A table's columns, each read when it is first asked for."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from tusq.errors import InputError, shown
from tusq.io.base.names import is_named, rank
from tusq.io.base.naming import columns_called, find_column
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.cells.column import Column, is_list, is_nested
from tusq.io.cells.numbers import Floats, rough_numbers

Places = tuple[int, ...]  # of columns, in a table's headers
N_JUDGED = 80  # columns, of which a table of baskets may have thousands


class Columns:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.headers, self.reading = table, table.headers, reading
        self.joined_on: dict[int, int] = {}  # for a column from another table, the key's place
        self.personal: set[int] = set()  # those whose values no note may hold
        self._written: dict[int, Column] = {}
        self._filled: dict[int, Column] = {}
        self._heads: dict[int, Column | None] = {}

    def written(self, place: int) -> Column:
        """With NULL and its kind as text."""
        if place not in self._written:
            self.reading.checkpoint()
            self._written[place] = self._column(place, self.table.column(place))
            pa.default_memory_pool().release_unused()
        return self._written[place]

    def _column(self, place: int, array: Any) -> Column:
        return Column.of(self.table, self.headers[place], array)

    def __getitem__(self, place: int) -> Column:
        """With NULL and its kind as gaps."""
        if place not in self._filled:
            self._filled[place] = self.written(place).without_nulls()
        return self._filled[place]

    def __setitem__(self, place: int, corrected: Column) -> None:
        self._filled[place] = corrected

    def keep_only(self, places: Collection[int]) -> None:
        """Frees the other columns, and forgets their corrections."""
        for held in (self._written, self._filled):
            for place in held.keys() - places:
                del held[place]
        pa.default_memory_pool().release_unused()

    def head(self, place: int) -> Column | None:
        """The first rows, unless they hold lists, records or nothing."""
        if place not in self._heads:
            self._heads[place], array = None, self.table.head(place)
            if not is_nested(array):
                column = self._column(place, array).without_nulls().take(slice(None))
                self._heads[place] = column if len(column.values) else None
        return self._heads[place]

    def heads(self, but: Collection[int]) -> dict[int, Column]:
        """Of the other columns, to judge them by their values."""
        places = [place for place in range(len(self.headers)) if place not in but][:N_JUDGED]
        heads = ((place, self.head(place)) for place in places)
        return {place: head for place, head in heads if head}

    def has_values(self, place: int, *, or_lists: bool = False) -> bool:
        if self.head(place) or any(flaw.place == place for flaw in self.table.flaws):
            return True
        if is_nested(array := self.table.head(place)):
            return or_lists and is_list(array)
        return bool(self[place].is_filled.any())

    def numbers(self, place: int, rows: Any = slice(None)) -> Floats:
        """Roughly, with NaN for a row that has none."""
        column = self[place]
        return rough_numbers(replace(column, codes=column.codes[rows]), self.reading.decimal)

    def is_named(self, kind: str, place: int) -> bool:
        return is_named(kind, self.headers[place])

    def named(self, kind: str) -> Places:
        """The columns whose headers fit a role or a kind, the surest first."""
        ranks = {place: rank(kind, header) or 0 for place, header in enumerate(self.headers)}
        return tuple(sorted(filter(ranks.__getitem__, ranks), key=ranks.__getitem__))

    def name(self, place: int) -> str:
        return shown(self.headers[place])

    def option(self, places: Sequence[int]) -> str | list[str]:
        """The value of an option that names them."""
        headers = [self.headers[place] for place in places]
        return headers[0] if len(headers) == 1 else headers

    def listing(self) -> str:
        return ", ".join(shown(header) for header in self.headers[:50] if header)

    def no_column(self, option: str, name: str) -> InputError:
        return InputError(
            f"{self.table.name}: there is no column {shown(name)}. "
            f"Pass {option}= (--{option}) with one of: {self.listing()}"
        )

    def place_of(self, option: str, name: str) -> int:
        if (place := find_column(self.table.name, self.headers, name)) is None:
            raise self.no_column(option, name)
        return place

    def places_of(self, option: str, given: str | Iterable[str]) -> Places:
        """Text with commas names several, unless it is one header."""
        if isinstance(given, str):
            is_one = any("," in self.headers[each] for each in columns_called(self.headers, given))
            is_several = "," in given and not is_one and option in ("sequence", "order")
            given = map(str.strip, given.split(",")) if is_several else [given]
        return tuple(dict.fromkeys(self.place_of(option, name) for name in given))
