"""A table's columns, read as a rule asks for them."""

from collections.abc import Collection, Iterable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int64s
from tusq.errors import InputError, shown
from tusq.io.base.names import Rank, is_named, ordinary_rank, rank
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.build.identifiers import without_null_markers
from tusq.io.cells.column import Column
from tusq.io.cells.numbers import Floats, rough_numbers
from tusq.io.guess.naming import find_column

N_SAMPLED = 2000  # rows of a column whose name says nothing
N_COMPARED = 20_000  # rows, where a rule sorts them
_SETTLED_BY = {
    "utility": ("utility", "price"),
    "price": ("utility", "price"),
    "quantity": ("utility", "price", "quantity"),
}


def neighbours(groups: NDArray[Any]) -> tuple[Int64s, Int64s]:
    """The indices of pairs of rows of one group."""
    order = np.argsort(groups, kind="stable")
    is_same = np.diff(groups[order]) == 0
    return order[:-1][is_same], order[1:][is_same]


class Evidence:
    # The places of these columns, once they are chosen.
    sequence: int
    item: int
    order: list[int]

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table = table
        self.headers = table.headers
        self.reading = reading
        self.note = reading.note
        self.taken: set[int] = set()  # the places of the columns that have a role
        self.rows: Int64s = np.empty(0, np.int64)  # those with a sequence and an item, once known
        self._columns: dict[int, Column | InputError] = {}
        self._samples: dict[int, Column | InputError] = {}
        self._keys: dict[int, Column] = {}

    def name(self, place: int) -> str:
        return shown(self.headers[place])

    def names(self, places: list[int]) -> str:
        """As an option would have them."""
        listed = ", ".join(map(self.name, places))
        return listed if len(places) == 1 else f"[{listed}]"

    def is_named(self, kind: str, place: int) -> bool:
        return is_named(kind, self.headers[place])

    def is_ordinary(self, role: str, place: int) -> bool:
        return ordinary_rank(role, self.headers[place]) is not None

    def role_error(self, cause: str, role: str, otherwise: str = "") -> InputError:
        listed = ", ".join(shown(header) for header in self.headers[:50] if header)
        return InputError(
            f"{self.table.name}: {cause}. Pass {role}= (--{role}) with one of: {listed}{otherwise}"
        )

    def ambiguity_error(self, role: str, places: Iterable[int]) -> InputError:
        return self.role_error(f"the {role} could be {' or '.join(map(self.name, places))}", role)

    def place_of(self, role: str, name: str) -> int:
        if (place := find_column(self.table.name, self.headers, name)) is None:
            raise self.role_error(f"there is no column {shown(name)}", role)
        return place

    def free(self) -> list[int]:
        return [place for place in range(len(self.headers)) if place not in self.taken]

    def columns_named(self, kind: str) -> list[int]:
        return [place for place in self.free() if self.is_named(kind, place)]

    def _guessable(self, role: str) -> list[int]:
        """A joined column is guessed only for what the data itself lacks.

        A catalogue's list price is not what was paid, nor is the day on which a customer signed up
        the day of a sale.
        """
        own = self.headers[: len(self.headers) - self.table.n_joined]
        # A line's place in its order does not say when that was.
        names = [header for header in own if not is_named("position", header)]
        is_known = self.table.n_joined and any(
            rank(each, header) for each in _SETTLED_BY.get(role, (role,)) for header in names
        )
        return [place for place in self.free() if place < len(own) or not is_known]

    def ranks(self, role: str) -> dict[int, Rank]:
        """The free columns whose names fit the role, the surest first."""
        found = ((rank(role, self.headers[place]), place) for place in self._guessable(role))
        return {place: its for its, place in sorted(each for each in found if each[0]) if its}

    def _make_column(self, place: int, array: Any) -> Column | InputError:
        try:
            return Column.of(self.table, self.headers[place], array)
        except InputError as error:  # which matters only if the column gets a role
            return error

    def load(self, places: Iterable[int]) -> None:
        if wanted := sorted(set(places) - self._columns.keys()):
            self.reading.checkpoint()
            arrays = self.table.read(wanted)
            for place in reversed(wanted):
                self._columns[place] = self._make_column(place, arrays.pop())
            pa.default_memory_pool().release_unused()

    def prefetch(self, places: Iterable[int]) -> None:
        """Where each read is a pass over the file, one takes all that may be needed."""
        if not self.table.is_columnar:
            self.load(places)

    def keep_only(self, places: Collection[int]) -> None:
        """Frees the other columns."""
        for held in (self._columns, self._keys):
            for place in held.keys() - places:
                del held[place]
        pa.default_memory_pool().release_unused()

    def column(self, place: int) -> Column:
        self.load([place])
        if isinstance(column := self._columns[place], InputError):
            raise column
        return column

    def put(self, place: int, column: Column) -> None:
        """Makes this the column at that place."""
        self._columns[place] = column
        self._keys.pop(place, None)

    def key(self, place: int) -> Column:
        """The column, with NULL and its kind as gaps."""
        if place not in self._keys:
            self._keys[place] = without_null_markers(self.column(place))
        return self._keys[place]

    def repeats_header(self, columns: Iterable[Column]) -> Bools:
        """Which rows hold each column's own header, as exports that were joined end to end do."""
        found = np.all([column.holds(column.header) for column in columns], axis=0)
        return np.asarray(found & (self.reading.header is not False))

    def has_values(self, place: int) -> bool:
        self.load([place])
        return isinstance(self._columns[place], Column) and bool(self.key(place).is_filled.any())

    def order_ids(self) -> list[int]:
        """The column that numbers the orders, if there is one."""
        return list(filter(self.has_values, self.columns_named("order id")[:1]))

    def of_some_sequences(self, n_rows: int = N_COMPARED) -> "Evidence":
        """With fewer `rows`, for a rule that only needs to see a habit."""
        some = copy(self)
        if (stride := len(self.rows) // n_rows) > 1:
            who = self.key(self.sequence)
            is_chosen = who.rows_with(np.arange(len(who.values)) % stride == 0)
            some.rows = self.rows[is_chosen[self.rows]]
        return some if len(some.rows) else self

    def numbers(self, place: int) -> Floats:
        """For each of `rows`."""
        column = self.column(place)
        rows = replace(column, codes=column.codes[self.rows])
        return rough_numbers(rows, self.reading.decimal)

    def codes(self, place: int) -> Int64s:
        """For each of `rows`: a number from 0 that stands for its value."""
        return np.asarray(self.key(place).codes[self.rows], np.int64) + 1

    def groups(self, places: Iterable[int]) -> Int64s:
        """For each of `rows`: a number from 0 that stands for its values in these columns."""
        groups = np.zeros(len(self.rows), np.int64)
        for place in places:
            groups = np.unique(groups << 32 | self.codes(place), return_inverse=True)[1]
        return groups

    def samples(self, places: list[int]) -> dict[int, Column]:
        """The first rows of these columns."""
        if wanted := [place for place in places if place not in self._samples]:
            arrays = (self.table.sample or self.table.read)(wanted)
            for place, array in zip(wanted, arrays, strict=True):
                column = self._make_column(place, array[:N_SAMPLED])
                self._samples[place] = column.compact() if isinstance(column, Column) else column
        found = ((place, self._samples[place]) for place in places)
        return {place: each for place, each in found if isinstance(each, Column)}
