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
