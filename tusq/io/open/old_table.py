"""A table as the readers see it, whatever it was stored in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]
    read: Callable[[list[int]], list[Any]]  # Arrow arrays for the columns at these places
    first_row: int  # the number by which the user knows the first row of data
    delimiter: str | None = None
    sample: Callable[[list[int]], list[Any]] | None = None  # `read` for only the first rows
    place: Callable[[int], str] | None = None  # where a row of data is, if not at its number
    # Called once, with the place for each role: refuses or notes what matters only in use.
    check_roles: Callable[[Mapping[str, int]], None] | None = None
    is_columnar: bool = False  # to read one column costs nothing for the others
    n_joined: int = 0  # of its last columns, which come from other tables

    def locate(self, row: int) -> str:
        return self.place(row) if self.place else f"{self.name}, row {self.first_row + row}"


def as_value(old: Table) -> Any:
    from tusq.io.base import table as new

    n_rows = len(old.read([0])[0])

    def column(place: int) -> Any:
        def load(n: int) -> Any:
            is_head = old.sample and n <= new.N_ROWS_SAMPLED < n_rows and old.is_columnar
            return (old.sample if is_head and old.sample else old.read)([place])[0]

        return new.Deferred(load)

    if not old.is_columnar:
        old.read(list(range(len(old.headers))))
    columns = list(map(column, range(len(old.headers))))
    parts = (new.Part(old.name, 0, old.first_row),)
    is_log = "case:concept:name" in old.headers and old.place is not None
    return new.Table(old.name, old.headers, columns, n_rows, parts, None, old.delimiter, (), is_log)
